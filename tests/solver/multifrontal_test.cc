#include "solver/multifrontal.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <random>

#include "base/petsc.h"

namespace pachinko {
namespace {

/// Random, overlapping blocks that are strong on the diagonal, and multipliers with nothing there.
Owned<Mat> saddle_point_matrix(PetscInt n, PetscInt block, bool is_symmetric,
                               std::mt19937& random) {
  std::uniform_real_distribution<double> uniform(-1, 1);
  const PetscInt size = n + n / 5;
  Owned<Mat> matrix;
  check(MatCreateSeqAIJ(PETSC_COMM_SELF, size, size, size, nullptr, matrix.create()));
  const auto couple = [&](PetscInt i, PetscInt j, double value) {
    check(MatSetValue(matrix, i, j, value, ADD_VALUES));
    check(MatSetValue(matrix, j, i, value * (is_symmetric ? 1 : 1 + uniform(random) / 2),
                      ADD_VALUES));
  };
  for (PetscInt i = 0; i < size; ++i) {
    couple(i, i, i < n ? 0.5 : 0);
    if (i >= n)
      couple(i, 5 * (i - n), 1);
    for (PetscInt k = 0; k < block; ++k)
      couple(i, (i + static_cast<PetscInt>(random() % (8UL * block))) % n,
             0.1 * uniform(random) / block);
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

std::vector<double> product(Mat matrix, const std::vector<double>& x) {
  std::vector<double> result(x.size());
  for (PetscInt i = 0; i < std::ssize(x); ++i) {
    PetscInt length = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(matrix, i, &length, &columns, &values));
    for (PetscInt k = 0; k < length; ++k)
      result[i] += values[k] * x[columns[k]];
    check(MatRestoreRow(matrix, i, &length, &columns, &values));
  }
  return result;
}

// A stand-in for a zero pivot costs half of the digits, so it takes two solves to get most of them.
TEST(Multifrontal, SolvesSaddlePointsOfAnyShape) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (const bool is_symmetric : {true, false})
    for (const auto& [n, block] :
         {std::pair{1, 1}, {7, 1}, {50, 2}, {333, 3}, {700, 30}, {1300, 40}}) {
      const Owned<Mat> matrix = saddle_point_matrix(n, block, is_symmetric, random);
      std::vector<double> exact(n + n / 5);
      std::ranges::generate(exact, [&] { return uniform(random); });
      for (const auto& [precision, tolerance] : {std::pair{Multifrontal::Precision::full, 1e-10},
                                                 {Multifrontal::Precision::single, 1e-4}}) {
        const auto factors = Multifrontal::plan(matrix, is_symmetric, precision);
        factors->factorise();
        std::vector<double> error = exact;
        std::vector<double> correction(exact.size());
        for (int solves = 0; solves < 2; ++solves) {
          factors->solve(product(matrix, error).data(), correction.data());
          std::ranges::transform(error, correction, error.begin(), std::minus());
        }
        for (std::size_t i = 0; i < exact.size(); ++i)
          ASSERT_NEAR(error[i], 0, tolerance) << n << ", " << is_symmetric << ", " << i;
      }
    }
}

// This much work is ordered by nested dissection.
TEST(Multifrontal, SolvesOnACubeOfNodes) {
  constexpr PetscInt side = 16;
  constexpr PetscInt components = 4;
  constexpr PetscInt size = side * side * side * components;
  std::mt19937 random(4);
  std::uniform_real_distribution<double> uniform(-1, 1);
  std::vector<double> exact(size);
  std::vector<double> right_side(size);
  std::ranges::generate(exact, [&] { return uniform(random); });
  const auto are_near = [](PetscInt i, PetscInt j) {
    return std::ranges::all_of(
        std::array{components, components * side, components * side * side},
        [&](PetscInt stride) { return std::abs(i / stride % side - j / stride % side) <= 1; });
  };
  Owned<Mat> matrix;
  check(MatCreateSeqAIJ(PETSC_COMM_SELF, size, size, 27 * components, nullptr, matrix.create()));
  constexpr PetscInt band = 2 * components * side * side;
  for (PetscInt i = 0; i < size; ++i)
    for (PetscInt j = std::max<PetscInt>(0, i - band); j < std::min(size, i + band); ++j)
      if (are_near(i, j)) {
        const double value = i == j ? 27. * components : uniform(random);
        check(MatSetValue(matrix, i, j, value, INSERT_VALUES));
        right_side[i] += value * exact[j];
      }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));

  const auto factors = Multifrontal::plan(matrix, false, Multifrontal::Precision::full);
  factors->factorise();
  std::vector<double> solution(size);
  factors->solve(right_side.data(), solution.data());
  for (PetscInt i = 0; i < size; ++i)
    ASSERT_NEAR(solution[i], exact[i], 1e-12) << i;
}

}  // namespace
}  // namespace pachinko
