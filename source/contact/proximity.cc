#include "contact/proximity.h"

#include <algorithm>
#include <functional>
#include <limits>

namespace pachinko {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

template <int dim>
ContactCandidate<dim> towards_wall(const WallPoint<dim>& wall) {
  return {0, {}, wall.normal, wall.distance, -1, {}, wall.boundary};
}

/// Moves a candidate from a sphere's centre to its surface.
template <int dim>
ContactCandidate<dim> on_sphere(const Surface<dim>& sphere, ContactCandidate<dim> candidate) {
  candidate.gap -= sphere.bounds().radius;
  candidate.point.position = sphere.bounds().center - sphere.bounds().radius * candidate.normal;
  candidate.point.normal = -candidate.normal;
  return candidate;
}

/// `shift` carries the other particle to its image that is near the first.
template <int dim>
void append_pair(const std::vector<Body<dim>>& bodies, unsigned first, unsigned second,
                 Vec<dim> shift, std::vector<ContactCandidate<dim>>& candidates) {
  // An elastic surface probes a rigid one. Otherwise the finer probes the coarser, and of two that
  // are about as fine the softer, since the stiffer is the smoother obstacle. A sphere probes only
  // another, and does so exactly, from its centre.
  const auto fineness = [&](unsigned b) {
    const Surface<dim>& surface = *bodies[b].surface;
    return surface.is_exact_sphere() ? infinity : surface.mesh().mean_face_radius();
  };
  const bool is_softer = bodies[second].particle->stiffness() < bodies[first].particle->stiffness();
  if (bodies[first].particle->deforms() != bodies[second].particle->deforms()
          ? is_softer
          : fineness(second) < (is_softer ? 2 : 0.5) * fineness(first)) {
    std::swap(first, second);
    shift = -shift;
  }
  const Surface<dim>& surface = *bodies[first].surface;
  const auto obstacle = [&](const Point<dim>& point) -> ContactCandidate<dim> {
    const Nearest<dim> nearest = bodies[second].surface->nearest(point - shift);
    return {first,         {}, nearest.gradient, nearest.distance, static_cast<int>(second),
            nearest.point, 0};
  };
  const double reach = std::max(bodies[first].lengths.reach, bodies[second].lengths.reach);
  const ProbeLengths lengths{reach,
                             std::max(bodies[first].lengths.slack, bodies[second].lengths.slack),
                             bodies[first].lengths.wrapping_gap};
  for (const ContactCandidate<dim>& candidate :
       surface.is_exact_sphere()
           ? std::vector{on_sphere<dim>(surface, obstacle(surface.bounds().center))}
           : probe<dim>(surface, {obstacle}, lengths))
    if (candidate.gap < reach)
      candidates.push_back(candidate);
}

template <int dim>
void append_pairs(const Domain<dim>& domain, const std::vector<Body<dim>>& bodies, unsigned begin,
                  unsigned end, std::vector<ContactCandidate<dim>>& candidates) {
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
  for (unsigned first = begin; first < end; ++first) {
    const Ball<dim>& bounds = bodies[first].surface->bounds();
    for (const Vec<dim>& shift :
         domain.lattice().shifts_within(bounds.center - (lower + upper) / 2,
                                        balls[first].radius + largest + lower.distance(upper) / 2))
      for (const unsigned second : tree.near({bounds.center + shift, balls[first].radius})) {
        const Vec<dim> image = homes[second] - shift;
        const bool is_own_image = second == first && to_vector3(image) > Vector3{};
        const bool both_prescribed =
            bodies[first].particle->is_prescribed() && bodies[second].particle->is_prescribed();
        const Ball<dim>& other = bodies[second].surface->bounds();
        const double clearance =
            bounds.center.distance(other.center + image) - bounds.radius - other.radius;
        if ((second > first || is_own_image) && !both_prescribed &&
            clearance < std::max(bodies[first].lengths.reach, bodies[second].lengths.reach))
          append_pair(bodies, first, second, image, candidates);
      }
  }
}

}  // namespace

template <int dim>
std::vector<ContactCandidate<dim>> find_wall_candidates(const Domain<dim>& domain,
                                                        std::vector<bool> walls,
                                                        const Surface<dim>& surface,
                                                        const ProbeLengths& lengths) {
  for (const MirrorPlane& plane : surface.planes())
    walls[plane.boundary] = false;
  const double reach = lengths.reach;
  const Ball<dim>& bounds = surface.bounds();
  std::vector<ContactCandidate<dim>> candidates;
  for (const WallPoint<dim>& wall : domain.walls_within(bounds.center, bounds.radius + reach))
    if (walls[wall.boundary])
      candidates.push_back(on_sphere(surface, towards_wall(wall)));
  sort_by_gap(candidates);
  if (surface.is_exact_sphere() || candidates.empty())
    return candidates;
  // Behind a symmetry plane stand the images of the walls.
  const auto unfolded = [&](const Point<dim>& point, WallPoint<dim> wall) {
    wall.normal = schur_product(surface.mirror_signs(point), wall.normal);
    return towards_wall(wall);
  };
  Obstacle<dim> obstacle{[&](const Point<dim>& point) {
    return unfolded(point, domain.nearest_wall(surface.folded(point), walls).value());
  }};
  if (candidates.size() > 1)
    obstacle.parts = [&](const Point<dim>& point) {
      std::vector<ContactCandidate<dim>> parts;
      for (const WallPoint<dim>& wall : domain.walls_within(surface.folded(point), reach))
        if (walls[wall.boundary])
          parts.push_back(unfolded(point, wall));
      return parts;
    };
  return probe(surface, obstacle, lengths);
}

template <int dim>
std::vector<ContactCandidate<dim>> find_candidates(const Domain<dim>& domain,
                                                   const Walls<dim>& walls,
                                                   const std::vector<Body<dim>>& bodies,
                                                   MPI_Comm comm) {
  const auto [begin, end] = share_of(bodies.size(), comm);
  std::vector<ContactCandidate<dim>> candidates;
  for (unsigned b = begin; b < end; ++b)
    if (!bodies[b].particle->touches_wall())
      for (ContactCandidate<dim>& candidate : find_wall_candidates(
               domain, walls(*bodies[b].surface), *bodies[b].surface, bodies[b].lengths)) {
        candidate.particle = b;
        candidates.push_back(candidate);
      }
  append_pairs(domain, bodies, begin, end, candidates);
  return candidates;
}

template <int dim>
std::vector<double> nearest_gaps(const Domain<dim>& domain, const Walls<dim>& walls,
                                 std::vector<Body<dim>> bodies, MPI_Comm comm) {
  const auto [lower, upper] = domain.bounds();
  std::vector<double> gaps(bodies.size(), infinity);
  for (std::size_t b = 0; b < bodies.size(); ++b) {
    bodies[b].lengths = {0.25 * bodies[b].surface->bounds().radius};
    if (bodies[b].particle->touches_wall())
      gaps[b] = 0;
  }
  // Bodies that have found nothing within their reach look farther.
  for (bool looking = true; looking;) {
    for (const ContactCandidate<dim>& candidate : find_candidates(domain, walls, bodies, comm))
      for (const int b : {static_cast<int>(candidate.particle), candidate.other})
        if (b >= 0)
          gaps[b] = std::min(gaps[b], candidate.gap);
    reduce_in_place(gaps, MPI_MIN, comm);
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

#define PACHINKO_INSTANTIATE(dim)                                                        \
  template std::vector<ContactCandidate<(dim)>> find_candidates(                         \
      const Domain<dim>&, const Walls<dim>&, const std::vector<Body<(dim)>>&, MPI_Comm); \
  template std::vector<ContactCandidate<(dim)>> find_wall_candidates(                    \
      const Domain<dim>&, std::vector<bool>, const Surface<dim>&, const ProbeLengths&);  \
  template std::vector<double> nearest_gaps(const Domain<dim>&, const Walls<dim>&,       \
                                            std::vector<Body<(dim)>>, MPI_Comm);
PACHINKO_INSTANTIATE(2)
PACHINKO_INSTANTIATE(3)
#undef PACHINKO_INSTANTIATE

}  // namespace pachinko
