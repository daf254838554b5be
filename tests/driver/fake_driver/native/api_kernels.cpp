// Entry points that load modules and launch kernels.
#include <dlfcn.h>

#include "launch.h"
#include "streams.h"

extern "C" const char* fake_function_attribute_name(int attribute);  // names.py writes it

struct CUfunc_st {
  const Kernel* kernel;
  int device;
  u64 variables;
};

struct CUmod_st {
  std::vector<CUfunc_st> functions;
};

extern "C" {
// library.py sets it. It answers with the path of a shared library or, if false, with a reason.
bool (*fake_compile)(const char* ptx, char* answer, size_t capacity);
}

static const Image* load_image(const char* ptx) {
  char answer[4096] = "";
  bool compiled = false;
  run_python([&] { compiled = fake_compile(ptx, answer, sizeof answer); });
  if (!compiled) throw error(cudaErrorInvalidPtx, "%s", answer);
  void* library = dlopen(answer, RTLD_NOW);
  if (!library) throw error(cudaErrorInvalidPtx, "%s", dlerror());
  return static_cast<const Image*>(dlsym(library, "image"));
}

static CUmodule new_module(const Image& image) {
  void* variables = nullptr;
  if (image.variable_bytes) {
    variables = allocate(image.variable_bytes, current_device);
    memcpy(variables, image.variables, image.variable_bytes);
  }
  const CUmodule module = new CUmod_st;
  for (u32 index = 0; index < image.kernel_count; ++index) {
    module->functions.push_back({&image.kernels[index], current_device, u64(variables)});
  }
  return module;
}

static bool fits(Triple size, Triple largest) {
  return volume(size) > 0 && size.x <= largest.x && size.y <= largest.y && size.z <= largest.z;
}

static void validate(const Launch& launch, const Stream& stream) {
  const Kernel& kernel = *launch.kernel;
  const auto refuse = [&](cudaError_t code, const char* what) {
    throw error(code, "kernel %s is launched on device %d with %s", kernel.name, current_device,
                what);
  };
  if (launch.device != current_device) {
    refuse(cudaErrorInvalidResourceHandle, "a module of another device");
  }
  if (stream.device != current_device) {
    refuse(cudaErrorInvalidResourceHandle, "a stream of another device");
  }
  if (!fits(launch.grid_size, LARGEST_GRID)) refuse(cudaErrorInvalidValue, "an invalid grid");
  if (!fits(launch.block_size, LARGEST_BLOCK) || volume(launch.block_size) > kernel.most_threads) {
    refuse(cudaErrorInvalidValue, "an invalid block");
  }
  if (u64(kernel.shared_bytes) + launch.dynamic_shared_bytes > MOST_SHARED_BYTES) {
    refuse(cudaErrorInvalidValue, "too much shared memory");
  }
}

static void submit(CUfunction function, Triple grid_size, Triple block_size, u32 shared_bytes,
                   bool cooperative, CUstream handle, void** arguments) {
  const Kernel* kernel = function->kernel;
  Launch launch = {kernel,     function->device, function->variables, grid_size,
                   block_size, shared_bytes,     cooperative};
  Stream& stream = stream_of(handle);
  validate(launch, stream);
  for (u32 index = 0; index < kernel->parameter_count; ++index) {
    launch.arguments.emplace_back(static_cast<char*>(arguments[index]),
                                  kernel->parameter_sizes[index]);
  }
  count_launch();
  enqueue(stream, {[launch = std::move(launch)]() mutable { running::run(launch); }});
}

// On a multiprocessor. Only threads limit it: registers are not known before machine code is made.
static int resident_blocks(int threads) {
  if (threads <= 0) throw error(cudaErrorInvalidValue, "a block of %d threads", threads);
  return std::min(MOST_THREADS_PER_MULTIPROCESSOR / threads, MOST_BLOCKS_PER_MULTIPROCESSOR);
}

extern "C" {

CUresult cuModuleLoadData(CUmodule* module, const void* ptx) {
  const Image* image;
  // Compiling takes long, and must not hold up other threads.
  const CUresult status = unlocked([&] { image = load_image(static_cast<const char*>(ptx)); });
  if (status != CUDA_SUCCESS) return status;
  return in_context([&] { *module = new_module(*image); });
}

// The code and the variables stay, for the launches that are still queued.
CUresult cuModuleUnload(CUmodule module) {
  delete module;
  return CUDA_SUCCESS;
}

CUresult cuModuleGetFunction(CUfunction* found, CUmodule module, const char* name) {
  return unlocked([&] {
    for (CUfunc_st& function : module->functions) {
      *found = &function;
      if (strcmp(function.kernel->name, name) == 0) return;
    }
    throw error(cudaErrorSymbolNotFound, "the module has no kernel %s", name);
  });
}

CUresult cuFuncGetAttribute(int* value, CUfunction_attribute attribute, CUfunction function) {
  return unlocked([&] {
    if (attribute == CU_FUNC_ATTRIBUTE_MAX_THREADS_PER_BLOCK) {
      *value = function->kernel->most_threads;
    } else if (attribute == CU_FUNC_ATTRIBUTE_SHARED_SIZE_BYTES) {
      *value = function->kernel->shared_bytes;
    } else {
      throw error(cudaErrorNotSupported, "the fake driver does not support %s",
                  fake_function_attribute_name(attribute));
    }
  });
}

CUresult cuOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, CUfunction, int threads, size_t) {
  return in_context([&] { *blocks = resident_blocks(threads); });
}

CUresult cuLaunchKernel(CUfunction function, u32 grid_x, u32 grid_y, u32 grid_z, u32 block_x,
                        u32 block_y, u32 block_z, u32 shared_bytes, CUstream handle,
                        void** arguments, void** extra) {
  return in_context([&] {
    if (extra) throw error(cudaErrorNotSupported, "the fake driver does not support `extra`");
    submit(function, {grid_x, grid_y, grid_z}, {block_x, block_y, block_z}, shared_bytes, false,
           handle, arguments);
  });
}

CUresult cuLaunchCooperativeKernel(CUfunction function, u32 grid_x, u32 grid_y, u32 grid_z,
                                   u32 block_x, u32 block_y, u32 block_z, u32 shared_bytes,
                                   CUstream handle, void** arguments) {
  return in_context([&] {
    const Triple grid_size = {grid_x, grid_y, grid_z}, block_size = {block_x, block_y, block_z};
    const u64 most = resident_blocks(volume(block_size)) * settings.multiprocessors;
    if (settings.refuses_cooperation || volume(grid_size) > most) {
      throw error(cudaErrorCooperativeLaunchTooLarge, "the blocks cannot all be resident");
    }
    submit(function, grid_size, block_size, shared_bytes, true, handle, arguments);
  });
}

}  // extern "C"
