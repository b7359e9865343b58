#pragma once

#include <vector>

#include "flow/mesh.h"

namespace pachinko {

/// Fields given cell by cell at the quadratic nodes. This form outlives a numbering of unknowns.
template <int dim>
struct CellValues {
  unsigned components = 0;
  std::vector<double> data;  ///< By owned cell, then node, then component.

  std::size_t per_cell() const { return std::size_t{components} * quadratic_nodes<dim>; }
  std::span<const double> of_cell(std::size_t c) const {
    return {data.data() + c * per_cell(), per_cell()};
  }
};

template <int dim>
CellValues<dim> to_cell_values(const Mesh<dim>& mesh, const std::vector<Values>& flows);

/// Collective.
template <int dim>
std::vector<Values> from_cell_values(const Mesh<dim>& mesh, const CellValues<dim>& values);

}  // namespace pachinko
