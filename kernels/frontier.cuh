// The one frontier loop. It expands *items*, numbered below its capacity: vertices, or anything that
// has a vertex, such as pairs of a search and a vertex. What happens on an arc is a small policy:
//
//   int   vertex(item)                      whose arcs an item has
//   Label label(item)                       of a pending item
//   i64   bucket(item, label)               in a run with buckets, items wait until theirs is due
//   bool  visit(item, label, arc, round)    the atomic step; true if the arc may have won
//   Next  commit(item, label, arc, round)   for those arcs, once all atomics are over: the item
//                                           to expand next and its label, or {}. It must give
//                                           each item at most once a round
//
// `pending` marks the items to start from, and after the last launch those that are left.
// A kernel takes FRONTIER_PARAMETERS and then its own, makes its policy, and calls `run_rounds`.
// `Frontier.run` in _backends/cuda/frontier.py launches it.
//
// A round is EXPAND and COMMIT on the grid, then STEER on one block. While rounds are thin, STEER
// runs them itself. Compiled as COOPERATIVE, one launch runs round after round. Otherwise each phase
// is a launch, and launches after the end do nothing, so the host can issue many without looking.
// Either way a launch ends with a round begun but not expanded, and the other way can go on.
#pragma once
#ifdef COOPERATIVE
#include <cooperative_groups.h>
#endif
#include "control.cuh"
#include "queue.cuh"

enum Phase : int { SEED, EXPAND, COMMIT, STEER, FINISH };

struct Next {
  int item = -1;
  Label label = 0;
};

struct Frontier {
  int phase;
  i64 last_round, last_scan;  // where a launch stops
  Control* control;
  u8* pending;  // during the rounds, only of the items on the pile
  u8* on_pile;
  int* pile;  // two sides, each of the queue's capacity
  i64* winners;
  Queue queue;
};
#define FRONTIER_PARAMETERS                                                                    \
  int phase, i64 last_round, i64 last_scan, i64 *control, u8 *pending, u8 *on_pile, int *pile, \
      i64 *winners, QUEUE_PARAMETERS
#define FRONTIER_ARGUMENTS                                                                       \
  Frontier {                                                                                     \
    phase, last_round, last_scan, reinterpret_cast<Control*>(control), pending, on_pile, pile,   \
        winners, QUEUE_ARGUMENTS                                                                 \
  }

__device__ inline i64 bucket_of(double key, double buckets_per_key) {
  return buckets_per_key == 0 ? 0 : i64(fmax(-0x1p62, fmin(key * buckets_per_key, 0x1p62)));
}

template <class Policy>
class Rounds {
 public:
  __device__ Rounds(const Frontier& frontier, const int* first, const Policy& policy)
      : f(frontier), control(*frontier.control), first(first), policy(policy),
        has_buckets(control.has_buckets) {}

#ifdef COOPERATIVE
  __device__ void run() {
    if (f.phase == FINISH) return finish();
    const auto grid = cooperative_groups::this_grid();
    for (bool seeding = f.phase == SEED; seeding || may_go_on(); seeding = false) {
      if (seeding) {
        seed();
      } else {
        expand(Team::grid());
        grid.sync();
        commit(Team::grid());
      }
      grid.sync();
      if (blockIdx.x == 0) steer();
      grid.sync();
    }
  }
#else
  __device__ void run() {
    if (f.phase == FINISH) return finish();
    if (f.phase == STEER) return steer();
    if (control.outcome != RUNNING) return;
    if (f.phase == SEED) seed();
    if (f.phase == EXPAND) expand(Team::grid());
    if (f.phase == COMMIT) commit(Team::grid());
  }
#endif

 private:
  const Frontier& f;
  Control& control;
  const int* first;
  const Policy& policy;
  const bool has_buckets;

  __device__ i64 queued_arcs() const { return arcs_in(control.queued[control.side]); }
  __device__ i64 old_pile() const { return control.piled[control.pile_side ^ 1]; }

  __device__ bool may_go_on() const {
    return control.outcome == RUNNING && control.rounds < f.last_round &&
           control.scanned < f.last_scan;
  }

  __device__ void seed() {
    Team::grid().for_each(f.queue.capacity, [&](i64 item, bool real) {
      place(real ? take_if_pending(item) : Next{});
    });
  }

  __device__ void finish() {
    const int* items = f.queue.side(control.side).items;
    FOR_EACH(entry, entries_in(control.queued[control.side])) {
      store_fresh(f.pending + items[entry], u8(1));
    }
  }

  __device__ void expand(Team team) {
    const Queue queue = f.queue.side(control.side);
    const i64 queued = control.queued[control.side];
    const Round round = control.round;
    team.for_each(arcs_in(queued), [&](i64 index, bool real) {
      const auto [entry, arc] = queue.locate(queued, index);
      const bool won = real && policy.visit(queue.items[entry], queue.labels[entry], arc, round);
      const i64 slot = warp_slot(&control.winners, won);
      if (won) f.winners[slot] = make_link(entry, arc);
    });
  }

  // A round that has no arcs moves the items that are due from the pile to the queue.
  __device__ void commit(Team team) {
    const Queue queue = f.queue.side(control.side);
    const Round round = control.round;
    const bool refilling = control.refilling;
    team.for_each(refilling ? old_pile() : control.winners, [&](i64 index, bool real) {
      Next next;
      if (real && refilling) {
        next = take_from_pile(index);
      } else if (real) {
        const i64 winner = f.winners[index];
        const int entry = link_tail(winner);
        next = policy.commit(queue.items[entry], queue.labels[entry], link_arc(winner), round);
      }
      place(next);
    });
  }

  __device__ Next take_from_pile(i64 index) {
    const int item = f.pile[(control.pile_side ^ 1) * f.queue.capacity + index];
    f.on_pile[item] = 0;
    return take_if_pending(item);
  }

  __device__ Next take_if_pending(int item) {
    if (!f.pending[item]) return {};
    f.pending[item] = 0;
    return {item, policy.label(item)};
  }

  // Puts an item in the next queue or on the pile. The whole warp calls it.
  __device__ void place(Next next) {
    const auto [item, label] = next;
    int first_arc = 0, degree = 0;
    if (item >= 0) {
      const int vertex = policy.vertex(item);
      first_arc = first[vertex];
      degree = first[vertex + 1] - first_arc;
    }
    const bool later = has_buckets && pile_if_not_due(next, degree);
    const i64 side = control.side ^ 1;
    f.queue.side(side).push(&control.queued[side], item, label, first_arc, later ? 0 : degree);
  }

  __device__ bool pile_if_not_due(Next next, int degree) {
    const int item = next.item;
    const i64 bucket = degree ? policy.bucket(item, next.label) : 0;
    const bool later = degree && bucket > control.due_bucket;
    if (degree) f.pending[item] = later;
    if (later) lower(&control.nearest_bucket, bucket);
    const bool joins_pile = later && !f.on_pile[item];
    const i64 slot = warp_slot(&control.piled[control.pile_side], joins_pile);
    if (joins_pile) {
      f.pile[control.pile_side * f.queue.capacity + slot] = item;
      f.on_pile[item] = 1;
    }
    return later;
  }

  __device__ void steer() {
    while (true) {
      if (threadIdx.x == 0) control.begin_round(f.queue.arc_capacity);
      __syncthreads();
      if (!may_go_on()) return;
      if ((control.refilling ? old_pile() : queued_arcs()) > control.thin_work) return;
      expand(Team::block());
      __syncthreads();
      commit(Team::block());
      __syncthreads();
    }
  }
};

// For policies whose items are the vertices, and that have no buckets.
struct OnVertices {
  __device__ int vertex(int item) const { return item; }
  __device__ i64 bucket(int, Label) const { return 0; }
};

template <class Policy>
__device__ inline void run_rounds(const Frontier& frontier, const int* first, const Policy& policy) {
  Rounds<Policy>(frontier, first, policy).run();
}
