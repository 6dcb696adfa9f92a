// The protocol, in the machine's byte order. Each request is a 32-bit code and its data; each
// reply starts with a Cost.
#include "peer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum {
    REQUEST_SCENE, // three counts, then positions, triangles and transforms
    REQUEST_BUILD,
    REQUEST_RAYS, // a count, 0 for closest hits, 1 for any hits or 2 for nearest points, then rays
    REQUEST_TRACE,
    REQUEST_HITS, // the reply goes on with a hit for each ray
    // The next code asks for a refit, which only our own contestant is asked for.
};

typedef struct {
    double seconds;     // of the timed part
    double bytes;       // that a build's structures take
    double allocations; // only the Go contestants count them
} Cost;

void fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    exit(EXIT_FAILURE);
}

void *allocate(size_t size) {
    void *memory = calloc(1, size + 16);
    if (!memory)
        fail("no memory for %zu bytes", size);
    return memory;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void receive(void *data, size_t size) {
    if (fread(data, 1, size, stdin) != size)
        fail("a request ends early");
}

static uint32_t receive_word(void) {
    uint32_t word;
    receive(&word, sizeof word);
    return word;
}

// receive_array frees old and returns its replacement.
static void *receive_array(void *old, size_t count, size_t size) {
    free(old);
    void *data = allocate(count * size);
    receive(data, count * size);
    return data;
}

static void receive_scene(Scene *scene) {
    scene->vertex_count = receive_word();
    scene->triangle_count = receive_word();
    scene->instance_count = receive_word();
    scene->positions = receive_array(scene->positions, scene->vertex_count, sizeof *scene->positions);
    scene->triangles = receive_array(scene->triangles, scene->triangle_count, sizeof *scene->triangles);
    scene->transforms = receive_array(scene->transforms, scene->instance_count, sizeof *scene->transforms);
}

static void receive_batch(Batch *batch) {
    batch->count = receive_word();
    uint32_t query = receive_word();
    batch->any_hit = query == 1;
    batch->nearest = query == 2;
    batch->rays = receive_array(batch->rays, batch->count, sizeof(Ray));
    free(batch->hits);
    batch->hits = allocate(batch->count * sizeof(Hit));
}

static void reply(Cost cost, const Hit *hits, size_t count) {
    if (fwrite(&cost, sizeof cost, 1, stdout) != 1 ||
        (count > 0 && fwrite(hits, sizeof *hits, count, stdout) != count) || fflush(stdout) != 0)
        fail("cannot write a reply");
}

int main(int argc, char **argv) {
    open_peer(argc, argv);
    Scene scene = {0};
    Batch batch = {0};
    for (uint32_t request; fread(&request, sizeof request, 1, stdin) == 1;) {
        double start;
        switch (request) {
        case REQUEST_SCENE:
            release_scene();
            receive_scene(&scene);
            reply((Cost){0}, NULL, 0);
            break;
        case REQUEST_BUILD:
            release_scene();
            start = now();
            size_t bytes = build_scene(&scene);
            reply((Cost){.seconds = now() - start, .bytes = (double)bytes}, NULL, 0);
            break;
        case REQUEST_RAYS:
            receive_batch(&batch);
            load_rays(&batch);
            reply((Cost){0}, NULL, 0);
            break;
        case REQUEST_TRACE:
            start = now();
            trace_rays(&batch);
            reply((Cost){.seconds = now() - start}, NULL, 0);
            break;
        case REQUEST_HITS:
            fetch_hits(&batch);
            reply((Cost){0}, batch.hits, batch.count);
            break;
        default:
            fail("unknown request %u", request);
        }
    }
    release_scene();
    return EXIT_SUCCESS;
}
