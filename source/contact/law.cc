#include "contact/law.h"

#include <limits>

#include "base/step_failure.h"
#include "base/text.h"

namespace pachinko {
namespace {

// Over the contact gap:
/// Within this of it, a solid touches.
constexpr double touch_tolerance = 1e-3;
/// How much farther one step may let a rigid solid in, and an elastic one.
constexpr double rigid_tolerance = 3e-3;
constexpr double elastic_tolerance = 7e-3;
/// How far a prediction may reach in. The constraints are linearised there.
constexpr double predicted_overlap = 0.15;
/// No step is accepted that ends farther in than this.
constexpr double largest_overlap = 0.1;
/// The slack of an elastic solid, which it reaches at this strain.
constexpr double largest_slack = 0.02;
constexpr double soft_strain = 0.07;

/// A film may be predicted to thin to this share in one step, with and without error control.
constexpr double thinning_per_step = 0.4;
constexpr double thinning_per_fixed_step = 0.2;

/// A contact pushes a solid back out of the gap at no more than this share of its speed.
constexpr double recovery_speed = 0.1;

/// Gently, it does so while the solid travels this far, over its half thickness.
constexpr double recovery_distance = 0.25;
/// It ceases to be gentle at this overlap, over the contact gap.
constexpr double gentle_overlap = 0.03;

/// A solid is wedged hard if its contact forces would move it this many radii in a step, at unit
/// mobility.
constexpr double hard_wedging = 3;
/// A bound on its stiffness against a turn, over those forces times its length.
constexpr double wedge_stiffness = 4;

/// A contact that takes this share of a solid's speed is an impact, even without inertia.
constexpr double head_on_share = 0.2;

/// From 0 for a solid that acts as a rigid one, to 1.
template <int dim>
double softness_of(const Solid<dim>& solid) {
  if (solid.is_rigid())
    return 0;
  const double strain =
      std::ranges::max(solid.peak_stresses()) / solid.settings().substance.shear_modulus;
  return std::min(1., strain / soft_strain);
}

/// The faster of the two solids of an approach.
template <int dim>
const SolidStep<dim>& faster(const std::vector<SolidStep<dim>>& solids,
                             const Approach<dim>& approach) {
  const SolidStep<dim>& own = solids[approach.solid];
  return approach.other >= 0 &&
                 solids[approach.other].solid().peak_speed() > own.solid().peak_speed()
             ? solids[approach.other]
             : own;
}

template <int dim>
bool is_between_rigid(const std::vector<SolidStep<dim>>& solids, const Approach<dim>& approach) {
  return solids[approach.solid].solid().is_rigid() &&
         (approach.other < 0 || solids[approach.other].solid().is_rigid());
}

/// How fast the gap widens in the predicted motion.
template <int dim>
double opening_speed(const std::vector<SolidStep<dim>>& solids, const Approach<dim>& approach) {
  Vec<dim> velocity = solids[approach.solid].predicted_velocity(approach.point);
  if (approach.other >= 0)
    velocity -= solids[approach.other].predicted_velocity(approach.other_point);
  return dot(velocity, approach.normal);
}

}  // namespace

// Where a strained solid lies flat on a wall, its nearest point between the nodes would hop about
// and keep the steps short. Such points may therefore come a little nearer than the nodes.
template <int dim>
double ContactLaw::slack(const Solid<dim>& solid) const {
  return gap_ * largest_slack * softness_of(solid) / std::pow(std::max(resolution_, 1.), 2);
}

// Mass over drag, where the film raises Stokes's drag by about radius / gap.
template <int dim>
double ContactLaw::coasting_time(const Solid<dim>& solid) const {
  const double radius = solid.mesh().radius;
  return (solid.density() + fluid_.density) * radius * std::min(radius, gap_) /
         (4 * fluid_.viscosity);
}

template <int dim>
Body<dim> ContactLaw::body(const Solid<dim>& solid, const Surface<dim>& surface) const {
  return {
      &solid,
      &surface,
      {2 * gap_ + 0.1 * solid.mesh().half_thickness, slack(solid), solid.is_rigid() ? 0 : gap_}};
}

// A step ends at gap = predicted gap + gamma * (opening speed - predicted opening speed). If it
// would end too near even at rest, that is an error of the earlier steps, and making it up at once
// would take a speed of shortfall / gamma. So the constraint asks for shortfall / recovery time.
template <int dim>
void ContactLaw::constrain_step(const std::vector<SolidStep<dim>>& solids, double peak_speed,
                                std::vector<Approach<dim>>& approaches) const {
  if (gap_ == 0)
    approaches.clear();
  std::vector<double> softnesses;
  for (std::size_t s = 0; s < solids.size() && !approaches.empty(); ++s)
    softnesses.push_back(softness_of(solids[s].solid()));
  for (Approach<dim>& approach : approaches) {
    const double gamma = solids[approach.solid].gamma(0);
    const double shortfall = gap_ - approach.gap + gamma * opening_speed(solids, approach);
    if (shortfall <= 0)
      continue;
    const SolidStep<dim>& step = faster(solids, approach);
    const double speed = std::max(step.solid().peak_speed(), peak_speed);
    // A heavy solid would keep the speed that it is given, and leave the obstacle. A strained one
    // would be shaken by the force that it takes to part it from its film.
    const double travel_time = recovery_distance * step.mesh().half_thickness /
                               std::max(step.solid().peak_speed(), recovery_speed * peak_speed);
    const double softness =
        std::max(softnesses[approach.solid], approach.other < 0 ? 0 : softnesses[approach.other]);
    double gentle_time = std::min(travel_time, coasting_time(step.solid()));
    if (softness > 0)
      gentle_time = std::max(gentle_time, softness * travel_time);
    gentle_time *= std::clamp(2 - 2 * shortfall / (gentle_overlap * gap_), 0., 1.);
    const double recovery_time =
        std::max({gamma, shortfall / (recovery_speed * speed), gentle_time});
    approach.gap += shortfall * (1 - gamma / recovery_time);
  }
}

template <int dim>
void ContactLaw::constrain_instant(std::vector<Approach<dim>>& approaches) const {
  std::erase_if(approaches, [&](const Approach<dim>& approach) {
    return gap_ == 0 || approach.gap > (1 + touch_tolerance) * gap_;
  });
  for (Approach<dim>& approach : approaches)
    approach.gap = gap_;
}

template <int dim>
bool ContactLaw::is_impact(const std::vector<SolidStep<dim>>& solids,
                           const Approach<dim>& contact) const {
  // An elastic solid yields instead, and its velocity as a whole does not jump.
  if (!is_between_rigid(solids, contact))
    return false;
  const SolidStep<dim>& step = faster(solids, contact);
  const double closing = -opening_speed(solids, contact);
  const double speed = step.solid().peak_speed();
  if (closing * std::max(step.duration(), coasting_time(step.solid())) < touch_tolerance * gap_)
    return false;
  return closing > head_on_share * speed ||
         (closing > 0.1 * head_on_share * speed &&
          closing * coasting_time(step.solid()) > largest_overlap * gap_);
}

template <int dim>
std::vector<double> ContactLaw::wedging(const std::vector<Solid<dim>>& solids,
                                        const std::vector<Touch>& touches, double time_step) const {
  const std::multimap<unsigned, Vec<dim>> pushes = forces_by_solid<dim>(touches);
  std::vector<double> stiffnesses;
  for (const Solid<dim>& solid : solids) {
    const auto [begin, end] = pushes.equal_range(solid.id());
    double load = 0;
    Vec<dim> sum;
    for (auto push = begin; push != end; ++push) {
      load += push->second.norm();
      sum += push->second;
    }
    const double radius = solid.mesh().radius;
    const bool is_wedged =
        solid.is_rigid() && solid.settings().shape != ParticleShape::sphere &&
        sum.norm() < 0.99 * load &&
        load * time_step > hard_wedging * fluid_.viscosity * std::pow(radius, dim - 1);
    stiffnesses.push_back(
        is_wedged ? wedge_stiffness * load * solid.surface(solid.now().pose).bounds().radius : 0);
  }
  return stiffnesses;
}

double ContactLaw::least_predicted_gap(double present_gap, bool has_error_control) const {
  const double held = std::min(present_gap, gap_);
  if (!has_error_control)
    return thinning_per_fixed_step * held;
  return std::max((1 - predicted_overlap) * held, thinning_per_step * present_gap);
}

template <int dim>
double ContactLaw::relative_error(const Solid<dim>& solid, double present_gap,
                                  double new_gap) const {
  if (new_gap >= gap_ || solid.touches_wall())
    return 0;
  const double tolerance = solid.is_rigid() ? rigid_tolerance : elastic_tolerance;
  return std::max(0., std::min(gap_ - slack(solid), present_gap) - new_gap) / (tolerance * gap_);
}

template <int dim>
void ContactLaw::check(const Solid<dim>& solid, double present_gap, double new_gap) const {
  if (new_gap > 0 && new_gap > std::min((1 - largest_overlap) * gap_, (1 - 1e-6) * present_gap))
    return;
  const std::string remedy =
      gap_ == 0 ? "Set a Contact/Gap above zero" : "Check that no given velocity drives it there";
  throw StepFailure("particle " + in_quotes(solid.settings().name) +
                    " runs into a wall or another particle. " + remedy);
}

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

#define PACHINKO_INSTANTIATE(dim)                                                                 \
  template Body<dim> ContactLaw::body(const Solid<dim>&, const Surface<dim>&) const;              \
  template void ContactLaw::constrain_step(const std::vector<SolidStep<(dim)>>&, double,          \
                                           std::vector<Approach<(dim)>>&) const;                  \
  template void ContactLaw::constrain_instant(std::vector<Approach<(dim)>>&) const;               \
  template bool ContactLaw::is_impact(const std::vector<SolidStep<(dim)>>&, const Approach<dim>&) \
      const;                                                                                      \
  template double ContactLaw::slack(const Solid<dim>&) const;                                     \
  template std::vector<double> ContactLaw::wedging(const std::vector<Solid<(dim)>>&,              \
                                                   const std::vector<Touch>&, double) const;      \
  template double ContactLaw::relative_error(const Solid<dim>&, double, double) const;            \
  template void ContactLaw::check(const Solid<dim>&, double, double) const;                       \
  template std::vector<double> narrowest_gaps(const std::vector<Approach<(dim)>>&, std::size_t);
PACHINKO_INSTANTIATE(2)
PACHINKO_INSTANTIATE(3)
#undef PACHINKO_INSTANTIATE

}  // namespace pachinko
