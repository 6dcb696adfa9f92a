// Copies the input of a build, and replaces each inactive item by an active one that no ray can hit.
// as/inactive.go says which driver needs this, and why.
#version 460
#extension GL_EXT_buffer_reference : require
#extension GL_EXT_buffer_reference_uvec2 : require

layout(local_size_x = 64) in;

const uint kindTriangles = 0;
const uint kindEmptyBoxes = 1;
const uint kindFarBoxes = 2;
const uint kindInstances = 3;

// rewriteArguments in Go.
layout(push_constant) uniform Arguments {
    uvec2 source;
    uvec2 indices;
    uvec2 target;
    uvec2 placeholder;  // the BLAS that replaces an inactive instance's
    uint kind;
    uint count;
    uint stride;
    uint indexSize;  // zero for a triangle list
    uint components;
    uint componentSize;
};

layout(buffer_reference, std430, buffer_reference_align = 4) buffer Words { uint words[]; };

const uint positiveInfinity = 0x7F800000u;
const uint negativeInfinity = 0xFF800000u;

// Floats are handled as their bits, since a compiler may assume that no float is NaN.
bool isNaN(uint bits) { return (bits & 0x7FFFFFFFu) > positiveInfinity; }
bool isFinite(uint bits) { return (bits & 0x7FFFFFFFu) < positiveInfinity; }

uvec2 elementAddress(uvec2 base, uint index, uint size) {
    uint high, low, carry;
    umulExtended(index, size, high, low);
    low = uaddCarry(base.x, low, carry);
    return uvec2(low, base.y + high + carry);
}

// Reads an element of an array of 2-byte or 4-byte integers.
uint load(uvec2 base, uint index, uint size) {
    uvec2 address = elementAddress(base, index, size);
    uint word = Words(uvec2(address.x & ~3u, address.y)).words[0];
    return size == 4 ? word : (word >> (8 * (address.x & 2u))) & 0xFFFFu;
}

// Reads one coordinate of a vertex, as the bits of a 32-bit float.
uint loadCoordinate(uvec2 vertex, uint axis) {
    if (axis >= components) {
        return 0;
    }
    uint bits = load(vertex, axis, componentSize);
    if (componentSize == 4) {
        return bits;
    }
    return (bits & 0x7FFFu) > 0x7C00u ? ~0u : floatBitsToUint(unpackHalf2x16(bits).x);
}

// An inactive triangle collapses to a point. The output is a triangle list, since active triangles may share its vertices.
void rewriteTriangle(uint triangle) {
    uint coordinates[9];
    bool inactive = false;
    for (uint corner = 0; corner < 3; corner++) {
        uint index = 3 * triangle + corner;
        uvec2 vertex = elementAddress(source, indexSize == 0 ? index : load(indices, index, indexSize), stride);
        for (uint axis = 0; axis < 3; axis++) {
            coordinates[3 * corner + axis] = loadCoordinate(vertex, axis);
            inactive = inactive || isNaN(coordinates[3 * corner + axis]);
        }
    }
    Words result = Words(elementAddress(target, triangle, 36));
    for (uint i = 0; i < 9; i++) {
        result.words[i] = inactive ? 0 : coordinates[i];
    }
}

// Even a box of no size can be hit, so an inactive one becomes the empty box, from +infinity to -infinity. Where rays hit
// that too, it becomes a point that is far out of their reach, and off the axes that they often follow.
uint replacementBox(uint word) {
    if (kind == kindFarBoxes) {
        return floatBitsToUint(word % 3 == 0 ? 1e30 : 0.0123457);
    }
    return word < 3 ? positiveInfinity : negativeInfinity;
}

void rewriteBox(uint index) {
    Words box = Words(elementAddress(source, index, stride));
    bool inactive = false;
    for (uint i = 0; i < 6; i++) {
        inactive = inactive || isNaN(box.words[i]);
    }
    Words result = Words(elementAddress(target, index, 24));
    for (uint i = 0; i < 6; i++) {
        result.words[i] = inactive ? replacementBox(i) : box.words[i];
    }
}

// Lavapipe's structures begin with their bounds, which are not finite if they hold nothing.
bool isEmpty(uvec2 blas) { return !isFinite(Words(blas).words[0]); }

// An inactive instance gets the placeholder BLAS. It moves to a scattered point near its own position, because a ray
// through a point that many shared would visit them all.
void rewriteInstance(uint index) {
    Words instance = Words(elementAddress(source, index, stride));
    Words result = Words(elementAddress(target, index, 64));
    uvec2 blas = uvec2(instance.words[14], instance.words[15]);
    uint mask = instance.words[12] >> 24;
    if (mask != 0 && blas != uvec2(0) && !isEmpty(blas)) {
        for (uint i = 0; i < 16; i++) {
            result.words[i] = instance.words[i];
        }
        return;
    }
    vec3 scatter = vec3((index + 1) * uvec3(0xD1B54A33u, 0xABC98389u, 0x8CB92BA7u)) / 4294967296.0;
    for (uint row = 0; row < 3; row++) {
        for (uint column = 0; column < 3; column++) {
            result.words[4 * row + column] = floatBitsToUint(row == column ? 1.0 : 0.0);
        }
        // The transform of an instance with no BLAS may be any bits.
        uint position = instance.words[4 * row + 3];
        bool hasPosition = blas != uvec2(0) && isFinite(position);
        result.words[4 * row + 3] = floatBitsToUint((hasPosition ? uintBitsToFloat(position) : 0.0) + scatter[row]);
    }
    result.words[12] = 0x80u << 24;  // any mask but zero
    result.words[13] = 0;
    result.words[14] = placeholder.x;
    result.words[15] = placeholder.y;
}

void main() {
    for (uint i = gl_GlobalInvocationID.x; i < count; i += gl_NumWorkGroups.x * gl_WorkGroupSize.x) {
        if (kind == kindTriangles) {
            rewriteTriangle(i);
        } else if (kind == kindInstances) {
            rewriteInstance(i);
        } else {
            rewriteBox(i);
        }
    }
}
