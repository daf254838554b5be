// Relaxation rounds: Bellman-Ford, or near-far Dijkstra where buckets are asked for.
#include "frontier.cuh"

// All that a walk up the ancestors needs of a vertex, in one word: the last round in which its
// label fell, and its link's tail. Zero stands for neither.
constexpr u32 STILL_WAITING = 0xffffffffu;  // in place of a round, if it has not passed that on
__device__ inline i64 make_news(u32 round, int parent) { return u64(round) << 32 | u32(parent + 1); }
__device__ inline u32 news_round(i64 news) { return u64(news) >> 32; }
__device__ inline int news_parent(i64 news) { return int(news) - 1; }

struct Relax : OnVertices {
  Graph graph;
  Search search;
  Control* control;
  i64* news;           // unused if no ancestors are looked at
  const Label* guide;  // or null
  const int* nodes;    // or null; otherwise arcs between two nodes are ignored,
  int* witnesses;      // and so are those of a node that has a witness to a cycle
  double buckets_per_key;
  int ancestors;

  __device__ Label label(int vertex) const { return search.labels[vertex]; }

  __device__ i64 bucket(int vertex, Label label) const {
    return bucket_of(guide ? label - guide[vertex] : label, buckets_per_key);
  }

  __device__ bool visit(int tail, Label label, int arc, Round round) const {
    const int head = graph.heads[arc];
    if (nodes && (nodes[head] != nodes[tail] || witnesses[nodes[tail]] >= 0)) return false;
    const Label offer = offer_of(graph, label, arc);
    // Looking first saves an atomic where the offer loses, and costs a second trip where it wins.
    Label* const lowest = search.labels + head;
    if (!(round.most_win ? atomic_lower(lowest, offer) : lower(lowest, offer))) return false;
    if (ancestors) store_fresh(news + head, make_news(round.number, -1));
    return true;
  }

  // Writing the link next to the atomicMin would race with the next winner's.
  __device__ Next commit(int tail, Label label, int arc, Round round) const {
    const int head = graph.heads[arc];
    const Label offer = offer_of(graph, label, arc);
    if (search.labels[head] != offer) return {};
    search.links[head] = make_link(tail, arc);
    if (below_floor(offer)) report_cycle(head);
    if (!ancestors) return {head, offer};
    const bool stale = is_stale(head, tail, round);
    // A wide round records no parents, which cuts the walks short where they save hardly a scan.
    if (stale || !round.is_wide) {
      store_fresh(news + head, make_news(stale ? STILL_WAITING : round.number, tail));
    }
    if (!stale) return {head, offer};
    store_fresh(&control->dropped, 1LL);
    return {};
  }

  // Subtree disassembly, seen from below: if a near ancestor has news to pass on, this label
  // will fall again and need not be spread. The walk only follows links that this round leaves alone.
  __device__ bool is_stale(int vertex, int ancestor, Round round) const {
    for (int hop = 0; hop < ancestors && ancestor >= 0; ++hop) {
      if (ancestor == vertex) report_cycle(vertex);
      const i64 latest = load_fresh(news + ancestor);
      if (news_round(latest) >= round.number) return true;
      ancestor = news_parent(latest);
    }
    return false;
  }

  __device__ void report_cycle(int vertex) const {
    if (nodes) store_fresh(witnesses + nodes[vertex], vertex);
    else control->sound(CYCLE, vertex);
  }
};

extern "C" __global__ void __launch_bounds__(BLOCK, 3)
    relax(FRONTIER_PARAMETERS, GRAPH_PARAMETERS, Label* labels, i64* links, i64* news,
          const Label* guide, int has_guide, const int* nodes, int* witnesses, int has_nodes,
          double buckets_per_key, int ancestors) {
  const Frontier frontier = FRONTIER_ARGUMENTS;
  const Relax policy{{},
                     GRAPH_ARGUMENTS,
                     {labels, links, pending},
                     frontier.control,
                     news,
                     has_guide ? guide : nullptr,
                     has_nodes ? nodes : nullptr,
                     witnesses,
                     buckets_per_key,
                     ancestors};
  run_rounds(frontier, first, policy);
  if (phase != FINISH || !ancestors) return;
  FOR_EACH(vertex, capacity) {
    if (news_round(news[vertex]) == STILL_WAITING) store_fresh(pending + vertex, u8(1));
  }
}
