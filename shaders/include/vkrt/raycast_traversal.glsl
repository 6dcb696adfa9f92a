// A trace that a kernel runs a little at a time. Include this file in place of vkrt/raycast.glsl.
//
// Threads run in lockstep, so with TraceRayClosestHit each waits for the slowest ray beside it. With one loop around
// AdvanceTraversal, a thread can start its next ray as soon as one finishes:
//
//     Traversal t;
//     StartTraversal(t, world, 0xff, firstRay, RayFlagNone, 0u);
//     while (!done) {
//         if (AdvanceTraversal(t)) {
//             ... use TraversalHit(t), and then call StartTraversal again or set done ...
//         }
//     }
//
// A thread has one traversal at a time, and makes no other query until it has finished.
#ifndef VKRT_RAYCAST_TRAVERSAL_API_GLSL
#define VKRT_RAYCAST_TRAVERSAL_API_GLSL

#include "vkrt/raycast.glsl"

// Ends a traversal at the first hit that it finds. Only IsValid can then be asked of its hit.
const uint RayFlagTerminateOnFirstHit = vkrtRayFlagFirstHit;

// A trace in progress. Its only public member is the state that AcceptHit sees.
struct Traversal {
    VkrtState state;
    AccelStruct vkrtWorld;
    uint vkrtMask, vkrtFlags;
#ifdef VKRT_BACKEND_COMPUTE
    VkrtTraversal vkrtInTree;
#else
    Ray vkrtRay;
    VkrtRawHit vkrtNearest;
    bool vkrtDone;
#endif
};

// Begins a trace. The arguments are those of TraceRayClosestHit.
void StartTraversal(out Traversal t, AccelStruct accelStruct, uint instanceMask, Ray ray, uint rayFlags, VkrtState state) {
    t.state = state;
    t.vkrtWorld = accelStruct;
    t.vkrtMask = instanceMask & 0xffu;
    t.vkrtFlags = rayFlags & (vkrtPublicFlags | vkrtRayFlagFirstHit);
    bool worthTracing = vkrtPrepare(accelStruct, ray, t.vkrtFlags);
#ifdef VKRT_BACKEND_COMPUTE
    vkrtStart(t.vkrtInTree, ray);
    if (!worthTracing) {
        vkrtStop(t.vkrtInTree);
    }
#else
    t.vkrtRay = ray;
    t.vkrtNearest = vkrtRawMiss(0.0);
    t.vkrtDone = !worthTracing;
#endif
}

// Takes a few steps on the compute back end, and all of them on the others. It returns whether the trace has
// finished, after which it does nothing.
bool AdvanceTraversal(inout Traversal t) {
#ifdef VKRT_BACKEND_COMPUTE
    if (!vkrtFinished(t.vkrtInTree)) {
        vkrtAdvance(t.vkrtInTree, t.vkrtWorld, t.vkrtMask, t.vkrtFlags, t.state);
    }
    return vkrtFinished(t.vkrtInTree);
#else
    if (!t.vkrtDone) {
        t.vkrtNearest = vkrtTrace(t.vkrtWorld, t.vkrtMask, t.vkrtRay, t.vkrtFlags, t.state);
    }
    t.vkrtDone = true;
    return true;
#endif
}

VkrtRawHit vkrtTraversalRawHit(Traversal t) {
#ifdef VKRT_BACKEND_COMPUTE
    return t.vkrtInTree.nearest;
#else
    return t.vkrtNearest;
#endif
}

// Returns the result of a trace that has finished.
Hit TraversalHit(Traversal t) {
    VkrtRawHit hit = vkrtTraversalRawHit(t);
    if ((t.vkrtFlags & vkrtRayFlagFirstHit) != 0u) {
        return Hit(hit.instance == vkrtNone ? vkrtNone : 0u, vkrtNone, vec2(0.0), vkrtInfinity, false);
    }
    return vkrtResolve(t.vkrtWorld, hit);
}

// Returns whether the driver has begun to end this thread's loops early, so that its latest results are wrong.
// Lavapipe 22.3 does that after 65,535 iterations in all. See raycast.ErrLoopLimit.
bool LoopLimitReached() {
    return vkrtLoopsWereCut();
}

#endif
