// The shadows mode: base colours under a sun and a sky, on a ground plane, with hard shadows. It is a raycast kernel.
#include "trace.glsl"

const vec3 sunColor = vec3(0.85, 0.8, 0.72);
const vec3 ambientAbove = vec3(0.26, 0.29, 0.35);
const vec3 ambientBelow = vec3(0.12, 0.11, 0.09);
const vec3 horizonColor = vec3(0.55, 0.68, 0.85);
const vec3 zenithColor = vec3(0.1, 0.25, 0.65);
const vec3 groundColor = vec3(0.62, 0.58, 0.5);
const float groundInShadow = 0.3; // the share of its colour that is left there

// What a camera ray found.
struct Shading {
    vec3 ambient;
    vec3 sunlight; // to be added if the sun is visible from position
    vec3 position;
};

// Returns how far a point of a flat triangle lies under the tangent planes at its vertices. Shadow rays start
// above those planes, or a curved surface would show its triangles at the edge of the light.
vec3 terminatorOffset(Location at, float side) {
    if (!hasVertexNormals || isSphere(at) || INSTANCE(at).firstNormal == none) return vec3(0.0);
    uvec3 corners = triangleOf(at).corners;
    mat3 positions = gather3(scene.positions, corners + INSTANCE(at).firstPosition);
    mat3 normals = gather3(scene.normals, corners + INSTANCE(at).firstNormal);
    vec3 weights = weightsOf(at), point = positions * weights, offset = vec3(0.0);
    for (int i = 0; i < 3; i++) {
        vec3 normal = normalizeOr(normals[i] * side, vec3(0.0));
        offset += normal * (max(dot(positions[i] - point, normal), 0.0) * weights[i]);
    }
    return hasTransforms ? mat3(INSTANCE(at).toWorld) * offset : offset;
}

Shading shadeSurface(Location at, vec3 direction) {
    Surface s = surfaceAt(at);
    Material m = evalMaterial(s, roleBaseColor).material;
    vec3 albedo = m.baseColor.rgb;
    if (hasUnlit && has(m, materialUnlit)) return Shading(albedo, vec3(0.0), s.position);

    float side = dot(s.shadingNormal, faceforward(s.normal, direction, s.normal)) < 0.0 ? -1.0 : 1.0;
    vec3 normal = s.shadingNormal * side;
    float facing = max(-dot(normal, direction), 0.0);
    vec3 ambient = mix(ambientBelow, ambientAbove, 0.5 + 0.5 * dot(normal, scene.stage.up)) * (0.6 + 0.5 * facing);
    vec3 sunlight = sunColor * max(dot(normal, scene.stage.towardsSun), 0.0);
    return Shading(m.emission + albedo * ambient, albedo * sunlight, s.position + terminatorOffset(at, side));
}

Shading shadeCameraRay(Ray ray, Hit hit) {
    float toGround = dot(scene.stage.groundCenter - ray.origin, scene.stage.up) / dot(ray.direction, scene.stage.up);
    vec3 onGround = ray.origin + ray.direction * toGround;
    bool seesGround = toGround > 0.0 && toGround < (IsValid(hit) ? hit.hitDistance : ray.tMax) &&
                      largest(abs(onGround - scene.stage.groundCenter)) < scene.stage.groundHalfSize;
    if (seesGround) return Shading(groundColor * groundInShadow, groundColor * (1.0 - groundInShadow), onGround);
    if (IsValid(hit)) return shadeSurface(locationOf(hit), ray.direction);
    return Shading(mix(horizonColor, zenithColor, abs(dot(ray.direction, scene.stage.up))), vec3(0.0), vec3(0.0));
}

// The R2 sequence, which starts at the pixel's centre.
vec2 pointInPixel(uint index) { return unitFloat(index * uvec2(3242174889u, 2447445414u) + 0x80000000u); }

// The first round of the loop traces the camera ray, and the second the shadow ray. On the compute back end,
// one place that traces compiles in half the time of two.
void RayGenExecute(DispatchInfo info) {
    uint pixel = takePixel(info.globalThreadIndex, true);
    if (pixel == noPixel) return;
    Query query = Query(cameraRay(vec2(unpackPixel(pixel)) + pointInPixel(batch.sampleIndex), vec2(0.0)), RayFlagNone, stateNoBlending);
    vec3 color = vec3(0.0), sunlight = vec3(0.0);
    for (bool isShadowRay = false;; isShadowRay = true) {
        vec3 visibility;
        Hit hit = traceBoth(isShadowRay, query, !isShadowRay, query, visibility);
        color += sunlight * visibility;
        if (isShadowRay) break;
        Shading shading = shadeCameraRay(query.ray, hit);
        color = shading.ambient;
        sunlight = shading.sunlight;
        if (sunlight == vec3(0.0)) break;
        Ray toSun = Ray(shading.position, scene.stage.shadowTMin, scene.stage.towardsSun, farAway);
        query = Query(toSun, RayFlagTerminateOnFirstHit, stateNoBlending | stateChannels);
    }
    if (!LoopLimitReached()) addToFilm(pixel, batch.samplesBefore, vec4(isFinite(color) ? color : vec3(0.0), 1.0));
    reportCutLoops();
}
