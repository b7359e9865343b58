#pragma once

#include "simulation/step_system.h"

// What must hold of a step, whatever its error estimate says. The first three throw StepFailure.

namespace pachinko {

/// No cell is inside out.
template <int dim>
void check_shape(const Solid<dim>& solid, const Pose<dim>& pose);

template <int dim>
void check_inside(const Domain<dim>& domain, const Solid<dim>& solid, const Surface<dim>& surface);

/// No particle is faster than the forces explain. `input_speed` is about what the inputs drive.
template <int dim>
void check_speeds(const State<dim>& state, const StepResult<dim>& result, double input_speed);

/// Throws RunError if a particle tears.
template <int dim>
void check_whole(const State<dim>& state);

/// Counts the steps that are a tiny `share` of the longest allowed, and throws RunError if the run
/// no longer advances.
template <int dim>
void check_progress(State<dim>& state, double share);

}  // namespace pachinko
