// The path tracer: a raycast kernel, so this one source runs on all three back ends.
#include "trace.glsl"

#include "bsdf.glsl"
#include "lights.glsl"

const bool hasLights = hasEnvironmentMap || hasEmitters || hasPunctualLights; // to sample
const uint bouncesBeforeRoulette = 1u;
const float brightestSample = 1e30; // leaves room for the arithmetic of the mean
const float highlightAlpha = 0.01;  // in a mirror, a light with no size would be a rare and blinding speck
const float unrivalled = 1e30;      // the pdf of a direction that light sampling did not try for, whose MIS weight is 1

// What outlives a trace. GPU drivers keep it in registers or in memory: the less, the faster.
struct Path {
    uint pixel;
    uint bounce;
    uint skyBin;      // with which the last vertex sampled the sky
    vec3 origin;
    vec3 direction;
    vec3 throughput;
    vec3 radiance;
    float pdf;        // of direction; zero once the path has ended
    uint medium;      // the material of the solid that the ray is inside, or none
    float guideDepth; // the length of the path so far; negative once it has given the denoiser its guide
};

// Light that the path gains unless something is in the way. It has no radiance if there is none.
struct ShadowRay {
    vec3 origin;
    vec3 direction;
    float distance;
    vec3 radiance;
    bool punctual;
};

const ShadowRay noShadowRay = ShadowRay(vec3(0.0), vec3(0.0), 0.0, vec3(0.0), false);

bool isCenterPass() { return writesGuides && batch.isCenterPass != 0u; }

Sampler samplerOf(Path path, uint stage) { return startSampler(view.seed, unpackPixel(path.pixel), batch.sampleIndex, stage); }

// Every contribution passes through here, which keeps NaN out of the film and applies Options.ClampIndirect.
vec3 sanitizeRadiance(vec3 radiance, uint scatterings) {
    if (!isFinite(radiance)) return vec3(0.0);
    float limit = scatterings > 1u ? view.indirectLimit : brightestSample;
    return max(radiance, 0.0) * (limit / max(largest(radiance), limit));
}

vec3 attenuation(uint medium, float distance) {
    // A ray that leaves for the sky was in a solid with holes, and has no length to absorb over.
    if (!hasTransmission || medium == none || distance >= farAway) return vec3(1.0);
    return exp(-scene.materials.at[medium].absorption * distance);
}

vec3 backdrop(uint pixel) {
    vec2 offset = (vec2(unpackPixel(pixel)) + 0.5) / vec2(view.imageSize) - vec2(0.5, 0.45);
    return mix(scene.backdropEdge, scene.backdropCenter, exp(-4.5 * dot(offset, offset)));
}

// Adds a surface, or with a sceneIndex of none the background, to the guides that Options.Guides asks for.
void writeGuides(Path path, Guide guide, uint sceneIndex) {
    if (!writesGuides || path.bounce != 0u || LoopLimitReached()) return;
    if (isCenterPass()) storeCenter(path.pixel, guide.depth, sceneIndex);
    else addToGuides(view.albedo, view.normal, path.pixel, batch.samplesBefore, guide);
}

// The denoiser's guides show the first surface of a path that is not seen through, tinted by those before it.
void writeDenoiserGuides(inout Path path, vec3 albedo, vec3 normal) {
    if (!writesDenoiserGuides || path.guideDepth < 0.0 || isCenterPass() || LoopLimitReached()) return;
    Guide guide = Guide(albedo * min(path.throughput, 1.0), path.guideDepth, normal);
    addToGuides(view.denoiserAlbedo, view.denoiserNormal, path.pixel, batch.samplesBefore, guide);
    path.guideDepth = -1.0;
}

// Ends a path that has left the scene.
void escape(inout Path path) {
    vec3 radiance = vec3(0.0);
    float weight = 1.0;
    if (path.bounce != 0u || (view.transparent == 0u && !(hasEnvironmentMap && scene.hasBackdrop != 0u))) {
        float pdf;
        radiance = skyRadiance(path.direction, path.bounce != 0u, path.skyBin, pdf);
        if (hasEnvironmentMap && path.bounce != 0u) weight = misWeight(path.pdf, pdf);
    } else if (view.transparent == 0u) {
        radiance = backdrop(path.pixel);
    }
    path.radiance += sanitizeRadiance(path.throughput * radiance * weight, path.bounce);
    path.pdf = 0.0;
    writeGuides(path, Guide(vec3(0.0), 0.0, vec3(0.0)), none);
    writeDenoiserGuides(path, radiance, vec3(0.0));
}

// Returns the MIS weight of what a path finds that a surface emits.
float emissionWeight(Path path, Location at, Surface s) {
    if (!hasEmitters || path.bounce == 0u || scene.materials.at[s.material].brightness == 0.0) return 1.0;
    return misWeight(path.pdf, emitterDensity(at, s, s.position - path.origin));
}

vec3 surfaceRadiance(Material m, bool front) {
    if (hasUnlit && has(m, materialUnlit)) return m.baseColor.rgb;
    return hasEmitters ? emitted(m, front) : vec3(0.0);
}

// Bends a shading normal until a mirror reflection clears the geometry, whose normal on the viewer's side is facing.
vec3 faceViewer(vec3 n, vec3 facing, vec3 outgoing) {
    if (!hasVertexNormals && !hasNormalMaps) return facing;
    vec3 mirrored = reflect(-outgoing, n);
    float shortfall = min(0.02, 0.5 * dot(outgoing, facing)) - dot(mirrored, facing);
    return shortfall <= 0.0 ? n : normalizeOr(outgoing + normalize(mirrored + facing * shortfall), facing);
}

// Returns the normals of the base and of the clearcoat, on the side of s.normal.
mat2x3 shadingNormals(Surface s, vec4 tangent, TexturedMaterial m) {
    mat2x3 n = mat2x3(s.shadingNormal, s.shadingNormal);
    if (hasNormalMaps && (m.normal != vec3(0.0) || m.coatNormal != vec3(0.0))) {
        mat3 toWorld = mat3(tangent.xyz, cross(s.shadingNormal, tangent.xyz) * tangent.w, s.shadingNormal);
        n = mat2x3(normalizeOr(toWorld * m.normal, n[0]), normalizeOr(toWorld * m.coatNormal, n[1]));
    }
    return dot(s.shadingNormal, s.normal) < 0.0 ? -n : n;
}

// Next-event estimation: weighs a light sample by the BSDF. The caller moves the ray's origin off the surface.
ShadowRay connectToLight(Path path, LightSample light, Surface s, Bsdf bsdf) {
    bool punctual = hasPunctualLights && light.pdf == 0.0;
    bool through = dot(light.direction, s.normal) < 0.0;
    Scatter scatter = evaluateBsdf(bsdf, light.direction, through, punctual ? highlightAlpha : 0.0);
    // Shadow rays to punctual lights pass through glass, so the vertex before has counted this light.
    float weight = punctual ? float(!through || path.bounce == 0u) : isSpecular(bsdf) ? 0.0 : misWeight(light.pdf, scatter.pdf);
    vec3 radiance = path.throughput * scatter.value * light.value * weight;
    if (!through) radiance *= attenuation(path.medium, light.distance);
    float distance = light.distance - (through ? 2.0 * s.clearance / -dot(light.direction, s.normal) : 0.0);
    return ShadowRay(s.position, light.direction, clamp(distance, 0.0, farAway),
                     sanitizeRadiance(radiance, path.bounce + 1u), punctual);
}

// Gives the path its next direction, or ends it.
void scatterPath(inout Path path, Surface s, Material m, Bsdf bsdf, bool front, inout Sampler rng) {
    bool through;
    path.direction = sampleBsdf(bsdf, next2D(rng), through);
    through = dot(path.direction, s.normal) < 0.0; // by the geometry, so that a shading normal loses no light
    Scatter scatter = evaluateBsdf(bsdf, path.direction, through, 0.0);
    path.throughput *= scatter.value / scatter.pdf;
    if (through && has(m, materialSolid)) path.medium = front ? s.material : none;
    // A faint reflection in glass would only add noise to the guides of what lies behind it.
    if (hasTransmission && !through && m.transmission * (1.0 - m.metallic) > 0.5) path.guideDepth = -1.0;

    float survival = path.bounce < bouncesBeforeRoulette ? 1.0 : min(2.0 * largest(path.throughput), 1.0);
    path.throughput /= survival;
    bool alive = path.direction != vec3(0.0) && scatter.pdf > 0.0 && unitFloat(nextNoise(rng)) < survival;
    alive = alive && isFinite(path.throughput) && largest(path.throughput) > 0.0 && isFinite(abs(s.position) + abs(path.direction));
    // The last ray only looks for light, and most would find none.
    if (path.bounce + 1u == view.bounces) alive = alive && mayFindLight(s.position, path.direction);
    path.pdf = !alive ? 0.0 : isSpecular(bsdf) ? unrivalled : scatter.pdf;
}

// Draws a light sample for a surface. It comes before the material is read, which a GPU would have to hold meanwhile.
LightSample sampleLightAt(inout Path path, Surface s, inout Sampler rng) {
    vec3 normal = faceViewer(dot(s.shadingNormal, s.normal) < 0.0 ? -s.shadingNormal : s.shadingNormal, s.normal, -path.direction);
    bool transmits = hasTransmission && scene.materials.at[s.material].transmission > 0.0;
    if (hasEnvironmentMap) path.skyBin = transmits ? bothSidesBin : skyBinOf(normal);
    return sampleLight(s.position + s.normal * s.clearance, normal, path.skyBin, nextFractions(rng));
}

// Adds what the hit emits, and scatters the path there.
ShadowRay shade(inout Path path, Location at) {
    Surface s = surfaceAt(at);
    // The tangent comes first, so that a GPU need not keep the triangle's vertices.
    uint flags = scene.materials.at[s.material].flags;
    vec4 tangent = vec4(0.0);
    if (hasNormalMaps && (flags & materialNormalMapped) != 0u) {
        tangent = tangentAt(at, s.shadingNormal, uint((flags & materialNormalsOnUV1) != 0u));
    }
    float weight = emissionWeight(path, at, s), travelled = distance(s.position, path.origin);
    path.throughput *= attenuation(path.medium, travelled);
    if (path.guideDepth >= 0.0) path.guideDepth += travelled;
    path.pdf = 0.0;

    vec3 outgoing = -path.direction;
    bool front = dot(s.normal, outgoing) > 0.0;
    if (!front) s.normal = -s.normal; // from here on it faces the viewer
    bool last = path.bounce == view.bounces;
    Sampler rng = samplerOf(path, path.bounce + 1u);
    LightSample light = noLight;
    if (hasLights && !last) light = sampleLightAt(path, s, rng);

    TexturedMaterial textured = evalMaterial(s, last ? roleEmission | roleBaseColor : allRoles);
    Material m = textured.material;
    mat2x3 normals = shadingNormals(s, tangent, textured);
    last = last || (hasUnlit && has(m, materialUnlit)) || isCenterPass();

    writeGuides(path, Guide(m.baseColor.rgb, dot(s.position - view.eye, view.forward), normals[0]), s.sceneIndex);
    path.radiance += sanitizeRadiance(path.throughput * surfaceRadiance(m, front) * weight, path.bounce);

    Bsdf bsdf = makeBsdf(m, faceViewer(normals[0], s.normal, outgoing), faceViewer(normals[1], s.normal, outgoing), outgoing, front);
    // The camera sees lamps in glass, though it reflects so little that few samples would go that way.
    if (path.bounce == 0u) bsdf.glass.leastReflection = 0.25;
    if (last || !isSeenThrough(bsdf)) writeDenoiserGuides(path, guideAlbedo(bsdf, m) + emitted(m, front), normals[0]);
    ShadowRay shadow = noShadowRay;
    if (!last) {
        if (hasLights) shadow = connectToLight(path, light, s, bsdf);
        scatterPath(path, s, m, bsdf, front, rng);
    }
    path.origin = spawnOrigin(s, path.direction);
    shadow.origin = spawnOrigin(s, shadow.direction);
    path.bounce++;
    return shadow;
}

Path startPath(uint pixel) {
    Path path = Path(pixel, 0u, 0u, vec3(0.0), vec3(0.0), vec3(1.0), vec3(0.0), 1.0, none, 0.0);
    Sampler rng = samplerOf(path, 0u);
    vec2 jitter = isCenterPass() ? vec2(0.5) : next2D(rng), lens = vec2(0.0);
    if (!isCenterPass() && view.lensRadius > 0.0) lens = next2D(rng);
    Ray ray = cameraRay(vec2(unpackPixel(pixel)) + jitter, lens);
    path.origin = ray.origin;
    path.direction = ray.direction;
    return path;
}

void finishPath(Path path) {
    if (isCenterPass() || LoopLimitReached()) return;
    bool isBackground = path.bounce == 0u;
    addToFilm(path.pixel, batch.samplesBefore, vec4(path.radiance, isBackground && view.transparent != 0u ? 0.0 : 1.0));
}

// The key with which AcceptHit draws its numbers for the nth ray of a path.
uint alphaKey(Path path, uint ray) { return startSampler(~view.seed, unpackPixel(path.pixel), 0u, ray).key & stateKey; }

Query closestQuery(Path path) {
    bool fromCamera = path.bounce == 0u;
    float reach = fromCamera ? min((view.far - view.near) / dot(path.direction, view.forward), farAway) : farAway;
    // Only the camera looks through the back of a single-sided surface: light must not leak there.
    return Query(Ray(path.origin, 0.0, path.direction, reach), fromCamera ? RayFlagCullBackFaces : RayFlagNone,
                 isCenterPass() ? stateNoBlending : alphaKey(path, 2u * path.bounce));
}

Query shadowQuery(Path path, ShadowRay shadow) {
    return Query(Ray(shadow.origin, 0.0, shadow.direction, shadow.distance * 0.99997), RayFlagTerminateOnFirstHit,
                 alphaKey(path, 2u * path.bounce - 1u) | stateChannels | (shadow.punctual ? stateThroughGlass : 0u));
}

// Takes a path one bounce further, and returns whether there is more to trace for it.
bool advancePath(inout Path path, inout ShadowRay shadow) {
    vec3 visibility;
    Hit hit = traceBoth(largest(shadow.radiance) > 0.0, shadowQuery(path, shadow), path.pdf > 0.0, closestQuery(path), visibility);
    path.radiance += shadow.radiance * visibility;
    shadow = noShadowRay;
    if (IsValid(hit)) shadow = shade(path, locationOf(hit));
    else if (path.pdf > 0.0) escape(path);
    return path.pdf > 0.0 || largest(shadow.radiance) > 0.0;
}

// On a CPU, a thread whose path has ended starts another. Keep this loop free of break and continue: with them,
// the register allocator of LLVM 15, which lavapipe uses, crashed on some sets of features.
void RayGenExecute(DispatchInfo info) {
    Path path = startPath(takePixel(info.globalThreadIndex, true));
    ShadowRay shadow = noShadowRay;
    if (path.pixel == noPixel) return;
    bool isBusy = true;
    while (isBusy) {
        isBusy = advancePath(path, shadow);
        if (refillsLanes && !isBusy) {
            finishPath(path);
            path = startPath(takePixel(info.globalThreadIndex, false));
            isBusy = path.pixel != noPixel;
        }
    }
    if (!refillsLanes) finishPath(path);
    reportCutLoops();
}
