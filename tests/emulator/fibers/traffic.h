// Counts what each instruction asks of global memory. Lanes that run an instruction for the n-th
// time since their warp last met are taken to run it together, and to share 32-byte sectors.
#pragma once
#include <algorithm>
#include <map>
#include <tuple>
#include <vector>

#include "cuda.h"

namespace fibers {

// Mirrored by `Kernel._count` in __init__.py.
struct Cost {
  u64 code, loads, stores, atomics, sectors;
};

class WarpTraffic {
 public:
  void record(int lane, u64 code, u64 address, int access) {
    auto& runs = runs_[lane];
    auto run = std::find_if(runs.begin(), runs.end(), [&](auto& seen) { return seen.first == code; });
    if (run == runs.end()) run = runs.insert(run, {code, 0});
    requests_.push_back({code, run->second++, address / 32, access});
  }

  void charge(std::map<u64, Cost>& costs) {
    if (requests_.empty()) return;
    std::sort(requests_.begin(), requests_.end());
    for (std::size_t at = 0; at < requests_.size(); ++at) {
      const auto [code, turn, sector, access] = requests_[at];
      Cost& cost = costs[code];
      cost.code = code;
      ++(access & UPDATE ? cost.atomics : access & WRITE ? cost.stores : cost.loads);
      cost.sectors += at == 0 || requests_[at] != requests_[at - 1];
    }
    requests_.clear();
    for (auto& runs : runs_) runs.clear();
  }

 private:
  std::vector<std::tuple<u64, int, u64, int>> requests_;
  std::vector<std::pair<u64, int>> runs_[32];  // how often each lane has run each instruction
};

}  // namespace fibers
