#version 460
#extension GL_EXT_ray_tracing : require

layout(location = 0) rayPayloadInEXT vec3 colour;
hitAttributeEXT vec3 normal;

void main() { colour = 0.5 + 0.5 * normal; }
