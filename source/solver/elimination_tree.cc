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
#include <utility>

#include "solver/quotient_graph.h"

namespace pachinko {
namespace {

/// For each pair of vertices in a clique. Nested dissection saves about a sixth of the work on a
/// large 3D mesh, and takes as long to find as 2,000 multiplications a pair.
constexpr double work_worth_dissecting = 2e4;

/// Times the root of the vertices' number. One that is in more blocks, as the driving force is,
/// would make the ordering's cost quadratic.
constexpr double dense_blocks = 4;

/// Its vertices are sets of unknowns that are in the same blocks, such as a node's velocity and
/// pressure. Those to be ordered come first, then the dense ones, and then the kept ones. Dense
/// vertices are taken to be in every front, and are left out of the cliques.
struct Pattern {
  Lists unknowns;  ///< Of each vertex.
  Cliques cliques;
  std::vector<int> dense;
};

template <typename Visit>
void for_each_inner(const BlockSum::Part& part, const Visit& visit) {
  for (int i = 0; i < part.n_inner; ++i)
    for (int d = 0; d < part.components; ++d)
      visit(part.unknowns[i] + d);
}

/// Tells in which blocks an unknown is. If two sets had the same hash, their unknowns would share a
/// vertex, which costs some zeros and no error.
struct Membership {
  std::uint64_t hash = 0;
  int count = 0;
  bool is_kept = false;

  bool operator==(const Membership&) const = default;
};

std::vector<Membership> memberships(const BlockSum& blocks, std::span<const int> kept) {
  std::vector<Membership> result(blocks.n_unknowns());
  std::uint64_t lot = 0;
  for (const BlockSum::Part& part : blocks.parts()) {
    lot = lot * 6364136223846793005U + 1442695040888963407U;
    const std::uint64_t mixed = lot ^ (lot >> 29U);
    for_each_inner(part, [&](int i) {
      result[i].hash += mixed;
      ++result[i].count;
    });
  }
  for (const int i : kept)
    result[i].is_kept = true;
  return result;
}

/// Returns the membership of each vertex.
std::vector<Membership> find_vertices(const std::vector<Membership>& of_unknowns,
                                      const Values& scale, std::vector<int>& vertex_of) {
  std::vector<Membership> vertices;
  std::vector<int> by_hash(std::bit_ceil(2 * of_unknowns.size() + 1), -1);
  vertex_of.assign(of_unknowns.size(), -1);
  for (std::size_t i = 0; i < of_unknowns.size(); ++i) {
    const Membership& own = of_unknowns[i];
    if (!own.is_kept && (own.count == 0 || scale[i] == 0))
      continue;
    std::size_t slot = (own.hash >> 20U) & (by_hash.size() - 1);
    while (by_hash[slot] >= 0 && vertices[by_hash[slot]] != own)
      slot = (slot + 1) & (by_hash.size() - 1);
    if (by_hash[slot] < 0) {
      by_hash[slot] = static_cast<int>(vertices.size());
      vertices.push_back(own);
    }
    vertex_of[i] = by_hash[slot];
  }
  return vertices;
}

Pattern pattern_of(const BlockSum& blocks, const Values& scale, std::span<const int> kept) {
  std::vector<int> vertex_of;
  const std::vector<Membership> found = find_vertices(memberships(blocks, kept), scale, vertex_of);
  const auto n = static_cast<int>(found.size());
  const double most_blocks = dense_blocks * std::sqrt(n);
  const Lists by_kind = Lists::collected(3, [&](const auto& put) {
    for (int v = 0; v < n; ++v)
      put(found[v].is_kept ? 2 : (found[v].count > most_blocks ? 1 : 0), v);
  });
  Pattern pattern;
  pattern.cliques.n_free = static_cast<int>(by_kind.starts[1]);
  std::vector<int> renumbered(n);
  for (int v = 0; v < n; ++v)
    renumbered[by_kind.items[v]] = v;
  pattern.unknowns = Lists::collected(n, [&](const auto& put) {
    for (int i = 0; i < std::ssize(vertex_of); ++i)
      if (vertex_of[i] >= 0)
        put(renumbered[vertex_of[i]], i);
  });
  for (int v = 0; v < n; ++v) {
    pattern.cliques.weights.push_back(static_cast<int>(pattern.unknowns[v].size()));
    const bool is_dense = found[by_kind.items[v]].count > most_blocks;
    if (is_dense)
      pattern.dense.push_back(v);
    for (const int i : pattern.unknowns[v])
      vertex_of[i] = is_dense ? -1 : v;
  }
  Lists& cliques = pattern.cliques.vertices;
  std::vector<int> last_clique(n, -1);
  for (const BlockSum::Part& part : blocks.parts()) {
    const int clique = cliques.size();
    for_each_inner(part, [&](int i) {
      if (const int v = vertex_of[i]; v >= 0 && std::exchange(last_clique[v], clique) != clique)
        cliques.items.push_back(v);
    });
    cliques.close_list();
  }
  return pattern;
}

/// Empty if deal.II has no METIS.
std::vector<int> dissection_order([[maybe_unused]] const Cliques& cliques) {
#ifdef DEAL_II_WITH_METIS
  auto size = static_cast<idx_t>(cliques.weights.size());
  const Lists cliques_of = cliques.vertices.transposed(size);
  std::vector<idx_t> starts{0};
  std::vector<idx_t> neighbors;
  std::vector<int> last_met(size, -1);
  for (int vertex = 0; vertex < size; ++vertex) {
    last_met[vertex] = vertex;
    for (const int clique : cliques_of[vertex])
      for (const int other : cliques.vertices[clique])
        if (std::exchange(last_met[other], vertex) != vertex)
          neighbors.push_back(other);
    starts.push_back(static_cast<idx_t>(neighbors.size()));
  }
  std::vector<idx_t> weights(cliques.weights.begin(), cliques.weights.end());
  std::vector<idx_t> order(size);
  std::vector<idx_t> places(size);
  if (METIS_NodeND(&size, starts.data(), neighbors.data(), weights.data(), nullptr, order.data(),
                   places.data()) == METIS_OK)
    return {order.begin(), order.end()};
#endif
  return {};
}

Elimination cheapest_elimination(const Cliques& cliques) {
  Elimination best = eliminate_by_least_fill(cliques);
  double pairs = 0;
  for (int c = 0; c < cliques.vertices.size(); ++c)
    pairs += static_cast<double>(cliques.vertices[c].size() * cliques.vertices[c].size());
  if (best.work() <= work_worth_dissecting * pairs)
    return best;
  if (const std::vector<int> order = dissection_order(cliques); !order.empty())
    if (Elimination dissected = eliminate_in_order(cliques, order); dissected.work() < best.work())
      return dissected;
  return best;
}

/// A small front costs more to set up than to factorise, so it is worth some zeros to merge it.
bool is_worth_merging(long n_pivots, long n_later, long zeros) {
  const long entries = n_pivots * (n_pivots + 1) / 2 + n_pivots * n_later;
  const double allowed_share = n_pivots <= 8 ? 0.6 : (n_pivots <= 24 ? 0.3 : 0.08);
  return static_cast<double>(zeros) <= allowed_share * static_cast<double>(entries);
}

/// For each step, the last of those that share its front. `parents` has one more, for the root.
std::vector<int> merge_steps(const Elimination& elimination, const std::vector<int>& parents) {
  const std::vector<Elimination::Step>& steps = elimination.steps;
  const auto n = static_cast<int>(steps.size());
  Lists children = Lists::collected(n + 1, [&](const auto& put) {
    for (int s = 0; s < n; ++s)
      put(parents[s], s);
  });
  std::vector<long> n_pivots(n);
  std::vector<long> zeros(n);
  std::vector<int> last_step(n + 1);
  std::iota(last_step.begin(), last_step.end(), 0);
  for (int s = 0; s < n; ++s) {
    n_pivots[s] = steps[s].pivots.weight;
    std::sort(children.items.data() + children.starts[s],
              children.items.data() + children.starts[s + 1],
              [&](int a, int b) { return steps[a].n_later > steps[b].n_later; });
    for (const int c : children[s]) {
      const long more =
          zeros[c] + n_pivots[c] * (n_pivots[s] + steps[s].n_later - steps[c].n_later);
      if (!is_worth_merging(n_pivots[s] + n_pivots[c], steps[s].n_later, zeros[s] + more))
        continue;
      zeros[s] += more;
      n_pivots[s] += n_pivots[c];
      last_step[c] = s;
    }
  }
  for (int s = n; s-- > 0;)
    last_step[s] = last_step[last_step[s]];
  return last_step;
}

/// Each node with its depth, right after its descendants. The last one is the root.
std::vector<std::pair<int, int>> in_postorder(const Lists& children) {
  std::vector<std::pair<int, int>> result;
  std::vector<std::pair<int, int>> pending{{children.size() - 1, 0}};
  while (!pending.empty()) {
    const auto [node, depth] = result.emplace_back(pending.back());
    pending.pop_back();
    for (const int child : children[node])
      pending.emplace_back(child, depth + 1);
  }
  std::ranges::reverse(result);
  return result;
}

}  // namespace

// A front goes by the number of its last step. The root is one more step, for the dense vertices.
EliminationTree::EliminationTree(const BlockSum& blocks, const Values& scale,
                                 std::span<const int> kept)
    : place_of(blocks.n_unknowns(), -1) {
  const Pattern pattern = pattern_of(blocks, scale, kept);
  const Elimination elimination = cheapest_elimination(pattern.cliques);
  const auto root = static_cast<int>(elimination.steps.size());
  const auto n_parts = static_cast<int>(blocks.parts().size());
  std::vector<int> absorbers = elimination.absorbers;
  std::ranges::replace(absorbers, -1, root);
  const std::vector<int> parents(absorbers.begin() + n_parts, absorbers.end());
  const std::vector<int> front_of = merge_steps(elimination, parents);
  const Lists steps_of = Lists::collected(root + 1, [&](const auto& put) {
    for (int s = 0; s < root; ++s)
      put(front_of[s], s);
  });
  const Lists children = Lists::collected(root + 1, [&](const auto& put) {
    for (int s = 0; s < root; ++s)
      if (front_of[s] == s)
        put(front_of[parents[s]], s);
  });

  std::vector<int> first_place(pattern.unknowns.size());
  const auto place_chain = [&](int v) {
    for (; v >= 0; v = elimination.next_vertex[v]) {
      first_place[v] = static_cast<int>(unknown_at.size());
      for (const int i : pattern.unknowns[v]) {
        place_of[i] = static_cast<int>(unknown_at.size());
        unknown_at.push_back(i);
      }
    }
  };
  const auto postorder = in_postorder(children);
  std::vector<int> index_of(root + 1);
  for (const auto& [front, depth] : postorder) {
    const auto first = static_cast<int>(unknown_at.size());
    for (const int s : steps_of[front])
      place_chain(elimination.steps[s].pivots.vertex);
    if (front == root)
      std::ranges::for_each(elimination.remaining, place_chain);
    index_of[front] = static_cast<int>(fronts.size());
    fronts.push_back({first, static_cast<int>(unknown_at.size()) - first,
                      static_cast<int>(children[front].size()), depth});
  }

  std::vector<std::pair<int, int>> runs;
  for (const auto& [front, depth] : postorder) {
    runs = {{fronts[index_of[front]].first_pivot, fronts[index_of[front]].n_pivots}};
    if (front != root) {
      const Elimination::Step& step = elimination.steps[front];
      for (std::size_t k = step.first_later; k < step.end_later; ++k)
        runs.emplace_back(first_place[elimination.later[k].vertex], elimination.later[k].weight);
      for (const int v : pattern.dense)
        runs.emplace_back(first_place[v], pattern.cliques.weights[v]);
    }
    std::sort(runs.begin() + 1, runs.end());
    for (const auto& [first, length] : runs)
      for (int place = first; place < first + length; ++place)
        rows.items.push_back(place);
    rows.close_list();
  }
  fronts.back().n_pivots -= static_cast<int>(kept.size());
  parts = Lists::collected(fronts.size(), [&](const auto& put) {
    for (int p = 0; p < n_parts; ++p)
      put(index_of[front_of[absorbers[p]]], p);
  });
}

}  // namespace pachinko
