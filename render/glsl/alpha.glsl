// Lets rays through cut-outs and blended surfaces, and shadow rays to punctual lights through glass.
#ifndef RENDER_ALPHA_GLSL
#define RENDER_ALPHA_GLSL

#include "batch.glsl"
#include "material.glsl"
#include "sampler.glsl"

layout(location = 0) rayPayloadInEXT Payload payload;

bool passesThrough(Hit hit) {
    bool throughGlass = hasTransmission && (payload.state & stateThroughGlass) != 0u;
    Surface s = surfaceAt(hit);
    Material m = lookAt(s, throughGlass ? slotBaseColor | slotTransmission | slotMetallicRoughness : slotBaseColor).material;

    // A driver may call this for hits in any order, and twice for one: the answer depends on neither.
    uint primitive = hash(uint(gl_PrimitiveID) ^ hash(uint(gl_InstanceCustomIndexEXT) << 8 | gl_HitKindEXT));
    Sampler rng = Sampler(bitfieldReverse(batch.sampleIndex), payload.state & stateKey ^ primitive);
    vec2 u = next2D(rng);
    if (((payload.state & stateExact) != 0u ? 0.5 : u.x) >= coverage(m)) return true;
    if (!throughGlass) return false;

    vec3 passing = m.baseColor.rgb * (m.transmission * (1.0 - m.metallic));
    uvec3 stopped = uvec3(lessThanEqual(passing, vec3(u.y))) << uvec3(0, 1, 2);
    payload.state &= ~(stopped.r | stopped.g | stopped.b);
    return (payload.state & stateChannels) != 0u;
}

#endif
