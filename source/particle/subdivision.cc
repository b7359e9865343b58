#include "particle/subdivision.h"

#include <limits>

#include "geometry/point_set.h"

namespace pachinko {
namespace {

// A subdivided solid costs several times as much, so these are near to where a mesh breaks down.

/// The pressure holds det F = 1 only on average in a cell, so |ln det F| at a point measures how
/// badly the cell follows the deformation.
constexpr double largest_dilation = 1;

/// Nearer to a cell's corners det F is free, and may even be negative. The children inherit that,
/// so they are made once it falls to the first of these at one of their points, and not below the
/// second.
constexpr double nearly_folded = 0.15;
constexpr double folded = 0.01;

/// Beyond about this angle, in radians, a quadratic face no longer follows a bend.
constexpr double largest_face_bend = 2.2;

/// A membrane's forces come from its curvature, which a face gets wrong sooner.
constexpr double largest_membrane_bend = 1.2;

/// No mesh is subdivided beyond this many cells, where it would cost far more than the flow.
template <int dim>
constexpr std::size_t most_cells = dim == 2 ? 1000 : 300;

template <int dim>
constexpr unsigned n_children = 1U << dim;

template <int dim>
double face_bend(const Surface<dim>& surface, unsigned face) {
  double bend = 0;
  for (int d = 0; d < dim - 1; ++d) {
    const Vec<dim - 1> half = 0.5 * identity<dim - 1>()[d];
    const double cosine = dot(surface.at(face, unit_center<dim - 1>() + half).normal,
                              surface.at(face, unit_center<dim - 1>() - half).normal);
    bend = std::max(bend, std::acos(std::clamp(cosine, -1., 1.)));
  }
  return bend;
}

template <int dim>
Shape<dim> parent_shape(unsigned child, unsigned node) {
  return {2, Point<dim>(0.5 * (unit_node<dim>(child, 1) + unit_node<dim>(node, 2)))};
}

/// The least det F at the Gauss points of the cells' children, or only at those next to the cells'
/// corners.
template <int dim>
double least_dilation_of_children(const ParticleMesh<dim>& mesh, const Pose<dim>& pose,
                                  bool only_at_corners) {
  double least = std::numeric_limits<double>::infinity();
  for (unsigned child = 0; child < n_children<dim>; ++child)
    for (const auto& q : gauss_rule<dim>(3)) {
      const Point<dim> corner = unit_node<dim>(child, 1);
      if (only_at_corners && q.unit.distance(corner) > 0.25)
        continue;
      const Shape<dim> shape(2, Point<dim>(0.5 * (corner + q.unit)));
      for (unsigned c = 0; c < mesh.cells.size(); ++c) {
        const Matrix<dim> unstressed = mesh.gradient(mesh.nodes, c, shape);
        least =
            std::min(least, determinant(unstressed + mesh.gradient(pose.displacement, c, shape)) /
                                determinant(unstressed));
      }
    }
  return least;
}

template <int dim>
std::vector<Vec<dim>> prolonged(const ParticleMesh<dim>& coarse, const ParticleMesh<dim>& fine,
                                const std::vector<Vec<dim>>& field) {
  std::vector<Vec<dim>> result(fine.nodes.size());
  for (unsigned c = 0; c < fine.cells.size(); ++c)
    for (unsigned node = 0; node < quadratic_nodes<dim>; ++node)
      result[fine.cells[c][node]] =
          coarse.value(field, c / n_children<dim>, parent_shape<dim>(c % n_children<dim>, node));
  return result;
}

template <int dim>
std::vector<double> prolonged_pressure(const ParticleMesh<dim>& coarse,
                                       const ParticleMesh<dim>& fine,
                                       const std::vector<double>& pressure) {
  std::vector<double> result;
  for (unsigned c = 0; c < fine.cells.size() && !pressure.empty(); ++c) {
    const unsigned parent = c / n_children<dim>;
    const double* coefficients = &pressure[(dim + 1) * parent];
    result.insert(result.end(), coefficients, coefficients + dim);
    result.push_back(coarse.pressure(pressure, parent, fine.middle(c)));
  }
  return result;
}

}  // namespace

// The children of cell c are the cells from c * n_children on.
template <int dim>
ParticleMesh<dim> subdivided_mesh(const ParticleMesh<dim>& coarse) {
  ParticleMesh<dim> fine = coarse;
  fine.cells.clear();
  fine.in_nucleus.clear();
  PointSet<dim> nodes(1e-9 * coarse.half_thickness);
  for (unsigned c = 0; c < coarse.cells.size(); ++c)
    for (unsigned child = 0; child < n_children<dim>; ++child) {
      auto& cell = fine.cells.emplace_back();
      for (unsigned node = 0; node < cell.size(); ++node)
        cell[node] = nodes.insert(coarse.value(coarse.nodes, c, parent_shape<dim>(child, node)));
      fine.in_nucleus.push_back(coarse.in_nucleus[c]);
    }
  fine.nodes.assign(nodes.points().begin(), nodes.points().end());
  if (!coarse.ball.empty())
    fine.ball = prolonged(coarse, fine, coarse.ball);
  fine.find_faces();
  return fine;
}

template <int dim>
bool needs_subdivision(const Particle<dim>& particle) {
  const ParticleMesh<dim>& mesh = particle.mesh();
  if (!particle.deforms() || n_children<dim> * mesh.cells.size() > most_cells<dim>)
    return false;
  const Pose<dim>& pose = particle.now().pose;
  bool is_coarse =
      !particle.flows() && least_dilation_of_children(mesh, pose, true) < nearly_folded;
  mesh.for_each_point([&](unsigned cell, unsigned, const MaterialPoint<dim>& point) {
    const Matrix<dim> gradient = mesh.gradient(pose.displacement, cell, point.shape);
    is_coarse = is_coarse ||
                (!particle.flows() &&
                 std::abs(std::log(determinant(identity<dim>() + gradient))) > largest_dilation);
  });
  const Surface<dim> surface = particle.surface(pose);
  for (unsigned face = 0; face < mesh.faces.size() && !is_coarse; ++face)
    is_coarse =
        face_bend(surface, face) > (particle.flows() ? largest_membrane_bend : largest_face_bend);
  return is_coarse && (particle.flows() || least_dilation_of_children(mesh, pose, false) > folded);
}

template <int dim>
Particle<dim> subdivided(const Particle<dim>& particle, const Domain<dim>& domain) {
  const ParticleMesh<dim>& coarse = particle.mesh();
  Particle<dim> result(particle.id(), particle.settings(), subdivided_mesh(coarse),
                       particle.density(), domain, particle.symmetry().planes());
  for (auto old = particle.history().rbegin(); old != particle.history().rend(); ++old) {
    ParticleLevel<dim> level = *old;
    level.pose.displacement = prolonged(coarse, result.mesh(), old->pose.displacement);
    level.velocity = prolonged(coarse, result.mesh(), old->velocity);
    level.pressure = prolonged_pressure(coarse, result.mesh(), old->pressure);
    level.membrane.clear();
    result.push(std::move(level));
  }
  return result;
}

template ParticleMesh<2> subdivided_mesh(const ParticleMesh<2>&);
template ParticleMesh<3> subdivided_mesh(const ParticleMesh<3>&);
template bool needs_subdivision(const Particle<2>&);
template bool needs_subdivision(const Particle<3>&);
template Particle<2> subdivided(const Particle<2>&, const Domain<2>&);
template Particle<3> subdivided(const Particle<3>&, const Domain<3>&);

}  // namespace pachinko
