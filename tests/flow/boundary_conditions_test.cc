#include <gtest/gtest.h>

#include <numbers>

#include "base/collectives.h"
#include "base/scratch_folder.h"
#include "flow/measurements.h"
#include "flow/refined_box.h"

namespace pachinko {
namespace {

using Keys = std::vector<std::string>;
using std::numbers::pi;

Keys operator+(Keys left, const Keys& right) {
  left.insert(left.end(), right.begin(), right.end());
  return left;
}

Keys side(const std::string& name, const std::string& type, const std::string& value = "") {
  Keys keys{"Boundaries/" + name + "/Type=" + type};
  if (!value.empty())
    keys.push_back("Boundaries/" + name + "/Function expression=" + value);
  return keys;
}

const Keys outlet = side("right", "pressure");

template <int dim>
Values imposed(const RefinedBox<dim>& box, double time) {
  Values x(box.mesh.unknowns().n_local());
  std::vector<Role> roles(x.size());
  box.conditions.impose(box.mesh, time, x, roles);
  return x;
}

template <int dim>
double inflow(const RefinedBox<dim>& box, const std::string& name, double time = 0) {
  const Values x = imposed(box, time);
  double sum = 0;
  for_each_boundary_point(box.mesh, 4, [&](const BoundaryPoint<dim>& at) {
    if (at.boundary() == box.boundary(name))
      sum -= at.weight * dot(velocity_at(at.cell, at.basis, x), at.normal);
  });
  return reduced(sum, MPI_SUM, box.mesh.comm());
}

template <int dim>
double inlet_speed(const RefinedBox<dim>& box, double y, double z = 0, double time = 0) {
  return sample_flow(box.mesh, box.domain, imposed(box, time), {{0, y, z}})[0].velocity[0];
}

TEST(ParallelGivenVelocity, CarriesItsExactFluxIn2D) {
  const std::pair<std::string, double> profiles[] = {{"1", 1},
                                                     {"(y > 0.13) * (y < 0.617)", 0.487},
                                                     {"(y > 0.8) * (y < 0.81)", 0.01},
                                                     {"sqrt(y * (1 - y))", pi / 8}};
  for (const unsigned degree : {1, 2})
    for (const auto& [profile, flux] : profiles) {
      const RefinedBox<2> box(degree, side("left", "velocity", profile + "; 0") + outlet);
      EXPECT_NEAR(inflow(box, "left"), flux, 1e-9) << profile << ", degree " << degree;
      EXPECT_EQ(inflow(box, "top"), 0);
      EXPECT_NEAR(inlet_speed(box, 1), 0, 1e-12);
    }
}

TEST(ParallelGivenVelocity, CarriesItsExactFluxIn3D) {
  for (const unsigned degree : {1, 2}) {
    const RefinedBox<3> box(
        degree, side("left", "velocity", "1 + t; 0; 0") + side("front", "velocity", "0; 0; -x^4") +
                    side("top", "velocity", "0; -((x - 0.4)^2 + (z - 0.55)^2 < 0.09); 0") + outlet);
    EXPECT_NEAR(inflow(box, "left"), 1, 1e-12);
    EXPECT_NEAR(inflow(box, "front"), 0.2, 1e-12);
    // Quadrature may miss the tips of the jet's rim where they are shorter than its spacing.
    EXPECT_NEAR(inflow(box, "top") / (0.09 * pi), 1, 1e-4);
    EXPECT_NEAR(inflow(box, "left", 2), 3, 1e-12);
  }
}

TEST(ParallelGivenVelocity, BalancesInAClosedDomainWithSharedCorners) {
  for (const unsigned degree : {1, 2}) {
    const RefinedBox<2> box(
        degree, side("left", "velocity", "1; 0") + side("top", "velocity", "2; 2 * (x < 0.3)") +
                    side("right", "flow rate", "-0.4") + side("bottom", "slip"));
    EXPECT_NEAR(inflow(box, "left"), 1, 1e-9);
    EXPECT_NEAR(inflow(box, "top"), -0.6, 1e-9);
    EXPECT_NEAR(inflow(box, "right"), -0.4, 1e-9);
    EXPECT_NEAR(inflow(box, "bottom"), 0, 1e-15);
  }
}

TEST(ParallelFlowRate, HasTheProfileThatItsRimGives) {
  const Keys inlet = side("left", "flow rate", "2 - t") + outlet;
  const RefinedBox<2> walls(2, inlet);
  EXPECT_NEAR(inlet_speed(walls, 0.3), 2 * 6 * 0.3 * 0.7, 1e-10);
  EXPECT_NEAR(inlet_speed(walls, 0.3, 0, 3), -6 * 0.3 * 0.7, 1e-10);
  const RefinedBox<2> half(2, inlet + side("top", "slip"));
  EXPECT_NEAR(inlet_speed(half, 0.3), 2 * 1.5 * 0.3 * 1.7, 1e-10);
  const RefinedBox<2> plug(2, inlet + Keys{"Geometry/Box/Periodic=y"});
  EXPECT_NEAR(inlet_speed(plug, 0.3), 2, 1e-10);
  const RefinedBox<3> slit(2, inlet + Keys{"Geometry/Box/Periodic=z"});
  EXPECT_NEAR(inlet_speed(slit, 0.3, 0.21), 2 * 6 * 0.3 * 0.7, 1e-10);
}

// By Boussinesq's series, the centre of a square duct moves at 2.0963 times the mean.
TEST(ParallelFlowRate, HasTheProfileOfASquareDuct) {
  const Keys inlet = side("left", "flow rate", "1") + outlet;
  EXPECT_NEAR(inlet_speed(RefinedBox<3>(2, inlet), 0.5, 0.5) / 2.0963, 1, 2e-3);
  for (const unsigned degree : {1, 2})
    EXPECT_NEAR(inflow(RefinedBox<3>(degree, inlet), "left"), 1, 1e-12);
}

// At high shear the centre of a channel moves at (2 n + 1) / (n + 1) times the mean.
TEST(ParallelFlowRate, FollowsAFluidLawAsTheRateChanges) {
  for (const double index : {0.5, 3.}) {
    const RefinedBox<2> box(
        2, side("left", "flow rate", "1e-6 + 1e4 * t") + outlet +
               Keys{"Fluid/Law=Carreau", "Fluid/Power index=" + std::to_string(index)});
    EXPECT_NEAR(inlet_speed(box, 0.5) / 1e-6, 1.5, 1e-8);
    // With thickening the exact profile has a cusp there, which four cells cannot follow closely.
    EXPECT_NEAR(inlet_speed(box, 0.5, 0, 1) / 1e4 / ((2 * index + 1) / (index + 1)), 1, 1e-2);
  }
}

TEST(FlowRate, RefusesCoordinatesAndAnImbalance) {
  const auto refuses = [](const Keys& keys, const std::string& words) {
    return is_refused([&] { const RefinedBox<2> box(2, keys); }, words);
  };
  EXPECT_TRUE(refuses(side("left", "flow rate", "exp(t) * Y") + outlet, "cannot depend on y"));
  EXPECT_TRUE(refuses(side("left", "flow rate", "1; 0") + outlet, "Expected 1 component"));
  EXPECT_TRUE(refuses(side("left", "flow rate", "1") + side("right", "flow rate", "t - 1"),
                      "Type = pressure"));
  EXPECT_NO_THROW(RefinedBox<2>(2, side("left", "flow rate", "max(1, exp(t))") + outlet));
}

TEST(ParallelBoundaries, WarnOfGravityOnlyWhereItDrivesAFlow) {
  const auto warnings = [](const Keys& keys) {
    return RefinedBox<2>(2, keys + Keys{"Fluid/Density=1000", "Fluid/Gravity=0, -9.81"})
        .conditions.warnings();
  };
  const auto of_open_side = warnings(side("right", "traction"));
  ASSERT_EQ(of_open_side.size(), 1);
  EXPECT_NE(of_open_side[0].find("'right'"), std::string::npos);
  EXPECT_NE(of_open_side[0].find("Type = pressure"), std::string::npos);
  EXPECT_EQ(warnings(side("top", "traction") + side("bottom", "traction")).size(), 2);
  EXPECT_EQ(warnings(side("top", "traction") + outlet).size(), 1);

  const Keys balanced = side("right", "traction", "1000 * 9.81 * y; 0");
  for (const Keys& keys :
       {outlet, balanced, balanced + side("left", "traction", "60 - 9810 * y; 0"),
        side("top", "traction"), side("top", "traction") + side("bottom", "traction", "0; 9810"),
        side("right", "traction") + Keys{"Geometry/Box/Periodic=y"}})
    EXPECT_TRUE(warnings(keys).empty()) << keys.back();
}

TEST(Boundaries, LetOutOnlyWhereFluidMayLeave) {
  const RefinedBox<2> box(
      2, side("left", "flow rate", "1 - t") + outlet + side("top", "velocity", "1; (x - 0.5) * t"));
  const auto lets_out = [&](const std::string& name, double x, double time) {
    return box.conditions.lets_out(box.boundary(name), {x, 1}, Point<2>(0, 1), time);
  };
  EXPECT_TRUE(lets_out("right", 1, 0));
  EXPECT_FALSE(lets_out("bottom", 0.5, 0));
  EXPECT_FALSE(lets_out("left", 0, 1));
  EXPECT_TRUE(lets_out("left", 0, 1.1));
  EXPECT_TRUE(lets_out("top", 0.52, 1));
  EXPECT_FALSE(lets_out("top", 0.505, 1));
  EXPECT_FALSE(lets_out("top", 0.2, 1));
  EXPECT_FALSE(lets_out("top", 0.9, 0));
}

TEST(ParallelBoundaries, HaveTheSameWellSpreadSamplesOnAnyRanks) {
  const Keys keys{"Geometry/Box/Upper corner=2, 1, 1"};
  const RefinedBox<3> box(1, keys);
  const unsigned left = box.boundary("left");
  const std::vector<Vector3>& points = box.conditions.sample_points(left);
  EXPECT_EQ(points, RefinedBox<3>(1, keys, MPI_COMM_SELF).conditions.sample_points(left));
  std::array<int, 4> in_quadrant{};
  for (const auto& [x, y, z] : points) {
    EXPECT_TRUE(std::abs(x) < 1e-14 && 0 < y && y < 1 && 0 < z && z < 1);
    ++in_quadrant[(y < 0.5 ? 0 : 1) + (z < 0.5 ? 0 : 2)];
  }
  EXPECT_GE(std::ranges::min(in_quadrant), 2);
  EXPECT_NEAR(box.conditions.area(box.boundary("top")), 2, 1e-12);
}

}  // namespace
}  // namespace pachinko
