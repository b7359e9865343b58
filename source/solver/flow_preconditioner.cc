#include "solver/flow_preconditioner.h"

#include <deque>
#include <string>

#include "solver/callback.h"
#include "solver/matrix.h"
#include "solver/option.h"
#include "solver/pattern.h"

namespace pachinko {
namespace {

Values free_unknowns(const std::vector<Role>& roles) {
  Values result;
  for (const Role role : roles)
    result.push_back(role == Role::fixed ? 0 : 1);
  return result;
}

Owned<Mat> make_matrix(const Layout& layout, const std::vector<Role>& roles, const Terms& terms) {
  Owned<Mat> matrix = make_pattern(layout, roles, 1, terms);
  add_terms(layout, roles, terms, matrix);
  scale_matrix(layout, roles, free_unknowns(roles), matrix);
  return matrix;
}

/// The field split takes these blocks as they are, where it would copy them from a plain matrix.
Owned<Mat> in_blocks(Mat matrix, const std::array<IS, 2>& fields) {
  std::array<Owned<Mat>, 4> owners;
  for (const int k : {0, 1, 3})
    check(MatCreateSubMatrix(matrix, fields[k / 2], fields[k % 2], MAT_INITIAL_MATRIX,
                             owners[k].create()));
  check(MatCreateTranspose(owners[1], owners[2].create()));
  const std::array<Mat, 4> blocks{owners[0], owners[1], owners[2], owners[3]};
  Owned<Mat> nest;
  check(MatCreateNest(PetscObjectComm(reinterpret_cast<PetscObject>(matrix)), 2, fields.data(), 2,
                      fields.data(), blocks.data(), nest.create()));
  return nest;
}

void use_multigrid(PC pc, const std::string& prefix, unsigned dimension) {
  const std::pair<const char*, const char*> defaults[] = {
      {"strong_threshold", dimension == 2 ? "0.25" : "0.5"},
      {"coarsen_type", "HMIS"},
      {"interp_type", "ext+i"},
      {"P_max", "4"},
      {"relax_type_down", "l1-Gauss-Seidel"},
      {"relax_type_up", "backward-l1-Gauss-Seidel"},
      {"no_CF", "true"}};
  std::deque<DefaultOption> options;
  for (const auto& [name, value] : defaults)
    options.emplace_back("-" + prefix + "pc_hypre_boomeramg_" + name, value);
  check(PCSetOptionsPrefix(pc, prefix.c_str()));
  check(PCSetType(pc, PCHYPRE));
  check(PCHYPRESetType(pc, "boomeramg"));
  check(PCSetFromOptions(pc));
}

}  // namespace

FlowPreconditioner::FlowPreconditioner(const FlowUnknowns& unknowns,
                                       const FlowApproximation& approximation, unsigned dimension,
                                       double inertia)
    : inertia_(inertia),
      conductance_(approximation.conductance),
      near_penalty_(approximation.near_penalty) {
  const Layout layout(unknowns, {});
  const MPI_Comm comm = layout.comm();
  const int n_velocities = unknowns.n_owned_velocities();
  const Owned<IS> velocities = select_rows(layout, [&](int i) { return i < n_velocities; });
  const Owned<IS> pressures = select_rows(layout, [&](int i) { return i >= n_velocities; });

  const Values darcy_free = free_unknowns(approximation.darcy_roles);
  Owned<Mat> darcy;
  check(MatCreateSubMatrix(make_matrix(layout, approximation.darcy_roles, approximation.darcy),
                           pressures, pressures, MAT_INITIAL_MATRIX, darcy.create()));
  check(MatCreateVecs(darcy, darcy_input_.create(), darcy_output_.create()));
  check(VecDuplicate(darcy_input_, darcy_mask_.create()));
  double* mask = nullptr;
  check(VecGetArray(darcy_mask_, &mask));
  std::copy(darcy_free.begin() + n_velocities, darcy_free.begin() + unknowns.n_owned(), mask);
  check(VecRestoreArray(darcy_mask_, &mask));
  check(PCCreate(comm, darcy_.create()));
  check(PCSetOperators(darcy_, darcy, darcy));
  use_multigrid(darcy_, "flow_darcy_", dimension);

  stokes_ = in_blocks(make_matrix(layout, approximation.stokes_roles, approximation.stokes),
                      {velocities, pressures});
  check(MatCreateVecs(stokes_, output_.create(), input_.create()));
  check(PCCreate(comm, split_.create()));
  check(PCSetOptionsPrefix(split_, "flow_"));
  check(PCSetOperators(split_, stokes_, stokes_));
  check(PCSetType(split_, PCFIELDSPLIT));
  check(PCFieldSplitSetIS(split_, "velocity", velocities));
  check(PCFieldSplitSetIS(split_, "pressure", pressures));
  check(PCFieldSplitSetType(split_, PC_COMPOSITE_SCHUR));
  check(PCFieldSplitSetSchurFactType(split_, PC_FIELDSPLIT_SCHUR_FACT_UPPER));
  check(PCFieldSplitSetSchurPre(split_, PC_FIELDSPLIT_SCHUR_PRE_A11, nullptr));
  check(PCSetFromOptions(split_));
  check(PCSetUp(split_));

  KSP* parts = nullptr;
  check(PCFieldSplitGetSubKSP(split_, nullptr, &parts));
  std::array<PC, 2> part_pc{};
  for (int k = 0; k < 2; ++k) {
    check(KSPSetType(parts[k], KSPPREONLY));
    check(KSPGetPC(parts[k], &part_pc[k]));
  }
  check(PetscFree(parts));
  use_multigrid(part_pc[0], "flow_fieldsplit_velocity_", dimension);

  Mat mass = nullptr;
  check(PCGetOperators(part_pc[1], nullptr, &mass));
  check(PCCreate(comm, mass_.create()));
  check(PCSetOptionsPrefix(mass_, "flow_mass_"));
  check(PCSetOperators(mass_, mass, mass));
  check(PCSetType(mass_, PCSOR));
  check(PCSORSetIterations(mass_, 2, 1));
  check(PCSetFromOptions(mass_));
  check(PCSetType(part_pc[1], PCSHELL));
  check(PCShellSetContext(part_pc[1], this));
  check(PCShellSetApply(part_pc[1], [](PC pc, ::Vec residual, ::Vec correction) -> PetscErrorCode {
    return as_callback([&] {
      FlowPreconditioner* self = nullptr;
      check(PCShellGetContext(pc, &self));
      self->apply_schur(residual, correction);
    });
  }));
}

bool FlowPreconditioner::suits(double inertia) const {
  return inertia <= 2 * inertia_ && inertia_ <= 2 * inertia;
}

void FlowPreconditioner::apply_schur(::Vec residual, ::Vec correction) const {
  check(PCApply(mass_, residual, correction));
  check(VecPointwiseMult(darcy_input_, darcy_mask_, residual));
  check(PCApply(darcy_, darcy_input_, darcy_output_));
  check(VecAXPY(correction, -1, darcy_output_));
}

void FlowPreconditioner::apply(const double* residual, double* correction) const {
  check(VecPlaceArray(input_, residual));
  check(VecPlaceArray(output_, correction));
  check_with_callbacks(PCApply(split_, input_, output_));
  check(VecResetArray(input_));
  check(VecResetArray(output_));
}

}  // namespace pachinko
