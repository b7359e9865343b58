#include "solver/substructures.h"

#include <gtest/gtest.h>

#include "solver/random_system.h"

namespace pachinko {
namespace {

TEST(ParallelSubstructures, SolveHoweverTheBlocksAreSharedAndAgainWithNewValues) {
  const int rank = rank_in(MPI_COMM_WORLD);
  unsigned seed = 0;
  for (const auto& counts : {std::array{60, 80, 50}, {0, 90, 20}, {3, 100, 0}, {0, 0, 0}})
    for (const bool is_symmetric : {true, false}) {
      RandomSystem system(++seed, {is_symmetric, counts.at(rank % 3), 30});
      Jacobian jacobian(system.layout, system.roles, system.terms());
      jacobian.update();
      const auto factors =
          plan_substructures(jacobian, is_symmetric, Multifrontal::Precision::full);
      for (int pass = 0; pass < 2; ++pass) {
        factors->factorise();
        Values values = system.product(system.dense(jacobian.scale()), RandomSystem::wave);
        factors->solve(values.data(), values.data());
        EXPECT_LT(largest_difference(values, system.own_rows(RandomSystem::wave)), 1e-13) << seed;
        for (Block& block : system.blocks)
          block.jacobian[0] += 0.5;
        jacobian.update();
      }
    }
}

}  // namespace
}  // namespace pachinko
