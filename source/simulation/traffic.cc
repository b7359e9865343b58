#include "simulation/traffic.h"

#include <deque>
#include <map>

#include "base/text.h"
#include "flow/measurements.h"

namespace pachinko {
namespace {

template <int dim>
struct Bodies {
  void add(const Solid<dim>& solid, const Pose<dim>& pose, double reach) {
    surfaces.push_back(solid.surface(pose));
    list.push_back({&solid, &surfaces.back(), {reach}});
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
  for (const Solid<dim>& solid : state.solids)
    bodies.add(solid, solid.now().pose, 0);
  for (std::size_t k = 0; k < due; ++k)
    bodies.add(state.waiting[k], state.waiting[k].initial_pose(),
               state.contact_gap + 0.05 * state.waiting[k].mesh().half_thickness);
  const Walls<dim> no_walls = all_or_no_walls(state.domain, false);
  for (const Approach<dim>& approach : find_approaches(state.domain, no_walls, bodies.list)) {
    const std::size_t later = std::max<std::size_t>(approach.solid, approach.other);
    if (later >= state.solids.size() && approach.other != static_cast<int>(approach.solid))
      blocked[later - state.solids.size()] = true;
  }
  return blocked;
}

template <int dim>
bool passes_through(const State<dim>& state, unsigned boundary, const Surface<dim>& surface,
                    double time) {
  // Only the rim of its shadow may reach past the end of an outlet.
  constexpr double shadow = 0.9;
  constexpr double near = 3;
  std::vector<bool> selected(state.conditions->all().size());
  selected[boundary] = true;
  const Ball<dim>& bounds = surface.bounds();
  const auto lets_out_below = [&](const Point<dim>& point) {
    const auto wall = state.domain.nearest_wall(point, selected);
    return wall && state.conditions->lets_out(boundary, point - wall->distance * wall->normal,
                                              -wall->normal, time);
  };
  if (!lets_out_below(bounds.center))
    return false;
  return state.domain.nearest_wall(bounds.center, selected)->distance > near * bounds.radius ||
         std::ranges::all_of(surface.face_bounds(), [&](const Ball<dim>& face) {
           return lets_out_below(bounds.center + shadow * (face.center - bounds.center));
         });
}

}  // namespace

template <int dim>
Walls<dim> walls_at(const State<dim>& state, double time) {
  return [&state, time](const Surface<dim>& surface) {
    std::vector<bool> walls;
    for (const BoundarySettings& boundary : state.conditions->all())
      walls.push_back(boundary.type == BoundaryType::wall || boundary.type == BoundaryType::slip ||
                      !passes_through(state, walls.size(), surface, time));
    return walls;
  };
}

template <int dim>
std::vector<double> present_gaps(const State<dim>& state) {
  Bodies<dim> bodies;
  for (const Solid<dim>& solid : state.solids)
    bodies.add(solid, solid.now().pose, 0);
  return nearest_gaps(state.domain, walls_at(state, state.time()), bodies.list);
}

template <int dim>
void release_particles(State<dim>& state) {
  const double time = state.time();
  std::vector<Vector3> centers;
  for (const Solid<dim>& solid : state.waiting) {
    if (solid.settings().release_time > time * (1 + 1e-9))
      break;
    centers.push_back(to_vector3<dim>(solid.initial_pose().center));
  }
  if (centers.empty())
    return;
  const std::vector<bool> blocked = find_blocked(state, centers.size());
  const std::vector<FlowSample> flow =
      sample_flow(*state.mesh, state.domain, state.flows[0], centers);

  std::vector<Solid<dim>> still_waiting;
  for (std::size_t k = 0; k < state.waiting.size(); ++k) {
    Solid<dim>& solid = state.waiting[k];
    if (k >= centers.size() || blocked[k]) {
      still_waiting.push_back(std::move(solid));
      continue;
    }
    const Pose<dim> pose = solid.initial_pose();
    std::vector<Vec<dim>> velocity = pose.arms(solid.mesh());
    for (Vec<dim>& node : velocity) {
      const Vector3 position = to_vector3<dim>(pose.center + node);
      if (solid.is_anchored())
        node = to_point<dim>(solid.settings().velocity(centers[k], time));
      else
        node = to_point<dim>(time == 0 ? state.settings.fluid.initial_velocity(position, 0)
                                       : flow[k].velocity);
    }
    solid.release(time, velocity);
    state.solids.push_back(std::move(solid));
  }
  state.waiting = std::move(still_waiting);
}

template <int dim>
void remove_departed(State<dim>& state, double reading_time) {
  const double last_step = state.progression.statistics.time_step;
  std::erase_if(state.solids, [&](const Solid<dim>& solid) {
    if (solid.touches_wall())
      return false;
    const Vec<dim> move = last_step * mean_velocity(solid.mesh(), solid.now());
    // Automatic steps shorten ahead of an outlet; a fixed one may reach it at once.
    const double reach = state.settings.time.time_step ? move.norm() : 0.1 * solid.mesh().radius;
    const Surface<dim> surface = solid.surface(solid.now().pose);
    std::vector<bool> open = walls_at(state, reading_time)(surface);
    open.flip();
    for (const Approach<dim>& approach : find_wall_approaches(state.domain, open, surface, {reach}))
      if (dot(move, approach.normal) < -0.1 * std::max(approach.gap, 0.)) {
        state.progression.departures.push_back(
            {solid.state(), state.time(), state.domain.boundary_names()[approach.boundary]});
        return true;
      }
    return false;
  });
}

template <int dim>
std::vector<std::string> report_clogs(State<dim>& state) {
  Progression& progression = state.progression;
  const std::multimap<unsigned, Vec<dim>> pushes = forces_by_solid<dim>(progression.touches);
  std::vector<std::string> messages;
  for (const Solid<dim>& solid : state.solids) {
    if (solid.is_anchored())
      continue;
    const double speed = mean_velocity(solid.mesh(), solid.now()).norm();
    progression.peak_particle_speed = std::max(progression.peak_particle_speed, speed);
    const auto [begin, end] = pushes.equal_range(solid.id());
    const bool is_wedged = std::any_of(begin, end, [&, begin = begin](const auto& push) {
      return dot(push.second, begin->second) < 0;
    });
    if (is_wedged && speed < 1e-4 * progression.peak_particle_speed &&
        progression.clogged.insert(solid.id()).second)
      messages.push_back("At t = " + format_number(state.time(), 6) + " particle " +
                         in_quotes(solid.settings().name) +
                         " has clogged a passage. Try a smaller or softer particle, a wider "
                         "passage, or a smaller Contact/Gap.");
  }
  return messages;
}

#define PACHINKO_INSTANTIATE(dim)                               \
  template std::vector<double> present_gaps(const State<dim>&); \
  template void release_particles(State<dim>&);                 \
  template void remove_departed(State<dim>&, double);           \
  template Walls<dim> walls_at(const State<dim>&, double);      \
  template std::vector<std::string> report_clogs(State<dim>&);
PACHINKO_INSTANTIATE(2)
PACHINKO_INSTANTIATE(3)
#undef PACHINKO_INSTANTIATE

}  // namespace pachinko
