#include "simulation/step_control.h"

#include <limits>

#include "simulation/cell_sizes.h"
#include "simulation/traffic.h"

namespace pachinko {
namespace {

// At normal accuracy, for each step:
/// The error in a particle's position, over its radius.
constexpr double position_tolerance = 1e-3;
/// The error in the predicted width of a film, over that width.
constexpr double film_tolerance = 0.05;
/// The error in the velocity, over its peak.
constexpr double flow_tolerance = 1e-3;
/// How far a particle may move in its first step, which is of first order, over its radius.
constexpr double first_move = 0.02;
/// How far it may move at a particle Reynolds number of 1, and at high ones, over its radius.
constexpr double inertial_stride = 0.1;
constexpr double least_inertial_stride = 0.06;

// Over a solid's half thickness: the width of a thin film, the displacement that counts beside one,
// and that which counts anywhere.
constexpr double thin_film = 0.25;
constexpr double least_strain_at_film = 1e-3;
constexpr double least_strain = 0.4;

/// Until the flow has reached this share of the speed that the inputs will drive, its errors are
/// measured against that. Otherwise the steps would follow the far tail of a pulse.
constexpr double least_input_share = 0.01;

double next_multiple(double time, double interval) {
  return (std::floor(time / interval + 1e-6) + 1) * interval;
}

template <int dim>
double longest_step_for(const State<dim>& state, const Solid<dim>& solid, double gap) {
  const Settings& settings = state.settings;
  const double radius = solid.mesh().radius;
  const double speed = solid.peak_speed();
  if (solid.history().size() == 1)
    return 0.5 * first_move * radius / speed / settings.resolution;

  const SolidLevel<dim>& last = solid.history()[1];
  const double spin = (solid.now().turn - last.turn).norm() / (solid.now().time - last.time);
  const double room = std::max(radius, 0.5 * std::min(gap, shortest_side(state.domain)));
  double longest = std::min(room / speed, 0.5 / spin) / settings.resolution;

  // Inertia needs the past velocity at fixed points, so a particle may cross only part of a cell.
  const double reynolds = settings.fluid.density * speed * radius / settings.fluid.viscosity;
  const double cell = particle_cell_size(settings, solid.mesh().half_thickness);
  longest = std::min(longest, 0.8 * cell / speed * std::max(1., 0.05 / reynolds));
  // The error in its inertial lift is too small to see in one step, but adds up over a migration.
  const double stride = std::max(least_inertial_stride, inertial_stride / std::sqrt(reynolds));
  longest = std::min(longest, stride * radius / speed / settings.resolution);

  std::vector<bool> open = walls_at(state, state.time())(solid.surface(solid.now().pose));
  open.flip();
  const Point<dim>& center = solid.now().pose.center;
  if (const auto outlet = state.domain.nearest_wall(center, open); outlet && !solid.is_anchored())
    longest = std::min(longest, std::max(0.5 * (outlet->distance - radius), 0.1 * radius) / speed);
  return longest;
}

}  // namespace

template <int dim>
std::vector<InputEvents::Signal> input_signals(const State<dim>& state) {
  // A pressure p drives about p H^2 / (12 mu L) through a slit. This errs on the slow side.
  const auto [lower, upper] = state.domain.bounds();
  const double speed_per_pressure = 1e-3 * std::pow(shortest_side(state.domain), 2) /
                                    (lower.distance(upper) * state.settings.fluid.viscosity);
  const BoundaryConditions<dim>& conditions = *state.conditions;
  std::vector<InputEvents::Signal> signals;
  for (unsigned b = 0; b < conditions.all().size(); ++b) {
    const BoundarySettings& boundary = conditions.all()[b];
    double speed_per_unit = boundary.type == BoundaryType::velocity ? 1 : speed_per_pressure;
    if (boundary.type == BoundaryType::flow_rate)
      speed_per_unit = 1 / conditions.area(b);
    signals.push_back({boundary.value, conditions.sample_points(b), speed_per_unit});
  }
  for (const auto* solids : {&state.solids, &state.waiting})
    for (const Solid<dim>& solid : *solids)
      if (solid.is_anchored())
        signals.push_back(
            {solid.settings().velocity, {to_vector3<dim>(solid.initial_pose().center)}});
  return signals;
}

// The frame and the displacement of an elastic solid add up to its surface. If their formulas
// differ, a jitter of the frame moves that surface unseen by the fluid, and a thin film or a large
// strain feeds it.
template <int dim>
SolidScheme scheme_for(const Settings& settings, const Solid<dim>& solid, double gap) {
  const double size = solid.mesh().half_thickness;
  const double least = (gap < thin_film * size ? least_strain_at_film : least_strain) * size;
  const bool is_strained = std::ranges::any_of(solid.now().pose.displacement,
                                               [&](const Vec<dim>& d) { return d.norm() > least; });
  const unsigned order = settings.time.order;
  return {order, order == 2 && settings.discretization.sharp && !is_strained ? 3 : order};
}

template <int dim>
double first_time_step(const State<dim>& state) {
  const TimeSettings& time = state.settings.time;
  return time.time_step.value_or(time.first_step.value_or(2e-3 * time.end_time) /
                                 state.settings.resolution);
}

template <int dim>
double end_of_step(const State<dim>& state, double time_step, double latest) {
  const TimeSettings& settings = state.settings.time;
  const double now = state.time();
  double stop = std::min(latest, settings.end_time);
  const auto stop_at = [&](double time) {
    if (time > now + 1e-6 * time_step && time < stop - 1e-6 * time_step)
      stop = time;
  };
  if (settings.time_step)
    stop_at(next_multiple(now, *settings.time_step));
  else if (settings.stop_interval)
    stop_at(next_multiple(now, *settings.stop_interval));
  for (const Solid<dim>& solid : state.waiting)
    stop_at(solid.settings().release_time);
  const double steps = std::ceil((stop - now) / time_step - 1e-3);
  return steps <= 1 ? stop : now + (steps <= 4 ? (stop - now) / steps : time_step);
}

template <int dim>
double longest_time_step(const State<dim>& state, const std::vector<double>& gaps) {
  const Settings& settings = state.settings;
  if (settings.time.time_step)
    return *settings.time.time_step;
  const bool is_forced =
      std::ranges::any_of(settings.boundaries,
                          [](const auto& boundary) { return boundary.value.depends_on_time(); }) ||
      std::ranges::any_of(state.solids, [](const auto& solid) {
        return solid.settings().velocity.depends_on_time();
      });
  double longest = settings.time.end_time / (is_forced ? 100 : 20) / settings.resolution;
  for (std::size_t s = 0; s < state.solids.size(); ++s)
    longest = std::min(longest, longest_step_for(state, state.solids[s], gaps[s]));
  return longest;
}

template <int dim>
double particle_error(const State<dim>& state, const ContactLaw& contact,
                      const std::vector<SolidStep<dim>>& solids, const StepResult<dim>& result,
                      const StepGaps& gaps) {
  const Settings& settings = state.settings;
  const unsigned order = settings.time.order;
  const double strictness = std::pow(settings.resolution, order + 1);
  double error = 0;
  for (std::size_t s = 0; s < solids.size(); ++s) {
    error =
        std::max(error, contact.relative_error(solids[s].solid(), gaps.present[s], gaps.solved[s]));
    const double move = solids[s].error(result.solids[s]) / solids[s].mesh().radius;
    // Without a predictor, the estimate is the whole move.
    if (order == 1 || solids[s].solid().history().size() == 1) {
      error = std::max(error, std::pow(move * settings.resolution / first_move, order + 1));
      continue;
    }
    error = std::max(error, strictness * move / position_tolerance);
    // Where an elastic solid is in contact, its narrowest gap wavers however short the step is.
    const bool wavers = !solids[s].solid().is_rigid() && solids[s].solid().now().contact_force > 0;
    const double gap = gaps.solved[s];
    if (!wavers && gap > 0 && std::isfinite(gap + gaps.predicted[s]))
      error = std::max(
          error, strictness *
                     (std::abs(gaps.predicted[s] - gap) - contact.slack(solids[s].solid())) / gap /
                     film_tolerance);
  }
  return error;
}

template <int dim>
double flow_error(const State<dim>& state, double time, const StepResult<dim>& result,
                  double input_speed) {
  const Progression& progression = state.progression;
  const Fluid& fluid = state.settings.fluid;
  const unsigned order = state.settings.time.order;
  const double speed =
      std::max({result.peak_speed, progression.peak_flow_speed, least_input_share * input_speed});
  if (progression.steps <= order || progression.times.size() <= order || speed == 0)
    return 0;
  // Viscosity wipes out an error before the next step if that is long against its time: that of
  // the whole domain, or that of the error's own wavelength, which is short for the noise that cut
  // cells and new meshes make.
  const double diffusion = fluid.viscosity / fluid.density * (time - state.time());
  const double damping =
      std::max(std::pow(1 + 20 * diffusion / std::pow(shortest_side(state.domain), 2), 2),
               1 + diffusion * std::pow(result.error_wavenumber, 2));
  const double factor = Multistep(time, progression.times, order, order + 1).error_factor;
  return std::pow(state.settings.resolution, order + 1) * factor * result.prediction_error / speed /
         damping / flow_tolerance;
}

// Faster growth would make the third-order formula unstable.
double step_factor(double relative_error, unsigned order) {
  return std::clamp(0.85 * std::pow(relative_error, -1. / (order + 1.5)), 0.2, 1.5);
}

#define PACHINKO_INSTANTIATE(dim)                                                              \
  template SolidScheme scheme_for(const Settings&, const Solid<dim>&, double);                 \
  template double first_time_step(const State<dim>&);                                          \
  template double end_of_step(const State<dim>&, double, double);                              \
  template double longest_time_step(const State<dim>&, const std::vector<double>&);            \
  template std::vector<InputEvents::Signal> input_signals(const State<dim>&);                  \
  template double particle_error(const State<dim>&, const ContactLaw&,                         \
                                 const std::vector<SolidStep<(dim)>>&, const StepResult<dim>&, \
                                 const StepGaps&);                                             \
  template double flow_error(const State<dim>&, double, const StepResult<dim>&, double);
PACHINKO_INSTANTIATE(2)
PACHINKO_INSTANTIATE(3)
#undef PACHINKO_INSTANTIATE

}  // namespace pachinko
