// Finds data races. Two accesses to one address conflict if either writes and either is plain. They
// are ordered only within a thread, within a block across a barrier, or across the grid's barrier.
#pragma once
#include <unordered_map>

#include "cuda.h"

namespace fibers {

struct Touch {
  void* code = nullptr;
  int block, thread, access;
  unsigned barriers;  // how many its block had passed

  bool same_thread(const Touch& other) const { return block == other.block && thread == other.thread; }

  bool races_with(const Touch& earlier) const {
    const bool conflict = ((access | earlier.access) & WRITE) && !(access & earlier.access & ATOMIC);
    const bool ordered = same_thread(earlier) || (block == earlier.block && barriers != earlier.barriers);
    return earlier.code && conflict && !ordered;
  }
};

class RaceDetector {
 public:
  void clear() { history_ = decltype(history_)(); }

  // The earlier access that `touch` races with, or null.
  const Touch* record(const volatile void* address, const Touch& touch) {
    auto& kinds = history_[address].latest;
    for (const auto& two_threads : kinds) {
      for (const Touch& earlier : two_threads) {
        if (touch.races_with(earlier)) return &earlier;
      }
    }
    Touch* latest = kinds[touch.access];
    if (latest[0].code && !touch.same_thread(latest[0])) latest[1] = latest[0];
    latest[0] = touch;
    return nullptr;
  }

 private:
  struct History { Touch latest[4][2]; };  // for each kind of access, by two different threads
  std::unordered_map<const volatile void*, History> history_;
};

}  // namespace fibers
