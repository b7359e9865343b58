#include "contact/law.h"

#include <limits>

#include "base/step_failure.h"
#include "base/text.h"

namespace pachinko {
namespace {

// Over the contact gap:
/// Within this of it, a particle touches.
constexpr double touching_tolerance = 1e-3;
/// How much farther one step may let a rigid particle in, and an elastic one.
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

/// A contact pushes a particle back out of the gap at no more than this share of its speed.
constexpr double recovery_speed = 0.1;

/// Gently, it does so while the particle travels this far, over its half thickness.
constexpr double recovery_distance = 0.25;
/// It ceases to be gentle at this overlap, over the contact gap.
constexpr double gentle_overlap = 0.03;

/// A particle is wedged hard if its contact forces would move it this many radii in a step, at unit
/// mobility.
constexpr double hard_wedging = 3;
/// A bound on its stiffness against a turn, over those forces times its length.
constexpr double wedge_stiffness = 4;
/// Contact forces wedge if their sum is less than this share of their magnitudes.
constexpr double wedged_net_share = 0.99;

/// Over the half thickness: how far beyond twice the gap a step may carry a surface unforeseen.
constexpr double reach_per_thickness = 0.1;

/// A contact that takes this share of a particle's speed is an impact, even without inertia.
constexpr double head_on_share = 0.2;

/// From 0 for a particle that acts as a rigid one, to 1.
template <int dim>
double softness_of(const Particle<dim>& particle) {
  if (particle.flows())
    return 1;
  const double strain = particle.measures().peak_stress / particle.stiffness();
  return std::min(1., strain / soft_strain);
}

/// The faster of the two particles of a candidate.
template <int dim>
const ParticleStep<dim>& faster(const std::vector<ParticleStep<dim>>& particles,
                                const ContactCandidate<dim>& candidate) {
  const ParticleStep<dim>& own = particles[candidate.particle];
  return candidate.other >= 0 &&
                 particles[candidate.other].particle().peak_speed() > own.particle().peak_speed()
             ? particles[candidate.other]
             : own;
}

template <int dim>
bool is_between_rigid(const std::vector<ParticleStep<dim>>& particles,
                      const ContactCandidate<dim>& candidate) {
  return !particles[candidate.particle].particle().deforms() &&
         (candidate.other < 0 || !particles[candidate.other].particle().deforms());
}

/// No force could hold a given motion off a wall.
template <int dim>
void drop_prescribed(const std::vector<ParticleStep<dim>>& particles,
                     std::vector<ContactCandidate<dim>>& candidates) {
  std::erase_if(candidates, [&](const ContactCandidate<dim>& candidate) {
    return candidate.other < 0 && particles[candidate.particle].particle().is_prescribed();
  });
}

/// How fast the gap widens in the predicted motion.
template <int dim>
double opening_speed(const std::vector<ParticleStep<dim>>& particles,
                     const ContactCandidate<dim>& candidate) {
  Vec<dim> velocity = particles[candidate.particle].predicted_velocity(candidate.point);
  if (candidate.other >= 0)
    velocity -= particles[candidate.other].predicted_velocity(candidate.other_point);
  return dot(velocity, candidate.normal);
}

}  // namespace

// Where a strained particle lies flat on a wall, its nearest point between the nodes would hop
// about and keep the steps short. Such points may therefore come a little nearer than the nodes.
template <int dim>
double ContactLaw::slack(const Particle<dim>& particle) const {
  return gap_ * largest_slack * softness_of(particle) / std::pow(std::max(resolution_, 1.), 2);
}

// Mass over drag, where the film raises Stokes's drag by about radius / gap.
template <int dim>
double ContactLaw::coasting_time(const Particle<dim>& particle) const {
  const double radius = particle.mesh().radius;
  return (particle.density() + fluid_.density) * radius * std::min(radius, gap_) /
         (4 * fluid_.viscosity);
}

template <int dim>
Body<dim> ContactLaw::body(const Particle<dim>& particle, const Surface<dim>& surface) const {
  return {&particle,
          &surface,
          {2 * gap_ + reach_per_thickness * particle.mesh().half_thickness, slack(particle),
           particle.deforms() ? gap_ : 0}};
}

// A step ends at gap = predicted gap + gamma * (opening speed - predicted opening speed). If it
// would end too near even at rest, that is an error of the earlier steps, and making it up at once
// would take a speed of shortfall / gamma. So the constraint asks for shortfall / recovery time.
template <int dim>
void ContactLaw::constrain_step(const std::vector<ParticleStep<dim>>& particles, double peak_speed,
                                std::vector<ContactCandidate<dim>>& candidates) const {
  if (gap_ == 0)
    candidates.clear();
  drop_prescribed(particles, candidates);
  std::vector<double> softnesses;
  for (std::size_t s = 0; s < particles.size() && !candidates.empty(); ++s)
    softnesses.push_back(softness_of(particles[s].particle()));
  for (ContactCandidate<dim>& candidate : candidates) {
    const double gamma = particles[candidate.particle].gamma(0);
    const double shortfall = gap_ - candidate.gap + gamma * opening_speed(particles, candidate);
    if (shortfall <= 0)
      continue;
    const ParticleStep<dim>& step = faster(particles, candidate);
    const double speed = std::max(step.particle().peak_speed(), peak_speed);
    // A heavy particle would keep the speed that it is given, and leave the obstacle. A strained
    // one would be shaken by the force that it takes to part it from its film.
    const double travel_time = recovery_distance * step.mesh().half_thickness /
                               std::max(step.particle().peak_speed(), recovery_speed * peak_speed);
    const double softness = std::max(softnesses[candidate.particle],
                                     candidate.other < 0 ? 0 : softnesses[candidate.other]);
    double gentle_time = std::min(travel_time, coasting_time(step.particle()));
    if (softness > 0)
      gentle_time = std::max(gentle_time, softness * travel_time);
    gentle_time *= std::clamp(2 - 2 * shortfall / (gentle_overlap * gap_), 0., 1.);
    const double recovery_time =
        std::max({gamma, shortfall / (recovery_speed * speed), gentle_time});
    candidate.gap += shortfall * (1 - gamma / recovery_time);
  }
}

template <int dim>
void ContactLaw::constrain_instant(const std::vector<ParticleStep<dim>>& particles,
                                   std::vector<ContactCandidate<dim>>& candidates) const {
  drop_prescribed(particles, candidates);
  std::erase_if(candidates, [&](const ContactCandidate<dim>& candidate) {
    return gap_ == 0 || candidate.gap > (1 + touching_tolerance) * gap_;
  });
  for (ContactCandidate<dim>& candidate : candidates)
    candidate.gap = gap_;
}

template <int dim>
bool ContactLaw::is_impact(const std::vector<ParticleStep<dim>>& particles,
                           const ContactCandidate<dim>& contact) const {
  // An elastic solid yields instead, and its velocity as a whole does not jump.
  if (!is_between_rigid(particles, contact))
    return false;
  const ParticleStep<dim>& step = faster(particles, contact);
  const double closing = -opening_speed(particles, contact);
  const double speed = step.particle().peak_speed();
  if (closing * std::max(step.duration(), coasting_time(step.particle())) <
      touching_tolerance * gap_)
    return false;
  return closing > head_on_share * speed ||
         (closing > 0.1 * head_on_share * speed &&
          closing * coasting_time(step.particle()) > largest_overlap * gap_);
}

template <int dim>
std::vector<double> ContactLaw::wedging(const std::vector<Particle<dim>>& particles,
                                        const std::vector<ActiveContact>& active_contacts,
                                        double time_step) const {
  const std::multimap<unsigned, Vec<dim>> pushes = forces_by_particle<dim>(active_contacts);
  std::vector<double> stiffnesses;
  for (const Particle<dim>& particle : particles) {
    const auto [begin, end] = pushes.equal_range(particle.id());
    double load = 0;
    Vec<dim> sum;
    for (auto push = begin; push != end; ++push) {
      load += push->second.norm();
      sum += push->second;
    }
    const double radius = particle.mesh().radius;
    const bool is_wedged =
        !particle.deforms() && !particle.is_round() && sum.norm() < wedged_net_share * load &&
        load * time_step > hard_wedging * fluid_.viscosity * std::pow(radius, dim - 1);
    stiffnesses.push_back(is_wedged ? wedge_stiffness * load *
                                          particle.surface(particle.now().pose).bounds().radius
                                    : 0);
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
double ContactLaw::relative_error(const Particle<dim>& particle, double present_gap,
                                  double new_gap) const {
  if (new_gap >= gap_ || particle.touches_wall())
    return 0;
  const double tolerance = particle.deforms() ? elastic_tolerance : rigid_tolerance;
  return std::max(0., std::min(gap_ - slack(particle), present_gap) - new_gap) / (tolerance * gap_);
}

template <int dim>
double ContactLaw::film_error(const Particle<dim>& particle, double predicted_gap,
                              double new_gap) const {
  // Where an elastic solid is in contact, its narrowest gap wavers however short the step is.
  const bool wavers = particle.deforms() && particle.now().contact_force > 0;
  if (wavers || !(new_gap > 0) || !std::isfinite(new_gap + predicted_gap))
    return 0;
  return (std::abs(predicted_gap - new_gap) - slack(particle)) / new_gap;
}

template <int dim>
void ContactLaw::check(const Particle<dim>& particle, double present_gap, double new_gap) const {
  if (new_gap > 0 && new_gap > std::min((1 - largest_overlap) * gap_, (1 - 1e-6) * present_gap))
    return;
  const std::string remedy =
      gap_ == 0 ? "Set a Contact/Gap above zero" : "Check that no given velocity drives it there";
  throw StepFailure("particle " + in_quotes(particle.settings().name) +
                    " runs into a wall or another particle. " + remedy);
}

template <int dim>
std::vector<double> narrowest_gaps(const std::vector<ContactCandidate<dim>>& candidates,
                                   std::size_t n_particles) {
  std::vector<double> gaps(n_particles, std::numeric_limits<double>::infinity());
  for (const ContactCandidate<dim>& candidate : candidates)
    for (const int s : {static_cast<int>(candidate.particle), candidate.other})
      if (s >= 0)
        gaps[s] = std::min(gaps[s], candidate.gap);
  return gaps;
}

#define PACHINKO_INSTANTIATE(dim)                                                            \
  template Body<dim> ContactLaw::body(const Particle<dim>&, const Surface<dim>&) const;      \
  template void ContactLaw::constrain_step(const std::vector<ParticleStep<(dim)>>&, double,  \
                                           std::vector<ContactCandidate<(dim)>>&) const;     \
  template void ContactLaw::constrain_instant(const std::vector<ParticleStep<(dim)>>&,       \
                                              std::vector<ContactCandidate<(dim)>>&) const;  \
  template double ContactLaw::film_error(const Particle<dim>&, double, double) const;        \
  template bool ContactLaw::is_impact(const std::vector<ParticleStep<(dim)>>&,               \
                                      const ContactCandidate<dim>&) const;                   \
  template double ContactLaw::slack(const Particle<dim>&) const;                             \
  template std::vector<double> ContactLaw::wedging(                                          \
      const std::vector<Particle<(dim)>>&, const std::vector<ActiveContact>&, double) const; \
  template double ContactLaw::relative_error(const Particle<dim>&, double, double) const;    \
  template void ContactLaw::check(const Particle<dim>&, double, double) const;               \
  template std::vector<double> narrowest_gaps(const std::vector<ContactCandidate<(dim)>>&,   \
                                              std::size_t);
PACHINKO_INSTANTIATE(2)
PACHINKO_INSTANTIATE(3)
#undef PACHINKO_INSTANTIATE

}  // namespace pachinko
