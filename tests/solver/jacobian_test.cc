#include "solver/jacobian.h"

#include <gtest/gtest.h>

#include "solver/random_system.h"
#include "solver/sparse_matrix.h"

namespace pachinko {
namespace {

Values dense_copy(const Layout& layout, Mat matrix) {
  Values result(layout.n_global() * layout.n_global());
  for (const int i : layout.owned())
    for (PetscInt column = 0; column < layout.n_global(); ++column)
      check(MatGetValue(matrix, static_cast<PetscInt>(layout.global(i)), column,
                        &result[layout.global(i) * layout.n_global() + column]));
  reduce_in_place(result, MPI_SUM, layout.comm());
  return result;
}

TEST(ParallelSparseMatrix, IsTheSumOfItsBlocksEachTimeItIsFilled) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    RandomSystem system(seed, {});
    Jacobian jacobian(system.layout, system.roles, system.terms());
    Owned<Mat> matrix;
    for (int fill = 0; fill < 2; ++fill) {
      jacobian.update();
      fill_sparse(rows_of(system.layout), jacobian.blocks(), jacobian.scale(), matrix);
      EXPECT_LT(
          largest_difference(dense_copy(system.layout, matrix), system.dense(jacobian.scale())),
          1e-12)
          << seed;
      system.blocks[0].jacobian[0] += 1;
    }
  }
}

TEST(Jacobian, ScalingGivesMotionsADiagonalAndMultipliersASchurComplementOfOne) {
  RandomSystem system(3, {.n_blocks = 0});
  for (const int i : system.nodes)
    system.node_blocks.push_back({{i}, {}, {1e9 * (1 + i)}});
  for (int i = system.flow.n_owned_velocities(); i < std::ssize(system.roles); ++i)
    for (int k = 0; k < 6; ++k)  // Half of them repeat an entry.
      system.blocks.push_back({{i, (i + k / 2) % 90}, {}, {0, 1e-3 * (k - 2), 5, 0}});
  Jacobian jacobian(system.layout, system.roles, system.terms());
  jacobian.update();
  const Values scaled = system.dense(jacobian.scale());
  for (std::size_t i = 0, n = system.roles.size(); i < n; ++i) {
    double complement = 0;
    for (std::size_t j = 0; j < n; ++j)
      complement += system.roles[j] == Role::motion ? std::pow(scaled[i * n + j], 2) : 0;
    EXPECT_NEAR(system.roles[i] == Role::multiplier ? complement : scaled[i * n + i], 1, 1e-12)
        << i;
    EXPECT_EQ(jacobian.scale()[i] == 0, system.roles[i] == Role::fixed) << i;
  }
}

TEST(ParallelJacobian, MultipliesByTheWholeAndByTheRimOfAPatch) {
  for (unsigned seed = 0; seed < 7; ++seed) {
    RandomSystem system(seed, {});
    Jacobian jacobian(system.layout, system.roles, system.terms(), system.make_patch());
    jacobian.update();
    const Values dense = system.dense(jacobian.scale());
    const Values in = system.own_rows(RandomSystem::wave);
    Values out(in.size());
    jacobian.multiply(BlockSum::Region::whole, in.data(), out.data());
    EXPECT_LT(largest_difference(out, system.product(dense, RandomSystem::wave)), 1e-12);

    Values rim = system.product(
        dense, [&](long row) { return system.is_in_patch(row) ? 0 : RandomSystem::wave(row); });
    std::ranges::transform(rim, system.own_rows([&](long row) { return system.is_in_patch(row); }),
                           rim.begin(), std::multiplies());
    jacobian.multiply(BlockSum::Region::rim, in.data(), out.data());
    EXPECT_LT(largest_difference(out, rim), 1e-12);
  }
}

TEST(Jacobian, RefusesOtherBlocksThanItsFactorsWerePlannedFor) {
  RandomSystem system(1, {});
  Jacobian jacobian(system.layout, system.roles, system.terms());
  jacobian.update();
  system.blocks.pop_back();
  EXPECT_THROW(jacobian.update(), std::logic_error);
}

TEST(BlockSum, ACopyCountsInItsInnerRowsButNotInTheWhole) {
  BlockSum blocks(3, {false, true, true});
  blocks.add_copy(std::array{2, 0, 1}, std::array{1., 2., 3., 4., 5., 6., 7., 8., 9.});
  const auto product = [&](BlockSum::Region region) {
    Values out(3);
    blocks.multiply(region, std::array{1., 10., 100.}.data(), out.data());
    return out;
  };
  EXPECT_EQ(product(BlockSum::Region::whole), (Values{0, 0, 0}));
  EXPECT_EQ(product(BlockSum::Region::inner), (Values{0, 790, 130}));
  EXPECT_EQ(product(BlockSum::Region::rim), (Values{0, 8, 2}));
}

}  // namespace
}  // namespace pachinko
