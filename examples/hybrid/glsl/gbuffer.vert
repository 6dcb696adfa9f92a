#version 460
#include "view.glsl"

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec3 albedo;

layout(location = 0) out vec3 surfaceNormal;
layout(location = 1) out vec3 surfaceAlbedo;

void main() {
    gl_Position = project(position);
    surfaceNormal = normal;
    surfaceAlbedo = albedo;
}
