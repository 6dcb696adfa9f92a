// What both ray types carry. It is small, and all shading happens in the raygen shader.
#ifndef RENDER_PAYLOAD_GLSL
#define RENDER_PAYLOAD_GLSL

const uint none = 0xffffffffu;

// A point on a primitive.
struct Hit {
    uint placement; // none for a miss
    uint primitive;
    vec2 where; // barycentrics on a triangle, an encoded direction on a sphere
};

// The low bits of Payload.state. A key for the any-hit shader's sampler fills the rest.
const uint stateChannels = 7u;     // red, green and blue: set while that channel gets through
const uint stateThroughGlass = 8u; // glass tints this shadow ray and does not stop it
const uint stateExact = 16u;       // blended surfaces count as masked at one half
const uint stateKey = ~31u;

struct Payload {
    Hit hit;
    uint state;
};

#endif
