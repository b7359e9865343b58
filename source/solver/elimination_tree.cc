#include "solver/elimination_tree.h"

#include <deal.II/base/config.h>
#ifdef DEAL_II_WITH_METIS
#include <metis.h>
#endif

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>

#include "base/petsc.h"

namespace pachinko {
namespace {

/// For each edge of the graph. Nested dissection saves about a third of the work on a 3D mesh, and
/// takes as long to find as 15,000 multiplications an edge.
constexpr double work_worth_dissecting = 8e4;

/// Its vertices are sets of unknowns that have one pattern, such as a node's velocity and pressure.
/// Each kept unknown is a vertex, and these come last.
struct Graph {
  std::vector<int> first_unknowns;
  std::vector<int> next_unknown;  ///< For each unknown, the next of its vertex, or -1.
  std::vector<int> weights;
  int n_kept = 0;
  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> neighbors;

  int size() const { return static_cast<int>(weights.size()); }
  int weight(int vertex) const { return weights[vertex]; }
  std::span<const PetscInt> around(int vertex) const {
    return SparsePattern{starts, neighbors}.row(vertex);
  }
};

void find_vertices(const SparsePattern& pattern, std::span<const int> kept, Graph& graph) {
  std::vector<bool> is_kept(pattern.size());
  for (const int i : kept)
    is_kept[i] = true;
  graph.next_unknown.assign(pattern.size(), -1);
  std::vector<int> last_unknowns;
  // A vertex that another has pushed out of this table only misses its twins.
  std::vector<int> by_hash(std::bit_ceil(2U * pattern.size() + 1), -1);
  int vertex = -1;
  for (int i = 0; i < pattern.size(); ++i) {
    if (is_kept[i])
      continue;
    const std::span<const PetscInt> row = pattern.row(i);
    const auto is_twin = [&](int other) {
      return other >= 0 && std::ranges::equal(row, pattern.row(graph.first_unknowns[other]));
    };
    if (!is_twin(vertex)) {
      const std::uint64_t sum = std::accumulate(row.begin(), row.end(), std::uint64_t{});
      int& known = by_hash[(sum * 0x9E3779B97F4A7C15U >> 32U) & (by_hash.size() - 1)];
      if (!is_twin(known)) {
        vertex = known = graph.size();
        graph.first_unknowns.push_back(i);
        last_unknowns.push_back(i);
        graph.weights.push_back(1);
        continue;
      }
      vertex = known;
    }
    graph.next_unknown[std::exchange(last_unknowns[vertex], i)] = i;
    ++graph.weights[vertex];
  }
  graph.n_kept = static_cast<int>(kept.size());
  graph.first_unknowns.insert(graph.first_unknowns.end(), kept.begin(), kept.end());
  graph.weights.resize(graph.first_unknowns.size(), 1);
}

Graph compressed(const SparsePattern& pattern, std::span<const int> kept) {
  Graph graph;
  find_vertices(pattern, kept, graph);
  std::vector<int> vertex_from(pattern.size(), -1);
  for (int vertex = 0; vertex < graph.size(); ++vertex)
    vertex_from[graph.first_unknowns[vertex]] = vertex;
  std::vector<PetscInt> around(pattern.size() + 1);
  graph.neighbors.reserve(pattern.columns.size() / 4);
  for (const int i : graph.first_unknowns) {
    auto end = around.begin();
    for (const PetscInt j : pattern.row(i)) {
      *end = vertex_from[j];
      end += vertex_from[j] >= 0 ? 1 : 0;
    }
    if (!kept.empty() && !std::is_sorted(around.begin(), end))
      std::sort(around.begin(), end);
    graph.neighbors.insert(graph.neighbors.end(), around.begin(), end);
    graph.starts.push_back(static_cast<PetscInt>(graph.neighbors.size()));
  }
  return graph;
}

std::vector<int> with_kept_last(const Graph& graph, std::vector<int> order) {
  const int first_kept = graph.size() - graph.n_kept;
  std::erase_if(order, [&](int vertex) { return vertex >= first_kept; });
  order.resize(graph.size());
  std::iota(order.begin() + first_kept, order.end(), first_kept);
  return order;
}

std::vector<int> minimum_degree_order(Graph& graph) {
#ifdef PETSC_HAVE_SUITESPARSE
  const MatOrderingType ordering = MATORDERINGAMD;
#else
  const MatOrderingType ordering = MATORDERINGND;
#endif
  std::vector<double> values(graph.neighbors.size());
  Owned<Mat> matrix;
  check(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, graph.size(), graph.size(), graph.starts.data(),
                                  graph.neighbors.data(), values.data(), matrix.create()));
  check(MatSetOption(matrix, MAT_STRUCTURALLY_SYMMETRIC, PETSC_TRUE));
  check(MatSetOption(matrix, MAT_USE_INODES, PETSC_FALSE));
  Owned<IS> rows;
  Owned<IS> columns;
  check(MatGetOrdering(matrix, ordering, rows.create(), columns.create()));
  const PetscInt* indices = nullptr;
  check(ISGetIndices(rows, &indices));
  std::vector<int> order(indices, indices + graph.size());
  check(ISRestoreIndices(rows, &indices));
  return with_kept_last(graph, std::move(order));
}

/// Empty if deal.II has no METIS.
std::vector<int> dissection_order([[maybe_unused]] const Graph& graph) {
#ifdef DEAL_II_WITH_METIS
  idx_t size = graph.size();
  std::vector<idx_t> starts{0};
  std::vector<idx_t> neighbors;
  std::vector<idx_t> weights;
  for (int vertex = 0; vertex < graph.size(); ++vertex) {
    for (const PetscInt other : graph.around(vertex))
      if (other != vertex)
        neighbors.push_back(static_cast<idx_t>(other));
    starts.push_back(static_cast<idx_t>(neighbors.size()));
    weights.push_back(graph.weight(vertex));
  }
  std::vector<idx_t> order(size);
  std::vector<idx_t> places(size);
  if (METIS_NodeND(&size, starts.data(), neighbors.data(), weights.data(), nullptr, order.data(),
                   places.data()) == METIS_OK)
    return with_kept_last(graph, {order.begin(), order.end()});
#endif
  return {};
}

std::vector<int> inverse_of(const std::vector<int>& order) {
  std::vector<int> places(order.size());
  for (std::size_t k = 0; k < order.size(); ++k)
    places[order[k]] = static_cast<int>(k);
  return places;
}

/// Vertices that are eliminated together. All are given by their places in the order.
struct Supernode {
  std::vector<int> pivots;
  std::vector<int> later;  ///< Those that the pivots act on, in no order.
  std::vector<int> children;
  long n_pivots = 0;  ///< This and the next two count unknowns.
  long n_later = 0;
  long zeros = 0;  ///< That merging has brought into the factors.
};

/// A small front costs more to set up than to factorise, so it is worth some zeros to merge it.
bool is_worth_merging(long n_pivots, long n_later, long zeros) {
  const long entries = n_pivots * (n_pivots + 1) / 2 + n_pivots * n_later;
  const double allowed_share = n_pivots <= 8 ? 0.6 : (n_pivots <= 24 ? 0.3 : 0.08);
  return static_cast<double>(zeros) <= allowed_share * static_cast<double>(entries);
}

void merge_children(std::vector<Supernode>& nodes, Supernode& node) {
  std::ranges::sort(node.children, {}, [&](int child) { return -nodes[child].n_later; });
  for (const int c : std::exchange(node.children, {})) {
    Supernode& child = nodes[c];
    const long zeros =
        node.zeros + child.zeros + child.n_pivots * (node.n_pivots + node.n_later - child.n_later);
    if (!is_worth_merging(node.n_pivots + child.n_pivots, node.n_later, zeros)) {
      node.children.push_back(c);
      continue;
    }
    node.zeros = zeros;
    node.n_pivots += child.n_pivots;
    node.pivots.insert(node.pivots.begin(), child.pivots.begin(), child.pivots.end());
    node.children.insert(node.children.end(), child.children.begin(), child.children.end());
    child = {};
  }
}

/// Each stands at the place of its last pivot. The one after them all has the roots as children.
std::vector<Supernode> find_supernodes(const Graph& graph, const std::vector<int>& order) {
  const std::vector<int> place = inverse_of(order);
  std::vector<Supernode> nodes(order.size() + 1);
  std::vector<int> last_seen(order.size(), -1);
  std::vector<int> later;
  const int n_eliminated = graph.size() - graph.n_kept;
  for (int k = 0; k < n_eliminated; ++k) {
    Supernode& node = nodes[k];
    int parent = graph.size();
    const auto meet = [&](int other) {
      if (other > k && std::exchange(last_seen[other], k) != k) {
        later.push_back(other);
        node.n_later += graph.weight(order[other]);
        parent = std::min(parent, other);
      }
    };
    later.clear();
    for (const PetscInt vertex : graph.around(order[k]))
      meet(place[vertex]);
    for (const int child : node.children)
      std::ranges::for_each(nodes[child].later, meet);
    node.later = later;
    node.pivots = {k};
    node.n_pivots = graph.weight(order[k]);
    merge_children(nodes, node);
    nodes[parent < n_eliminated ? parent : graph.size()].children.push_back(k);
  }
  return nodes;
}

/// The multiplications of their elimination.
double work_of(const std::vector<Supernode>& nodes) {
  double work = 0;
  for (const Supernode& node : nodes)
    work += (std::pow(node.n_pivots + node.n_later, 3) - std::pow(node.n_later, 3)) / 3;
  return work;
}

/// Each supernode with its depth, right after its descendants.
std::vector<std::pair<int, int>> in_postorder(const std::vector<Supernode>& nodes) {
  std::vector<std::pair<int, int>> result;
  std::vector<std::pair<int, int>> pending{{static_cast<int>(nodes.size()) - 1, 0}};
  while (!pending.empty()) {
    const auto [node, depth] = result.emplace_back(pending.back());
    pending.pop_back();
    for (const int child : nodes[node].children)
      pending.emplace_back(child, depth + 1);
  }
  return {result.rbegin(), result.rend() - 1};
}

}  // namespace

EliminationTree::EliminationTree(const SparsePattern& pattern, std::span<const int> kept) {
  Graph graph = compressed(pattern, kept);
  std::vector<int> order = minimum_degree_order(graph);
  std::vector<Supernode> nodes = find_supernodes(graph, order);
  if (work_of(nodes) > work_worth_dissecting * static_cast<double>(graph.neighbors.size())) {
    if (std::vector<int> dissected = dissection_order(graph); !dissected.empty())
      if (auto others = find_supernodes(graph, dissected); work_of(others) < work_of(nodes)) {
        order = std::move(dissected);
        nodes = std::move(others);
      }
  }
  const auto postorder = in_postorder(nodes);
  std::vector<int> first_place(order.size());
  for (const auto& [node, depth] : postorder) {
    fronts.push_back({static_cast<int>(unknown_at.size()),
                      static_cast<int>(nodes[node].n_pivots),
                      {},
                      static_cast<int>(nodes[node].children.size()),
                      depth});
    for (const int k : nodes[node].pivots) {
      first_place[k] = static_cast<int>(unknown_at.size());
      for (int i = graph.first_unknowns[order[k]]; i >= 0; i = graph.next_unknown[i])
        unknown_at.push_back(i);
    }
  }
  const auto first_kept = static_cast<int>(unknown_at.size());
  std::iota(first_place.end() - graph.n_kept, first_place.end(), first_kept);
  unknown_at.insert(unknown_at.end(), kept.begin(), kept.end());
  place_of = inverse_of(unknown_at);
  for (std::size_t f = 0; f < fronts.size(); ++f) {
    Supernode& node = nodes[postorder[f].first];
    std::vector<int>& rows = fronts[f].rows;
    rows.reserve(node.n_pivots + node.n_later);
    rows.resize(node.n_pivots);
    std::iota(rows.begin(), rows.end(), fronts[f].first_pivot);
    std::ranges::sort(node.later, {}, [&](int k) { return first_place[k]; });
    for (const int k : node.later)
      for (int i = 0; i < graph.weight(order[k]); ++i)
        rows.push_back(first_place[k] + i);
  }
  if (!kept.empty())
    fronts.push_back({first_kept,
                      0,
                      {first_place.end() - graph.n_kept, first_place.end()},
                      static_cast<int>(nodes.back().children.size()),
                      0});
}

}  // namespace pachinko
