#include "base/files.h"
#include "base/step_failure.h"
#include "simulation/cell_sizes.h"
#include "simulation/mesh_budget.h"
#include "simulation/release_and_removal.h"
#include "simulation/step_control.h"
#include "simulation/stepper.h"

// The part of the Stepper that gives the state at time 0.

namespace pachinko {
namespace {

constexpr int most_steady_meshes = 5;

/// How often the made-up step of an elastic solid's first instant may be cut.
constexpr int most_instant_cuts = 12;

// Of the march to a steady flow, in the time that viscosity takes to cross the domain:
constexpr double first_pseudo_step = 1e-3;
constexpr double last_pseudo_step = 1;
constexpr int most_pseudo_steps = 100;

/// Over the first step. A shorter one would magnify round-off.
constexpr double tangent_moment = 1e-3;

/// A fixed step may be too long to trust the velocity at its start.
bool starts_on_tangent(const TimeSettings& time) {
  return time.end_time > 0 && time.order == 2 && !time.time_step;
}

}  // namespace

template <int dim>
void Stepper<dim>::prepare() {
  const Timings::Scope timer(timings_, "mesh");
  const CoarseMeshSizes sizes = state_.coarse_sizes();
  if (const double cells = estimate_cell_count(state_.domain, sizes); !(cells <= state_.most_cells))
    throw MeshTooLarge(cells, state_.most_cells);
  state_.plant_forest(make_coarse_mesh(state_.domain, sizes, state_.comm));
  state_.renumber();
  interpolate_initial_velocity();
  release_particles(state_);
  state_.history.next_time_step = first_time_step(state_.settings);
  const CellSizes<dim> first_sizes(state_, predict(1, 0).particles, 0);
  check_refinement_fits(*state_.mesh, first_sizes, state_.most_cells);
  if (remake_mesh(first_sizes))
    interpolate_initial_velocity();
  state_.history.statistics.cells = state_.forest->n_cells();
  state_.history.statistics.unknowns = state_.mesh->unknowns().n_global();
}

template <int dim>
void Stepper<dim>::interpolate_initial_velocity() {
  const Expression& initial = state_.settings.fluid.initial_velocity;
  CellValues<dim> values{dim + 1, {}};
  values.data.reserve(values.per_cell() * state_.mesh->n_owned());
  on_all_ranks(state_.comm, [&] {
    for (const Cell<dim>& cell : state_.mesh->owned_cells())
      for (const Point<dim>& node : cell.map.nodes) {
        const Vector3 velocity = initial(to_vector3<dim>(node), 0);
        if (!std::isfinite(to_point<dim>(velocity).norm_square()))
          throw InputError(initial.where() + ": the value is not finite. Correct the expression.");
        values.data.insert(values.data.end(), velocity.begin(), velocity.begin() + dim);
        values.data.push_back(0);
      }
  });
  state_.flows = from_cell_values(*state_.mesh, values);
}

// `rate` weighs the fluid's inertia against the present flow, as in FlowStep.
template <int dim>
void Stepper<dim>::solve_instant(double rate) {
  // An elastic solid's velocity depends on how long it has had to deform: take the first step's.
  double duration = state_.history.next_time_step > 0 ? state_.history.next_time_step : 1;
  const bool any_deforms = std::ranges::any_of(state_.particles, &Particle<dim>::deforms);
  for (int cuts = 0;; ++cuts, duration /= 10) {
    Prediction prediction = predict(duration, 0);
    contact_law().constrain_instant(prediction.particles, prediction.candidates);
    try {
      StepResult<dim> result = solve({0, rate, state_.flows[0], state_.flows[0]}, prediction);
      state_.flows[0] = std::move(result.flow);
      for (std::size_t s = 0; s < state_.particles.size(); ++s) {
        Particle<dim>& particle = state_.particles[s];
        particle.set_motion(result.particles[s]);
        if (starts_on_tangent(state_.settings.time) && !any_deforms)
          particle.recall_tangent(
              result.particles[s],
              tangent_moment * std::min(duration, particle.mesh().radius / particle.peak_speed()));
      }
      take_flow(result);
      return;
    } catch (const StepFailure&) {
      if (!any_deforms || cuts == most_instant_cuts)
        throw;
    }
  }
}

// Pseudo-transient continuation: steps of backward Euler, which grow as long as they succeed.
template <int dim>
void Stepper<dim>::march_to_steady_flow() {
  const Fluid& fluid = state_.settings.fluid;
  const double viscous_time =
      fluid.density * std::pow(shortest_side(state_.domain), 2) / fluid.viscosity;
  double step = first_pseudo_step;
  for (int k = 0; k < most_pseudo_steps; ++k)
    try {
      const bool is_last = step > last_pseudo_step;
      solve_instant(is_last ? 0 : 1 / (step * viscous_time));
      if (is_last)
        return;
      adapt_mesh(predict(1, 0).particles, 0);
      step *= 2;
    } catch (const StepFailure&) {
      step /= 8;
    }
  throw StepFailure("it does not come to rest. Set a Time/End time, and follow it in time");
}

template <int dim>
void Stepper<dim>::find_steady_flow() {
  int meshes = 0;
  do {
    try {
      solve_instant(0);
    } catch (const StepFailure&) {
      if (state_.settings.fluid.density == 0)
        throw;
      march_to_steady_flow();
    }
  } while (++meshes < most_steady_meshes && adapt_mesh(predict(1, 0).particles, 0));
}

template <int dim>
void Stepper<dim>::start() {
  const Timings::Scope timer(timings_, "other");
  const bool is_steady = state_.settings.time.end_time == 0 &&
                         std::ranges::all_of(state_.particles, &Particle<dim>::is_prescribed);
  if (state_.has_inertia() && !is_steady) {
    const Prediction none;
    const FlowStep step{0, 0, state_.flows[0], state_.flows[0]};
    StepResult<dim> result =
        StepSystem<dim>(state_, step, none.particles, none.candidates, coupling_cache_)
            .measure_guess();
    take_flow(result);
    return;
  }
  try {
    if (is_steady)
      find_steady_flow();
    else
      solve_instant(0);
  } catch (const StepFailure& failure) {
    throw RunError("The flow at t = 0 was not found: " + std::string(failure.what()) + ".");
  }
  state_.history.statistics.cells = state_.forest->n_cells();
}

template void Stepper<2>::prepare();
template void Stepper<3>::prepare();
template void Stepper<2>::start();
template void Stepper<3>::start();

}  // namespace pachinko
