// The nearest point of a triangle. Embree leaves that to its caller.
#ifndef TRIANGLE_H
#define TRIANGLE_H

#include <math.h>

typedef struct {
    float x, y, z;
} Vector;

typedef struct {
    float distance, u, v;
} TrianglePoint;

static inline Vector minus(Vector a, Vector b) { return (Vector){a.x - b.x, a.y - b.y, a.z - b.z}; }
static inline float dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

// The matrix is 3x4 and row-major.
static inline Vector transform_point(const float m[12], Vector p) {
    return (Vector){m[0] * p.x + m[1] * p.y + m[2] * p.z + m[3], m[4] * p.x + m[5] * p.y + m[6] * p.z + m[7],
                    m[8] * p.x + m[9] * p.y + m[10] * p.z + m[11]};
}

// It finds the corner, edge or face whose region holds p, and stops at the first that does. That is the usual method
// with Embree, from Ericson, "Real-Time Collision Detection", section 5.1.5.
static inline TrianglePoint nearest_on_triangle(Vector p, Vector a, Vector b, Vector c) {
    Vector ab = minus(b, a), ac = minus(c, a), ap = minus(p, a);
    float along_b = dot(ab, ap), along_c = dot(ac, ap), bb = dot(ab, ab), bc = dot(ab, ac), cc = dot(ac, ac);
    float weight_b = cc * along_b - bc * along_c, weight_c = bb * along_c - bc * along_b, total = bb * cc - bc * bc;
    float past_b = (along_c - bc) - (along_b - bb), third = bb - 2 * bc + cc; // along the edge from b to c
    float u, v;
    if (along_b <= 0 && along_c <= 0)
        u = 0, v = 0;
    else if (along_b >= bb && past_b <= 0)
        u = 1, v = 0;
    else if (along_c >= cc && past_b >= third)
        u = 0, v = 1;
    else if (weight_c <= 0 && along_b >= 0 && along_b <= bb)
        u = along_b / bb, v = 0;
    else if (weight_b <= 0 && along_c >= 0 && along_c <= cc)
        u = 0, v = along_c / cc;
    else if (weight_b + weight_c >= total && past_b >= 0 && past_b <= third)
        v = past_b / third, u = 1 - v;
    else
        u = weight_b / total, v = weight_c / total;
    Vector gap = {ap.x - u * ab.x - v * ac.x, ap.y - u * ab.y - v * ac.y, ap.z - u * ab.z - v * ac.z};
    return (TrianglePoint){sqrtf(dot(gap, gap)), u, v};
}

#endif
