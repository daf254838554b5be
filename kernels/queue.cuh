// The frontier's queue, which deals out arcs and not items: a hub is split over the whole grid.
//
// One atomicAdd gives a new entry both its slot and the number of arcs queued before it, so the
// queue is its own prefix sum. Its arcs fall into tiles, one for each warp, and each tile is told
// the entry in which it starts. A warp then loads only its tile's entries, and searches them in
// its registers.
#pragma once
#include "labels.cuh"
#include "warps.cuh"

// A queue's counter holds its entries, and above them its arcs.
constexpr int ENTRY_BITS = 30;
__device__ inline int entries_in(i64 counter) { return counter & ((1 << ENTRY_BITS) - 1); }
__device__ inline i64 arcs_in(i64 counter) { return u64(counter) >> ENTRY_BITS; }

struct Located {
  int entry, arc;
};

// Each array has two sides: one is expanded while the other is filled.
struct Queue {
  int capacity, arc_capacity;
  int* items;
  Label* labels;  // as they were when queued, since a round changes the live ones
  i64* spans;     // the arcs queued before the entry << 32 | its first arc in the graph
  int* tile_entries;

  __device__ int tile_capacity() const { return arc_capacity / WARP + 1; }

  __device__ Queue side(i64 side) const {
    const i64 skipped = side * capacity;
    return {capacity,         arc_capacity,    items + skipped,
            labels + skipped, spans + skipped, tile_entries + side * tile_capacity()};
  }

  // The whole warp calls it. A lane with no arcs adds nothing.
  __device__ void push(i64* counter, int item, Label label, int first_arc, i64 arcs) const {
    if (!__ballot_sync(ALL_LANES, arcs > 0)) return;
    const i64 before = warp_reserve(counter, arcs ? arcs << ENTRY_BITS | 1 : 0);
    const int entry = entries_in(before);
    if (arcs) {
      items[entry] = item;
      labels[entry] = label;
      spans[entry] = u64(arcs_in(before)) << 32 | first_arc;
    }
    if (arcs_in(before) + arcs > arc_capacity) arcs = 0;  // such a round is never run
    claim_tiles(entry, (arcs_in(before) + WARP - 1) / WARP, (arcs_in(before) + arcs + WARP - 1) / WARP);
  }

  // The whole warp calls it, with the indices of one tile.
  __device__ Located locate(i64 counter, u32 index) const {
    const u32 tile = index / WARP + lane();
    int bound = entries_in(counter) - 1;
    if (lane() < 2 && i64(tile) * WARP < arcs_in(counter)) bound = tile_entries[tile];
    const int low = __shfl_sync(ALL_LANES, bound, 0), more = __shfl_sync(ALL_LANES, bound, 1) - low;
    const u64 own = lane() <= more ? spans[low + lane()] : -1;
    int at = 0;
    for (int step = WARP / 2; step; step /= 2) {
      if (step <= more && __shfl_sync(ALL_LANES, u32(own >> 32), at + step) <= index) at += step;
    }
    const u64 span = __shfl_sync(ALL_LANES, own, at);
    return {low + at, int(u32(span) + index - u32(span >> 32))};
  }

  // A lane writes a few tiles alone, and a hub's with its whole warp.
  __device__ void claim_tiles(int entry, int begin, int end) const {
    const bool is_hub = end - begin > 8;
    for (int tile = begin; !is_hub && tile < end; ++tile) tile_entries[tile] = entry;
    int owner = 0;
    for (u32 hubs = __ballot_sync(ALL_LANES, is_hub); hubs; hubs >>= 1, ++owner) {
      if (!(hubs & 1)) continue;
      const int hub = __shfl_sync(ALL_LANES, entry, owner), last = __shfl_sync(ALL_LANES, end, owner);
      int tile = __shfl_sync(ALL_LANES, begin, owner) + lane();
      for (; tile < last; tile += WARP) tile_entries[tile] = hub;
    }
  }
};
#define QUEUE_PARAMETERS \
  int capacity, int arc_capacity, int *items, Label *item_labels, i64 *spans, int *tile_entries
#define QUEUE_ARGUMENTS Queue{capacity, arc_capacity, items, item_labels, spans, tile_entries}
