// A peer is a program that the benchmark's Go driver starts and steers through its standard input,
// so that the contestants can take turns. peer.c speaks the protocol; each peer adds the functions
// declared at the end of this file. Only build_scene and trace_rays are timed.
#ifndef PEER_H
#define PEER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    float origin[3], t_min, direction[3], t_max;
} Ray;

typedef struct {
    float t; // negative for a miss, and 0 for a blocked shadow ray
    float u, v;
    uint32_t primitive, instance;
} Hit;

// One mesh, placed by row-major 3x4 transforms.
typedef struct {
    uint32_t vertex_count, triangle_count, instance_count;
    float (*positions)[3];
    uint32_t (*triangles)[3];
    float (*transforms)[12];
} Scene;

typedef struct {
    uint32_t count;
    bool any_hit;
    bool nearest; // each ray's origin is a point, and a hit's t is the distance to the surface; only Embree answers
    Ray *rays;
    Hit *hits; // room for the answers
} Batch;

// fail prints a message and exits.
_Noreturn void fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

// allocate returns zeroed memory with room for a 16-byte load from its last element, or fails.
void *allocate(size_t size);

void open_peer(int argc, char **argv);
size_t build_scene(const Scene *scene); // returns the bytes that the structures take
void release_scene(void);
void load_rays(const Batch *batch);
void trace_rays(const Batch *batch);
void fetch_hits(const Batch *batch);

#endif
