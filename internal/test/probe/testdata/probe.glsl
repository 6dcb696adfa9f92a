// What a probe ray saw: probe.Result.
struct Result {
    uint outcome;
    uint tag;
    float t;
    int instance;
    int customIndex;
    int geometry;
    int primitive;
    uint front;
    vec2 barycentrics;
    uint anyHits;
    uint anyHitTag;
};

const uint outcomeMiss = 1;
const uint outcomeHit = 2;
