// Lowers the errors of float sums until sums + errors is a feasible potential.
#include "frontier.cuh"

struct Correct : OnVertices {
  Graph graph;
  const double* sums;
  double* errors;
  double* least;  // of minus each |error|, and of minus each negative weight

  __device__ double label(int vertex) const { return errors[vertex]; }

  __device__ double offer(int tail, double error, int arc) const {
    const double weight = graph.weights[arc], rise = sums[tail] - sums[graph.heads[arc]];
    return error + fma(graph.slack, fabs(weight), weight + rise);
  }

  __device__ bool visit(int tail, double error, int arc, Round) const {
    lower(least, -fabs(error));
    if (graph.weights[arc] < 0) lower(least + 1, -graph.weights[arc]);
    return lower(errors + graph.heads[arc], offer(tail, error, arc));
  }

  __device__ Next commit(int tail, double error, int arc, Round) const {
    const Next next{graph.heads[arc], offer(tail, error, arc)};
    return errors[next.item] == next.label ? next : Next{};
  }
};

extern "C" __global__ void __launch_bounds__(BLOCK, 3)
    correct(FRONTIER_PARAMETERS, GRAPH_PARAMETERS, const double* sums, double* errors,
            double* least) {
  run_rounds(FRONTIER_ARGUMENTS, first, Correct{{}, GRAPH_ARGUMENTS, sums, errors, least});
}
