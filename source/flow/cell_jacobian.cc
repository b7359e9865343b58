#include "flow/cell_jacobian.h"

namespace pachinko {

template <int dim>
CellJacobian<dim>::CellJacobian(const Mesh<dim>& mesh, double density, double rate)
    : n_velocities_(dim * mesh.n_velocity_nodes()), density_(density), rate_(rate) {}

template <int dim>
void CellJacobian<dim>::start(const Block& block) {
  gradients_.start(n_velocities_ + n_pressures, n_velocities_);
  // The rows of a node's components share their left factor, so they are taken as one long row.
  inertia_.start(n_velocities_ / dim, dim * block.unknowns.size());
  thinning_.start(n_velocities_, n_velocities_);
}

template <int dim>
void CellJacobian<dim>::add_points(const BasisBatch<dim>& basis, const FluidBatch<dim>& points,
                                   Block& block) {
  for (unsigned lane = 0; lane < basis.n_points; ++lane) {
    const At at{basis, lane, points[lane]};
    add_gradients(at);
    if (density_ > 0)
      add_inertia(at, block.unknowns.size());
    if (at.fluid.viscosity.slope != 0)
      add_thinning(at);
    if (at.fluid.stabilisation > 0)
      add_stabilisation(at, block);
  }
  if (has_driving_force(block))
    add_driving_force(basis, points, block);
}

template <int dim>
void CellJacobian<dim>::add_gradients(const At& at) {
  const auto [test, trial] = gradients_.append();
  const double viscous_weight = at.fluid.weight * at.fluid.viscosity.value;
  for (unsigned i = 0; i < at.basis.velocity.size; ++i)
    for (int a = 0; a < dim; ++a) {
      const double slope = at.basis.velocity.gradient[i][a][at.lane];
      test[dim * i + a] = viscous_weight * slope;
      trial[dim * i + a] = slope;
    }
  for (unsigned i = 0; i < n_pressures; ++i)
    test[n_velocities_ + i] = -at.fluid.weight * at.basis.pressure.value[i][at.lane];
}

template <int dim>
void CellJacobian<dim>::finish(Block& block) {
  const std::size_t n = n_velocities_;
  const std::size_t row_length = block.unknowns.size();
  inertia_.add_to(block.row(0), dim * row_length);
  thinning_.add_to(block.row(0), row_length);
  gradient_sums_.assign((n + n_pressures) * n, 0);
  gradients_.add_to(gradient_sums_.data(), n);

  for (std::size_t i = 0; i < n; i += dim)
    for (std::size_t j = 0; j < n; j += dim) {
      const double* sums = &gradient_sums_[i * n + j];
      double* terms = block.row(i) + j;
      double laplacian = 0;
      for (int a = 0; a < dim; ++a)
        laplacian += sums[a * n + a];
      for (int a = 0; a < dim; ++a)
        for (int b = 0; b < dim; ++b)
          terms[a * row_length + b] += sums[b * n + a] + (a == b ? laplacian : 0);
    }
  for (std::size_t pressure = n; pressure < n + n_pressures; ++pressure)
    for (std::size_t j = 0; j < n; ++j) {
      block.row(pressure)[j] += gradient_sums_[pressure * n + j];
      block.row(j)[pressure] += gradient_sums_[pressure * n + j];
    }
}

template <int dim>
double CellJacobian<dim>::transport(const At& at, unsigned node) const {
  return rate_ * at.value(node) + dot(at.fluid.flow.velocity, at.gradient(node));
}

template <int dim>
bool CellJacobian<dim>::has_driving_force(const Block& block) const {
  return block.unknowns.size() > n_velocities_ + n_pressures;
}

template <int dim>
void CellJacobian<dim>::add_inertia(const At& at, std::size_t row_length) {
  const auto [test, trial] = inertia_.append();
  for (unsigned i = 0; i < at.basis.velocity.size; ++i) {
    test[i] = at.fluid.weight * density_ * at.value(i);
    const double carried = transport(at, i);
    for (int a = 0; a < dim; ++a)
      for (int b = 0; b < dim; ++b)
        trial[a * row_length + dim * i + b] =
            at.fluid.flow.gradient[a][b] * at.value(i) + (a == b ? carried : 0);
  }
}

template <int dim>
void CellJacobian<dim>::add_thinning(const At& at) {
  const auto [test, trial] = thinning_.append();
  for (unsigned i = 0; i < at.basis.velocity.size; ++i) {
    const Vec<dim> stretching = times(at.fluid.strain_rate, at.gradient(i));
    for (int a = 0; a < dim; ++a) {
      test[dim * i + a] = 8 * at.fluid.weight * at.fluid.viscosity.slope * stretching[a];
      trial[dim * i + a] = stretching[a];
    }
  }
}

template <int dim>
void CellJacobian<dim>::add_driving_force(const BasisBatch<dim>& basis,
                                          const FluidBatch<dim>& points, Block& block) const {
  const std::size_t first_force = n_velocities_ + n_pressures;
  for (unsigned j = 0; j < basis.velocity.size; ++j) {
    double integral = 0;
    for (unsigned lane = 0; lane < basis.n_points; ++lane)
      integral += points[lane].weight * basis.velocity.value[j][lane];
    for (int b = 0; b < dim; ++b) {
      block.row(dim * j + b)[first_force + b] -= integral;
      block.row(first_force + b)[dim * j + b] -= integral;
    }
  }
}

template <int dim>
void CellJacobian<dim>::add_stabilisation(const At& at, Block& block) const {
  for (unsigned i = 0; i < n_pressures; ++i) {
    const Vec<dim> test =
        at.fluid.weight * at.fluid.stabilisation * at.basis.pressure.gradient[i].in_lane(at.lane);
    const Vec<dim> stretching = times<dim>(transpose(at.fluid.flow.gradient), test);
    double* row = block.row(n_velocities_ + i);
    for (unsigned j = 0; j < at.basis.velocity.size; ++j) {
      const double carried = transport(at, j);
      for (int b = 0; b < dim; ++b)
        row[dim * j + b] -= density_ * (carried * test[b] + at.value(j) * stretching[b]);
    }
    for (unsigned j = 0; j < n_pressures; ++j)
      row[n_velocities_ + j] -= dot(test, at.basis.pressure.gradient[j].in_lane(at.lane));
    for (int b = 0; b < dim && has_driving_force(block); ++b)
      row[n_velocities_ + n_pressures + b] += test[b];
  }
}

template class CellJacobian<2>;
template class CellJacobian<3>;

}  // namespace pachinko
