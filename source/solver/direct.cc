#include "solver/direct.h"

#include "base/petsc.h"

namespace pachinko {

void choose_mumps(PC pc, bool symmetric) {
  check(PCSetType(pc, symmetric ? PCCHOLESKY : PCLU));
  check(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
}

bool factorise(PC pc) {
  MatSolverType package = nullptr;
  check(PCFactorGetMatSolverType(pc, &package));
  const bool is_mumps = package != nullptr && std::string(package) == MATSOLVERMUMPS;
  Mat matrix = nullptr;
  check(PCGetOperators(pc, nullptr, &matrix));
  for (PetscInt spare_percent = 30;; spare_percent *= 4) {
    Mat factor = nullptr;
    if (is_mumps) {
      check(PCFactorSetUpMatSolverType(pc));
      check(PCFactorGetMatrix(pc, &factor));
      check(MatMumpsSetIcntl(factor, 6, 0));  // The matrix is scaled already.
      check(MatMumpsSetIcntl(factor, 8, 0));
      check(MatMumpsSetIcntl(factor, 12, 1));
      check(MatMumpsSetIcntl(factor, 14, spare_percent));
      check(MatMumpsSetCntl(factor, 1, 1e-4));
    }
    check(PCSetUp(pc));
    PCFailedReason reason = PC_NOERROR;
    check(PCGetFailedReasonRank(pc, &reason));
    if (!is_mumps || reason != PC_FACTOR_OUTMEMORY || spare_percent > 2000)
      return reason == PC_NOERROR;
    check(PetscObjectReference(reinterpret_cast<PetscObject>(matrix)));
    check(PCReset(pc));
    check(PCSetFailedReason(pc, PC_NOERROR));
    check(PCSetOperators(pc, matrix, matrix));
    check(PetscObjectDereference(reinterpret_cast<PetscObject>(matrix)));
  }
}

}  // namespace pachinko
