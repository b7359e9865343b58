#include "solver/newton.h"

#include <petscsnes.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <string>

#include "base/collectives.h"
#include "base/step_failure.h"
#include "solver/callback.h"
#include "solver/direct.h"
#include "solver/field_split.h"
#include "solver/jacobian.h"
#include "solver/multifrontal.h"
#include "solver/sparse_matrix.h"
#include "solver/substructures.h"

namespace pachinko {
namespace {

constexpr PetscInt most_newton_iterations = 25;

#if PETSC_VERSION_GE(3, 25, 0)
constexpr SNESConvergedReason diverged_not_finite = SNES_DIVERGED_FUNCTION_NANORINF;
#else
constexpr SNESConvergedReason diverged_not_finite = SNES_DIVERGED_FNORM_NAN;
#endif

/// A Jacobian is kept for as long as each iteration cuts the residual by this much.
constexpr double good_contraction = 0.02;

/// Old factors precondition new Jacobians for as long as the residual falls by this much, and the
/// linear solve needs no more iterations than this.
constexpr double fair_contraction = 0.3;
constexpr PetscInt most_iterations_on_old_factors = 10;

/// The same for the field split, which takes that many with new factors too.
constexpr PetscInt most_split_iterations_on_old_factors = 60;

/// An iteration on a nonlinear system gains little more than this, however well its step is solved
/// for.
constexpr double inexact_reduction = 1e-3;
constexpr double loosest_reduction = 0.03;

/// What factors in single precision give at once. A nonlinear system's response is no more exact.
constexpr double response_reduction = 1e-4;

/// How often a step is halved in search of a point where the equations are defined.
constexpr int most_halvings = 20;

/// Denormal numbers have a fixed spacing. Summed over a mesh, their rounding stays below this.
constexpr double denormal_noise = 1e7 * std::numeric_limits<double>::denorm_min();

}  // namespace

/// SNES works on y, where x = start + unit * scale * y, and on the residual times scale / unit. The
/// unit makes the first residual about one, so that no square underflows however slow the flow is.
class Newton::Implementation {
 public:
  Implementation(const NonlinearSystem& system, const SolverSettings& settings, SolverCache& cache,
                 Timings& timings, StepStatistics& statistics)
      : system_(system),
        layout_(system.layout()),
        dimension_(system.shape().dimension),
        tolerance_(settings.tolerance.value_or(system.automatic_tolerance())),
        is_direct_(uses_direct_solver(settings, system.shape())),
        may_skip_pivoting_((!is_direct_ || suits_multifrontal(system.shape())) &&
                           !system.has_stiff_rows() &&
                           !has_mumps_options(is_direct_ ? "" : "patch_")),
        cache_(cache),
        timings_(timings),
        statistics_(statistics) {}

  void solve(Values& x) {
    const Timings::Scope timer(timings_, "solve");
    start_ = x_ = x;
    residual_point_.clear();
    if (roles_ != system_.roles()) {
      roles_ = system_.roles();
      is_symmetric_ = system_.is_nearly_symmetric();
      create_jacobian();
      create_solver();
    }
    choose_unit();
    Owned<::Vec> y;
    check(MatCreateVecs(jacobian_->shell(), y.create(), nullptr));
    check(VecZeroEntries(y));
    SNESConvergedReason reason = iterate(y);
    // Factors without pivoting may also solve a singular system, with a step that leads nowhere.
    const bool is_misled = reason < 0 && multifrontal_ && !(last_norm_ < 0.5 * first_norm_);
    if (is_misled)
      check(VecZeroEntries(y));
    if (is_misled || (reason == SNES_DIVERGED_LINEAR_SOLVE && has_inexact_factors())) {
      is_symmetric_ = may_keep_factors_ = may_skip_pivoting_ = false;
      set_unknowns(y);
      refill_jacobian();
      create_solver();
      reason = iterate(y);
    }
    if (reason <= 0)
      throw StepFailure(describe_failure(reason));
    set_unknowns(y);
    x = x_;
  }

  const Values& residual() const { return residual_; }

  Values respond(Values change) {
    const Timings::Scope timer(timings_, "solve");
    Owned<::Vec> load;
    Owned<::Vec> answer;
    check(MatCreateVecs(jacobian_->shell(), answer.create(), load.create()));
    layout_.sum_copies(change);
    double* values = nullptr;
    check(VecGetArray(load, &values));
    for (const int i : layout_.owned())
      *values++ = -jacobian_->scale()[i] * change[i];
    check(VecRestoreArray(load, nullptr));
    if (field_split_) {
      field_split_->solve_in_patch(load, answer);
    } else {
      const double reduction = multifrontal_ && takes_single_precision() && !system_.is_linear()
                                   ? response_reduction
                                   : 0.1 * tolerance_;
      check(KSPSetTolerances(ksp_, reduction, 0, PETSC_DEFAULT, PETSC_DEFAULT));
      check_with_callbacks(KSPSolve(ksp_, load, answer));
      check(KSPSetTolerances(ksp_, linear_reduction(), 0, PETSC_DEFAULT, PETSC_DEFAULT));
    }
    check(VecGetArray(answer, &values));
    for (const int i : layout_.owned())
      change[i] = jacobian_->scale()[i] * *values++;
    check(VecRestoreArray(answer, nullptr));
    layout_.update_copies(change);
    return change;
  }

 private:
  static Implementation& from(void* context) { return *static_cast<Implementation*>(context); }

  SNESConvergedReason iterate(::Vec y) {
    check_with_callbacks(SNESSolve(snes_, nullptr, y));
    PetscInt iterations = 0;
    check(SNESGetIterationNumber(snes_, &iterations));
    statistics_.newton_iterations += iterations;
    check(SNESGetLinearSolveIterations(snes_, &iterations));
    statistics_.linear_iterations += iterations;
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    check(SNESGetConvergedReason(snes_, &reason));
    return reason;
  }

  /// Whether they are those of an earlier Jacobian or of this one's symmetric part, or lack
  /// pivoting.
  bool has_inexact_factors() const {
    return has_old_factors_ || multifrontal_ ||
           (field_split_ ? field_split_->has_patch() && (is_symmetric_ || may_skip_pivoting_)
                         : is_symmetric_);
  }

  void create_solver() {
    check(SNESCreate(layout_.comm(), snes_.create()));
    check(SNESSetFunction(
        snes_, nullptr,
        [](SNES, ::Vec y, ::Vec f, void* context) {
          return as_callback([&] { from(context).evaluate(y, f); });
        },
        this));
    check(SNESSetConvergenceTest(
        snes_,
        [](SNES, PetscInt iteration, double, double step, double norm, SNESConvergedReason* reason,
           void* context) {
          return as_callback([&] { *reason = from(context).judge(iteration, step, norm); });
        },
        this, nullptr));
    check(SNESSetTolerances(snes_, 0, tolerance_, 0, most_newton_iterations, -1));
    SNESLineSearch search = nullptr;
    check(SNESGetLineSearch(snes_, &search));
    const bool takes_whole_steps = system_.has_stiff_rows() || system_.is_linear();
    check(
        SNESLineSearchSetType(search, takes_whole_steps ? SNESLINESEARCHBASIC : SNESLINESEARCHBT));
    check(SNESLineSearchSetTolerances(search, 1e-4, PETSC_MAX_REAL, PETSC_DEFAULT, PETSC_DEFAULT,
                                      PETSC_DEFAULT, PETSC_DEFAULT));
    check(SNESLineSearchSetPreCheck(
        search,
        [](SNESLineSearch, ::Vec y, ::Vec step, PetscBool* changed, void* context) {
          return as_callback([&] {
            from(context).shorten_until_defined(y, step);
            *changed = from(context).step_was_shortened_ ? PETSC_TRUE : PETSC_FALSE;
          });
        },
        this));

    // Preconditioning from the right makes GMRES minimise the true residual. It must be flexible,
    // since factors in single precision are not quite linear.
    check(SNESGetKSP(snes_, &ksp_));
    check(KSPSetType(ksp_, KSPFGMRES));
    check(KSPSetPCSide(ksp_, PC_RIGHT));
    check(KSPGMRESSetRestart(ksp_, 60));
    // GMRES cannot diverge, but the guess on a stiff patch may leave a far larger residual than
    // zero.
    check(KSPSetTolerances(ksp_, linear_reduction(), 0, PETSC_MAX_REAL, is_direct_ ? 60 : 1000));
    check(KSPGetPC(ksp_, &pc_));
    plan_multifrontal();
    if (is_direct_ && !multifrontal_)
      choose_mumps(pc_, is_symmetric_);
    else
      check(PCSetType(pc_, PCSHELL));
    // SNESSetFromOptions looks at the matrices, and only then is it known which are needed.
    set_matrices(jacobian_->shell());
    check(SNESSetFromOptions(snes_));
    precondition();
  }

  void set_matrices(Mat for_preconditioner) {
    check(SNESSetJacobian(
        snes_, jacobian_->shell(), for_preconditioner,
        [](SNES, ::Vec, Mat, Mat, void* context) {
          return as_callback([&] { from(context).update_jacobian(); });
        },
        this));
    check(KSPSetOperators(ksp_, jacobian_->shell(), for_preconditioner));
  }

  void plan_multifrontal() {
    multifrontal_.reset();
    if (!is_direct_ || !may_skip_pivoting_)
      return;
    const Timings::Scope timer(timings_, "precondition");
    multifrontal_ =
        ranks_in(layout_.comm()) > 1
            ? plan_substructures(*jacobian_, is_symmetric_, Multifrontal::Precision::full)
            : Multifrontal::plan(jacobian_->blocks(), jacobian_->scale(), is_symmetric_,
                                 takes_single_precision() ? Multifrontal::Precision::single
                                                          : Multifrontal::Precision::full);
  }

  /// With solids one iteration never does: the system is nonlinear, or not quite symmetric.
  bool takes_single_precision() const {
    const SystemShape shape = system_.shape();
    return shape.ranks == 1 &&
           (shape.has_only_solids || suits_single_precision(dimension_, shape.unknowns));
  }

  double linear_reduction() const {
    const bool is_cheap = is_direct_ && dimension_ == 2 && !has_old_factors_;
    if (is_cheap || system_.is_linear() || system_.has_stiff_rows())
      return 0.1 * tolerance_;
    // As Eisenstat and Walker choose it.
    return std::max(0.1 * tolerance_,
                    std::clamp(contraction_ * contraction_, inexact_reduction, loosest_reduction));
  }

  void create_jacobian() {
    const Timings::Scope timer(timings_, "assemble");
    // On large meshes the old and the new do not fit side by side.
    snes_.reset();
    field_split_.reset();
    multifrontal_.reset();
    sparse_.reset();
    jacobian_.reset();
    if (!is_direct_ && !matrix_free_) {
      patch_ = system_.patch();
      matrix_free_ = system_.make_operator();
    }
    const Terms terms = [this](Assembly& assembly) {
      if (matrix_free_)
        system_.assemble_around(*matrix_free_, x_, assembly);
      else
        system_.assemble(x_, assembly);
    };
    jacobian_ = std::make_unique<Jacobian>(layout_, roles_, terms, patch_, matrix_free_.get());
    residual_ = jacobian_->update();
    residual_point_ = x_;
  }

  void refill_jacobian() {
    const Timings::Scope timer(timings_, "assemble");
    residual_ = jacobian_->update();
    residual_point_ = x_;
  }

  void precondition() {
    const Timings::Scope timer(timings_, "precondition");
    has_old_factors_ = false;
    check(SNESSetLagPreconditioner(snes_, 1));
    check(KSPSetReusePreconditioner(ksp_, PETSC_FALSE));
    PetscBool is_shell = PETSC_FALSE;
    check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(pc_), PCSHELL, &is_shell));
    if (is_shell == PETSC_FALSE) {
      fill_sparse(rows_of(layout_), jacobian_->blocks(), jacobian_->scale(), sparse_);
      set_matrices(sparse_);
      is_singular_ = on_any_rank(!factorise(pc_), layout_.comm());
      return;
    }
    if (is_direct_) {
      multifrontal_->factorise();
      use_shell(pc_, apply_factors_);
      return;
    }
    if (!cache_ || !cache_->suits(system_.inertia())) {
      cache_.reset();
      cache_ = std::make_shared<FlowPreconditioner>(layout_.flow(), system_.approximation(),
                                                    dimension_, system_.inertia());
    }
    const PatchSolver::Traits traits{dimension_, is_symmetric_, !may_skip_pivoting_,
                                     system_.shape().has_only_solids};
    field_split_.emplace(*jacobian_, traits, *cache_, system_.pinned_pressure());
    field_split_->attach(ksp_);
    is_singular_ = field_split_->is_singular();
  }

  void update_jacobian() {
    if (contraction_ >= good_contraction)
      renew_jacobian();
    check(KSPSetTolerances(ksp_, linear_reduction(), PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  }

  void renew_jacobian() {
    PetscInt linear_iterations = 0;
    check(KSPGetIterationNumber(ksp_, &linear_iterations));
    refill_jacobian();
    has_old_factors_ =
        may_keep_factors_ && !system_.has_stiff_rows() && contraction_ < fair_contraction &&
        linear_iterations <=
            (is_direct_ ? most_iterations_on_old_factors : most_split_iterations_on_old_factors);
    if (has_old_factors_)
      check(SNESSetLagPreconditioner(snes_, -1));
    else
      precondition();
  }

  void set_unknowns(::Vec y) {
    const double* values = nullptr;
    check(VecGetArrayRead(y, &values));
    for (std::size_t k = 0; k < layout_.owned().size(); ++k) {
      const int i = layout_.owned()[k];
      x_[i] = start_[i] + jacobian_->scale()[i] * values[k] * unit_;
    }
    check(VecRestoreArrayRead(y, &values));
    layout_.update_copies(x_);
  }

  /// At x_, summed over the ranks.
  Values total_residual() {
    const Timings::Scope timer(timings_, "assemble");
    if (on_any_rank(residual_point_ != x_, layout_.comm())) {
      Assembly assembly(layout_.n_local());
      system_.assemble(x_, assembly);
      residual_ = std::move(assembly.residual);
      residual_point_ = x_;
    }
    Values total = residual_;
    layout_.sum_copies(total);
    return total;
  }

  void choose_unit() {
    const Values total = total_residual();
    double largest = 0;
    double amplification = 1;
    for (const int i : layout_.owned())
      if (const double scale = jacobian_->scale()[i]; scale > 0) {
        largest = std::max(largest, scale * std::abs(total[i]));
        amplification = std::max({amplification, scale, 1 / scale});
      }
    largest = reduced(largest, MPI_MAX, layout_.comm());
    // A power of two adds no rounding.
    unit_ = largest > 0 && std::isfinite(largest) ? std::ldexp(1., std::ilogb(largest)) : 1;
    noise_ = denormal_noise * reduced(amplification, MPI_MAX, layout_.comm()) / unit_;
  }

  void evaluate(::Vec y, ::Vec f) {
    set_unknowns(y);
    const Values total = total_residual();
    double* values = nullptr;
    check(VecGetArray(f, &values));
    for (std::size_t k = 0; k < layout_.owned().size(); ++k)
      values[k] = jacobian_->scale()[layout_.owned()[k]] * (total[layout_.owned()[k]] / unit_);
    check(VecRestoreArray(f, &values));
  }

  /// A residual that is not finite marks a point that the system rules out. The line search then
  /// starts from the residual that is left here.
  void shorten_until_defined(::Vec y, ::Vec step) {
    Owned<::Vec> trial;
    check(VecDuplicate(y, trial.create()));
    step_was_shortened_ = false;
    for (int k = 0; k < most_halvings; ++k) {
      check(VecWAXPY(trial, -1, step, y));
      set_unknowns(trial);
      const Values total = total_residual();
      const auto is_finite = [&](int i) { return std::isfinite(total[i]); };
      if (!on_any_rank(!std::ranges::all_of(layout_.owned(), is_finite), layout_.comm()))
        return;
      check(VecScale(step, 0.5));
      step_was_shortened_ = true;
    }
  }

  SNESConvergedReason judge(PetscInt iteration, double step, double norm) {
    contraction_ = iteration == 0 ? 0 : norm / last_norm_;
    last_norm_ = norm;
    if (iteration == 0)
      first_norm_ = norm;
    if (!std::isfinite(norm) || norm > 1e10 * first_norm_)
      return diverged_not_finite;

    double absolute = 0;
    double relative = 0;
    check(SNESGetTolerances(snes_, &absolute, &relative, nullptr, nullptr, nullptr));
    const double goal = std::max(
        {absolute / unit_, relative * (system_.magnitude(x_) / unit_), 1e-13 * first_norm_});
    if (norm <= noise_)
      return SNES_CONVERGED_FNORM_ABS;
    const bool may_stop = iteration > 0 || !system_.has_stiff_rows();
    if (may_stop && norm <= (iteration == 0 ? 0.01 : 1) * goal)
      return SNES_CONVERGED_FNORM_RELATIVE;
    if (iteration > 0 && system_.has_stiff_rows() && !step_was_shortened_ && step <= goal)
      return SNES_CONVERGED_SNORM_RELATIVE;
    if (is_singular_)
      return SNES_DIVERGED_LINEAR_SOLVE;
    check(KSPSetTolerances(ksp_, PETSC_DEFAULT,
                           std::min((is_direct_ && dimension_ == 2 ? 0.1 : 0.5) * goal, 0.1 * norm),
                           PETSC_DEFAULT, PETSC_DEFAULT));
    return SNES_CONVERGED_ITERATING;
  }

  std::string describe_failure(SNESConvergedReason reason) const {
    if (reason == diverged_not_finite)
      return "Newton's method diverged, or met a state for which the equations are not defined";
    if (is_singular_)
      return "the system is singular. Check that something holds the flow in place";
    const bool is_linear = reason == SNES_DIVERGED_LINEAR_SOLVE;
    const std::string what = is_linear ? "the linear solver did not converge"
                                       : std::string("Newton's method did not converge (") +
                                             SNESConvergedReasons[reason] + ")";
    if (tolerance_ < system_.automatic_tolerance())
      return what + ". Try a larger Solver/Tolerance";
    if (!is_linear)
      return what;
    return what + (is_direct_ ? ", since the system is nearly singular"
                              : ". Try Solver/Linear solver = direct");
  }

  const NonlinearSystem& system_;
  const Layout& layout_;
  unsigned dimension_;
  double tolerance_;
  bool is_direct_;
  bool may_skip_pivoting_;
  SolverCache& cache_;
  Timings& timings_;
  StepStatistics& statistics_;

  std::vector<Role> roles_;
  Values start_;
  Values x_;
  Values residual_;
  Values residual_point_;  ///< Where residual_ was found.
  double unit_ = 1;
  double noise_ = 0;  ///< The least residual that can be told from zero, in that unit.
  bool is_symmetric_ = false;
  bool may_keep_factors_ = true;
  bool has_old_factors_ = false;
  bool step_was_shortened_ = false;
  bool is_singular_ = false;
  double first_norm_ = 0;
  double last_norm_ = 0;
  double contraction_ = 0;

  std::vector<bool> patch_;
  std::unique_ptr<FlowOperator> matrix_free_;
  std::unique_ptr<Jacobian> jacobian_;
  Owned<Mat> sparse_;  ///< For a preconditioner of PETSc's.
  std::optional<FieldSplit> field_split_;
  std::unique_ptr<Factors> multifrontal_;
  LinearMap apply_factors_ = [this](const double* in, double* out) {
    std::copy_n(in, layout_.owned().size(), out);
    multifrontal_->solve(in, out);
  };
  Owned<SNES> snes_;
  KSP ksp_ = nullptr;
  PC pc_ = nullptr;
};

Newton::Newton(const NonlinearSystem& system, const SolverSettings& settings, SolverCache& cache,
               Timings& timings, StepStatistics& statistics)
    : self_(std::make_unique<Implementation>(system, settings, cache, timings, statistics)) {}

Newton::~Newton() = default;

void Newton::solve(Values& x) { self_->solve(x); }

Values Newton::respond(Values change) { return self_->respond(std::move(change)); }

const Values& Newton::residual() const { return self_->residual(); }

}  // namespace pachinko
