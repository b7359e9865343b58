#include "solver/flow_preconditioner.h"

#include "solver/callback.h"
#include "solver/sparse_matrix.h"

namespace pachinko {
namespace {

BlockSum blocks_of(const Layout& layout, const Terms& terms) {
  BlockSum blocks(layout.n_local());
  Assembly assembly(layout.n_local(), &blocks);
  terms(assembly);
  return blocks;
}

/// So many of this rank's rows, from `first` on.
Owned<IS> row_range(const Layout& layout, int first, int count) {
  Owned<IS> rows;
  const auto start = static_cast<PetscInt>(count > 0 ? layout.global(first) : 0);
  check(ISCreateStride(layout.comm(), count, start, 1, rows.create()));
  return rows;
}

/// The field split takes these blocks as they are, where it would copy them from a plain matrix.
Owned<Mat> in_blocks(const VelocityRows& velocity, Mat mass, const std::array<IS, 2>& fields) {
  Owned<Mat> divergence;
  check(MatCreateTranspose(velocity.gradient(), divergence.create()));
  const std::array<Mat, 4> blocks{velocity.laplacian(), velocity.gradient(), divergence, mass};
  Owned<Mat> nest;
  check(MatCreateNest(PetscObjectComm(reinterpret_cast<PetscObject>(mass)), 2, fields.data(), 2,
                      fields.data(), blocks.data(), nest.create()));
  return nest;
}

}  // namespace

FlowPreconditioner::FlowPreconditioner(const FlowUnknowns& unknowns,
                                       const FlowApproximation& approximation, unsigned dimension,
                                       double inertia)
    : inertia_(inertia), conductance_(approximation.conductance) {
  const Layout layout(unknowns, {});
  const MPI_Comm comm = layout.comm();
  const int n_velocities = unknowns.n_owned_velocities();
  const Owned<IS> velocities = row_range(layout, 0, n_velocities);
  const Owned<IS> pressures = row_range(layout, n_velocities, unknowns.n_owned() - n_velocities);
  const SparseRows pressure_rows = rows_among(layout, [&](int i) { return i >= n_velocities; });

  const Owned<Mat> darcy =
      make_sparse(pressure_rows, blocks_of(layout, approximation.darcy), approximation.darcy_roles);
  check(MatCreateVecs(darcy, darcy_input_.create(), darcy_output_.create()));
  check(VecDuplicate(darcy_input_, darcy_mask_.create()));
  double* mask = nullptr;
  check(VecGetArray(darcy_mask_, &mask));
  for (int i = n_velocities; i < unknowns.n_owned(); ++i)
    mask[i - n_velocities] = approximation.darcy_roles[i] == Role::fixed ? 0 : 1;
  check(VecRestoreArray(darcy_mask_, &mask));
  check(PCCreate(comm, darcy_.create()));
  check(PCSetOperators(darcy_, darcy, darcy));
  use_algebraic_multigrid(darcy_, "flow_darcy_", dimension);

  const BlockSum on_corners = blocks_of(layout, approximation.on_corners);
  const Owned<Mat> mass = make_sparse(pressure_rows, on_corners, approximation.corner_roles);
  velocity_ = std::make_unique<VelocityMultigrid>(layout, approximation, on_corners);
  stokes_ = in_blocks(velocity_->rows(), mass, {velocities, pressures});
  check(VecCreateMPIWithArray(comm, 1, unknowns.n_owned(), PETSC_DETERMINE, nullptr,
                              input_.create()));
  check(VecCreateMPIWithArray(comm, 1, unknowns.n_owned(), PETSC_DETERMINE, nullptr,
                              output_.create()));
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
  velocity_->attach(part_pc[0], "flow_fieldsplit_velocity_", dimension);

  check(PCCreate(comm, mass_.create()));
  check(PCSetOptionsPrefix(mass_, "flow_mass_"));
  check(PCSetOperators(mass_, mass, mass));
  check(PCSetType(mass_, PCSOR));
  check(PCSORSetIterations(mass_, 1, 2));  // Two sweeps with no exchange between them.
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
  check_with_callbacks(PCApply(split_, Lent(input_, residual), Lent(output_, correction)));
}

}  // namespace pachinko
