#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "simulation/cases.h"

namespace pachinko::cases {
namespace {

using std::numbers::pi;

// Kovasznay's flow at Re = 10 solves the Navier-Stokes equations without a body force.
std::pair<double, double> kovasznay_errors(const std::string& element, double size) {
  const double decay = 5 - std::sqrt(25 + 4 * pi * pi);
  const std::string l = "(5 - sqrt(25 + 4 * pi^2))";
  const Outcome outcome = run(
      "",
      box("0, 0", "1, 1") + uniform_mesh(size) +
          velocity_on(four_sides, "1 - exp(" + l + " * x) * cos(2 * pi * y); " + l +
                                      " / (2 * pi) * exp(" + l + " * x) * sin(2 * pi * y)") +
          Overrides{"Fluid/Density=1", "Fluid/Viscosity=0.1", "Discretization/Element=" + element});
  constexpr int n = 101;
  std::vector<Vector3> points;
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      points.push_back({(i + 0.5) / n, (j + 0.5) / n, 0});
  const auto samples = outcome.engine->sample(points);
  const double mean_pressure = -std::expm1(2 * decay) / (4 * decay);
  double velocity = 0;
  double pressure = 0;
  for (std::size_t k = 0; k < points.size(); ++k) {
    const double wake = std::exp(decay * points[k][0]);
    const double phase = 2 * pi * points[k][1];
    velocity += std::pow(samples[k].velocity[0] - 1 + wake * std::cos(phase), 2) +
                std::pow(samples[k].velocity[1] - decay / (2 * pi) * wake * std::sin(phase), 2);
    pressure += std::pow(samples[k].pressure + wake * wake / 2 + mean_pressure, 2);
  }
  return {std::sqrt(velocity) / n, std::sqrt(pressure) / n};
}

TEST(Flow, TaylorHoodConvergesAtOrdersThreeAndTwo) {
  const auto coarse = kovasznay_errors("Q2Q1", 0.125);
  const auto fine = kovasznay_errors("Q2Q1", 0.0625);
  EXPECT_GT(std::log2(coarse.first / fine.first), 2.8);
  EXPECT_GT(std::log2(coarse.second / fine.second), 1.8);
}

TEST(Flow, EqualOrdersConvergeAtOrdersTwoAndOne) {
  const auto coarse = kovasznay_errors("Q1Q1", 0.0625);
  const auto fine = kovasznay_errors("Q1Q1", 0.03125);
  EXPECT_GT(std::log2(coarse.first / fine.first), 1.8);
  EXPECT_GT(std::log2(coarse.second / fine.second), 1);
}

TEST(Flow, DecayingShearWaveShowsEachSchemesOrder) {
  const auto error = [](const std::string& scheme, const std::string& step) {
    const Outcome outcome =
        run("", box("0, 0", "0.25, 1") + uniform_mesh(0.0625) +
                    Overrides{"Geometry/Box/Periodic=x", "Fluid/Density=1", "Fluid/Viscosity=0.1",
                              "Fluid/Initial velocity=sin(pi * y); 0", "Time/End time=2",
                              "Time/Scheme=" + scheme, "Time/Time step=" + step});
    return outcome.engine->sample({{0.1, 0.5, 0}})[0].velocity[0] - std::exp(-0.2 * pi * pi);
  };
  EXPECT_NEAR(error("backward Euler", "0.1") / error("backward Euler", "0.05"), 2, 0.15);
  EXPECT_GT(error("BDF2", "0.1") / error("BDF2", "0.05"), 3.5);
}

TEST(ParallelFlow, TractionsDriveAChannelAndLoadItsWalls) {
  const Outcome outcome =
      run("", box("0, 0", "2, 1") +
                  Overrides{"Boundaries/left/Type=traction", "Boundaries/right/Type=traction",
                            "Boundaries/left/Function expression=24; 12 * y - 6",
                            "Boundaries/right/Function expression=0; 6 - 12 * y"});
  EXPECT_NEAR(outcome.engine->flow().flow_rate, 1, 1e-7);
  EXPECT_NEAR(outcome.engine->flow().pressure_drop, 24, 1e-6);
  EXPECT_NEAR(outcome.boundary("top").force[0], 12, 1e-6);
  EXPECT_NEAR(outcome.boundary("top").force[1], 24, 1e-6);
  EXPECT_NEAR(outcome.boundary("top").torque[2], -8, 1e-6);
}

TEST(Flow, ASlipWallIsAPlaneOfSymmetry) {
  const Outcome outcome =
      run("", box("0, 0", "1, 1") + Overrides{"Geometry/Box/Periodic=x", "Boundaries/top/Type=slip",
                                              "Fluid/Driving force=2, 0"});
  EXPECT_NEAR(outcome.engine->sample({{7.3, 1, 0}})[0].velocity[0], 1, 1e-8);
  EXPECT_NEAR(outcome.boundary("bottom").force[0], 2, 1e-8);
}

// Hasimoto's expansion for a dilute square array; free slip adds 1/2 to the bracket.
TEST(Flow, ASlipperyPillarHasItsLowerDrag) {
  const Outcome outcome = run("validation/square_array.prm", {"Geometry/Box/Pillars=0.5, 0.5, 0.02",
                                                              "Boundaries/pillars/Type=slip"});
  const double expected = 4 * pi / (-0.5 * std::log(pi * 0.02 * 0.02) - 0.738 + 0.5);
  EXPECT_NEAR(outcome.engine->flow().driving_force[0] / expected, 1, 5e-3);
  EXPECT_NEAR(outcome.boundary("pillars").force[0] / expected, 1, 5e-3);
}

TEST(Flow, AFluidAtRestCarriesItsWeightAndLiftsAPillar) {
  const Outcome outcome =
      run("", box("0, 0", "1, 1") + Overrides{"Geometry/Box/Pillars=0.5, 0.5, 0.2",
                                              "Fluid/Density=3", "Fluid/Gravity=0, -10"});
  const auto samples = outcome.engine->sample({{0.1, 0.1, 0}, {0.1, 0.9, 0}, {0.5, 0.5, 0}});
  EXPECT_NEAR(samples[0].velocity[1], 0, 1e-12);
  EXPECT_NEAR(samples[0].pressure - samples[1].pressure, 24, 1e-9);
  EXPECT_FALSE(samples[2].inside);
  EXPECT_NEAR(outcome.boundary("pillars").force[1] / (30 * pi * 0.04), 1, 1e-4);
}

// Sangani and Acrivos (1982).
TEST(ParallelFlow, ASquareArrayHasThePublishedDrag) {
  for (const std::string solver : {"direct", "field split"}) {
    const Outcome outcome = run("validation/square_array.prm", {"Solver/Linear solver=" + solver});
    EXPECT_NEAR(outcome.boundary("pillars").force[0] / 102.90, 1, 5e-3) << solver;
    EXPECT_NEAR(outcome.engine->flow().mean_velocity[0], 1, 1e-7) << solver;
  }
}

// Schaefer and Turek (1996), 2D-1.
TEST(Flow, ACylinderAtReynolds20HasThePublishedDrag) {
  const Outcome outcome = run("validation/cylinder.prm", {});
  EXPECT_NEAR(500 * outcome.boundary("pillars").force[0] / 5.579535, 1, 3e-3);
}

// With a power index of 1/2 the law can be solved for the shear rate at a given stress.
TEST(Flow, ACarreauFluidHasTheExactProfile) {
  double centre_speed = 0;
  for (int k = 0; k < 1000; ++k) {
    const double stress = 10 * (k + 0.5) / 2000;
    centre_speed +=
        stress * std::sqrt(stress * stress / 2 + std::hypot(stress * stress / 2, 1)) / 10 / 2000;
  }
  const Outcome outcome = run("validation/carreau.prm", {});
  EXPECT_NEAR(outcome.engine->sample({{0.5, 0.5, 0}})[0].velocity[0] / centre_speed, 1, 5e-3);
}

}  // namespace
}  // namespace pachinko::cases
