#version 460
#define SAMPLER usampler2D
#include "convert.glsl"
