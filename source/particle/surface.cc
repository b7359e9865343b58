#include "particle/surface.h"

#include <limits>
#include <numbers>

namespace pachinko {
namespace {

/// Newton's step towards a minimum, or a short step downhill where the function is not convex.
template <int n>
Vec<n> descent(const Vec<n>& slope, const Matrix<n>& curvature) {
  const bool convex = curvature[0][0] > 0 && determinant(curvature) > 0;
  const Vec<n> step = convex ? -times<n>(invert(curvature), slope) : -slope;
  const double length = step.norm();
  return length > (convex ? 0.5 : 0) ? step * (0.5 / length) : step;
}

/// The same on the unit cell, along those of its sides that hold the point back.
template <int n>
Vec<n> bounded_descent(const Point<n>& unit, Vec<n> slope, Matrix<n> curvature) {
  for (int k = 0; k < n; ++k)
    if ((unit[k] == 0 && slope[k] >= 0) || (unit[k] == 1 && slope[k] <= 0)) {
      slope[k] = 0;
      for (int l = 0; l < n; ++l)
        curvature[l][k] = curvature[k][l] = l == k ? 1 : 0;
    }
  return descent<n>(slope, curvature);
}

template <int n>
Point<n> clamped(Point<n> unit) {
  for (int k = 0; k < n; ++k)
    unit[k] = std::clamp(unit[k], 0., 1.);
  return unit;
}

/// Over half the side of a face.
constexpr double load_patch_radius = 2;

/// A round patch is sampled at about this many points along its radius.
constexpr double samples_per_patch_radius = 12;

/// In unit coordinates.
constexpr double converged_step = 1e-5;

/// Over the radius. Nearest points are found only to about this, so within it they are on a plane.
constexpr double plane_clearance = 1e-4;

}  // namespace

template <int dim>
Surface<dim>::Surface(const ParticleMesh<dim>& mesh, const Pose<dim>& pose, bool is_exact_sphere,
                      std::vector<MirrorPlane> planes)
    : mesh_(&mesh),
      is_exact_sphere_(is_exact_sphere),
      planes_(std::move(planes)),
      arms_(pose.arms(mesh)) {
  bounds_.center = pose.center;
  for (const Vec<dim>& arm : arms_)
    bounds_.radius = std::max(bounds_.radius, 1.02 * arm.norm());
  if (is_exact_sphere)
    bounds_.radius = mesh.radius;
  for (const auto& face : mesh.faces) {
    const Vec<dim>& middle = arms_[face.nodes[face.nodes.size() / 2]];
    double radius = 0;
    for (const unsigned node : face.nodes)
      radius = std::max(radius, 1.02 * (arms_[node] - middle).norm());
    face_bounds_.push_back({pose.center + middle, radius});
  }
}

template <int dim>
Vec<dim> Surface<dim>::mirror_signs(const Point<dim>& point) const {
  Vec<dim> signs = to_point<dim>({1, 1, 1});
  for (const MirrorPlane& plane : planes_)
    if (plane.side * (point - bounds_.center)[plane.axis] < -plane_clearance * mesh_->radius)
      signs[plane.axis] = -1;
  return signs;
}

template <int dim>
Point<dim> Surface<dim>::folded(const Point<dim>& point) const {
  Point<dim> image = point;
  for (const MirrorPlane& plane : planes_) {
    const double height = std::abs((point - bounds_.center)[plane.axis]);
    image[plane.axis] =
        bounds_.center[plane.axis] + plane.side * std::max(height, plane_clearance * mesh_->radius);
  }
  return image;
}

template <int dim>
typename Surface<dim>::Frame Surface<dim>::frame(unsigned face, const Point<dim - 1>& unit) const {
  const Shape<dim - 1> shape(2, unit);
  Frame result;
  for (unsigned i = 0; i < quadratic_nodes<dim - 1>; ++i) {
    const Vec<dim>& arm = arms_[mesh_->faces[face].nodes[i]];
    result.position += shape.value[i] * arm;
    for (int k = 0; k < dim - 1; ++k)
      result.tangents[k] += shape.gradient[i][k] * arm;
  }
  result.position += bounds_.center;
  return result;
}

template <int dim>
SurfacePoint<dim> Surface<dim>::at(unsigned face, const Point<dim - 1>& unit) const {
  const Frame here = frame(face, unit);
  Vec<dim> normal;
  if constexpr (dim == 2)
    normal = cross_product_2d(here.tangents[0]);
  else
    normal = cross_product_3d(here.tangents[0], here.tangents[1]);
  return {here.position, normal / (mesh_->faces[face].flipped ? -normal.norm() : normal.norm()),
          face, unit};
}

template <int dim>
double Surface<dim>::area_element(unsigned face, const Point<dim - 1>& unit) const {
  const Frame here = frame(face, unit);
  if constexpr (dim == 2)
    return here.tangents[0].norm();
  else
    return cross_product_3d(here.tangents[0], here.tangents[1]).norm();
}

template <int dim>
Point<dim - 1> Surface<dim>::minimise(unsigned face, Point<dim - 1> start,
                                      const Distance& distance) const {
  constexpr int n = dim - 1;
  const auto evaluate = [&](const Point<n>& unit) {
    const Frame here = frame(face, unit);
    const auto [value, gradient] = distance(here.position);
    Vec<n> slope;
    for (int k = 0; k < n; ++k)
      slope[k] = dot(gradient, here.tangents[k]);
    return std::pair{value, slope};
  };
  Point<n> unit = start;
  auto here = evaluate(unit);
  for (int iteration = 0; iteration < 20; ++iteration) {
    Matrix<n> curvature;
    for (int k = 0; k < n; ++k)
      curvature[k] = (evaluate(unit + converged_step * identity<n>()[k]).second - here.second) /
                     converged_step;
    // The distance from a corner is all but kinked, and Newton's whole step would overshoot.
    Point<n> next = clamped<n>(unit + bounded_descent<n>(unit, here.second, curvature));
    for (; next.distance(unit) > converged_step; next = unit + 0.25 * (next - unit))
      if (const auto there = evaluate(next); there.first < here.first) {
        here = there;
        break;
      }
    if (next.distance(unit) <= converged_step)
      return next;
    unit = next;
  }
  return unit;
}

template <int dim>
Point<dim - 1> Surface<dim>::project(unsigned face, const Point<dim>& point) const {
  constexpr int n = dim - 1;
  Point<n> unit = unit_center<n>();
  for (int iteration = 0; iteration < 12; ++iteration) {
    std::array<Lagrange1D, n> lines;
    for (int k = 0; k < n; ++k)
      lines[k] = lagrange_1d(2, unit[k]);
    Vec<dim> offset = bounds_.center - point;
    std::array<Vec<dim>, n> tangents;
    std::array<Vec<dim>, n> bends;
    Vec<dim> twist;
    for (unsigned node = 0; node < quadratic_nodes<n>; ++node) {
      const Vec<dim>& arm = arms_[mesh_->faces[face].nodes[node]];
      const unsigned i = node % 3;
      const unsigned j = node / 3;
      const double across = n == 2 ? lines[n - 1].value[j] : 1;
      offset += lines[0].value[i] * across * arm;
      tangents[0] += lines[0].slope[i] * across * arm;
      bends[0] += lines[0].curvature[i] * across * arm;
      if constexpr (n == 2) {
        tangents[1] += lines[0].value[i] * lines[1].slope[j] * arm;
        bends[1] += lines[0].value[i] * lines[1].curvature[j] * arm;
        twist += lines[0].slope[i] * lines[1].slope[j] * arm;
      }
    }
    Vec<n> slope;
    Matrix<n> curvature;
    for (int k = 0; k < n; ++k) {
      slope[k] = dot(offset, tangents[k]);
      for (int l = 0; l < n; ++l)
        curvature[k][l] = dot(tangents[k], tangents[l]) + dot(offset, k == l ? bends[k] : twist);
    }
    const Vec<n> step = bounded_descent<n>(unit, slope, curvature);
    unit = clamped<n>(unit + step);
    if (step.norm() < converged_step)
      break;
  }
  return unit;
}

template <int dim>
LoadPatch<dim> Surface<dim>::load_patch(const SurfacePoint<dim>& center) const {
  const auto unstressed = [&](unsigned face, const Point<dim - 1>& unit) {
    const Shape<dim - 1> shape(2, unit);
    Vec<dim> position;
    for (unsigned i = 0; i < shape.size; ++i)
      position += shape.value[i] * mesh_->nodes[mesh_->faces[face].nodes[i]];
    return position;
  };
  const Vec<dim> origin = unstressed(center.face, center.unit);
  const double radius = load_patch_radius * mesh_->mean_face_radius() / std::sqrt(dim - 1.);
  LoadPatch<dim> points;
  double total = 0;
  for (unsigned face = 0; face < mesh_->faces.size(); ++face) {
    const auto& nodes = mesh_->faces[face].nodes;
    const double size = (mesh_->nodes[nodes.front()] - mesh_->nodes[nodes.back()]).norm();
    if (face != center.face &&
        (mesh_->nodes[nodes[nodes.size() / 2]] - origin).norm() > radius + size)
      continue;
    for (const auto& q : gauss_rule<dim - 1>(5)) {
      const double height =
          1 - (unstressed(face, q.unit) - origin).norm_square() / (radius * radius);
      if (height <= 0)
        continue;
      const SurfacePoint<dim> point = at(face, q.unit);
      const double facing = std::clamp(1 + dot(point.normal, center.normal), 0., 1.);
      points.emplace_back(point, q.weight * std::pow(size, dim - 1) * height * height * facing);
      total += points.back().second;
    }
  }
  if (total == 0)
    return {{center, 1}};
  for (auto& [point, weight] : points)
    weight /= total;
  return points;
}

template <int dim>
LoadPatch<dim> Surface<dim>::round_patch(const SurfacePoint<dim>& center, double radius) const {
  constexpr double most_samples = 100;
  LoadPatch<dim> points;
  double total = 0;
  for (unsigned face = 0; face < face_bounds_.size(); ++face) {
    const Ball<dim>& bounds = face_bounds_[face];
    if (bounds.center.distance(center.position) > radius + bounds.radius)
      continue;
    const auto n = static_cast<unsigned>(
        std::min(most_samples, std::ceil(2 * samples_per_patch_radius * bounds.radius / radius)));
    for (unsigned k = 0; k < power(n, dim - 1); ++k) {
      Point<dim - 1> unit;
      for (int d = 0; d < dim - 1; ++d)
        unit[d] = (node_digit(k, d, n - 1) + 0.5) / n;
      const SurfacePoint<dim> point = at(face, unit);
      if (point.position.distance(center.position) > radius)
        continue;
      points.emplace_back(point, area_element(face, unit) / power(n, dim - 1));
      total += points.back().second;
    }
  }
  if (total == 0)
    return {{center, 1}};
  for (auto& [point, weight] : points)
    weight /= total;
  return points;
}

template <int dim>
double Surface<dim>::area() const {
  if (is_exact_sphere_)
    return dim * mesh_->volume / mesh_->radius;
  double sum = 0;
  for (unsigned face = 0; face < face_bounds_.size(); ++face)
    for (const auto& q : gauss_rule<dim - 1>(3))
      sum += q.weight * area_element(face, q.unit);
  return sum;
}

template <int dim>
Vec<dim> Surface<dim>::size() const {
  const auto reach = [&](const Vec<dim>& direction) {
    const Distance depth = [&](const Point<dim>& point) {
      return std::pair{-dot<dim>(point - bounds_.center, direction), -direction};
    };
    double farthest = -std::numeric_limits<double>::infinity();
    for (const Vec<dim>& arm : arms_)
      farthest = std::max(farthest, dot(arm, direction));
    for (unsigned face = 0; face < face_bounds_.size(); ++face)
      if (face_bounds_[face].radius - depth(face_bounds_[face].center).first > farthest) {
        const Point<dim - 1> unit = minimise(face, unit_center<dim - 1>(), depth);
        farthest = std::max(farthest, -depth(frame(face, unit).position).first);
      }
    return farthest;
  };
  Vec<dim> result;
  for (int d = 0; d < dim; ++d)
    result[d] = is_exact_sphere_ ? 2 * mesh_->radius
                                 : reach(identity<dim>()[d]) + reach(-identity<dim>()[d]);
  return result;
}

template <int dim>
double Surface<dim>::inner_radius(unsigned face) const {
  const SurfacePoint<dim> middle = at(face, unit_center<dim - 1>());
  double radius = std::numeric_limits<double>::infinity();
  for (unsigned other = 0; other < face_bounds_.size(); ++other) {
    const Vec<dim> chord = middle.position - face_bounds_[other].center;
    if (const double depth = dot(chord, middle.normal); other != face && depth > 0)
      radius = std::min(radius, chord.norm_square() / (2 * depth));
  }
  return radius;
}

template <int dim>
Nearest<dim> Surface<dim>::nearest(const Point<dim>& point) const {
  if (is_exact_sphere_) {
    const Vec<dim> offset = point - bounds_.center;
    const Vec<dim> normal = offset.norm() > 0 ? offset / offset.norm() : identity<dim>()[0];
    return {{bounds_.center + mesh_->radius * normal, normal, 0, {}},
            offset.norm() - mesh_->radius,
            normal};
  }
  double reach = std::numeric_limits<double>::infinity();
  for (const Ball<dim>& face : face_bounds_)
    reach = std::min(reach, point.distance_square(face.center));
  reach = std::sqrt(reach);

  const double tie = 1e-9 * mesh_->radius;
  Nearest<dim> best{{}, std::numeric_limits<double>::infinity(), {}};
  double best_height = 0;
  double nearest_facing = std::numeric_limits<double>::infinity();
  // Weighted by their angles, the faces at a corner tell its sides apart (Baerentzen and Aanaes).
  double side = 0;
  const auto angle_at = [&](const SurfacePoint<dim>& foot) {
    if (dim == 2 || std::abs(foot.unit[0] - 0.5) < 0.5 || std::abs(foot.unit[dim - 2] - 0.5) < 0.5)
      return std::numbers::pi;
    const auto tangents = frame(foot.face, foot.unit).tangents;
    const double cosine =
        dot(tangents.front(), tangents.back()) / (tangents.front().norm() * tangents.back().norm());
    return std::acos(std::clamp(foot.unit[0] == foot.unit[dim - 2] ? cosine : -cosine, -1., 1.));
  };
  for (unsigned f = 0; f < face_bounds_.size(); ++f) {
    if (point.distance_square(face_bounds_[f].center) > std::pow(reach + face_bounds_[f].radius, 2))
      continue;
    const SurfacePoint<dim> candidate = at(f, project(f, point));
    const double distance = point.distance(candidate.position);
    const double height = dot<dim>(point - candidate.position, candidate.normal);
    if (height > 0)
      nearest_facing = std::min(nearest_facing, distance);
    if (distance < best.distance + tie)
      side = (distance < best.distance - tie ? 0 : side) + angle_at(candidate) * height;
    // Of the faces that share the nearest edge, take the one that faces the point.
    if (distance < best.distance - tie ||
        (distance < best.distance + tie && std::abs(height) > std::abs(best_height))) {
      best = {candidate, distance, candidate.normal};
      best_height = height;
      reach = std::min(reach, distance + tie);
    }
  }
  // At a cusp two faces may cross, and then the nearer one or both look away from a point outside.
  const bool is_disputed =
      nearest_facing < 2 * best.distance || std::abs(best_height) < 0.9 * best.distance;
  if (side < 0 && (!is_disputed || locate(point, converged_step)))
    best.distance = -best.distance;
  if (std::abs(best.distance) > 1e3 * tie)
    best.gradient = (point - best.point.position) / best.distance;
  return best;
}

template <int dim>
double Surface<dim>::level(const Point<dim>& point) const {
  const double distance = nearest(point).distance;
  return distance * (1 + distance / (2 * mesh_->radius));
}

template <int dim>
std::optional<std::pair<unsigned, Shape<dim>>> Surface<dim>::locate(const Point<dim>& point,
                                                                    double tolerance) const {
  const Point<dim> target(point - bounds_.center);
  std::optional<std::pair<unsigned, Shape<dim>>> best;
  double least = tolerance;
  for (unsigned c = 0; c < mesh_->cells.size() && least > 0; ++c) {
    QuadraticMap<dim> map;
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
      map.nodes[i] = Point<dim>(arms_[mesh_->cells[c][i]]);
    if (target.distance(map.center()) > 1.1 * map.radius())
      continue;
    if (const auto unit = map.invert(target); unit && outside_unit_cell(*unit) < least) {
      least = outside_unit_cell(*unit);
      best = {c, Shape<dim>(2, *unit)};
    }
  }
  return best;
}

template <int dim>
std::vector<Vector3> Surface<dim>::outline() const {
  constexpr int directions = 64;
  std::vector<Vector3> result;
  for (int k = 0; k <= directions; ++k) {
    const double angle = 2 * std::numbers::pi * (k % directions) / directions;
    const Vec<dim> ray = to_point<dim>({std::cos(angle), std::sin(angle), 0});
    double length = bounds_.radius;
    for (int iteration = 0; iteration < 30; ++iteration) {
      const double distance = nearest(bounds_.center + length * ray).distance;
      length = std::max(0., length - distance);
      if (std::abs(distance) < 1e-3 * mesh_->half_thickness)
        break;
    }
    result.push_back(to_vector3<dim>(nearest(bounds_.center + length * ray).point.position));
  }
  return result;
}

template class Surface<2>;
template class Surface<3>;

}  // namespace pachinko
