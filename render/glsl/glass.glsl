// The surface of a solid dielectric: reflection and refraction by GGX microfacets (Walter et al. 2007).
// Directions are in a frame whose z axis is the normal, on the viewer's side.
//
// A ray that leaves one microfacet may meet another. Single scattering drops such a ray, and with it most of the
// light in rough glass. Here it crosses the later facets unbent, which is what most such rays nearly do. So both
// lobes reach over the whole sphere, they lose nothing at any roughness and index, and they are sampled exactly.
#ifndef RENDER_GLASS_GLSL
#define RENDER_GLASS_GLSL

#include "microfacet.glsl"

struct Glass {
    vec3 f0;
    float f90;
    float eta; // the index on the far side over that on this side
    float leastReflection; // the least probability with which a sample is reflected
};

// Schlick's approximation takes the angle on the thinner side. Past the critical angle all is reflected.
// An early return here would cost AMD's compiler three registers for each call, all through the path.
vec3 glassReflectance(Glass glass, float cosine) {
    float refracted2 = 1.0 - (1.0 - cosine * cosine) / square(glass.eta);
    vec3 reflectance = mix(glass.f0, vec3(glass.f90), schlickWeight(glass.eta < 1.0 ? sqrt(max(refracted2, 0.0)) : cosine));
    return mix(reflectance, vec3(1.0), bvec3(glass.eta < 1.0 && refracted2 <= 0.0));
}

float reflectionProbability(Glass glass, float reflectance) {
    return reflectance > 0.0 ? max(reflectance, glass.leastReflection) : 0.0;
}

Scatter evaluateGlass(Glass glass, vec3 wo, vec3 wi, float alpha) {
    Scatter s = Scatter(vec3(0.0), 0.0);
    vec3 h = normalize(wo + wi);
    if (h.z > 0.0) {
        vec3 reflectance = glassReflectance(glass, dot(wo, h));
        float density = ggxReflection(wo, wi, h, alpha).pdf;
        s = Scatter(reflectance * density, reflectionProbability(glass, largest(reflectance)) * density);
    }

    h = normalize(wo + wi * glass.eta);
    h = h.z < 0.0 ? -h : h;
    float cosOut = dot(wo, h), cosIn = -dot(wi, h);
    if (cosOut > 0.0 && cosIn > 0.0) {
        float jacobian = cosOut * cosIn * square(glass.eta / (cosOut - glass.eta * cosIn));
        float reflectance = largest(glassReflectance(glass, cosOut)), density = ggxLobe(wo.z, -wi.z, h, alpha, jacobian).pdf;
        s.value += (1.0 - reflectance) * density;
        s.pdf += (1.0 - reflectionProbability(glass, reflectance)) * density;
    }
    return s;
}

// Reflects or refracts at the microfacet h, as the number choice from 0 to 1 decides.
vec3 scatterAtFacet(Glass glass, vec3 wo, vec3 h, float choice) {
    bool reflects = choice < reflectionProbability(glass, largest(glassReflectance(glass, dot(wo, h))));
    return reflects ? reflect(-wo, h) : refract(-wo, h, 1.0 / glass.eta);
}

#endif
