// Operations across a subgroup of laneCount threads, all of which must take part. They are made of shuffles, because
// lavapipe compiles a shuffle to one instruction, and a vote, a ballot or a sum to a loop.

#extension GL_KHR_shader_subgroup_shuffle : require

#define lane gl_SubgroupInvocationID

bool anyLane(bool value) {
    uint found = uint(value);
    found |= subgroupShuffle(found, lane ^ 1u);
    found |= subgroupShuffle(found, lane ^ 2u);
    return (found | subgroupShuffle(found, lane ^ 4u)) != 0u;
}

// Returns the sum of the values of this lane and of those before it.
uint runningSum(uint value) {
    value += mix(0u, subgroupShuffle(value, lane - 1u & 7u), lane >= 1u);
    value += mix(0u, subgroupShuffle(value, lane - 2u & 7u), lane >= 2u);
    return value + mix(0u, subgroupShuffle(value, lane - 4u & 7u), lane >= 4u);
}

// Returns the first lane whose running sum is above a number, or else the last.
uint firstLaneAbove(uint sums, uint number) {
    uint first = mix(0u, 4u, subgroupShuffle(sums, 3u) <= number);
    first += mix(0u, 2u, subgroupShuffle(sums, first + 1u) <= number);
    return first + mix(0u, 1u, subgroupShuffle(sums, first) <= number);
}

// Where a lane copies from, if it does.
struct Copy {
    bool wanted;
    uint from;
};

#define DEFINE_COPY(Type, Mask) \
    void copy(Copy c, inout Type to, Type value) { to = mix(to, subgroupShuffle(value, c.from), Mask(c.wanted)); }

DEFINE_COPY(uint, bool)
DEFINE_COPY(float, bool)
DEFINE_COPY(vec2, bvec2)
DEFINE_COPY(vec3, bvec3)

// Lavapipe 26.2 shuffles booleans in a loop.
void copy(Copy c, inout bool to, bool value) { to = mix(to, subgroupShuffle(uint(value), c.from) != 0u, c.wanted); }
