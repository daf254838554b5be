// Spreads the least mark along the arcs inside each part: the step of reachability and of strong
// components. With random marks a vertex changes its own O(log n) times on average.
#include "frontier.cuh"

struct Spread : OnVertices {
  const int* heads;
  const i64* parts;
  i64* marks;

  __device__ i64 label(int vertex) const { return marks[vertex]; }

  __device__ bool visit(int tail, i64 mark, int arc, Round) const {
    return parts[heads[arc]] == parts[tail] && lower(marks + heads[arc], mark);
  }

  __device__ Next commit(int, i64 mark, int arc, Round) const {
    return marks[heads[arc]] == mark ? Next{heads[arc], mark} : Next{};
  }
};

extern "C" __global__ void __launch_bounds__(BLOCK, 3)
    spread(FRONTIER_PARAMETERS, const int* first, const int* heads, const i64* parts, i64* marks) {
  run_rounds(FRONTIER_ARGUMENTS, first, Spread{{}, heads, parts, marks});
}

// Random above, the vertex's number below: so they are all different.
extern "C" __global__ void draw_marks(i64* marks, int n, i64 salt) {
  FOR_EACH(vertex, n) marks[vertex] = scramble(vertex + (salt << 32)) >> 34 << 32 | vertex;
}
