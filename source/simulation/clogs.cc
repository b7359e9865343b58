#include "simulation/clogs.h"

#include <map>

#include "base/text.h"

namespace pachinko {
namespace {

/// A wedged particle is at rest below this share of the greatest speed that any has had.
constexpr double resting_share = 1e-4;

}  // namespace

template <int dim>
std::vector<std::string> report_clogs(const std::vector<Particle<dim>>& particles,
                                      RunHistory& history, Units units) {
  const std::multimap<unsigned, Vec<dim>> pushes = forces_by_particle<dim>(history.active_contacts);
  std::vector<std::string> messages;
  for (const Particle<dim>& particle : particles) {
    if (particle.is_anchored())
      continue;
    const double speed = particle.measures().mean_velocity.norm();
    history.peak_particle_speed = std::max(history.peak_particle_speed, speed);
    const auto [begin, end] = pushes.equal_range(particle.id());
    const bool is_wedged = std::any_of(begin, end, [&, begin = begin](const auto& push) {
      return dot(push.second, begin->second) < 0;
    });
    if (is_wedged && speed < resting_share * history.peak_particle_speed &&
        history.clogged.insert(particle.id()).second)
      messages.push_back("At t = " + units.format(particle.now().time, Quantity::time, 6) +
                         " particle " + in_quotes(particle.settings().name) +
                         " has clogged a passage. Try a smaller or softer particle, a wider "
                         "passage, or a smaller Contact/Gap.");
  }
  return messages;
}

template std::vector<std::string> report_clogs(const std::vector<Particle<2>>&, RunHistory&, Units);
template std::vector<std::string> report_clogs(const std::vector<Particle<3>>&, RunHistory&, Units);

}  // namespace pachinko
