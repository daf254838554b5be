// What every kernel shares. The host defines WEIGHT and LABEL for the graph at hand.
#pragma once

using u8 = unsigned char;
using u32 = unsigned int;
using i64 = long long;
using u64 = unsigned long long;
using Weight = WEIGHT;
using Label = LABEL;

constexpr i64 LARGEST = 0x7fffffffffffffffLL;
constexpr i64 NO_LINK = -1;

// The first four are those of _backends/protocol.py.
enum Outcome : i64 { DONE, OVERRUN, CYCLE, LONG_PATH, RUNNING, FULL };

struct Graph {
  const int* first;
  const int* heads;
  const Weight* weights;
  double slack;
};
#define GRAPH_PARAMETERS const int *first, const int *heads, const Weight *weights, double slack
#define GRAPH_ARGUMENTS Graph{first, heads, weights, slack}

struct Search {
  Label* labels;
  i64* links;
  u8* active;
};
#define SEARCH_PARAMETERS Label *labels, i64 *links, u8 *active
#define SEARCH_ARGUMENTS Search{labels, links, active}

#define FOR_EACH(index, count)                                              \
  for (i64 index = i64(blockIdx.x) * blockDim.x + threadIdx.x; index < (count); \
       index += i64(gridDim.x) * blockDim.x)

// For memory that other threads use in the same phase.
template <class T>
__device__ inline T load_fresh(const T* place) {
  return *static_cast<const volatile T*>(place);
}

template <class T>
__device__ inline void store_fresh(T* place, T value) {
  *static_cast<volatile T*>(place) = value;
}

__device__ inline i64 fetch_add(i64* counter, i64 amount) {
  return atomicAdd(reinterpret_cast<u64*>(counter), u64(amount));
}

// The last index whose item is at most `value`, in a rising array whose first item is.
template <class T>
__device__ inline int last_at_most(const T* rising, int count, i64 value) {
  int low = 0;
  while (count > 1) {
    const int half = count / 2;
    if (rising[low + half] <= value) low += half;
    count -= half;
  }
  return low;
}

__device__ inline u64 scramble(u64 bits) {
  bits = (bits ^ bits >> 31) * 0x9e3779b97f4a7c15ULL;
  bits = (bits ^ bits >> 29) * 0xd6e8feb86659fd93ULL;
  return bits ^ bits >> 32;
}
