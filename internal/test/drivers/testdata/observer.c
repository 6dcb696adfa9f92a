// A Vulkan layer that prints what a program does with memory and shaders, one line for each event, and changes
// nothing. It keeps no records: events_test.go reads the lines. It serves one device at a time.
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <vulkan/vk_layer.h>

static PFN_vkGetInstanceProcAddr nextInstanceProc;
static PFN_vkGetDeviceProcAddr nextDeviceProc;
static VkInstance instance;
static VkDevice device;
static VkPhysicalDeviceMemoryProperties memory;

// Pipelines are compiled one at a time, so that the driver's statistics follow the line that names their shader.
static pthread_mutex_t compiling = PTHREAD_MUTEX_INITIALIZER;

#define NEXT(name) ((PFN_vk##name)nextDeviceProc(device, "vk" #name))
#define NEXT_OF_INSTANCE(name) ((PFN_vk##name)nextInstanceProc(instance, "vk" #name))
#define EVENT(name, a, b) fprintf(stderr, "observer: %s %" PRIu64 " %" PRIu64 "\n", name, (uint64_t)(a), (uint64_t)(b))

static VkResult CreateInstance(const VkInstanceCreateInfo* info, const VkAllocationCallbacks* a, VkInstance* out) {
  VkLayerInstanceCreateInfo* link = (void*)info->pNext;
  while (link->sType != VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO || link->function != VK_LAYER_LINK_INFO) link = (void*)link->pNext;
  nextInstanceProc = link->u.pLayerInfo->pfnNextGetInstanceProcAddr;
  link->u.pLayerInfo = link->u.pLayerInfo->pNext;
  VkResult result = ((PFN_vkCreateInstance)nextInstanceProc(NULL, "vkCreateInstance"))(info, a, out);
  if (result == VK_SUCCESS) instance = *out;
  return result;
}

static VkResult CreateDevice(VkPhysicalDevice gpu, const VkDeviceCreateInfo* info, const VkAllocationCallbacks* a, VkDevice* out) {
  VkLayerDeviceCreateInfo* link = (void*)info->pNext;
  while (link->sType != VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO || link->function != VK_LAYER_LINK_INFO) link = (void*)link->pNext;
  nextDeviceProc = link->u.pLayerInfo->pfnNextGetDeviceProcAddr;
  link->u.pLayerInfo = link->u.pLayerInfo->pNext;
  VkPhysicalDeviceProperties properties;
  NEXT_OF_INSTANCE(GetPhysicalDeviceProperties)(gpu, &properties);
  NEXT_OF_INSTANCE(GetPhysicalDeviceMemoryProperties)(gpu, &memory);
  VkResult result = NEXT_OF_INSTANCE(CreateDevice)(gpu, info, a, out);
  if (result != VK_SUCCESS) return result;
  device = *out;
  EVENT("open", properties.deviceType, 0);
  return result;
}

static void DestroyDevice(VkDevice d, const VkAllocationCallbacks* a) {
  NEXT(DestroyDevice)(d, a);
  EVENT("close", 0, 0);
}

static VkResult AllocateMemory(VkDevice d, const VkMemoryAllocateInfo* info, const VkAllocationCallbacks* a, VkDeviceMemory* out) {
  VkResult result = NEXT(AllocateMemory)(d, info, a, out);
  if (result == VK_SUCCESS) EVENT("allocate", *out, memory.memoryTypes[info->memoryTypeIndex].propertyFlags);
  return result;
}

static void FreeMemory(VkDevice d, VkDeviceMemory m, const VkAllocationCallbacks* a) {
  EVENT("free", m, 0);
  NEXT(FreeMemory)(d, m, a);
}

static VkResult MapMemory(VkDevice d, VkDeviceMemory m, VkDeviceSize offset, VkDeviceSize size, VkMemoryMapFlags flags, void** out) {
  EVENT("map", m, 0);
  return NEXT(MapMemory)(d, m, offset, size, flags, out);
}

static VkResult BindBufferMemory(VkDevice d, VkBuffer buffer, VkDeviceMemory m, VkDeviceSize offset) {
  EVENT("buffer", buffer, m);
  return NEXT(BindBufferMemory)(d, buffer, m, offset);
}

static VkResult BindImageMemory(VkDevice d, VkImage image, VkDeviceMemory m, VkDeviceSize offset) {
  EVENT("image", image, m);
  return NEXT(BindImageMemory)(d, image, m, offset);
}

static VkResult CreateAccelerationStructureKHR(VkDevice d, const VkAccelerationStructureCreateInfoKHR* info, const VkAllocationCallbacks* a,
                                               VkAccelerationStructureKHR* out) {
  EVENT("structure", info->buffer, 0);
  return NEXT(CreateAccelerationStructureKHR)(d, info, a, out);
}

static void CmdCopyBuffer(VkCommandBuffer c, VkBuffer from, VkBuffer to, uint32_t n, const VkBufferCopy* regions) {
  EVENT("copy", from, to);
  NEXT(CmdCopyBuffer)(c, from, to, n, regions);
}

static void CmdCopyImageToBuffer(VkCommandBuffer c, VkImage from, VkImageLayout layout, VkBuffer to, uint32_t n, const VkBufferImageCopy* regions) {
  EVENT("download", to, 0);
  NEXT(CmdCopyImageToBuffer)(c, from, layout, to, n, regions);
}

// A module is known by the 64-bit FNV-1a hash of its code.
static VkResult CreateShaderModule(VkDevice d, const VkShaderModuleCreateInfo* info, const VkAllocationCallbacks* a, VkShaderModule* out) {
  uint64_t hash = 0xcbf29ce484222325;
  for (size_t i = 0; i < info->codeSize; i++) hash = (hash ^ ((const uint8_t*)info->pCode)[i]) * 0x100000001b3;
  VkResult result = NEXT(CreateShaderModule)(d, info, a, out);
  if (result == VK_SUCCESS) EVENT("module", *out, hash);
  return result;
}

static VkResult CreateComputePipelines(VkDevice d, VkPipelineCache cache, uint32_t n, const VkComputePipelineCreateInfo* infos,
                                       const VkAllocationCallbacks* a, VkPipeline* out) {
  pthread_mutex_lock(&compiling);
  EVENT("compile", infos->stage.module, 0);
  VkResult result = NEXT(CreateComputePipelines)(d, cache, n, infos, a, out);
  pthread_mutex_unlock(&compiling);
  return result;
}

static VkResult CreateRayTracingPipelinesKHR(VkDevice d, VkDeferredOperationKHR deferred, VkPipelineCache cache, uint32_t n,
                                             const VkRayTracingPipelineCreateInfoKHR* infos, const VkAllocationCallbacks* a, VkPipeline* out) {
  pthread_mutex_lock(&compiling);
  EVENT("compile", infos->stageCount ? infos->pStages->module : VK_NULL_HANDLE, 0);
  VkResult result = NEXT(CreateRayTracingPipelinesKHR)(d, deferred, cache, n, infos, a, out);
  pthread_mutex_unlock(&compiling);
  return result;
}

static VkResult QueuePresentKHR(VkQueue queue, const VkPresentInfoKHR* info) {
  EVENT("present", 0, 0);
  return NEXT(QueuePresentKHR)(queue, info);
}

#define HOOK(function) \
  if (strcmp(name, "vk" #function) == 0) return (PFN_vkVoidFunction)function

static PFN_vkVoidFunction GetDeviceProcAddr(VkDevice d, const char* name) {
  PFN_vkVoidFunction next = nextDeviceProc(d, name);
  if (!next) return NULL;
  HOOK(GetDeviceProcAddr);
  HOOK(DestroyDevice);
  HOOK(AllocateMemory);
  HOOK(FreeMemory);
  HOOK(MapMemory);
  HOOK(BindBufferMemory);
  HOOK(BindImageMemory);
  HOOK(CreateAccelerationStructureKHR);
  HOOK(CmdCopyBuffer);
  HOOK(CmdCopyImageToBuffer);
  HOOK(CreateShaderModule);
  HOOK(CreateComputePipelines);
  HOOK(CreateRayTracingPipelinesKHR);
  HOOK(QueuePresentKHR);
  return next;
}

static PFN_vkVoidFunction GetInstanceProcAddr(VkInstance i, const char* name) {
  HOOK(GetInstanceProcAddr);
  HOOK(CreateInstance);
  HOOK(CreateDevice);
  return nextInstanceProc ? nextInstanceProc(i, name) : NULL;
}

VkResult vkNegotiateLoaderLayerInterfaceVersion(VkNegotiateLayerInterface* interface) {
  interface->loaderLayerInterfaceVersion = 2;
  interface->pfnGetInstanceProcAddr = GetInstanceProcAddr;
  interface->pfnGetDeviceProcAddr = GetDeviceProcAddr;
  interface->pfnGetPhysicalDeviceProcAddr = NULL;
  return VK_SUCCESS;
}
