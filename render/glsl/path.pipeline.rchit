#version 460
#extension GL_GOOGLE_include_directive : require
#define VKRT_BACKEND_PIPELINE
#define VKRT_STAGE_RCHIT
#include "path.glsl"
