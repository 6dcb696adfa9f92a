// From a hit to the geometry at that point, in world space.
#ifndef RENDER_SURFACE_GLSL
#define RENDER_SURFACE_GLSL

#include "math.glsl"
#include "payload.glsl"
#include "scene.glsl"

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
    uint instance;
};

#define PLACEMENT(hit) scene.placements.at[(hit).placement]

// A few units in the last place: the rounding of an interpolation, a transform and its inverse.
const float relativeError = 5e-7;

bool isSphere(Hit hit) { return hasSpheres && (!hasTriangles || PLACEMENT(hit).firstTriangle == none); }

Triangle triangleOf(Hit hit) { return scene.triangles.at[PLACEMENT(hit).firstTriangle + hit.primitive]; }

vec3 weightsOf(Hit hit) { return vec3(1.0 - hit.where.x - hit.where.y, hit.where); }

// Each of these gives an attribute at the three corners, so that times weightsOf interpolates it.
mat3x2 gather2(Vec2s a, uvec3 i) { return mat3x2(a.at[i.x], a.at[i.y], a.at[i.z]); }
mat3 gather3(Vec3s a, uvec3 i) { return mat3(a.at[i.x], a.at[i.y], a.at[i.z]); }
mat3x4 gather4(Vec4s a, uvec3 i) { return mat3x4(a.at[i.x], a.at[i.y], a.at[i.z]); }

mat3x2 cornerUVs(Hit hit, uvec3 corners, uint set) {
    uint first = PLACEMENT(hit).firstUV[set];
    return first == none ? mat3x2(0.0) : gather2(scene.uvs, corners + first);
}

Surface triangleSurface(Hit hit) {
    Triangle triangle = triangleOf(hit);
    vec3 weights = weightsOf(hit);
    mat3 p = gather3(scene.positions, triangle.corners + PLACEMENT(hit).firstPosition);
    vec3 edge1 = p[1] - p[0], edge2 = p[2] - p[0];

    Surface s;
    s.position = p[0] + (edge1 * hit.where.x + edge2 * hit.where.y);
    s.normal = cross(edge1, edge2);
    s.shadingNormal = vec3(0.0);
    s.areaRatio = 1.0;
    if (hasVertexNormals) {
        uint first = PLACEMENT(hit).firstNormal;
        if (first != none) s.shadingNormal = gather3(scene.normals, triangle.corners + first) * weights;
    }

    // The error of each coordinate grows with its size, and that of the intersection test with the triangle's.
    vec3 extent = max(abs(edge1), abs(edge2));
    vec3 error = abs(s.position) + extent;
    if (hasTransforms) {
        mat4x3 m = PLACEMENT(hit).toWorld;
        mat3 normalMatrix = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])) * PLACEMENT(hit).handedness;
        mat3 magnitudes = mat3(abs(m[0]), abs(m[1]), abs(m[2]));
        vec3 normal = normalMatrix * s.normal;
        s.areaRatio = length(s.normal) / length(normal);
        s.normal = normal;
        s.shadingNormal = normalMatrix * s.shadingNormal;
        s.position = mat3(m) * s.position + m[3];
        error = magnitudes * error + abs(m[3]);
        extent = magnitudes * extent;
    }
    s.normal = normalizeOr(s.normal, vec3(0.0, 1.0, 0.0));
    s.shadingNormal = hasVertexNormals ? normalizeOr(s.shadingNormal, s.normal) : s.normal;
    s.clearance = relativeError * (dot(abs(s.normal), error) + 0.5 * largest(extent));

    s.color = vec4(1.0);
    if (hasVertexColors) {
        uint first = PLACEMENT(hit).firstColor;
        if (first != none) s.color = clamp(gather4(scene.colors, triangle.corners + first) * weights, 0.0, 1.0);
    }
    s.uv0 = hasTextures ? cornerUVs(hit, triangle.corners, 0u) * weights : vec2(0.0);
    s.uv1 = hasTextures ? cornerUVs(hit, triangle.corners, 1u) * weights : vec2(0.0);
    s.material = triangle.material;
    if (s.material == none) s.material = PLACEMENT(hit).material;
    s.instance = PLACEMENT(hit).instance;
    return s;
}

Surface sphereSurface(Hit hit) {
    Sphere sphere = scene.spheres.at[PLACEMENT(hit).firstSphere + hit.primitive];
    vec3 n = decodeDirection(hit.where);
    vec2 uv = vec2(0.5 + atan(n.x, n.z + 1e-20) / (2.0 * pi), acos(clamp(n.y, -1.0, 1.0)) / pi);
    float clearance = relativeError * (dot(abs(n), abs(sphere.center)) + 2.0 * sphere.radius);
    return Surface(sphere.center + n * sphere.radius, n, n, clearance, 1.0, vec4(1.0), uv, uv,
                   sphere.material, sphere.instance);
}

Surface surfaceAt(Hit hit) {
    if (isSphere(hit)) return sphereSurface(hit);
    return triangleSurface(hit);
}

// Where a ray that leaves s in this direction starts.
vec3 departure(Surface s, vec3 direction) {
    return s.position + s.normal * (dot(s.normal, direction) < 0.0 ? -s.clearance : s.clearance);
}

// The directions of rightwards and upwards in a normal map that uses this set of coordinates.
mat2x3 tangentsAt(Hit hit, vec3 n, uint uvSet) {
    vec3 right = vec3(n.z, 0.0, -n.x);
    float side = 1.0;
    if (!isSphere(hit)) {
        uvec3 corners = triangleOf(hit).corners;
        mat3 toWorld = mat3(PLACEMENT(hit).toWorld);
        uint first = PLACEMENT(hit).firstTangent;
        vec4 given = first == none ? vec4(0.0) : gather4(scene.tangents, corners + first) * weightsOf(hit);
        right = toWorld * given.xyz;
        side = given.w * PLACEMENT(hit).handedness;
        if (given.xyz == vec3(0.0)) {
            mat3 p = gather3(scene.positions, corners + PLACEMENT(hit).firstPosition);
            mat3x2 uv = cornerUVs(hit, corners, uvSet);
            vec3 edge1 = toWorld * (p[1] - p[0]), edge2 = toWorld * (p[2] - p[0]);
            vec2 step1 = uv[1] - uv[0], step2 = uv[2] - uv[0];
            float winding = sign(step1.x * step2.y - step2.x * step1.y);
            right = (edge1 * step2.y - edge2 * step1.y) * winding;
            vec3 up = (edge1 * step2.x - edge2 * step1.x) * winding; // v runs down the image
            side = dot(cross(n, right), up);
        }
    }
    right = normalizeOr(right - n * dot(n, right), basisAround(n)[0]);
    return mat2x3(right, cross(n, right) * (side < 0.0 ? -1.0 : 1.0));
}

#endif
