#include "simulation/step_checks.h"

#include "base/step_failure.h"
#include "base/text.h"
#include "simulation/traffic.h"

namespace pachinko {
namespace {

/// The fluid sticks to a particle, so the cells beside it are at most this much slower.
constexpr double largest_slip = 30;

/// Contact only takes energy out, so in one step it speeds nothing up by this much.
constexpr double largest_contact_gain = 10;

/// No cell or gel survives this, and no mesh of ours follows it much further.
constexpr double largest_stretch = 10;

// A run has stalled after this many steps in a row that are under a share of the longest allowed.
constexpr unsigned most_stalled_steps = 200;
constexpr double stalled_share_with_particles = 1e-4;
constexpr double stalled_share = 1e-8;

template <int dim>
std::string name_of(const Solid<dim>& solid) {
  return "particle " + in_quotes(solid.settings().name);
}

}  // namespace

template <int dim>
void check_shape(const Solid<dim>& solid, const Pose<dim>& pose) {
  if (solid.is_inverted(pose))
    throw StepFailure("a cell of " + name_of(solid) +
                      " has turned inside out. Try a stiffer particle, or a law that stiffens with "
                      "strain");
}

template <int dim>
void check_inside(const Domain<dim>& domain, const Solid<dim>& solid, const Surface<dim>& surface) {
  // The centre of a bent solid may lie outside it, and so within a pillar.
  const Vec<dim>& arm = surface.arms()[solid.mesh().cells.front()[quadratic_nodes<dim> / 2]];
  if (!solid.touches_wall() && !domain.contains(surface.bounds().center + arm))
    throw StepFailure(name_of(solid) +
                      " has left the domain through a wall. Leave Time/Time step and Contact/Gap "
                      "at auto");
}

template <int dim>
void check_speeds(const State<dim>& state, const StepResult<dim>& result, double input_speed) {
  const double known_speed = std::max(state.progression.peak_flow_speed, input_speed);
  for (std::size_t s = 0; s < state.solids.size(); ++s) {
    const Solid<dim>& solid = state.solids[s];
    const double speed = std::max(solid.peak_speed(result.solids[s]),
                                  mean_velocity(solid.mesh(), result.solids[s]).norm());
    const double earlier = std::max(known_speed, solid.peak_speed());
    const bool is_thrown = result.solids[s].contact_force > 0 && solid.history().size() > 2 &&
                           speed > largest_contact_gain * earlier;
    const bool outruns_fluid = !solid.is_anchored() && !solid.is_rigid() &&
                               speed > largest_slip * std::max(known_speed, result.peak_speed);
    if (!std::isfinite(speed) || is_thrown || outruns_fluid)
      throw StepFailure(name_of(solid) + " would move at " + format_number(speed, 2) +
                        ", which no force explains. Leave the sizes in Mesh at auto");
  }
}

template <int dim>
void check_whole(const State<dim>& state) {
  for (const Solid<dim>& solid : state.solids)
    if (!solid.is_rigid() &&
        solid.surface(solid.now().pose).bounds().radius >
            largest_stretch * solid.surface(solid.initial_pose()).bounds().radius)
      throw RunError("At t = " + format_number(state.time(), 6) + " " + name_of(solid) +
                     " is stretched to " + format_number(largest_stretch) +
                     " times its length, and would tear. Try a slower flow, a stiffer particle, or "
                     "a law that stiffens with strain.");
}

template <int dim>
void check_progress(State<dim>& state, double share) {
  unsigned& stalled = state.progression.stalled_steps;
  const bool has_free_particles =
      std::ranges::any_of(state.solids, [](const auto& solid) { return !solid.is_anchored(); });
  stalled =
      share < (has_free_particles ? stalled_share_with_particles : stalled_share) ? stalled + 1 : 0;
  if (stalled > most_stalled_steps)
    throw RunError("At t = " + format_number(state.time(), 6) + " the run no longer advances: " +
                   std::to_string(most_stalled_steps) + " steps in a row had to be about " +
                   format_number(1 / share, 1) + " times shorter than the motion asks for.");
}

#define PACHINKO_INSTANTIATE(dim)                                                         \
  template void check_shape(const Solid<dim>&, const Pose<dim>&);                         \
  template void check_inside(const Domain<dim>&, const Solid<dim>&, const Surface<dim>&); \
  template void check_speeds(const State<dim>&, const StepResult<dim>&, double);          \
  template void check_whole(const State<dim>&);                                           \
  template void check_progress(State<dim>&, double);
PACHINKO_INSTANTIATE(2)
PACHINKO_INSTANTIATE(3)
#undef PACHINKO_INSTANTIATE

}  // namespace pachinko
