#include "simulation/step_system.h"

#include "flow/measurements.h"
#include "simulation/patch.h"

namespace pachinko {
namespace {

/// Of the largest forces that a flow has had, this share stays its scale as it comes to rest.
constexpr double remembered_magnitude = 1e-2;

/// The same for the flow that a membrane's forces would drive. At rest they cancel only to
/// rounding.
constexpr double membrane_magnitude = 1e-4;

// Up to these the Jacobian's symmetric part preconditions it within a few iterations: the domain's
// Reynolds number, and a displacement over the half thickness.
constexpr double symmetric_reynolds = 0.05;
constexpr double symmetric_strain = 1e-3;

/// Of the residual. The loose one leaves an error of about 1e-5 in a particle's velocity, a
/// hundredth of a step's own. Only in 3D does it save much.
constexpr double strict_tolerance = 1e-8;
constexpr double loose_tolerance = 1e-6;

/// Collective. A particle belongs to the rank that has most of the cells near it, and a contact to
/// its first particle's.
template <int dim>
Layout::Shared shared_unknowns(const State<dim>& state,
                               const std::vector<ParticleStep<dim>>& particles,
                               const std::vector<ContactCandidate<dim>>& candidates) {
  const Mesh<dim>& mesh = *state.mesh;
  const int ranks = ranks_in(state.comm);
  Layout::Shared shared{dim, std::vector<Layout::Group>(particles.size())};
  Values claims(particles.size());
  for (std::size_t s = 0; s < particles.size() && ranks > 1; ++s) {
    const Ball<dim>& bounds = particles[s].surface().bounds();
    long owned = 0;
    for (const Vec<dim>& shift : shifts_into_mesh(state.domain, bounds))
      for (const unsigned c : mesh.cells_near({bounds.center + shift, bounds.radius})) {
        shared.particles[s].is_seen = true;
        owned += c < mesh.n_owned() ? 1 : 0;
      }
    claims[s] = static_cast<double>(owned * ranks + rank_in(state.comm));
  }
  reduce_in_place(claims, MPI_MAX, state.comm);
  const bool has_unknowns = !state.settings.discretization.coupling->carries_particles_in_flow();
  for (std::size_t s = 0; s < particles.size(); ++s) {
    shared.particles[s].size = has_unknowns ? particles[s].n_unknowns() : 0;
    shared.particles[s].owner = static_cast<int>(static_cast<long>(claims[s]) % ranks);
  }
  for (const ContactCandidate<dim>& candidate : candidates)
    shared.contact_owners.push_back(shared.particles[candidate.particle].owner);
  return shared;
}

}  // namespace

template <int dim>
FlowStep flow_step_to(const State<dim>& state, double time, double reading_time) {
  const unsigned order = state.settings.time.order;
  const Multistep formula(time, state.history.times, order, order + 1);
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
                            const std::vector<ParticleStep<dim>>& particles,
                            const std::vector<ContactCandidate<dim>>& candidates,
                            CouplingCache<dim>& cache)
    : state_(state),
      mesh_(*state.mesh),
      particles_(particles),
      layout_(mesh_.unknowns(), shared_unknowns(state, particles, candidates)),
      flow_(state.settings.fluid, state.domain, mesh_, step),
      coupling_(state.settings.discretization.coupling->couple(
          CouplingInput<dim>{flow_, *state.forest, layout_, particles, cache})),
      contacts_(state.settings.contact, state.contact_gap, candidates, flow_, particles, *coupling_,
                layout_) {
  start(step);
}

// Each party writes the first guess and the roles of its own part of the layout. The flow's part
// has three, whose order matters: the boundaries fix their unknowns, the coupling fixes those of
// the rest that a particle covers, and the pinned pressure must be one that is still free.
template <int dim>
void StepSystem<dim>::start(const FlowStep& step) {
  x_ = step.guess;
  roles_ = flow_roles(mesh_);
  x_.resize(layout_.n_local());
  roles_.resize(layout_.n_local());
  for (int d = 0; d < dim; ++d) {
    x_[layout_.first_driving() + d] = state_.history.driving_force[d];
    roles_[layout_.first_driving() + d] =
        flow_.finds_driving_force(d) ? Role::multiplier : Role::fixed;
  }
  contacts_.start(state_.history.active_contacts, x_, roles_);

  state_.conditions->impose(mesh_, step.time, x_, roles_);
  coupling_->start(x_, roles_);
  if (state_.conditions->is_closed()) {
    std::vector<bool> is_fluid(mesh_.n_owned());
    for (unsigned c = 0; c < mesh_.n_owned(); ++c)
      is_fluid[c] = !coupling_->touches(c);
    pinned_pressure_ = pin_pressure(mesh_, is_fluid, roles_);
  }
}

template <int dim>
void StepSystem<dim>::assemble(const Values& x, Assembly& assembly) const {
  for (unsigned c = 0; c < mesh_.n_owned(); ++c)
    flow_.add_cell(mesh_.cells()[c], coupling_->fluid_part(c), x, assembly);
  add_all_but_cells(x, assembly);
}

template <int dim>
std::unique_ptr<FlowOperator> StepSystem<dim>::make_operator() const {
  std::vector<bool> cells(mesh_.n_owned());
  for (unsigned c = 0; c < mesh_.n_owned(); ++c)
    cells[c] = !coupling_->touches(c);
  return std::make_unique<FlowOperator>(mesh_, cells, flow_.physics());
}

template <int dim>
void StepSystem<dim>::assemble_around(FlowOperator& matrix_free, const Values& x,
                                      Assembly& assembly) const {
  for (unsigned c = 0; c < mesh_.n_owned(); ++c)
    if (!matrix_free.has_cell(c))
      flow_.add_cell(mesh_.cells()[c], coupling_->fluid_part(c), x, assembly);
    else
      flow_.add_matrix_free_cell(c, x, matrix_free, assembly);
  add_all_but_cells(x, assembly);
}

template <int dim>
bool StepSystem<dim>::is_linear() const {
  return shape().is_linear;
}

template <int dim>
double StepSystem<dim>::automatic_tolerance() const {
  return dim == 3 && !particles_.empty() && state_.settings.time.end_time > 0 && !has_stiff_rows()
             ? loose_tolerance
             : strict_tolerance;
}

template <int dim>
void StepSystem<dim>::add_all_but_cells(const Values& x, Assembly& assembly) const {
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
  if (!has_stiff_rows())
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
    const QuadratureRule<dim>& rule = part != nullptr ? *part : gauss_rule<dim>(1);
    for_each_batch(mesh_, cell, rule, [&](const BasisBatch<dim>& basis, std::size_t first) {
      const Lanes pressure = basis.flow(x_).pressure;
      for (unsigned lane = 0; lane < basis.n_points; ++lane) {
        const double weight = rule[first + lane].weight * basis.determinant[lane];
        sums[0] += weight;
        sums[1] += weight * pressure[lane];
      }
    });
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
  layout_.share_particles(x_);
  result.particles = coupling_->finish(x_);
  const std::vector<double> forces = contacts_.total_forces(x_);
  for (std::size_t s = 0; s < forces.size(); ++s)
    result.particles[s].contact_force = forces[s];
  result.active_contacts = contacts_.active_contacts(x_);
  result.pushing = contacts_.pushing(x_);
  result.magnitude = flow_.magnitude(x_);
  result.flow.assign(x_.begin(), x_.begin() + mesh_.unknowns().n_local());
  return result;
}

template <int dim>
double StepSystem<dim>::magnitude(const Values& x) const {
  double magnitude =
      std::max(flow_.magnitude(x), remembered_magnitude * state_.history.peak_magnitude);
  for (const ParticleStep<dim>& step : particles_)
    if (step.particle().flows())
      magnitude =
          std::max(magnitude, membrane_magnitude * step.particle().stiffness() *
                                  std::sqrt(step.mesh().volume / state_.settings.fluid.viscosity));
  return magnitude;
}

template <int dim>
bool StepSystem<dim>::has_stiff_rows() const {
  return state_.settings.discretization.coupling->carries_particles_in_flow() &&
         !particles_.empty();
}

template <int dim>
bool StepSystem<dim>::is_nearly_symmetric() const {
  const Fluid& fluid = state_.settings.fluid;
  const auto [lower, upper] = state_.domain.bounds();
  const double reynolds =
      fluid.density * state_.history.peak_flow_speed * lower.distance(upper) / fluid.viscosity;
  const bool knows_speed = fluid.density == 0 || state_.history.peak_flow_speed > 0;
  // Stabilisation ties the pressure to the acceleration and the driving force, but not the reverse.
  const bool is_stabilised = mesh_.degree() == 1 && (fluid.density > 0 || fluid.mean_velocity);
  // The tangent of a particle is symmetric only where its strain is small.
  const bool is_strained =
      std::any_of(particles_.begin(), particles_.end(), [](const auto& particle) {
        return particle.particle().flows() ||
               std::any_of(particle.pose().displacement.begin(), particle.pose().displacement.end(),
                           [&](const Vec<dim>& d) {
                             return d.norm() > symmetric_strain * particle.mesh().half_thickness;
                           });
      });
  return !is_strained && knows_speed && reynolds < symmetric_reynolds && !is_stabilised &&
         !fluid.law && !has_stiff_rows();
}

template <int dim>
std::vector<bool> StepSystem<dim>::patch() const {
  return patch_unknowns(state_, layout_, particles_, *coupling_);
}

template <int dim>
FlowApproximation StepSystem<dim>::approximation() const {
  return approximate_flow(flow_, *state_.conditions);
}

// Inertia that is small against the viscous terms of the whole domain does not matter.
template <int dim>
double StepSystem<dim>::inertia() const {
  const auto [lower, upper] = state_.domain.bounds();
  return flow_.effective_viscosity(state_.settings.fluid.viscosity, lower.distance(upper) / 10);
}

template class StepSystem<2>;
template class StepSystem<3>;
template FlowStep flow_step_to(const State<2>&, double, double);
template FlowStep flow_step_to(const State<3>&, double, double);

}  // namespace pachinko
