#pragma once

#include <vector>

#include "simulation/step_system.h"

// The choice of time steps. Nothing here communicates, and every rank gets the same answers.

namespace pachinko {

/// Of any of its nodes.
template <int dim>
double peak_speed(const Solid<dim>& solid) {
  double squared = 0;
  for (const Vec<dim>& velocity : solid.now().velocity)
    squared = std::max(squared, velocity.norm_square());
  return std::sqrt(squared);
}

template <int dim>
double first_time_step(const State<dim>& state);

/// The end of a step of at most `time_step`, which lands evenly on the next time that must be met.
template <int dim>
double end_of_step(const State<dim>& state, double time_step, double latest);

/// The longest step that the particles' motion and the output allow. `gaps` are the particles'
/// distances to their nearest obstacles.
template <int dim>
double longest_time_step(const State<dim>& state, const std::vector<double>& gaps);

/// The step's error over the error that is allowed. Gaps are each particle's narrowest.
template <int dim>
double relative_error(const State<dim>& state, double time,
                      const std::vector<SolidStep<dim>>& solids, const StepResult<dim>& result,
                      const std::vector<double>& predicted_gaps, const std::vector<double>& gaps);

/// The factor on the time step that would bring that error a little below one.
double step_factor(double relative_error, unsigned order);

}  // namespace pachinko
