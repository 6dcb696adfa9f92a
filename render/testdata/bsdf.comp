// Probes one BSDF, whose normal is +z. Each thread draws one direction and evaluates one given direction.
#version 460

#include "bsdf.glsl"

layout(local_size_x = 64) in;

layout(push_constant, scalar) uniform Setup {
    vec3 outgoing;
    uint front;
    vec3 baseColor;
    float metallic, roughness, transmission, ior, specular, clearcoat, sheen;
    uint solid;
} setup;

struct Probe {
    vec2 random;
    vec3 given;
    float givenDensity;
    vec3 drawn;
    float drawnWeight;
};

layout(binding = 0, scalar) buffer Probes { Probe probes[]; };

void main() {
    Material m;
    m.baseColor = vec4(setup.baseColor, 1.0);
    m.metallic = setup.metallic;
    m.roughness = m.clearcoatRoughness = m.sheenRoughness = setup.roughness;
    m.transmission = setup.transmission;
    m.ior = setup.ior;
    m.specular = setup.specular;
    m.specularColor = vec3(1.0);
    m.clearcoat = setup.clearcoat;
    m.sheenColor = vec3(setup.sheen);
    m.flags = setup.solid != 0u ? materialSolid : 0u;
    Bsdf b = makeBsdf(m, vec3(0.0, 0.0, 1.0), normalize(vec3(0.1, 0.1, 1.0)), setup.outgoing, setup.front != 0u);
    b.glass.leastReflection = setup.front != 0u ? 0.25 : 0.0;

    Probe p = probes[gl_GlobalInvocationID.x];
    p.givenDensity = evaluateBsdf(b, p.given, p.given.z < 0.0, 0.0).pdf;
    bool through;
    p.drawn = sampleBsdf(b, p.random, through);
    Scatter s = evaluateBsdf(b, p.drawn, through, 0.0);
    p.drawnWeight = p.drawn != vec3(0.0) && s.pdf > 0.0 ? mean(s.value) / s.pdf : 0.0;
    probes[gl_GlobalInvocationID.x] = p;
}
