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
void CellJacobian<dim>::add_point(const Basis<dim>& basis, const FluidPoint<dim>& at,
                                  Block& block) {
  const Shape<dim>& shape = basis.velocity;
  const auto [test, trial] = gradients_.append();
  const double viscous_weight = at.weight * at.viscosity.value;
  for (unsigned i = 0; i < shape.size; ++i)
    for (int a = 0; a < dim; ++a) {
      test[dim * i + a] = viscous_weight * shape.gradient[i][a];
      trial[dim * i + a] = shape.gradient[i][a];
    }
  for (unsigned i = 0; i < n_pressures; ++i)
    test[n_velocities_ + i] = -at.weight * basis.pressure.value[i];

  if (density_ > 0)
    add_inertia(shape, at, block.unknowns.size());
  if (at.viscosity.slope != 0)
    add_thinning(shape, at);
  if (has_driving_force(block))
    add_driving_force(shape, at, block);
  if (at.stabilisation > 0)
    add_stabilisation(basis, at, block);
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
double CellJacobian<dim>::transport(const Shape<dim>& shape, const FluidPoint<dim>& at,
                                    unsigned node) const {
  return rate_ * shape.value[node] + dot(at.flow.velocity, shape.gradient[node]);
}

template <int dim>
bool CellJacobian<dim>::has_driving_force(const Block& block) const {
  return block.unknowns.size() > n_velocities_ + n_pressures;
}

template <int dim>
void CellJacobian<dim>::add_inertia(const Shape<dim>& shape, const FluidPoint<dim>& at,
                                    std::size_t row_length) {
  const auto [test, trial] = inertia_.append();
  for (unsigned i = 0; i < shape.size; ++i) {
    test[i] = at.weight * density_ * shape.value[i];
    const double carried = transport(shape, at, i);
    for (int a = 0; a < dim; ++a)
      for (int b = 0; b < dim; ++b)
        trial[a * row_length + dim * i + b] =
            at.flow.gradient[a][b] * shape.value[i] + (a == b ? carried : 0);
  }
}

template <int dim>
void CellJacobian<dim>::add_thinning(const Shape<dim>& shape, const FluidPoint<dim>& at) {
  const auto [test, trial] = thinning_.append();
  for (unsigned i = 0; i < shape.size; ++i) {
    const Vec<dim> stretching = times(at.strain_rate, shape.gradient[i]);
    for (int a = 0; a < dim; ++a) {
      test[dim * i + a] = 8 * at.weight * at.viscosity.slope * stretching[a];
      trial[dim * i + a] = stretching[a];
    }
  }
}

template <int dim>
void CellJacobian<dim>::add_driving_force(const Shape<dim>& shape, const FluidPoint<dim>& at,
                                          Block& block) const {
  const std::size_t first_force = n_velocities_ + n_pressures;
  for (unsigned j = 0; j < shape.size; ++j)
    for (int b = 0; b < dim; ++b) {
      block.row(dim * j + b)[first_force + b] -= at.weight * shape.value[j];
      block.row(first_force + b)[dim * j + b] -= at.weight * shape.value[j];
    }
}

template <int dim>
void CellJacobian<dim>::add_stabilisation(const Basis<dim>& basis, const FluidPoint<dim>& at,
                                          Block& block) const {
  const Shape<dim>& shape = basis.velocity;
  for (unsigned i = 0; i < n_pressures; ++i) {
    const Vec<dim> test = at.weight * at.stabilisation * basis.pressure.gradient[i];
    const Vec<dim> stretching = times<dim>(transpose(at.flow.gradient), test);
    double* row = block.row(n_velocities_ + i);
    for (unsigned j = 0; j < shape.size; ++j) {
      const double carried = transport(shape, at, j);
      for (int b = 0; b < dim; ++b)
        row[dim * j + b] -= density_ * (carried * test[b] + shape.value[j] * stretching[b]);
    }
    for (unsigned j = 0; j < n_pressures; ++j)
      row[n_velocities_ + j] -= dot(test, basis.pressure.gradient[j]);
    for (int b = 0; b < dim && has_driving_force(block); ++b)
      row[n_velocities_ + n_pressures + b] += test[b];
  }
}

template class CellJacobian<2>;
template class CellJacobian<3>;

}  // namespace pachinko
