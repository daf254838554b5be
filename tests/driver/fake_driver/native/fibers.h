// The threads of one block, each on a stack of its own, taking turns on the caller's core.
//
// A lane runs until it meets its warp, reaches a barrier or ends. When no lane of the warp can go
// on, its meetings are held; when there are none either, the next warp has its turn. After the
// last warp, the barrier opens.
#pragma once
#include <sys/mman.h>

#include <utility>

#include "machine.h"

using Context = void*;  // a stack pointer, with the callee-saved registers on top

// swapcontext would make a system call at each switch.
__attribute__((naked, noipa)) static void switch_context(Context* /*from*/, Context /*to*/) {
  asm("push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15;"
      "mov %rsp, (%rdi); mov %rsi, %rsp;"
      "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp; ret");
}

class Fibers {
 public:
  static constexpr u64 STACK_BYTES = 256 << 10;
  static constexpr u64 ALL_STACKS_BYTES = STACK_BYTES * MOST_THREADS_PER_BLOCK;

  char* const stacks = static_cast<char*>(mmap(nullptr, ALL_STACKS_BYTES, PROT_READ | PROT_WRITE,
                                               MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));

  // Readies `count` fibers to call `entry`, which must finish with `end`.
  void start(u32 count, void (*entry)()) {
    for (u32 fiber = 0; fiber < count; ++fiber) contexts[fiber] = new_context(fiber, entry);
    warp_count = (count + WARP_SIZE - 1) / WARP_SIZE;
    for (u32 index = 0; index < warp_count; ++index) {
      const u32 lanes = count - index * WARP_SIZE;
      warps[index].ready = warps[index].alive = lanes < WARP_SIZE ? (1u << lanes) - 1 : ~0u;
      warps[index].waiting = 0;
    }
    warp = warps;
    votes = 0;
    next();
  }

  // True once all have ended, or false if one has called `pause`.
  bool resume() {
    paused = false;
    switch_context(&host, contexts[running()]);
    if (fault) throw std::exchange(fault, {});
    return !paused;
  }

  void pause() {
    paused = true;
    switch_context(&contexts[running()], host);
  }

  u32 running() const { return (warp - warps) * WARP_SIZE + lane; }

  const Meeting* meet_warp(u32 lanes, u64 value) {
    if (!(lanes >> lane & 1)) abort_for(cudaErrorIllegalInstruction, "a lane is not in its mask");
    warp->masks[lane] = lanes;
    warp->offers[lane] = value;
    warp->waiting |= 1u << lane;
    yield();
    return &meeting;
  }

  u32 meet_block(bool vote) {
    votes += vote;
    yield();
    return votes_at_last_barrier;
  }

  void end() {
    warp->alive &= ~(1u << lane);
    yield();
  }

  // Abandons all fibers, and makes `resume` throw.
  [[noreturn]] void abort(Error cause) {
    fault = std::move(cause);
    Context abandoned;
    switch_context(&abandoned, host);
    __builtin_unreachable();
  }

 private:
  struct Warp {
    u32 alive, ready, waiting;  // a live lane that is neither is at the barrier
    u32 masks[WARP_SIZE];
    u64 offers[WARP_SIZE];
  };

  Context host, contexts[MOST_THREADS_PER_BLOCK];
  Warp warps[MOST_THREADS_PER_BLOCK / WARP_SIZE], *warp;
  u32 warp_count, lane, votes, votes_at_last_barrier;
  Meeting meeting;  // one is enough: each lane reads it before the next is held
  Error fault;
  bool paused;

  Context new_context(u32 fiber, void (*entry)()) {
    const u64 stagger = fiber % 64 * 320;  // or all stacks would compete for the same cache sets
    void** top = reinterpret_cast<void**>(stacks + (fiber + 1) * STACK_BYTES - stagger);
    top[-1] = nullptr;  // no caller
    top[-2] = reinterpret_cast<void*>(entry);
    return top - 8;  // below the six registers
  }

  [[noreturn]] __attribute__((noinline)) void abort_for(cudaError_t code, const char* cause) {
    abort({code, cause});
  }

  void yield() {
    Context* const self = &contexts[running()];
    const Context other = next();
    if (other == host || self != &contexts[running()]) switch_context(self, other);
  }

  Context next() {
    while (!warp->ready) {
      if (warp->waiting) {
        hold_meetings();
      } else if (warp + 1 < warps + warp_count) {
        ++warp;
      } else if (!open_barrier()) {
        return host;
      }
    }
    lane = __builtin_ctz(warp->ready);
    warp->ready &= warp->ready - 1;
    return contexts[running()];
  }

  // A meeting takes place once all live lanes of its mask wait with that same mask.
  void hold_meetings() {
    meeting.nonzero = 0;
    for (u32 undecided = warp->waiting; undecided;) {
      const u32 mask = warp->masks[__builtin_ctz(undecided)];
      u32 arrived = 0;
      for (u32 left = undecided; left; left &= left - 1) {
        const u32 other = __builtin_ctz(left);
        arrived |= u32(warp->masks[other] == mask) << other;
        meeting.values[other] = warp->offers[other];
        meeting.nonzero |= u32(warp->offers[other] != 0) << other;
      }
      if (arrived == (mask & warp->alive)) warp->ready |= arrived;
      undecided &= ~arrived;
    }
    if (!warp->ready) abort_for(cudaErrorLaunchTimeout, "lanes wait for others that never come");
    meeting.present = warp->ready;
    warp->waiting &= ~warp->ready;
  }

  // False if no thread is left.
  bool open_barrier() {
    u32 anyone = 0;
    for (u32 index = 0; index < warp_count; ++index) {
      anyone |= warps[index].ready = warps[index].alive;
    }
    warp = warps;
    votes_at_last_barrier = std::exchange(votes, 0);
    return anyone;
  }
};
