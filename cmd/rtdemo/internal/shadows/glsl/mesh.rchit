// Smooth shading under a sun and a sky.
#version 460
#include "common.glsl"
#include "mesh.glsl"

layout(location = 0) rayPayloadInEXT Surface surface;

const vec3 sun = vec3(0.85, 0.8, 0.72);
const vec3 fromAbove = vec3(0.26, 0.29, 0.35);
const vec3 fromBelow = vec3(0.12, 0.11, 0.09);

// Scaling first keeps the squares of very small or large vectors in range.
vec3 unitOr(vec3 v, vec3 fallback) {
    float largest = max(abs(v.x), max(abs(v.y), abs(v.z)));
    return largest > 1e-37 && largest < 1e37 ? normalize(v / largest) : fallback;
}

// How far a point of a flat triangle lies under the tangent plane at one of its vertices. Shadow rays
// start from above those planes, or a curved surface would show its triangles at the edge of the light.
vec3 riseTo(Vertex vertex, vec3 point, float side) {
    vec3 normal = unitOr(vertex.normal * side, vec3(0.0));
    return normal * max(dot(vertex.position - point, normal), 0.0);
}

void main() {
    uvec4 triangle = mesh.triangles.at[gl_PrimitiveID];
    Material material = materialOf(triangle);
    vec3 albedo = baseColour(triangle, material).rgb;
    if (material.isUnlit != 0u) {
        surface.colour = albedo;
        return;
    }

    Vertex a = mesh.vertices.at[triangle.x], b = mesh.vertices.at[triangle.y], c = mesh.vertices.at[triangle.z];
    vec3 weights = hitWeights();
    vec3 point = mat3(a.position, b.position, c.position) * weights;
    vec3 across = cross(b.position - a.position, c.position - a.position);
    vec3 smoothed = mat3(a.normal, b.normal, c.normal) * weights;
    vec3 geometric = unitOr(across * mat3(gl_WorldToObjectEXT), -gl_WorldRayDirectionEXT);
    geometric = faceforward(geometric, gl_WorldRayDirectionEXT, geometric);
    vec3 normal = unitOr(smoothed * mat3(gl_WorldToObjectEXT), geometric);
    float side = dot(normal, geometric) < 0.0 ? -1.0 : 1.0;
    normal *= side;

    point += mat3(riseTo(a, point, side), riseTo(b, point, side), riseTo(c, point, side)) * weights;
    surface.position = gl_ObjectToWorldEXT * vec4(point, 1.0);
    float facing = max(-dot(normal, gl_WorldRayDirectionEXT), 0.0);
    vec3 ambient = mix(fromBelow, fromAbove, 0.5 + 0.5 * dot(normal, frame.up)) * (0.6 + 0.5 * facing);
    surface.colour = material.emission + albedo * ambient;
    surface.direct = albedo * sun * max(dot(normal, frame.light.xyz), 0.0);
}
