#include "simulation/release_and_removal.h"

#include <deque>

#include "base/shares.h"
#include "flow/measurements.h"

namespace pachinko {
namespace {

/// Over its half thickness: the room beyond the contact gap that a particle waits for.
constexpr double release_clearance = 0.05;

/// Over its radius: how near to an outlet a particle comes. Nearer, the boundary would distort it.
constexpr double departure_reach = 0.1;

template <int dim>
struct Bodies {
  void add(const Particle<dim>& particle, const Pose<dim>& pose, double reach) {
    surfaces.push_back(particle.surface(pose));
    list.push_back({&particle, &surfaces.back(), {reach}});
  }

  std::deque<Surface<dim>> surfaces;
  std::vector<Body<dim>> list;
};

/// For each of the first `due` waiting particles, whether a present or earlier one is in its place.
template <int dim>
std::vector<bool> find_blocked(const State<dim>& state, std::size_t due) {
  std::vector<bool> blocked(due);
  if (state.time() == 0)
    return blocked;
  Bodies<dim> bodies;
  for (const Particle<dim>& particle : state.particles)
    bodies.add(particle, particle.now().pose, 0);
  for (std::size_t k = 0; k < due; ++k)
    bodies.add(state.waiting[k], state.waiting[k].initial_pose(),
               state.contact_gap + release_clearance * state.waiting[k].mesh().half_thickness);
  const Walls<dim> no_walls = all_or_no_walls(state.domain, false);
  for (const ContactCandidate<dim>& candidate :
       find_candidates(state.domain, no_walls, bodies.list)) {
    const std::size_t later = std::max<std::size_t>(candidate.particle, candidate.other);
    if (later >= state.particles.size() && candidate.other != static_cast<int>(candidate.particle))
      blocked[later - state.particles.size()] = true;
  }
  return blocked;
}

/// The boundary that it is about to leave through, or -1.
template <int dim>
int outlet_of(const State<dim>& state, const Particle<dim>& particle, double reading_time) {
  if (particle.touches_wall())
    return -1;
  const Vec<dim> move = state.history.statistics.time_step * particle.measures().mean_velocity;
  // Automatic steps shorten ahead of an outlet; a fixed one may reach it at once.
  const double reach =
      state.settings.time.time_step ? move.norm() : departure_reach * particle.mesh().radius;
  const Surface<dim> surface = particle.surface(particle.now().pose);
  std::vector<bool> open = state.walls(reading_time)(surface);
  open.flip();
  for (const ContactCandidate<dim>& candidate :
       find_wall_candidates(state.domain, open, surface, {reach}))
    if (dot(move, candidate.normal) < -0.1 * std::max(candidate.gap, 0.))
      return static_cast<int>(candidate.boundary);
  return -1;
}

}  // namespace

template <int dim>
void release_particles(State<dim>& state) {
  const double time = state.time();
  std::vector<Vector3> centers;
  for (const Particle<dim>& particle : state.waiting) {
    if (particle.settings().release_time > time * (1 + 1e-9))
      break;
    centers.push_back(to_vector3<dim>(particle.initial_pose().center));
  }
  if (centers.empty())
    return;
  const std::vector<bool> blocked = find_blocked(state, centers.size());
  const std::vector<FlowSample> flow =
      sample_flow(*state.mesh, state.domain, state.flows[0], centers);

  std::vector<Particle<dim>> still_waiting;
  for (std::size_t k = 0; k < state.waiting.size(); ++k) {
    Particle<dim>& particle = state.waiting[k];
    if (k >= centers.size() || blocked[k]) {
      still_waiting.push_back(std::move(particle));
      continue;
    }
    const Pose<dim> pose = particle.initial_pose();
    std::vector<Vec<dim>> velocity = pose.arms(particle.mesh());
    for (Vec<dim>& node : velocity) {
      const Vector3 position = to_vector3<dim>(pose.center + node);
      if (particle.is_anchored())
        node = to_point<dim>(particle.settings().velocity(centers[k], time));
      else
        node = to_point<dim>(time == 0 ? state.settings.fluid.initial_velocity(position, 0)
                                       : flow[k].velocity);
    }
    particle.release(time, velocity);
    state.particles.push_back(std::move(particle));
  }
  state.waiting = std::move(still_waiting);
}

template <int dim>
void remove_departed(State<dim>& state, double reading_time) {
  const std::vector<int> outlets = found_in_shares(
      state.particles.size(), state.comm,
      [&](unsigned s) { return outlet_of(state, state.particles[s], reading_time); });
  std::vector<Particle<dim>> staying;
  for (std::size_t s = 0; s < outlets.size(); ++s)
    if (outlets[s] < 0)
      staying.push_back(std::move(state.particles[s]));
    else
      state.history.departures.push_back(
          {state.particles[s].state(), state.time(), state.domain.boundary_names()[outlets[s]]});
  state.particles = std::move(staying);
}

template void release_particles(State<2>&);
template void remove_departed(State<2>&, double);
template void release_particles(State<3>&);
template void remove_departed(State<3>&, double);

}  // namespace pachinko
