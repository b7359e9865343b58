#include "solver/direct.h"

#include <string>

#include "solver/option.h"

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
  // Minimum degree (QAMD) copes with the dense rows of particles and of a mean velocity. Nested
  // dissection (PORD) is slow to find, and pays only for large matrices from 3D meshes.
  MatInfo info;
  PetscInt rows = 0;
  const char* prefix = nullptr;
  check(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
  check(MatGetSize(matrix, &rows, nullptr));
  check(PCGetOptionsPrefix(pc, &prefix));
  const bool dissect = rows > 20000 && info.nz_used > 120. * rows;
  const DefaultOption ordering(
      std::string("-").append(prefix != nullptr ? prefix : "") + "mat_mumps_icntl_7",
      dissect ? "4" : "6");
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
