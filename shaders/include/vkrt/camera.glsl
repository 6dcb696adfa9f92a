// The camera of a launch. The pipeline fills this block in from Launch.Camera.
//
// The camera looks down its -z axis, with +y up. Clip space has +y up too, and depth from 0 at the
// near plane to 1 at the far one. Pixel (0, 0) is the top left.
#ifndef VKRT_CAMERA_GLSL
#define VKRT_CAMERA_GLSL

// Define these before the include to move the block.
#ifndef VKRT_CAMERA_SET
#define VKRT_CAMERA_SET 0
#endif
#ifndef VKRT_CAMERA_BINDING
#define VKRT_CAMERA_BINDING 31
#endif

layout(set = VKRT_CAMERA_SET, binding = VKRT_CAMERA_BINDING, std140) uniform VkrtCamera {
    mat4 cameraToWorld;
    mat4 worldToCamera;
    mat4 projection;
    mat4 inverseProjection;
    vec3 position;
    float time;  // in seconds
    vec2 screenSize;
    float near;
    float far;
    vec2 halfExtent;  // of the view: at distance 1, or at any distance if orthographic
    uint frame;
    bool orthographic;
} camera;

// A ray from the near plane to the far one. The direction has unit length.
struct CameraRay {
    vec3 origin;
    float tMin;
    vec3 direction;
    float tMax;
};

// Returns the ray through a point on the screen, in pixels. The centre of a launch's own pixel is
// vec2(gl_LaunchIDEXT.xy) + 0.5.
CameraRay cameraRay(vec2 pixel) {
    vec2 onPlane = (2.0 * pixel / camera.screenSize - 1.0) * vec2(1.0, -1.0) * camera.halfExtent;
    vec3 origin = camera.orthographic ? vec3(onPlane, 0.0) : vec3(0.0);
    vec3 towards = camera.orthographic ? vec3(0.0, 0.0, -1.0) : vec3(onPlane, -1.0);
    float distancePerDepth = length(towards);

    CameraRay ray;
    ray.origin = (camera.cameraToWorld * vec4(origin, 1.0)).xyz;
    ray.direction = mat3(camera.cameraToWorld) * (towards / distancePerDepth);
    ray.tMin = camera.near * distancePerDepth;
    ray.tMax = camera.far * distancePerDepth;
    return ray;
}

#endif
