// Sampling the three kinds of light: the environment, emissive primitives and punctual lights.
#ifndef RENDER_LIGHTS_GLSL
#define RENDER_LIGHTS_GLSL

#include "material.glsl"
#include "sampler.glsl"
#include "sky.glsl"

struct LightSample {
    vec3 direction;
    float distance;
    vec3 value; // the radiance over the pdf; zero if the sample is of no use
    float pdf;  // by solid angle; zero for a punctual light, which no path can hit
};

const LightSample noLight = LightSample(vec3(0.0), 0.0, vec3(0.0), 0.0);

// Draws an item by a fraction, and stretches what is left of the fraction to serve for the next choice.
uint sampleCdf(Cdf table, uint first, uint count, inout uint fraction) {
    while (count > 1u) {
        uint skipped = count / 2u;
        if (table.at[first + skipped].start <= fraction) first += skipped;
        count -= skipped;
    }
    CdfEntry entry = table.at[first];
    fraction = toFraction(float(fraction - entry.start) * entry.stretch);
    return entry.item;
}

// The density with which sampleLight picks this point of an emitter, by solid angle. toward leads from the lit point to it.
float emitterDensity(Location at, Surface s, vec3 toward) {
    float distance2 = dot(toward, toward);
    float cosine = abs(dot(s.normal, toward)) * inversesqrt(distance2);
    return scene.emitterShare * INSTANCE(at).emitterDensity * scene.materials.at[s.material].brightness * s.areaRatio * distance2 / max(cosine, 1e-9);
}

LightSample sampleEmitter(vec3 from, uvec2 fractions) {
    Location at;
    at.instance = sampleCdf(scene.emitterCdf, 0u, scene.emitterCount, fractions.y);
    at.primitive = sampleCdf(scene.primitiveCdfs, INSTANCE(at).firstEmitter, INSTANCE(at).emitterCount, fractions.x);
    vec2 u = unitFloat(fractions);
    float root = sqrt(u.x);
    at.uv = vec2(1.0 - u.y, u.y) * root;
    if (isSphere(at)) at.uv = encodeDirection(vec3(onCircle(u.y) * 2.0 * root * sqrt(1.0 - u.x), 1.0 - 2.0 * u.x));

    Surface s = surfaceAt(at);
    Material m = evalMaterial(s, hasAlpha ? roleEmission | roleBaseColor : roleEmission).material;
    vec3 toward = spawnOrigin(s, from - s.position) - from;
    float pdf = emitterDensity(at, s, toward);
    vec3 radiance = emitted(m, dot(s.normal, toward) < 0.0) * coverage(m);
    float distance = length(toward);
    return LightSample(toward / distance, distance, radiance / pdf, pdf);
}

// False only if the ray is sure to find nothing that shines, whatever it hits.
bool mayFindLight(vec3 origin, vec3 direction) {
    if (hasUnlit || largest(scene.skyColor) > 0.0 || (hasEnvironmentMap && scene.skyShare > 0.0)) return true;
    if (!hasEmitters || scene.emitterCount == 0u) return false;
    vec3 safeDirection = mix(direction, vec3(1e-12), lessThan(abs(direction), vec3(1e-12)));
    vec3 one = (scene.emitterMin - origin) / safeDirection, other = (scene.emitterMax - origin) / safeDirection;
    return max(largest(min(one, other)), 0.0) <= -largest(-max(one, other)) * 1.00001;
}

LightSample evalPunctual(vec3 from, Light light) {
    if (light.directional != 0u) return LightSample(-light.direction, farAway, light.intensity, 0.0);
    vec3 toward = light.position - from;
    float distance2 = max(dot(toward, toward), 1e-24);
    vec3 direction = toward * inversesqrt(distance2);
    float cone = square(saturate(dot(light.direction, -direction) * light.coneScale + light.coneOffset));
    float reach = saturate(1.0 - square(distance2 * light.inverseRange2));
    return LightSample(direction, sqrt(distance2), light.intensity * (cone * reach / distance2), 0.0);
}

// Picks by what each light gives this point. Past a few lights, it weighs only every nth, from a random start.
LightSample samplePunctual(vec3 from, vec3 normal, uint fraction) {
    const uint candidates = 8u;
    uint stride = (scene.lightCount + candidates - 1u) / candidates, first;
    umulExtended(fraction, stride, first, fraction);
    float u = unitFloat(fraction);
    LightSample chosen = noLight;
    float total = 0.0;
    for (uint i = first; i < scene.lightCount; i += stride) {
        LightSample candidate = evalPunctual(from, scene.lights.at[i]);
        float weight = mean(candidate.value) * (max(dot(normal, candidate.direction), 0.0) + (hasSpecular || hasNormalMaps ? 0.1 : 0.0));
        if (weight <= 0.0) continue;
        total += weight;
        float probability = weight / total;
        if (u < probability || probability >= 1.0) {
            chosen = candidate;
            chosen.value /= weight;
            u /= probability;
        } else {
            u = (u - probability) / (1.0 - probability);
        }
    }
    chosen.value *= total * float(stride) / scene.lightShare;
    return chosen;
}

// Draws one light of any kind for a point. Every choice comes from one pair of fractions, so that the
// samples of a pixel spread evenly over all the lights together.
LightSample sampleLight(vec3 from, vec3 normal, uint skyBin, uvec2 fractions) {
    const bool severalKinds = int(hasEnvironmentMap) + int(hasEmitters) + int(hasPunctualLights) > 1;
    float kind = severalKinds ? unitFloat(fractions.y) : 0.0;
    bool sky = kind < scene.skyShare, emitter = !sky && kind < scene.skyShare + scene.emitterShare;
    if (severalKinds && (sky || emitter)) {
        float within = sky ? kind / scene.skyShare : (kind - scene.skyShare) / scene.emitterShare;
        fractions.y = toFraction(within * wholeRange);
    }
    if (hasEnvironmentMap && sky) {
        LightSample light;
        light.distance = farAway;
        light.value = sampleSky(skyBin, fractions, light.direction, light.pdf);
        light.value /= light.pdf;
        return light;
    }
    if (hasEmitters && emitter) return sampleEmitter(from, fractions);
    if (hasPunctualLights && scene.lightShare > 0.0) return samplePunctual(from, normal, fractions.x);
    return noLight;
}

#endif
