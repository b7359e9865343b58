#include "solver/substructures.h"

#include <gtest/gtest.h>

#include <cmath>

#include "base/collectives.h"
#include "solver/shell.h"

namespace pachinko {
namespace {

/// A grid with nine-point couplings, and one unknown that meets all others.
Owned<Mat> bordered_grid(PetscInt own_rows, PetscInt border, bool is_symmetric) {
  constexpr PetscInt width = 13;
  Owned<Mat> matrix;
  check(MatCreateAIJ(MPI_COMM_WORLD, own_rows, own_rows, PETSC_DETERMINE, PETSC_DETERMINE, own_rows,
                     nullptr, 0, nullptr, matrix.create()));
  check(MatSetOption(matrix, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscInt size = 0;
  PetscInt first = 0;
  check(MatGetSize(matrix, &size, nullptr));
  check(MatGetOwnershipRange(matrix, &first, nullptr));
  border = (border + size) % size;
  for (PetscInt i = first; i < first + own_rows; ++i)
    for (PetscInt j = 0; j < size; ++j) {
      const bool is_near =
          std::abs(i / width - j / width) <= 1 && std::abs(i % width - j % width) <= 1;
      const double wave = std::sin(static_cast<double>((is_symmetric ? 1 : 2) * i + j));
      if (is_near || i == border || j == border)
        check(MatSetValue(matrix, i, j, i == j ? 1 : (is_near ? 0.1 : 0.01) * wave, INSERT_VALUES));
    }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

double error_of(const Factors& factors, Mat matrix) {
  Owned<::Vec> exact;
  Owned<::Vec> right_side;
  check(MatCreateVecs(matrix, exact.create(), right_side.create()));
  check(VecSetRandom(exact, nullptr));
  check(MatMult(matrix, exact, right_side));
  double* values = nullptr;
  check(VecGetArray(right_side, &values));
  factors.solve(values, values);
  check(VecRestoreArray(right_side, &values));
  check(VecAXPY(right_side, -1, exact));
  double error = 0;
  check(VecNorm(right_side, NORM_INFINITY, &error));
  return error;
}

TEST(ParallelSubstructures, SolveHoweverTheRowsAreSharedAndAgainWithNewValues) {
  if (ranks_in(MPI_COMM_WORLD) == 1)
    GTEST_SKIP() << "One rank has no interface.";
  for (const auto& shares : {std::array{100, 130, 90}, {0, 150, 40}, {3, 200, 0}, {80, 0, 0}})
    for (const PetscInt border : {0, -1})
      for (const bool is_symmetric : {true, false}) {
        const Owned<Mat> matrix =
            bordered_grid(shares.at(rank_in(MPI_COMM_WORLD) % 3), border, is_symmetric);
        const auto factors = plan_substructures(matrix, is_symmetric);
        for (int pass = 0; pass < 2; ++pass) {
          factors->factorise();
          EXPECT_LT(error_of(*factors, matrix), 1e-13) << shares[0] << ", " << border;
          check(MatShift(matrix, 0.5));
        }
      }
}

}  // namespace
}  // namespace pachinko
