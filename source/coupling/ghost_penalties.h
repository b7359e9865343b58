#pragma once

#include <vector>

#include "flow/navier_stokes.h"

namespace pachinko {

/// A small price on the jumps of the normal derivatives between cells, which continues the flow
/// smoothly into a cell however little fluid it holds.
template <int dim>
class GhostPenalties {
 public:
  /// `film` is the wider of the two cells' films.
  void add_face(const NavierStokes<dim>& flow, const Cell<dim>& cell, unsigned face, double weight,
                double film, bool with_pressure);

  /// A price on a node's velocity itself.
  void add_node(int first_unknown, double weight) {
    velocities_.push_back({{first_unknown}, {}, {weight}});
  }

  void add_terms(const Values& x, Assembly& assembly) const;

 private:
  std::vector<Block> velocities_;  ///< Of the first component. The others have the same.
  std::vector<Block> pressures_;
};

}  // namespace pachinko
