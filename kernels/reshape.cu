// Passes with one thread for each arc or item.
#include "labels.cuh"

extern "C" __global__ void reweigh(GRAPH_PARAMETERS, int n, const Label* potential,
                                   const bool* alive, Label* reduced) {
  FOR_EACH(arc, first[n]) {
    const int tail = last_at_most(first, n, arc);
    const Label offer = offer_of(GRAPH_ARGUMENTS, potential[tail], arc);
    reduced[arc] = alive[tail] ? offer - potential[heads[arc]] : 0;
  }
}

extern "C" __global__ void lowest_in_runs(const i64* values, int count, const i64* starts, int runs,
                                          i64* lowest) {
  FOR_EACH(index, count) lower(lowest + last_at_most(starts, runs, index), values[index]);
}

extern "C" __global__ void totals_by_group(const i64* groups, const i64* values, int count,
                                           i64* totals) {
  FOR_EACH(index, count) {
    if (values[index]) fetch_add(totals + groups[index], values[index]);
  }
}

// From the bits of a float, since a conversion would flush the subnormal ones to zero.
extern "C" __global__ void widen(const u32* floats, i64 count, double* doubles) {
  FOR_EACH(index, count) {
    const u64 sign = floats[index] >> 31, rest = floats[index] & 0x7fffffff;
    const u64 beyond_finite = rest >= 0x7f800000 ? 0x7ffULL << 52 : 0;
    doubles[index] = __longlong_as_double(sign << 63 | beyond_finite | rest << 29) * 0x1p896;
  }
}
