// Stands in for the toolkit's header.
#pragma once

namespace cooperative_groups {

struct grid_group {
  void sync(int line = __builtin_LINE()) const { fibers::grid_barrier(line); }
};

inline grid_group this_grid() { return {}; }

}  // namespace cooperative_groups
