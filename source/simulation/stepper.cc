#include "simulation/stepper.h"

#include <deque>
#include <limits>
#include <utility>

#include "base/step_failure.h"
#include "base/text.h"
#include "simulation/cell_sizes.h"
#include "simulation/mesh_budget.h"
#include "simulation/step_checks.h"
#include "simulation/step_control.h"
#include "simulation/traffic.h"
#include "solid/subdivision.h"

namespace pachinko {
namespace {

constexpr unsigned most_failures = 12;

/// No step is shorter than this share of the run.
constexpr double least_step = 1e-12;

/// A step is accepted up to this many times the error that the steps aim at.
constexpr double largest_relative_error = 3;

/// A new mesh is made to last about this many steps.
constexpr double steps_ahead = 3;

/// A stroke between two jumps of an input takes at least this many steps.
constexpr double steps_per_stroke = 20;

/// How far an input may bend within a step, over its range, at normal accuracy.
constexpr double input_tolerance = 0.003;

}  // namespace

template <int dim>
ContactLaw Stepper<dim>::contact_law() const {
  return {state_.contact_gap, state_.settings.fluid, state_.settings.resolution};
}

template <int dim>
const InputEvents& Stepper<dim>::events() {
  if (!events_)
    events_.emplace(input_signals(state_), state_.settings.time.end_time);
  return *events_;
}

template <int dim>
typename Stepper<dim>::Prediction Stepper<dim>::predict(
    double time, double reading_time, const std::vector<SolidScheme>& schemes) const {
  const Timings::Scope timer(timings_, "contact");
  Prediction prediction;
  prediction.time = time;
  prediction.solids.reserve(state_.solids.size());
  std::vector<Body<dim>> bodies;
  for (const Solid<dim>& solid : state_.solids) {
    const SolidScheme scheme = schemes.empty() ? SolidScheme() : schemes[bodies.size()];
    const SolidStep<dim>& step = prediction.solids.emplace_back(solid, time, scheme, reading_time);
    check_shape(solid, step.pose());
    bodies.push_back(contact_law().body(solid, step.surface()));
  }
  prediction.approaches = find_approaches(state_.domain, walls_at(state_, reading_time), bodies);
  prediction.gaps = narrowest_gaps(prediction.approaches, bodies.size());
  return prediction;
}

// Shortens the step for as long as the prediction comes too near to an obstacle.
template <int dim>
typename Stepper<dim>::Prediction Stepper<dim>::predict_step(
    double time_step, double latest, const std::vector<double>& gaps,
    const std::vector<SolidScheme>& schemes) {
  constexpr int most_cuts = 30;
  const bool has_error_control = !state_.settings.time.time_step;
  for (int cuts = 0;; ++cuts) {
    const double time = end_of_step(state_, time_step, latest);
    Prediction prediction = predict(time, events().reading_time(time), schemes);
    bool is_too_near = false;
    for (std::size_t s = 0; s < gaps.size(); ++s)
      is_too_near = is_too_near || prediction.gaps[s] < contact_law().least_predicted_gap(
                                                            gaps[s], has_error_control);
    if (!is_too_near || cuts == most_cuts) {
      contact_law().constrain_step(prediction.solids, state_.progression.peak_particle_speed,
                                   prediction.approaches);
      return prediction;
    }
    time_step = (has_error_control ? 0.75 : 0.5) * (time - state_.time());
  }
}

template <int dim>
bool Stepper<dim>::adapt_mesh(const std::vector<SolidStep<dim>>& solids, double look_ahead) {
  const Timings::Scope timer(timings_, "mesh");
  const bool is_first = state_.progression.statistics.cells == 0;
  if (!is_first && (!state_.settings.mesh.adaptive || CellSizes<dim>(state_, solids, 0).are_met()))
    return false;
  solver_cache_.reset();
  const CellSizes<dim> sizes(state_, solids, look_ahead);
  if (is_first)
    check_refinement_fits(*state_.mesh, sizes, state_.most_cells);
  CellValues<dim> values = to_cell_values(*state_.mesh, state_.flows);
  if (!state_.forest->adapt(sizes, state_.most_cells, values))
    return false;
  state_.renumber();
  state_.flows = from_cell_values(*state_.mesh, values);
  return true;
}

template <int dim>
StepResult<dim> Stepper<dim>::solve(const FlowStep& step, const Prediction& prediction) {
  const Timings::Scope timer(timings_, "couple");
  return StepSystem<dim>(state_, step, prediction.solids, prediction.approaches, projections_)
      .solve(solver_cache_, timings_, state_.progression.statistics);
}

// Returns each solid's narrowest gap.
template <int dim>
std::vector<double> Stepper<dim>::check_result(const Prediction& prediction,
                                               const StepResult<dim>& result,
                                               const std::vector<double>& present_gaps) {
  const Timings::Scope timer(timings_, "contact");
  check_speeds(state_, result, events().speed_range());
  std::deque<Surface<dim>> surfaces;
  std::vector<Body<dim>> bodies;
  for (std::size_t s = 0; s < state_.solids.size(); ++s) {
    const Solid<dim>& solid = state_.solids[s];
    check_shape(solid, result.solids[s].pose);
    const Surface<dim>& surface = surfaces.emplace_back(solid.surface(result.solids[s].pose));
    check_inside(state_.domain, solid, surface);
    bodies.push_back(contact_law().body(solid, surface));
    bodies.back().lengths = {bodies.back().lengths.reach};
  }
  const Walls<dim> walls = walls_at(state_, events().reading_time(prediction.time));
  std::vector<double> gaps =
      narrowest_gaps(find_approaches(state_.domain, walls, bodies), bodies.size());
  for (std::size_t s = 0; s < gaps.size(); ++s)
    contact_law().check(state_.solids[s], present_gaps[s], gaps[s]);
  return gaps;
}

template <int dim>
void Stepper<dim>::restart_flow() {
  state_.flows.resize(1);
  state_.progression.times.resize(1);
  state_.progression.precedes_jump = true;
}

template <int dim>
void Stepper<dim>::begin_step() {
  const Settings& settings = state_.settings;
  Progression& progression = state_.progression;
  check_whole(state_);
  remove_departed(state_, events().reading_time(state_.time()));
  progression.statistics = {.cells = state_.forest->n_cells()};
  for (Solid<dim>& solid : state_.solids)
    if (settings.mesh.adaptive && settings.discretization.sharp && needs_subdivision(solid))
      solid = subdivided(solid, state_.domain);
  if (!events().jumps_at(state_.time()))
    return;
  restart_flow();
  for (Solid<dim>& solid : state_.solids)
    solid.restart();
  progression.next_time_step = first_time_step(state_);
  const double horizon = state_.time() + steps_per_stroke * progression.next_time_step;
  if (const auto jump = events().next_jump(state_.time(), horizon);
      jump && !settings.time.time_step)
    progression.next_time_step = (*jump - state_.time()) / steps_per_stroke;
}

// A solid that is wedged hard gets steps of the first order, which damp.
template <int dim>
std::vector<SolidScheme> Stepper<dim>::choose_schemes(const std::vector<double>& gaps,
                                                      double time_step) {
  const std::vector<double> wedging =
      contact_law().wedging(state_.solids, state_.progression.touches, time_step);
  std::vector<SolidScheme> schemes;
  for (std::size_t s = 0; s < gaps.size(); ++s) {
    if (wedging[s] > 0)
      state_.solids[s].restart();
    schemes.push_back(scheme_for(state_.settings, state_.solids[s], gaps[s]));
    schemes.back().turn_stiffness = wedging[s];
  }
  return schemes;
}

template <int dim>
void Stepper<dim>::step(double latest) {
  const Timings::Scope timer(timings_, "other");
  Progression& progression = state_.progression;
  const TimeSettings& settings = state_.settings.time;
  const double now = state_.time();
  begin_step();
  const std::vector<double> gaps = present_gaps(state_);
  double longest = longest_time_step(state_, gaps);
  double time_step = std::min(progression.next_time_step, longest);
  const double horizon = std::min(now + 2 * time_step, settings.end_time);
  latest = std::min(latest, events().next_jump(now, horizon).value_or(latest));
  if (const double end = std::min({now + time_step, horizon, latest}); !settings.time_step) {
    const double tolerance = input_tolerance / std::pow(state_.settings.resolution, 2);
    if (const double straight = events().straight_until(now, end, tolerance); straight < end)
      longest = time_step = straight - now;
  }

  const std::vector<SolidScheme> schemes = choose_schemes(gaps, time_step);
  FlowJumpDetector flow_jump;
  for (unsigned failures = 0;; ++progression.statistics.rejected_attempts) {
    time_step = end_of_step(state_, time_step, latest) - now;
    try {
      const Prediction prediction = predict_step(time_step, latest, gaps, schemes);
      time_step = prediction.time - now;
      adapt_mesh(prediction.solids, steps_ahead * time_step);
      StepResult<dim> result =
          solve(flow_step_to(state_, prediction.time, events().reading_time(prediction.time)),
                prediction);
      const std::vector<double> new_gaps = check_result(prediction, result, gaps);

      double error = 0;
      bool has_jumped = false;
      if (!settings.time_step) {
        has_jumped = flow_jump.observe(time_step, result.prediction_error);
        error = std::max(
            particle_error(state_, contact_law(), prediction.solids, result,
                           {gaps, prediction.gaps, new_gaps}),
            has_jumped ? 0 : flow_error(state_, prediction.time, result, events().speed_range()));
      }
      const double factor = settings.time_step ? 2 : step_factor(error, settings.order);
      if (error <= largest_relative_error) {
        check_progress(state_, time_step / longest);
        progression.next_time_step = factor * time_step;
        progression.precedes_jump = progression.precedes_jump || has_jumped;
        commit(prediction, std::move(result));
        return;
      }
      if (time_step * factor < least_step * settings.end_time)
        throw StepFailure("the error does not fall with the time step");
      time_step *= factor;
    } catch (const StepFailure& failure) {
      if (++failures == most_failures || time_step < 2 * least_step * settings.end_time)
        throw RunError("At t = " + format_number(now, 6) + ", even with a step of " +
                       format_number(time_step, 2) + ", " + failure.what() + ".");
      time_step /= 2;
    }
  }
}

template <int dim>
void Stepper<dim>::take_flow(StepResult<dim>& result) {
  Progression& progression = state_.progression;
  progression.peak_flow_speed = std::max(progression.peak_flow_speed, result.peak_speed);
  progression.peak_magnitude = std::max(progression.peak_magnitude, result.magnitude);
  progression.driving_force = result.driving_force;
  progression.touches = std::move(result.touches);
  progression.flow = result.flow_state;
  progression.boundaries = std::move(result.boundaries);
}

template <int dim>
void Stepper<dim>::commit(const Prediction& prediction, StepResult<dim> result) {
  Progression& progression = state_.progression;
  progression.statistics.time = prediction.time;
  progression.statistics.time_step = prediction.time - state_.time();
  progression.statistics.cells = state_.forest->n_cells();
  ++progression.steps;

  std::set<int> struck;
  for (const Approach<dim>& contact : result.pushing)
    if (contact_law().is_impact(prediction.solids, contact))
      struck.insert({static_cast<int>(contact.solid), contact.other});

  const bool forgets =
      std::exchange(progression.precedes_jump, false) || state_.settings.fluid.density == 0;
  const std::size_t levels = forgets ? 1 : std::min<std::size_t>(state_.flows.size() + 1, 3);
  progression.times.insert(progression.times.begin(), prediction.time);
  progression.times.resize(levels);
  state_.flows.insert(state_.flows.begin(), std::move(result.flow));
  state_.flows.resize(levels);
  for (std::size_t s = 0; s < state_.solids.size(); ++s) {
    state_.solids[s].push(std::move(result.solids[s]));
    if (struck.contains(static_cast<int>(s)))
      state_.solids[s].restart();
  }
  if (!struck.empty())
    restart_flow();
  take_flow(result);
  release_particles(state_);
}

template <int dim>
double Stepper<dim>::local_cost() const {
  const double time = state_.time() + std::max(state_.progression.next_time_step, 1e-9);
  const CellSizes<dim> sizes(state_, predict(time, time).solids, 0);
  double cost = 0;
  for (const Cell<dim>& cell : state_.mesh->owned_cells())
    cost += sizes.cost({cell.map.center(), cell.radius});
  return cost;
}

template class Stepper<2>;
template class Stepper<3>;

}  // namespace pachinko
