#include "solver/components.h"

#include <gtest/gtest.h>

#include <set>

#include "solver/patch_solver.h"
#include "solver/random_system.h"

namespace pachinko {
namespace {

TEST(ParallelComponents, EachGoesWholeToOneRankAndAllRanksGetSome) {
  const int ranks = ranks_in(MPI_COMM_WORLD);
  if (ranks == 1)
    GTEST_SKIP() << "One rank has nothing to share out.";
  // Each chain has one unknown on every rank, which is joined to that on the next.
  constexpr int n_chains = 40;
  std::vector<FlowUnknowns::Remote> copies;
  for (int i = 0; i < n_chains; ++i)
    copies.push_back({(rank_in(MPI_COMM_WORLD) + 1) % ranks, i});
  const FlowUnknowns flow(n_chains, 0, copies, MPI_COMM_WORLD);
  const Layout layout(flow, {});
  Jacobian jacobian(layout, std::vector(layout.n_local(), Role::motion), [&](Assembly& assembly) {
    for (int i = 0; i < n_chains; ++i)
      assembly.add_linear({{i, n_chains + i}, {}, {2, 1, 1, 2}}, Values(layout.n_local()));
  });
  jacobian.update();
  const std::vector<int> homes = home_of_each_block(jacobian);
  for (const int home : homes)
    EXPECT_EQ(home, reduced(home, MPI_MAX, MPI_COMM_WORLD));
  EXPECT_EQ(std::ssize(std::set(homes.begin(), homes.end())), ranks);
  EXPECT_TRUE(gather_components(jacobian, 1e4));
  EXPECT_FALSE(gather_components(jacobian, 1e2));
}

/// Of the matrix or, if the traits say so, of its symmetric part.
double patch_error(RandomSystem& system, const PatchSolver::Traits& traits) {
  Jacobian jacobian(system.layout, system.roles, system.terms(), system.make_patch());
  jacobian.update();
  const auto exact = [&](long row) {
    return system.is_in_patch(row) ? RandomSystem::wave(row) : 0;
  };
  Values matrix = system.dense(jacobian.scale());
  const long n = system.layout.n_global();
  for (long i = 0; i < n && traits.is_symmetric; ++i)
    for (long j = 0; j < i; ++j)
      matrix[i * n + j] = matrix[j * n + i] = (matrix[i * n + j] + matrix[j * n + i]) / 2;
  const Values load = system.product(matrix, exact);
  std::vector<int> rows;
  Values expected = system.own_rows(exact);
  for (int row = 0; row < std::ssize(expected); ++row) {
    const int i = system.layout.owned()[row];
    if (jacobian.blocks().is_inner(i) && jacobian.scale()[i] != 0)
      rows.push_back(row);
    else
      expected[row] = 7;
  }
  Values solution(load.size(), 7);
  PatchSolver(jacobian, rows, traits).solve(load.data(), solution.data());
  return largest_difference(solution, expected);
}

TEST(ParallelPatchSolver, SolvesPatchesThatLieAcrossRanksAndLeavesTheRest) {
  for (const unsigned dimension : {2, 3})
    for (const bool needs_pivoting : {false, true})
      for (const int n_blocks : {3, 60}) {
        RandomSystem system(n_blocks, {.n_blocks = n_blocks, .diagonal = 30});
        EXPECT_LT(patch_error(system, {.dimension = dimension, .needs_pivoting = needs_pivoting}),
                  1e-13)
            << n_blocks;
      }
}

TEST(ParallelPatchSolver, SolvesAmongSolidsToSinglePrecision) {
  for (const unsigned dimension : {2, 3}) {
    RandomSystem system(4, {.diagonal = 30});
    EXPECT_LT(patch_error(system, {.dimension = dimension, .has_only_solids = true}), 1e-5);
  }
}

TEST(ParallelPatchSolver, KeepsTheFactorsOfTheSymmetricPartOfASkewPatch) {
  for (const unsigned dimension : {2, 3}) {
    RandomSystem system(5, {.diagonal = 30});
    EXPECT_LT(patch_error(system, {.dimension = dimension, .is_symmetric = true}), 1e-13);
  }
}

}  // namespace
}  // namespace pachinko
