// Walks along a search's links: cycles, paths and sums.
#include "frontier.cuh"

// Pointer jumping, in place. Each launch takes every pointer at least 16 times as far; -1 is
// beyond a root. A pointer that survives n steps is on a cycle.
extern "C" __global__ void jump(int* above, int n) {
  FOR_EACH(vertex, n) {
    int far = load_fresh(above + vertex);
    for (int hop = 1; hop < 16 && far >= 0; ++hop) far = load_fresh(above + far);
    store_fresh(above + vertex, far);
  }
}

// A node's witness is any of its vertices that `jump` has left below a cycle.
extern "C" __global__ void name_witnesses(const int* above, int n, const int* nodes,
                                          int* witnesses) {
  FOR_EACH(vertex, n) {
    if (above[vertex] >= 0 && nodes[vertex] >= 0) atomicMax(witnesses + nodes[vertex], int(vertex));
  }
}

// For each end: a vertex on the cycle behind it or -1, and the steps around or to the root.
extern "C" __global__ void measure_walks(const i64* links, const i64* ends, int count,
                                         int most_steps, i64* walks) {
  FOR_EACH(index, count) {
    const Walk found = walk(ends[index], most_steps, [=](int at) { return link_tail(links[at]); });
    walks[2 * index] = found.on_cycle;
    walks[2 * index + 1] = found.steps;
  }
}

extern "C" __global__ void write_walks(const i64* links, const i64* ends, const i64* offsets,
                                       int count, i64* vertices) {
  FOR_EACH(index, count) {
    int vertex = ends[index];
    for (i64 at = offsets[index + 1] - 1; at >= offsets[index]; --at) {
      vertices[at] = vertex;
      vertex = link_tail(links[vertex]);
    }
  }
}

// A warp for each pair, since a tail may be a hub.
extern "C" __global__ void lightest_arcs(GRAPH_PARAMETERS, const i64* tails, const i64* targets,
                                         int count, i64* arcs) {
  FOR_EACH(thread, i64(count) * WARP) {
    const i64 pair = thread / WARP;
    const auto lighter = [=](int one, int other) {
      if (one < 0 || other < 0) return one < 0 ? other : one;
      if (weights[one] == weights[other]) return one < other ? one : other;
      return weights[one] < weights[other] ? one : other;
    };
    int best = -1;
    for (i64 arc = i64(first[tails[pair]]) + lane(); arc < first[tails[pair] + 1]; arc += WARP) {
      if (heads[arc] == targets[pair]) best = lighter(best, arc);
    }
    for (int gap = 1; gap < WARP; gap *= 2) best = lighter(best, __shfl_up_sync(ALL_LANES, best, gap));
    if (lane() == WARP - 1) arcs[pair] = best;
  }
}

// Sums from the roots downwards, so that floats round just as they do along each path.
struct Descend : OnVertices {
  Graph graph;
  const i64* links;
  Label* sums;
  Label* errors;

  __device__ Label label(int vertex) const { return sums[vertex]; }

  __device__ bool visit(int tail, Label, int arc, Round) const {
    return links[graph.heads[arc]] == make_link(tail, arc);
  }

  __device__ Next commit(int tail, Label before, int arc, Round) const {
    const int head = graph.heads[arc];
    const Label weight = graph.weights[arc], total = before + weight, added = total - before;
    sums[head] = total;
    errors[head] = errors[tail] + ((before - (total - added)) + (weight - added));  // two-sum
    return {head, total};
  }
};

extern "C" __global__ void __launch_bounds__(BLOCK, 3)
    descend(FRONTIER_PARAMETERS, GRAPH_PARAMETERS, const i64* links, Label* sums, Label* errors) {
  run_rounds(FRONTIER_ARGUMENTS, first, Descend{{}, GRAPH_ARGUMENTS, links, sums, errors});
}
