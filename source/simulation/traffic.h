#pragma once

#include <string>
#include <vector>

#include "simulation/state.h"

// Particles that enter, leave or stick, between steps.

namespace pachinko {

template <int dim>
Vec<dim> mean_velocity(const SolidMesh<dim>& mesh, const SolidLevel<dim>& level) {
  Vec<dim> momentum;
  mesh.for_each_point([&](unsigned cell, unsigned, const MaterialPoint<dim>& point) {
    momentum += point.weight * mesh.value(level.velocity, cell, point.shape);
  });
  return momentum / mesh.volume;
}

/// A boundary stops a particle unless fluid leaves through it over the particle's whole width.
template <int dim>
Walls<dim> walls_at(const State<dim>& state, double time);

/// Each particle's distance to the nearest wall or other particle.
template <int dim>
std::vector<double> present_gaps(const State<dim>& state);

/// Collective. Releases the particles that are due and whose place is free, at the flow's velocity.
template <int dim>
void release_particles(State<dim>& state);

/// Removes the particles that are about to cross an open boundary.
template <int dim>
void remove_departed(State<dim>& state, double reading_time);

/// A message for each particle that has newly come to rest between obstacles.
template <int dim>
std::vector<std::string> report_clogs(State<dim>& state);

}  // namespace pachinko
