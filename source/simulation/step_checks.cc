#include "simulation/step_checks.h"

#include "base/step_failure.h"
#include "base/text.h"

namespace pachinko {
namespace {

/// The fluid sticks to a particle, so the cells beside it are at most this much slower.
constexpr double largest_slip = 30;

/// Contact only takes energy out, so in one step it speeds nothing up by this much.
constexpr double largest_contact_gain = 10;

// A blow-up feeds on short steps. So a step fails if it is shorter than the last, moves a soft
// particle by less than the first of these over its size, and yet beats every speed so far by the
// second, and the speed of its elastic recoil by the third.
constexpr double negligible_move = 1e-3;
constexpr double largest_sudden_gain = 1.5;
constexpr double largest_recoil = 10;

// A run has stalled after this many steps in a row that are under a share of the longest allowed.
constexpr unsigned most_stalled_steps = 200;
constexpr double stalled_share_with_particles = 1e-4;
constexpr double stalled_share = 1e-8;

template <int dim>
std::string name_of(const Particle<dim>& particle) {
  return "particle " + in_quotes(particle.settings().name);
}

template <int dim>
bool blows_up(const Particle<dim>& particle, double time, double speed, const FlowSpeeds& flow,
              double viscosity) {
  const auto& history = particle.history();
  if (!particle.deforms() || particle.is_anchored() || history.size() < 3)
    return false;
  const double step = time - history[0].time;
  const double radius = particle.mesh().radius;
  return step < history[0].time - history[1].time && speed * step < negligible_move * radius &&
         speed > largest_sudden_gain * std::max(flow.known, particle.peak_speed()) &&
         speed > largest_recoil * particle.stiffness() * radius / viscosity;
}

}  // namespace

template <int dim>
void check_shape(const Particle<dim>& particle, const Pose<dim>& pose) {
  if (!particle.is_inverted(pose))
    return;
  if (particle.flows())
    throw StepFailure(
        name_of(particle) +
        " is folded or pinched further than its mesh can follow, and may be about to break up. Try "
        "a slower flow, a Bending modulus, or a lower Mesh/Solid cell size");
  throw StepFailure("a cell of " + name_of(particle) +
                    " has turned inside out. Try a stiffer particle, or a law that stiffens with "
                    "strain");
}

template <int dim>
void check_inside(const Domain<dim>& domain, const Particle<dim>& particle,
                  const Surface<dim>& surface) {
  // The centre of a bent particle may lie outside it, and so within a pillar.
  const Vec<dim>& arm = surface.arms()[particle.mesh().cells.front()[quadratic_nodes<dim> / 2]];
  if (!particle.touches_wall() && !domain.contains(surface.folded(surface.bounds().center + arm)))
    throw StepFailure(name_of(particle) +
                      " has left the domain through a wall. Leave Time/Time step and Contact/Gap "
                      "at auto");
}

template <int dim>
void check_speed(const Particle<dim>& particle, const ParticleLevel<dim>& solved,
                 const FlowSpeeds& flow, double viscosity) {
  const double speed = std::max(particle.peak_speed(solved), particle.mean_velocity(solved).norm());
  const bool is_thrown = solved.contact_force > 0 && particle.history().size() > 2 &&
                         speed > largest_contact_gain * std::max(flow.known, particle.peak_speed());
  const bool outruns_fluid = !particle.is_anchored() && particle.deforms() && !particle.flows() &&
                             speed > largest_slip * std::max(flow.known, flow.solved);
  if (!std::isfinite(speed) || is_thrown || outruns_fluid ||
      blows_up(particle, solved.time, speed, flow, viscosity))
    throw StepFailure(name_of(particle) + " would move at " + format_number(speed, 2) +
                      ", which no force explains. Leave the sizes in Mesh at auto");
}

template <int dim>
void check_whole(const Particle<dim>& particle) {
  if (const auto rupture = particle.model().rupture(particle))
    throw RunError("At t = " + format_number(particle.now().time, 6) + " " + name_of(particle) +
                   " " + *rupture);
}

void check_progress(double time, double share, bool has_free_particles, unsigned& stalled_steps) {
  const bool is_stalled =
      share < (has_free_particles ? stalled_share_with_particles : stalled_share);
  stalled_steps = is_stalled ? stalled_steps + 1 : 0;
  if (stalled_steps > most_stalled_steps)
    throw RunError("At t = " + format_number(time, 6) + " the run no longer advances: " +
                   std::to_string(most_stalled_steps) + " steps in a row had to be about " +
                   format_number(1 / share, 1) + " times shorter than the motion asks for.");
}

#define PACHINKO_INSTANTIATE(dim)                                                               \
  template void check_shape(const Particle<dim>&, const Pose<dim>&);                            \
  template void check_inside(const Domain<dim>&, const Particle<dim>&, const Surface<dim>&);    \
  template void check_speed(const Particle<dim>&, const ParticleLevel<dim>&, const FlowSpeeds&, \
                            double);                                                            \
  template void check_whole(const Particle<dim>&);
PACHINKO_INSTANTIATE(2)
PACHINKO_INSTANTIATE(3)
#undef PACHINKO_INSTANTIATE

}  // namespace pachinko
