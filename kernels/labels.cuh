// Label arithmetic for integers and floats, and walks along links.
#pragma once
#include "types.cuh"

__device__ inline i64 extend(i64 label, i64 weight, double) { return label + weight; }

// Both terms are raised by more than their sum can be rounded down, so that rounding alone never
// closes a cycle. The explicit fma makes every evaluation agree to the bit.
__device__ inline double extend(double label, double weight, double slack) {
  return fma(fabs(label), 0x1p-51, label) + fma(slack, fabs(weight), weight);
}

__device__ inline Label offer_of(const Graph& graph, Label label, int arc) {
  return extend(label, Label(graph.weights[arc]), graph.slack);
}

__device__ inline bool is_finite(i64 label) { return label != LARGEST; }
__device__ inline bool is_finite(double label) { return label <= 0x1p1023; }

// No simple path is this light, so the links behind such a label hold a cycle.
__device__ inline bool below_floor(i64 label) { return label < -(1LL << 61); }
__device__ inline bool below_floor(double label) { return label < -0x1p1020; }

// Lowers a label, and tells whether this call did. Of equal offers only one does.
__device__ inline bool atomic_lower(i64* label, i64 offer) { return offer < atomicMin(label, offer); }

// Doubles order like their bits: as signed if they are positive, in reverse as unsigned if not.
__device__ inline bool atomic_lower(double* label, double offer) {
  if (offer == 0) offer = 0;  // minus zero would replace an equal label
  const i64 bits = __double_as_longlong(offer);
  const i64 old = bits >= 0 ? atomicMin(reinterpret_cast<i64*>(label), bits)
                            : i64(atomicMax(reinterpret_cast<u64*>(label), u64(bits)));
  return offer < __longlong_as_double(old);
}

// The same, with no atomic for an offer that has lost already.
template <class T>
__device__ inline bool lower(T* label, T offer) {
  return offer < load_fresh(label) && atomic_lower(label, offer);
}

__device__ inline i64 make_link(int tail, int arc) { return i64(tail) << 32 | arc; }
__device__ inline int link_tail(i64 link) { return int(link >> 32); }
__device__ inline int link_arc(i64 link) { return int(link); }

struct Walk {
  int on_cycle;  // or -1 if the walk ended
  i64 steps;     // the cycle's length, or the steps taken
};

// Brent's cycle search. `next` gives -1 where there is no way on.
template <class Next>
__device__ inline Walk walk(int vertex, i64 most_steps, Next next) {
  int anchor = vertex;
  i64 lap = 0, stride = 1, steps = 0;
  for (; steps < most_steps && (vertex = next(vertex)) >= 0; ++steps) {
    if (++lap, vertex == anchor) return {vertex, lap};
    if (lap == stride) anchor = vertex, lap = 0, stride *= 2;
  }
  return {-1, steps};
}
