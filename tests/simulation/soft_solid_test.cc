#include <gtest/gtest.h>

#include <cmath>

#include "simulation/cases.h"

namespace pachinko::cases {
namespace {

double speed_of(const ParticleState& particle) {
  return std::hypot(particle.velocity[0], particle.velocity[1], particle.velocity[2]);
}

/// Runs until `time`, and then takes steps that shrink to 1e-9 of it. Velocities are continuous in
/// time, so none may change.
void expect_steady_through_short_steps(const std::string& file, const Overrides& overrides,
                                       double time) {
  const auto engine = make_engine(settings_of(file, overrides), MPI_COMM_WORLD);
  engine->prepare();
  for (engine->start(); engine->statistics().time < time;)
    engine->step(time);
  const ParticleState before = engine->particles().at(0);
  const double speed = speed_of(before) + before.diameter * std::abs(before.spin[2]);
  for (int k = 9; k < 28; ++k) {
    engine->step(engine->statistics().time + time * std::pow(10, -k / 3.));
    const ParticleState now = engine->particles().at(0);
    EXPECT_EQ(engine->statistics().rejected_attempts, 0) << k;
    for (int d = 0; d < 2; ++d)
      EXPECT_NEAR(now.velocity[d], before.velocity[d], 0.05 * speed) << k;
  }
}

TEST(SoftSolid, KeepsItsVelocityAsTheStepShrinksInShear) {
  expect_steady_through_short_steps(
      "validation/soft_disc_shear.prm",
      {"Accuracy=draft", "Particles/disc/Shear modulus=2", "Particles/disc/Center=0, 0.5"}, 1);
}

TEST(SoftSolid, KeepsItsVelocityAsTheStepShrinksOnASharpTip) {
  expect_steady_through_short_steps("validation/triangle_tip.prm", {}, 0.34);
}

// A disc in unbounded shear has the deformation Ca / sqrt(1 + Ca^2). It overshoots that at first.
TEST(SoftSolid, TheMeshFollowsADiscThatThins) {
  const Outcome outcome =
      run("validation/soft_disc_shear.prm",
          {"Accuracy=draft", "Particles/disc/Shear modulus=1", "Time/End time=12"});
  EXPECT_NEAR(outcome.last().deformation, std::sqrt(0.5), 0.015);
  EXPECT_NEAR(outcome.last().volume / outcome.particles[0][0].volume, 1, 1e-3);
}

TEST(SoftSolid, TheLevelOfThePressureChangesNothing) {
  const auto last = [](const std::string& outlet_pressure) {
    return run("", box("0, 0", "2, 1") + velocity_on({"left"}, "4 * y * (1 - y); 0") +
                       within("Boundaries/right",
                              {"Type=pressure", "Function expression=" + outlet_pressure}) +
                       within("Particles/cell",
                              {"Center=0.7, 0.4", "Shape=box", "Semi-axes=0.2, 0.12", "Rotation=25",
                               "Material=neo-Hookean", "Shear modulus=30"}) +
                       Overrides{"Accuracy=draft", "Time/End time=0.1", "Time/Time step=0.02"})
        .last();
  };
  const ParticleState low = last("0");
  const ParticleState high = last("1e5");
  EXPECT_NEAR(high.velocity[1], low.velocity[1], 1e-5);
  EXPECT_NEAR(high.deformation, low.deformation, 1e-5);
}

}  // namespace
}  // namespace pachinko::cases
