#include "flow/given_velocities.h"

#include <algorithm>
#include <utility>

#include "base/collectives.h"
#include "base/text.h"
#include "flow/face_flux.h"
#include "pachinko/errors.h"

namespace pachinko {
namespace {

bool is_port(const BoundarySettings& boundary) {
  return boundary.type == BoundaryType::velocity || boundary.type == BoundaryType::flow_rate;
}

/// The face's centre if it is a node, since that changes no other face's flux; else its corners.
template <int dim>
bool takes_flux_defect(unsigned node, unsigned face, unsigned degree) {
  return degree == 1 ? node_is_on_face(node, face, 1)
                     : unit_node<dim>(node, 2) == face_to_cell<dim>(unit_center<dim - 1>(), face);
}

template <int dim>
void add_at(Values& u, int first, const Vec<dim>& change) {
  for (int d = 0; d < dim; ++d)
    u[first + d] += change[d];
}

}  // namespace

template <int dim>
GivenVelocities<dim>::GivenVelocities(const BoundaryConditions<dim>& conditions,
                                      const Mesh<dim>& mesh, Fluid fluid)
    : boundaries_(conditions.all()), fluid_(std::move(fluid)) {
  Values fixed(mesh.unknowns().n_local());
  Values resting(fixed.size());
  for_each_boundary_face(mesh, [&](const Cell<dim>& cell, unsigned face) {
    const BoundaryType type = boundaries_[cell.boundary[face]].type;
    for (int d = 0; d < dim; ++d) {
      if (!conditions.fixes(cell, face, d))
        continue;
      for (unsigned node = 0; node < mesh.n_velocity_nodes(); ++node)
        if (node_is_on_face(node, face, mesh.degree())) {
          fixed[cell.velocity[node] + d] = 1;
          if (type == BoundaryType::wall || type == BoundaryType::slip)
            resting[cell.velocity[node] + d] = 1;
        }
    }
  });
  mesh.unknowns().sum_copies(fixed);
  mesh.unknowns().sum_copies(resting);
  for (int i = 0; i < std::ssize(fixed); ++i) {
    rests_.push_back(resting[i] > 0);
    if (fixed[i] > 0)
      fixed_.push_back(i);
  }
  if (std::ranges::any_of(boundaries_, is_port))
    find_ports(mesh);
}

template <int dim>
void GivenVelocities<dim>::find_ports(const Mesh<dim>& mesh) {
  std::vector<int> no_slip_boundaries(rests_.size());
  for (unsigned b = 0; b < boundaries_.size(); ++b) {
    if (!is_port(boundaries_[b]) && boundaries_[b].type != BoundaryType::wall)
      continue;
    BoundaryNodes<dim> nodes = boundary_nodes(mesh, b);
    for (const int first : nodes.unknowns)
      ++no_slip_boundaries[first];
    if (is_port(boundaries_[b]))
      ports_.push_back({b, std::move(nodes), {}, {}, {}});
  }
  for (Port& port : ports_) {
    std::vector<bool> is_shared;
    for (std::size_t k = 0; k < port.nodes.size(); ++k) {
      const int first = port.nodes.unknowns[k];
      is_shared.push_back(no_slip_boundaries[first] > 1);
      Vec<dim> direction;
      for (int d = 0; d < dim; ++d)
        direction[d] = is_shared[k] || rests_[first + d] ? 0 : port.nodes.areas[k][d];
      port.directions.push_back(direction.norm() > 0 ? direction / direction.norm() : direction);
    }
    if (boundaries_[port.boundary].type == BoundaryType::flow_rate)
      port.profile.emplace(mesh, port.boundary, port.nodes, std::move(is_shared));
  }
}

template <int dim>
Values GivenVelocities<dim>::interpolate(const Mesh<dim>& mesh, double time) const {
  Values u(rests_.size());
  Values count(u.size());
  for_each_boundary_face(mesh, [&](const Cell<dim>& cell, unsigned face) {
    const BoundarySettings& boundary = boundaries_[cell.boundary[face]];
    if (boundary.type != BoundaryType::velocity)
      return;
    for (unsigned node = 0; node < mesh.n_velocity_nodes(); ++node) {
      if (!node_is_on_face(node, face, mesh.degree()) ||
          !Mesh<dim>::is_own_node(cell, node, mesh.degree()))
        continue;
      const Point<dim> point = cell.map.point(unit_node<dim>(node, mesh.degree()));
      const Vector3 given = boundary.value(to_vector3<dim>(point), time);
      for (int d = 0; d < dim; ++d) {
        u[cell.velocity[node] + d] += given[d];
        count[cell.velocity[node] + d] += 1;
      }
    }
  });
  mesh.unknowns().sum_copies(u);
  mesh.unknowns().sum_copies(count);
  for (const int i : fixed_)
    u[i] = rests_[i] || count[i] == 0 ? 0 : u[i] / count[i];
  return u;
}

/// Moves the port's free nodes in proportion to `shape`, so that `flux` more leaves. False if none
/// is free.
template <int dim>
bool GivenVelocities<dim>::add_flux(const Mesh<dim>& mesh, const Port& port, const Values& shape,
                                    double flux, Values& u) const {
  double carried = 0;
  for (std::size_t k = 0; k < shape.size(); ++k)
    if (port.nodes.unknowns[k] < mesh.unknowns().n_owned())
      carried += shape[k] * dot(port.directions[k], port.nodes.areas[k]);
  carried = reduced(carried, MPI_SUM, mesh.comm());
  for (std::size_t k = 0; k < shape.size() && carried > 0; ++k)
    add_at<dim>(u, port.nodes.unknowns[k], flux * (shape[k] / carried) * port.directions[k]);
  return carried > 0;
}

template <int dim>
void GivenVelocities<dim>::restore_flux(const Mesh<dim>& mesh, const Port& port, double time,
                                        Values& u) const {
  // A smaller defect is rounding, and an exact velocity is left as it is.
  constexpr double negligible = 1e-13;
  Values shares(u.size());
  double unplaced = 0;
  std::vector<int> takers;
  for_each_face_of(mesh, port.boundary, [&](const Cell<dim>& cell, unsigned face) {
    double defect = face_flux(cell, face, boundaries_[port.boundary].value, time);
    double scale = 0;
    for_each_face_point(mesh, cell, face, 3, [&](const BoundaryPoint<dim>& at) {
      const Vec<dim> velocity = velocity_at(cell, at.basis, u);
      defect -= at.weight * dot(velocity, at.normal);
      scale += at.weight * speed_of(velocity);
    });
    if (std::abs(defect) <= negligible * scale)
      return;
    takers.clear();
    for (unsigned node = 0; node < mesh.n_velocity_nodes(); ++node)
      if (takes_flux_defect<dim>(node, face, mesh.degree()) &&
          port.directions[port.nodes.place_of(cell.velocity[node])].norm_square() > 0)
        takers.push_back(cell.velocity[node]);
    for (const int first : takers)
      shares[first] += defect / static_cast<double>(takers.size());
    unplaced += takers.empty() ? defect : 0;
  });
  mesh.unknowns().sum_copies(shares);
  for (std::size_t k = 0; k < port.nodes.size(); ++k)
    if (const int first = port.nodes.unknowns[k]; shares[first] != 0)
      add_at<dim>(
          u, first,
          shares[first] / dot(port.directions[k], port.nodes.areas[k]) * port.directions[k]);
  add_flux(mesh, port, Values(port.nodes.size(), 1), reduced(unplaced, MPI_SUM, mesh.comm()), u);
}

template <int dim>
void GivenVelocities<dim>::set_flow_rate(const Mesh<dim>& mesh, Port& port, double time,
                                         Values& u) const {
  const BoundarySettings& boundary = boundaries_[port.boundary];
  const double inflow = boundary.value({}, time)[0];
  if (!std::isfinite(inflow))
    throw RunError(boundary.value.where() + ": the value is not finite at t = " +
                   format_number(time, 6) + ". Correct the expression.");
  if (!port.speeds || (fluid_.law && boundary.value.depends_on_time()))
    port.speeds = port.profile->speeds(fluid_, inflow);
  if (!port.speeds)
    throw RunError(boundary.place +
                   ": this section has no developed flow. If it is in separate "
                   "parts, give each a name and a flow rate of its own.");

  // A moving wall on the rim carries some fluid too.
  double on_rim = 0;
  for (std::size_t k = 0; k < port.nodes.size(); ++k)
    if (const int first = port.nodes.unknowns[k]; first < mesh.unknowns().n_owned())
      on_rim += dot(vector_at<dim>(u, first), port.nodes.areas[k]);
  if (!add_flux(mesh, port, *port.speeds, -inflow - reduced(on_rim, MPI_SUM, mesh.comm()), u))
    throw RunError(boundary.place +
                   ": all of this boundary's nodes lie on walls, so nothing can "
                   "flow through it. Set a smaller Mesh/Cell size.");
}

template <int dim>
void GivenVelocities<dim>::impose(const Mesh<dim>& mesh, double time, Values& x,
                                  std::vector<Role>& roles) {
  const bool changes = std::ranges::any_of(
      ports_, [&](const Port& port) { return boundaries_[port.boundary].value.depends_on_time(); });
  if (!time_ || (changes && time != *time_)) {
    Values u = interpolate(mesh, time);
    if (on_any_rank(!std::ranges::all_of(fixed_, [&](int i) { return std::isfinite(u[i]); }),
                    mesh.comm()))
      throw RunError("A boundary velocity is not finite at t = " + format_number(time, 6) +
                     ". Correct its Function expression.");
    for (Port& port : ports_) {
      if (port.profile)
        set_flow_rate(mesh, port, time, u);
      else
        restore_flux(mesh, port, time, u);
    }
    values_.clear();
    for (const int i : fixed_)
      values_.push_back(u[i]);
    time_ = time;
  }
  for (std::size_t k = 0; k < fixed_.size(); ++k) {
    x[fixed_[k]] = values_[k];
    roles[fixed_[k]] = Role::fixed;
  }
}

template class GivenVelocities<2>;
template class GivenVelocities<3>;

}  // namespace pachinko
