// Relaxes each vertex once all its arcs have come in (Kahn's order). That solves an acyclic graph,
// and of any other the part before the cycles.
#include "frontier.cuh"

// Each thread follows an arbitrary arc out of each vertex, by a choice of its own. Even in a random
// graph of n vertices, a walk of k steps meets itself with a chance of about k * k / 2n.
extern "C" __global__ void probe_for_cycle(const int* first, const int* heads, const i64* start,
                                           int probes, int most_steps, i64* found) {
  FOR_EACH(probe, probes) {
    const auto next = [=](int tail) {
      const int degree = first[tail + 1] - first[tail];
      if (!degree || load_fresh(found)) return -1;
      return heads[first[tail] + u32(scramble(probe << 32 | (tail + 1))) % degree];
    };
    if (walk(*start, most_steps, next).on_cycle >= 0) store_fresh(found, 1LL);
  }
}

extern "C" __global__ void count_incoming(const int* heads, int m, int* incoming) {
  FOR_EACH(arc, m) atomicAdd(incoming + heads[arc], 1);
}

struct Peel : OnVertices {
  Graph graph;
  Search search;
  u32* lowered_in;
  int* incoming;  // arcs that have yet to be visited; -1 once the vertex is queued

  __device__ Label label(int vertex) const { return search.labels[vertex]; }

  __device__ bool visit(int tail, Label label, int arc, Round round) const {
    const int head = graph.heads[arc];
    const bool won = is_finite(label) && lower(search.labels + head, offer_of(graph, label, arc));
    if (won) store_fresh(lowered_in + head, round.number);
    return atomicAdd(incoming + head, -1) == 1 || won;
  }

  // Two arcs may tie for the link. Either will do, since neither can lie on a cycle.
  __device__ Next commit(int tail, Label label, int arc, Round round) const {
    const int head = graph.heads[arc];
    const Label lowest = search.labels[head];
    if (is_finite(label) && lowest == offer_of(graph, label, arc) && lowered_in[head] == round.number) {
      store_fresh(search.links + head, make_link(tail, arc));
      store_fresh(search.active + head, u8(1));
    }
    return atomicCAS(incoming + head, 0, -1) == 0 ? Next{head, lowest} : Next{};
  }
};

extern "C" __global__ void __launch_bounds__(BLOCK, 3)
    peel(FRONTIER_PARAMETERS, GRAPH_PARAMETERS, SEARCH_PARAMETERS, u32* lowered_in, int* incoming) {
  const Peel policy{{}, GRAPH_ARGUMENTS, SEARCH_ARGUMENTS, lowered_in, incoming};
  run_rounds(FRONTIER_ARGUMENTS, first, policy);
}
