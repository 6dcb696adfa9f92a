// The scene as it lies in device memory. layout.go declares the same structures.
#ifndef RENDER_SCENE_GLSL
#define RENDER_SCENE_GLSL

#extension GL_EXT_buffer_reference : require
#extension GL_EXT_scalar_block_layout : require

#include "features.glsl"
#include "payload.glsl"

// One instance of the top-level structure: those triangles of a mesh, or those spheres, that are
// traced alike. A field named first... is an index into the array of that name, or none.
struct Placement {
    mat4x3 toWorld;
    float handedness; // -1 if toWorld mirrors, else 1
    uint instance;    // as the scene numbers them
    uint material;    // for triangles that have none
    uint firstTriangle; // none for spheres
    uint firstSphere;
    uint firstPosition;
    uint firstNormal;
    uint firstTangent;
    uint firstColor;
    uint firstUV[2];
    uint firstEmitter; // in choices
    uint emitterCount;
    float emitterDensity; // times Material.brightness: the density of light samples by object-space area
};

struct Triangle {
    uvec3 corners;
    uint material;
};

struct Sphere {
    vec3 center;
    float radius;
    uint material;
    uint instance;
};

const uint materialMask = 1u;
const uint materialBlend = 2u;
const uint materialSingleSided = 4u;
const uint materialSolid = 8u;
const uint materialUnlit = 16u;

struct Material {
    vec4 baseColor;
    vec3 emission;
    float brightness; // zero if light sampling leaves it out
    vec3 specularColor;
    float specular;
    vec3 sheenColor;
    float sheenRoughness;
    vec3 absorption;
    float ior;
    float metallic;
    float roughness;
    float transmission;
    float alphaCutoff;
    float clearcoat;
    float clearcoatRoughness;
    uint flags;
    uint firstMap;
    uint mapCount;
};

const uint slotBaseColor = 0x1u;
const uint slotMetallicRoughness = 0x2u;
const uint slotNormal = 0x4u;
const uint slotEmission = 0x8u;
const uint slotSpecular = 0x10u;
const uint slotSpecularColor = 0x20u;
const uint slotTransmission = 0x40u;
const uint slotClearcoat = 0x80u;
const uint slotClearcoatRoughness = 0x100u;
const uint slotClearcoatNormal = 0x200u;
const uint slotSheenColor = 0x400u;
const uint slotSheenRoughness = 0x800u;
const uint allSlots = 0xfffu;

// A texture as one material uses it.
struct Map {
    vec3 toS; // the rows of the transform
    vec3 toT;
    uint slot;
    uint uvSet;
    uint image;
    float normalScale;
};

struct Light {
    vec3 position;
    float inverseRange2;
    vec3 direction;
    uint directional;
    vec3 intensity;
    float coneScale; // the beam is saturate(cosine * coneScale + coneOffset) squared
    float coneOffset;
};

// An entry of a table that divides the range of a uint among items. Its part reaches to the next start.
struct Choice {
    uint start;
    float stretch; // the whole range over its part
    uint item;
};

#define ARRAY(Name, Element) \
    layout(buffer_reference, scalar, buffer_reference_align = 4) readonly buffer Name { Element at[]; }

ARRAY(Placements, Placement);
ARRAY(Triangles, Triangle);
ARRAY(Spheres, Sphere);
ARRAY(Materials, Material);
ARRAY(Maps, Map);
ARRAY(Lights, Light);
ARRAY(Choices, Choice);
ARRAY(Floats, float);
ARRAY(Vec2s, vec2);
ARRAY(Vec3s, vec3);
ARRAY(Vec4s, vec4);

layout(binding = 0, std140) uniform Scene {
    Placements placements;
    Triangles triangles;
    Spheres spheres;
    Materials materials;
    Maps maps;
    Lights lights;
    Vec3s positions;
    Vec3s normals;
    Vec4s tangents;
    Vec4s colors;
    Vec2s uvs;
    Choices choices;     // of primitives, for each placement that emits
    Choices emitters;    // of placements
    Choices skyCells;    // of columns for each row of the environment map, and then of rows
    Floats skyDensities; // of each cell, by area in the unit square
    uvec2 skyGrid;
    vec3 skyColor; // where there is no map
    uint emitterCount;
    vec3 backdropCentre; // what the camera sees in place of the studio
    uint lightCount;
    vec3 backdropEdge;
    uint hasBackdrop;
    float skyShare; // the probabilities of sampling each kind of light
    float emitterShare;
    float lightShare;
    vec3 emitterMin; // the corners of a box around all that emits
    vec3 emitterMax;
} scene;

#endif
