// Runs a kernel, and gives it what kernel.h promises. Blocks run one after another; in a cooperative
// launch they take turns, each until it polls for another.
#pragma once
#include <algorithm>

#include "fibers.h"
#include "memory.h"

struct Launch {
  const Kernel* kernel;
  int device;
  u64 variables;
  Triple grid_size, block_size;
  u32 dynamic_shared_bytes;
  bool cooperative;
  std::vector<std::string> arguments;  // the bytes of each
};

inline u64 volume(Triple size) { return u64(size.x) * size.y * size.z; }

inline Triple position(u64 index, Triple size) {
  return {u32(index % size.x), u32(index / size.x % size.y), u32(index / size.x / size.y)};
}

inline Error in_kernel(const char* name, int device, const Error& fault) {
  return error(fault.code, "%s, in kernel %s on device %d", fault.message.c_str(), name, device);
}

namespace running {

// What a block has to itself.
struct Seat {
  Fibers fibers;
  alignas(ALIGNMENT) u8 shared[MOST_SHARED_BYTES];
  Triple index;
};

inline std::vector<Seat*>& seats = immortal<std::vector<Seat*>>();
inline Fibers* fibers;
inline u32 workspace[2];
inline const Kernel* kernel;
inline int device;
inline char** arguments;
inline Thread threads[MOST_THREADS_PER_BLOCK];

inline void one_thread() {
  kernel->body(threads[fibers->running()], arguments);
  fibers->end();
}

inline void every_thread() {
  const u32 count = volume(block.size);
  for (u32 index = 0; index < count; ++index) kernel->body(threads[index], arguments);
  fibers->end();
}

inline void number_threads(Triple size) {
  u32 index = 0;
  for (u32 z = 0; z < size.z; ++z) {
    for (u32 y = 0; y < size.y; ++y) {
      for (u32 x = 0; x < size.x; ++x, ++index) threads[index] = {x, y, z, index % WARP_SIZE};
    }
  }
}

inline Seat* start_block(u64 seat_number, u64 index) {
  while (seats.size() <= seat_number) seats.push_back(new Seat());
  Seat* seat = seats[seat_number];
  seat->index = position(index, block.grid_size);
  memset(seat->shared, POISON, block.shared_bytes);
  if (kernel->threads_meet) {
    seat->fibers.start(volume(block.size), one_thread);
  } else {
    seat->fibers.start(1, every_thread);
  }
  return seat;
}

inline bool runs_to_its_end(Seat* seat) {
  fibers = &seat->fibers;
  block.index = seat->index;
  block.shared = u64(seat->shared);
  return fibers->resume();
}

inline void run(Launch& launch) {
  std::vector<char*> pointers;
  for (std::string& argument : launch.arguments) pointers.push_back(argument.data());
  arguments = pointers.data();
  kernel = launch.kernel;
  if (std::exchange(device, launch.device) != launch.device) revoke_permits();

  block.size = launch.block_size;
  block.grid_size = launch.grid_size;
  block.variables = launch.variables;
  block.workspace = launch.cooperative ? u64(workspace) : 0;
  memset(workspace, 0, sizeof workspace);
  block.dynamic_shared_start = kernel->shared_bytes;
  block.shared_bytes = kernel->shared_bytes + launch.dynamic_shared_bytes;
  number_threads(block.size);

  try {
    std::vector<Seat*> waiting;
    for (u64 index = volume(block.grid_size); index--;) {  // backwards, as no order is promised
      Seat* seat = start_block(waiting.size(), index);
      if (!runs_to_its_end(seat)) waiting.push_back(seat);
    }
    while (!waiting.empty()) {
      waiting.erase(std::remove_if(waiting.begin(), waiting.end(), runs_to_its_end), waiting.end());
    }
  } catch (const Error& fault) {
    throw in_kernel(kernel->name, device, fault);
  }
}

inline const char* name_of(Access access) {
  return access == Access::LOAD ? "a load" : access == Access::STORE ? "a store" : "an atomic";
}

inline void check_alignment(u64 address, u32 bytes, Access access) {
  if (address % bytes == 0) return;
  fibers->abort(error(cudaErrorMisalignedAddress, "%s of %u bytes at %#llx is misaligned",
                     name_of(access), bytes, address));
}

extern "C" {

void check_global(Permit* permit, u64 address, u32 bytes, Access access) {
  check_alignment(address, bytes, access);
  if (block.workspace && address - block.workspace < sizeof workspace) return;
  Error fault;
  try {
    return grant(permit, reach(device, address, bytes, name_of(access)), bytes);
  } catch (const Error& thrown) {
    fault = thrown;  // leaving the fiber from here would leave the exception in flight
  }
  fibers->abort(std::move(fault));
}

void check_generic(Permit* permit, u64 address, u32 bytes, Access access) {
  check_alignment(address, bytes, access);
  const Allocation local = {u64(fibers->stacks), Fibers::ALL_STACKS_BYTES, device};
  if (local.holds(address, bytes)) return grant(permit, local, bytes);
  // No permit for shared memory, whose size changes from launch to launch.
  if (Allocation{block.shared, block.shared_bytes, device}.holds(address, bytes)) return;
  check_global(permit, address, bytes, access);
}

void fault_in_shared(u32 offset, u32 bytes, Access access) {
  check_alignment(offset, bytes, access);
  fibers->abort(error(cudaErrorIllegalAddress, "%s at byte %u of shared memory is out of bounds",
                     name_of(access), offset));
}

void fault_at_trap() { fibers->abort(error(cudaErrorLaunchFailure, "a thread trapped")); }

void fault_at_assertion(char** arguments) {
  const char* condition = *reinterpret_cast<const char**>(arguments[0]);
  fibers->abort(error(cudaErrorAssert, "the assertion `%s` failed", condition));
}

void give_way() {
  if (block.workspace) fibers->pause();
}

u32 meet_block(bool vote) { return fibers->meet_block(vote); }

const Meeting* meet_warp(u32 lanes, u64 value) { return fibers->meet_warp(lanes, value); }

}  // extern "C"
}  // namespace running

extern "C" {
Block block;
}
