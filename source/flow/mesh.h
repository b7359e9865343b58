#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "flow/unknowns.h"
#include "geometry/ball_tree.h"
#include "numerics/assembly.h"
#include "numerics/lagrange.h"

namespace pachinko {

template <int dim>
struct Cell {
  QuadraticMap<dim> map;
  double size = 0;    ///< The largest distance between opposite faces.
  double radius = 0;  ///< Of a ball around the centre that holds the cell.

  /// The first of `dim` unknowns for each velocity node, and the unknown of each pressure node. On
  /// a hanging face or edge they are the coarser neighbour's.
  std::array<int, quadratic_nodes<dim>> velocity{};
  std::array<int, 1 << dim> pressure{};
  std::uint16_t hanging = 0;  ///< p4est's face code.

  /// For each face: its boundary, or -1.
  std::array<int, 2 * dim> boundary{};
  /// For each face: the cell behind it, or -1. Each interior face is listed by one of its cells.
  std::array<int, 2 * dim> neighbor{};
};

/// The basis functions of a cell's unknowns at one point, with gradients in space.
template <int dim>
struct Basis {
  Point<dim> point;
  Matrix<dim> inverse_jacobian;
  double determinant = 0;
  Shape<dim> velocity;
  Shape<dim> pressure;

  /// Turns a unit normal on the unit cell into the normal in space, times the ratio of areas.
  Vec<dim> area_normal(const Vec<dim>& unit_normal) const {
    return determinant * times<dim>(transpose(inverse_jacobian), unit_normal);
  }

  Vec<dim> area_normal(unsigned face) const {
    return (face % 2 == 1 ? determinant : -determinant) * inverse_jacobian[face / 2];
  }

  /// The cell's extent along a unit vector.
  double extent(const Vec<dim>& direction) const {
    return 1 / times<dim>(inverse_jacobian, direction).norm();
  }
};

template <int dim>
struct FlowValue {
  Vec<dim> velocity;
  Matrix<dim> gradient;  ///< [a][b] is the derivative of component a along b.
  double pressure = 0;

  Matrix<dim> strain_rate() const {
    Matrix<dim> result;
    for (int a = 0; a < dim; ++a)
      for (int b = 0; b < dim; ++b)
        result[a][b] = 0.5 * (gradient[a][b] + gradient[b][a]);
    return result;
  }

  double shear_rate_squared() const { return 2 * strain_rate().norm_square(); }
};

template <int dim>
struct CellPoint {
  unsigned cell = 0;
  Point<dim> unit;
};

/// One rank's part of the background mesh, as plain data: its own cells, then a layer of others'.
template <int dim>
class Mesh {
 public:
  Mesh(unsigned degree, std::vector<Cell<dim>> cells, unsigned n_owned, FlowUnknowns unknowns);

  /// Of the velocity. The pressure's is 1.
  unsigned degree() const { return degree_; }
  unsigned n_velocity_nodes() const { return power(degree_ + 1, dim); }

  const std::vector<Cell<dim>>& cells() const { return cells_; }
  std::span<const Cell<dim>> owned_cells() const { return {cells_.data(), n_owned_}; }
  unsigned n_owned() const { return n_owned_; }
  const FlowUnknowns& unknowns() const { return unknowns_; }
  MPI_Comm comm() const { return unknowns_.comm(); }

  /// Appends the velocities, node by node, then the pressures.
  void append_unknowns(const Cell<dim>& cell, std::vector<int>& unknowns) const;

  Basis<dim> basis(const Cell<dim>& cell, const Point<dim>& unit) const;

  /// The velocity basis's second derivatives in space along a unit vector.
  std::array<double, quadratic_nodes<dim>> curvatures(const Cell<dim>& cell, const Point<dim>& unit,
                                                      const Basis<dim>& basis,
                                                      const Vec<dim>& direction) const;

  /// False if the unknown in this place belongs to a coarser neighbour's node.
  static bool is_own_node(const Cell<dim>& cell, unsigned node, unsigned degree);

  std::vector<unsigned> cells_near(const Ball<dim>& ball) const { return tree_.near(ball); }

  /// The owned cell that holds the point, within `tolerance` in unit coordinates.
  std::optional<CellPoint<dim>> find_owned(const Point<dim>& point, double tolerance) const;

 private:
  unsigned degree_;
  std::vector<Cell<dim>> cells_;
  unsigned n_owned_;
  FlowUnknowns unknowns_;
  BallTree<dim> tree_;
};

template <int dim>
Vec<dim> vector_at(const Values& x, int first) {
  Vec<dim> result;
  for (int d = 0; d < dim; ++d)
    result[d] = x[first + d];
  return result;
}

template <int dim>
Vec<dim> velocity_at(const Cell<dim>& cell, const Basis<dim>& basis, const Values& x) {
  Vec<dim> result;
  for (unsigned i = 0; i < basis.velocity.size; ++i)
    result += basis.velocity.value[i] * vector_at<dim>(x, cell.velocity[i]);
  return result;
}

template <int dim>
FlowValue<dim> flow_at(const Cell<dim>& cell, const Basis<dim>& basis, const Values& x) {
  FlowValue<dim> result;
  for (unsigned i = 0; i < basis.velocity.size; ++i) {
    const Vec<dim> node = vector_at<dim>(x, cell.velocity[i]);
    result.velocity += basis.velocity.value[i] * node;
    add_outer(result.gradient, node, basis.velocity.gradient[i]);
  }
  for (unsigned i = 0; i < basis.pressure.size; ++i)
    result.pressure += basis.pressure.value[i] * x[cell.pressure[i]];
  return result;
}

}  // namespace pachinko
