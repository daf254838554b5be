// The state of the frontier loop, and its step from one round to the next.
#pragma once
#include "queue.cuh"

struct Round {
  u32 number;     // from one
  bool is_wide;   // it scans a good part of the graph, so there are few such rounds
  bool most_win;  // of the arcs in the round before
};

// _backends/cuda/frontier.py fills in and reads the fields up to `dropped`.
struct Control {
  i64 outcome, budget, thin_work, has_buckets, witness, scanned, effort, rounds, dropped;
  i64 alarm;  // an outcome that a thread has asked for
  i64 queued[2], side;
  i64 piled[2], pile_side, refilling;
  i64 due_bucket, nearest_bucket;
  i64 winners;
  Round round;

  __device__ void sound(Outcome cause, int vertex) {
    store_fresh(&alarm, i64(cause));
    store_fresh(&witness, i64(vertex));
  }

  // One thread calls it, between rounds.
  __device__ void begin_round(int arc_capacity) {
    if (outcome != RUNNING) return;
    const bool most_win = 2 * winners > arcs_in(queued[side]);
    queued[side] = winners = 0;
    side ^= 1;
    ++rounds;
    const i64 arcs = arcs_in(queued[side]), waiting = piled[pile_side];
    refilling = arcs == 0;
    const bool is_wide = arcs > 8 * thin_work && arcs > arc_capacity / 16;
    round = {u32(rounds), is_wide, most_win};
    if (alarm) {
      outcome = alarm;
    } else if (arcs == 0 && waiting == 0) {
      outcome = DONE;
    } else if (arcs > arc_capacity) {
      outcome = FULL;
    } else if (effort >= budget) {
      outcome = OVERRUN;
    } else if (refilling) {
      effort += 1 + waiting / 8;  // moving an item costs far less than relaxing an arc
      due_bucket = nearest_bucket;
      nearest_bucket = LARGEST;
      pile_side ^= 1;
      piled[pile_side] = 0;
    } else {
      effort += arcs;
      scanned += arcs;
    }
  }
};
