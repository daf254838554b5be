// Gives each vertex to the first centre whose ball holds it.
//
// One atomicMin on (rank, distance) would be wrong: a vertex that an early centre reaches from
// afar must still pass on a later centre that is nearer. So the centres go in batches of doubling
// size, and within a batch each (vertex, centre) has a label of its own, in a hash table. Earlier
// batches prune the search, which leaves about one label for each vertex.
#include "frontier.cuh"
#include "heap.cuh"

constexpr i64 EMPTY = -1;
constexpr int MOST_PROBES = 128;

struct Table {
  i64* keys;  // vertex << 32 | centre
  i64* distances;
  int capacity;

  // The key's slot, taken if need be, or -1 if the table is too full.
  __device__ int slot(int vertex, int centre) const {
    const i64 key = make_link(vertex, centre);
    int at = (scramble(key) >> 32) * capacity >> 32;
    for (int probe = 0; probe < MOST_PROBES; ++probe, at = at + 1 < capacity ? at + 1 : 0) {
      i64 found = load_fresh(keys + at);
      if (found == EMPTY) found = atomicCAS(reinterpret_cast<u64*>(keys + at), u64(EMPTY), u64(key));
      if (found == EMPTY || found == key) return at;
    }
    return -1;
  }

  __device__ int vertex(int at) const { return link_tail(load_fresh(keys + at)); }
  __device__ int centre(int at) const { return link_arc(load_fresh(keys + at)); }
};

__device__ inline i64 clamped(Weight weight) { return weight > 0 ? weight : 0; }

struct Grow {
  Graph graph;
  Table table;
  Control* control;
  const i64* radii;
  const i64* nearest;  // the distance from the centres of earlier batches
  double buckets_per_key;

  __device__ int vertex(int slot) const { return table.vertex(slot); }
  __device__ i64 label(int slot) const { return table.distances[slot]; }

  __device__ i64 bucket(int slot, i64 distance) const {
    return bucket_of(distance / (radii[table.centre(slot)] + 1.0), buckets_per_key);
  }

  __device__ bool visit(int slot, i64 distance, int arc, Round) const {
    const int head = graph.heads[arc], centre = table.centre(slot);
    const i64 offer = distance + clamped(graph.weights[arc]);
    if (offer > radii[centre] || offer >= nearest[head]) return false;
    const int target = table.slot(head, centre);
    if (target < 0) control->sound(FULL, head);
    return target >= 0 && lower(table.distances + target, offer);
  }

  __device__ Next commit(int slot, i64 distance, int arc, Round) const {
    const int target = table.slot(graph.heads[arc], table.centre(slot));
    const i64 offer = distance + clamped(graph.weights[arc]);
    return table.distances[target] == offer ? Next{target, offer} : Next{};
  }
};

extern "C" __global__ void __launch_bounds__(BLOCK, 3)
    grow(FRONTIER_PARAMETERS, GRAPH_PARAMETERS, i64* keys, i64* distances, const i64* radii,
         const i64* nearest, double buckets_per_key) {
  const Frontier frontier = FRONTIER_ARGUMENTS;
  const Table table{keys, distances, capacity};
  const Grow policy{GRAPH_ARGUMENTS, table, frontier.control, radii, nearest, buckets_per_key};
  run_rounds(frontier, first, policy);
}

extern "C" __global__ void plant_batch(i64* keys, i64* distances, int capacity, u8* pending,
                                       i64* control, const i64* centres, const i64* batch,
                                       int count, const i64* nearest) {
  FOR_EACH(index, count) {
    const int centre = batch[index], vertex = centres[centre];
    if (nearest[vertex] == 0) continue;
    const int slot = Table{keys, distances, capacity}.slot(vertex, centre);
    if (slot < 0) {
      reinterpret_cast<Control*>(control)->sound(FULL, vertex);
    } else {
      distances[slot] = 0;
      pending[slot] = 1;
    }
  }
}

extern "C" __global__ void claim_vertices(const i64* keys, const i64* distances, int capacity,
                                          i64* nearest, int* owners) {
  FOR_EACH(slot, capacity) {
    if (keys[slot] == EMPTY) continue;
    lower(nearest + link_tail(keys[slot]), distances[slot]);
    atomicMin(owners + link_tail(keys[slot]), link_arc(keys[slot]));
  }
}

extern "C" __global__ void record_distances(const i64* keys, const i64* distances, int capacity,
                                            const int* owners, i64* from_owner) {
  FOR_EACH(slot, capacity) {
    const i64 key = keys[slot];
    if (key != EMPTY && owners[link_tail(key)] == link_arc(key)) {
      from_owner[link_tail(key)] = distances[slot];
    }
  }
}

// The paper's pruned Dijkstra, one thread for each small node. _backends/cuda/balls.py fills these in.
struct Node {
  i64 outcome, start, next_centre, end_centre, radius, scanned;
};

extern "C" __global__ void __launch_bounds__(BLOCK, 1)
    grow_in_nodes(GRAPH_PARAMETERS, const i64* centres, i64* nearest, int* owners, i64* from_owner,
                  i64* heap_keys, int* heap_vertices, i64* table, int count) {
  FOR_EACH(index, count) {
    Node& node = reinterpret_cast<Node*>(table)[index];
    Heap heap = heap_of_node(heap_keys, heap_vertices, first, node.start);
    const auto reach = [&](int vertex, i64 distance) {
      if (distance > node.radius || distance >= nearest[vertex]) return;
      nearest[vertex] = distance;
      heap.push(distance, vertex);
    };
    while (node.outcome == RUNNING) {
      if (heap.size == 0) {
        if (node.next_centre == node.end_centre) node.outcome = DONE;
        else reach(centres[node.next_centre++], 0);
        continue;
      }
      const i64 distance = heap.keys[0];
      const int tail = heap.pop(), centre = node.next_centre - 1;
      if (distance > nearest[tail]) continue;
      if (centre < owners[tail]) owners[tail] = centre, from_owner[tail] = distance;
      node.scanned += first[tail + 1] - first[tail];
      for (int arc = first[tail]; arc < first[tail + 1]; ++arc) {
        reach(heads[arc], distance + clamped(weights[arc]));
      }
    }
  }
}
