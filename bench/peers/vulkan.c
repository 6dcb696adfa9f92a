// The Vulkan peer: a plain ray tracing pipeline that takes triangles and instances in the order given.
// Usage: vulkan DEVICE RAYGEN.spv MISS.spv CLOSEST_HIT.spv
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "gpu.h"

enum { RAYGEN, MISS, CLOSEST_HIT, STAGE_COUNT };
enum { WORLD, RAYS, HITS, BINDING_COUNT };
enum { MAX_SHADER_SIZE = 1 << 20 };

typedef struct {
    VkAccelerationStructureKHR handle;
    Buffer buffer;
    size_t size;
} Structure;

typedef struct {
    VkPipeline pipeline;
    VkStridedDeviceAddressRegionKHR regions[STAGE_COUNT];
} Tracer;

static VkPipelineLayout layout;
static VkDescriptorSet set;
static Tracer closest_tracer, any_tracer;
static Structure mesh, world;
static Buffer rays, hits;

static VkShaderModule load_shader(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file)
        fail("cannot open %s", path);
    uint32_t *code = allocate(MAX_SHADER_SIZE);
    VkShaderModuleCreateInfo info = {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .pCode = code,
                                     .codeSize = fread(code, 1, MAX_SHADER_SIZE, file)};
    if (!feof(file))
        fail("cannot read all of %s", path);
    VkShaderModule module;
    CHECK(vkCreateShaderModule(device, &info, NULL, &module));
    free(code);
    fclose(file);
    return module;
}

static void create_descriptors(void) {
    VkDescriptorSetLayoutBinding bindings[BINDING_COUNT] = {
        {WORLD, VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR, 1, VK_SHADER_STAGE_RAYGEN_BIT_KHR, NULL},
        {RAYS, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_RAYGEN_BIT_KHR, NULL},
        {HITS, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_RAYGEN_BIT_KHR, NULL}};
    VkDescriptorSetLayoutCreateInfo set_info = {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                                .bindingCount = BINDING_COUNT, .pBindings = bindings};
    VkDescriptorSetLayout set_layout;
    CHECK(vkCreateDescriptorSetLayout(device, &set_info, NULL, &set_layout));
    VkPipelineLayoutCreateInfo layout_info = {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                              .setLayoutCount = 1, .pSetLayouts = &set_layout};
    CHECK(vkCreatePipelineLayout(device, &layout_info, NULL, &layout));

    VkDescriptorPoolSize sizes[] = {{VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR, 1},
                                    {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 2}};
    VkDescriptorPoolCreateInfo pool = {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                       .maxSets = 1, .poolSizeCount = 2, .pPoolSizes = sizes};
    VkDescriptorSetAllocateInfo allocation = {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
                                              .descriptorSetCount = 1, .pSetLayouts = &set_layout};
    CHECK(vkCreateDescriptorPool(device, &pool, NULL, &allocation.descriptorPool));
    CHECK(vkAllocateDescriptorSets(device, &allocation, &set));
}

static VkPipeline create_pipeline(const VkShaderModule modules[STAGE_COUNT], VkBool32 any_hit) {
    static const VkShaderStageFlagBits kinds[STAGE_COUNT] = {
        VK_SHADER_STAGE_RAYGEN_BIT_KHR, VK_SHADER_STAGE_MISS_BIT_KHR, VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR};
    VkSpecializationInfo constants = {1, &(VkSpecializationMapEntry){0, 0, sizeof any_hit}, sizeof any_hit, &any_hit};
    VkPipelineShaderStageCreateInfo stages[STAGE_COUNT];
    VkRayTracingShaderGroupCreateInfoKHR groups[STAGE_COUNT];
    for (uint32_t i = 0; i < STAGE_COUNT; i++) {
        stages[i] = (VkPipelineShaderStageCreateInfo){.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                                                      .stage = kinds[i], .module = modules[i], .pName = "main",
                                                      .pSpecializationInfo = &constants};
        bool is_hit = i == CLOSEST_HIT;
        groups[i] = (VkRayTracingShaderGroupCreateInfoKHR){
            .sType = VK_STRUCTURE_TYPE_RAY_TRACING_SHADER_GROUP_CREATE_INFO_KHR,
            .type = is_hit ? VK_RAY_TRACING_SHADER_GROUP_TYPE_TRIANGLES_HIT_GROUP_KHR
                           : VK_RAY_TRACING_SHADER_GROUP_TYPE_GENERAL_KHR,
            .generalShader = is_hit ? VK_SHADER_UNUSED_KHR : i, .closestHitShader = is_hit ? i : VK_SHADER_UNUSED_KHR,
            .anyHitShader = VK_SHADER_UNUSED_KHR, .intersectionShader = VK_SHADER_UNUSED_KHR};
    }
    VkRayTracingPipelineCreateInfoKHR info = {.sType = VK_STRUCTURE_TYPE_RAY_TRACING_PIPELINE_CREATE_INFO_KHR,
                                              .stageCount = STAGE_COUNT, .pStages = stages,
                                              .groupCount = STAGE_COUNT, .pGroups = groups,
                                              .maxPipelineRayRecursionDepth = 1, .layout = layout};
    VkPipeline pipeline;
    CHECK(EXTENSION(vkCreateRayTracingPipelinesKHR)(device, VK_NULL_HANDLE, VK_NULL_HANDLE, 1, &info, NULL, &pipeline));
    return pipeline;
}

// Each region of the table is one handle in a buffer of its own, which lives as long as the program.
static Tracer create_tracer(const VkShaderModule modules[STAGE_COUNT], VkBool32 any_hit) {
    Tracer tracer = {.pipeline = create_pipeline(modules, any_hit)};
    uint32_t size = limits.shaderGroupHandleSize;
    void *handle = allocate(size);
    for (uint32_t i = 0; i < STAGE_COUNT; i++) {
        CHECK(EXTENSION(vkGetRayTracingShaderGroupHandlesKHR)(device, tracer.pipeline, i, 1, size, handle));
        tracer.regions[i] = (VkStridedDeviceAddressRegionKHR){new_buffer(size, handle).address, size, size};
    }
    free(handle);
    return tracer;
}

void open_peer(int argc, char **argv) {
    if (argc != 2 + STAGE_COUNT)
        fail("usage: vulkan DEVICE RAYGEN.spv MISS.spv CLOSEST_HIT.spv");
    open_device(argv[1]);
    create_descriptors();
    VkShaderModule modules[STAGE_COUNT];
    for (int i = 0; i < STAGE_COUNT; i++)
        modules[i] = load_shader(argv[2 + i]);
    closest_tracer = create_tracer(modules, VK_FALSE);
    any_tracer = create_tracer(modules, VK_TRUE);
}

static Structure build_structure(VkAccelerationStructureTypeKHR type, VkGeometryTypeKHR kind,
                                 VkAccelerationStructureGeometryDataKHR data, uint32_t count) {
    VkAccelerationStructureGeometryKHR geometry = {.sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_KHR,
                                                   .geometryType = kind, .geometry = data,
                                                   .flags = VK_GEOMETRY_OPAQUE_BIT_KHR};
    VkAccelerationStructureBuildGeometryInfoKHR build = {
        .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_BUILD_GEOMETRY_INFO_KHR, .type = type,
        .flags = VK_BUILD_ACCELERATION_STRUCTURE_PREFER_FAST_TRACE_BIT_KHR, .geometryCount = 1, .pGeometries = &geometry};
    VkAccelerationStructureBuildSizesInfoKHR sizes = {
        .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_BUILD_SIZES_INFO_KHR};
    EXTENSION(vkGetAccelerationStructureBuildSizesKHR)
    (device, VK_ACCELERATION_STRUCTURE_BUILD_TYPE_DEVICE_KHR, &build, &count, &sizes);

    Structure structure = {.buffer = new_buffer(sizes.accelerationStructureSize, NULL),
                           .size = sizes.accelerationStructureSize};
    VkAccelerationStructureCreateInfoKHR info = {.sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_CREATE_INFO_KHR,
                                                 .buffer = structure.buffer.handle,
                                                 .size = sizes.accelerationStructureSize, .type = type};
    CHECK(EXTENSION(vkCreateAccelerationStructureKHR)(device, &info, NULL, &structure.handle));
    Buffer scratch = new_buffer(sizes.buildScratchSize, NULL);
    build.dstAccelerationStructure = structure.handle;
    build.scratchData.deviceAddress = scratch.address;
    const VkAccelerationStructureBuildRangeInfoKHR *range =
        &(VkAccelerationStructureBuildRangeInfoKHR){.primitiveCount = count};
    EXTENSION(vkCmdBuildAccelerationStructuresKHR)(begin_commands(), 1, &build, &range);
    submit_and_wait();
    free_buffer(&scratch);
    return structure;
}

static void build_mesh(const Scene *scene) {
    Buffer positions = new_buffer(scene->vertex_count * sizeof *scene->positions, scene->positions);
    Buffer triangles = new_buffer(scene->triangle_count * sizeof *scene->triangles, scene->triangles);
    VkAccelerationStructureGeometryDataKHR data = {
        .triangles = {.sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_TRIANGLES_DATA_KHR,
                      .vertexFormat = VK_FORMAT_R32G32B32_SFLOAT, .vertexData.deviceAddress = positions.address,
                      .vertexStride = sizeof *scene->positions, .maxVertex = scene->vertex_count - 1,
                      .indexType = VK_INDEX_TYPE_UINT32, .indexData.deviceAddress = triangles.address}};
    mesh = build_structure(VK_ACCELERATION_STRUCTURE_TYPE_BOTTOM_LEVEL_KHR, VK_GEOMETRY_TYPE_TRIANGLES_KHR, data,
                           scene->triangle_count);
    free_buffer(&positions);
    free_buffer(&triangles);
}

static void build_world(const Scene *scene) {
    VkAccelerationStructureDeviceAddressInfoKHR query = {
        .sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_DEVICE_ADDRESS_INFO_KHR, .accelerationStructure = mesh.handle};
    VkDeviceAddress address = EXTENSION(vkGetAccelerationStructureDeviceAddressKHR)(device, &query);
    VkAccelerationStructureInstanceKHR *instances = allocate(scene->instance_count * sizeof *instances);
    for (uint32_t i = 0; i < scene->instance_count; i++) {
        instances[i] = (VkAccelerationStructureInstanceKHR){.mask = 0xff, .accelerationStructureReference = address};
        memcpy(&instances[i].transform, scene->transforms[i], sizeof instances[i].transform);
    }
    Buffer buffer = new_buffer(scene->instance_count * sizeof *instances, instances);
    VkAccelerationStructureGeometryDataKHR data = {
        .instances = {.sType = VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_INSTANCES_DATA_KHR,
                      .data.deviceAddress = buffer.address}};
    world = build_structure(VK_ACCELERATION_STRUCTURE_TYPE_TOP_LEVEL_KHR, VK_GEOMETRY_TYPE_INSTANCES_KHR, data,
                            scene->instance_count);
    free_buffer(&buffer);
    free(instances);
}

size_t build_scene(const Scene *scene) {
    build_mesh(scene);
    build_world(scene);
    VkWriteDescriptorSetAccelerationStructureKHR structure = {
        .sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_ACCELERATION_STRUCTURE_KHR,
        .accelerationStructureCount = 1, .pAccelerationStructures = &world.handle};
    VkWriteDescriptorSet write = {.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, .pNext = &structure,
                                  .dstSet = set, .dstBinding = WORLD, .descriptorCount = 1,
                                  .descriptorType = VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR};
    vkUpdateDescriptorSets(device, 1, &write, 0, NULL);
    return mesh.size + world.size;
}

static void free_structure(Structure *structure) {
    EXTENSION(vkDestroyAccelerationStructureKHR)(device, structure->handle, NULL);
    structure->handle = VK_NULL_HANDLE;
    free_buffer(&structure->buffer);
}

void release_scene(void) {
    free_structure(&world);
    free_structure(&mesh);
}

static void replace_binding(uint32_t binding, Buffer *buffer, size_t size, const void *data) {
    free_buffer(buffer);
    *buffer = new_buffer(size, data);
    VkWriteDescriptorSet write = {.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                  .dstSet = set, .dstBinding = binding, .descriptorCount = 1,
                                  .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
                                  .pBufferInfo = &(VkDescriptorBufferInfo){buffer->handle, 0, VK_WHOLE_SIZE}};
    vkUpdateDescriptorSets(device, 1, &write, 0, NULL);
}

void load_rays(const Batch *batch) {
    replace_binding(RAYS, &rays, batch->count * sizeof(Ray), batch->rays);
    replace_binding(HITS, &hits, batch->count * sizeof(Hit), NULL);
}

void trace_rays(const Batch *batch) {
    const Tracer *tracer = batch->any_hit ? &any_tracer : &closest_tracer;
    VkCommandBuffer commands = begin_commands();
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR, tracer->pipeline);
    vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR, layout, 0, 1, &set, 0, NULL);
    EXTENSION(vkCmdTraceRaysKHR)
    (commands, &tracer->regions[RAYGEN], &tracer->regions[MISS], &tracer->regions[CLOSEST_HIT],
     &(VkStridedDeviceAddressRegionKHR){0}, batch->count, 1, 1);
    submit_and_wait();
}

void fetch_hits(const Batch *batch) { read_buffer(hits, batch->count * sizeof(Hit), batch->hits); }
