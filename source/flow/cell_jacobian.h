#pragma once

#include <vector>

#include "flow/basis_batch.h"
#include "flow/fluid.h"
#include "numerics/outer_products.h"

namespace pachinko {

/// The fluid at a quadrature point.
template <int dim>
struct FluidPoint {
  FlowValue<dim> flow;
  Matrix<dim> strain_rate;
  Fluid::Viscosity viscosity;
  double weight = 0;
  double stabilisation = 0;
};

/// Those of a batch.
template <int dim>
using FluidBatch = std::array<FluidPoint<dim>, batch_size>;

/// Sums the Jacobian of the flow equations in one cell. The cell's block holds its velocities, its
/// pressures and, if that is solved for, the driving force.
template <int dim>
class CellJacobian {
 public:
  /// `rate` is the derivative of the acceleration by the velocity.
  CellJacobian(const Mesh<dim>& mesh, double density, double rate);

  void start(const Block& block);
  void add_points(const BasisBatch<dim>& basis, const FluidBatch<dim>& points, Block& block);
  void finish(Block& block);

 private:
  static constexpr unsigned n_pressures = 1U << dim;

  /// One point of a batch.
  struct At {
    const BasisBatch<dim>& basis;
    unsigned lane;
    const FluidPoint<dim>& fluid;

    double value(unsigned node) const { return basis.velocity.value[node][lane]; }
    Vec<dim> gradient(unsigned node) const { return basis.velocity.gradient[node].in_lane(lane); }
  };

  void add_gradients(const At& at);
  void add_inertia(const At& at, std::size_t row_length);
  void add_thinning(const At& at);
  void add_driving_force(const BasisBatch<dim>& basis, const FluidBatch<dim>& points,
                         Block& block) const;
  void add_stabilisation(const At& at, Block& block) const;
  double transport(const At& at, unsigned node) const;
  bool has_driving_force(const Block& block) const;

  std::size_t n_velocities_;
  double density_;
  double rate_;
  OuterProducts gradients_;  ///< Of viscous gradients and of pressures, with gradients.
  OuterProducts inertia_;
  OuterProducts thinning_;
  std::vector<double> gradient_sums_;
};

}  // namespace pachinko
