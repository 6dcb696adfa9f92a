#version 460
#extension GL_GOOGLE_include_directive : require
// Lavapipe loads the optimized module much sooner, and loading is much of what a preview takes.
#pragma vkrt_optimize
#define VKRT_BACKEND_COMPUTE
#include "preview.glsl"
