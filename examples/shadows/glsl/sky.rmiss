#version 460
#extension GL_EXT_ray_tracing : require

layout(location = 0) rayPayloadInEXT vec3 colour;

void main() { colour = mix(vec3(0.55, 0.68, 0.85), vec3(0.1, 0.25, 0.65), abs(gl_WorldRayDirectionEXT.y)); }
