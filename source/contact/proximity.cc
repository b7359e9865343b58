#include "contact/proximity.h"

#include <algorithm>
#include <functional>
#include <limits>

namespace pachinko {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

template <int dim>
Approach<dim> towards_wall(const WallPoint<dim>& wall) {
  return {0, {}, wall.normal, wall.distance, -1, {}, wall.boundary};
}

/// Moves an approach from a sphere's centre to its surface.
template <int dim>
Approach<dim> on_sphere(const Surface<dim>& sphere, Approach<dim> approach) {
  approach.gap -= sphere.bounds().radius;
  approach.point.position = sphere.bounds().center - sphere.bounds().radius * approach.normal;
  approach.point.normal = -approach.normal;
  return approach;
}

/// `shift` carries the other solid to its image that is near the first.
template <int dim>
void append_pair(const std::vector<Body<dim>>& bodies, unsigned first, unsigned second,
                 Vec<dim> shift, std::vector<Approach<dim>>& approaches) {
  // An elastic surface probes a rigid one. Otherwise the finer probes the coarser, and of two that
  // are about as fine the softer, since the stiffer is the smoother obstacle. A sphere probes only
  // another, and does so exactly, from its centre.
  const auto fineness = [&](unsigned b) {
    const Surface<dim>& surface = *bodies[b].surface;
    return surface.is_exact_sphere() ? infinity : surface.mesh().mean_face_radius();
  };
  const auto stiffness = [&](unsigned b) {
    const Solid<dim>& solid = *bodies[b].solid;
    return solid.is_rigid() ? infinity : solid.settings().substance.shear_modulus;
  };
  const bool is_softer = stiffness(second) < stiffness(first);
  if (bodies[first].solid->is_rigid() != bodies[second].solid->is_rigid()
          ? is_softer
          : fineness(second) < (is_softer ? 2 : 0.5) * fineness(first)) {
    std::swap(first, second);
    shift = -shift;
  }
  const Surface<dim>& surface = *bodies[first].surface;
  const auto obstacle = [&](const Point<dim>& point) -> Approach<dim> {
    const Nearest<dim> nearest = bodies[second].surface->nearest(point - shift);
    return {first,         {}, nearest.gradient, nearest.distance, static_cast<int>(second),
            nearest.point, 0};
  };
  const double reach = std::max(bodies[first].lengths.reach, bodies[second].lengths.reach);
  const ProbeLengths lengths{reach,
                             std::max(bodies[first].lengths.slack, bodies[second].lengths.slack),
                             bodies[first].lengths.wrapping_gap};
  for (const Approach<dim>& approach :
       surface.is_exact_sphere()
           ? std::vector{on_sphere<dim>(surface, obstacle(surface.bounds().center))}
           : probe<dim>(surface, {obstacle}, lengths))
    if (approach.gap < reach)
      approaches.push_back(approach);
}

template <int dim>
void append_pairs(const Domain<dim>& domain, const std::vector<Body<dim>>& bodies,
                  std::vector<Approach<dim>>& approaches) {
  // Each body enters the tree once, in its image in the mesh, and looks from all its near images.
  const auto [lower, upper] = domain.bounds();
  std::vector<Ball<dim>> balls;
  std::vector<Vec<dim>> homes;
  double largest = 0;
  for (const Body<dim>& body : bodies) {
    const Ball<dim>& bounds = body.surface->bounds();
    homes.push_back(domain.lattice().nearest_shift(bounds.center - (lower + upper) / 2));
    balls.push_back({bounds.center + homes.back(), bounds.radius + body.lengths.reach});
    largest = std::max(largest, balls.back().radius);
  }
  const BallTree<dim> tree(balls);
  for (unsigned first = 0; first < bodies.size(); ++first) {
    const Ball<dim>& bounds = bodies[first].surface->bounds();
    for (const Vec<dim>& shift :
         domain.lattice().shifts_within(bounds.center - (lower + upper) / 2,
                                        balls[first].radius + largest + lower.distance(upper) / 2))
      for (const unsigned second : tree.near({bounds.center + shift, balls[first].radius})) {
        const Vec<dim> image = homes[second] - shift;
        const bool is_own_image = second == first && to_vector3(image) > Vector3{};
        const bool both_anchored =
            bodies[first].solid->is_anchored() && bodies[first].solid->is_rigid() &&
            bodies[second].solid->is_anchored() && bodies[second].solid->is_rigid();
        const Ball<dim>& other = bodies[second].surface->bounds();
        const double clearance =
            bounds.center.distance(other.center + image) - bounds.radius - other.radius;
        if ((second > first || is_own_image) && !both_anchored &&
            clearance < std::max(bodies[first].lengths.reach, bodies[second].lengths.reach))
          append_pair(bodies, first, second, image, approaches);
      }
  }
}

}  // namespace

template <int dim>
std::vector<Approach<dim>> find_wall_approaches(const Domain<dim>& domain,
                                                const std::vector<bool>& walls,
                                                const Surface<dim>& surface,
                                                const ProbeLengths& lengths) {
  const double reach = lengths.reach;
  const Ball<dim>& bounds = surface.bounds();
  std::vector<Approach<dim>> approaches;
  for (const WallPoint<dim>& wall : domain.walls_within(bounds.center, bounds.radius + reach))
    if (walls[wall.boundary])
      approaches.push_back(on_sphere(surface, towards_wall(wall)));
  sort_by_gap(approaches);
  if (surface.is_exact_sphere() || approaches.empty())
    return approaches;
  Obstacle<dim> obstacle{[&](const Point<dim>& point) {
    return towards_wall(domain.nearest_wall(point, walls).value());
  }};
  if (approaches.size() > 1)
    obstacle.parts = [&](const Point<dim>& point) {
      std::vector<Approach<dim>> parts;
      for (const WallPoint<dim>& wall : domain.walls_within(point, reach))
        if (walls[wall.boundary])
          parts.push_back(towards_wall(wall));
      return parts;
    };
  return probe(surface, obstacle, lengths);
}

template <int dim>
std::vector<Approach<dim>> find_approaches(const Domain<dim>& domain, const Walls<dim>& walls,
                                           const std::vector<Body<dim>>& bodies) {
  std::vector<Approach<dim>> approaches;
  for (unsigned b = 0; b < bodies.size(); ++b)
    if (!bodies[b].solid->touches_wall())
      for (Approach<dim>& approach : find_wall_approaches(domain, walls(*bodies[b].surface),
                                                          *bodies[b].surface, bodies[b].lengths)) {
        approach.solid = b;
        approaches.push_back(approach);
      }
  append_pairs(domain, bodies, approaches);
  return approaches;
}

template <int dim>
std::vector<double> nearest_gaps(const Domain<dim>& domain, const Walls<dim>& walls,
                                 std::vector<Body<dim>> bodies) {
  const auto [lower, upper] = domain.bounds();
  std::vector<double> gaps(bodies.size(), infinity);
  for (std::size_t b = 0; b < bodies.size(); ++b) {
    bodies[b].lengths = {0.25 * bodies[b].surface->bounds().radius};
    if (bodies[b].solid->touches_wall())
      gaps[b] = 0;
  }
  // Bodies that have found nothing within their reach look farther.
  for (bool looking = true; looking;) {
    for (const Approach<dim>& approach : find_approaches(domain, walls, bodies))
      for (const int b : {static_cast<int>(approach.solid), approach.other})
        if (b >= 0)
          gaps[b] = std::min(gaps[b], approach.gap);
    looking = false;
    for (std::size_t b = 0; b < bodies.size(); ++b) {
      const bool goes_on = bodies[b].lengths.reach > 0 && gaps[b] > bodies[b].lengths.reach &&
                           bodies[b].lengths.reach < lower.distance(upper);
      bodies[b].lengths.reach =
          goes_on ? std::min(4 * bodies[b].lengths.reach, gaps[b] * (1 + 1e-9)) : 0;
      looking = looking || goes_on;
    }
  }
  return gaps;
}

#define PACHINKO_INSTANTIATE(dim)                                                              \
  template std::vector<Approach<(dim)>> find_approaches(const Domain<dim>&, const Walls<dim>&, \
                                                        const std::vector<Body<(dim)>>&);      \
  template std::vector<Approach<(dim)>> find_wall_approaches(                                  \
      const Domain<dim>&, const std::vector<bool>&, const Surface<dim>&, const ProbeLengths&); \
  template std::vector<double> nearest_gaps(const Domain<dim>&, const Walls<dim>&,             \
                                            std::vector<Body<(dim)>>);
PACHINKO_INSTANTIATE(2)
PACHINKO_INSTANTIATE(3)
#undef PACHINKO_INSTANTIATE

}  // namespace pachinko
