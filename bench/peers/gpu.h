// The Vulkan peer's device, buffers and submissions.
#ifndef GPU_H
#define GPU_H

#include <vulkan/vulkan.h>

#include "peer.h"

#define CHECK(call)                                                                                          \
    do {                                                                                                     \
        VkResult result = (call);                                                                            \
        if (result != VK_SUCCESS)                                                                            \
            fail("%s: VkResult %d", #call, result);                                                          \
    } while (0)

// EXTENSION gives a device function that the loader does not export.
#define EXTENSION(name) ((PFN_##name)vkGetDeviceProcAddr(device, #name))

// A buffer in device-local memory. Its address suits any alignment that ray tracing asks for.
typedef struct {
    VkBuffer handle;
    VkDeviceMemory memory;
    VkDeviceAddress address;
    void *mapped; // NULL unless the host can see the memory
} Buffer;

extern VkDevice device;
extern VkPhysicalDeviceRayTracingPipelinePropertiesKHR limits;

// open_device opens the first device that has this name.
void open_device(const char *name);

// new_buffer copies data into the buffer unless it is NULL.
Buffer new_buffer(size_t size, const void *data);
void read_buffer(Buffer buffer, size_t size, void *data);
void free_buffer(Buffer *buffer);

// submit_and_wait runs what was recorded since begin_commands, and makes its writes visible to all.
VkCommandBuffer begin_commands(void);
void submit_and_wait(void);

#endif
