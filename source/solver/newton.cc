#include "solver/newton.h"

#include <petscsnes.h>

#include <optional>
#include <string>

#include "base/collectives.h"
#include "base/step_failure.h"
#include "solver/direct.h"
#include "solver/field_split.h"
#include "solver/jacobian.h"

namespace pachinko {
namespace {

constexpr PetscInt most_newton_iterations = 25;

/// A Jacobian is kept for as long as each iteration cuts the residual by this much.
constexpr double good_contraction = 0.02;

/// Old factors precondition new Jacobians until the linear solve needs more iterations than this.
constexpr PetscInt most_iterations_on_old_factors = 10;

}  // namespace

/// SNES works on y, where x = start + scale * y.
class Newton::Implementation {
 public:
  Implementation(const NonlinearSystem& system, const SolverSettings& settings, SolverCache& cache,
                 Timings& timings, StepStatistics& statistics)
      : system_(system),
        layout_(system.layout()),
        dimension_(system.shape().dimension),
        tolerance_(settings.tolerance),
        is_direct_(uses_direct_solver(settings, system.shape())),
        cache_(cache),
        timings_(timings),
        statistics_(statistics) {}

  void solve(Values& x) {
    const Timings::Scope timer(timings_, "solve");
    start_ = x_ = x;
    residual_is_at_start_ = false;
    if (roles_ != system_.roles()) {
      roles_ = system_.roles();
      create_jacobian();
      residual_is_at_start_ = true;
      create_solver();
    }
    Owned<::Vec> y;
    check(MatCreateVecs(jacobian_->sparse(), y.create(), nullptr));
    check(VecZeroEntries(y));
    check(SNESSolve(snes_, nullptr, y));

    PetscInt iterations = 0;
    check(SNESGetIterationNumber(snes_, &iterations));
    statistics_.newton_iterations += iterations;
    check(SNESGetLinearSolveIterations(snes_, &iterations));
    statistics_.linear_iterations += iterations;
    check_convergence();
    set_unknowns(y);
    x = x_;
  }

  const Values& residual() const { return residual_; }

 private:
  static Implementation& from(void* context) { return *static_cast<Implementation*>(context); }

  void create_solver() {
    check(SNESCreate(layout_.comm(), snes_.create()));
    check(SNESSetFunction(
        snes_, nullptr,
        [](SNES, ::Vec y, ::Vec f, void* context) -> PetscErrorCode {
          from(context).evaluate(y, f);
          return 0;
        },
        this));
    check(SNESSetJacobian(
        snes_, jacobian_->whole(), jacobian_->sparse(),
        [](SNES, ::Vec, Mat, Mat, void* context) -> PetscErrorCode {
          from(context).update_jacobian();
          return 0;
        },
        this));
    check(SNESSetConvergenceTest(
        snes_,
        [](SNES, PetscInt iteration, double, double step, double norm, SNESConvergedReason* reason,
           void* context) -> PetscErrorCode {
          *reason = from(context).judge(iteration, step, norm);
          return 0;
        },
        this, nullptr));
    check(SNESSetTolerances(snes_, 0, tolerance_, 0, most_newton_iterations, -1));
    SNESLineSearch search = nullptr;
    check(SNESGetLineSearch(snes_, &search));
    check(SNESLineSearchSetType(search,
                                system_.has_stiff_rows() ? SNESLINESEARCHBASIC : SNESLINESEARCHBT));
    check(SNESLineSearchSetTolerances(search, 1e-4, PETSC_MAX_REAL, PETSC_DEFAULT, PETSC_DEFAULT,
                                      PETSC_DEFAULT, PETSC_DEFAULT));

    // Preconditioning from the right makes GMRES minimise the true residual.
    check(SNESGetKSP(snes_, &ksp_));
    check(KSPSetType(ksp_, is_direct_ ? KSPFGMRES : KSPGMRES));
    check(KSPSetPCSide(ksp_, PC_RIGHT));
    check(KSPGMRESSetRestart(ksp_, 60));
    check(KSPSetTolerances(ksp_, 0.1 * tolerance_, 0, PETSC_DEFAULT, is_direct_ ? 60 : 1000));
    check(KSPGetPC(ksp_, &pc_));
    if (is_direct_)
      choose_mumps(pc_, system_.is_nearly_symmetric());
    else
      check(PCSetType(pc_, PCSHELL));
    check(SNESSetFromOptions(snes_));
    precondition();
  }

  /// The driving force acts on the whole mesh. Only a factorisation needs its rows in the matrix.
  std::vector<int> border() const {
    std::vector<int> unknowns;
    for (unsigned d = 0; d < dimension_ && !is_direct_; ++d)
      if (const int i = layout_.flow().n_local() + static_cast<int>(d); roles_[i] != Role::fixed)
        unknowns.push_back(i);
    return unknowns;
  }

  void create_jacobian() {
    const Timings::Scope timer(timings_, "assemble");
    // On large meshes the old and the new do not fit side by side.
    snes_.reset();
    field_split_.reset();
    jacobian_.reset();
    jacobian_ =
        std::make_unique<Jacobian>(layout_, roles_, dimension_, border(),
                                   [this](Assembly& assembly) { system_.assemble(x_, assembly); });
    residual_ = jacobian_->update();
  }

  void refill_jacobian() {
    const Timings::Scope timer(timings_, "assemble");
    residual_ = jacobian_->update();
  }

  void precondition() {
    const Timings::Scope timer(timings_, "precondition");
    check(SNESSetLagPreconditioner(snes_, 1));
    check(KSPSetReusePreconditioner(ksp_, PETSC_FALSE));
    check(KSPSetOperators(ksp_, jacobian_->whole(), jacobian_->sparse()));
    PetscBool is_shell = PETSC_FALSE;
    check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(pc_), PCSHELL, &is_shell));
    if (is_shell == PETSC_FALSE) {
      is_singular_ = on_any_rank(!factorise(pc_), layout_.comm());
      return;
    }
    if (!cache_ || !cache_->suits(system_.inertia())) {
      cache_.reset();
      cache_ = std::make_shared<FlowPreconditioner>(layout_.flow(), system_.approximation(),
                                                    dimension_, system_.inertia());
    }
    field_split_.emplace(layout_, jacobian_->sparse(), jacobian_->scale(), system_.patch(),
                         system_.is_nearly_symmetric(), *cache_);
    field_split_->attach(pc_);
    is_singular_ = field_split_->is_singular();
  }

  void update_jacobian() {
    if (contraction_ < good_contraction)
      return;
    PetscInt linear_iterations = 0;
    check(KSPGetIterationNumber(ksp_, &linear_iterations));
    refill_jacobian();
    if (is_direct_ && !system_.has_stiff_rows() && contraction_ < 0.3 &&
        linear_iterations <= most_iterations_on_old_factors)
      check(SNESSetLagPreconditioner(snes_, -1));
    else
      precondition();
  }

  void set_unknowns(::Vec y) {
    const double* values = nullptr;
    check(VecGetArrayRead(y, &values));
    for (std::size_t k = 0; k < layout_.owned().size(); ++k) {
      const int i = layout_.owned()[k];
      x_[i] = start_[i] + jacobian_->scale()[i] * values[k];
    }
    check(VecRestoreArrayRead(y, &values));
    layout_.update_copies(x_);
  }

  void evaluate(::Vec y, ::Vec f) {
    const Timings::Scope timer(timings_, "assemble");
    if (!std::exchange(residual_is_at_start_, false)) {
      set_unknowns(y);
      Assembly assembly(layout_.n_local());
      system_.assemble(x_, assembly);
      residual_ = std::move(assembly.residual);
    }
    Values total = residual_;
    layout_.sum_copies(total);
    double* values = nullptr;
    check(VecGetArray(f, &values));
    for (std::size_t k = 0; k < layout_.owned().size(); ++k)
      values[k] = jacobian_->scale()[layout_.owned()[k]] * total[layout_.owned()[k]];
    check(VecRestoreArray(f, &values));
  }

  SNESConvergedReason judge(PetscInt iteration, double step, double norm) {
    contraction_ = iteration == 0 ? 0 : norm / last_norm_;
    last_norm_ = norm;
    if (iteration == 0)
      first_norm_ = norm;
    if (!std::isfinite(norm) || norm > 1e10 * first_norm_)
      return SNES_DIVERGED_FNORM_NAN;

    double absolute = 0;
    double relative = 0;
    check(SNESGetTolerances(snes_, &absolute, &relative, nullptr, nullptr, nullptr));
    const double goal = std::max({absolute, relative * system_.magnitude(x_), 1e-13 * first_norm_});
    const bool may_stop = iteration > 0 || !system_.has_stiff_rows() || norm == 0;
    if (may_stop && norm <= (iteration == 0 ? 0.01 : 1) * goal)
      return SNES_CONVERGED_FNORM_RELATIVE;
    if (iteration > 0 && system_.has_stiff_rows() && step <= goal)
      return SNES_CONVERGED_SNORM_RELATIVE;
    if (is_singular_)
      return SNES_DIVERGED_LINEAR_SOLVE;
    check(KSPSetTolerances(ksp_, PETSC_DEFAULT, 0.1 * std::min(goal, norm), PETSC_DEFAULT,
                           PETSC_DEFAULT));
    return SNES_CONVERGED_ITERATING;
  }

  void check_convergence() const {
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    check(SNESGetConvergedReason(snes_, &reason));
    if (reason > 0)
      return;
    if (is_singular_)
      throw StepFailure("the system is singular. Check that something holds the flow in place");
    if (reason == SNES_DIVERGED_LINEAR_SOLVE)
      throw StepFailure(std::string("the linear solver did not converge. Try ") +
                        (is_direct_ ? "a finer Accuracy" : "Solver/Linear solver = direct"));
    throw StepFailure(std::string("Newton's method did not converge (") +
                      SNESConvergedReasons[reason] + "). Try a finer Accuracy");
  }

  const NonlinearSystem& system_;
  const Layout& layout_;
  unsigned dimension_;
  double tolerance_;
  bool is_direct_;
  SolverCache& cache_;
  Timings& timings_;
  StepStatistics& statistics_;

  std::vector<Role> roles_;
  Values start_;
  Values x_;
  Values residual_;
  bool residual_is_at_start_ = false;
  bool is_singular_ = false;
  double first_norm_ = 0;
  double last_norm_ = 0;
  double contraction_ = 0;

  std::unique_ptr<Jacobian> jacobian_;
  std::optional<FieldSplit> field_split_;
  Owned<SNES> snes_;
  KSP ksp_ = nullptr;
  PC pc_ = nullptr;
};

Newton::Newton(const NonlinearSystem& system, const SolverSettings& settings, SolverCache& cache,
               Timings& timings, StepStatistics& statistics)
    : self_(std::make_unique<Implementation>(system, settings, cache, timings, statistics)) {}

Newton::~Newton() = default;

void Newton::solve(Values& x) { self_->solve(x); }

const Values& Newton::residual() const { return self_->residual(); }

}  // namespace pachinko
