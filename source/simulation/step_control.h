#pragma once

#include <vector>

#include "contact/law.h"
#include "simulation/input_events.h"
#include "simulation/step_system.h"

// The choice of time steps. Nothing here communicates, and every rank gets the same answers.

namespace pachinko {

template <int dim>
double shortest_side(const Domain<dim>& domain) {
  const auto [lower, upper] = domain.bounds();
  const Vector3 sides = to_vector3<dim>(upper - lower);
  return *std::min_element(sides.begin(), sides.begin() + dim);
}

/// The boundaries' values and the anchors' velocities.
template <int dim>
std::vector<InputEvents::Signal> input_signals(const State<dim>& state);

/// `gap` is the particle's narrowest.
template <int dim>
ParticleScheme scheme_for(const Settings& settings, const Particle<dim>& particle, double gap);

double first_time_step(const Settings& settings);

/// The end of a step of at most `time_step`, which lands evenly on the next time that must be met.
template <int dim>
double end_of_step(const TimeSettings& settings, const std::vector<Particle<dim>>& waiting,
                   double now, double time_step, double latest);

/// Collective. The longest step that the particles' motion and the output allow. `gaps` are the
/// particles' distances to their nearest obstacles.
template <int dim>
double longest_time_step(const State<dim>& state, const std::vector<double>& gaps);

/// Each particle's narrowest gap.
struct StepGaps {
  const std::vector<double>& present;
  const std::vector<double>& predicted;
  const std::vector<double>& solved;
};

/// The step's error in the particles, over the error that is allowed.
template <int dim>
double particle_error(const Settings& settings, const ContactLaw& contact,
                      const std::vector<ParticleStep<dim>>& particles,
                      const StepResult<dim>& result, const StepGaps& gaps);

/// The same for the flow. `input_speed` is about the speed that the inputs will drive.
/// `domain_size` is its shortest side.
template <int dim>
double flow_error(const Settings& settings, const RunHistory& history, double domain_size,
                  double time, const StepResult<dim>& result, double input_speed);

/// Tells a jump in the flow, as when a particle is released into it, from a step that is too long:
/// the error of a smooth flow's prediction falls at least in proportion to the step.
class FlowJumpDetector {
 public:
  /// For each attempt at one step. True once a jump has shown.
  bool observe(double time_step, double prediction_error) {
    const double shortening = time_step / last_step_;
    has_jumped_ = has_jumped_ || (shortening < 0.75 && last_error_ > 0 &&
                                  prediction_error > std::sqrt(shortening) * last_error_);
    last_step_ = time_step;
    last_error_ = prediction_error;
    return has_jumped_;
  }

 private:
  double last_step_ = 1;
  double last_error_ = 0;
  bool has_jumped_ = false;
};

/// The factor on the time step that would bring that error a little below one.
double step_factor(double relative_error, unsigned order);

}  // namespace pachinko
