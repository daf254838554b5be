// Bellman-Ford/Dijkstra with auxiliary weights, one thread for each node. It is for small nodes
// only, whose size bounds a launch. _backends/cpu/settle.py explains the rounds.
#include "heap.cuh"
#include "labels.cuh"

// _backends/cuda/settle.py fills in and reads the fields up to `scanned`.
struct Node {
  i64 outcome, witness, start, end, aux_limit, budget, scanned;
  i64 effort, last_look, round, waiters;
};

struct Settler {
  Graph graph;
  Search search;
  const Label* guide;
  int* waiting;
  int* scanned_in;
  Label* auxiliary;
  int* marks;
  Node node;
  Heap heap;

  __device__ void run() {
    for (int vertex = node.start; vertex < node.end; ++vertex) {
      if (search.active[vertex]) waiting[node.start + node.waiters++] = vertex;
    }
    while (node.outcome == RUNNING) {
      if (heap.size == 0) {
        begin_round();
      } else if (const int tail = heap.pop(); scanned_in[tail] != node.round && may_go_on(tail)) {
        scan(tail);
      }
    }
  }

  __device__ void begin_round() {
    if (node.waiters == 0) node.outcome = DONE;
    ++node.round;
    while (node.waiters) {
      const int vertex = waiting[node.start + --node.waiters];
      heap.push(search.labels[vertex] - guide[vertex], vertex);
    }
  }

  __device__ bool stop(Outcome outcome, int witness) {
    node.outcome = outcome;
    node.witness = witness;
    return false;
  }

  __device__ bool may_go_on(int tail) {
    if (below_floor(search.labels[tail])) return stop(CYCLE, tail);
    const i64 one_pass = graph.first[node.end] - graph.first[node.start] + node.end - node.start;
    if (node.effort >= node.last_look + 2 * one_pass) {
      node.last_look = node.effort;
      if (const int on_cycle = find_cycle(); on_cycle >= 0) return stop(CYCLE, on_cycle);
      const int far_end = node.aux_limit < 0 ? -1 : find_long_path();
      if (far_end >= 0) return stop(LONG_PATH, far_end);
    }
    return node.effort < node.budget || stop(OVERRUN, -1);
  }

  __device__ void scan(int tail) {
    const Label label = search.labels[tail];
    const int begin = graph.first[tail], end = graph.first[tail + 1];
    scanned_in[tail] = node.round;
    search.active[tail] = 0;
    node.effort += 1 + end - begin;
    node.scanned += end - begin;
    for (int arc = begin; arc < end; ++arc) {
      const int head = graph.heads[arc];
      const Label offer = offer_of(graph, label, arc);
      if (head < node.start || head >= node.end || offer >= search.labels[head]) continue;
      search.labels[head] = offer;
      search.links[head] = make_link(tail, arc);
      if (scanned_in[head] != node.round) {
        heap.push(offer - guide[head], head);
      } else if (!search.active[head]) {
        waiting[node.start + node.waiters++] = head;
      }
      search.active[head] = 1;
    }
  }

  __device__ Label positive_part(int vertex) const {
    const int arc = link_arc(search.links[vertex]);
    return graph.weights[arc] > 0 ? graph.weights[arc] : 0;
  }

  __device__ int find_long_path() const {
    for (int vertex = node.start; vertex < node.end; ++vertex) {
      auxiliary[vertex] = search.links[vertex] == NO_LINK ? 0 : -1;
    }
    for (int origin = node.start; origin < node.end; ++origin) {
      int here = origin;
      Label total = 0;
      for (; auxiliary[here] < 0; here = link_tail(search.links[here])) total += positive_part(here);
      if ((total += auxiliary[here]) > node.aux_limit) return origin;
      for (here = origin; auxiliary[here] < 0; here = link_tail(search.links[here])) {
        auxiliary[here] = total;
        total -= positive_part(here);
      }
    }
    return -1;
  }

  __device__ int find_cycle() const {
    for (int vertex = node.start; vertex < node.end; ++vertex) marks[vertex] = -1;
    for (int origin = node.start; origin < node.end; ++origin) {
      int here = origin;
      for (; here >= 0 && marks[here] < 0; here = link_tail(search.links[here])) marks[here] = origin;
      if (here >= 0 && marks[here] == origin) return here;
    }
    return -1;
  }
};

extern "C" __global__ void settle_nodes(GRAPH_PARAMETERS, SEARCH_PARAMETERS, const Label* guide,
                                        int* waiting, int* scanned_in, Label* auxiliary, int* marks,
                                        Label* heap_keys, int* heap_vertices, i64* table, int count) {
  FOR_EACH(index, count) {
    Node& node = reinterpret_cast<Node*>(table)[index];
    const Heap heap = heap_of_node(heap_keys, heap_vertices, first, node.start);
    Settler settler{
        GRAPH_ARGUMENTS, SEARCH_ARGUMENTS, guide, waiting, scanned_in, auxiliary, marks, node, heap};
    settler.run();
    node = settler.node;
  }
}
