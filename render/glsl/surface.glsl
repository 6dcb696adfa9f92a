// From a hit to the geometry at that point, in world space.
#ifndef RENDER_SURFACE_GLSL
#define RENDER_SURFACE_GLSL

#include "math.glsl"
#include "scene.glsl"

// A point on a primitive, which a ray hit or a light sample chose.
struct Location {
    uint instance;
    uint primitive;
    vec2 uv; // barycentrics on a triangle, an encoded direction on a sphere
};

struct Surface {
    vec3 position;
    vec3 normal; // of the geometry, on its front
    vec3 shadingNormal;
    float clearance; // how far along the normal a ray must start to be sure of missing this primitive
    float areaRatio; // object-space area over world-space area
    vec4 color;
    vec2 uv0;
    vec2 uv1;
    uint material;
    uint sceneIndex;
};

#define INSTANCE(location) scene.instances.at[(location).instance]

// A few units in the last place: the rounding of an interpolation, a transform and its inverse.
const float relativeError = 5e-7;

bool isSphere(Location at) { return hasSpheres && (!hasTriangles || INSTANCE(at).firstTriangle == none); }

Triangle triangleOf(Location at) { return scene.triangles.at[INSTANCE(at).firstTriangle + at.primitive]; }

vec3 weightsOf(Location at) { return vec3(1.0 - at.uv.x - at.uv.y, at.uv); }

// Each of these returns an attribute at the three corners. Multiplying that by weightsOf interpolates it.
mat3x2 gather2(Vec2s a, uvec3 i) { return mat3x2(a.at[i.x], a.at[i.y], a.at[i.z]); }
mat3 gather3(Vec3s a, uvec3 i) { return mat3(a.at[i.x], a.at[i.y], a.at[i.z]); }
mat3x4 gather4(Vec4s a, uvec3 i) { return mat3x4(a.at[i.x], a.at[i.y], a.at[i.z]); }

mat3x2 cornerUVs(Location at, uvec3 corners, uint set) {
    uint first = INSTANCE(at).firstUV[set];
    return first == none ? mat3x2(0.0) : gather2(scene.uvs, corners + first);
}

Surface triangleSurface(Location at) {
    Triangle triangle = triangleOf(at);
    vec3 weights = weightsOf(at);
    mat3 p = gather3(scene.positions, triangle.corners + INSTANCE(at).firstPosition);
    vec3 edge1 = p[1] - p[0], edge2 = p[2] - p[0];

    Surface s;
    s.position = p[0] + (edge1 * at.uv.x + edge2 * at.uv.y);
    // The edges are scaled first, so that the square of the area fits a float at any size of model.
    vec3 extent = max(abs(edge1), abs(edge2));
    float toUnit = 1.0 / max(largest(extent), 1e-37);
    s.normal = normalizeOr(cross(edge1 * toUnit, edge2 * toUnit), vec3(0.0, 1.0, 0.0));
    s.shadingNormal = vec3(0.0);
    s.areaRatio = 1.0;
    if (hasVertexNormals) {
        uint first = INSTANCE(at).firstNormal;
        if (first != none) s.shadingNormal = gather3(scene.normals, triangle.corners + first) * weights;
    }

    // The error of each coordinate grows with its size, and that of the intersection test with the triangle's.
    vec3 error = abs(s.position) + extent;
    if (hasTransforms) {
        mat4x3 m = INSTANCE(at).toWorld;
        mat3 magnitudes = mat3(abs(m[0]), abs(m[1]), abs(m[2]));
        float inverseScale = 1.0 / largest(max(magnitudes[0], max(magnitudes[1], magnitudes[2])));
        mat3 axes = mat3(m) * inverseScale;
        mat3 normalMatrix = mat3(cross(axes[1], axes[2]), cross(axes[2], axes[0]), cross(axes[0], axes[1])) * INSTANCE(at).handedness;
        vec3 normal = normalMatrix * s.normal;
        s.areaRatio = square(inverseScale) / length(normal);
        s.normal = normalizeOr(normal, vec3(0.0, 1.0, 0.0));
        s.shadingNormal = normalMatrix * s.shadingNormal;
        s.position = mat3(m) * s.position + m[3];
        error = magnitudes * error + abs(m[3]);
        extent = magnitudes * extent;
    }
    s.shadingNormal = hasVertexNormals ? normalizeOr(s.shadingNormal, s.normal) : s.normal;
    s.clearance = relativeError * (dot(abs(s.normal), error) + 0.5 * largest(extent));

    s.color = vec4(1.0);
    if (hasVertexColors) {
        uint first = INSTANCE(at).firstColor;
        if (first != none) s.color = clamp(gather4(scene.colors, triangle.corners + first) * weights, 0.0, 1.0);
    }
    s.uv0 = hasTextures ? cornerUVs(at, triangle.corners, 0u) * weights : vec2(0.0);
    s.uv1 = hasTextures ? cornerUVs(at, triangle.corners, 1u) * weights : vec2(0.0);
    s.material = triangle.material;
    if (s.material == none) s.material = INSTANCE(at).material;
    s.sceneIndex = INSTANCE(at).sceneIndex;
    return s;
}

Surface sphereSurface(Location at) {
    Sphere sphere = scene.spheres.at[INSTANCE(at).firstSphere + at.primitive];
    vec3 n = decodeDirection(at.uv);
    vec2 uv = vec2(0.5 + atan(n.x, n.z + 1e-20) / (2.0 * pi), acos(clamp(n.y, -1.0, 1.0)) / pi);
    float clearance = relativeError * (dot(abs(n), abs(sphere.center)) + 2.0 * sphere.radius);
    return Surface(sphere.center + n * sphere.radius, n, n, clearance, 1.0, vec4(1.0), uv, uv,
                   sphere.material, sphere.sceneIndex);
}

Surface surfaceAt(Location at) {
    if (isSphere(at)) return sphereSurface(at);
    return triangleSurface(at);
}

// Where a ray that leaves s in this direction starts.
vec3 spawnOrigin(Surface s, vec3 direction) {
    return s.position + s.normal * (dot(s.normal, direction) < 0.0 ? -s.clearance : s.clearance);
}

// Returns the tangent for a normal map that uses this set of coordinates. Its w is the sign of the bitangent.
vec4 tangentAt(Location at, vec3 n, uint uvSet) {
    vec3 right = vec3(n.z, 0.0, -n.x);
    float side = 1.0;
    if (!isSphere(at)) {
        uvec3 corners = triangleOf(at).corners;
        mat3 toWorld = mat3(INSTANCE(at).toWorld);
        uint first = INSTANCE(at).firstTangent;
        vec4 given = first == none ? vec4(0.0) : gather4(scene.tangents, corners + first) * weightsOf(at);
        right = toWorld * given.xyz;
        side = given.w * INSTANCE(at).handedness;
        if (given.xyz == vec3(0.0)) {
            mat3 p = gather3(scene.positions, corners + INSTANCE(at).firstPosition);
            mat3x2 uv = cornerUVs(at, corners, uvSet);
            vec3 edge1 = toWorld * (p[1] - p[0]), edge2 = toWorld * (p[2] - p[0]);
            vec2 step1 = uv[1] - uv[0], step2 = uv[2] - uv[0];
            float winding = sign(step1.x * step2.y - step2.x * step1.y);
            right = (edge1 * step2.y - edge2 * step1.y) * winding;
            vec3 up = (edge1 * step2.x - edge2 * step1.x) * winding; // v runs down the image
            side = dot(cross(n, right), up);
        }
    }
    right = normalizeOr(right - n * dot(n, right), basisAround(n)[0]);
    return vec4(right, side < 0.0 ? -1.0 : 1.0);
}

#endif
