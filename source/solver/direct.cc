#include "solver/direct.h"

#include <algorithm>
#include <array>
#include <string>

#include "pachinko/errors.h"
#include "solver/option.h"

namespace pachinko {
namespace {

/// Values of MUMPS's INFOG(1) for which a work array or a buffer was too small.
constexpr std::array<PetscInt, 8> short_of_workspace{-8, -9, -11, -12, -14, -15, -17, -20};

/// Those for which memory was refused, so that asking for more cannot help.
constexpr std::array<PetscInt, 4> short_of_memory{-5, -7, -13, -19};

/// The workspace beyond MUMPS's own estimate, in percent.
constexpr PetscInt first_spare = 30;
constexpr PetscInt most_spare = 2000;

bool is_among(PetscInt status, const auto& list) {
  return std::ranges::find(list, status) != list.end();
}

}  // namespace

bool has_mumps_options(const std::string& prefix) {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  const std::string options = all;
  check(PetscFree(all));
  return options.find("-" + prefix + "mat_mumps_") != std::string::npos;
}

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
  for (PetscInt spare_percent = first_spare;; spare_percent *= 4) {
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
    check(PCGetFailedReason(pc, &reason));
    PetscInt status = 0;  // It is the same on all ranks.
    if (is_mumps)
      check(MatMumpsGetInfog(factor, 1, &status));
    const bool wants_more = is_among(status, short_of_workspace);
    if (is_among(status, short_of_memory) || (wants_more && spare_percent > most_spare))
      throw RunError("There is not enough memory to factorise the matrix (MUMPS error " +
                     std::to_string(status) + "). Use " +
                     (prefix == nullptr ? "Solver/Linear solver = field split, " : "") +
                     "larger cells, or more ranks on more machines.");
    if (!wants_more)
      return reason == PC_NOERROR;
    check(PetscObjectReference(reinterpret_cast<PetscObject>(matrix)));
    check(PCReset(pc));
    check(PCSetFailedReason(pc, PC_NOERROR));
    check(PCSetOperators(pc, matrix, matrix));
    check(PetscObjectDereference(reinterpret_cast<PetscObject>(matrix)));
  }
}

}  // namespace pachinko
