#include "flow/face_flux.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "flow/boundary_points.h"

namespace pachinko {
namespace {

struct Effort {
  unsigned first_intervals = 0;  ///< A slot narrower than a quarter of one may be missed.
  double tolerance = 0;          ///< Relative to the largest speed.
};

constexpr Effort on_a_line{32, 1e-11};
constexpr Effort along_a_surface{4, 1e-8};
constexpr Effort across_a_surface{4, 1e-7};

/// Enough for several jumps. It ends the work on an integrand that is mere noise.
constexpr unsigned most_bisections = 200;

/// Its five points include the ends, so that no jump can hide between two intervals.
struct Interval {
  double start = 0;
  double width = 0;
  std::array<double, 5> f{};

  /// By Boole's rule.
  double integral() const {
    return (7 * (f[0] + f[4]) + 32 * (f[1] + f[3]) + 12 * f[2]) * (width / 90);
  }

  /// The difference between Simpson's rule on the whole and on the halves.
  double error() const {
    return std::abs(f[0] + f[4] - 4 * (f[1] + f[3]) + 6 * f[2]) * (width / 12);
  }
};

/// Over [0, 1]. The integrand raises `scale` as it meets larger values.
template <typename Integrand>
double integrate(const Integrand& f, const Effort& effort, const double& scale) {
  const auto interval = [&](double start, double width, double left, double middle, double right) {
    return Interval{
        start, width, {left, f(start + width / 4), middle, f(start + 3 * width / 4), right}};
  };
  std::vector<Interval> intervals;
  const double width = 1. / effort.first_intervals;
  for (unsigned k = 0; k < effort.first_intervals; ++k) {
    const double left = k == 0 ? f(0.) : intervals.back().f[4];
    intervals.push_back(interval(k * width, width, left, f((k + 0.5) * width), f((k + 1) * width)));
  }
  for (unsigned k = 0; k < most_bisections; ++k) {
    const auto worst = std::ranges::max_element(intervals, {}, &Interval::error);
    const Interval whole = *worst;
    if (whole.error() <= effort.tolerance * scale)
      break;
    const double half = whole.width / 2;
    *worst = interval(whole.start, half, whole.f[0], whole.f[1], whole.f[2]);
    intervals.push_back(interval(whole.start + half, half, whole.f[2], whole.f[3], whole.f[4]));
  }
  double sum = 0;
  for (const Interval& part : intervals)
    sum += part.integral();
  return sum;
}

/// A face's shape, which is much cheaper to evaluate than its cell's.
template <int dim>
class FaceMap {
 public:
  FaceMap(const Cell<dim>& cell, unsigned face) {
    for (unsigned node = 0, k = 0; node < quadratic_nodes<dim>; ++node)
      if (node_is_on_face(node, face, 2))
        nodes_[k++] = cell.map.nodes[node];
    // The other axes, in ascending order, are right-handed around axes 0 and 2.
    sign_ = (face % 2 == 1) == (face / 2 != 1) ? 1 : -1;
  }

  /// The point, and the outward normal times the ratio of areas.
  std::pair<Point<dim>, Vec<dim>> at(const Point<dim - 1>& unit) const {
    const Shape<dim - 1> shape(2, unit);
    Point<dim> point = nodes_[0];
    std::array<Vec<dim>, dim - 1> tangents;
    for (unsigned i = 1; i < nodes_.size(); ++i) {
      const Vec<dim> arm = nodes_[i] - nodes_[0];
      point += shape.value[i] * arm;
      for (int d = 0; d < dim - 1; ++d)
        tangents[d] += shape.gradient[i][d] * arm;
    }
    if constexpr (dim == 2)
      return {point, sign_ * Point<2>(tangents[0][1], -tangents[0][0])};
    else
      return {point, sign_ * cross_product_3d(tangents[0], tangents[1])};
  }

 private:
  std::array<Point<dim>, quadratic_nodes<dim - 1>> nodes_;
  double sign_ = 1;
};

}  // namespace

template <int dim>
double face_flux(const Cell<dim>& cell, unsigned face, const Expression& velocity, double time) {
  const FaceMap<dim> map(cell, face);
  const double area = map.at(unit_center<dim - 1>()).second.norm();
  double scale = 0;
  const auto density = [&](const Point<dim - 1>& unit) {
    const auto [point, normal] = map.at(unit);
    const Vec<dim> given = to_point<dim>(velocity(to_vector3<dim>(point), time));
    const double flux = dot(given, normal);
    if (!std::isfinite(flux))
      return 0.;
    for (int d = 0; d < dim; ++d)
      scale = std::max(scale, area * std::abs(given[d]));
    return flux;
  };
  if constexpr (dim == 2) {
    return integrate([&](double s) { return density(Point<1>(s)); }, on_a_line, scale);
  } else {
    const auto line = [&](double t) {
      return integrate([&](double s) { return density(Point<2>(s, t)); }, along_a_surface, scale);
    };
    return integrate(line, across_a_surface, scale);
  }
}

template double face_flux(const Cell<2>&, unsigned, const Expression&, double);
template double face_flux(const Cell<3>&, unsigned, const Expression&, double);

}  // namespace pachinko
