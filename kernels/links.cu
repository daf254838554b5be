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

// For each end: a vertex on the cycle behind it or -1, and the steps around or to the root.
extern "C" __global__ void measure_walks(const i64* links, const i64* ends, int count, i64* walks) {
  FOR_EACH(index, count) {
    const Walk found = walk_links(links, ends[index]);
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

extern "C" __global__ void lightest_arcs(GRAPH_PARAMETERS, const i64* tails, const i64* targets,
                                         int count, i64* arcs) {
  FOR_EACH(pair, count) {
    int best = -1;
    for (int arc = first[tails[pair]]; arc < first[tails[pair] + 1]; ++arc) {
      if (heads[arc] == targets[pair] && (best < 0 || weights[arc] < weights[best])) best = arc;
    }
    arcs[pair] = best;
  }
}

// Sums from the roots downwards, so that floats round just as they do along each path.
struct Descend : OnVertices {
  Graph graph;
  const i64* links;
  Label* sums;
  Label* errors;

  __device__ Label label(int vertex) const { return sums[vertex]; }

  __device__ bool visit(int tail, Label, int arc, u32) const {
    return links[graph.heads[arc]] == make_link(tail, arc);
  }

  __device__ int commit(int tail, Label before, int arc, u32) const {
    const int head = graph.heads[arc];
    const Label weight = graph.weights[arc], total = before + weight, added = total - before;
    sums[head] = total;
    errors[head] = errors[tail] + ((before - (total - added)) + (weight - added));  // two-sum
    return head;
  }
};

extern "C" __global__ void __launch_bounds__(BLOCK, 3)
    descend(FRONTIER_PARAMETERS, GRAPH_PARAMETERS, const i64* links, Label* sums, Label* errors) {
  run_phase(phase, FRONTIER_ARGUMENTS, first, Descend{{}, GRAPH_ARGUMENTS, links, sums, errors});
}
