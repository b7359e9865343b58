#include <gtest/gtest.h>

#include <cmath>

#include "base/step_failure.h"
#include "simulation/cases.h"
#include "simulation/state.h"
#include "simulation/step_checks.h"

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

TEST(SoftSolid, MayNotGainSpeedInAShorterStepThatHardlyMovesIt) {
  const Outcome outcome =
      run("validation/soft_disc_shear.prm", {"Accuracy=draft", "Particles/disc/Shear modulus=1",
                                             "Time/End time=0.3", "Time/Time step=0.1"});
  const Particle<2>& disc = std::get<State<2>*>(outcome.engine->state())->particles.at(0);
  // Ten times the speed of its recoil, which is modulus x radius / viscosity.
  const double flow_speed = 10 * disc.mesh().radius;
  const auto check = [&](double step, double speed) {
    ParticleLevel<2> level = disc.now();
    level.time += step;
    std::ranges::fill(level.velocity, Vec<2>({speed, 0}));
    check_speed(disc, level, {flow_speed, flow_speed}, 1);
  };
  EXPECT_THROW(check(1e-7, 3 * flow_speed), StepFailure);
  EXPECT_NO_THROW(check(1e-7, 1.2 * flow_speed));
  EXPECT_NO_THROW(check(0.05, 3 * flow_speed));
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
