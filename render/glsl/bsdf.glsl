// The glTF material as a BSDF. From the top: clearcoat, sheen, specular reflection, and then diffuse
// reflection or transmission. A layer gets only the energy that those above it leave, so none is gained.
#ifndef RENDER_BSDF_GLSL
#define RENDER_BSDF_GLSL

#include "glass.glsl"
#include "material.glsl"
#include "microfacet.glsl"
#include "sampler.glsl"

// By the root of the cosine and by roughness: GGX's albedo is x * f0 + y * f90, and the sheen's is z.
layout(binding = 2) uniform sampler2D albedoTable;
const float albedoTableSize = 32.0;

// There are no delta lobes: a mirror is a lobe too narrow to tell from one.
const float smallestAlpha = 2e-4;
const float smallestSheenRoughness = 0.1;
const float coatF0 = 0.04;

// The lobes, as they index Bsdf.probability. The diffuse one stands for the sheen too.
const int diffuseLobe = 0, specularLobe = 1, transmissionLobe = 2, coatLobe = 3;

struct Bsdf {
    mat3 frame;
    vec3 wo; // in frame
    vec3 color; // of diffuse reflection and of transmission
    float diffuse; // the weight of the lobe

    float alpha;
    vec3 f0; // these two carry the weight of the lobe
    vec3 f90;

    // The transmission lobe of a solid is its whole surface, reflection included. That of a thin wall, whose
    // glass.eta is 1, is the mirror image of a reflection, and the specular lobe reflects for it.
    Glass glass;
    float transmission; // the weight of the lobe
    float transmissionAlpha;

    vec3 sheen;
    float sheenAlpha;

    vec3 coatNormal; // in frame
    float coat;
    float coatAlpha;

    vec4 probability; // of sampling each lobe
};

vec3 albedoAt(float cosine, float roughness) {
    vec2 texel = vec2(sqrt(cosine), roughness) * (albedoTableSize - 1.0) + 0.5;
    return textureLod(albedoTable, texel / albedoTableSize, 0.0).xyz;
}

float alphaOf(float roughness) { return max(roughness * roughness, smallestAlpha); }

vec3 toFrame(mat3 frame, vec3 outgoing) {
    vec3 wo = outgoing * frame;
    return vec3(wo.xy, clamp(wo.z, 1e-5, 1.0));
}

float coatCosine(Bsdf b) { return clamp(dot(b.wo, b.coatNormal), 1e-5, 1.0); }

bool isSolid(Bsdf b) { return hasTransmission && b.glass.eta != 1.0; }

// Each add function takes its share of energy, and returns what is left for the layers below.
float addClearcoat(inout Bsdf b, Material m, vec3 normal) {
    b.coatNormal = normal * b.frame;
    b.coat = m.clearcoat;
    b.coatAlpha = alphaOf(m.clearcoatRoughness);
    b.probability[coatLobe] = b.coat * dot(albedoAt(coatCosine(b), m.clearcoatRoughness).xy, vec2(coatF0, 1.0));
    return 1.0 - b.probability[coatLobe];
}

float addSheen(inout Bsdf b, Material m, float albedo, float energy) {
    b.sheenAlpha = square(max(m.sheenRoughness, smallestSheenRoughness));
    b.sheen = m.sheenColor * (energy / max(albedo, 1.0));
    b.probability[diffuseLobe] = mean(b.sheen) * albedo;
    return max(energy - largest(b.sheen) * albedo, 0.0);
}

// The lobe is scaled to let through exactly energy, which restores what single scattering loses.
void addThinWall(inout Bsdf b, Material m, float energy) {
    // A thin wall blurs less as its index nears that of air.
    float roughness = m.roughness * saturate(2.0 * m.ior - 2.0);
    float passing = dot(albedoAt(b.wo.z, roughness).xy, 1.0 - vec2(largest(b.glass.f0), b.glass.f90));
    b.transmission = energy / max(passing, 1e-6);
    b.transmissionAlpha = alphaOf(roughness);
    b.probability[transmissionLobe] = energy * mean(b.color);
}

void addSolid(inout Bsdf b, float energy) {
    b.transmission = energy;
    b.transmissionAlpha = b.alpha;
    // Even black glass reflects.
    b.probability[transmissionLobe] = energy * max(mean(b.color), 0.1);
}

// Adds the metal and the dielectric with its transmission, and returns the energy left for diffuse reflection.
float addSpecular(inout Bsdf b, Material m, bool front, float energy) {
    vec2 albedo = albedoAt(b.wo.z, m.roughness).xy;
    vec3 f0 = min(square((m.ior - 1.0) / (m.ior + 1.0)) * m.specularColor, 1.0) * m.specular;

    // Light that scatters between microfacets more than once is put back in the lobe (Turquin 2019).
    float lost = 1.0 / (albedo.x + albedo.y) - 1.0;
    vec3 dielectricGain = 1.0 + f0 * lost, metalGain = 1.0 + m.baseColor.rgb * lost;
    float unreflected = saturate(1.0 - largest((f0 * albedo.x + m.specular * albedo.y) * dielectricGain));
    b.alpha = alphaOf(m.roughness);

    float metal = energy * m.metallic, dielectric = energy - metal;
    float clear = hasTransmission ? dielectric * m.transmission : 0.0;
    float opaque = dielectric - clear;
    if (hasTransmission) {
        bool refracts = has(m, materialSolid) && abs(m.ior - 1.0) > 0.005;
        b.glass = Glass(f0, m.specular, refracts ? (front ? m.ior : 1.0 / m.ior) : 1.0, 0.0);
        if (refracts) {
            addSolid(b, clear);
            dielectric = opaque;
        } else {
            addThinWall(b, m, clear * unreflected);
        }
    }
    b.f0 = dielectric * f0 * dielectricGain + metal * m.baseColor.rgb * metalGain;
    b.f90 = dielectric * m.specular * dielectricGain + metal * metalGain;
    b.probability[specularLobe] = mean(b.f0 * albedo.x + b.f90 * albedo.y);
    return opaque * unreflected;
}

// The normals are on the side of outgoing, and front says whether that is the outside.
Bsdf makeBsdf(Material m, vec3 normal, vec3 coatNormal, vec3 outgoing, bool front) {
    Bsdf b;
    b.frame = basisAround(normal);
    b.wo = toFrame(b.frame, outgoing);
    b.color = m.baseColor.rgb;
    b.probability = vec4(0.0);
    float energy = 1.0;
    if (hasClearcoat) energy = addClearcoat(b, m, coatNormal);
    if (hasSheen) energy = addSheen(b, m, albedoAt(b.wo.z, m.sheenRoughness).z, energy);
    if (hasSpecular) energy = addSpecular(b, m, front, energy);
    b.diffuse = energy;
    b.probability[diffuseLobe] += mean(b.color) * energy;
    // Highlights mirror the brightest things, so they get more samples than their albedo earns.
    float highlightBoost = b.probability[diffuseLobe] > 0.0 ? 2.0 : 1.0;
    b.probability *= vec4(1.0, highlightBoost, 1.0, highlightBoost);
    b.probability = hasSpecular ? b.probability / max(dot(b.probability, vec4(1.0)), 1e-20) : vec4(1.0, 0.0, 0.0, 0.0);
    return b;
}

// The probability of sampling a lobe whose alpha is above limit.
float rougherThan(Bsdf b, float limit) {
    if (!hasSpecular) return 1.0;
    vec4 alphas = vec4(1.0, b.alpha, hasTransmission ? b.transmissionAlpha : 0.0, hasClearcoat ? b.coatAlpha : 0.0);
    return dot(b.probability, vec4(greaterThan(alphas, vec4(limit))));
}

// Says that every lobe is mirror-smooth, so that a direction drawn towards a light would never be in one.
bool isSpecular(Bsdf b) { return rougherThan(b, smallestAlpha) == 0.0; }

// Says that the surface mostly shows a sharp image of something else, as a window or a mirror does.
bool isSeenThrough(Bsdf b) { return rougherThan(b, 0.01) < 0.25; }

// Roughly the share of light that the surface returns. It has the detail of the textures, and no noise.
vec3 guideAlbedo(Bsdf b, Material m) { return hasSheen ? min(m.baseColor.rgb + 0.25 * m.sheenColor, 1.0) : m.baseColor.rgb; }

// The diffuse, sheen, specular and clearcoat lobes.
Scatter evaluateReflection(Bsdf b, vec3 wi, float leastAlpha) {
    Scatter s = Scatter(vec3(0.0), 0.0);
    vec3 h = normalize(b.wo + wi);
    if (wi.z > 0.0) {
        s = Scatter(b.color * (b.diffuse * wi.z / pi), b.probability[diffuseLobe] * (wi.z / pi));
        if (hasSheen) s.value += b.sheen * sheenLobe(b.wo, wi, h, b.sheenAlpha);
        if (hasSpecular) {
            Lobe lobe = ggxReflection(b.wo, wi, h, max(b.alpha, leastAlpha));
            s.value += mix(b.f0, b.f90, schlickWeight(dot(b.wo, h))) * lobe.value;
            s.pdf += b.probability[specularLobe] * lobe.pdf;
        }
    }
    if (hasClearcoat && dot(wi, b.coatNormal) > 0.0) {
        vec3 aboutCoat = vec3(length(cross(h, b.coatNormal)), 0.0, dot(h, b.coatNormal)); // the lobe is isotropic
        Lobe lobe = ggxLobe(coatCosine(b), dot(wi, b.coatNormal), aboutCoat, max(b.coatAlpha, leastAlpha), 0.25);
        s.value += b.coat * mix(coatF0, 1.0, schlickWeight(dot(b.wo, h))) * lobe.value;
        s.pdf += b.probability[coatLobe] * lobe.pdf;
    }
    return s;
}

Scatter evaluateThinWall(Bsdf b, vec3 wi, float alpha) {
    if (wi.z >= 0.0) return Scatter(vec3(0.0), 0.0);
    wi.z = -wi.z;
    vec3 h = normalize(b.wo + wi);
    Lobe lobe = ggxReflection(b.wo, wi, h, alpha);
    return Scatter(vec3((1.0 - largest(glassReflectance(b.glass, dot(b.wo, h)))) * lobe.value), lobe.pdf);
}

// through says that incoming is on the far side of the geometry, so that a shading normal cannot leak light.
// The density is that of sampleBsdf, whichever side the direction is on.
Scatter evaluateBsdf(Bsdf b, vec3 incoming, bool through, float leastAlpha) {
    vec3 wi = incoming * b.frame;
    Scatter s = evaluateReflection(b, wi, leastAlpha);
    if (through) s.value = vec3(0.0);
    if (hasTransmission && b.transmission != 0.0) {
        float alpha = max(b.transmissionAlpha, leastAlpha);
        Scatter lobe = isSolid(b) ? evaluateGlass(b.glass, b.wo, wi, alpha) : evaluateThinWall(b, wi, alpha);
        s.value += (through ? b.color : vec3(isSolid(b))) * b.transmission * lobe.value;
        s.pdf += b.probability[transmissionLobe] * lobe.pdf;
    }
    return s;
}

// Draws a direction and says whether it is a transmission. It is zero if the microfacet sends it astray.
vec3 sampleBsdf(Bsdf b, vec2 u, out bool through) {
    through = false;
    vec2 turn = onCircle(u.y);
    vec4 p = b.probability;
    if (!hasSpecular || u.x < p[diffuseLobe]) {
        float radius2 = min(u.x / p[diffuseLobe], 0.9999999);
        return b.frame * vec3(turn * sqrt(radius2), sqrt(1.0 - radius2));
    }

    // What is left of u.x after it has picked a lobe picks the direction in that lobe.
    vec3 normal = vec3(0.0, 0.0, 1.0); // of the lobe
    float alpha = b.alpha, probability = p[specularLobe], rest = u.x - p[diffuseLobe];
    bool transmits = hasTransmission && rest < p[transmissionLobe];
    if (transmits) {
        alpha = b.transmissionAlpha;
        probability = p[transmissionLobe];
    } else if (hasClearcoat && rest < p[transmissionLobe] + p[coatLobe]) {
        normal = b.coatNormal;
        alpha = b.coatAlpha;
        probability = p[coatLobe];
        rest -= p[transmissionLobe];
    } else {
        rest -= p[transmissionLobe] + p[coatLobe];
    }
    rest = min(rest / max(probability, 1e-20), 0.9999999);

    // Glass needs a third number. The stratified one chooses between reflection and refraction, which matters more.
    bool isGlass = transmits && isSolid(b);
    float height = isGlass ? unitFloat(hash(hash(floatBitsToUint(u.x)) ^ floatBitsToUint(u.y))) : max(rest, 0.0);
    mat3 frame = hasClearcoat ? basisAround(normal) : mat3(1.0);
    vec3 wo = toFrame(frame, b.wo), h = sampleVisibleNormal(wo, alpha, height, turn);
    vec3 wi = isGlass ? scatterAtFacet(b.glass, wo, h, rest) : reflect(-wo, h);
    if (!isGlass && wi.z <= 0.0) return vec3(0.0);
    if (transmits && !isGlass) wi.z = -wi.z;
    through = wi.z < 0.0;
    return b.frame * (frame * normalizeOr(wi, vec3(0.0)));
}

#endif
