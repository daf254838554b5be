// The one frontier loop. What happens on an arc is a small policy:
//
//   int   vertex(item)                      whose arcs an item of the frontier has
//   Label label(item)
//   i64   bucket(item, label)               items wait on a pile until their bucket is due
//   bool  visit(item, label, arc, round)    the atomic step; true if the arc may have won
//   int   commit(item, label, arc, round)   for those arcs, once all atomics are over: the item
//                                           to expand next, or -1. Each item at most once a round
//
// One atomicAdd gives a new entry both its slot and the number of arcs queued before it. So the
// queue is its own prefix sum, and thread j finds the round's j-th arc by binary search: every
// thread gets the same share, and a hub is split over the whole grid.
//
// A round is EXPAND and COMMIT on the grid, then STEER on one block. While rounds are thin, STEER
// runs them itself, by the thousand. Launches after the end do nothing, so the host can issue many
// rounds without looking.
#pragma once
#include "labels.cuh"

enum Phase : int { SEED, EXPAND, COMMIT, STEER };

constexpr int BLOCK = 256;  // bounds of three such blocks leave registers enough not to spill
constexpr u32 ALL_LANES = 0xffffffffu;
constexpr int ENTRY_BITS = 30;  // a queue's count of entries lies below its count of arcs

// _backends/cuda/frontier.py fills in and reads the fields up to `dropped`.
struct Control {
  i64 outcome, budget, thin_work, thin_rounds, witness, scanned, effort, rounds, dropped;
  i64 alarm;  // an outcome that a thread has asked for
  i64 queued[2], side;
  i64 piled[2], pile_side, refilling;
  i64 due_bucket, nearest_bucket;
  i64 winners;

  __device__ void sound(Outcome cause, int vertex) {
    store_fresh(&alarm, i64(cause));
    store_fresh(&witness, i64(vertex));
  }
};

struct Frontier {
  Control* control;
  int capacity;  // items, and entries on each side of the queue and of the pile
  int winner_capacity;
  u8* pending;  // items that are still to be expanded
  u8* on_pile;
  int* items;
  u32* arcs_before;
  Label* item_labels;  // as they were when queued, since a round changes the live ones
  int* pile;
  i64* winners;
};
#define FRONTIER_PARAMETERS                                                              \
  int phase, i64 *control, int capacity, int winner_capacity, u8 *pending, u8 *on_pile, \
      int *items, u32 *arcs_before, Label *item_labels, int *pile, i64 *winners
#define FRONTIER_ARGUMENTS                                                                   \
  Frontier {                                                                                 \
    reinterpret_cast<Control*>(control), capacity, winner_capacity, pending, on_pile, items, \
        arcs_before, item_labels, pile, winners                                              \
  }

__device__ inline i64 bucket_of(double key, double buckets_per_key) {
  return buckets_per_key == 0 ? 0 : i64(fmax(-0x1p62, fmin(key * buckets_per_key, 0x1p62)));
}

// Calls body(index) for each index below `count`, and body(-1) in a warp's spare lanes.
template <class Body>
__device__ inline void by_warps(i64 count, Body body) {
  const int lane = threadIdx.x % 32;
  FOR_EACH(index, count + lane) body(index < count ? index : -1);
}

// Adds each lane's amount to a counter, with one atomic for the warp. Gives the lane's start.
__device__ inline i64 warp_reserve(i64* counter, i64 amount) {
  if (!__ballot_sync(ALL_LANES, amount != 0)) return 0;
  const int lane = threadIdx.x % 32;
  i64 through_here = amount;
  for (int gap = 1; gap < 32; gap *= 2) {
    const i64 earlier = __shfl_up_sync(ALL_LANES, through_here, gap);
    if (lane >= gap) through_here += earlier;
  }
  const i64 start = lane == 31 ? fetch_add(counter, through_here) : 0;
  return __shfl_sync(ALL_LANES, start, 31) + through_here - amount;
}

// The same where each amount is one or nothing.
__device__ inline i64 warp_slot(i64* counter, bool wanted) {
  const u32 lanes = __ballot_sync(ALL_LANES, wanted);
  if (!lanes) return 0;
  const int lane = threadIdx.x % 32;
  const i64 start = lane == 0 ? fetch_add(counter, __popc(lanes)) : 0;
  return __shfl_sync(ALL_LANES, start, 0) + __popc(lanes & ((1u << lane) - 1));
}

template <class Policy>
class Rounds {
 public:
  __device__ Rounds(const Frontier& frontier, const int* first, const Policy& policy)
      : f(frontier), control(*frontier.control), first(first), policy(policy) {}

  __device__ void run(int phase) {
    if (phase == STEER) return steer();
    if (control.outcome != RUNNING) return;
    if (phase == SEED) by_warps(f.capacity, [&](int item) { place_if_pending(item); });
    if (phase == EXPAND) expand();
    if (phase == COMMIT) commit();
  }

 private:
  const Frontier& f;
  Control& control;
  const int* first;
  const Policy& policy;

  __device__ i64 queued_arcs() const { return u64(control.queued[control.side]) >> ENTRY_BITS; }
  __device__ i64 old_pile() const { return control.piled[control.pile_side ^ 1]; }

  __device__ void expand() {
    const i64 base = control.side * f.capacity, round = control.rounds;
    const int entries = control.queued[control.side] & ((1 << ENTRY_BITS) - 1);
    by_warps(queued_arcs(), [&](i64 index) {
      i64 winner = -1;
      if (index >= 0) {
        const int entry = last_at_most(f.arcs_before + base, entries, index);
        const int item = f.items[base + entry], nth = index - f.arcs_before[base + entry];
        const int arc = first[policy.vertex(item)] + nth;
        if (nth == 0) f.pending[item] = 0;
        if (policy.visit(item, f.item_labels[base + entry], arc, round)) {
          winner = make_link(entry, arc);
        }
      }
      const i64 slot = warp_slot(&control.winners, winner >= 0);
      if (winner >= 0) f.winners[slot] = winner;
    });
  }

  __device__ void commit() {
    if (control.refilling) return refill();
    const i64 base = control.side * f.capacity, round = control.rounds;
    by_warps(control.winners, [&](i64 index) {
      int item = -1;
      if (index >= 0) {
        const i64 winner = f.winners[index], entry = base + link_tail(winner);
        item = policy.commit(f.items[entry], f.item_labels[entry], link_arc(winner), round);
      }
      place(item);
    });
  }

  __device__ void refill() {
    const int* old = f.pile + (control.pile_side ^ 1) * f.capacity;
    by_warps(old_pile(), [&](i64 index) {
      const int item = index < 0 ? -1 : old[index];
      if (item >= 0) f.on_pile[item] = 0;
      place_if_pending(item);
    });
  }

  __device__ void place_if_pending(int item) { place(item >= 0 && f.pending[item] ? item : -1); }

  // Puts an item in the next queue or on the pile. The whole warp calls it.
  __device__ void place(int item) {
    Label label = 0;
    i64 degree = 0, bucket = 0;
    if (item >= 0) {
      const int vertex = policy.vertex(item);
      degree = first[vertex + 1] - first[vertex];
      label = policy.label(item);
      bucket = policy.bucket(item, label);
      f.pending[item] = degree > 0;
    }
    const bool due = degree > 0 && bucket <= control.due_bucket, later = degree > 0 && !due;

    const i64 side = control.side ^ 1;
    const u64 before = warp_reserve(&control.queued[side], due ? degree << ENTRY_BITS | 1 : 0);
    if (due) {
      const i64 entry = side * f.capacity + (before & ((1 << ENTRY_BITS) - 1));
      f.items[entry] = item;
      f.arcs_before[entry] = before >> ENTRY_BITS;
      f.item_labels[entry] = label;
    }

    if (later) lower(&control.nearest_bucket, bucket);
    const bool joins_pile = later && !f.on_pile[item];
    const i64 slot = warp_slot(&control.piled[control.pile_side], joins_pile);
    if (joins_pile) {
      f.pile[control.pile_side * f.capacity + slot] = item;
      f.on_pile[item] = 1;
    }
  }

  __device__ void steer() {
    for (i64 rounds_here = 0;; ++rounds_here) {
      if (threadIdx.x == 0 && control.outcome == RUNNING) begin_round();
      __syncthreads();
      if (control.outcome != RUNNING || rounds_here == control.thin_rounds) return;
      if ((control.refilling ? old_pile() : queued_arcs()) > control.thin_work) return;
      expand();
      __syncthreads();
      commit();
      __syncthreads();
    }
  }

  __device__ void begin_round() {
    control.queued[control.side] = control.winners = 0;
    control.side ^= 1;
    ++control.rounds;
    const i64 arcs = queued_arcs(), waiting = control.piled[control.pile_side];
    control.refilling = arcs == 0;
    if (control.alarm) {
      control.outcome = control.alarm;
    } else if (arcs == 0 && waiting == 0) {
      control.outcome = DONE;
    } else if (arcs > f.winner_capacity) {
      control.outcome = FULL;
    } else if (control.effort >= control.budget) {
      control.outcome = OVERRUN;
    } else if (control.refilling) {
      control.effort += 1 + waiting / 8;  // moving an item costs far less than relaxing an arc
      control.due_bucket = control.nearest_bucket;
      control.nearest_bucket = LARGEST;
      control.pile_side ^= 1;
      control.piled[control.pile_side] = 0;
    } else {
      control.effort += arcs;
      control.scanned += arcs;
    }
  }
};

// For policies whose items are the vertices, and that have no buckets.
struct OnVertices {
  __device__ int vertex(int item) const { return item; }
  __device__ i64 bucket(int, Label) const { return 0; }
};

template <class Policy>
__device__ inline void run_phase(int phase, const Frontier& frontier, const int* first,
                                 const Policy& policy) {
  Rounds<Policy>(frontier, first, policy).run(phase);
}
