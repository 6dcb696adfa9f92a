#version 460
#extension GL_EXT_nonuniform_qualifier : require
#extension GL_EXT_shader_explicit_arithmetic_types : require

layout(local_size_x_id = 0, local_size_y = 2) in;
layout(constant_id = 1) const int count = 3;
layout(constant_id = 2) const bool wide = false;
layout(constant_id = 3) const float gain = 0.5;
layout(constant_id = 4) const uint64_t big = 0x100000002ul;

layout(binding = 0) uniform sampler plain;
layout(binding = 1) uniform sampler2D combined[count * 2 + (wide ? 10 : 0)];
layout(binding = 2) uniform utexture2DArray sampled;
layout(binding = 3, rg16f) uniform image3D volume;
layout(binding = 4) uniform samplerBuffer texels;
layout(binding = 5, r32i) uniform iimageBuffer counters;
layout(binding = 6) uniform Settings { float scale; vec3 tint; mat3 turn; float steps[2]; };
layout(binding = 7) buffer Values { uint length; vec2 items[]; } values[];
layout(set = 2, binding = 0) uniform sampler2D onlyInUncalled;
layout(push_constant) uniform Push { layout(offset = 16) f16vec2 small; } push;

shared vec3 tile[gl_WorkGroupSize.x * gl_WorkGroupSize.y];
shared float neverTouched[100];

vec4 uncalled() { return texture(onlyInUncalled, vec2(0)); }
vec4 deep() { return texelFetch(texels, 0) + imageLoad(counters, 0); }
vec4 shallow() { return deep() + texture(usampler2DArray(sampled, plain), vec3(0)); }

void main() {
    tile[0] = tint * gain * float(big) * float(push.small.x);
    values[gl_LocalInvocationIndex].items[0] = texture(combined[0], vec2(0)).xy;
    imageStore(volume, ivec3(0), shallow());
}
