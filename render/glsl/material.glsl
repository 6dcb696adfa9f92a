// A material at one point of a surface, with its textures and vertex colour applied.
#ifndef RENDER_MATERIAL_GLSL
#define RENDER_MATERIAL_GLSL

#include "surface.glsl"
#include "texture.glsl"

struct TexturedMaterial {
    Material material;
    vec3 normal; // normals in tangent space, or zero where there is no map
    vec3 coatNormal;
};

void applyTexel(inout TexturedMaterial m, TextureMap map, vec4 texel) {
    if (map.role == roleBaseColor) m.material.baseColor *= texel;
    if (map.role == roleEmission) m.material.emission *= texel.rgb;
    if (map.role == roleMetallicRoughness) {
        m.material.roughness *= texel.g;
        m.material.metallic *= texel.b;
    }
    if (map.role == roleSpecular) m.material.specular *= texel.a;
    if (map.role == roleSpecularColor) m.material.specularColor *= texel.rgb;
    if (map.role == roleTransmission) m.material.transmission *= texel.r;
    if (map.role == roleClearcoat) m.material.clearcoat *= texel.r;
    if (map.role == roleClearcoatRoughness) m.material.clearcoatRoughness *= texel.g;
    if (map.role == roleSheenColor) m.material.sheenColor *= texel.rgb;
    if (map.role == roleSheenRoughness) m.material.sheenRoughness *= texel.a;
    if (hasNormalMaps && (map.role & (roleNormal | roleClearcoatNormal)) != 0u) {
        vec3 normal = (texel.rgb * 2.0 - 1.0) * vec3(map.normalScale, map.normalScale, 1.0);
        if (map.role == roleNormal) m.normal = normal;
        else m.coatNormal = normal;
    }
}

// Reads only the textures of the wanted roles. One loop serves them all, which keeps the code small.
TexturedMaterial evalMaterial(Surface s, uint wanted) {
    TexturedMaterial m = TexturedMaterial(scene.materials.at[s.material], vec3(0.0), vec3(0.0));
    m.material.baseColor *= s.color;
    if (!hasTextures) return m;
    for (uint i = 0u; i < m.material.mapCount; i++) {
        TextureMap map = scene.maps.at[m.material.firstMap + i];
        if ((map.role & wanted) == 0u) continue;
        vec3 uv = vec3(uvSetOf(map) == 0u ? s.uv0 : s.uv1, 1.0);
        vec2 st = vec2(dot(map.toS, uv), dot(map.toT, uv));
        applyTexel(m, map, sampleTexture(map, st));
    }
    return m;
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
