// The scene as it lies in device memory. layout.go declares the same structures.
#ifndef RENDER_SCENE_GLSL
#define RENDER_SCENE_GLSL

#extension GL_EXT_scalar_block_layout : require

#include "features.glsl"
#include "memory.glsl"

const uint none = 0xffffffffu;

// An instance of a submesh. A field named first... is an index into the array of that name, or none.
struct Instance {
    mat4x3 toWorld;
    float handedness; // -1 if toWorld mirrors, else 1
    uint sceneIndex;  // as Image.Instance numbers it
    uint material;    // for triangles that have none
    uint firstTriangle; // none for spheres
    uint firstSphere;
    uint firstPosition;
    uint firstNormal;
    uint firstTangent;
    uint firstColor;
    uint firstUV[2];
    uint firstEmitter; // in primitiveCdfs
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
    uint sceneIndex;
};

const uint materialMask = 1u;
const uint materialBlend = 2u;
const uint materialSingleSided = 4u;
const uint materialSolid = 8u;
const uint materialUnlit = 16u;
const uint materialNormalMapped = 32u;
const uint materialNormalsOnUV1 = 64u;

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

// What a texture is for.
const uint roleBaseColor = 0x1u;
const uint roleMetallicRoughness = 0x2u;
const uint roleNormal = 0x4u;
const uint roleEmission = 0x8u;
const uint roleSpecular = 0x10u;
const uint roleSpecularColor = 0x20u;
const uint roleTransmission = 0x40u;
const uint roleClearcoat = 0x80u;
const uint roleClearcoatRoughness = 0x100u;
const uint roleClearcoatNormal = 0x200u;
const uint roleSheenColor = 0x400u;
const uint roleSheenRoughness = 0x800u;
const uint allRoles = 0xfffu;

const uint wrapRepeat = 0u;
const uint wrapClamp = 1u;
const uint wrapMirror = 2u;

// A texture as one material uses it.
struct TextureMap {
    uvec2 texels; // the address of its RGBA bytes
    ivec2 size;
    vec3 toS; // the rows of the transform
    vec3 toT;
    uint role;
    uint sampling; // from the lowest bit: wrap in s (2 bits), wrap in t (2), nearest (1), sRGB (1), UV set (1)
    float normalScale;
    uint padding;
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

// An entry of a cumulative distribution over the range of a uint. Its interval reaches to the start of the next.
struct CdfEntry {
    uint start;
    float stretch; // the whole range divided by the length of the interval
    uint item;
};

#define ARRAY(Name, Element) \
    layout(buffer_reference, scalar, buffer_reference_align = 4) readonly buffer Name { Element at[]; }

ARRAY(Instances, Instance);
ARRAY(Triangles, Triangle);
ARRAY(Spheres, Sphere);
ARRAY(Materials, Material);
ARRAY(TextureMaps, TextureMap);
ARRAY(Lights, Light);
ARRAY(Cdf, CdfEntry);
ARRAY(Vec2s, vec2);
ARRAY(Vec3s, vec3);
ARRAY(Vec4s, vec4);

// The ground plane and the sun of the shadows mode.
struct Stage {
    vec3 up;
    float shadowTMin;
    vec3 towardsSun;
    float groundHalfSize;
    vec3 groundCenter;
};

layout(binding = 0, std140) uniform Scene {
    Instances instances;
    Triangles triangles;
    Spheres spheres;
    Materials materials;
    TextureMaps maps;
    Lights lights;
    Vec3s positions;
    Vec3s normals;
    Vec4s tangents;
    Vec4s colors;
    Vec2s uvs;
    Cdf primitiveCdfs;   // over the primitives of each submesh that emits
    Cdf emitterCdf;      // over the instances that emit
    Words skyRegionCdfs;
    Words skyCellCdfs;
    uvec2 skyTexels;     // the address of the environment map
    ivec2 skySize;
    uint skyRowBits;     // the grid of its cells has two to this power of rows
    vec3 skyColor; // where there is no map
    uint emitterCount;
    vec3 backdropCenter; // what the camera sees in place of the studio
    uint lightCount;
    vec3 backdropEdge;
    uint hasBackdrop;
    float skyShare; // the probabilities of sampling each kind of light
    float emitterShare;
    float lightShare;
    vec3 emitterMin; // the corners of a box around all that emits
    vec3 emitterMax;
    mat3 skyToWorld;
    Stage stage;
} scene;

#endif
