// Howard's method as LEMON and Boost ship it, each where its headers are installed.
// NAME_graph builds the library's own graph, untimed. NAME_ratio gives the least cycle ratio.
// LEMON's knows only means, so it ignores the times.
#include <cstdint>
#include <utility>
#include <vector>

using i32 = std::int32_t;
using i64 = std::int64_t;

static std::vector<std::pair<int, int>> pairs(i32 n, const i64* first, const i32* head) {
  std::vector<std::pair<int, int>> arcs;
  for (i32 tail = 0; tail < n; ++tail) {
    for (i64 arc = first[tail]; arc < first[tail + 1]; ++arc) arcs.emplace_back(tail, head[arc]);
  }
  return arcs;
}

#if __has_include(<lemon/howard_mmc.h>)
#include <lemon/howard_mmc.h>
#include <lemon/static_graph.h>

// The one thing that these headers need of LEMON's library.
const lemon::Invalid lemon::INVALID = lemon::Invalid();

struct Lemon {
  lemon::StaticDigraph graph;
  lemon::StaticDigraph::ArcMap<i64> weights{graph};
};

extern "C" Lemon* lemon_graph(i32 n, const i64* first, const i32* head, const i64* weight,
                              const i64*) {
  auto* made = new Lemon;
  const auto arcs = pairs(n, first, head);
  made->graph.build(n, arcs.begin(), arcs.end());
  for (i64 arc = 0; arc < first[n]; ++arc) made->weights[made->graph.arc(arc)] = weight[arc];
  return made;
}

extern "C" double lemon_ratio(const Lemon* given) {
  lemon::HowardMmc<lemon::StaticDigraph, decltype(Lemon::weights)> search(given->graph,
                                                                          given->weights);
  search.findCycleMean();
  return search.cycleMean();
}
#endif

#if __has_include(<boost/graph/howard_cycle_ratio.hpp>)
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/howard_cycle_ratio.hpp>

struct Arc {
  double weight, time;
};
using Boost = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, boost::no_property,
                                    Arc>;

extern "C" Boost* boost_graph(i32 n, const i64* first, const i32* head, const i64* weight,
                              const i64* time) {
  auto* graph = new Boost(n);
  for (const auto& [from, to] : pairs(n, first, head)) {
    add_edge(from, to, Arc{double(*weight++), double(*time++)}, *graph);
  }
  return graph;
}

extern "C" double boost_ratio(const Boost* graph) {
  return boost::minimum_cycle_ratio(*graph, get(boost::vertex_index, *graph),
                                    get(&Arc::weight, *graph), get(&Arc::time, *graph));
}
#endif
