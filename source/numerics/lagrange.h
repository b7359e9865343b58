#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "numerics/tensors.h"

// Tensor-product Lagrange polynomials on the unit cell, with nodes in lexicographic order. Cut
// cells need them at new points in every step, which dealii::FEValues is too slow to set up for.

namespace pachinko {

constexpr unsigned power(unsigned base, int exponent) {
  unsigned result = 1;
  for (int k = 0; k < exponent; ++k)
    result *= base;
  return result;
}

template <int dim>
inline constexpr unsigned quadratic_nodes = power(3, dim);

/// The index of `node` along `direction`.
constexpr unsigned node_digit(unsigned node, int direction, unsigned degree) {
  // A division by a constant is several times faster.
  if (degree == 1)
    return (node >> static_cast<unsigned>(direction)) & 1U;
  if (degree == 2)
    return (direction == 0 ? node : (direction == 1 ? node / 3 : node / 9)) % 3;
  return node / power(degree + 1, direction) % (degree + 1);
}

template <int dim>
Point<dim> unit_node(unsigned node, unsigned degree) {
  Point<dim> result;
  for (int d = 0; d < dim; ++d)
    result[d] = static_cast<double>(node_digit(node, d, degree)) / degree;
  return result;
}

template <int dim>
Point<dim> unit_center() {
  return unit_node<dim>(quadratic_nodes<dim> / 2, 2);
}

/// Faces are numbered as in deal.II: 2 * direction + side.
constexpr bool node_is_on_face(unsigned node, unsigned face, unsigned degree) {
  return node_digit(node, static_cast<int>(face / 2), degree) == (face % 2) * degree;
}

template <int dim>
Point<dim> face_to_cell(const Point<dim - 1>& on_face, unsigned face) {
  Point<dim> result;
  for (unsigned d = 0, k = 0; d < dim; ++d)
    result[d] = d == face / 2 ? face % 2 : on_face[k++];
  return result;
}

/// How far a point lies outside the unit cell; negative inside.
template <int dim>
double outside_unit_cell(const Point<dim>& unit) {
  double result = -1;
  for (int d = 0; d < dim; ++d)
    result = std::max(result, std::abs(unit[d] - 0.5) - 0.5);
  return result;
}

struct Lagrange1D {
  std::array<double, 3> value;
  std::array<double, 3> slope;
  std::array<double, 3> curvature;
};

inline Lagrange1D lagrange_1d(unsigned degree, double t) {
  if (degree == 1)
    return {{1 - t, t, 0}, {-1, 1, 0}, {0, 0, 0}};
  return {{(1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1)},
          {4 * t - 3, 4 - 8 * t, 4 * t - 1},
          {4, -8, 4}};
}

/// All polynomials of degree 1 or 2 at one point.
template <int dim>
struct Shape {
  unsigned size = 1;
  std::array<double, quadratic_nodes<dim>> value{1};
  std::array<Vec<dim>, quadratic_nodes<dim>> gradient;

  Shape() = default;

  Shape(unsigned degree, const Point<dim>& unit) {
    if (degree == 1)
      fill<1>(unit);
    else
      fill<2>(unit);
  }

  /// Turns gradients on the unit cell into gradients in space.
  void transform(const Matrix<dim>& inverse_jacobian) {
    for (unsigned i = 0; i < size; ++i) {
      const Vec<dim> on_unit_cell = gradient[i];
      gradient[i] = on_unit_cell[0] * inverse_jacobian[0];
      for (int d = 1; d < dim; ++d)
        gradient[i] += on_unit_cell[d] * inverse_jacobian[d];
    }
  }

 private:
  template <unsigned degree>
  void fill(const Point<dim>& unit) {
    std::array<Lagrange1D, dim> lines;
    for (int d = 0; d < dim; ++d)
      lines[d] = lagrange_1d(degree, unit[d]);
    size = power(degree + 1, dim);
    constexpr unsigned n = degree + 1;
    if constexpr (dim == 1) {
      for (unsigned i = 0; i < n; ++i) {
        value[i] = lines[0].value[i];
        gradient[i][0] = lines[0].slope[i];
      }
    } else {
      for (unsigned k = 0, node = 0; k < (dim == 3 ? n : 1); ++k)
        for (unsigned j = 0; j < n; ++j) {
          const double depth = dim == 3 ? lines[dim - 1].value[k] : 1;
          const double across = lines[1].value[j] * depth;
          for (unsigned i = 0; i < n; ++i, ++node) {
            value[node] = lines[0].value[i] * across;
            gradient[node][0] = lines[0].slope[i] * across;
            gradient[node][1] = lines[0].value[i] * lines[1].slope[j] * depth;
            if constexpr (dim == 3)
              gradient[node][2] = lines[0].value[i] * lines[1].value[j] * lines[2].slope[k];
          }
        }
    }
  }
};

/// The second derivative of each polynomial along `direction`.
template <int dim>
std::array<double, quadratic_nodes<dim>> second_derivatives(unsigned degree, const Point<dim>& unit,
                                                            const Vec<dim>& direction) {
  std::array<double, quadratic_nodes<dim>> value{1};
  std::array<double, quadratic_nodes<dim>> first{};
  std::array<double, quadratic_nodes<dim>> second{};
  unsigned size = 1;
  for (int d = 0; d < dim; ++d, size *= degree + 1) {
    const Lagrange1D line = lagrange_1d(degree, unit[d]);
    for (unsigned k = degree + 1; k-- > 0;) {
      const double slope = line.slope[k] * direction[d];
      const double curvature = line.curvature[k] * direction[d] * direction[d];
      for (unsigned i = 0; i < size; ++i) {
        second[k * size + i] =
            second[i] * line.value[k] + 2 * first[i] * slope + value[i] * curvature;
        first[k * size + i] = first[i] * line.value[k] + value[i] * slope;
        value[k * size + i] = value[i] * line.value[k];
      }
    }
  }
  return second;
}

template <int dim>
inline Vec<dim> times(const Matrix<dim>& matrix, const Vec<dim>& vector) {
  Vec<dim> result;
  for (int a = 0; a < dim; ++a)
    for (int b = 0; b < dim; ++b)
      result[a] += matrix[a][b] * vector[b];
  return result;
}

template <int dim>
inline double dot(const Vec<dim>& left, const Vec<dim>& right) {
  double result = 0;
#pragma GCC unroll 3
  for (int d = 0; d < dim; ++d)
    result += left[d] * right[d];
  return result;
}

template <int dim>
inline void add_outer(Matrix<dim>& sum, const Vec<dim>& left, const Vec<dim>& right) {
#pragma GCC unroll 3
  for (int a = 0; a < dim; ++a)
#pragma GCC unroll 3
    for (int b = 0; b < dim; ++b)
      sum[a][b] += left[a] * right[b];
}

/// The shape of a cell with curved sides.
template <int dim>
struct QuadraticMap {
  std::array<Point<dim>, quadratic_nodes<dim>> nodes;

  const Point<dim>& center() const { return nodes[quadratic_nodes<dim> / 2]; }

  Point<dim> point(const Shape<dim>& shape) const {
    Point<dim> result = center();
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
      result += shape.value[i] * (nodes[i] - center());
    return result;
  }

  Point<dim> point(const Point<dim>& unit) const { return point(Shape<dim>(2, unit)); }

  Matrix<dim> jacobian(const Shape<dim>& shape) const {
    Matrix<dim> result;
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
      add_outer<dim>(result, nodes[i] - center(), shape.gradient[i]);
    return result;
  }

  /// Of a ball around center() that holds every node.
  double radius() const {
    double result = 0;
    for (const Point<dim>& node : nodes)
      result = std::max(result, node.distance_square(center()));
    return std::sqrt(result);
  }

  /// Whether the Jacobian is the same everywhere, but for rounding.
  bool is_affine() const {
    const double tolerance = 1e-22 * nodes[0].distance_square(center());
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i) {
      Vec<dim> bend = nodes[i] - nodes[0];
      for (int d = 0; d < dim; ++d)
        bend -= 0.5 * node_digit(i, d, 2) * (nodes[2 * power(3, d)] - nodes[0]);
      if (bend.norm_square() > tolerance)
        return false;
    }
    return true;
  }

  /// Unit coordinates of a point in or near the cell.
  std::optional<Point<dim>> invert(const Point<dim>& target) const {
    Point<dim> unit = unit_center<dim>();
    for (int iteration = 0; iteration < 20; ++iteration) {
      const Shape<dim> shape(2, unit);
      const Vec<dim> step = times<dim>(dealii::invert(jacobian(shape)), target - point(shape));
      unit += step;
      if (!(outside_unit_cell(unit) < 3))
        break;
      if (step.norm_square() < 1e-16)
        return unit;
    }
    return std::nullopt;
  }
};

template <int dim>
struct QuadraturePoint {
  Point<dim> unit;
  double weight = 0;
};

template <int dim>
using QuadratureRule = std::vector<QuadraturePoint<dim>>;

/// Gauss's rule on the unit cell, with 1 to 5 points in each direction.
template <int dim>
const QuadratureRule<dim>& gauss_rule(unsigned n);

}  // namespace pachinko
