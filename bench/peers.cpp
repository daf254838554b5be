// Bellman-Ford as LEMON and Boost ship it, each where its headers are installed.
// NAME_graph builds the library's own graph, untimed. NAME fills dist, and tells if there is no
// negative cycle.
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

using i32 = std::int32_t;
using i64 = std::int64_t;
constexpr i64 INF = std::numeric_limits<i64>::max();

static std::vector<std::pair<int, int>> pairs(i32 n, const i64* first, const i32* head) {
  std::vector<std::pair<int, int>> arcs;
  for (i32 tail = 0; tail < n; ++tail) {
    for (i64 arc = first[tail]; arc < first[tail + 1]; ++arc) arcs.emplace_back(tail, head[arc]);
  }
  return arcs;
}

#if __has_include(<lemon/bellman_ford.h>)
#include <lemon/bellman_ford.h>
#include <lemon/static_graph.h>

struct Lemon {
  lemon::StaticDigraph graph;
  lemon::StaticDigraph::ArcMap<i64> weights{graph};
};

extern "C" Lemon* lemon_graph(i32 n, const i64* first, const i32* head, const i64* weight) {
  auto* made = new Lemon;
  const auto arcs = pairs(n, first, head);
  made->graph.build(n, arcs.begin(), arcs.end());
  for (i64 arc = 0; arc < first[n]; ++arc) made->weights[made->graph.arc(arc)] = weight[arc];
  return made;
}

extern "C" bool lemon_paths(const Lemon* given, i32 source, i64* dist) {
  const auto& graph = given->graph;
  lemon::BellmanFord<lemon::StaticDigraph, decltype(Lemon::weights)> search(graph, given->weights);
  search.init();
  search.addSource(graph.node(source));
  if (!search.checkedStart()) return false;
  for (int v = 0; v < graph.nodeNum(); ++v) dist[v] = search.dist(graph.node(v));
  return true;
}
#endif

#if __has_include(<boost/graph/bellman_ford_shortest_paths.hpp>)
#include <boost/graph/bellman_ford_shortest_paths.hpp>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/range/iterator_range.hpp>

struct Arc {
  i64 weight;
};
using Boost = boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, Arc,
                                                 boost::no_property, unsigned, unsigned>;

extern "C" Boost* boost_graph(i32 n, const i64* first, const i32* head, const i64* weight) {
  const auto arcs = pairs(n, first, head);
  auto* graph = new Boost(boost::edges_are_sorted, arcs.begin(), arcs.end(), n);
  for (auto arc : boost::make_iterator_range(edges(*graph))) (*graph)[arc].weight = weight[arc.idx];
  return graph;
}

extern "C" bool boost_paths(const Boost* graph, i32 source, i64* dist) {
  std::fill(dist, dist + num_vertices(*graph), INF);
  dist[source] = 0;
  return boost::bellman_ford_shortest_paths(
      *graph, num_vertices(*graph), get(&Arc::weight, *graph), boost::dummy_property_map(), dist,
      boost::closed_plus<i64>(), std::less<i64>(), boost::default_bellman_visitor());
}
#endif
