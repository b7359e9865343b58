#pragma once

#include <vector>

#include "particle/particle.h"

// What must hold of every step. StepFailure asks for a shorter one, and RunError ends the run.

namespace pachinko {

/// Throws StepFailure if a cell is turned inside out.
template <int dim>
void check_shape(const Particle<dim>& particle, const Pose<dim>& pose);

/// Throws StepFailure if the particle has passed through a wall.
template <int dim>
void check_inside(const Domain<dim>& domain, const Particle<dim>& particle,
                  const Surface<dim>& surface);

/// The greatest speeds of the flow.
struct FlowSpeeds {
  double known = 0;  ///< That it has had, or that the inputs will drive.
  double solved = 0;
};

/// Throws StepFailure if the particle would move faster than any force explains.
template <int dim>
void check_speed(const Particle<dim>& particle, const ParticleLevel<dim>& solved,
                 const FlowSpeeds& flow, double viscosity);

/// Throws RunError if the particle is about to come apart.
template <int dim>
void check_whole(const Particle<dim>& particle);

/// Throws RunError if the steps have long been far shorter than the motion asks for. `share` is
/// this step over the longest allowed, and `stalled_steps` counts such steps in a row.
void check_progress(double time, double share, bool has_free_particles, unsigned& stalled_steps);

}  // namespace pachinko
