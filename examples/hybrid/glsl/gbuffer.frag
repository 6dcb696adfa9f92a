#version 460

layout(location = 0) in vec3 surfaceNormal;
layout(location = 1) in vec3 surfaceAlbedo;

layout(location = 0) out vec4 albedo;
layout(location = 1) out vec4 normal;

void main() {
    albedo = vec4(surfaceAlbedo, 1.0);
    normal = vec4(normalize(surfaceNormal) * 0.5 + 0.5, 0.0);
}
