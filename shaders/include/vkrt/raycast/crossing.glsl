// Finds every place where a ray crosses a surface, each once. Private to vkrt/raycast_queries.glsl.
//
// The nearest hit may be found twice at an edge, but a count must not. So a ray through an edge or a corner is decided
// as if it had moved aside by an infinitely small amount (Edelsbrunner and Mücke, "Simulation of Simplicity", 1990).
// That needs the exact sign of each edge function, and then the count through a closed mesh has the right parity.
#ifndef VKRT_RAYCAST_CROSSING_GLSL
#define VKRT_RAYCAST_CROSSING_GLSL

#include "vkrt/raycast/traversal.glsl"

// Returns the magnitude of a * b exactly, as an exponent and the two words of a mantissa whose top bit is set.
uvec3 vkrtExactProduct(float a, float b) {
    uvec2 bits = floatBitsToUint(vec2(a, b)), mantissas = bits << 8 | 0x80000000u, exponents = bits >> 23 & 0xffu;
    uint high, low;
    umulExtended(mantissas.x, mantissas.y, high, low);
    uint exponent = exponents.x + exponents.y;
    return high >= 0x80000000u ? uvec3(exponent + 1u, high, low) : uvec3(exponent, high << 1 | low >> 31, low << 1);
}

// Returns the exact sign of a * b - c * d.
float vkrtCompareProducts(float a, float b, float c, float d) {
    float left = sign(a) * sign(b), right = sign(c) * sign(d);
    uvec3 p = vkrtExactProduct(a, b), q = vkrtExactProduct(c, d);
    bool larger = p.x != q.x ? p.x > q.x : p.y != q.y ? p.y > q.y : p.z > q.z;
    return left != right ? sign(left - right) : p == q ? 0.0 : larger ? left : -left;
}

// Returns the sign of vkrtEdge(p, q) for a ray that has moved by ε along x and ε² along y. It is zero only if p is q.
float vkrtEdgeSide(vec3 p, vec3 q) {
    float side = vkrtCompareProducts(p.y, q.x, p.x, q.y);
    return side != 0.0 ? side : p.y != q.y ? (q.y > p.y ? 1.0 : -1.0) : sign(p.x - q.x);
}

// It is vkrtCrossTriangle, but a ray through an edge or a corner hits only the triangles on one side of it.
bool vkrtCrossTriangleOnce(VkrtRaySpace space, VkrtItem leaf, float tMin, float tMax, out VkrtCrossing crossing) {
    vec3 a = vkrtProject(space, leaf.a), b = vkrtProject(space, leaf.b), c = vkrtProject(space, leaf.c);
    vec3 weights = vec3(vkrtEdge(b, c), vkrtEdge(c, a), vkrtEdge(a, b));
    // Rounding can take a weight to zero, but never past it.
    if (any(lessThan(weights, vec3(0.0))) && any(greaterThan(weights, vec3(0.0)))) {
        return false;
    }
    vec3 sides = sign(weights);
    if (any(equal(weights, vec3(0.0)))) {
        sides = vec3(vkrtEdgeSide(b, c), vkrtEdgeSide(c, a), vkrtEdgeSide(a, b));
        weights = weights == vec3(0.0) ? sides : weights;
    }
    crossing = vkrtCrossingAt(space, vec3(a.z, b.z, c.z), weights, sides.x > 0.0);
    return all(bvec3(abs(sides.x + sides.y + sides.z) == 3.0, crossing.t > tMin, crossing.t < tMax));
}

// A traversal that finds all the crossings before traversal.nearest.t, in no order.
struct VkrtCrossings {
    VkrtTraversal traversal;
    float tMinInLeaf; // a sphere or a box can be crossed several times
};

void vkrtStartCrossings(out VkrtCrossings c, AccelStruct world, Ray ray, uint flags) {
    bool worthTracing = vkrtPrepare(world, ray, flags);
    vkrtStart(c.traversal, ray);
    c.tMinInLeaf = ray.tMin;
    if (!worthTracing) {
        vkrtStop(c.traversal);
    }
}

// Takes one step of a traversal that has not finished, and returns whether it found a crossing.
bool vkrtStepCrossings(inout VkrtCrossings c, AccelStruct world, uint mask, uint flags, out VkrtRawHit hit) {
    if (!c.traversal.walking) {
        vkrtChangeLevel(c.traversal, world, mask);
    }
    vkrtPrepareToPush(c.traversal.walk);
    bool found = false;
    if (c.traversal.walking) {
        VkrtItem leaf;
        if (vkrtVisit(c.traversal, false, leaf)) {
            uint instance = c.traversal.instance;
            Ray ray = vkrtObjectRay(c.traversal);
            VkrtCrossing crossing;
            if (vkrtIsProcedural(instance)) {
                ray.tMin = c.tMinInLeaf;
                found = vkrtCrossProcedural(world, instance, ray, leaf, crossing);
                c.tMinInLeaf = found ? crossing.t : c.traversal.ray.tMin;
            } else {
                found = vkrtCrossTriangleOnce(c.traversal.space, leaf, ray.tMin, ray.tMax, crossing);
            }
            c.traversal.walk.item = found && vkrtIsProcedural(instance) ? c.traversal.walk.item : vkrtNone;
            hit = vkrtRawHit(crossing, leaf.link, instance);
            found = all(bvec2(found, !vkrtIsCulled(instance, crossing.front, flags)));
            if (vkrtHasCutouts && found && (instance & vkrtCutouts) != 0u && (flags & vkrtRayFlagOpaque) == 0u) {
                found = !vkrtIsCutOut(world, hit);
            }
        }
        vkrtMoveOn(c.traversal);
    }
    return found;
}

uint vkrtCountCrossings(AccelStruct world, uint mask, Ray ray, uint flags) {
    VkrtCrossings crossings;
    vkrtStartCrossings(crossings, world, ray, flags);
    uint count = 0u;
    while (!vkrtFinished(crossings.traversal)) {
        VkrtRawHit hit;
        count += uint(vkrtStepCrossings(crossings, world, mask, flags, hit));
    }
    return count;
}

// Up to three rays vote on whether a point is inside, so that one of them may leave through a hole. No direction
// lies in a plane that models favour. They are insideDirections in Go.
Ray vkrtInsideRay(vec3 point, uint vote) {
    vec3 direction = vote == 0u ? vec3(0.8125, 0.46875, 0.34375)
                   : vote == 1u ? vec3(-0.59375, 0.28125, -0.75) : vec3(-0.21875, -0.875, 0.40625);
    return Ray(point, 0.0, direction, vkrtInfinity);
}

// Whether so many rays, of which some had an odd count, are a majority of three either way.
bool vkrtVoteIsDecided(uint rays, uint odd) {
    return odd == 2u || rays - odd == 2u;
}

#endif
