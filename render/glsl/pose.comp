// Applies morph targets and then a skin to the vertices of one rig, by the rule that scene.Deformation states.
#version 460
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_scalar_block_layout : require

#include "math.glsl"
#include "memory.glsl"

layout(local_size_x = 64) in;

const uint none = 0xffffffffu;

// Where each attribute of a mesh starts in the scene's array of that attribute, or none.
struct VertexOffsets {
    uint position;
    uint normal;
    uint tangent;
    uint color;
    uint uv[2];
};

// A target whose weight is not zero.
struct Morph {
    VertexOffsets target;
    float weight;
};

#define ARRAY(Name, Element) \
    layout(buffer_reference, scalar, buffer_reference_align = 4) buffer Name { Element at[]; }

ARRAY(Morphs, Morph);
ARRAY(Vec2s, vec2);
ARRAY(Vec3s, vec3);
ARRAY(Vec4s, vec4);

// poseBlock in Go.
layout(push_constant, scalar) uniform Rig {
    Vec3s positions;
    Vec3s normals;
    Vec4s tangents;
    Vec4s colors;
    Vec2s uvs;
    uvec2 influences; // the address of pairs of a joint and a weight
    uvec2 joints;     // the address of three rows for each joint
    Morphs morphs;
    VertexOffsets bind;
    VertexOffsets posed; // equal to bind for an attribute that never changes
    uint firstVertex;
    uint endVertex;
    uint influencesPerVertex;
    uint morphCount;
} rig;

// Declares value as an attribute of the vertex, with the morph targets applied. GLSL has no generic functions.
#define MORPHED(Type, value, array, field)                                                  \
    Type value = rig.array.at[rig.bind.field + vertex];                                     \
    for (uint i = 0u; i < rig.morphCount; i++) {                                            \
        uint first = rig.morphs.at[i].target.field;                                         \
        if (first != none) value += rig.morphs.at[i].weight * rig.array.at[first + vertex]; \
    }

// Returns the weighted mean of a vertex's joints.
mat4x3 blendJoints(uint vertex) {
    mat3x4 rows = mat3x4(0.0);
    float total = 0.0;
    for (uint i = 0u; i < rig.influencesPerVertex; i++) {
        uvec2 influence = loadPair(rig.influences, vertex * rig.influencesPerVertex + i);
        float weight = uintBitsToFloat(influence.y);
        if (weight == 0.0) continue;
        uint row = 3u * influence.x;
        rows += weight * mat3x4(loadVec4(rig.joints, row), loadVec4(rig.joints, row + 1u), loadVec4(rig.joints, row + 2u));
        total += weight;
    }
    return transpose(rows / total);
}

void main() {
    uint vertex = rig.firstVertex + gl_GlobalInvocationID.x;
    if (vertex >= rig.endVertex) return;

    bool isSkinned = rig.influencesPerVertex > 0u;
    mat4x3 skin = mat4x3(1.0);
    if (isSkinned) skin = blendJoints(vertex);
    // The axes are scaled first, so that their products fit a float at any size of model.
    mat3 axes = mat3(skin) / max(largest(max(abs(skin[0]), max(abs(skin[1]), abs(skin[2])))), 1e-37);
    mat3 cofactors = mat3(cross(axes[1], axes[2]), cross(axes[2], axes[0]), cross(axes[0], axes[1]));
    float handedness = dot(axes[0], cofactors[0]) < 0.0 ? -1.0 : 1.0;

    MORPHED(vec3, position, positions, position)
    rig.positions.at[rig.posed.position + vertex] = skin * vec4(position, 1.0);

    if (rig.posed.normal != rig.bind.normal) {
        MORPHED(vec3, normal, normals, normal)
        if (isSkinned) normal = normalizeOr(cofactors * normal * handedness, vec3(0.0));
        rig.normals.at[rig.posed.normal + vertex] = normal;
    }
    if (rig.posed.tangent != rig.bind.tangent) {
        MORPHED(vec4, tangent, tangents, tangent)
        if (isSkinned) tangent.xyz = normalizeOr(axes * tangent.xyz, vec3(0.0));
        tangent.w = rig.tangents.at[rig.bind.tangent + vertex].w * handedness;
        rig.tangents.at[rig.posed.tangent + vertex] = tangent;
    }
    if (rig.posed.color != rig.bind.color) {
        MORPHED(vec4, color, colors, color)
        rig.colors.at[rig.posed.color + vertex] = color;
    }
    for (uint set = 0u; set < 2u; set++) {
        if (rig.posed.uv[set] == rig.bind.uv[set]) continue;
        MORPHED(vec2, uv, uvs, uv[set])
        rig.uvs.at[rig.posed.uv[set] + vertex] = uv;
    }
}
