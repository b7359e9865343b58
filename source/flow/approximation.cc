#include "flow/approximation.h"

#include "base/collectives.h"
#include "flow/hanging_nodes.h"

namespace pachinko {
namespace {

/// Collective. That of a slit with the domain's ratio of volume to wall area.
template <int dim>
double inverse_permeability(const NavierStokes<dim>& flow,
                            const BoundaryConditions<dim>& conditions) {
  double area = 0;
  for_each_boundary_point(flow.mesh(), 1, [&](const BoundaryPoint<dim>& at) {
    if (conditions.solid()[at.boundary()])
      area += at.weight;
  });
  const auto [lower, upper] = flow.domain().bounds();
  const double inverse_width =
      std::max(reduced(area, MPI_SUM, flow.mesh().comm()) / (2 * flow.domain().gross_volume()),
               0.1 / lower.distance(upper));
  return 12 * inverse_width * inverse_width;
}

/// The velocity node at a cell's corner.
template <int dim>
unsigned corner_node(unsigned corner, unsigned degree) {
  unsigned node = 0;
  for (int d = 0; d < dim; ++d)
    node += node_digit(corner, d, 1) * degree * power(degree + 1, d);
  return node;
}

/// Calls visit(i, j, mass, stiffness) with the integrals of the products of two linear functions,
/// and of their gradients.
template <int dim, typename Visit>
void for_each_linear_product(const Mesh<dim>& mesh, const Cell<dim>& cell, const Visit& visit) {
  static_assert(power(2, dim) <= batch_size);
  const QuadratureRule<dim>& rule = gauss_rule<dim>(2);
  const BasisBatch<dim> basis(mesh, cell, rule, 0);
  const auto& shape = basis.pressure;
  for (unsigned i = 0; i < shape.size; ++i)
    for (unsigned j = 0; j < shape.size; ++j) {
      double mass = 0;
      double stiffness = 0;
      for (unsigned q = 0; q < power(2, dim); ++q) {
        const double weight = rule[q].weight * basis.determinant[q];
        mass += weight * shape.value[i][q] * shape.value[j][q];
        stiffness += weight * dot(shape.gradient[i].in_lane(q), shape.gradient[j].in_lane(q));
      }
      visit(i, j, mass, stiffness);
    }
}

/// One block for each component of the velocity and one for the pressure, since they do not act on
/// each other.
template <int dim>
void add_on_corners(const NavierStokes<dim>& flow, const Cell<dim>& cell,
                    std::array<Block, dim + 1>& blocks, Assembly& assembly) {
  const Mesh<dim>& mesh = flow.mesh();
  constexpr unsigned n = 1U << dim;
  for (int d = 0; d <= dim; ++d) {
    blocks[d].unknowns.clear();
    for (unsigned i = 0; i < n; ++i)
      blocks[d].unknowns.push_back(d < dim ? cell.velocity[corner_node<dim>(i, mesh.degree())] + d
                                           : cell.pressure[i]);
    assembly.open(blocks[d]);
  }

  const double viscosity = flow.typical_viscosity(cell);
  const double stabilisation = flow.stabilisation(cell);
  const double inertia = flow.fluid().density * flow.step().rate;
  for_each_linear_product(mesh, cell, [&](unsigned i, unsigned j, double mass, double stiffness) {
    blocks[0].row(i)[j] = viscosity * stiffness + inertia * mass;
    blocks[dim].row(i)[j] = -mass / (2 * viscosity) - stabilisation * stiffness;
  });
  for (int d = 1; d < dim; ++d)
    blocks[d].jacobian = blocks[0].jacobian;
  for (const Block& block : blocks)
    assembly.add(block);
}

template <int dim>
std::shared_ptr<FlowOperator> laplacian_in_all_cells(const NavierStokes<dim>& flow) {
  const Mesh<dim>& mesh = flow.mesh();
  auto result =
      std::make_shared<FlowOperator>(mesh, std::vector<bool>(mesh.n_owned(), true),
                                     FlowOperator::Physics{flow.fluid().density, flow.step().rate});
  const QuadratureRule<dim>& rule = gauss_rule<dim>(mesh.degree() + 1);
  FluidBatch<dim> points;
  for (unsigned c = 0; c < mesh.n_owned(); ++c) {
    const Cell<dim>& cell = mesh.cells()[c];
    const double viscosity = flow.typical_viscosity(cell);
    for_each_batch(mesh, cell, rule, [&](const BasisBatch<dim>& basis, std::size_t first) {
      for (unsigned lane = 0; lane < basis.n_points; ++lane) {
        points[lane].viscosity.value = viscosity;
        points[lane].weight = rule[first + lane].weight * basis.determinant[lane];
      }
      result->set_points(c, first, basis, points);
    });
  }
  return result;
}

/// Collective.
template <int dim>
std::vector<Role> corner_roles(const Mesh<dim>& mesh, std::vector<Role> roles) {
  Values is_corner(roles.size());
  for (const Cell<dim>& cell : mesh.owned_cells())
    for (unsigned i = 0; i < cell.pressure.size(); ++i)
      std::fill_n(&is_corner[cell.velocity[corner_node<dim>(i, mesh.degree())]], dim, 1);
  mesh.unknowns().sum_copies(is_corner);
  for (std::size_t i = 0; i < roles.size(); ++i)
    if (roles[i] == Role::motion && is_corner[i] == 0)
      roles[i] = Role::fixed;
  return roles;
}

// On a hanging face, node and corners alike are the coarser neighbour's, so the plain weights hold.
template <int dim>
std::vector<FlowApproximation::Weight> interpolation_from_corners(const Mesh<dim>& mesh,
                                                                  const std::vector<Role>& roles) {
  std::vector<FlowApproximation::Weight> weights;
  std::vector<bool> is_done(mesh.unknowns().n_owned());
  for (const Cell<dim>& cell : mesh.owned_cells())
    for (unsigned i = 0; i < mesh.n_velocity_nodes(); ++i) {
      const int first = cell.velocity[i];
      if (first >= std::ssize(is_done) || is_done[first])
        continue;
      is_done[first] = true;
      auto values = Shape<dim>(1, unit_node<dim>(i, mesh.degree())).value;
      if (Mesh<dim>::is_own_node(cell, i, mesh.degree()))
        HangingNodes::of(dim, cell.hanging, 1).condense(values);
      for (unsigned k = 0; k < cell.pressure.size(); ++k)
        for (int d = 0; d < dim && values[k] != 0; ++d)
          if (roles[first + d] != Role::fixed)
            weights.push_back(
                {first + d, cell.velocity[corner_node<dim>(k, mesh.degree())] + d, values[k]});
    }
  return weights;
}

template <int dim>
void add_darcy_cell(const NavierStokes<dim>& flow, const Cell<dim>& cell, double friction,
                    Block& block, Assembly& assembly) {
  block.unknowns.assign(cell.pressure.begin(), cell.pressure.end());
  assembly.open(block);
  const double mobility =
      1 / (flow.fluid().density * flow.step().rate + friction * flow.typical_viscosity(cell));
  for_each_linear_product(flow.mesh(), cell, [&](unsigned i, unsigned j, double, double stiffness) {
    block.row(i)[j] = mobility * stiffness;
  });
  assembly.add(block);
}

}  // namespace

template <int dim>
std::vector<bool> near_penalty(const Mesh<dim>& mesh, const BoundaryConditions<dim>& conditions) {
  Values marks(mesh.unknowns().n_local());
  for_each_boundary_face(mesh, [&](const Cell<dim>& cell, unsigned face) {
    if (conditions.is_penalised(cell, face))
      for (unsigned i = 0; i < mesh.n_velocity_nodes(); ++i)
        std::fill_n(marks.begin() + cell.velocity[i], dim, 1);
  });
  mesh.unknowns().sum_copies(marks);
  return {marks.begin(), marks.end()};
}

template <int dim>
std::vector<Role> flow_roles(const Mesh<dim>& mesh) {
  std::vector<Role> roles(mesh.unknowns().n_local(), Role::motion);
  for (const Cell<dim>& cell : mesh.cells())
    for (const int pressure : cell.pressure)
      roles[pressure] = Role::multiplier;
  return roles;
}

template <int dim>
std::optional<int> pin_pressure(const Mesh<dim>& mesh, const std::vector<bool>& eligible,
                                std::vector<Role>& roles) {
  // A direction that no mesh line follows breaks ties between cells of one size.
  const Point<dim> skew = to_point<dim>({1, 0.7548776662, 0.5698402910});
  const auto is_candidate = [&](unsigned c) { return eligible[c] && mesh.cells()[c].hanging == 0; };
  double largest = 0;
  for (unsigned c = 0; c < mesh.n_owned(); ++c)
    if (is_candidate(c))
      largest = std::max(largest, mesh.cells()[c].size);
  largest = reduced(largest, MPI_MAX, mesh.comm());

  double first = std::numeric_limits<double>::infinity();
  int unknown = -1;
  for (unsigned c = 0; c < mesh.n_owned(); ++c) {
    const Cell<dim>& cell = mesh.cells()[c];
    if (is_candidate(c) && cell.size > 0.71 * largest &&
        dot<dim>(skew, cell.map.center()) < first) {
      first = dot<dim>(skew, cell.map.center());
      unknown = cell.pressure.back();
    }
  }
  Values pinned(mesh.unknowns().n_local());
  if (reduced(first, MPI_MIN, mesh.comm()) == first && unknown >= 0)
    pinned[unknown] = 1;
  mesh.unknowns().sum_copies(pinned);
  std::optional<int> own;
  for (int i = 0; i < std::ssize(pinned); ++i)
    if (pinned[i] > 0) {
      roles[i] = Role::fixed;
      if (i < mesh.unknowns().n_owned())
        own = i;
    }
  return own;
}

template <int dim>
FlowApproximation approximate_flow(const NavierStokes<dim>& flow,
                                   const BoundaryConditions<dim>& conditions) {
  const Mesh<dim>& mesh = flow.mesh();
  const std::size_t n = mesh.unknowns().n_local();
  FlowApproximation result;
  result.roles = result.darcy_roles = flow_roles(mesh);
  Values unused(n);
  conditions.impose(mesh, flow.step().time, unused, result.roles);
  result.matrix_free = laplacian_in_all_cells(flow);
  result.corner_roles = corner_roles(mesh, result.roles);
  result.interpolation = interpolation_from_corners(mesh, result.roles);

  const double friction = inverse_permeability(flow, conditions);
  result.conductance = flow.domain().gross_volume() / (flow.fluid().density * flow.step().rate +
                                                       friction * flow.fluid().viscosity);
  result.on_corners = [&flow](Assembly& assembly) {
    std::array<Block, dim + 1> blocks;
    for (const Cell<dim>& cell : flow.mesh().owned_cells())
      add_on_corners<dim>(flow, cell, blocks, assembly);
  };
  result.darcy = [&flow, friction](Assembly& assembly) {
    Block block;
    for (const Cell<dim>& cell : flow.mesh().owned_cells())
      add_darcy_cell(flow, cell, friction, block, assembly);
  };

  Values open(n);
  for (const Cell<dim>& cell : mesh.owned_cells())
    for (unsigned face = 0; face < 2 * dim; ++face)
      for (unsigned i = 0; cell.boundary[face] >= 0 && i < cell.pressure.size(); ++i)
        if (conditions.all()[cell.boundary[face]].is_open() && node_is_on_face(i, face, 1))
          open[cell.pressure[i]] = 1;
  mesh.unknowns().sum_copies(open);
  for (std::size_t i = 0; i < n; ++i)
    if (open[i] > 0)
      result.darcy_roles[i] = Role::fixed;
  if (conditions.is_closed())
    pin_pressure(mesh, std::vector<bool>(mesh.n_owned(), true), result.darcy_roles);
  return result;
}

template std::vector<bool> near_penalty(const Mesh<2>&, const BoundaryConditions<2>&);
template std::vector<bool> near_penalty(const Mesh<3>&, const BoundaryConditions<3>&);
template std::vector<Role> flow_roles(const Mesh<2>&);
template std::vector<Role> flow_roles(const Mesh<3>&);
template std::optional<int> pin_pressure(const Mesh<2>&, const std::vector<bool>&,
                                         std::vector<Role>&);
template std::optional<int> pin_pressure(const Mesh<3>&, const std::vector<bool>&,
                                         std::vector<Role>&);
template FlowApproximation approximate_flow(const NavierStokes<2>&, const BoundaryConditions<2>&);
template FlowApproximation approximate_flow(const NavierStokes<3>&, const BoundaryConditions<3>&);

}  // namespace pachinko
