// Relaxation rounds: Bellman-Ford, or near-far Dijkstra where buckets are asked for.
#include "frontier.cuh"

struct Relax : OnVertices {
  Graph graph;
  Search search;
  Control* control;
  u32* lowered_in;     // the last round in which each label fell
  const Label* guide;  // or null
  const int* nodes;    // or null; otherwise arcs between two nodes are ignored
  double buckets_per_key;
  int ancestors;

  __device__ Label label(int vertex) const { return search.labels[vertex]; }

  __device__ i64 bucket(int vertex, Label label) const {
    return bucket_of(guide ? label - guide[vertex] : label, buckets_per_key);
  }

  __device__ bool visit(int tail, Label label, int arc, u32 round) const {
    const int head = graph.heads[arc];
    if (nodes && nodes[head] != nodes[tail]) return false;
    if (!lower(search.labels + head, offer_of(graph, label, arc))) return false;
    store_fresh(lowered_in + head, round);
    return true;
  }

  // Writing the link next to the atomicMin would race with the next winner's.
  __device__ int commit(int tail, Label label, int arc, u32 round) const {
    const int head = graph.heads[arc];
    if (search.labels[head] != offer_of(graph, label, arc)) return -1;
    search.links[head] = make_link(tail, arc);
    if (below_floor(search.labels[head])) control->sound(CYCLE, head);
    if (!is_stale(head, tail, round)) return head;
    search.active[head] = 1;
    store_fresh(&control->dropped, 1LL);
    return -1;
  }

  // Subtree disassembly, seen from below: if a near ancestor has news to pass on, this label
  // will fall again and need not be spread. The walk only reads links that this round leaves alone.
  __device__ bool is_stale(int vertex, int ancestor, u32 round) const {
    for (int hop = 0; hop < ancestors && ancestor >= 0; ++hop) {
      if (ancestor == vertex) control->sound(CYCLE, vertex);
      if (lowered_in[ancestor] == round || search.active[ancestor]) return true;
      ancestor = link_tail(search.links[ancestor]);
    }
    return false;
  }
};

extern "C" __global__ void __launch_bounds__(BLOCK, 3)
    relax(FRONTIER_PARAMETERS, GRAPH_PARAMETERS, Label* labels, i64* links, u32* lowered_in,
          const Label* guide, int has_guide, const int* nodes, int has_nodes,
          double buckets_per_key, int ancestors) {
  const Frontier frontier = FRONTIER_ARGUMENTS;
  const Relax policy{{},
                     GRAPH_ARGUMENTS,
                     {labels, links, pending},
                     frontier.control,
                     lowered_in,
                     has_guide ? guide : nullptr,
                     has_nodes ? nodes : nullptr,
                     buckets_per_key,
                     ancestors};
  run_phase(phase, frontier, first, policy);
}
