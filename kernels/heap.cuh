// One thread's binary heap of (key, vertex), whose stale entries the caller skips.
#pragma once
#include "types.cuh"

struct Heap {
  Label* keys;
  int* vertices;
  i64 size;

  __device__ void push(Label key, int vertex) {
    i64 hole = size++;
    for (; hole > 0 && keys[(hole - 1) / 2] > key; hole = (hole - 1) / 2) move(hole, (hole - 1) / 2);
    keys[hole] = key;
    vertices[hole] = vertex;
  }

  __device__ int pop() {
    const int least = vertices[0];
    const Label key = keys[--size];
    i64 hole = 0;
    for (i64 child = 1; child < size; hole = child, child = 2 * hole + 1) {
      child += child + 1 < size && keys[child + 1] < keys[child];
      if (keys[child] >= key) break;
      move(hole, child);
    }
    move(hole, size);
    return least;
  }

  __device__ void move(i64 to, i64 from) {
    keys[to] = keys[from];
    vertices[to] = vertices[from];
  }
};

// A node's share of the heap arrays has room for an entry for each of its vertices and arcs.
__device__ inline Heap heap_of_node(Label* keys, int* vertices, const int* first, int start) {
  const i64 offset = i64(first[start]) + start;
  return {keys + offset, vertices + offset, 0};
}
