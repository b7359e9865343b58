#include "flow/boundary_conditions.h"

#include <algorithm>

#include "base/collectives.h"
#include "base/files.h"
#include "base/text.h"
#include "pachinko/errors.h"

namespace pachinko {
namespace {

template <int dim>
bool is_normal_to_axis(const Cell<dim>& cell, unsigned face, int axis) {
  const double level = cell.map.point(face_to_cell<dim>(unit_center<dim - 1>(), face))[axis];
  for (unsigned node = 0; node < quadratic_nodes<dim>; ++node)
    if (node_is_on_face(node, face, 2) &&
        std::abs(cell.map.nodes[node][axis] - level) > 1e-9 * cell.size)
      return false;
  return true;
}

}  // namespace

template <int dim>
BoundaryConditions<dim>::BoundaryConditions(const std::vector<BoundarySettings>& given,
                                            const Domain<dim>& domain, const Mesh<dim>& mesh,
                                            double end_time)
    : boundaries_(match_boundaries(given, domain.boundary_names())) {
  for (const BoundarySettings& boundary : boundaries_)
    solid_.push_back(boundary.type != BoundaryType::traction);
  check_flow_rates(mesh, end_time);
}

template <int dim>
Vec<dim> BoundaryConditions<dim>::value(unsigned boundary, const Point<dim>& point,
                                        double time) const {
  return to_point<dim>(boundaries_[boundary].value(to_vector3<dim>(point), time));
}

template <int dim>
void BoundaryConditions<dim>::check_flow_rates(const Mesh<dim>& mesh, double end_time) {
  const std::size_t n = boundaries_.size();
  const bool changes = std::any_of(boundaries_.begin(), boundaries_.end(),
                                   [](const auto& b) { return b.value.depends_on_time(); });
  // A prime number of samples is unlikely to fall on the zeros of a periodic flow.
  const int samples = changes ? 17 : 0;
  for (int k = 0; k <= samples; ++k) {
    const double time = k == 0 ? 0 : end_time * k / samples;
    // For each boundary: the flow through it, the integral of the speed, and at last the net flow.
    std::vector<double> sums(2 * n + 1);
    on_all_ranks(mesh.comm(), [&] {
      for_each_boundary_point(mesh, 4, [&](const BoundaryPoint<dim>& at) {
        const unsigned b = at.boundary();
        const Vec<dim> given = value(b, at.basis.point, time);
        if (!std::isfinite(given.norm_square()))
          throw InputError(boundaries_[b].value.where() + ": the value is not finite at t = " +
                           format_number(time, 6) + ". Correct the expression.");
        if (boundaries_[b].type != BoundaryType::velocity)
          return;
        sums[b] += at.weight * std::abs(dot(given, at.normal));
        sums[n + b] += at.weight * given.norm();
        sums[2 * n] += at.weight * dot(given, at.normal);
      });
    });
    reduce_in_place(sums, MPI_SUM, mesh.comm());

    double crossing = 0;
    for (std::size_t b = 0; b < n; ++b)
      if (sums[b] > 1e-2 * sums[n + b]) {
        solid_[b] = false;
        crossing += sums[b];
      }
    if (is_closed() && crossing > 0 && std::abs(sums[2 * n]) > 2e-3 * crossing) {
      const auto widest = std::max_element(sums.begin(), sums.begin() + static_cast<long>(n));
      throw InputError(boundaries_[widest - sums.begin()].place + ": the given velocities " +
                       (sums[2 * n] < 0 ? "let in " : "draw out ") +
                       format_number(std::abs(sums[2 * n]), 4) +
                       " more fluid per time than they give back, and there is no outlet. Set "
                       "Type = traction on the outlet.");
    }
  }
}

template <int dim>
bool BoundaryConditions<dim>::is_closed() const {
  return std::none_of(boundaries_.begin(), boundaries_.end(),
                      [](const auto& b) { return b.type == BoundaryType::traction; });
}

template <int dim>
bool BoundaryConditions<dim>::fixes(const Cell<dim>& cell, unsigned face, int component) const {
  const BoundaryType type = boundaries_[cell.boundary[face]].type;
  return type == BoundaryType::slip ? is_normal_to_axis(cell, face, component)
                                    : type != BoundaryType::traction;
}

template <int dim>
void BoundaryConditions<dim>::impose(const Mesh<dim>& mesh, double time, Values& x,
                                     std::vector<Role>& roles) const {
  // Where boundaries meet, a wall wins, so that nothing leaks; given velocities are averaged.
  const int n = mesh.unknowns().n_local();
  Values sum(n);
  Values moving(n);
  Values resting(n);
  const auto visit_node = [&](const Cell<dim>& cell, unsigned face, unsigned node) {
    const bool moves = boundaries_[cell.boundary[face]].type == BoundaryType::velocity;
    const Vec<dim> given = moves ? value(cell.boundary[face],
                                         cell.map.point(unit_node<dim>(node, mesh.degree())), time)
                                 : Vec<dim>();
    for (int d = 0; d < dim; ++d)
      if (fixes(cell, face, d)) {
        sum[cell.velocity[node] + d] += given[d];
        (moves ? moving : resting)[cell.velocity[node] + d] += 1;
      }
  };
  for (const Cell<dim>& cell : mesh.owned_cells())
    for (unsigned face = 0; face < 2 * dim; ++face)
      for (unsigned node = 0; cell.boundary[face] >= 0 && node < mesh.n_velocity_nodes(); ++node)
        if (node_is_on_face(node, face, mesh.degree()) &&
            Mesh<dim>::is_own_node(cell, node, mesh.degree()))
          visit_node(cell, face, node);
  for (Values* values : {&sum, &moving, &resting})
    mesh.unknowns().sum_copies(*values);

  bool finite = true;
  for (int i = 0; i < n; ++i)
    if (resting[i] + moving[i] > 0) {
      x[i] = resting[i] > 0 ? 0 : sum[i] / moving[i];
      roles[i] = Role::fixed;
      finite = finite && std::isfinite(x[i]);
    }
  if (on_any_rank(!finite, mesh.comm()))
    throw RunError("A boundary velocity is not finite at t = " + format_number(time, 6) +
                   ". Correct its Function expression.");
}

template <int dim>
Vec<dim> BoundaryConditions<dim>::traction(const NavierStokes<dim>& flow,
                                           const BoundaryPoint<dim>& at) const {
  return value(at.boundary(), at.basis.point, flow.step().time) +
         dot<dim>(flow.hydrostatic_gradient(), at.basis.point) * at.normal;
}

template <int dim>
void BoundaryConditions<dim>::add_terms(const NavierStokes<dim>& flow, const Values& x,
                                        Assembly& assembly) const {
  const Mesh<dim>& mesh = flow.mesh();
  if (!is_closed())
    for_each_boundary_point(mesh, 3, [&](const BoundaryPoint<dim>& at) {
      if (boundaries_[at.boundary()].type != BoundaryType::traction)
        return;
      const Vec<dim> load = at.weight * traction(flow, at);
      for (unsigned i = 0; i < at.basis.velocity.size; ++i)
        for (int d = 0; d < dim; ++d)
          assembly.residual[at.cell.velocity[i] + d] -= load[d] * at.basis.velocity.value[i];
    });

  if (std::none_of(boundaries_.begin(), boundaries_.end(),
                   [](const auto& b) { return b.type == BoundaryType::slip; }))
    return;
  // A penalty at as many points as a face has nodes of its own; more would stop the sliding too.
  constexpr double penalty = 1e6;
  Block block;
  std::vector<double> normal_flow;
  for_each_boundary_point(mesh, mesh.degree(), [&](const BoundaryPoint<dim>& at) {
    if (boundaries_[at.boundary()].type != BoundaryType::slip)
      return;
    for (int d = 0; d < dim; ++d)
      if (fixes(at.cell, at.face, d))
        return;
    block.unknowns.clear();
    normal_flow.clear();
    for (unsigned i = 0; i < at.basis.velocity.size; ++i)
      for (int d = 0; d < dim && node_is_on_face(i, at.face, mesh.degree()); ++d) {
        block.unknowns.push_back(at.cell.velocity[i] + d);
        normal_flow.push_back(at.basis.velocity.value[i] * at.normal[d]);
      }
    const double weight =
        penalty * at.weight * flow.resistance(flow.fluid().viscosity, at.cell.size) / at.cell.size;
    block.jacobian.clear();
    for (const double test : normal_flow)
      for (const double trial : normal_flow)
        block.jacobian.push_back(weight * test * trial);
    assembly.add_linear(block, x);
  });
}

template class BoundaryConditions<2>;
template class BoundaryConditions<3>;

}  // namespace pachinko
