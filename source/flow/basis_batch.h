#pragma once

#include <algorithm>
#include <array>

#include "flow/mesh.h"
#include "numerics/vectors.h"

// A cell's basis at several points at once, with one point in each lane of a vector. Integrals over
// cells are most of the assembly, and this takes a fifth of the time of Mesh::basis().

namespace pachinko {

inline constexpr unsigned batch_size = most_vector_bytes / sizeof(double);

/// A number at each point of a batch.
struct alignas(most_vector_bytes) Lanes : std::array<double, batch_size> {};

template <int dim>
struct VecLanes : std::array<Lanes, dim> {
  Vec<dim> in_lane(unsigned lane) const {
    Vec<dim> result;
    for (int d = 0; d < dim; ++d)
      result[d] = (*this)[d][lane];
    return result;
  }

  void set_lane(unsigned lane, const Vec<dim>& vector) {
    for (int d = 0; d < dim; ++d)
      (*this)[d][lane] = vector[d];
  }
};

template <int dim>
struct MatrixLanes : std::array<VecLanes<dim>, dim> {
  Matrix<dim> in_lane(unsigned lane) const {
    Matrix<dim> result;
    for (int d = 0; d < dim; ++d)
      result[d] = (*this)[d].in_lane(lane);
    return result;
  }

  void set_lane(unsigned lane, const Matrix<dim>& matrix) {
    for (int d = 0; d < dim; ++d)
      (*this)[d].set_lane(lane, matrix[d]);
  }
};

/// With gradients in space.
template <int dim, unsigned capacity>
struct ShapeBatch {
  unsigned size;
  std::array<Lanes, capacity> value;
  std::array<VecLanes<dim>, capacity> gradient;
};

template <int dim>
struct FlowBatch {
  VecLanes<dim> velocity;
  MatrixLanes<dim> gradient;
  Lanes pressure;

  FlowValue<dim> in_lane(unsigned lane) const {
    return {velocity.in_lane(lane), gradient.in_lane(lane), pressure[lane]};
  }
};

/// The lanes beyond its points repeat the last one.
template <int dim>
struct BasisBatch {
  /// For `points` that have unit coordinates, from `first` on.
  template <typename Points>
  BasisBatch(const Mesh<dim>& mesh, const Cell<dim>& of_cell, const Points& points,
             std::size_t first)
      : cell(of_cell),
        n_points(static_cast<unsigned>(std::min<std::size_t>(batch_size, points.size() - first))) {
    VecLanes<dim> unit;
    for (unsigned lane = 0; lane < batch_size; ++lane)
      unit.set_lane(lane, points[first + std::min(lane, n_points - 1)].unit);
    fill(mesh.degree(), unit);
  }

  FlowBatch<dim> flow(const Values& x) const;

  const Cell<dim>& cell;
  unsigned n_points;
  MatrixLanes<dim> inverse_jacobian;
  Lanes determinant;
  ShapeBatch<dim, quadratic_nodes<dim>> velocity;
  ShapeBatch<dim, 1U << dim> pressure;

 private:
  void fill(unsigned degree, const VecLanes<dim>& unit);
};

/// Calls visit(basis, first) for each batch of the points, with the index of its first one.
template <int dim, typename Points, typename Visit>
void for_each_batch(const Mesh<dim>& mesh, const Cell<dim>& cell, const Points& points,
                    const Visit& visit) {
  for (std::size_t first = 0; first < points.size(); first += batch_size)
    visit(BasisBatch<dim>(mesh, cell, points, first), first);
}

/// What multiplies the test functions v and q at each point, the point's weight included:
/// stress : grad v + force . v + source q + flux . grad q.
template <int dim>
struct LoadBatch {
  MatrixLanes<dim> stress{};
  VecLanes<dim> force{};
  Lanes source{};
  VecLanes<dim> flux{};

  /// Adds the sums over the points, in the order of Mesh::append_unknowns().
  void add_to(const BasisBatch<dim>& basis, double* residual) const;
};

}  // namespace pachinko
