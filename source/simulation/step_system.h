#pragma once

#include <memory>
#include <vector>

#include "simulation/state.h"
#include "solver/newton.h"

namespace pachinko {

/// What a solved step would make of the state.
template <int dim>
struct StepResult {
  Values flow;
  std::vector<ParticleLevel<dim>> particles;
  std::vector<ActiveContact> active_contacts;
  std::vector<ContactCandidate<dim>> pushing;
  Vector3 driving_force{};
  FlowState flow_state;
  std::vector<BoundaryState> boundaries;
  double magnitude = 0;
  double peak_speed = 0;
  double prediction_error = 0;  ///< The root mean square of the velocity less its prediction.
  double error_wavenumber = 0;  ///< That of its gradient, over it.
};

/// Gathers fluid, boundaries, particles and contacts into the equations of one step.
template <int dim>
class StepSystem : public NonlinearSystem {
 public:
  /// Collective. The arguments must outlive it, but for the candidates.
  StepSystem(const State<dim>& state, const FlowStep& step,
             const std::vector<ParticleStep<dim>>& particles,
             const std::vector<ContactCandidate<dim>>& candidates, CouplingCache<dim>& cache);

  /// Collective. Solves and updates the contact forces in turn, until no gap is violated.
  StepResult<dim> solve(SolverCache& cache, Timings& timings, StepStatistics& statistics);

  /// Collective. Takes the step's guess for the solution.
  StepResult<dim> measure_guess();

  const Values& unknowns() const { return x_; }

  SystemShape shape() const override { return state_.shape(layout_.n_global()); }
  const Layout& layout() const override { return layout_; }
  const std::vector<Role>& roles() const override { return roles_; }
  void assemble(const Values& x, Assembly& assembly) const override;
  std::unique_ptr<FlowOperator> make_operator() const override;
  void assemble_around(FlowOperator& matrix_free, const Values& x,
                       Assembly& assembly) const override;
  bool is_linear() const override;
  double automatic_tolerance() const override;
  double magnitude(const Values& x) const override;
  bool has_stiff_rows() const override;
  bool is_nearly_symmetric() const override;
  std::vector<bool> patch() const override;
  std::optional<int> pinned_pressure() const override { return pinned_pressure_; }
  FlowApproximation approximation() const override;
  double inertia() const override;

 private:
  void start(const FlowStep& step);
  void add_all_but_cells(const Values& x, Assembly& assembly) const;
  double mean_pressure() const;
  StepResult<dim> finish(const Values& residual);
  void compare_with_guess(StepResult<dim>& result) const;

  const State<dim>& state_;
  const Mesh<dim>& mesh_;
  const std::vector<ParticleStep<dim>>& particles_;
  Layout layout_;
  NavierStokes<dim> flow_;
  std::unique_ptr<Coupling<dim>> coupling_;
  Contacts<dim> contacts_;

  Values x_;
  std::vector<Role> roles_;
  std::optional<int> pinned_pressure_;
};

/// For a step from the state's time to `time`, which reads its inputs at `reading_time`.
template <int dim>
FlowStep flow_step_to(const State<dim>& state, double time, double reading_time);

}  // namespace pachinko
