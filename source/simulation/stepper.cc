#include "simulation/stepper.h"

#include <deque>
#include <limits>
#include <utility>

#include "base/files.h"
#include "base/memory.h"
#include "base/step_failure.h"
#include "base/text.h"
#include "simulation/cell_sizes.h"
#include "simulation/mesh_budget.h"
#include "simulation/step_control.h"
#include "simulation/traffic.h"

namespace pachinko {
namespace {

constexpr unsigned most_failures = 12;

/// A new mesh is made to last about this many steps.
constexpr double steps_ahead = 3;

template <int dim>
std::vector<double> narrowest_gaps(const std::vector<Approach<dim>>& approaches,
                                   std::size_t n_solids) {
  std::vector<double> gaps(n_solids, std::numeric_limits<double>::infinity());
  for (const Approach<dim>& approach : approaches)
    for (const int s : {static_cast<int>(approach.solid), approach.other})
      if (s >= 0)
        gaps[s] = std::min(gaps[s], approach.gap);
  return gaps;
}

template <int dim>
double reach_of(const State<dim>& state, const Solid<dim>& solid) {
  return 2 * state.contact_gap + 0.1 * solid.mesh().half_thickness;
}

/// A strained solid dents where it is pushed, so a point of contact between its nodes would hop
/// about and keep the steps short. Such points may therefore come a little nearer than the nodes.
template <int dim>
double slack_of(const State<dim>& state, const Solid<dim>& solid) {
  if (solid.is_rigid())
    return 0;
  const double strain =
      std::ranges::max(solid.peak_stresses()) / solid.settings().substance.shear_modulus;
  return state.contact_gap * std::min(0.05, 0.3 * strain) /
         std::pow(std::max(state.settings.resolution, 1.), 2);
}

/// A step ends a little off the contact gap, since its constraints are linear and hold at points.
/// Making that up in one step, however short, would take a velocity that no error control accepts.
/// So it is made up over a distance travelled.
template <int dim>
void ease_contacts(const State<dim>& state, const std::vector<double>& gaps, double time_step,
                   std::vector<Approach<dim>>& approaches) {
  std::vector<double> shortfalls(gaps.size());
  for (std::size_t s = 0; s < gaps.size(); ++s)
    if (gaps[s] < state.contact_gap && !state.solids[s].touches_wall())
      shortfalls[s] = std::clamp(state.contact_gap - gaps[s] - slack_of(state, state.solids[s]), 0.,
                                 0.03 * state.contact_gap);
  for (Approach<dim>& approach : approaches) {
    const Solid<dim>& solid = state.solids[approach.solid];
    const double progress = peak_speed(solid) * time_step / (0.25 * solid.mesh().half_thickness);
    approach.gap += shortfalls[approach.solid] * std::max(0., 1 - progress);
  }
}

template <int dim>
StepFailure inversion(const Solid<dim>& solid) {
  return StepFailure("a cell of particle " + in_quotes(solid.settings().name) +
                     " has turned inside out. Try a stiffer or more viscous particle, a law that "
                     "stiffens with strain, or a smaller Mesh/Solid cell size");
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
  state_.progression.next_time_step = first_time_step(state_);
  if (adapt_mesh(predict(1).solids, 0))
    interpolate_initial_velocity();
  state_.progression.statistics.cells = state_.forest->n_cells();
  state_.progression.statistics.unknowns = state_.mesh->unknowns().n_global();
}

template <int dim>
void Stepper<dim>::interpolate_initial_velocity() {
  const Expression& initial = state_.settings.fluid.initial_velocity;
  CellValues<dim> values{dim + 1, {}};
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

template <int dim>
void Stepper<dim>::start() {
  const Timings::Scope timer(timings_, "other");
  const bool is_steady = state_.settings.time.end_time == 0 &&
                         std::all_of(state_.solids.begin(), state_.solids.end(),
                                     [](const auto& s) { return s.is_anchored() && s.is_rigid(); });
  const auto steady_step = [&] { return FlowStep{0, 0, state_.flows[0], state_.flows[0]}; };
  if (state_.has_inertia() && !is_steady) {
    const Prediction none;
    const FlowStep step = steady_step();
    StepResult<dim> result =
        StepSystem<dim>(state_, step, none.solids, none.approaches, projections_).measure_guess();
    take_flow(result);
    return;
  }
  // An elastic solid's velocity depends on how long it has had to deform: take the first step's.
  const double time_step = state_.progression.next_time_step;
  Prediction prediction;
  try {
    for (int pass = 0; pass == 0 || (pass < 5 && adapt_mesh(prediction.solids, 0)); ++pass) {
      prediction = predict(time_step > 0 ? time_step : 1);
      StepResult<dim> result = solve(steady_step(), prediction);
      state_.flows[0] = std::move(result.flow);
      for (std::size_t s = 0; s < state_.solids.size(); ++s)
        state_.solids[s].set_motion(result.solids[s]);
      take_flow(result);
      if (!is_steady)
        break;
    }
  } catch (const StepFailure& failure) {
    throw RunError("The flow at t = 0 was not found: " + std::string(failure.what()) + ".");
  }
  state_.progression.statistics.cells = state_.forest->n_cells();
}

template <int dim>
typename Stepper<dim>::Prediction Stepper<dim>::predict(double time) const {
  const Timings::Scope timer(timings_, "contact");
  const unsigned order = state_.settings.time.order;
  const SolidScheme scheme{order, order == 2 && state_.settings.discretization.sharp ? 3 : order};
  Prediction prediction;
  prediction.solids.reserve(state_.solids.size());
  std::vector<Body<dim>> bodies;
  for (const Solid<dim>& solid : state_.solids) {
    const SolidStep<dim>& step = prediction.solids.emplace_back(solid, time, scheme);
    if (solid.is_inverted(step.pose()))
      throw inversion(solid);
    bodies.push_back({&solid, &step.surface(), reach_of(state_, solid), slack_of(state_, solid)});
  }
  prediction.approaches = find_approaches(state_.domain, state_.conditions->solid(), bodies);
  prediction.gaps = narrowest_gaps(prediction.approaches, bodies.size());
  if (state_.contact_gap == 0)
    prediction.approaches.clear();
  return prediction;
}

template <int dim>
bool Stepper<dim>::comes_too_near(const Prediction& prediction,
                                  const std::vector<double>& present) const {
  const bool is_fixed = state_.settings.time.time_step.has_value();
  for (std::size_t s = 0; s < present.size(); ++s) {
    const double least = is_fixed ? 0.2 * std::min(present[s], state_.contact_gap)
                                  : std::max(0.85 * state_.contact_gap, 0.4 * present[s]);
    if (prediction.gaps[s] < least)
      return true;
  }
  return false;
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

template <int dim>
std::vector<double> Stepper<dim>::check_result(const Prediction& prediction,
                                               const StepResult<dim>& result) const {
  const Timings::Scope timer(timings_, "contact");
  std::deque<Surface<dim>> surfaces;
  std::vector<Body<dim>> bodies;
  for (std::size_t s = 0; s < prediction.solids.size(); ++s) {
    const Solid<dim>& solid = state_.solids[s];
    if (solid.is_inverted(result.solids[s].pose))
      throw inversion(solid);
    const Surface<dim>& surface = surfaces.emplace_back(solid.surface(result.solids[s].pose));
    bodies.push_back({&solid, &surface, reach_of(state_, solid), slack_of(state_, solid)});
    if (!solid.touches_wall() && !state_.domain.contains(surface.bounds().center))
      throw StepFailure("particle " + in_quotes(solid.settings().name) +
                        " has left the domain through a wall. Set a wider Contact/Gap");
  }
  const std::vector<double> gaps = narrowest_gaps(
      find_approaches(state_.domain, state_.conditions->solid(), bodies), bodies.size());
  for (std::size_t s = 0; s < gaps.size(); ++s)
    if (gaps[s] - bodies[s].slack <= 0.9 * state_.contact_gap)
      throw StepFailure("particle " + in_quotes(state_.solids[s].settings().name) +
                        " runs into a wall or another particle. Set a wider Contact/Gap, or check "
                        "that no given velocity drives it there");
  return gaps;
}

template <int dim>
void Stepper<dim>::step(double latest) {
  const Timings::Scope timer(timings_, "other");
  Progression& progression = state_.progression;
  const TimeSettings& settings = state_.settings.time;
  remove_departed(state_);
  const std::vector<double> gaps = present_gaps(state_);
  const double longest = longest_time_step(state_, gaps);
  double time_step = std::min(progression.next_time_step, longest);
  progression.statistics = {.cells = state_.forest->n_cells()};

  for (unsigned failures = 0;; ++progression.statistics.rejected_attempts) {
    double time = end_of_step(state_, time_step, latest);
    try {
      Prediction prediction = predict(time);
      for (int cuts = 0; cuts < 30 && comes_too_near(prediction, gaps); ++cuts) {
        time_step = (settings.time_step ? 0.5 : 0.75) * (time - state_.time());
        time = end_of_step(state_, time_step, latest);
        prediction = predict(time);
      }
      ease_contacts(state_, gaps, time - state_.time(), prediction.approaches);
      adapt_mesh(prediction.solids, steps_ahead * time_step);
      StepResult<dim> result = solve(flow_step_to(state_, time), prediction);
      const std::vector<double> new_gaps = check_result(prediction, result);

      const double error = settings.time_step ? 0
                                              : relative_error(state_, time, prediction.solids,
                                                               result, prediction.gaps, new_gaps);
      const double factor = settings.time_step ? 2 : step_factor(error, settings.order);
      if (error <= 3) {
        progression.next_time_step = factor * (time - state_.time());
        commit(time, std::move(result));
        return;
      }
      time_step = factor * (time - state_.time());
      if (time_step < 1e-12 * settings.end_time)
        throw StepFailure("the error does not fall with the time step. Try a finer Accuracy");
    } catch (const StepFailure& failure) {
      time_step = (time - state_.time()) / 2;
      if (++failures == most_failures || time_step < 1e-12 * settings.end_time)
        throw RunError("At t = " + format_number(state_.time(), 6) + ", even with a step of " +
                       format_number(2 * time_step, 2) + ", " + failure.what() + ".");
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
void Stepper<dim>::commit(double time, StepResult<dim> result) {
  Progression& progression = state_.progression;
  progression.statistics.time = time;
  progression.statistics.time_step = time - state_.time();
  progression.statistics.cells = state_.forest->n_cells();
  ++progression.steps;

  const std::size_t levels =
      std::min<std::size_t>(state_.flows.size() + 1, state_.settings.fluid.density > 0 ? 3 : 1);
  progression.times.insert(progression.times.begin(), time);
  progression.times.resize(levels);
  state_.flows.insert(state_.flows.begin(), std::move(result.flow));
  state_.flows.resize(levels);
  for (std::size_t s = 0; s < state_.solids.size(); ++s)
    state_.solids[s].push(std::move(result.solids[s]));
  take_flow(result);
  release_particles(state_);
}

template <int dim>
double Stepper<dim>::local_cost() const {
  const CellSizes<dim> sizes(
      state_, predict(state_.time() + std::max(state_.progression.next_time_step, 1e-9)).solids, 0);
  double cost = 0;
  for (const Cell<dim>& cell : state_.mesh->owned_cells())
    cost += sizes.cost({cell.map.center(), cell.radius});
  return cost;
}

template class Stepper<2>;
template class Stepper<3>;

}  // namespace pachinko
