#include <gtest/gtest.h>

#include "pachinko/simulation.h"

namespace pachinko {
namespace {

// Plane Poiseuille flow: u = 4 y (1 - y), which the elements hold exactly.
const std::string poiseuille = R"(subsection Geometry
  subsection Box
    set Periodic = x
  end
end
subsection Fluid
  set Driving force = 8, 0
end
subsection Time
  set End time  = 1
  set Time step = 0.5
end
)";

TEST(ParallelSimulation, GivesTheFlowAndItsForces) {
  const Simulation simulation = Simulation::from_text(poiseuille);
  EXPECT_NEAR(simulation.flow().flow_rate, 2. / 3, 1e-7);
  const auto samples = simulation.sample({{7.3, 0.25, 0}, {0.5, 2, 0}});
  EXPECT_NEAR(samples[0].velocity[0], 0.75, 1e-7);
  EXPECT_FALSE(samples[1].inside);
  ASSERT_EQ(simulation.boundaries().size(), 2);
  for (const BoundaryState& wall : simulation.boundaries())
    EXPECT_NEAR(wall.force[0], 4, 1e-6);
}

TEST(ParallelSimulation, StepsToTheTimesAskedFor) {
  Simulation simulation =
      Simulation::from_text(poiseuille,
                            {"Accuracy=draft", "Time/End time=0.02", "Time/Time step=0.01",
                             "Particles/a/Radius=0.1", "Particles/a/Center=0.5, 0.5"},
                            MPI_COMM_SELF);
  simulation.run(0.013);
  EXPECT_EQ(simulation.time(), 0.013);
  EXPECT_FALSE(simulation.step(0.013));
  EXPECT_FALSE(simulation.finished());
  simulation.run();
  EXPECT_TRUE(simulation.finished());
  EXPECT_FALSE(simulation.step());
  // By Faxen's law a small disc lags the centre line by a^2 u'' / 4.
  EXPECT_NEAR(simulation.particles().at(0).position[0] - 0.5, 0.02 * 0.98, 1e-4);
}

TEST(ParallelSimulation, BadInputThrowsOnEveryRank) {
  EXPECT_THROW(Simulation::from_text(poiseuille, {"Fluid/Viscosity=-1"}), InputError);
  EXPECT_THROW(Simulation::from_file("missing.prm"), InputError);
}

}  // namespace
}  // namespace pachinko
