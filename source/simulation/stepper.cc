#include "simulation/stepper.h"

#include <deque>
#include <limits>
#include <utility>

#include "base/shares.h"
#include "base/step_failure.h"
#include "base/text.h"
#include "particle/subdivision.h"
#include "simulation/cell_sizes.h"
#include "simulation/release_and_removal.h"
#include "simulation/step_checks.h"
#include "simulation/step_control.h"

namespace pachinko {
namespace {

constexpr unsigned most_failures = 12;

/// No step is shorter than this share of the run.
constexpr double least_step = 1e-12;

/// A step is accepted up to this many times the error that the steps aim at.
constexpr double largest_relative_error = 3;

/// A new mesh is made to last about this many steps.
constexpr double steps_ahead = 3;

/// A 3D mesh of fewer cells than this is mostly the particles' own. The cells ahead of them then
/// cost more than a new mesh, which does no harm to a flow that has no memory.
constexpr double few_cells = 5000;

/// A stroke between two jumps of an input takes at least this many steps.
constexpr double steps_per_stroke = 20;

/// How far an input may bend within a step, over its range, at normal accuracy.
constexpr double input_tolerance = 0.003;

/// A prediction that comes too near is cut back to this. Halving would take more steps to arrive.
constexpr double approach_cut = 0.75;

}  // namespace

template <int dim>
ContactLaw Stepper<dim>::contact_law() const {
  return {state_.contact_gap, state_.settings.fluid, state_.settings.resolution};
}

template <int dim>
double Stepper<dim>::end_of_step(double time_step, double latest) const {
  return pachinko::end_of_step(state_.settings.time, state_.waiting, state_.time(), time_step,
                               latest);
}

template <int dim>
const InputEvents& Stepper<dim>::events() {
  if (!events_)
    events_.emplace(input_signals(state_), state_.settings.time.end_time);
  return *events_;
}

template <int dim>
typename Stepper<dim>::Prediction Stepper<dim>::predict(
    double time, double reading_time, const std::vector<ParticleScheme>& schemes) const {
  const Timings::Scope timer(timings_, "contact");
  Prediction prediction;
  prediction.time = time;
  prediction.particles.reserve(state_.particles.size());
  std::vector<Body<dim>> bodies;
  for (const Particle<dim>& particle : state_.particles) {
    const ParticleScheme scheme = schemes.empty() ? ParticleScheme() : schemes[bodies.size()];
    const ParticleStep<dim>& step =
        prediction.particles.emplace_back(particle, time, scheme, reading_time);
    bodies.push_back(contact_law().body(particle, step.surface()));
  }
  do_in_shares(bodies.size(), state_.comm, [&](unsigned s) {
    check_shape(state_.particles[s], prediction.particles[s].pose());
  });
  prediction.candidates = all_candidates(
      find_candidates(state_.domain, state_.walls(reading_time), bodies, state_.comm), state_.comm);
  prediction.gaps = narrowest_gaps(prediction.candidates, bodies.size());
  return prediction;
}

// Shortens the step for as long as the prediction comes too near to an obstacle.
template <int dim>
typename Stepper<dim>::Prediction Stepper<dim>::predict_step(
    double time_step, double latest, const std::vector<double>& gaps,
    const std::vector<ParticleScheme>& schemes) {
  constexpr int most_cuts = 30;
  const bool has_error_control = !state_.settings.time.time_step;
  for (int cuts = 0;; ++cuts) {
    const double time = end_of_step(time_step, latest);
    Prediction prediction = predict(time, events().reading_time(time), schemes);
    bool is_too_near = false;
    for (std::size_t s = 0; s < gaps.size(); ++s)
      is_too_near = is_too_near || prediction.gaps[s] < contact_law().least_predicted_gap(
                                                            gaps[s], has_error_control);
    if (!is_too_near || cuts == most_cuts) {
      contact_law().constrain_step(prediction.particles, state_.history.peak_particle_speed,
                                   prediction.candidates);
      return prediction;
    }
    time_step = (has_error_control ? approach_cut : 0.5) * (time - state_.time());
  }
}

template <int dim>
bool Stepper<dim>::adapt_mesh(const std::vector<ParticleStep<dim>>& particles, double look_ahead) {
  const Timings::Scope timer(timings_, "mesh");
  if (!state_.settings.mesh.adaptive || CellSizes<dim>(state_, particles, 0).are_met())
    return false;
  return remake_mesh(CellSizes<dim>(state_, particles, look_ahead));
}

template <int dim>
bool Stepper<dim>::remake_mesh(const SizeField<dim>& sizes) {
  solver_cache_.reset();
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
  return StepSystem<dim>(state_, step, prediction.particles, prediction.candidates, coupling_cache_)
      .solve(solver_cache_, timings_, state_.history.statistics);
}

// Returns each particle's narrowest gap.
template <int dim>
std::vector<double> Stepper<dim>::check_result(const Prediction& prediction,
                                               const StepResult<dim>& result,
                                               const std::vector<double>& present_gaps) {
  const Timings::Scope timer(timings_, "contact");
  const FlowSpeeds speeds{std::max(state_.history.peak_flow_speed, events().speed_range()),
                          result.peak_speed};
  std::deque<Surface<dim>> surfaces;
  std::vector<Body<dim>> bodies;
  for (std::size_t s = 0; s < state_.particles.size(); ++s) {
    const Particle<dim>& particle = state_.particles[s];
    const Surface<dim>& surface = surfaces.emplace_back(particle.surface(result.particles[s].pose));
    bodies.push_back(contact_law().body(particle, surface));
    bodies.back().lengths = {bodies.back().lengths.reach};
  }
  do_in_shares(bodies.size(), state_.comm, [&](unsigned s) {
    const Particle<dim>& particle = state_.particles[s];
    check_speed(particle, result.particles[s], speeds, state_.settings.fluid.viscosity);
    check_shape(particle, result.particles[s].pose);
    check_inside(state_.domain, particle, surfaces[s]);
  });
  const Walls<dim> walls = state_.walls(events().reading_time(prediction.time));
  std::vector<double> gaps =
      narrowest_gaps(find_candidates(state_.domain, walls, bodies, state_.comm), bodies.size());
  reduce_in_place(gaps, MPI_MIN, state_.comm);
  for (std::size_t s = 0; s < gaps.size(); ++s)
    contact_law().check(state_.particles[s], present_gaps[s], gaps[s]);
  return gaps;
}

template <int dim>
void Stepper<dim>::restart_flow() {
  state_.flows.resize(1);
  state_.history.times.resize(1);
  state_.history.precedes_jump = true;
}

template <int dim>
void Stepper<dim>::begin_step() {
  const Settings& settings = state_.settings;
  RunHistory& history = state_.history;
  std::vector<Particle<dim>>& particles = state_.particles;
  do_in_shares(particles.size(), state_.comm, [&](unsigned s) { check_whole(particles[s]); });
  remove_departed(state_, events().reading_time(state_.time()));
  history.statistics = {.cells = state_.forest->n_cells()};
  if (settings.mesh.adaptive && !settings.discretization.coupling->carries_particles_in_flow()) {
    const std::vector<int> is_coarse =
        found_in_shares(particles.size(), state_.comm,
                        [&](unsigned s) { return needs_subdivision(particles[s]) ? 1 : 0; });
    for (std::size_t s = 0; s < particles.size(); ++s)
      if (is_coarse[s] != 0)
        particles[s] = subdivided(particles[s], state_.domain);
  }
  if (!events().jumps_at(state_.time()))
    return;
  restart_flow();
  for (Particle<dim>& particle : particles)
    particle.restart();
  history.next_time_step = first_time_step(settings);
  const double horizon = state_.time() + steps_per_stroke * history.next_time_step;
  if (const auto jump = events().next_jump(state_.time(), horizon);
      jump && !settings.time.time_step)
    history.next_time_step = (*jump - state_.time()) / steps_per_stroke;
}

// A particle that is wedged hard gets steps of the first order, which damp.
template <int dim>
std::vector<ParticleScheme> Stepper<dim>::choose_schemes(const std::vector<double>& gaps,
                                                         double time_step) {
  const std::vector<double> wedging =
      contact_law().wedging(state_.particles, state_.history.active_contacts, time_step);
  std::vector<ParticleScheme> schemes;
  for (std::size_t s = 0; s < gaps.size(); ++s) {
    if (wedging[s] > 0)
      state_.particles[s].restart();
    schemes.push_back(scheme_for(state_.settings, state_.particles[s], gaps[s]));
    schemes.back().turn_stiffness = wedging[s];
  }
  return schemes;
}

template <int dim>
void Stepper<dim>::step(double latest) {
  const Timings::Scope timer(timings_, "other");
  RunHistory& history = state_.history;
  const TimeSettings& settings = state_.settings.time;
  const double now = state_.time();
  begin_step();
  const std::vector<double> gaps = state_.gaps(state_.comm);
  double longest = longest_time_step(state_, gaps);
  double time_step = std::min(history.next_time_step, longest);
  const double horizon = std::min(now + 2 * time_step, settings.end_time);
  latest = std::min(latest, events().next_jump(now, horizon).value_or(latest));
  if (const double end = std::min({now + time_step, horizon, latest}); !settings.time_step) {
    const double tolerance = input_tolerance / std::pow(state_.settings.resolution, 2);
    if (const double straight = events().straight_until(now, end, tolerance); straight < end)
      longest = time_step = straight - now;
  }

  const std::vector<ParticleScheme> schemes = choose_schemes(gaps, time_step);
  const bool remeshes_often =
      dim == 3 && state_.settings.fluid.density == 0 && state_.forest->n_cells() < few_cells;
  FlowJumpDetector flow_jump;
  for (unsigned failures = 0;; ++history.statistics.rejected_attempts) {
    time_step = end_of_step(time_step, latest) - now;
    try {
      const Prediction prediction = predict_step(time_step, latest, gaps, schemes);
      time_step = prediction.time - now;
      adapt_mesh(prediction.particles, (remeshes_often ? 1 : steps_ahead) * time_step);
      StepResult<dim> result =
          solve(flow_step_to(state_, prediction.time, events().reading_time(prediction.time)),
                prediction);
      const std::vector<double> new_gaps = check_result(prediction, result, gaps);

      double error = 0;
      bool has_jumped = false;
      if (!settings.time_step) {
        has_jumped = flow_jump.observe(time_step, result.prediction_error);
        error =
            std::max(particle_error(state_.settings, contact_law(), prediction.particles, result,
                                    {gaps, prediction.gaps, new_gaps}),
                     has_jumped ? 0
                                : flow_error(state_.settings, history, shortest_side(state_.domain),
                                             prediction.time, result, events().speed_range()));
      }
      const double factor = settings.time_step ? 2 : step_factor(error, settings.order);
      if (error <= largest_relative_error) {
        check_progress(now, time_step / longest,
                       !std::ranges::all_of(state_.particles, &Particle<dim>::is_anchored),
                       history.stalled_steps);
        history.next_time_step = factor * time_step;
        history.precedes_jump = history.precedes_jump || has_jumped;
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
  RunHistory& history = state_.history;
  history.peak_flow_speed = std::max(history.peak_flow_speed, result.peak_speed);
  history.peak_magnitude = std::max(history.peak_magnitude, result.magnitude);
  history.driving_force = result.driving_force;
  history.active_contacts = std::move(result.active_contacts);
  history.flow = result.flow_state;
  history.boundaries = std::move(result.boundaries);
}

template <int dim>
void Stepper<dim>::commit(const Prediction& prediction, StepResult<dim> result) {
  RunHistory& history = state_.history;
  history.statistics.time = prediction.time;
  history.statistics.time_step = prediction.time - state_.time();
  history.statistics.cells = state_.forest->n_cells();
  ++history.steps;

  std::set<int> struck;
  for (const ContactCandidate<dim>& contact : result.pushing)
    if (contact_law().is_impact(prediction.particles, contact))
      struck.insert({static_cast<int>(contact.particle), contact.other});

  const bool forgets =
      std::exchange(history.precedes_jump, false) || state_.settings.fluid.density == 0;
  const std::size_t levels = forgets ? 1 : std::min<std::size_t>(state_.flows.size() + 1, 3);
  history.times.insert(history.times.begin(), prediction.time);
  history.times.resize(levels);
  state_.flows.insert(state_.flows.begin(), std::move(result.flow));
  state_.flows.resize(levels);
  for (std::size_t s = 0; s < state_.particles.size(); ++s) {
    state_.particles[s].push(std::move(result.particles[s]));
    if (struck.contains(static_cast<int>(s)))
      state_.particles[s].restart();
  }
  if (!struck.empty())
    restart_flow();
  take_flow(result);
  release_particles(state_);
  const std::vector<ParticleMeasures<dim>> measures =
      found_in_shares(state_.particles.size(), state_.comm,
                      [&](unsigned s) { return state_.particles[s].measures(); });
  for (std::size_t s = 0; s < measures.size(); ++s)
    state_.particles[s].set_measures(measures[s]);
}

template <int dim>
double Stepper<dim>::local_cost() const {
  const double time = state_.time() + std::max(state_.history.next_time_step, 1e-9);
  const CellSizes<dim> sizes(state_, predict(time, time).particles, 0);
  double cost = 0;
  for (const Cell<dim>& cell : state_.mesh->owned_cells())
    cost += sizes.cost({cell.map.center(), cell.radius});
  return cost;
}

template class Stepper<2>;
template class Stepper<3>;

}  // namespace pachinko
