// The Embree peer: its default build, and one ray a call. Usage: embree THREADS
#include "peer.h"

#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>
#else
#include <embree3/rtcore.h>
#endif
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RAYS_PER_TURN = 256 };

static RTCDevice device;
static RTCScene world;
static int thread_count;
static pthread_t *threads;
static atomic_uint next_ray;
static atomic_long held; // bytes

static void on_error(void *user, enum RTCError code, const char *message) {
    (void)user;
    fail("Embree error %d: %s", code, message);
}

static bool on_allocation(void *user, ssize_t bytes, bool after) {
    (void)user, (void)after;
    held += bytes;
    return true;
}

void open_peer(int argc, char **argv) {
    if (argc != 2 || (thread_count = atoi(argv[1])) < 1)
        fail("usage: embree THREADS");
    threads = allocate((size_t)thread_count * sizeof *threads);
    char config[32];
    snprintf(config, sizeof config, "threads=%d", thread_count);
    if (!(device = rtcNewDevice(config)))
        fail("Embree does not start: error %d", rtcGetDeviceError(NULL));
    rtcSetDeviceErrorFunction(device, on_error, NULL);
    rtcSetDeviceMemoryMonitorFunction(device, on_allocation, NULL);
}

static void attach(RTCScene scene, RTCGeometry geometry) {
    rtcCommitGeometry(geometry);
    rtcAttachGeometry(scene, geometry);
    rtcReleaseGeometry(geometry);
}

static bool is_plain_mesh(const Scene *scene) {
    static const float identity[12] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};
    return scene->instance_count == 1 && memcmp(scene->transforms[0], identity, sizeof identity) == 0;
}

size_t build_scene(const Scene *scene) {
    RTCGeometry triangles = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE);
    rtcSetSharedGeometryBuffer(triangles, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, scene->positions, 0,
                               sizeof *scene->positions, scene->vertex_count);
    rtcSetSharedGeometryBuffer(triangles, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, scene->triangles, 0,
                               sizeof *scene->triangles, scene->triangle_count);
    RTCScene mesh = rtcNewScene(device);
    attach(mesh, triangles);
    rtcCommitScene(mesh);
    // Unlike Vulkan, Embree needs no instance around a single mesh, and is faster without.
    if (is_plain_mesh(scene)) {
        world = mesh;
        return (size_t)held;
    }
    world = rtcNewScene(device);
    for (uint32_t i = 0; i < scene->instance_count; i++) {
        RTCGeometry instance = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_INSTANCE);
        rtcSetGeometryInstancedScene(instance, mesh);
        rtcSetGeometryTransform(instance, 0, RTC_FORMAT_FLOAT3X4_ROW_MAJOR, scene->transforms[i]);
        attach(world, instance);
    }
    rtcCommitScene(world);
    rtcReleaseScene(mesh);
    return (size_t)held;
}

void release_scene(void) {
    if (world)
        rtcReleaseScene(world);
    world = NULL;
}

static Hit cast(const Ray *ray, bool any_hit) {
    struct RTCRayHit query = {
        .ray = {.org_x = ray->origin[0], .org_y = ray->origin[1], .org_z = ray->origin[2], .tnear = ray->t_min,
                .dir_x = ray->direction[0], .dir_y = ray->direction[1], .dir_z = ray->direction[2],
                .tfar = ray->t_max, .mask = ~0u},
        .hit = {.geomID = RTC_INVALID_GEOMETRY_ID, .instID = {RTC_INVALID_GEOMETRY_ID}},
    };
#if RTC_VERSION_MAJOR >= 4
    if (any_hit)
        rtcOccluded1(world, &query.ray, NULL);
    else
        rtcIntersect1(world, &query, NULL);
#else
    struct RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    if (any_hit)
        rtcOccluded1(world, &context, &query.ray);
    else
        rtcIntersect1(world, &context, &query);
#endif
    if (any_hit)
        return (Hit){.t = query.ray.tfar < 0 ? 0 : -1};
    if (query.hit.geomID == RTC_INVALID_GEOMETRY_ID)
        return (Hit){.t = -1};
    uint32_t instance = query.hit.instID[0] == RTC_INVALID_GEOMETRY_ID ? 0 : query.hit.instID[0];
    return (Hit){query.ray.tfar, query.hit.u, query.hit.v, query.hit.primID, instance};
}

static void *work(void *argument) {
    const Batch *batch = argument;
    for (uint32_t first; (first = atomic_fetch_add(&next_ray, RAYS_PER_TURN)) < batch->count;)
        for (uint32_t i = first; i < first + RAYS_PER_TURN && i < batch->count; i++)
            batch->hits[i] = cast(&batch->rays[i], batch->any_hit);
    return NULL;
}

void trace_rays(const Batch *batch) {
    atomic_store(&next_ray, 0);
    for (int i = 1; i < thread_count; i++)
        if (pthread_create(&threads[i], NULL, work, (void *)batch) != 0)
            fail("cannot start thread %d", i);
    work((void *)batch);
    for (int i = 1; i < thread_count; i++)
        pthread_join(threads[i], NULL);
}

// Embree reads and writes the batch where it is.
void load_rays(const Batch *batch) { (void)batch; }
void fetch_hits(const Batch *batch) { (void)batch; }
