// Errors. A call returns only a code, so the particulars travel as that code's error string.
#pragma once
#include <cuda.h>
#include <cuda_runtime_api.h>

#include <cstdarg>
#include <cstdio>
#include <string>

struct Error {
  cudaError_t code = cudaSuccess;
  std::string message;

  explicit operator bool() const { return code != cudaSuccess; }
};

__attribute__((format(printf, 2, 3))) inline Error error(cudaError_t code, const char* text, ...) {
  char message[4096];
  va_list values;
  va_start(values, text);
  vsnprintf(message, sizeof message, text, values);
  va_end(values);
  return {code, message};
}

inline thread_local Error latest_error;

// The runtime and the driver have their own names for an error, but the same number.
struct ErrorNames {
  int code;
  const char *runtime, *driver;
};

#define NAMES(runtime, driver) {runtime, #runtime, #driver}
constexpr ErrorNames ERROR_NAMES[] = {
    NAMES(cudaSuccess, CUDA_SUCCESS),
    NAMES(cudaErrorInvalidValue, CUDA_ERROR_INVALID_VALUE),
    NAMES(cudaErrorMemoryAllocation, CUDA_ERROR_OUT_OF_MEMORY),
    NAMES(cudaErrorNoDevice, CUDA_ERROR_NO_DEVICE),
    NAMES(cudaErrorInvalidDevice, CUDA_ERROR_INVALID_DEVICE),
    NAMES(cudaErrorDeviceUninitialized, CUDA_ERROR_INVALID_CONTEXT),
    NAMES(cudaErrorPeerAccessUnsupported, CUDA_ERROR_PEER_ACCESS_UNSUPPORTED),
    NAMES(cudaErrorInvalidPtx, CUDA_ERROR_INVALID_PTX),
    NAMES(cudaErrorInvalidResourceHandle, CUDA_ERROR_INVALID_HANDLE),
    NAMES(cudaErrorSymbolNotFound, CUDA_ERROR_NOT_FOUND),
    NAMES(cudaErrorNotReady, CUDA_ERROR_NOT_READY),
    NAMES(cudaErrorIllegalAddress, CUDA_ERROR_ILLEGAL_ADDRESS),
    NAMES(cudaErrorLaunchTimeout, CUDA_ERROR_LAUNCH_TIMEOUT),
    NAMES(cudaErrorAssert, CUDA_ERROR_ASSERT),
    NAMES(cudaErrorIllegalInstruction, CUDA_ERROR_ILLEGAL_INSTRUCTION),
    NAMES(cudaErrorMisalignedAddress, CUDA_ERROR_MISALIGNED_ADDRESS),
    NAMES(cudaErrorLaunchFailure, CUDA_ERROR_LAUNCH_FAILED),
    NAMES(cudaErrorNotSupported, CUDA_ERROR_NOT_SUPPORTED),
};
#undef NAMES

inline ErrorNames names_of(int code) {
  for (const ErrorNames& names : ERROR_NAMES) {
    if (names.code == code) return names;
  }
  return {code, "cudaErrorUnknown", "CUDA_ERROR_UNKNOWN"};
}

inline const char* describe(int code) {
  return code == latest_error.code ? latest_error.message.c_str() : names_of(code).runtime;
}
