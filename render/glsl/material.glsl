// A material at one point of a surface, with its textures and vertex colour applied.
#ifndef RENDER_MATERIAL_GLSL
#define RENDER_MATERIAL_GLSL

#extension GL_EXT_nonuniform_qualifier : require

#include "surface.glsl"

// It is the last binding, so that its length moves no other and models can share a driver's cached shader.
layout(binding = 8) uniform sampler2D textures[];

struct Look {
    Material material;
    vec3 bump; // normals in tangent space, or zero where there is no map
    vec3 coatBump;
    uint bumpUVSet;
};

void applyTexel(inout Look look, Map map, vec4 texel) {
    if (map.slot == slotBaseColor) look.material.baseColor *= texel;
    if (map.slot == slotEmission) look.material.emission *= texel.rgb;
    if (map.slot == slotMetallicRoughness) {
        look.material.roughness *= texel.g;
        look.material.metallic *= texel.b;
    }
    if (map.slot == slotSpecular) look.material.specular *= texel.a;
    if (map.slot == slotSpecularColor) look.material.specularColor *= texel.rgb;
    if (map.slot == slotTransmission) look.material.transmission *= texel.r;
    if (map.slot == slotClearcoat) look.material.clearcoat *= texel.r;
    if (map.slot == slotClearcoatRoughness) look.material.clearcoatRoughness *= texel.g;
    if (map.slot == slotSheenColor) look.material.sheenColor *= texel.rgb;
    if (map.slot == slotSheenRoughness) look.material.sheenRoughness *= texel.a;
    if (hasNormalMaps && (map.slot & (slotNormal | slotClearcoatNormal)) != 0u) {
        vec3 bump = (texel.rgb * 2.0 - 1.0) * vec3(map.normalScale, map.normalScale, 1.0);
        if (map.slot == slotNormal) look.bump = bump;
        else look.coatBump = bump;
        look.bumpUVSet = map.uvSet;
    }
}

// Reads only the textures of the wanted slots. One loop serves them all, because every place
// that samples a texture is costly to compile.
Look lookAt(Surface s, uint wanted) {
    Look look = Look(scene.materials.at[s.material], vec3(0.0), vec3(0.0), 0u);
    look.material.baseColor *= s.color;
    if (!hasTextures) return look;
    for (uint i = 0u; i < look.material.mapCount; i++) {
        Map map = scene.maps.at[look.material.firstMap + i];
        if ((map.slot & wanted) == 0u) continue;
        vec3 uv = vec3(map.uvSet == 0u ? s.uv0 : s.uv1, 1.0);
        vec2 st = vec2(dot(map.toS, uv), dot(map.toT, uv));
        applyTexel(look, map, textureLod(textures[nonuniformEXT(map.image)], st, 0.0));
    }
    return look;
}

bool has(Material m, uint flag) { return (m.flags & flag) != 0u; }

// The probability that a ray meets the surface at all.
float coverage(Material m) {
    if (!hasAlpha) return 1.0;
    if (has(m, materialMask)) return step(m.alphaCutoff, m.baseColor.a);
    return has(m, materialBlend) ? m.baseColor.a : 1.0;
}

vec3 emitted(Material m, bool front) { return front || !has(m, materialSingleSided) ? m.emission : vec3(0.0); }

#endif
