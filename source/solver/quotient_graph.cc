#include "solver/quotient_graph.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace pachinko {
namespace {

/// The graph that elimination leaves, kept as cliques so that it never grows.
class QuotientGraph {
 public:
  /// The unknowns that a vertex meets, and those of them that are in its largest clique.
  struct Degree {
    int all = 0;
    int joined = 0;
  };

  explicit QuotientGraph(const Cliques& given)
      : n_free_(given.n_free),
        members_(given.vertices.items),
        cliques_of_(given.vertices.transposed(given.weights.size())),
        vertices_(given.weights.size()),
        by_hash_(std::bit_ceil(given.weights.size() + 1), -1) {
    for (int v = 0; v < std::ssize(vertices_); ++v)
      vertices_[v] = {.weight = given.weights[v],
                      .n_cliques = static_cast<int>(cliques_of_[v].size()),
                      .last_in_chain = v};
    for (int c = 0; c < given.vertices.size(); ++c) {
      Clique& clique = cliques_.emplace_back();
      clique.first = given.vertices.starts[c];
      clique.length = static_cast<int>(given.vertices[c].size());
      for (const int v : given.vertices[c])
        clique.weight += given.weights[v];
    }
    result_.next_vertex.assign(vertices_.size(), -1);
    result_.absorbers.assign(cliques_.size(), -1);
  }

  /// Zero once it is eliminated, or chained to another.
  int weight(int v) const { return vertices_[v].weight; }

  Degree degree(int v) {
    Degree degree;
    vertices_[v].stamp = ++stamp_;
    for (const int c : cliques_at(v)) {
      Clique& clique = cliques_[c];
      int* const members = &members_[clique.first];
      int length = 0;
      for (const int other : std::span(members, clique.length)) {
        Vertex& vertex = vertices_[other];
        members[length] = other;
        length += vertex.weight > 0 ? 1 : 0;
        degree.all += std::exchange(vertex.stamp, stamp_) != stamp_ ? vertex.weight : 0;
      }
      clique.length = length;
      degree.joined = std::max(degree.joined, clique.weight - weight(v));
    }
    return degree;
  }

  /// At most degree(), for a neighbour of the last pivot.
  Degree least_degree(int v) const {
    const int joined = cliques_.back().weight - weight(v);
    return {joined + vertices_[v].most_outside,
            std::max(joined, vertices_[v].largest_clique - weight(v))};
  }

  /// Returns the pivot's neighbours, some of which are now chained to it or to each other.
  std::span<const int> eliminate(int pivot) {
    Elimination::Step step{{pivot, std::exchange(vertices_[pivot].weight, 0)}};
    const std::size_t first = members_.size();
    join_cliques_of(pivot);
    const std::span<const int> neighbors = std::span(members_).subspan(first);
    count_outside(neighbors);
    for (const int v : neighbors)
      if (prune_cliques_of(v) == 0 && v < n_free_) {
        step.pivots.weight += std::exchange(vertices_[v].weight, 0);
        chain(pivot, v);
      }
    chain_twins(neighbors);
    step.first_later = result_.later.size();
    for (const int v : neighbors)
      if (weight(v) > 0) {
        cliques_of_.items[cliques_of_.starts[v] + vertices_[v].n_cliques++] =
            static_cast<int>(cliques_.size());
        result_.later.push_back({v, weight(v)});
        step.n_later += weight(v);
      }
    step.end_later = result_.later.size();
    cliques_.push_back({first, static_cast<int>(neighbors.size()), step.n_later});
    result_.absorbers.push_back(-1);
    result_.steps.push_back(step);
    return neighbors;
  }

  Elimination finish() {
    for (int v = n_free_; v < std::ssize(vertices_); ++v)
      if (weight(v) > 0)
        result_.remaining.push_back(v);
    return std::move(result_);
  }

 private:
  struct Vertex {
    int weight = 0;
    int stamp = 0;
    int n_cliques = 0;
    int last_in_chain = 0;
    // Of its cliques but the newest:
    int most_outside = 0;
    int largest_clique = 0;
    unsigned hash = 0;
    int next_with_hash = -1;
  };

  struct Clique {
    std::size_t first = 0;  ///< Of its members, among which are some with no weight.
    int length = 0;
    int weight = 0;
    int outside = 0;  ///< The weight that it has outside of the newest clique. -1 once absorbed.
    int stamp = 0;
  };

  std::span<int> cliques_at(int v) {
    return std::span(cliques_of_.items).subspan(cliques_of_.starts[v], vertices_[v].n_cliques);
  }

  void absorb(int c) {
    cliques_[c].outside = -1;
    cliques_[c].stamp = stamp_;
    result_.absorbers[c] = static_cast<int>(result_.steps.size());
  }

  void chain(int head, int v) {
    result_.next_vertex[std::exchange(vertices_[head].last_in_chain, vertices_[v].last_in_chain)] =
        v;
  }

  void join_cliques_of(int pivot) {
    ++stamp_;
    for (const int c : cliques_at(pivot)) {
      for (std::size_t k = cliques_[c].first; k < cliques_[c].first + cliques_[c].length; ++k)
        if (const int v = members_[k];
            weight(v) > 0 && std::exchange(vertices_[v].stamp, stamp_) != stamp_)
          members_.push_back(v);
      absorb(c);
    }
  }

  void count_outside(std::span<const int> neighbors) {
    for (const int v : neighbors)
      for (const int c : cliques_at(v)) {
        Clique& clique = cliques_[c];
        const int before =
            std::exchange(clique.stamp, stamp_) == stamp_ ? clique.outside : clique.weight;
        clique.outside = before - weight(v);
      }
  }

  /// Drops those that lie within the newest, and returns how many are left.
  int prune_cliques_of(int v) {
    Vertex& vertex = vertices_[v];
    const std::span<int> cliques = cliques_at(v);
    vertex.n_cliques = vertex.most_outside = vertex.largest_clique = 0;
    vertex.hash = 0;
    for (const int c : cliques) {
      if (cliques_[c].outside == 0)
        absorb(c);
      if (cliques_[c].outside < 0)
        continue;
      cliques[vertex.n_cliques++] = c;
      vertex.most_outside = std::max(vertex.most_outside, cliques_[c].outside);
      vertex.largest_clique = std::max(vertex.largest_clique, cliques_[c].weight);
      vertex.hash += c;
    }
    return vertex.n_cliques;
  }

  // The lists of cliques rise, so those of twins are equal.
  void chain_twins(std::span<const int> neighbors) {
    const auto slot = [&](int v) -> int& {
      return by_hash_[vertices_[v].hash & (by_hash_.size() - 1)];
    };
    for (const int v : neighbors) {
      if (weight(v) == 0)
        continue;
      int twin = slot(v);
      while (twin >= 0 && ((twin < n_free_) != (v < n_free_) ||
                           !std::ranges::equal(cliques_at(twin), cliques_at(v))))
        twin = vertices_[twin].next_with_hash;
      if (twin < 0) {
        vertices_[v].next_with_hash = std::exchange(slot(v), v);
        continue;
      }
      vertices_[twin].weight += std::exchange(vertices_[v].weight, 0);
      chain(twin, v);
    }
    for (const int v : neighbors)
      slot(v) = -1;
  }

  int n_free_;
  std::vector<int> members_;
  Lists cliques_of_;  ///< Each list is used up to its vertex's count.
  std::vector<Vertex> vertices_;
  std::vector<Clique> cliques_;
  std::vector<int> by_hash_;
  int stamp_ = 0;
  Elimination result_;
};

/// Vertices by a small whole number. Among equals, the last to come is the first to go.
class Buckets {
 public:
  Buckets(int n_vertices, int n_keys) : n_vertices_(n_vertices), links_(n_vertices + n_keys) {
    for (int k = 0; k < std::ssize(links_); ++k)
      links_[k] = {k, k};
  }

  void remove(int v) {
    const auto [before, after] = std::exchange(links_[v], {v, v});
    links_[before].after = after;
    links_[after].before = before;
  }

  void insert(int v, int key) {
    const int head = n_vertices_ + key;
    links_[v] = {head, links_[head].after};
    links_[links_[v].after].before = links_[head].after = v;
    least_ = std::min(least_, key);
  }

  int least_key() const { return least_; }

  /// -1 if there is none.
  int take_least() {
    for (; n_vertices_ + least_ < std::ssize(links_); ++least_)
      if (const int v = links_[n_vertices_ + least_].after; v < n_vertices_) {
        remove(v);
        return v;
      }
    return -1;
  }

 private:
  struct Links {
    int before = 0;
    int after = 0;
  };

  int n_vertices_;
  std::vector<Links> links_;  ///< Of the vertices, and then of the head of each key's ring.
  int least_ = 0;
};

/// The root of twice the fill over the root of the pivots' number, which is at most the degree. On
/// 3D meshes this leaves a quarter less work than the least degree does.
int fill_key(QuotientGraph::Degree degree, int weight) {
  const auto all = static_cast<float>(degree.all);
  const auto joined = static_cast<float>(degree.joined);
  return static_cast<int>(
      std::sqrt((all - joined) * (all + joined) / std::sqrt(static_cast<float>(weight))));
}

}  // namespace

double Elimination::work() const {
  const auto cube = [](double n) { return n * n * n; };
  double work = 0;
  for (const Step& step : steps)
    work += (cube(step.pivots.weight + step.n_later) - cube(step.n_later)) / 3;
  return work;
}

// A neighbour of the pivot gets a key that is cheap and low, and its true one when its turn comes.
Elimination eliminate_by_least_fill(const Cliques& cliques) {
  QuotientGraph graph(cliques);
  Buckets buckets(cliques.n_free, std::reduce(cliques.weights.begin(), cliques.weights.end()) + 2);
  std::vector<bool> has_true_key(cliques.n_free, true);
  for (int v = cliques.n_free; v-- > 0;)
    buckets.insert(v, fill_key(graph.degree(v), graph.weight(v)));
  for (int pivot = buckets.take_least(); pivot >= 0; pivot = buckets.take_least()) {
    if (!has_true_key[pivot]) {
      has_true_key[pivot] = true;
      if (const int key = fill_key(graph.degree(pivot), graph.weight(pivot));
          key > buckets.least_key()) {
        buckets.insert(pivot, key);
        continue;
      }
    }
    for (const int v : graph.eliminate(pivot)) {
      if (v >= cliques.n_free)
        continue;
      buckets.remove(v);
      has_true_key[v] = false;
      if (graph.weight(v) > 0)
        buckets.insert(v, fill_key(graph.least_degree(v), graph.weight(v)));
    }
  }
  return graph.finish();
}

Elimination eliminate_in_order(const Cliques& cliques, const std::vector<int>& order) {
  QuotientGraph graph(cliques);
  for (const int v : order)
    if (v < cliques.n_free && graph.weight(v) > 0)
      graph.eliminate(v);
  return graph.finish();
}

}  // namespace pachinko
