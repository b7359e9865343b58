#include "flow/navier_stokes.h"

#include <limits>

#include "base/collectives.h"

namespace pachinko {

template <int dim>
NavierStokes<dim>::NavierStokes(const Fluid& fluid, const Domain<dim>& domain,
                                const Mesh<dim>& mesh, const FlowStep& step)
    : fluid_(fluid),
      domain_(domain),
      mesh_(mesh),
      step_(step),
      hydrostatic_gradient_(fluid.density *
                            domain.lattice().bounded_part(to_point<dim>(fluid.gravity))),
      jacobian_(mesh, fluid.density, step.rate) {}

template <int dim>
bool NavierStokes<dim>::finds_driving_force(int component) const {
  Vec<dim> axis;
  axis[component] = 1;
  return fluid_.mean_velocity && (component == 0 || fluid_.zero_lateral_flux) &&
         domain_.lattice().bounded_part(axis).norm() < 1e-9;
}

template <int dim>
double NavierStokes<dim>::typical_viscosity(const Cell<dim>& cell) const {
  if (!fluid_.law)
    return fluid_.viscosity;
  const auto flow = flow_at(cell, mesh_.basis(cell, unit_center<dim>()), step_.guess);
  return fluid_.viscosity_at(flow.shear_rate_squared()).value;
}

// As in Wang et al., with their constants 2, 12 and 2.
template <int dim>
double NavierStokes<dim>::stabilisation(const Cell<dim>& cell) const {
  if (mesh_.degree() > 1)
    return 0;
  const double speed = velocity_at(cell, mesh_.basis(cell, unit_center<dim>()), step_.guess).norm();
  return 1 / std::hypot(2 * fluid_.density * step_.rate,
                        12 * typical_viscosity(cell) / (cell.size * cell.size),
                        2 * fluid_.density * speed / cell.size);
}

template <int dim>
void NavierStokes<dim>::add_cell(const Cell<dim>& cell, const FluidPart<dim>& part, const Values& x,
                                 Assembly& assembly) const {
  const QuadratureRule<dim>& rule = part.rule ? *part.rule : gauss_rule<dim>(mesh_.degree() + 1);
  if (rule.empty())
    return;
  list_unknowns(cell);
  assembly.open(block_);
  integrate(cell, rule, part.viscous_weight, x, assembly, [](std::size_t, auto&, auto&) {});
  assembly.add(block_);
}

template <int dim>
void NavierStokes<dim>::list_unknowns(const Cell<dim>& cell) const {
  block_.unknowns.clear();
  mesh_.append_unknowns(cell, block_.unknowns);
  for (int d = 0; d < dim && fluid_.mean_velocity; ++d)
    block_.unknowns.push_back(first_driving_unknown() + d);
}

template <int dim>
FlowOperator::Physics NavierStokes<dim>::physics() const {
  return {fluid_.density, step_.rate, fluid_.density > 0, fluid_.law != nullptr,
          fluid_.mean_velocity ? first_driving_unknown() : -1};
}

template <int dim>
void NavierStokes<dim>::add_matrix_free_cell(unsigned cell, const Values& x,
                                             FlowOperator& matrix_free, Assembly& assembly) const {
  const Cell<dim>& own = mesh_.cells()[cell];
  list_unknowns(own);
  BlockSum* const blocks = assembly.jacobian();
  const bool gives_copy = blocks != nullptr && std::ranges::any_of(block_.unknowns, [&](int i) {
                            return blocks->is_inner(i);
                          });
  block_.open(gives_copy);
  integrate(own, gauss_rule<dim>(mesh_.degree() + 1), 1, x, assembly,
            [&](std::size_t first, const BasisBatch<dim>& basis, const FluidBatch<dim>& points) {
              matrix_free.set_points(cell, first, basis, points);
            });
  assembly.add_residual(block_);
  if (gives_copy)
    blocks->add_copy(block_.unknowns, block_.jacobian);
}

template <int dim>
template <typename Visit>
void NavierStokes<dim>::integrate(const Cell<dim>& cell, const QuadratureRule<dim>& rule,
                                  double viscous_weight, const Values& x, Assembly& assembly,
                                  const Visit& visit) const {
  const Vec<dim> force = vector_at<dim>(x, first_driving_unknown()) +
                         fluid_.density * to_point<dim>(fluid_.gravity) - hydrostatic_gradient_;
  const double stabilising = stabilisation(cell);
  const bool with_jacobian = !block_.jacobian.empty();
  if (with_jacobian)
    jacobian_.start(block_);
  Vec<dim> flux;
  for_each_batch(mesh_, cell, rule, [&](const BasisBatch<dim>& basis, std::size_t first) {
    const FlowBatch<dim> flow = basis.flow(x);
    const FlowBatch<dim> known = fluid_.density > 0 ? basis.flow(step_.known) : flow;
    LoadBatch<dim> load;
    for (unsigned lane = 0; lane < basis.n_points; ++lane) {
      FluidPoint<dim>& at = points_[lane];
      at.weight = rule[first + lane].weight * basis.determinant[lane];
      at.stabilisation = stabilising;
      at.flow = flow.in_lane(lane);
      at.strain_rate = at.flow.strain_rate();
      at.viscosity = fluid_.law ? fluid_.viscosity_at(2 * at.strain_rate.norm_square())
                                : Fluid::Viscosity{fluid_.viscosity, 0};
      at.viscosity.value *= viscous_weight;
      at.viscosity.slope *= viscous_weight;
      // Inertia minus the forces per volume.
      Vec<dim> net_acceleration = -force;
      if (fluid_.density > 0)
        net_acceleration +=
            fluid_.density * (step_.rate * (at.flow.velocity - known.velocity.in_lane(lane)) +
                              times(at.flow.gradient, at.flow.velocity));
      for (int a = 0; a < dim; ++a) {
        load.stress[a].set_lane(lane, (2 * at.weight * at.viscosity.value) * at.strain_rate[a]);
        load.stress[a][a][lane] -= at.weight * at.flow.pressure;
      }
      load.force.set_lane(lane, at.weight * net_acceleration);
      load.source[lane] = -at.weight * trace(at.flow.gradient);
      if (stabilising > 0) {
        Vec<dim> momentum = net_acceleration;
        for (unsigned i = 0; i < basis.pressure.size; ++i)
          momentum += x[cell.pressure[i]] * basis.pressure.gradient[i].in_lane(lane);
        load.flux.set_lane(lane, -at.weight * stabilising * momentum);
      }
      flux += at.weight * at.flow.velocity;
    }
    load.add_to(basis, block_.residual.data());
    if (with_jacobian)
      jacobian_.add_points(basis, points_, block_);
    visit(first, basis, points_);
  });
  if (with_jacobian)
    jacobian_.finish(block_);
  for (int d = 0; d < dim; ++d)
    assembly.residual[first_driving_unknown() + d] -= flux[d];
}

template <int dim>
void NavierStokes<dim>::add_wanted_flow(Assembly& assembly) const {
  if (rank_in(mesh_.comm()) == 0)
    assembly.residual[first_driving_unknown()] +=
        domain_.gross_volume() * fluid_.mean_velocity.value_or(0);
}

template <int dim>
Vec<dim> NavierStokes<dim>::velocity_integral(const Values& residual) const {
  Vector3 sum = to_vector3<dim>(-vector_at<dim>(residual, first_driving_unknown()));
  reduce_in_place(sum, MPI_SUM, mesh_.comm());
  sum[0] += domain_.gross_volume() * fluid_.mean_velocity.value_or(0);
  return to_point<dim>(sum);
}

template <int dim>
double NavierStokes<dim>::magnitude(const Values& x) const {
  // The pressure counts only so much that a fluid at rest has a scale too.
  constexpr double pressure_weight = 1e-2;
  const auto for_each_term = [&](const auto& visit) {
    for (const Cell<dim>& cell : mesh_.owned_cells()) {
      const double stiffness = effective_viscosity(fluid_.viscosity, cell.size);
      const double weight = std::sqrt(stiffness * (dim == 3 ? cell.size : 1));
      visit(weight * pressure_weight * cell.size / stiffness * x[cell.pressure[0]]);
      for (unsigned i = 0; i < mesh_.n_velocity_nodes(); ++i)
        for (int d = 0; d < dim; ++d)
          visit(weight * x[cell.velocity[i] + d]);
    }
  };
  // In units of the largest term, the squares neither underflow nor overflow.
  double unit = std::numeric_limits<double>::min();
  for_each_term([&](double term) { unit = std::max(unit, std::abs(term)); });
  unit = reduced(unit, MPI_MAX, mesh_.comm());
  double sum = 0;
  for_each_term([&](double term) { sum += (term / unit) * (term / unit); });
  return unit * std::sqrt(reduced(sum, MPI_SUM, mesh_.comm()));
}

template class NavierStokes<2>;
template class NavierStokes<3>;

}  // namespace pachinko
