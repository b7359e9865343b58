#include "simulation/step_system.h"

#include <numeric>

#include "coupling/sharp.h"
#include "flow/measurements.h"

namespace pachinko {
namespace {

template <int dim>
std::unique_ptr<Coupling<dim>> make_coupling(const State<dim>& state, const NavierStokes<dim>& flow,
                                             const std::vector<SolidStep<dim>>& solids,
                                             Projections<dim>& projections) {
  if (state.settings.discretization.sharp)
    return std::make_unique<SharpCoupling<dim>>(flow, solids);
  return std::make_unique<QuadratureCoupling<dim>>(flow, *state.forest, solids, projections);
}

template <int dim>
int first_contact_unknown(const NavierStokes<dim>& flow, const Coupling<dim>& coupling) {
  const std::vector<int> counts = coupling.unknown_counts();
  return std::accumulate(counts.begin(), counts.end(), flow.first_driving_unknown() + dim);
}

}  // namespace

template <int dim>
FlowStep flow_step_to(const State<dim>& state, double time, double reading_time) {
  const unsigned order = state.settings.time.order;
  const Multistep formula(time, state.progression.times, order, order + 1);
  FlowStep step{reading_time, 1 / formula.gamma, state.flows[0], state.flows[0]};
  for (std::size_t i = 0; i < step.known.size(); ++i) {
    const auto past = [&](std::size_t k) { return state.flows[k][i]; };
    step.known[i] = blend(formula.known, past);
    step.guess[i] = blend(formula.predictor, past);
  }
  // The pressure has no memory, and a sudden start leaves a spike in it.
  for (const Cell<dim>& cell : state.mesh->cells())
    for (const int pressure : cell.pressure)
      step.guess[pressure] = state.flows[0][pressure];
  return step;
}

template <int dim>
StepSystem<dim>::StepSystem(const State<dim>& state, const FlowStep& step,
                            const std::vector<SolidStep<dim>>& solids,
                            const std::vector<Approach<dim>>& approaches,
                            Projections<dim>& projections)
    : state_(state),
      mesh_(*state.mesh),
      solids_(solids),
      flow_(state.settings.fluid, state.domain, mesh_, step),
      coupling_(make_coupling(state, flow_, solids, projections)),
      contacts_(state.settings.contact, state.contact_gap, approaches, flow_, solids, *coupling_,
                first_contact_unknown(flow_, *coupling_)),
      layout_(mesh_.unknowns(), shared_unknowns()),
      x_(step.guess),
      roles_(flow_roles(mesh_)) {
  x_.resize(layout_.n_local());
  roles_.resize(layout_.n_local());
  for (int d = 0; d < dim; ++d) {
    x_[flow_.first_driving_unknown() + d] = state.progression.driving_force[d];
    roles_[flow_.first_driving_unknown() + d] =
        flow_.finds_driving_force(d) ? Role::multiplier : Role::fixed;
  }
  state.conditions->impose(mesh_, step.time, x_, roles_);
  coupling_->start(x_, roles_);
  contacts_.start(state.progression.touches, x_, roles_);
  if (state.conditions->is_closed()) {
    std::vector<bool> is_fluid(mesh_.n_owned());
    for (unsigned c = 0; c < mesh_.n_owned(); ++c)
      is_fluid[c] = !coupling_->touches(c);
    pin_pressure(mesh_, is_fluid, roles_);
  }
}

template <int dim>
std::vector<Layout::Group> StepSystem<dim>::shared_unknowns() const {
  std::vector<Layout::Group> groups{{dim, 0}};
  for (const int count : coupling_->unknown_counts())
    groups.push_back({count, owner_of_solid(groups.size() - 1, mesh_.comm())});
  groups.push_back({contacts_.n_unknowns(), 0});
  return groups;
}

template <int dim>
void StepSystem<dim>::assemble(const Values& x, Assembly& assembly) const {
  for (unsigned c = 0; c < mesh_.n_owned(); ++c)
    flow_.add_cell(mesh_.cells()[c], coupling_->fluid_part(c), x, assembly);
  flow_.add_wanted_flow(assembly);
  state_.conditions->add_terms(flow_, x, assembly);
  coupling_->add_terms(x, assembly);
  contacts_.add_terms(x, roles_, assembly);
}

template <int dim>
StepResult<dim> StepSystem<dim>::solve(SolverCache& cache, Timings& timings,
                                       StepStatistics& statistics) {
  statistics.unknowns = layout_.n_global();
  Newton newton(*this, state_.settings.solver, cache, timings, statistics);
  typename Contacts<dim>::Response respond;
  if (newton.has_factors() && !has_stiff_rows())
    respond = [&](const Values& change) { return newton.respond(change); };
  do {
    ++statistics.contact_iterations;
    newton.solve(x_);
  } while (!contacts_.settle(x_, roles_, respond));
  return finish(newton.residual());
}

template <int dim>
StepResult<dim> StepSystem<dim>::measure_guess() {
  std::copy(flow_.step().guess.begin(), flow_.step().guess.end(), x_.begin());
  Assembly assembly(x_.size());
  assemble(x_, assembly);
  return finish(assembly.residual);
}

template <int dim>
double StepSystem<dim>::mean_pressure() const {
  std::array<double, 2> sums{};
  for (unsigned c = 0; c < mesh_.n_owned(); ++c) {
    const Cell<dim>& cell = mesh_.cells()[c];
    const QuadratureRule<dim>* part = coupling_->fluid_part(c).rule;
    for (const auto& q : part ? *part : gauss_rule<dim>(1)) {
      const Basis<dim> basis = mesh_.basis(cell, q.unit);
      sums[0] += q.weight * basis.determinant;
      sums[1] += q.weight * basis.determinant * flow_at(cell, basis, x_).pressure;
    }
  }
  reduce_in_place(sums, MPI_SUM, mesh_.comm());
  return sums[1] / sums[0];
}

template <int dim>
void StepSystem<dim>::compare_with_guess(StepResult<dim>& result) const {
  double nodes = 0;
  double squares = 0;
  double gradient_squares = 0;
  const auto error_at = [&](int node) {
    return vector_at<dim>(x_, node) - vector_at<dim>(flow_.step().guess, node);
  };
  for (unsigned c = 0; c < mesh_.n_owned(); ++c) {
    if (coupling_->touches(c))
      continue;
    const Cell<dim>& cell = mesh_.cells()[c];
    const double spacing = cell.size / mesh_.degree();
    for (unsigned i = 0; i < mesh_.n_velocity_nodes(); ++i) {
      const Vec<dim> error = error_at(cell.velocity[i]);
      result.peak_speed =
          std::max(result.peak_speed, vector_at<dim>(x_, cell.velocity[i]).norm_square());
      nodes += 1;
      squares += error.norm_square();
      for (int d = 0; d < dim; ++d)
        if (node_digit(i, d, mesh_.degree()) > 0)
          gradient_squares +=
              (error - error_at(cell.velocity[i - power(mesh_.degree() + 1, d)])).norm_square() /
              (spacing * spacing);
    }
  }
  std::array sums{nodes, squares, gradient_squares};
  reduce_in_place(sums, MPI_SUM, mesh_.comm());
  result.peak_speed = std::sqrt(reduced(result.peak_speed, MPI_MAX, mesh_.comm()));
  if (sums[1] > 0) {
    result.prediction_error = std::sqrt(sums[1] / sums[0]);
    result.error_wavenumber = std::sqrt(sums[2] / sums[1]);
  }
}

template <int dim>
StepResult<dim> StepSystem<dim>::finish(const Values& residual) {
  const BoundaryConditions<dim>& conditions = *state_.conditions;
  const double pressure_shift = conditions.is_closed() ? -mean_pressure() : 0;
  StepResult<dim> result;
  result.boundaries = measure_boundaries(flow_, conditions, x_, residual, pressure_shift);
  result.flow_state = measure_flow(flow_, conditions, result.boundaries, x_, residual);
  result.driving_force = result.flow_state.driving_force;
  compare_with_guess(result);

  const std::vector<Role> plain_roles = flow_roles(mesh_);
  for (std::size_t i = 0; i < plain_roles.size(); ++i)
    x_[i] += plain_roles[i] == Role::multiplier ? pressure_shift : 0;
  result.solids = coupling_->finish(x_);
  const std::vector<double> forces = contacts_.total_forces(x_);
  for (std::size_t s = 0; s < forces.size(); ++s)
    result.solids[s].contact_force = forces[s];
  result.touches = contacts_.touches(x_);
  result.pushing = contacts_.pushing(x_);
  result.magnitude = flow_.magnitude(x_);
  result.flow.assign(x_.begin(), x_.begin() + mesh_.unknowns().n_local());
  return result;
}

// A flow that comes to rest keeps the scale of the forces that it had.
template <int dim>
double StepSystem<dim>::magnitude(const Values& x) const {
  return std::max(flow_.magnitude(x), 1e-2 * state_.progression.peak_magnitude);
}

template <int dim>
bool StepSystem<dim>::has_stiff_rows() const {
  return !state_.settings.discretization.sharp && !solids_.empty();
}

template <int dim>
bool StepSystem<dim>::is_nearly_symmetric() const {
  const Fluid& fluid = state_.settings.fluid;
  const auto [lower, upper] = state_.domain.bounds();
  const double reynolds =
      fluid.density * state_.progression.peak_flow_speed * lower.distance(upper) / fluid.viscosity;
  const bool knows_speed = fluid.density == 0 || state_.progression.peak_flow_speed > 0;
  // Stabilisation ties the pressure to the acceleration and the driving force, but not the reverse.
  const bool is_stabilised = mesh_.degree() == 1 && (fluid.density > 0 || fluid.mean_velocity);
  // The tangent of a solid is symmetric only where its strain is small.
  const bool is_strained = std::any_of(solids_.begin(), solids_.end(), [](const auto& solid) {
    return std::any_of(
        solid.pose().displacement.begin(), solid.pose().displacement.end(),
        [&](const Vec<dim>& d) { return d.norm() > 1e-3 * solid.mesh().half_thickness; });
  });
  return !is_strained && knows_speed && reynolds < 0.05 && !is_stabilised && !fluid.law &&
         !has_stiff_rows();
}

template <int dim>
std::vector<bool> StepSystem<dim>::patch() const {
  const int layers = (dim == 2 ? 4 : 2) / mesh_.degree();
  Values marks(layout_.n_local());
  std::vector<int> unknowns;
  for (int layer = 0; layer <= layers; ++layer) {
    Values grown = marks;
    for (unsigned c = 0; c < mesh_.n_owned(); ++c) {
      const Cell<dim>& cell = mesh_.cells()[c];
      if (coupling_->touches(c) || std::any_of(cell.pressure.begin(), cell.pressure.end(),
                                               [&](int i) { return marks[i] > 0; })) {
        unknowns.clear();
        mesh_.append_unknowns(cell, unknowns);
        // The outermost pressures would seal the patch, and its mean pressure would then magnify
        // every error in the flux around it.
        if (layer == layers)
          unknowns.resize(unknowns.size() - cell.pressure.size());
        for (const int i : unknowns)
          grown[i] = 1;
      }
    }
    mesh_.unknowns().sum_copies(grown);
    marks = std::move(grown);
  }
  std::fill(marks.begin() + flow_.first_driving_unknown() + dim, marks.end(), 1);
  return {marks.begin(), marks.end()};
}

template <int dim>
FlowApproximation StepSystem<dim>::approximation() const {
  return approximate_flow(flow_, *state_.conditions);
}

// Inertia that is small against the viscous terms of the whole domain does not matter.
template <int dim>
double StepSystem<dim>::inertia() const {
  const auto [lower, upper] = state_.domain.bounds();
  return flow_.resistance(state_.settings.fluid.viscosity, lower.distance(upper) / 10);
}

template class StepSystem<2>;
template class StepSystem<3>;
template FlowStep flow_step_to(const State<2>&, double, double);
template FlowStep flow_step_to(const State<3>&, double, double);

}  // namespace pachinko
