#pragma once

#include <vector>

#include "simulation/step_system.h"

namespace pachinko {

/// Takes a state through time. All it keeps of its own are caches. Every call is collective.
template <int dim>
class Stepper {
 public:
  Stepper(State<dim>& state, Timings& timings) : state_(state), timings_(timings) {}

  /// Makes the first mesh and flow, and releases the first particles.
  void prepare();

  /// Finds the first instant of a Stokes flow, or a steady flow.
  void start();

  /// One step, which ends no later than `latest`. Throws RunError if no step is short enough.
  void step(double latest);

  /// The cost of this rank's cells, in plain cells.
  double local_cost() const;

 private:
  /// The solids' poses at the end of a step, and what they are near to there.
  struct Prediction {
    std::vector<SolidStep<dim>> solids;
    std::vector<Approach<dim>> approaches;
    std::vector<double> gaps;
  };

  Prediction predict(double time) const;
  bool comes_too_near(const Prediction& prediction, const std::vector<double>& present) const;
  std::vector<double> check_result(const Prediction& prediction,
                                   const StepResult<dim>& result) const;
  bool adapt_mesh(const std::vector<SolidStep<dim>>& solids, double look_ahead);
  StepResult<dim> solve(const FlowStep& step, const Prediction& prediction);
  void interpolate_initial_velocity();
  void take_flow(StepResult<dim>& result);
  void commit(double time, StepResult<dim> result);

  State<dim>& state_;
  Timings& timings_;
  SolverCache solver_cache_;
  Projections<dim> projections_;
};

}  // namespace pachinko
