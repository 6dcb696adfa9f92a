#include "gpu.h"

#include <string.h>

enum { MAX_DEVICES = 32, MAX_FAMILIES = 32, BUFFER_ALIGNMENT = 256 };

static const VkMemoryPropertyFlags MAPPABLE =
    VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;

VkDevice device;
VkPhysicalDeviceRayTracingPipelinePropertiesKHR limits = {
    .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_RAY_TRACING_PIPELINE_PROPERTIES_KHR};

static VkPhysicalDeviceMemoryProperties memory_types;
static VkQueue queue;
static VkCommandBuffer commands;

static VkPhysicalDevice find_device(const char *name) {
    VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_2};
    VkInstanceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
    VkInstance instance;
    CHECK(vkCreateInstance(&info, NULL, &instance));
    VkPhysicalDevice found[MAX_DEVICES];
    uint32_t count = MAX_DEVICES;
    CHECK(vkEnumeratePhysicalDevices(instance, &count, found));
    for (uint32_t i = 0; i < count; i++) {
        VkPhysicalDeviceProperties2 properties = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2,
                                                  .pNext = &limits};
        limits.maxRayRecursionDepth = 0;
        vkGetPhysicalDeviceProperties2(found[i], &properties);
        if (strcmp(properties.properties.deviceName, name) == 0 && limits.maxRayRecursionDepth > 0)
            return found[i];
    }
    fail("no ray tracing device is named \"%s\"", name);
}

static uint32_t find_compute_family(VkPhysicalDevice physical) {
    VkQueueFamilyProperties families[MAX_FAMILIES];
    uint32_t count = MAX_FAMILIES;
    vkGetPhysicalDeviceQueueFamilyProperties(physical, &count, families);
    for (uint32_t i = 0; i < count; i++)
        if (families[i].queueFlags & VK_QUEUE_COMPUTE_BIT)
            return i;
    fail("the device has no compute queue");
}

static void create_device(VkPhysicalDevice physical, uint32_t family) {
    VkPhysicalDeviceRayTracingPipelineFeaturesKHR pipelines = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_RAY_TRACING_PIPELINE_FEATURES_KHR, .rayTracingPipeline = VK_TRUE};
    VkPhysicalDeviceAccelerationStructureFeaturesKHR structures = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ACCELERATION_STRUCTURE_FEATURES_KHR,
        .pNext = &pipelines, .accelerationStructure = VK_TRUE};
    VkPhysicalDeviceVulkan12Features core = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES,
                                             .pNext = &structures, .bufferDeviceAddress = VK_TRUE};
    const char *extensions[] = {VK_KHR_RAY_TRACING_PIPELINE_EXTENSION_NAME,
                                VK_KHR_ACCELERATION_STRUCTURE_EXTENSION_NAME,
                                VK_KHR_DEFERRED_HOST_OPERATIONS_EXTENSION_NAME};
    VkDeviceQueueCreateInfo queues = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                      .queueFamilyIndex = family, .queueCount = 1, .pQueuePriorities = &(float){1}};
    VkDeviceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .pNext = &core,
                               .queueCreateInfoCount = 1, .pQueueCreateInfos = &queues,
                               .enabledExtensionCount = 3, .ppEnabledExtensionNames = extensions};
    CHECK(vkCreateDevice(physical, &info, NULL, &device));
}

void open_device(const char *name) {
    VkPhysicalDevice physical = find_device(name);
    uint32_t family = find_compute_family(physical);
    create_device(physical, family);
    vkGetPhysicalDeviceMemoryProperties(physical, &memory_types);
    vkGetDeviceQueue(device, family, 0, &queue);

    VkCommandPoolCreateInfo pool = {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                    .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
                                    .queueFamilyIndex = family};
    VkCommandBufferAllocateInfo buffer = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                          .commandBufferCount = 1};
    CHECK(vkCreateCommandPool(device, &pool, NULL, &buffer.commandPool));
    CHECK(vkAllocateCommandBuffers(device, &buffer, &commands));
}

VkCommandBuffer begin_commands(void) {
    VkCommandBufferBeginInfo info = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
                                     .flags = VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
    CHECK(vkBeginCommandBuffer(commands, &info));
    return commands;
}

void submit_and_wait(void) {
    VkMemoryBarrier barrier = {.sType = VK_STRUCTURE_TYPE_MEMORY_BARRIER, .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
                               .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &barrier, 0, NULL, 0,
                         NULL);
    CHECK(vkEndCommandBuffer(commands));
    VkSubmitInfo info = {.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands};
    CHECK(vkQueueSubmit(queue, 1, &info, VK_NULL_HANDLE));
    CHECK(vkQueueWaitIdle(queue));
}

static uint32_t find_memory_type(uint32_t allowed, VkMemoryPropertyFlags wanted) {
    for (uint32_t i = 0; i < memory_types.memoryTypeCount; i++)
        if (allowed >> i & 1 && (memory_types.memoryTypes[i].propertyFlags & wanted) == wanted)
            return i;
    fail("no memory type has the flags %#x", wanted);
}

static Buffer allocate_buffer(size_t size, VkMemoryPropertyFlags wanted) {
    Buffer buffer = {0};
    VkBufferCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = size,
        .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT |
                 VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT |
                 VK_BUFFER_USAGE_ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_BIT_KHR |
                 VK_BUFFER_USAGE_ACCELERATION_STRUCTURE_STORAGE_BIT_KHR | VK_BUFFER_USAGE_SHADER_BINDING_TABLE_BIT_KHR};
    CHECK(vkCreateBuffer(device, &info, NULL, &buffer.handle));
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(device, buffer.handle, &needs);
    VkMemoryAllocateFlagsInfo flags = {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO,
                                       .flags = VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT};
    VkMemoryAllocateInfo memory = {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, .pNext = &flags,
                                   .allocationSize = needs.size,
                                   .memoryTypeIndex = find_memory_type(needs.memoryTypeBits, wanted)};
    CHECK(vkAllocateMemory(device, &memory, NULL, &buffer.memory));
    CHECK(vkBindBufferMemory(device, buffer.handle, buffer.memory, 0));
    if ((memory_types.memoryTypes[memory.memoryTypeIndex].propertyFlags & MAPPABLE) == MAPPABLE)
        CHECK(vkMapMemory(device, buffer.memory, 0, VK_WHOLE_SIZE, 0, &buffer.mapped));
    VkBufferDeviceAddressInfo address = {.sType = VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, .buffer = buffer.handle};
    buffer.address = vkGetBufferDeviceAddress(device, &address);
    return buffer;
}

static void copy_buffer(Buffer from, Buffer to, size_t size) {
    vkCmdCopyBuffer(begin_commands(), from.handle, to.handle, 1, &(VkBufferCopy){.size = size});
    submit_and_wait();
}

Buffer new_buffer(size_t size, const void *data) {
    Buffer buffer = allocate_buffer(size, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
    // Drivers start an allocation on a page, but Vulkan does not promise it.
    if (buffer.address % BUFFER_ALIGNMENT != 0)
        fail("a whole allocation is not aligned to %d bytes", BUFFER_ALIGNMENT);
    if (data && buffer.mapped) {
        memcpy(buffer.mapped, data, size);
    } else if (data) {
        Buffer staging = allocate_buffer(size, MAPPABLE);
        memcpy(staging.mapped, data, size);
        copy_buffer(staging, buffer, size);
        free_buffer(&staging);
    }
    return buffer;
}

void read_buffer(Buffer buffer, size_t size, void *data) {
    Buffer staging = allocate_buffer(size, MAPPABLE);
    copy_buffer(buffer, staging, size);
    memcpy(data, staging.mapped, size);
    free_buffer(&staging);
}

void free_buffer(Buffer *buffer) {
    vkDestroyBuffer(device, buffer->handle, NULL);
    vkFreeMemory(device, buffer->memory, NULL);
    *buffer = (Buffer){0};
}
