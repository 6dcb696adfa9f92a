// The engine's camera, which the rasterizer and the ray tracer share.
const vec3 eye = vec3(4.0, 3.5, 7.0);
const vec3 forward = normalize(vec3(0.0, 0.7, 0.0) - eye);
const vec3 right = normalize(cross(forward, vec3(0.0, 1.0, 0.0)));
const vec3 down = cross(forward, right);

// Half the width and height of the view at distance 1.
const vec2 halfExtent = vec2(16.0 / 9.0, 1.0) * 0.3;
const float near = 0.5;

// Returns clip coordinates. Depth is reversed: 1 at the near plane, and 0 infinitely far away.
vec4 project(vec3 position) {
    vec3 offset = position - eye;
    return vec4(vec2(dot(offset, right), dot(offset, down)) / halfExtent, near, dot(offset, forward));
}

// Returns the position of a point on the screen, which runs from -1 to 1, at a depth.
vec3 unproject(vec2 screen, float depth) {
    vec2 onPlane = screen * halfExtent;
    return eye + (forward + onPlane.x * right + onPlane.y * down) * near / depth;
}
