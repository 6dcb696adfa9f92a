#version 460
#define SAMPLER sampler2D
#include "convert.glsl"
