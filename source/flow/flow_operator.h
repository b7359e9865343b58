#pragma once

#include <vector>

#include "flow/cell_jacobian.h"
#include "numerics/vectors.h"

namespace pachinko {

/// The Jacobian of the fluid's terms in whole cells, without a matrix. It keeps a few numbers for
/// each Gauss point, and multiplies by sum factorisation, with one cell in each lane of a vector.
class FlowOperator {
 public:
  /// Which of the terms of CellJacobian it has, beside the viscous ones and the pressure.
  struct Physics {
    double density = 0;
    double rate = 0;
    bool has_convection = false;
    bool has_thinning = false;
    int first_driving = -1;  ///< The driving force's unknown, if that is solved for.
  };

  enum class Part {
    whole,
    laplacian,  ///< viscosity grad u : grad v + density rate u . v
    gradient    ///< -p div v
  };

  /// For the owned cells that are marked. `vector_bytes` may be as low as 8, which is scalar code.
  template <int dim>
  FlowOperator(const Mesh<dim>& mesh, const std::vector<bool>& cells, const Physics& physics,
               std::size_t vector_bytes = widest_vector_bytes());

  bool has_cell(unsigned cell) const { return slot_of_[cell] >= 0; }

  /// To be called before the points are set anew.
  void restart();

  /// Linearises about the flow at a batch of the cell's Gauss points, of which there are degree + 1
  /// along each axis.
  template <int dim>
  void set_points(unsigned cell, std::size_t first, const BasisBatch<dim>& basis,
                  const FluidBatch<dim>& points);

  /// Adds this rank's part of the product to `out`. Both are in the local numbering.
  void apply(Part part, const Values& in, Values& out) const;

  /// This rank's part of the Laplacian's diagonal, and of about that of the Schur complement.
  const Values& diagonal() const { return diagonal_; }

 private:
  template <int dim, unsigned degree, std::size_t bytes>
  class Kernel;

  template <int dim>
  void add_to_diagonal(const BasisBatch<dim>& basis, const FluidBatch<dim>& points);

  /// Where the numbers of a Gauss point begin.
  struct Offsets {
    static constexpr std::size_t weight = 0;
    static constexpr std::size_t viscosity = 1;
    static constexpr std::size_t stabilisation = 2;
    std::size_t convection = 0;  ///< The velocity and its gradient.
    std::size_t thinning = 0;    ///< The viscosity's slope and the strain rate.
    std::size_t end = 0;
  };

  /// Where a batch's inverse Jacobians lie.
  struct Geometry {
    std::size_t start = 0;
    std::size_t stride = 0;  ///< From point to point. It is zero if all the cells are affine.
  };

  unsigned dimension_;
  unsigned degree_;
  Physics physics_;
  std::size_t lanes_;
  Offsets offsets_;
  std::vector<int> slot_of_;   ///< For each owned cell, or -1. A batch has one slot for each lane.
  std::vector<int> unknowns_;  ///< For each slot: its velocity nodes', then its pressures.
  std::vector<std::uint16_t> hanging_;  ///< For each slot.
  std::vector<double> numbers_;         ///< By batch, point, number and lane.
  std::vector<Geometry> geometries_;
  std::vector<double> inverse_jacobians_;
  Values diagonal_;
};

}  // namespace pachinko
