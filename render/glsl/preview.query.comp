#version 460
#extension GL_GOOGLE_include_directive : require
#define VKRT_BACKEND_QUERY
#include "preview.glsl"
