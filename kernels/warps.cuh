// How indices are dealt out to warps, and what a warp does as one.
#pragma once
#include "types.cuh"

constexpr int BLOCK = 256;  // bounds of three such blocks leave registers enough not to spill
constexpr int WARP = 32;
constexpr u32 ALL_LANES = 0xffffffffu;

__device__ inline int lane() { return threadIdx.x % WARP; }

// The threads that share a piece of work.
struct Team {
  u32 rank, size;

  __device__ static Team block() { return {threadIdx.x, blockDim.x}; }
  __device__ static Team grid() {
    return {blockIdx.x * blockDim.x + threadIdx.x, gridDim.x * blockDim.x};
  }

  // Calls body(index, index < count) in whole warps, until each index below `count` has had its turn.
  template <class Body>
  __device__ void for_each(i64 count, Body body) const {
    for (i64 index = rank; index - lane() < count; index += size) body(index, index < count);
  }
};

// Adds each lane's amount to a counter, with one atomic for the warp. Gives the lane's start.
__device__ inline i64 warp_reserve(i64* counter, i64 amount) {
  i64 through_here = amount;
  for (int gap = 1; gap < WARP; gap *= 2) {
    const i64 earlier = __shfl_up_sync(ALL_LANES, through_here, gap);
    if (lane() >= gap) through_here += earlier;
  }
  const i64 start = lane() == WARP - 1 ? fetch_add(counter, through_here) : 0;
  return __shfl_sync(ALL_LANES, start, WARP - 1) + through_here - amount;
}

// The same where each amount is one or nothing.
__device__ inline i64 warp_slot(i64* counter, bool wanted) {
  const u32 lanes = __ballot_sync(ALL_LANES, wanted);
  if (!lanes) return 0;
  const i64 start = lane() == 0 ? fetch_add(counter, __popc(lanes)) : 0;
  return __shfl_sync(ALL_LANES, start, 0) + __popc(lanes & ((1u << lane()) - 1));
}
