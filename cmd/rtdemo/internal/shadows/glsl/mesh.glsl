// The triangle that was hit, and its material. The layouts are those of mesh.go and material.go.
#extension GL_EXT_buffer_reference : require
#extension GL_EXT_nonuniform_qualifier : require

layout(constant_id = 6) const bool hasTextures = true;

struct Vertex {
    vec3 position;
    vec3 normal;  // zero for flat shading
};

struct Paint {
    vec4 colour;
    vec2 uvs[2];
};

struct Material {
    vec4 colour;
    vec3 emission;
    float alphaCutoff;
    mat2x3 uvTransform;
    uint uvSet;
    uint textureIndex;
    uint isUnlit;
};

layout(buffer_reference, scalar, buffer_reference_align = 4) readonly buffer Vertices { Vertex at[]; };
layout(buffer_reference, scalar, buffer_reference_align = 4) readonly buffer Paints { Paint at[]; };
// Three vertices, and a material or ~0u for the instance's.
layout(buffer_reference, scalar, buffer_reference_align = 4) readonly buffer Triangles { uvec4 at[]; };

layout(shaderRecordEXT, scalar) buffer Record {
    Vertices vertices;
    Paints paints;
    Triangles triangles;
    uint hasPaints;
    uint material;
} mesh;

layout(binding = 4, scalar) readonly buffer Materials { Material materials[]; };
layout(binding = 5) uniform sampler2D textures[];

hitAttributeEXT vec2 barycentrics;

vec3 hitWeights() { return vec3(1.0 - barycentrics.x - barycentrics.y, barycentrics); }

Material materialOf(uvec4 triangle) { return materials[triangle.w == ~0u ? mesh.material : triangle.w]; }

vec4 baseColour(uvec4 triangle, Material material) {
    vec4 colour = material.colour;
    vec2 uv = vec2(0.0);
    if (mesh.hasPaints != 0u) {
        Paint a = mesh.paints.at[triangle.x], b = mesh.paints.at[triangle.y], c = mesh.paints.at[triangle.z];
        colour *= mat3x4(a.colour, b.colour, c.colour) * hitWeights();
        uv = mat3x2(a.uvs[material.uvSet], b.uvs[material.uvSet], c.uvs[material.uvSet]) * hitWeights();
    }
    if (hasTextures && material.textureIndex != 0u) {
        colour *= textureLod(textures[nonuniformEXT(material.textureIndex)], vec3(uv, 1.0) * material.uvTransform, 0.0);
    }
    return colour;
}
