// What a pattern is given, and what it gives back.
struct Pattern {
    vec2 point;
    vec3 colour;
};
