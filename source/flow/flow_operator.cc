#include "flow/flow_operator.h"

#include <numeric>

namespace pachinko {

template <int dim>
FlowOperator::FlowOperator(const Mesh<dim>& mesh, const std::vector<bool>& cells,
                           const Physics& physics, std::size_t vector_bytes)
    : dimension_(dim),
      degree_(mesh.degree()),
      physics_(physics),
      lanes_(vector_bytes / sizeof(double)),
      slot_of_(mesh.n_owned(), -1),
      diagonal_(mesh.unknowns().n_local()) {
  offsets_.convection = Offsets::stabilisation + (degree_ == 1 ? 1 : 0);
  offsets_.thinning = offsets_.convection + (physics.has_convection ? dim + dim * dim : 0);
  offsets_.end = offsets_.thinning + (physics.has_thinning ? 1 + dim * dim : 0);
  const std::size_t matrix_size = lanes_ * dim * dim;
  unknowns_.reserve(std::size_t{mesh.n_owned()} * (mesh.n_velocity_nodes() + (1U << dim)));
  for (unsigned c = 0; c < mesh.n_owned(); ++c) {
    if (!cells[c])
      continue;
    const Cell<dim>& cell = mesh.cells()[c];
    if (hanging_.size() % lanes_ == 0)
      geometries_.emplace_back();
    if (geometries_.back().stride == 0 && !cell.map.is_affine())
      geometries_.back().stride = matrix_size;
    slot_of_[c] = static_cast<int>(hanging_.size());
    hanging_.push_back(cell.hanging);
    unknowns_.insert(unknowns_.end(), cell.velocity.begin(),
                     cell.velocity.begin() + mesh.n_velocity_nodes());
    unknowns_.insert(unknowns_.end(), cell.pressure.begin(), cell.pressure.end());
  }
  std::size_t end = 0;
  for (Geometry& geometry : geometries_)
    geometry.start =
        std::exchange(end, end + matrix_size + (mesh.n_velocity_nodes() - 1) * geometry.stride);
  inverse_jacobians_.resize(end);
  numbers_.resize(geometries_.size() * mesh.n_velocity_nodes() * offsets_.end * lanes_);
}

void FlowOperator::restart() { std::ranges::fill(diagonal_, 0); }

template <int dim>
void FlowOperator::set_points(unsigned cell, std::size_t first, const BasisBatch<dim>& basis,
                              const FluidBatch<dim>& points) {
  const std::size_t slot = slot_of_[cell];
  const Geometry& geometry = geometries_[slot / lanes_];
  double* next = nullptr;
  const auto put = [&](double number) { *std::exchange(next, next + lanes_) = number; };
  const auto put_matrix = [&](const Matrix<dim>& matrix) {
    for (int k = 0; k < dim * dim; ++k)
      put(matrix[k / dim][k % dim]);
  };
  for (unsigned lane = 0; lane < basis.n_points; ++lane) {
    const FluidPoint<dim>& at = points[lane];
    const std::size_t q = first + lane;
    next = &inverse_jacobians_[geometry.start + q * geometry.stride + slot % lanes_];
    put_matrix(basis.inverse_jacobian.in_lane(lane));
    next = &numbers_[(slot / lanes_ * basis.velocity.size + q) * offsets_.end * lanes_ +
                     slot % lanes_];
    put(at.weight);
    put(at.viscosity.value);
    if (degree_ == 1)
      put(at.stabilisation);
    if (physics_.has_convection) {
      for (int d = 0; d < dim; ++d)
        put(at.flow.velocity[d]);
      put_matrix(at.flow.gradient);
    }
    if (physics_.has_thinning) {
      put(at.viscosity.slope);
      put_matrix(at.strain_rate);
    }
  }
  add_to_diagonal(basis, points);
}

template <int dim>
void FlowOperator::add_to_diagonal(const BasisBatch<dim>& basis, const FluidBatch<dim>& points) {
  const Cell<dim>& cell = basis.cell;
  const double inertia = physics_.density * physics_.rate;
  Lanes viscous{};
  Lanes inertial{};
  Lanes compliant{};
  Lanes stabilising{};
  for (unsigned lane = 0; lane < basis.n_points; ++lane) {
    const FluidPoint<dim>& at = points[lane];
    viscous[lane] = at.weight * at.viscosity.value;
    inertial[lane] = at.weight * inertia;
    // Inertia weighs as much as viscosity at about a quarter of the cell.
    compliant[lane] = at.weight * 0.5 / (at.viscosity.value + inertia * cell.size * cell.size / 16);
    stabilising[lane] = at.weight * at.stabilisation;
  }
  const auto squares = [](const Lanes& on_value, const Lanes& value, const Lanes& on_gradient,
                          const VecLanes<dim>& gradient) {
    Lanes sums;
    for (unsigned lane = 0; lane < batch_size; ++lane) {
      double square = 0;
      for (int d = 0; d < dim; ++d)
        square += gradient[d][lane] * gradient[d][lane];
      sums[lane] = on_value[lane] * value[lane] * value[lane] + on_gradient[lane] * square;
    }
    return std::reduce(sums.begin(), sums.end());
  };
  for (unsigned i = 0; i < basis.velocity.size; ++i) {
    const double term =
        squares(inertial, basis.velocity.value[i], viscous, basis.velocity.gradient[i]);
    for (int d = 0; d < dim; ++d)
      diagonal_[cell.velocity[i] + d] += term;
  }
  for (unsigned i = 0; i < basis.pressure.size; ++i)
    diagonal_[cell.pressure[i]] +=
        squares(compliant, basis.pressure.value[i], stabilising, basis.pressure.gradient[i]);
}

template FlowOperator::FlowOperator(const Mesh<2>&, const std::vector<bool>&, const Physics&,
                                    std::size_t);
template FlowOperator::FlowOperator(const Mesh<3>&, const std::vector<bool>&, const Physics&,
                                    std::size_t);
template void FlowOperator::set_points(unsigned, std::size_t, const BasisBatch<2>&,
                                       const FluidBatch<2>&);
template void FlowOperator::set_points(unsigned, std::size_t, const BasisBatch<3>&,
                                       const FluidBatch<3>&);

}  // namespace pachinko
