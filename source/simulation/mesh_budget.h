#pragma once

#include <string>

#include "pachinko/errors.h"

namespace pachinko {

template <int dim>
class Mesh;
template <int dim>
class SizeField;

/// A mesh that is refused before it is made.
class MeshTooLarge : public InputError {
 public:
  MeshTooLarge(
      double cells, double most_cells,
      const std::string& remedy = "Use larger cell sizes in Mesh, a lower Accuracy or more nodes.");

  /// An estimate, which errs on the low side.
  double cells() const { return cells_; }

 private:
  double cells_;
};

/// Collective. Throws MeshTooLarge if refining the mesh to these sizes would give more than
/// `most_cells`. It refines only a sample, so it is quick however small the sizes are.
template <int dim>
void check_refinement_fits(const Mesh<dim>& mesh, const SizeField<dim>& sizes, double most_cells);

}  // namespace pachinko
