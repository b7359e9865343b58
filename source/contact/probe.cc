#include "contact/probe.h"

#include <limits>
#include <numbers>
#include <optional>

namespace pachinko {
namespace {

// Over the radius of a face:
/// An obstacle has a corner where it bends, with the contact gap, on a smaller radius than this.
constexpr double corner_radius = 2;
/// Constraints that are nearer to each other than this would fight.
constexpr double least_spacing = 0.25;

/// A face may pass two corners at once, and its nodes alone would find only one.
constexpr unsigned samples_per_side = 4;

/// How far a surface may sag between the points round a corner, over the gap, and the number of
/// directions that this takes.
constexpr double sag = 0.015;
constexpr int wrapping_directions = 18;

/// How near such a point must be to count, over the gap.
constexpr double wrapping_reach = 0.6;

/// The cosine of the angle beyond which two normals belong to different contacts.
constexpr double same_direction = 0.8;

template <int dim>
Point<dim> on_obstacle(const ContactCandidate<dim>& candidate) {
  return candidate.point.position - candidate.gap * candidate.normal;
}

template <int dim>
class Probe {
 public:
  Probe(const Surface<dim>& surface, const Obstacle<dim>& obstacle, const ProbeLengths& lengths)
      : surface_(surface),
        obstacle_(obstacle),
        reach_(lengths.reach),
        slack_(lengths.slack),
        wrapping_gap_(lengths.wrapping_gap),
        face_radius_(surface.mesh().mean_face_radius()) {}

  std::vector<ContactCandidate<dim>> run() {
    for (unsigned face = 0; face < surface_.face_bounds().size(); ++face)
      if (const Ball<dim>& bounds = surface_.face_bounds()[face];
          obstacle_.nearest(bounds.center).gap <= reach_ + bounds.radius)
        search(face);
    std::vector<ContactCandidate<dim>> kept =
        thinned([&](const ContactCandidate<dim>& one, const ContactCandidate<dim>& nearer) {
          return repeats(one, nearer);
        });
    if (wrapping_gap_ == 0)
      return kept;
    found_ = kept;
    for (const ContactCandidate<dim>& candidate : kept)
      if (candidate.at_corner && candidate.gap < (1 + wrapping_reach) * wrapping_gap_)
        wrap(candidate);
    // A rounded corner, and the sides next to any, are longer than a fan.
    for (const ContactCandidate<dim>& node : points_at_corners_)
      if (node.gap < (1 + wrapping_reach) * wrapping_gap_)
        add_clearance(node.point.position, node);
    return thinned([&](const ContactCandidate<dim>& one, const ContactCandidate<dim>& nearer) {
      const auto at_gap = [&](const ContactCandidate<dim>& a) {
        return on_obstacle(a) + wrapping_gap_ * a.normal;
      };
      return one.at_corner && at_gap(one).distance(at_gap(nearer)) <
                                  0.9 * std::numbers::pi / wrapping_directions * wrapping_gap_;
    });
  }

 private:
  template <typename Repeats>
  std::vector<ContactCandidate<dim>> thinned(const Repeats& repeats) {
    sort_by_gap(found_);
    std::vector<ContactCandidate<dim>> kept;
    for (const ContactCandidate<dim>& candidate : found_)
      if (std::none_of(kept.begin(), kept.end(), [&](const ContactCandidate<dim>& nearer) {
            return repeats(candidate, nearer);
          }))
        kept.push_back(candidate);
    return kept;
  }

  // A surface that wraps a corner is about equally near along an arc, and in 3D along the edge,
  // which one point cannot hold. So it must also clear fixed points that stand at the contact gap.
  void wrap(const ContactCandidate<dim>& nearest) {
    const Point<dim> corner = on_obstacle(nearest);
    const auto beyond = normal_beyond_corner(nearest);
    if constexpr (dim == 2) {
      add_fan(corner, nearest.normal, identity<2>()[0], identity<2>()[1]);
    } else if (beyond) {
      Vec<3> edge = cross_product_3d(nearest.normal, *beyond);
      edge /= edge.norm();
      Vec<3> across = identity<3>()[std::abs(edge[0]) < 0.7 ? 0 : 1];
      across -= dot(across, edge) * edge;
      across /= across.norm();
      const double spacing = std::sqrt(8 * sag * wrapping_gap_ * surface_.mesh().half_thickness);
      const double place = dot<3>(corner, edge);
      for (long k = std::lround((place - face_radius_) / spacing);
           k <= std::lround((place + face_radius_) / spacing); ++k)
        add_fan(corner + (static_cast<double>(k) * spacing - place) * edge, nearest.normal, across,
                cross_product_3d(edge, across));
    }
  }

  void add_fan(const Point<dim>& corner, const Vec<dim>& towards, const Vec<dim>& first_axis,
               const Vec<dim>& second_axis) {
    for (int k = 0; k < wrapping_directions; ++k) {
      const double angle = 2 * std::numbers::pi * k / wrapping_directions;
      const Vec<dim> direction = std::cos(angle) * first_axis + std::sin(angle) * second_axis;
      if (dot(direction, towards) < 0)
        continue;
      const Point<dim> point = corner + wrapping_gap_ * direction;
      if (const ContactCandidate<dim> wall = obstacle_.nearest(point);
          dot(wall.normal, direction) > same_direction)
        add_clearance(point, wall);
    }
  }

  /// The surface must clear the point at the contact gap that is nearest to this one.
  void add_clearance(const Point<dim>& point, ContactCandidate<dim> candidate) {
    const Nearest<dim> on_surface =
        surface_.nearest(point + (wrapping_gap_ - candidate.gap) * candidate.normal);
    candidate.point = on_surface.point;
    candidate.normal = -on_surface.gradient;
    candidate.gap = wrapping_gap_ + on_surface.distance;
    candidate.at_corner = true;
    if (on_surface.distance < wrapping_reach * wrapping_gap_)
      add(candidate);
  }

  ContactCandidate<dim> candidate_at(unsigned face, const Point<dim - 1>& unit) const {
    const SurfacePoint<dim> point = surface_.at(face, unit);
    ContactCandidate<dim> candidate = obstacle_.nearest(point.position);
    candidate.point = point;
    return candidate;
  }

  // The far side of a particle is no film, however near the obstacle is. An image behind a symmetry
  // plane could thin out the approach that it repeats.
  void add(const ContactCandidate<dim>& candidate) {
    if (candidate.gap < reach_ &&
        surface_.mirror_signs(candidate.point.position) == to_point<dim>({1, 1, 1}) &&
        (dot(candidate.normal, candidate.point.normal) < 0 || candidate.gap < 0))
      found_.push_back(candidate);
  }

  void add_node(const ContactCandidate<dim>& nearest) {
    add(nearest);
    if (obstacle_.parts && nearest.gap < reach_)
      for (ContactCandidate<dim>& part : obstacle_.parts(nearest.point.position)) {
        part.point = nearest.point;
        if (dot(part.normal, nearest.normal) < same_direction && part.gap > 0)
          add(part);
      }
  }

  /// If the approach faces a corner, the obstacle's normal a little way round it.
  std::optional<Vec<dim>> normal_beyond_corner(const ContactCandidate<dim>& candidate) const {
    const double least_turn = std::sin(std::atan2(
        face_radius_, std::max(0., corner_radius * face_radius_ + candidate.gap - wrapping_gap_)));
    for (int d = 0; d < dim; ++d) {
      Vec<dim> tangent = identity<dim>()[d] - candidate.normal[d] * candidate.normal;
      if (tangent.norm_square() < 0.5)
        continue;
      tangent /= tangent.norm();
      for (const double sign : {-1., 1.}) {
        const Vec<dim> beside =
            obstacle_.nearest(candidate.point.position + sign * face_radius_ * tangent).normal;
        if (sign * dot(beside, tangent) > least_turn)
          return beside;
      }
    }
    return std::nullopt;
  }

  // A constraint between a node and a corner that it passes has a normal that swings round within
  // a step. So at a corner, the constraint is between the corner and the face.
  void search(unsigned face) {
    double least_added = std::numeric_limits<double>::infinity();
    ContactCandidate<dim> nearest;
    nearest.gap = least_added;
    for (unsigned k = 0; k < power(samples_per_side + 1, dim - 1); ++k) {
      const Point<dim - 1> unit = unit_node<dim - 1>(k, samples_per_side);
      ContactCandidate<dim> candidate = candidate_at(face, unit);
      if (normal_beyond_corner(candidate)) {
        points_at_corners_.push_back(candidate);
        candidate = candidate_at(face, surface_.project(face, on_obstacle(candidate)));
        candidate.at_corner = true;
        candidate.gap += slack_;
      }
      if (candidate.gap < nearest.gap)
        nearest = candidate;
      // Only a face that can be pressed flat needs holding between its nodes.
      const bool is_node = std::ranges::all_of(to_vector3<dim - 1>(unit),
                                               [](double x) { return std::fmod(x, 0.5) == 0; });
      if (is_node || wrapping_gap_ > 0) {
        add_node(candidate);
        least_added = std::min(least_added, candidate.gap);
      }
    }
    ContactCandidate<dim> least =
        candidate_at(face, surface_.minimise(face, nearest.point.unit, [&](const Point<dim>& x) {
          const ContactCandidate<dim> here = obstacle_.nearest(x);
          return std::pair{here.gap, here.normal};
        }));
    if (least.gap < least_added) {
      least.at_corner = normal_beyond_corner(least).has_value();
      least.gap += slack_;
      if (least.gap < least_added) {
        add(least);
        nearest = least;
      }
    }
    // A rounded corner that sits in a dent bears on both sides of it, between the samples.
    if (nearest.at_corner)
      points_at_corners_.push_back(nearest);
  }

  bool repeats(const ContactCandidate<dim>& candidate, const ContactCandidate<dim>& nearer) const {
    const bool is_parallel = dot(candidate.normal, nearer.normal) > same_direction;
    const double spacing = least_spacing * surface_.face_bounds()[candidate.point.face].radius;
    if (is_parallel && candidate.point.position.distance(nearer.point.position) < spacing)
      return true;
    // A corner pushes in a second direction only on the other side of a notch.
    const bool is_square_on = dot(candidate.normal, candidate.point.normal) < -0.999;
    return candidate.at_corner && (is_parallel || !is_square_on) &&
           on_obstacle(candidate).distance(on_obstacle(nearer)) < 0.9 * face_radius_;
  }

  const Surface<dim>& surface_;
  const Obstacle<dim>& obstacle_;
  double reach_;
  double slack_;
  double wrapping_gap_;
  double face_radius_;
  std::vector<ContactCandidate<dim>> found_;
  std::vector<ContactCandidate<dim>> points_at_corners_;
};

}  // namespace

template <int dim>
std::vector<ContactCandidate<dim>> probe(const Surface<dim>& surface, const Obstacle<dim>& obstacle,
                                         const ProbeLengths& lengths) {
  return Probe<dim>(surface, obstacle, lengths).run();
}

template std::vector<ContactCandidate<2>> probe(const Surface<2>&, const Obstacle<2>&,
                                                const ProbeLengths&);
template std::vector<ContactCandidate<3>> probe(const Surface<3>&, const Obstacle<3>&,
                                                const ProbeLengths&);

}  // namespace pachinko
