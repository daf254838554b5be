// The state of the whole machine, and the ways into it. One lock guards memory and streams.
#pragma once
#include <mutex>

#include "errors.h"
#include "kernel.h"
#include "python.h"

constexpr int MOST_DEVICES = 8;
constexpr u32 MOST_THREADS_PER_BLOCK = 1024;
constexpr u32 MOST_THREADS_PER_MULTIPROCESSOR = 2048;
constexpr u32 MOST_BLOCKS_PER_MULTIPROCESSOR = 32;
constexpr u32 MOST_SHARED_BYTES = 48 << 10;
constexpr Triple LARGEST_BLOCK = {1024, 1024, 64};
constexpr Triple LARGEST_GRID = {0x7fffffff, 65535, 65535};

// library.py mirrors these two, field for field.
struct Settings {
  u64 memory, pinned_memory;
  int devices, major, minor, multiprocessors, peers_connected, refuses_cooperation;
};

struct Counts {
  u64 launches, waits, allocations, uploaded, downloaded, pinned;
  u64 launches_on[MOST_DEVICES], memory_used[MOST_DEVICES];
  bool has_context[MOST_DEVICES];
};

extern "C" {
Settings fake_settings;
Counts fake_counts;
}
inline Settings& settings = fake_settings;
inline Counts& counts = fake_counts;

// For globals that must outlive `exit`, since other threads may still be calling.
template <class T>
T& immortal() {
  return *new T;
}

inline Error& sticky_fault = immortal<Error>();
inline std::mutex machine_lock;

inline thread_local int current_device;
inline thread_local bool has_current_context;

inline void require_device(int device) {
  if (settings.devices == 0) throw error(cudaErrorNoDevice, "no CUDA-capable device is detected");
  if (device < 0 || device >= settings.devices) {
    throw error(cudaErrorInvalidDevice, "invalid device ordinal");
  }
}

inline void enter_context(int device) {
  require_device(device);
  current_device = device;
  has_current_context = counts.has_context[device] = true;
}

inline void count_launch() {
  ++counts.launches;
  ++counts.launches_on[current_device];
}

// What an entry point returns, to either API.
struct Status {
  cudaError_t code;

  operator cudaError_t() const { return code; }
  operator CUresult() const { return CUresult(code); }
};

// Runs the body of an entry point that touches nothing which the lock guards.
template <class Body>
Status unlocked(Body body) {
  try {
    body();
    return {cudaSuccess};
  } catch (const Error& thrown) {
    latest_error = thrown;
    return {thrown.code};
  }
}

// The lock's holder may have to run Python, so nobody may wait for the lock with the GIL in hand.
template <class Body>
Status locked(Body body) {
  return without_gil([&] {
    const std::lock_guard guard(machine_lock);
    return unlocked(body);
  });
}

// For a call that uses a device. It makes a context, and reports a fault, whether old or new.
template <class Body>
Status on_device(Body body) {
  return locked([&] {
    enter_context(current_device);
    if (!sticky_fault) body();
    if (sticky_fault) throw sticky_fault;
  });
}

// The same for the driver's API, which makes no context by itself.
template <class Body>
Status in_context(Body body) {
  if (has_current_context) return on_device(body);
  return unlocked([] { throw error(cudaErrorDeviceUninitialized, "the thread has no context"); });
}
