#include <gtest/gtest.h>

#include "flow/separator.h"
#include "simulation/cases.h"
#include "simulation/stepper.h"

namespace pachinko::cases {
namespace {

double cells_on_cut(const Overrides& overrides) {
  State<2> state(settings_of("", overrides), MPI_COMM_WORLD);
  Timings timings;
  Stepper<2>(state, timings).prepare();
  return separator_cells(*state.mesh, state.domain);
}

TEST(ParallelSeparator, CrossesABoxTheShortWayAndARingTwice) {
  EXPECT_EQ(cells_on_cut(box("0, 0", "3, 1") + uniform_mesh(0.125)), 8);
  EXPECT_EQ(cells_on_cut(box("-1, 2", "0, 5") + uniform_mesh(0.125)), 8);
  EXPECT_EQ(cells_on_cut(box("0, 0", "3, 1") + uniform_mesh(0.125) +
                         Overrides{"Geometry/Box/Periodic=x"}),
            16);
}

TEST(SolverChoice, LargeSystemsAreFactorisedOnlyIfNarrowOnFewRanksWithMemoryToSpare) {
  const SystemShape narrow{.unknowns = 1e6, .separator = 300};
  const auto is_direct = [&](auto change) {
    SystemShape shape = narrow;
    change(shape);
    return uses_direct_solver({}, shape);
  };
  EXPECT_TRUE(uses_direct_solver({}, narrow));
  EXPECT_FALSE(is_direct([](SystemShape& shape) { shape.separator = 1700; }));
  EXPECT_FALSE(is_direct([](SystemShape& shape) { shape.ranks = 16; }));
  EXPECT_FALSE(is_direct([](SystemShape& shape) { shape.has_spare_memory = false; }));
  EXPECT_FALSE(is_direct([](SystemShape& shape) { shape.dimension = 3; }));
  EXPECT_FALSE(uses_direct_solver({LinearSolver::field_split, {}}, narrow));
}

TEST(SolverChoice, InSpaceOnlyALinearSystemIsFactorisedAtAMiddlingSize) {
  EXPECT_TRUE(uses_direct_solver({}, {.dimension = 3, .unknowns = 4.5e4, .is_linear = true}));
  EXPECT_FALSE(uses_direct_solver({}, {.dimension = 3, .unknowns = 4.5e4}));
}

}  // namespace
}  // namespace pachinko::cases
