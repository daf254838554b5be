// The kernels of test_driver.py.
constexpr unsigned ALL_LANES = 0xffffffff;

extern "C" {

// ---- These are correct if their second argument is zero.

__global__ void store(char* start, int offset, int value) {
  *reinterpret_cast<int*>(start + offset) = value;
}

__global__ void store_in_shared(int* out, int index, int value) {
  __shared__ int values[8];
  values[index] = value;
  __syncthreads();
  *out = values[0];
}

__global__ void assert_zero(int*, int number, int) { assert(number == 0); }

__global__ void miss_a_meeting(int*, int absent, int) {
  if (threadIdx.x >= absent) __syncwarp();
  __syncthreads();
}

// ---- These are correct.

__global__ void meet(const int* values, int* out) {
  __shared__ int copies[64];
  const int value = copies[threadIdx.x] = values[threadIdx.x];
  const auto give = [&](int row, int result) { out[row * blockDim.x + threadIdx.x] = result; };
  give(0, __shfl_sync(ALL_LANES, value, 5));
  give(1, __shfl_up_sync(ALL_LANES, value, 3, 8));
  give(2, __shfl_down_sync(ALL_LANES, value, 3));
  give(3, __shfl_xor_sync(ALL_LANES, value, 6));
  give(4, __shfl_sync(0xffffu << (threadIdx.x & 16), value, 0, 16));
  give(5, __ballot_sync(ALL_LANES, value > 0));
  give(6, __reduce_min_sync(ALL_LANES, value));
  give(7, __syncthreads_count(value > 0));
  give(8, copies[63 - threadIdx.x]);
}

__global__ void accumulate(const int* values, int* totals, int* tickets) {
  const int index = blockIdx.x * blockDim.x + threadIdx.x, value = values[index];
  atomicAdd(&totals[0], value);
  atomicMin(&totals[1], value);
  atomicXor(&totals[2], value);
  for (int guess = 0, seen; (seen = atomicCAS(&totals[3], guess, guess + abs(value))) != guess;) {
    guess = seen;
  }
  tickets[index] = atomicAdd(&totals[4], 1);
}

}  // extern "C"
