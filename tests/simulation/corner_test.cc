#include <gtest/gtest.h>

#include <cmath>

#include "simulation/cases.h"

namespace pachinko::cases {
namespace {

const Overrides square_pillars =
    within("Geometry/Pillar array",
           {"Pitch=1, 1", "Row shift=0.1", "Pillar shape=square", "Pillar diameter=0.5"}) +
    Overrides{"Geometry/Type=pillar array", "Contact/Gap=0.02", "Accuracy=draft"};

TEST(Corner, AnEllipsePivotsRoundItWithoutChatter) {
  const Outcome outcome =
      run("", square_pillars +
                  within("Particles/a", {"Center=0.58, 0.296", "Shape=ellipsoid",
                                         "Semi-axes=0.2, 0.1", "Rotation=60"}) +
                  Overrides{"Fluid/Mean velocity=1", "Time/End time=0.4"});
  unsigned touching = 0;
  for (std::size_t k = 1; k < outcome.particles.size(); ++k) {
    const ParticleState& now = outcome.particles[k][0];
    EXPECT_GT(now.position[0], outcome.particles[k - 1][0].position[0]) << k;
    EXPECT_GT(now.gap, 0.99 * 0.02) << k;
    touching += now.contact_force > 0 ? 1 : 0;
  }
  EXPECT_GT(touching, 5);
  EXPECT_LT(outcome.steps.size(), 60);
}

// It overhangs the pillar's corner, but its centre does not, so it lies flat and at rest.
TEST(Corner, ABoxRestsOnAnEdge) {
  const Outcome outcome =
      run("", square_pillars +
                  within("Particles/a", {"Center=0.225, 0.355", "Shape=box", "Semi-axes=0.16, 0.08",
                                         "Force=0, -100"}) +
                  Overrides{"Time/End time=4"});
  EXPECT_NEAR(outcome.last().position[1], 0.25 + 0.02 + 0.08, 1e-4);
  EXPECT_NEAR(outcome.last().spin[2], 0, 1e-3);
}

TEST(Corner, ABoxSettlesIntoAHollowOne) {
  const Outcome outcome = run(
      "", box("0, 0", "1, 1") +
              within("Particles/a",
                     {"Center=0.19, 0.14", "Shape=box", "Semi-axes=0.15, 0.1", "Force=-30, -40"}) +
              Overrides{"Contact/Gap=0.03", "Accuracy=draft", "Time/End time=3"});
  EXPECT_NEAR(outcome.last().position[0], 0.18, 1e-4);
  EXPECT_NEAR(outcome.last().position[1], 0.13, 1e-4);
  EXPECT_NEAR(outcome.last().contact_force, 50, 0.05);
}

TEST(Impact, AHeavyDiscDoesNotRebound) {
  for (const std::string density : {"1000", "30"}) {
    const Outcome outcome = run(
        "", box("0, 0", "1, 1") +
                within("Fluid", {"Density=1", "Viscosity=0.05", "Gravity=0, -10"}) +
                within("Particles/a", {"Center=0.5, 0.15", "Radius=0.1", "Density=" + density}) +
                Overrides{"Contact/Gap=0.01", "Accuracy=draft", "Time/End time=0.14"});
    double rising = 0;
    for (const auto& particles : outcome.particles)
      rising = std::max(rising, particles[0].velocity[1]);
    // It lands at about sqrt(2 * 10 * 0.04). What is left lifts it out of an overlap of under 1 %.
    EXPECT_LT(rising, 0.005 * std::sqrt(0.8)) << density;
    EXPECT_NEAR(outcome.last().gap, 0.01, 1e-4) << density;
  }
}

TEST(FirstInstant, OnlyAContactThatTouchesHolds) {
  const auto pushed = [](const std::string& height, const std::string& force) {
    return run("", box("0, 0", "10, 10") +
                       within("Particles/disc",
                              {"Center=5, " + height, "Radius=1", "Force=0, " + force}))
        .last();
  };
  // Stokes flow is linear, and can be reversed.
  EXPECT_NEAR(pushed("1.05", "-100").velocity[1] / pushed("1.05", "0.1").velocity[1], -1000, 1e-3);
  EXPECT_NEAR(pushed("1.02", "-100").velocity[1], 0, 1e-6);
  EXPECT_GT(pushed("1.02", "100").velocity[1], 0);
}

// A straight step of that length s would widen the film by s^2 / (2 * 0.502), or over 3 % of it.
TEST(FirstStep, FollowsThePillarOnWhichADiscSlides) {
  const auto engine = make_engine(
      settings_of("",
                  box("0, 0", "2, 2") +
                      within("Particles/disc", {"Center=1, 1.502", "Radius=0.2", "Force=1, -3"}) +
                      Overrides{"Geometry/Box/Pillars=1, 1, 0.3", "Contact/Gap=0.002",
                                "Time/End time=1000"}),
      MPI_COMM_WORLD);
  engine->prepare();
  engine->start();
  engine->step();
  const ParticleState disc = engine->particles().front();
  EXPECT_GT(disc.position[0], 1.008);
  EXPECT_NEAR(disc.gap, 0.002, 2e-6);
}

}  // namespace
}  // namespace pachinko::cases
