#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "base/text.h"
#include "simulation/cases.h"

// A free disc of radius a rests at the centre of a straining flow, whose stream function is
// x y (1 - a^2 / r^2)^2.

namespace pachinko::cases {
namespace {

/// The root mean square error of the velocity in a ring around the disc.
double error_around_disc(double radius, double cell_size, const Overrides& square) {
  const std::string a = format_number(radius, 17);
  const std::string s = "(" + a + "^2 / (x^2 + y^2))";
  const auto component = [&](const std::string& along, const std::string& across) {
    return along + " * (1 - " + s + ") * (1 - " + s + " + 4 * " + s + " * " + across +
           "^2 / (x^2 + y^2))";
  };
  const Outcome outcome =
      run("", square + uniform_mesh(cell_size) +
                  velocity_on(four_sides, component("x", "y") + "; " + component("-y", "x")) +
                  within("Particles/disc", {"Center=0, 0", "Radius=" + a}));

  constexpr int n = 2000;
  constexpr double golden_angle = 2 * std::numbers::pi / std::numbers::phi;
  std::vector<Vector3> points;
  for (int k = 0; k < n; ++k) {
    const double r = radius * (1 + (k + 0.5) / n);
    points.push_back({r * std::cos(k * golden_angle), r * std::sin(k * golden_angle), 0});
  }
  const auto samples = outcome.engine->sample(points);
  double sum = 0;
  for (int k = 0; k < n; ++k) {
    const auto [x, y, z] = points[k];
    const double r2 = x * x + y * y;
    const double q = radius * radius / r2;
    sum += std::pow(samples[k].velocity[0] - x * (1 - q) * (1 - q + 4 * q * y * y / r2), 2) +
           std::pow(samples[k].velocity[1] + y * (1 - q) * (1 - q + 4 * q * x * x / r2), 2);
  }
  return std::sqrt(sum / n);
}

TEST(SharpCoupling, ConvergesAtOrderThree) {
  const Overrides square = box("-0.97, -1.02", "1.03, 0.98");
  EXPECT_GT(
      std::log2(error_around_disc(0.4, 0.125, square) / error_around_disc(0.4, 0.0625, square)),
      2.8);
}

TEST(SharpCoupling, IsUnharmedBySlivers) {
  constexpr double h = 0.125;
  // The surface touches faces at their ends or at their middles, or crosses vertices.
  const std::pair<double, Overrides> cuts[] = {{3 * h, box("-1, -1", "1, 1")},
                                               {3 * h, box("-1, -0.9375", "1, 1.0625")},
                                               {std::sqrt(8) * h, box("-1, -1", "1, 1")}};
  for (const auto& [radius, square] : cuts) {
    const double exactly_on = error_around_disc(radius, h, square);
    for (const double offset : {1e-3, 1e-6, 1e-9, 1e-12})
      for (const double sign : {-1, 1}) {
        // Once a sliver is large enough to count, its cell joins the cut ones and the discrete
        // problem changes. The answer may then jump, but by less than the mesh's own error.
        const double allowed = offset < 1e-8 ? 1e-5 * exactly_on : exactly_on;
        EXPECT_NEAR(error_around_disc(radius + sign * offset * h, h, square), exactly_on, allowed)
            << "radius " << radius << ", offset " << sign * offset;
      }
  }
}

}  // namespace
}  // namespace pachinko::cases
