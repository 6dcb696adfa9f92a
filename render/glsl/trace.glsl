// How both modes trace: raycast's traversal, with spheres, cut-outs and twin faces added. A kernel includes this first.
#ifndef RENDER_TRACE_GLSL
#define RENDER_TRACE_GLSL

#define VKRT_ACCEPT_HIT
#define VKRT_INTERSECT_BOX
#include "vkrt/raycast_traversal.glsl"

#include "batch.glsl"
#include "material.glsl"
#include "sampler.glsl"
#include "sphere.glsl"

// The low bits of the state that a ray carries. The key of AcceptHit's sampler fills the rest.
const uint stateChannels = 7u;     // red, green and blue: set while that channel gets through
const uint stateThroughGlass = 8u; // glass tints this shadow ray and does not stop it
const uint stateNoBlending = 16u;  // a blended surface is there where it is more than half opaque
const uint stateFrontOnly = 32u;   // the back of every face is ignored
const uint stateKey = ~63u;

// Returns the ray of a thin lens through a point of the image. It reaches from the near plane to the far one.
// A lensSample of zero is the middle of the lens.
Ray cameraRay(vec2 imagePoint, vec2 lensSample) {
    vec2 screen = imagePoint / vec2(view.imageSize) * 2.0 - 1.0;
    vec3 across = view.right * (screen.x * view.halfWidth) - view.up * (screen.y * view.halfHeight);
    vec3 origin = vec3(0.0), direction = view.forward;
    if (view.lensRadius > 0.0) {
        vec2 disc = onCircle(lensSample.y) * (sqrt(lensSample.x) * view.lensRadius);
        origin = view.right * disc.x + view.up * disc.y;
        direction -= origin / view.focusDistance;
    }
    if (view.orthographic != 0u) origin += across;
    else direction += across;
    float reach = min((view.far - view.near) * length(direction), farAway);
    return Ray(view.eye + (origin + direction * view.near), 0.0, normalize(direction), reach);
}

Location locationOf(Hit hit) { return Location(hit.instanceID, hit.primitiveIndex, hit.uvBarycentrics); }

bool IntersectBox(Ray ray, inout Hit hit) {
    return hasSpheres && intersectSphere(scene.spheres.at[INSTANCE(locationOf(hit)).firstSphere + hit.primitiveIndex], ray, hit);
}

// Lets rays through cut-outs and blended surfaces, and shadow rays to punctual lights through glass.
// It may see the candidates of a ray in any order, and one of them twice. Its answer depends on neither.
bool AcceptHit(Ray ray, Hit candidate, inout uint state) {
    if (hasTwinFaces && (state & stateFrontOnly) != 0u && !candidate.isFrontFace) return false;
    if (!hasAlpha) return true;
    bool throughGlass = hasTransmission && hasPunctualLights && (state & stateThroughGlass) != 0u;
    uint roles = throughGlass ? roleBaseColor | roleTransmission | roleMetallicRoughness : roleBaseColor;
    Material m = evalMaterial(surfaceAt(locationOf(candidate)), roles).material;

    uint primitive = hash(candidate.primitiveIndex ^ hash(candidate.instanceID << 1 | uint(candidate.isFrontFace)));
    Sampler rng = Sampler(bitfieldReverse(batch.sampleIndex), state & stateKey ^ primitive);
    vec2 u = next2D(rng);
    if (((state & stateNoBlending) != 0u ? 0.5 : u.x) >= coverage(m)) return false;
    if (!throughGlass) return true;

    vec3 passing = m.baseColor.rgb * (m.transmission * (1.0 - m.metallic));
    uvec3 stopped = uvec3(lessThanEqual(passing, vec3(u.y))) << uvec3(0, 1, 2);
    state &= ~(stopped.r | stopped.g | stopped.b);
    return (state & stateChannels) == 0u;
}

// A ray with all that its trace needs.
struct Query {
    Ray ray;
    uint flags;
    uint state;
};

void startQuery(out Traversal traversal, Query query) {
    StartTraversal(traversal, GetAccelStruct(0u), 0xffu, query.ray, query.flags, query.state);
}

// Models often have each face twice, with opposite windings, so that its two sides can differ. Rounding decides which
// of such twins a ray hits. After a hit on a back, this query looks for a front at the same distance.
Query twinQuery(Query query, float distance) {
    float tolerance = 2e-5 * distance + 2e-6 * largest(abs(query.ray.origin));
    Ray ray = Ray(query.ray.origin, max(distance - tolerance, 0.0), query.ray.direction, distance + tolerance);
    return Query(ray, RayFlagNonOpaque, query.state | stateFrontOnly);
}

// Returns the channels that got along a shadow ray, as bits.
uint channelsThrough(Traversal traversal) {
    return IsValid(TraversalHit(traversal)) ? 0u : hasAlpha ? traversal.state : stateChannels;
}

vec3 visibilityOf(uint channels) { return vec3(uvec3(channels) >> uvec3(0, 1, 2) & 1u); }

bool mayHaveTwin(Hit hit) { return hasTwinFaces && IsValid(hit) && !hit.isFrontFace; }

const Hit noHit = Hit(none, 0u, vec2(0.0), 0.0, false);

// traceBoth traces a shadow ray and then a closest-hit ray, of which at least one must be wanted.
// visibility is 1 in each channel that gets along the shadow ray.
#ifdef VKRT_BACKEND_COMPUTE

// The rays share one loop, so that a lane goes on to its second without waiting for the lanes beside it.
Hit traceBoth(bool wantsShadow, Query shadow, bool wantsClosest, Query closest, out vec3 visibility) {
    const uint inShadowRay = 0u, inClosestRay = 1u, inTwinRay = 2u, done = 3u;
    uint stage = wantsShadow ? inShadowRay : inClosestRay, channels = 0u;
    Hit nearest = noHit;
    Traversal traversal;
    Query query = closest;
    if (wantsShadow) query = shadow;
    startQuery(traversal, query);
    while (stage != done) {
        if (!AdvanceTraversal(traversal)) continue;
        Hit hit = TraversalHit(traversal);
        query = closest;
        if (stage == inShadowRay) {
            channels = channelsThrough(traversal);
            stage = wantsClosest ? inClosestRay : done;
        } else {
            if (IsValid(hit)) nearest = hit;
            stage = stage == inClosestRay && mayHaveTwin(hit) ? inTwinRay : done;
            if (hasTwinFaces && stage == inTwinRay) query = twinQuery(closest, hit.hitDistance);
        }
        if (stage != done) startQuery(traversal, query);
    }
    visibility = visibilityOf(channels);
    return nearest;
}

#else

Traversal traceWhole(Query query) {
    Traversal traversal;
    startQuery(traversal, query);
    AdvanceTraversal(traversal);
    return traversal;
}

// The driver runs each trace to its end. Separate traces have constant flags, and keep fewer registers than a loop.
Hit traceBoth(bool wantsShadow, Query shadow, bool wantsClosest, Query closest, out vec3 visibility) {
    visibility = vec3(0.0);
    if (wantsShadow) visibility = visibilityOf(channelsThrough(traceWhole(shadow)));
    Hit nearest = noHit;
    if (wantsClosest) nearest = TraversalHit(traceWhole(closest));
    if (mayHaveTwin(nearest)) {
        Hit twin = TraversalHit(traceWhole(twinQuery(closest, nearest.hitDistance)));
        if (IsValid(twin)) nearest = twin;
    }
    return nearest;
}

#endif

// Tells the host to make the launch again with shorter runs, if the driver has cut this thread's loops.
void reportCutLoops() {
    if (LoopLimitReached()) Status(view.status).loopsWereCut = 1u;
}

#endif
