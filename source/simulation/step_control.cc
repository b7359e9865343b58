#include "simulation/step_control.h"

#include <limits>

#include "base/shares.h"
#include "simulation/cell_sizes.h"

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
/// The same if it sets out along a known tangent.
constexpr double tangent_move = 0.1;
/// How far it may move at a particle Reynolds number of 1, and at high ones, over its radius.
constexpr double inertial_stride = 0.1;
constexpr double least_inertial_stride = 0.06;

// Over a particle's half thickness: the width of a thin film, the displacement that counts beside
// one, and that which counts anywhere.
constexpr double thin_film = 0.25;
constexpr double least_strain_at_film = 1e-3;
constexpr double least_strain = 0.4;

/// Until the flow has reached this share of the speed that the inputs will drive, its errors are
/// measured against that. Otherwise the steps would follow the far tail of a pulse.
constexpr double least_input_share = 0.01;

/// In radians, for one step: a polynomial predictor follows a rotation no farther.
constexpr double largest_turn = 0.5;

/// The share of a cell that a particle may cross in a step, above the particle Reynolds number at
/// which the fluid's past begins to matter.
constexpr double largest_courant = 0.8;
constexpr double creeping_reynolds = 0.05;

/// Of the run. The error control cannot act before there are a few steps.
constexpr double first_step_share = 2e-3;

/// In a run, so that its tables draw a curve; more if an input varies in time.
constexpr double least_steps = 20;
constexpr double least_forced_steps = 100;

/// The slowest viscous mode of a square decays at about 2 pi^2 nu / side^2.
constexpr double slowest_decay = 20;

/// Steps aim a little below the tolerance, so that few are rejected.
constexpr double step_safety = 0.85;
/// One estimate is trusted no further than this.
constexpr double least_step_factor = 0.2;
/// Faster growth would make the third-order formula unstable.
constexpr double largest_step_factor = 1.5;

double next_multiple(double time, double interval) {
  return (std::floor(time / interval + 1e-6) + 1) * interval;
}

template <int dim>
double longest_step_for(const State<dim>& state, const Particle<dim>& particle, double gap) {
  const Settings& settings = state.settings;
  const double radius = particle.mesh().radius;
  const double speed = particle.peak_speed();
  if (particle.history().size() == 1)
    return 0.5 * first_move * radius / speed / settings.resolution;

  const ParticleLevel<dim>& last = particle.history()[1];
  const double spin = (particle.now().turn - last.turn).norm() / (particle.now().time - last.time);
  const double room = state.history.steps == 0
                          ? tangent_move * radius
                          : std::max(radius, 0.5 * std::min(gap, shortest_side(state.domain)));
  double longest = std::min(room / speed, largest_turn / spin) / settings.resolution;

  // Inertia needs the past velocity at fixed points, so a particle may cross only part of a cell.
  const double reynolds = settings.fluid.density * speed * radius / settings.fluid.viscosity;
  const double cell = particle_cell_size(settings, particle.mesh().half_thickness);
  longest = std::min(longest,
                     largest_courant * cell / speed * std::max(1., creeping_reynolds / reynolds));
  // The error in its inertial lift is too small to see in one step, but adds up over a migration.
  const double stride = std::max(least_inertial_stride, inertial_stride / std::sqrt(reynolds));
  longest = std::min(longest, stride * radius / speed / settings.resolution);

  std::vector<bool> open = state.walls(state.time())(particle.surface(particle.now().pose));
  open.flip();
  const Point<dim>& center = particle.now().pose.center;
  if (const auto outlet = state.domain.nearest_wall(center, open);
      outlet && !particle.is_anchored())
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
  for (const auto* particles : {&state.particles, &state.waiting})
    for (const Particle<dim>& particle : *particles)
      if (particle.is_anchored())
        signals.push_back(
            {particle.settings().velocity, {to_vector3<dim>(particle.initial_pose().center)}});
  return signals;
}

// The frame and the displacement of an elastic solid add up to its surface. If their formulas
// differ, a jitter of the frame moves that surface unseen by the fluid, and a thin film or a large
// strain feeds it.
template <int dim>
ParticleScheme scheme_for(const Settings& settings, const Particle<dim>& particle, double gap) {
  const double size = particle.mesh().half_thickness;
  const double least = (gap < thin_film * size ? least_strain_at_film : least_strain) * size;
  const bool is_strained =
      particle.flows() || std::ranges::any_of(particle.now().pose.displacement,
                                              [&](const Vec<dim>& d) { return d.norm() > least; });
  const unsigned order = settings.time.order;
  return {order, order == 2 && !is_strained ? settings.discretization.coupling->highest_pose_order()
                                            : order};
}

double first_time_step(const Settings& settings) {
  const TimeSettings& time = settings.time;
  return time.time_step.value_or(time.first_step.value_or(first_step_share * time.end_time) /
                                 settings.resolution);
}

template <int dim>
double end_of_step(const TimeSettings& settings, const std::vector<Particle<dim>>& waiting,
                   double now, double time_step, double latest) {
  double stop = std::min(latest, settings.end_time);
  const auto stop_at = [&](double time) {
    if (time > now + 1e-6 * time_step && time < stop - 1e-6 * time_step)
      stop = time;
  };
  if (settings.time_step)
    stop_at(next_multiple(now, *settings.time_step));
  else if (settings.stop_interval)
    stop_at(next_multiple(now, *settings.stop_interval));
  for (const Particle<dim>& particle : waiting)
    stop_at(particle.settings().release_time);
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
      std::ranges::any_of(state.particles, [](const auto& particle) {
        return particle.settings().velocity.depends_on_time();
      });
  double longest =
      settings.time.end_time / (is_forced ? least_forced_steps : least_steps) / settings.resolution;
  do_in_shares(state.particles.size(), state.comm, [&](unsigned s) {
    longest = std::min(longest, longest_step_for(state, state.particles[s], gaps[s]));
  });
  return reduced(longest, MPI_MIN, state.comm);
}

template <int dim>
double particle_error(const Settings& settings, const ContactLaw& contact,
                      const std::vector<ParticleStep<dim>>& particles,
                      const StepResult<dim>& result, const StepGaps& gaps) {
  const unsigned order = settings.time.order;
  const double strictness = std::pow(settings.resolution, order + 1);
  double error = 0;
  for (std::size_t s = 0; s < particles.size(); ++s) {
    error = std::max(
        error, contact.relative_error(particles[s].particle(), gaps.present[s], gaps.solved[s]));
    const double move = particles[s].error(result.particles[s]) / particles[s].mesh().radius;
    // Without a predictor, the estimate is the whole move.
    if (order == 1 || particles[s].particle().history().size() == 1) {
      const double longest =
          order == 1 ? settings.time.euler_move.value_or(first_move) : first_move;
      error = std::max(error, std::pow(move * settings.resolution / longest, order + 1));
      continue;
    }
    error = std::max(error, strictness * move / position_tolerance);
    error = std::max(
        error, strictness *
                   contact.film_error(particles[s].particle(), gaps.predicted[s], gaps.solved[s]) /
                   film_tolerance);
  }
  return error;
}

template <int dim>
double flow_error(const Settings& settings, const RunHistory& history, double domain_size,
                  double time, const StepResult<dim>& result, double input_speed) {
  const Fluid& fluid = settings.fluid;
  const unsigned order = settings.time.order;
  const double speed =
      std::max({result.peak_speed, history.peak_flow_speed, least_input_share * input_speed});
  if (history.steps <= order || history.times.size() <= order || speed == 0)
    return 0;
  // Viscosity wipes out an error before the next step if that is long against its time: that of
  // the whole domain, or that of the error's own wavelength, which is short for the noise that cut
  // cells and new meshes make.
  const double diffusion = fluid.viscosity / fluid.density * (time - history.times.front());
  const double damping =
      std::max(std::pow(1 + slowest_decay * diffusion / std::pow(domain_size, 2), 2),
               1 + diffusion * std::pow(result.error_wavenumber, 2));
  const double factor = Multistep(time, history.times, order, order + 1).error_factor;
  return std::pow(settings.resolution, order + 1) * factor * result.prediction_error / speed /
         damping / flow_tolerance;
}

double step_factor(double relative_error, unsigned order) {
  return std::clamp(step_safety * std::pow(relative_error, -1. / (order + 1.5)), least_step_factor,
                    largest_step_factor);
}

#define PACHINKO_INSTANTIATE(dim)                                                                 \
  template ParticleScheme scheme_for(const Settings&, const Particle<dim>&, double);              \
  template double end_of_step(const TimeSettings&, const std::vector<Particle<(dim)>>&, double,   \
                              double, double);                                                    \
  template double longest_time_step(const State<dim>&, const std::vector<double>&);               \
  template std::vector<InputEvents::Signal> input_signals(const State<dim>&);                     \
  template double particle_error(const Settings&, const ContactLaw&,                              \
                                 const std::vector<ParticleStep<(dim)>>&, const StepResult<dim>&, \
                                 const StepGaps&);                                                \
  template double flow_error(const Settings&, const RunHistory&, double, double,                  \
                             const StepResult<dim>&, double);
PACHINKO_INSTANTIATE(2)
PACHINKO_INSTANTIATE(3)
#undef PACHINKO_INSTANTIATE

}  // namespace pachinko
