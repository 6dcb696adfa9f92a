// The Embree peer: its default build, and one ray a call or else packets. Usage: embree THREADS [packets]
#include "peer.h"
#include "triangle.h"

#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>
#else
#include <embree3/rtcore.h>
#endif
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RAYS_PER_TURN = 256, PACKET_SIZE = 16 };

static RTCDevice device;
static RTCScene world;
static const Scene *source;
static bool use_packets;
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
    if (argc < 2 || (thread_count = atoi(argv[1])) < 1)
        fail("usage: embree THREADS [packets]");
    use_packets = argc > 2;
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
    source = scene;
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

// cast_packet casts up to PACKET_SIZE rays in a row. Embree splits them where the processor's vectors are narrower.
static void cast_packet(const Ray *rays, uint32_t count, bool any_hit, Hit *hits) {
    struct RTCRayHit16 query;
    _Alignas(64) int valid[PACKET_SIZE];
    for (uint32_t i = 0; i < PACKET_SIZE; i++) {
        const Ray *ray = &rays[i < count ? i : 0];
        valid[i] = i < count ? -1 : 0;
        query.ray.org_x[i] = ray->origin[0], query.ray.org_y[i] = ray->origin[1], query.ray.org_z[i] = ray->origin[2];
        query.ray.dir_x[i] = ray->direction[0], query.ray.dir_y[i] = ray->direction[1], query.ray.dir_z[i] = ray->direction[2];
        query.ray.tnear[i] = ray->t_min, query.ray.tfar[i] = ray->t_max;
        query.ray.time[i] = 0, query.ray.mask[i] = ~0u, query.ray.flags[i] = 0;
        query.hit.geomID[i] = query.hit.instID[0][i] = RTC_INVALID_GEOMETRY_ID;
    }
#if RTC_VERSION_MAJOR >= 4
    if (any_hit)
        rtcOccluded16(valid, world, &query.ray, NULL);
    else
        rtcIntersect16(valid, world, &query, NULL);
#else
    struct RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    if (any_hit)
        rtcOccluded16(valid, world, &context, &query.ray);
    else
        rtcIntersect16(valid, world, &context, &query);
#endif
    for (uint32_t i = 0; i < count; i++) {
        uint32_t instance = query.hit.instID[0][i] == RTC_INVALID_GEOMETRY_ID ? 0 : query.hit.instID[0][i];
        if (any_hit)
            hits[i] = (Hit){.t = query.ray.tfar[i] < 0 ? 0 : -1};
        else if (query.hit.geomID[i] == RTC_INVALID_GEOMETRY_ID)
            hits[i] = (Hit){.t = -1};
        else
            hits[i] = (Hit){query.ray.tfar[i], query.hit.u[i], query.hit.v[i], query.hit.primID[i], instance};
    }
}

// visit_triangle is called for each triangle within the query's radius, and shrinks that. The query is in world space.
static bool visit_triangle(struct RTCPointQueryFunctionArguments *arguments) {
    bool instanced = arguments->context->instStackSize > 0;
    uint32_t instance = instanced ? arguments->context->instID[0] : 0;
    Vector point = {arguments->query->x, arguments->query->y, arguments->query->z}, corners[3];
    for (int i = 0; i < 3; i++) {
        const float *p = source->positions[source->triangles[arguments->primID][i]];
        corners[i] = (Vector){p[0], p[1], p[2]};
        if (instanced)
            corners[i] = transform_point(source->transforms[instance], corners[i]);
    }
    TrianglePoint nearest = nearest_on_triangle(point, corners[0], corners[1], corners[2]);
    if (!(nearest.distance < arguments->query->radius))
        return false;
    arguments->query->radius = nearest.distance;
    *(Hit *)arguments->userPtr = (Hit){nearest.distance, nearest.u, nearest.v, arguments->primID, instance};
    return true;
}

static Hit find_nearest(const float point[3]) {
    struct RTCPointQuery query = {.x = point[0], .y = point[1], .z = point[2], .radius = INFINITY};
    struct RTCPointQueryContext context;
    rtcInitPointQueryContext(&context);
    Hit hit = {.t = -1};
    rtcPointQuery(world, &query, &context, visit_triangle, &hit);
    return hit;
}

static void *work(void *argument) {
    const Batch *batch = argument;
    for (uint32_t first; (first = atomic_fetch_add(&next_ray, RAYS_PER_TURN)) < batch->count;) {
        uint32_t end = batch->count - first < RAYS_PER_TURN ? batch->count : first + RAYS_PER_TURN;
        for (uint32_t i = first; i < end; i += use_packets ? PACKET_SIZE : 1) {
            if (use_packets)
                cast_packet(&batch->rays[i], end - i < PACKET_SIZE ? end - i : PACKET_SIZE, batch->any_hit, &batch->hits[i]);
            else if (batch->nearest)
                batch->hits[i] = find_nearest(batch->rays[i].origin);
            else
                batch->hits[i] = cast(&batch->rays[i], batch->any_hit);
        }
    }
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
