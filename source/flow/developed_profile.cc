#include "flow/developed_profile.h"

#include <cmath>
#include <utility>

#include "base/collectives.h"
#include "flow/boundary_points.h"

namespace pachinko {
namespace {

constexpr double linear_tolerance = 1e-12;

/// Of the viscosities' logarithms.
constexpr double picard_tolerance = 1e-8;

/// Each cuts the error by 1 - n for a power index n below 1.
constexpr int most_picard_iterations = 500;

}  // namespace

template <int dim>
DevelopedProfile<dim>::DevelopedProfile(const Mesh<dim>& mesh, unsigned boundary,
                                        const BoundaryNodes<dim>& nodes, std::vector<bool> sticks)
    : unknowns_(mesh.unknowns()),
      first_unknowns_(nodes.unknowns),
      sticks_(std::move(sticks)),
      nodes_per_face_(power(mesh.degree() + 1, dim - 1)),
      load_(nodes.size()),
      exchange_(unknowns_.n_local()) {
  for_each_face_of(mesh, boundary, [&](const Cell<dim>& cell, unsigned face) {
    for_each_face_point(mesh, cell, face, mesh.degree() + 1, [&](const BoundaryPoint<dim>& at) {
      GaussPoint& point = points_.emplace_back();
      point.weight = at.weight;
      for (unsigned i = 0, k = 0; i < mesh.n_velocity_nodes(); ++i) {
        if (!node_is_on_face(i, face, mesh.degree()))
          continue;
        const Vec<dim>& in_space = at.basis.velocity.gradient[i];
        point.nodes[k] = nodes.place_of(cell.velocity[i]);
        point.gradients[k] = in_space - dot(in_space, at.normal) * at.normal;
        load_[point.nodes[k++]] += at.weight * at.basis.velocity.value[i];
      }
    });
  });
  sum_over_ranks(load_);
}

template <int dim>
Vec<dim> DevelopedProfile<dim>::gradient(const GaussPoint& at, const Values& w) const {
  Vec<dim> result;
  for (unsigned k = 0; k < nodes_per_face_; ++k)
    result += w[at.nodes[k]] * at.gradients[k];
  return result;
}

/// It also clears the rows of the nodes that stick.
template <int dim>
void DevelopedProfile<dim>::sum_over_ranks(Values& values) const {
  for (std::size_t k = 0; k < values.size(); ++k)
    exchange_[first_unknowns_[k]] = sticks_[k] ? 0 : values[k];
  unknowns_.sum_copies(exchange_);
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] = std::exchange(exchange_[first_unknowns_[k]], 0);
}

template <int dim>
double DevelopedProfile<dim>::inner_product(const Values& left, const Values& right) const {
  double sum = 0;
  for (std::size_t k = 0; k < left.size() && first_unknowns_[k] < unknowns_.n_owned(); ++k)
    sum += left[k] * right[k];
  return reduced(sum, MPI_SUM, unknowns_.comm());
}

template <int dim>
Values DevelopedProfile<dim>::multiply(const Values& viscosities, const Values& w) const {
  Values result(w.size());
  for (std::size_t q = 0; q < points_.size(); ++q) {
    const GaussPoint& at = points_[q];
    const Vec<dim> stress = at.weight * viscosities[q] * gradient(at, w);
    for (unsigned k = 0; k < nodes_per_face_; ++k)
      result[at.nodes[k]] += dot(stress, at.gradients[k]);
  }
  sum_over_ranks(result);
  return result;
}

/// Improves `w` by conjugate gradients, with the diagonal as the preconditioner.
template <int dim>
bool DevelopedProfile<dim>::solve(const Values& viscosities, Values& w) const {
  const std::size_t n = w.size();
  Values diagonal(n);
  for (std::size_t q = 0; q < points_.size(); ++q)
    for (unsigned k = 0; k < nodes_per_face_; ++k)
      diagonal[points_[q].nodes[k]] +=
          points_[q].weight * viscosities[q] * points_[q].gradients[k].norm_square();
  sum_over_ranks(diagonal);
  const auto preconditioned = [&](Values values) {
    for (std::size_t k = 0; k < n; ++k)
      values[k] = sticks_[k] ? 0 : values[k] / diagonal[k];
    return values;
  };

  const double goal =
      linear_tolerance * linear_tolerance * inner_product(load_, preconditioned(load_));
  Values residual = multiply(viscosities, w);
  for (std::size_t k = 0; k < n; ++k)
    residual[k] = load_[k] - residual[k];
  Values direction = preconditioned(residual);
  double size = inner_product(residual, direction);
  // Without rounding, one iteration for each node would do.
  const auto most_iterations =
      static_cast<long>(10 * reduced(static_cast<double>(n), MPI_SUM, unknowns_.comm()));
  for (long iteration = 0; iteration < most_iterations && size > goal; ++iteration) {
    const Values response = multiply(viscosities, direction);
    const double length = size / inner_product(direction, response);
    for (std::size_t k = 0; k < n; ++k) {
      w[k] += length * direction[k];
      residual[k] -= length * response[k];
    }
    const Values descent = preconditioned(residual);
    const double previous = std::exchange(size, inner_product(residual, descent));
    for (std::size_t k = 0; k < n; ++k)
      direction[k] = descent[k] + size / previous * direction[k];
  }
  return size <= goal;
}

template <int dim>
std::optional<Values> DevelopedProfile<dim>::speeds(const Fluid& fluid, double flow_rate) const {
  const MPI_Comm comm = unknowns_.comm();
  if (!on_any_rank(std::find(sticks_.begin(), sticks_.end(), true) != sticks_.end(), comm))
    return Values(load_.size(), 1);

  Values w(load_.size());
  Values viscosities(points_.size(), 1);
  for (int iteration = 0; iteration < most_picard_iterations; ++iteration) {
    if (!solve(viscosities, w))
      return std::nullopt;
    const double flux = inner_product(load_, w);
    if (!fluid.law || flux == 0)
      break;
    double change = 0;
    for (std::size_t q = 0; q < points_.size(); ++q) {
      const double rate_squared = (flow_rate / flux * gradient(points_[q], w)).norm_square();
      const Fluid::Viscosity law = fluid.viscosity_at(rate_squared);
      const double step = std::log(law.value / fluid.viscosity / viscosities[q]);
      // A fluid that thickens would overshoot by this factor, its local power index.
      const double index = 1 + 2 * rate_squared * law.slope / law.value;
      viscosities[q] *= std::exp(step / std::max(1., index));
      change = std::max(change, std::abs(step));
    }
    if (reduced(change, MPI_MAX, comm) < picard_tolerance)
      break;
  }
  return w;
}

template class DevelopedProfile<2>;
template class DevelopedProfile<3>;

}  // namespace pachinko
