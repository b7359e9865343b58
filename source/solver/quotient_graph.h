#pragma once

#include <vector>

#include "numerics/lists.h"

namespace pachinko {

/// A pattern that is a union of dense blocks. Each vertex stands for one or more unknowns.
struct Cliques {
  Lists vertices;            ///< Of each clique.
  std::vector<int> weights;  ///< The unknowns of each vertex.
  int n_free = 0;            ///< The vertices from this one on are not eliminated.
};

/// What the elimination of a pattern's vertices does. Vertices that have come to be in the same
/// cliques are chained together, and are then eliminated at once.
struct Elimination {
  /// The start of a chain, up to so many unknowns.
  struct Run {
    int vertex = 0;
    int weight = 0;
  };

  struct Step {
    Run pivots;
    int n_later = 0;  ///< The unknowns that the pivots act on, which are then a new clique.
    std::size_t first_later = 0;
    std::size_t end_later = 0;
  };

  std::vector<Step> steps;
  std::vector<Run> later;
  std::vector<int> next_vertex;  ///< In its chain, or -1.
  std::vector<int> remaining;    ///< The chains that were not eliminated, in rising order.
  /// For each of the given cliques, and then for each step's: the step that takes it in, or -1.
  std::vector<int> absorbers;

  /// The multiplications of a factorisation.
  double work() const;
};

/// Takes next the vertex that fills in least, by estimate, and favours heavy ones.
Elimination eliminate_by_least_fill(const Cliques& cliques);

/// `order` lists all vertices.
Elimination eliminate_in_order(const Cliques& cliques, const std::vector<int>& order);

}  // namespace pachinko
