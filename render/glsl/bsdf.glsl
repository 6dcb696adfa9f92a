// The glTF material as a BSDF. From the top: clearcoat, sheen, specular reflection, and then diffuse
// reflection or transmission. A layer gets only the energy that those above it leave, so none is gained.
#ifndef RENDER_BSDF_GLSL
#define RENDER_BSDF_GLSL

#include "material.glsl"
#include "microfacet.glsl"

// By the root of the cosine and by roughness: GGX's albedo is x * f0 + y * f90, and the sheen's is z.
layout(binding = 2) uniform sampler2D albedoTable;
const float albedoTableSize = 32.0;

// There are no delta lobes: a mirror is a lobe too narrow to tell from one.
const float smallestAlpha = 2e-4;
const float smallestSheenRoughness = 0.1;
const float coatF0 = 0.04;

struct Bsdf {
    mat3 frame;
    vec3 wo; // in frame
    vec3 diffuse;

    float alpha;
    vec3 f0; // these two carry the weight of the lobe
    vec3 f90;

    vec3 tint;
    float clearShare; // the weight of the transmitting part, before Fresnel and tint
    vec2 clearFresnel; // its f0 and f90
    float eta; // the index on the far side over that on this side; 1 for a thin wall
    float clearAlpha;

    vec3 sheen;
    float sheenAlpha;

    mat3 coatFrame;
    vec3 coatWo;
    float coat;
    float coatAlpha;

    vec4 odds; // of sampling the diffuse, specular, transmission and coat lobes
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

// The reflectance of the transmitting part, which is total past the critical angle.
float clearReflectance(Bsdf b, float cosine) {
    if (b.eta < 1.0) {
        float cosine2 = 1.0 - (1.0 - cosine * cosine) / square(b.eta);
        if (cosine2 <= 0.0) return 1.0;
        cosine = sqrt(cosine2);
    }
    return mix(b.clearFresnel.x, b.clearFresnel.y, schlickWeight(cosine));
}

// What leaving a denser medium adds to the reflection.
float innerReflectance(Bsdf b, float cosine) {
    float outer = mix(b.clearFresnel.x, b.clearFresnel.y, schlickWeight(cosine));
    return b.clearShare * max(clearReflectance(b, cosine) - outer, 0.0);
}

// Each add function takes its share of energy, and returns what is left for the layers below.
float addClearcoat(inout Bsdf b, Material m, vec3 normal, vec3 outgoing) {
    b.coatFrame = basisAround(normal);
    b.coatWo = toFrame(b.coatFrame, outgoing);
    b.coat = m.clearcoat;
    b.coatAlpha = alphaOf(m.clearcoatRoughness);
    b.odds.w = b.coat * dot(albedoAt(b.coatWo.z, m.clearcoatRoughness).xy, vec2(coatF0, 1.0));
    return 1.0 - b.odds.w;
}

float addSheen(inout Bsdf b, Material m, float albedo, float energy) {
    b.sheenAlpha = square(max(m.sheenRoughness, smallestSheenRoughness));
    b.sheen = m.sheenColor * (energy / max(albedo, 1.0));
    b.odds.x = mean(b.sheen) * albedo;
    return max(energy - largest(b.sheen) * albedo, 0.0);
}

// Returns the energy left for diffuse reflection.
float addSpecular(inout Bsdf b, Material m, bool front, float energy) {
    vec2 albedo = albedoAt(b.wo.z, m.roughness).xy;
    vec3 f0 = min(square((m.ior - 1.0) / (m.ior + 1.0)) * m.specularColor, 1.0) * m.specular;

    // Light that scatters between microfacets more than once is put back in the lobe (Turquin 2019).
    float lost = 1.0 / (albedo.x + albedo.y) - 1.0;
    vec3 dielectricGain = 1.0 + f0 * lost, metalGain = 1.0 + m.baseColor.rgb * lost;
    b.alpha = alphaOf(m.roughness);
    b.f0 = energy * mix(f0 * dielectricGain, m.baseColor.rgb * metalGain, m.metallic);
    b.f90 = energy * mix(m.specular * dielectricGain, metalGain, m.metallic);
    b.odds.y = mean(b.f0 * albedo.x + b.f90 * albedo.y);

    energy *= 1.0 - m.metallic;
    float left = saturate(1.0 - largest((f0 * albedo.x + m.specular * albedo.y) * dielectricGain));
    if (!hasTransmission) return energy * left;

    bool refracts = has(m, materialSolid) && abs(m.ior - 1.0) > 0.005;
    b.eta = refracts ? (front ? m.ior : 1.0 / m.ior) : 1.0;
    // A thin wall blurs less as its index nears that of air.
    b.clearAlpha = refracts ? b.alpha : alphaOf(m.roughness * saturate(2.0 * m.ior - 2.0));
    b.clearShare = energy * m.transmission;
    b.clearFresnel = vec2(largest(f0), m.specular);
    b.tint = m.baseColor.rgb;
    // On a rough surface, some facets are on each side of the critical angle.
    float inner = b.eta < 1.0 ? mix(innerReflectance(b, b.wo.z), 0.5 * b.clearShare, saturate(2.0 * m.roughness)) : 0.0;
    b.odds.y += inner;
    b.odds.z = max(b.clearShare * left - inner, 0.01 * b.clearShare) * mean(b.tint);
    return (energy - b.clearShare) * left;
}

// The normals are on the side of outgoing, and front says whether that is the outside.
Bsdf makeBsdf(Material m, vec3 normal, vec3 coatNormal, vec3 outgoing, bool front) {
    Bsdf b;
    b.frame = basisAround(normal);
    b.wo = toFrame(b.frame, outgoing);
    b.odds = vec4(0.0);
    float energy = 1.0;
    if (hasClearcoat) energy = addClearcoat(b, m, coatNormal, outgoing);
    if (hasSheen) energy = addSheen(b, m, albedoAt(b.wo.z, m.sheenRoughness).z, energy);
    if (hasSpecular) energy = addSpecular(b, m, front, energy);
    b.diffuse = m.baseColor.rgb * energy;
    b.odds.x += mean(b.diffuse);
    // Highlights mirror the brightest things, so they get more samples than their albedo earns.
    b.odds.yw *= b.odds.x > 0.0 ? 2.0 : 1.0;
    b.odds = hasSpecular ? b.odds / max(dot(b.odds, vec4(1.0)), 1e-20) : vec4(1.0, 0.0, 0.0, 0.0);
    return b;
}

// The BSDF times the cosine, and the density with which sampleBsdf gives that direction.
struct Scatter {
    vec3 value;
    float pdf;
};

Scatter reflection(Bsdf b, vec3 incoming, float leastAlpha) {
    Scatter s = Scatter(vec3(0.0), 0.0);
    vec3 wi = incoming * b.frame;
    if (wi.z > 0.0) {
        s = Scatter(b.diffuse * (wi.z / pi), b.odds.x * (wi.z / pi));
        vec3 h = normalize(b.wo + wi);
        if (hasSheen) s.value += b.sheen * sheenLobe(b.wo, wi, h, b.sheenAlpha);
        if (hasSpecular) {
            Lobe lobe = ggxReflection(b.wo, wi, h, max(b.alpha, leastAlpha));
            vec3 fresnel = mix(b.f0, b.f90, schlickWeight(dot(b.wo, h)));
            if (hasTransmission) fresnel += innerReflectance(b, dot(b.wo, h));
            s.value += fresnel * lobe.value;
            s.pdf += b.odds.y * lobe.pdf;
        }
    }
    if (hasClearcoat) {
        wi = incoming * b.coatFrame;
        if (wi.z > 0.0) {
            vec3 h = normalize(b.coatWo + wi);
            Lobe lobe = ggxReflection(b.coatWo, wi, h, max(b.coatAlpha, leastAlpha));
            s.value += b.coat * mix(coatF0, 1.0, schlickWeight(dot(b.coatWo, h))) * lobe.value;
            s.pdf += b.odds.w * lobe.pdf;
        }
    }
    return s;
}

// A solid refracts (Walter et al. 2007). A thin wall gives the mirror image of a reflection.
Scatter transmission(Bsdf b, vec3 incoming, float leastAlpha) {
    vec3 wi = incoming * b.frame;
    bool thin = b.eta == 1.0;
    vec3 h = normalize(b.wo + (thin ? vec3(wi.xy, -wi.z) : wi * b.eta));
    h = h.z < 0.0 ? -h : h;
    float cosOut = dot(b.wo, h), cosIn = -dot(wi, h);
    if (wi.z >= 0.0 || cosOut <= 0.0 || (!thin && cosIn <= 0.0)) return Scatter(vec3(0.0), 0.0);
    float jacobian = thin ? 0.25 : cosOut * cosIn * square(b.eta / (cosOut - b.eta * cosIn));
    Lobe lobe = ggxLobe(b.wo.z, -wi.z, h, max(b.clearAlpha, leastAlpha), jacobian);
    return Scatter(b.tint * (b.clearShare * (1.0 - clearReflectance(b, cosOut)) * lobe.value), b.odds.z * lobe.pdf);
}

// through says that incoming is on the far side of the geometry, so that a shading normal cannot leak light.
Scatter evaluateBsdf(Bsdf b, vec3 incoming, bool through, float leastAlpha) {
    if (!through) return reflection(b, incoming, leastAlpha);
    return hasTransmission ? transmission(b, incoming, leastAlpha) : Scatter(vec3(0.0), 0.0);
}

// Draws a direction and says whether it is a transmission. It is zero if the microfacet sends it astray.
vec3 sampleBsdf(Bsdf b, vec2 u, out bool through) {
    through = false;
    vec2 turn = onCircle(u.y);
    if (!hasSpecular || u.x < b.odds.x) {
        float radius2 = min(u.x / b.odds.x, 0.9999999);
        return b.frame * vec3(turn * sqrt(radius2), sqrt(1.0 - radius2));
    }

    // What is left of u.x after it has picked a lobe picks the direction in that lobe.
    mat3 frame = b.frame;
    vec3 wo = b.wo;
    float alpha = b.alpha, odds = b.odds.y;
    u.x -= b.odds.x;
    if (hasTransmission && u.x < b.odds.z) {
        through = true;
        alpha = b.clearAlpha;
        odds = b.odds.z;
    } else if (hasClearcoat && u.x < b.odds.z + b.odds.w) {
        frame = b.coatFrame;
        wo = b.coatWo;
        alpha = b.coatAlpha;
        odds = b.odds.w;
        u.x -= b.odds.z;
    } else {
        u.x -= b.odds.z + b.odds.w;
    }
    u.x = saturate(u.x / max(odds, 1e-20));
    vec3 h = sampleVisibleNormal(wo, alpha, u.x, turn);
    vec3 wi = reflect(-wo, h);
    if (through) wi = b.eta == 1.0 ? vec3(wi.xy, -wi.z) : refract(-wo, h, 1.0 / b.eta);
    return (through ? -wi.z : wi.z) > 0.0 ? frame * normalize(wi) : vec3(0.0);
}

#endif
