// Entry points for devices, contexts and errors.
#include <cstring>

#include "machine.h"

extern "C" const char* fake_device_attribute_name(int attribute);  // names.py writes it

static int attribute_value(cudaDeviceAttr attribute) {
  switch (attribute) {
    case cudaDevAttrComputeCapabilityMajor: return settings.major;
    case cudaDevAttrComputeCapabilityMinor: return settings.minor;
    case cudaDevAttrMultiProcessorCount: return settings.multiprocessors;
    case cudaDevAttrWarpSize: return WARP_SIZE;
    case cudaDevAttrMaxThreadsPerBlock: return MOST_THREADS_PER_BLOCK;
    case cudaDevAttrMaxThreadsPerMultiProcessor: return MOST_THREADS_PER_MULTIPROCESSOR;
    case cudaDevAttrMaxBlocksPerMultiprocessor: return MOST_BLOCKS_PER_MULTIPROCESSOR;
    case cudaDevAttrMaxSharedMemoryPerBlock: return MOST_SHARED_BYTES;
    case cudaDevAttrMaxBlockDimX: return LARGEST_BLOCK.x;
    case cudaDevAttrMaxBlockDimY: return LARGEST_BLOCK.y;
    case cudaDevAttrMaxBlockDimZ: return LARGEST_BLOCK.z;
    case cudaDevAttrMaxGridDimX: return LARGEST_GRID.x;
    case cudaDevAttrMaxGridDimY: return LARGEST_GRID.y;
    case cudaDevAttrMaxGridDimZ: return LARGEST_GRID.z;
    case cudaDevAttrComputeMode: return cudaComputeModeDefault;
    case cudaDevAttrCooperativeLaunch:
    case cudaDevAttrGpuOverlap:
    case cudaDevAttrUnifiedAddressing: return true;
    // CuPy's `getDeviceProperties` asks for these, though they have no meaning here.
    case cudaDevAttrClockRate:
    case cudaDevAttrMaxTexture1DLinearWidth:
    case cudaDevAttrMemoryClockRate:
    case cudaDevAttrSingleToDoublePrecisionPerfRatio: return 1;
    case cudaDevAttrIntegrated:
    case cudaDevAttrKernelExecTimeout:
    case cudaDevAttrManagedMemory:
    case cudaDevAttrMemoryPoolsSupported:
    case cudaDevAttrPageableMemoryAccess: return false;
    default:
      // With this code, CuPy leaves the attribute out of `Device.attributes`.
      throw error(cudaErrorInvalidValue, "the fake driver does not support %s",
                  fake_device_attribute_name(attribute));
  }
}

// A context is nothing but its device's number, plus one so as not to be null.
static CUcontext context_of(int device) { return reinterpret_cast<CUcontext>(u64(device) + 1); }

extern "C" {

// Every call that has no definition here ends up in this one.
cudaError_t fake_unsupported(const char* call) {
  return unlocked(
      [&] { throw error(cudaErrorNotSupported, "the fake driver does not support %s", call); });
}

// ---- The runtime

cudaError_t cudaDriverGetVersion(int* version) {
  *version = CUDA_VERSION;
  return cudaSuccess;
}

cudaError_t cudaRuntimeGetVersion(int* version) {
  *version = CUDART_VERSION;
  return cudaSuccess;
}

// Any other error has been returned by the call that met it.
cudaError_t cudaGetLastError() {
  return locked([] {
    if (sticky_fault) throw sticky_fault;
  });
}

const char* cudaGetErrorName(cudaError_t code) { return names_of(code).runtime; }

const char* cudaGetErrorString(cudaError_t code) { return describe(code); }

cudaError_t cudaGetDeviceCount(int* count) {
  *count = settings.devices;
  return unlocked([] { require_device(0); });
}

cudaError_t cudaGetDevice(int* device) {
  *device = current_device;
  return unlocked([] { require_device(0); });
}

cudaError_t cudaSetDevice(int device) {
  return unlocked([&] { enter_context(device); });
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  return unlocked([&] {
    require_device(device);
    *value = attribute_value(attribute);
  });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  return unlocked([&] {
    require_device(device);
    *properties = {};
    strcpy(properties->name, "Fake GPU");
    properties->major = settings.major;
    properties->minor = settings.minor;
    properties->totalGlobalMem = settings.memory;
    properties->multiProcessorCount = settings.multiprocessors;
    properties->warpSize = WARP_SIZE;
    properties->maxThreadsPerBlock = MOST_THREADS_PER_BLOCK;
    properties->maxThreadsPerMultiProcessor = MOST_THREADS_PER_MULTIPROCESSOR;
    properties->maxBlocksPerMultiProcessor = MOST_BLOCKS_PER_MULTIPROCESSOR;
    properties->sharedMemPerBlock = MOST_SHARED_BYTES;
    properties->unifiedAddressing = true;
    memcpy(properties->maxThreadsDim, &LARGEST_BLOCK, sizeof LARGEST_BLOCK);
    memcpy(properties->maxGridSize, &LARGEST_GRID, sizeof LARGEST_GRID);
  });
}

// ---- The driver

CUresult cuInit(unsigned) {
  return unlocked([] { require_device(0); });
}

CUresult cuDriverGetVersion(int* version) { return Status{cudaDriverGetVersion(version)}; }

CUresult cuGetErrorName(CUresult code, const char** name) {
  *name = names_of(code).driver;
  return CUDA_SUCCESS;
}

CUresult cuGetErrorString(CUresult code, const char** text) {
  *text = describe(code);
  return CUDA_SUCCESS;
}

CUresult cuCtxGetCurrent(CUcontext* context) {
  *context = has_current_context ? context_of(current_device) : nullptr;
  return CUDA_SUCCESS;
}

CUresult cuCtxGetDevice(CUdevice* device) {
  return in_context([&] { *device = current_device; });
}

}  // extern "C"
