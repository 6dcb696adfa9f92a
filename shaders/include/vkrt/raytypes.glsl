// Ray types by name. The pipeline fills these constants in from its Config.RayTypes:
//
//   VKRT_RAY_TYPE(shadow)
//   ...
//   traceRayEXT(world, flags, 0xFF, rayType_shadow, rayTypeCount, rayType_shadow, origin, ...);
//
// They are specialization constants with IDs from 1022 to 2046, found by their names, so do not
// strip the names from the SPIR-V.
#ifndef VKRT_RAYTYPES_GLSL
#define VKRT_RAYTYPES_GLSL

// The default value by which the pipeline knows a constant that it must fill in.
#define VKRT_FILLED_IN 0x766B7274u

// The number of ray types, which is the stride between the hit records of two geometries.
layout(constant_id = 1022) const uint rayTypeCount = VKRT_FILLED_IN;

// Declares rayType_NAME, the ray offset and the miss index of a ray type. The line's number keeps
// the IDs apart, so each goes on a line of its own.
#define VKRT_RAY_TYPE(name) \
    layout(constant_id = 1023 + __LINE__ % 1024) const uint rayType_##name = VKRT_FILLED_IN;

// Declares callable_NAME, the record index of the shader that Config.Callables lists as NAME.rcall,
// in any folder, or whose entry point is NAME.
#define VKRT_CALLABLE(name) \
    layout(constant_id = 1023 + __LINE__ % 1024) const uint callable_##name = VKRT_FILLED_IN;

#endif
