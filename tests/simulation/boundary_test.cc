#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "base/scratch_folder.h"
#include "simulation/cases.h"

namespace pachinko::cases {
namespace {

using std::numbers::pi;

/// Boussinesq's flow rate of a square duct at unit side, viscosity and pressure gradient.
constexpr double duct_conductance = 0.0351443;

Overrides condition(const std::string& name, const std::string& type, const std::string& value) {
  return within("Boundaries/" + name, {"Type=" + type, "Function expression=" + value});
}

Overrides driven_by(const std::string& type, const std::string& value) {
  return condition("left", type, value) + Overrides{"Boundaries/right/Type=pressure"};
}

Overrides drawn(const ScratchFolder& folder, const std::string& script) {
  return {"Geometry/Type=mesh file",
          "Geometry/Mesh file/File=" + folder.write("domain.geo", script).string()};
}

TEST(ParallelPressureBoundary, DrivesPoiseuilleFlowAndLoadsTheWalls) {
  for (const std::string solver : {"direct", "field split"}) {
    const Outcome outcome = run("", box("0, 0", "2, 1") + driven_by("pressure", "24") +
                                        Overrides{"Solver/Linear solver=" + solver});
    EXPECT_NEAR(outcome.engine->flow().flow_rate, 1, 1e-7);
    EXPECT_NEAR(outcome.engine->flow().pressure_drop, 24, 1e-5);
    EXPECT_NEAR(outcome.boundary("top").force[0], 12, 1e-5);
    EXPECT_NEAR(outcome.boundary("top").force[1], 24, 1e-5);
    EXPECT_NEAR(outcome.boundary("left").force[0], -24, 1e-5);
    EXPECT_NEAR(outcome.boundary("left").force[1], 0, 1e-5);
  }
}

TEST(PressureBoundary, DrivesPoiseuilleFlowAtReynolds100) {
  const Outcome outcome =
      run("", box("0, 0", "5, 1") + driven_by("pressure", "60") + Overrides{"Fluid/Density=100"});
  EXPECT_NEAR(outcome.engine->flow().flow_rate, 1, 1e-7);
}

// Linear elements are exact at the nodes, so the trapezoidal rule loses h^2 of the flux.
TEST(PressureBoundary, WorksWithEqualOrders) {
  for (const std::string solver : {"direct", "field split"}) {
    const Outcome outcome =
        run("", box("0, 0", "2, 1") + driven_by("pressure", "24") + uniform_mesh(0.05) +
                    Overrides{"Discretization/Element=Q1Q1", "Solver/Linear solver=" + solver});
    EXPECT_NEAR(outcome.engine->flow().flow_rate, 1, 2 * 0.05 * 0.05);
  }
}

TEST(PressureBoundary, CarriesTheFluidsWeight) {
  const Outcome outcome = run("", box("0, 0", "2, 1") + driven_by("flow rate", "1") +
                                      Overrides{"Fluid/Density=1", "Fluid/Gravity=0, -1000"});
  const FlowSample at_outlet = outcome.engine->sample({{2, 0.8, 0}})[0];
  EXPECT_NEAR(at_outlet.velocity[0], 6 * 0.8 * 0.2, 1e-7);
  EXPECT_NEAR(at_outlet.pressure, -800, 1e-5);
}

TEST(ParallelPressureBoundary, DrivesASquareDuct) {
  const Outcome outcome =
      run("", box("0, 0, 0", "0.5, 1, 1") + driven_by("pressure", "0.5") + uniform_mesh(0.25));
  EXPECT_NEAR(outcome.engine->flow().flow_rate / duct_conductance, 1, 2e-3);
}

TEST(ParallelObliqueChannel, HasPoiseuilleFlowWithEitherInletAndSolver) {
  const ScratchFolder folder;
  const Overrides channel = drawn(folder, R"(
    Point(1) = {0, 0, 0}; Point(2) = {1.6, 1.2, 0}; Point(3) = {1, 2, 0}; Point(4) = {-0.6, 0.8, 0};
    Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
    Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Mesh.MeshSizeMax = 0.2;
    Physical Curve("left") = {4}; Physical Curve("right") = {2}; Physical Curve("top") = {3};
    Physical Surface("fluid") = {1};
  )");
  for (const std::string solver : {"direct", "field split"})
    for (const Overrides& ends : {driven_by("pressure", "24"), driven_by("flow rate", "1")}) {
      const Outcome outcome = run("", channel + ends + Overrides{"Solver/Linear solver=" + solver});
      EXPECT_NEAR(outcome.engine->flow().flow_rate, 1, 1e-5);
      EXPECT_NEAR(outcome.engine->flow().pressure_drop, 24, 1e-3);
      EXPECT_NEAR(outcome.boundary("top").force[0], 12 * 0.8 - 24 * 0.6, 1e-3);
      EXPECT_NEAR(outcome.boundary("top").force[1], 12 * 0.6 + 24 * 0.8, 1e-3);
      EXPECT_LT(outcome.steps[0].linear_iterations, 150);
    }
}

TEST(ParallelObliqueDuct, HasBoussinesqsResistance) {
  const ScratchFolder folder;
  const Overrides duct = drawn(folder, R"(
    Point(1) = {0, 0, 0}; Point(2) = {2/3, 2/3, -1/3};
    Point(3) = {4/3, 1/3, 1/3}; Point(4) = {2/3, -1/3, 2/3};
    Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
    Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
    Transfinite Curve{1:4} = 5; Transfinite Surface{1}; Recombine Surface{1};
    out[] = Extrude{-1/3, 2/3, 2/3}{Surface{1}; Layers{3}; Recombine;};
    Physical Surface("left") = {1}; Physical Surface("right") = {out[0]};
    Physical Volume("fluid") = {out[1]};
  )");
  const FlowState flow =
      run("", Overrides{"Dimension=3"} + duct + driven_by("flow rate", "2")).engine->flow();
  EXPECT_NEAR(flow.flow_rate, 2, 1e-12);
  EXPECT_NEAR(flow.pressure_drop * duct_conductance / 2, 1, 2e-3);
}

// A source flow c / r has one pressure, and the normal stress -2 c / r^2 on top of it.
TEST(PressureBoundary, SetsTheNormalStressOnAPolygonalArc) {
  const ScratchFolder folder;
  const Overrides sector = drawn(folder, R"(
    Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0};
    Point(4) = {0, 2, 0}; Point(5) = {0, 1, 0};
    Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Circle(4) = {5, 1, 2};
    Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
    Transfinite Curve{2, 4} = 33; Transfinite Curve{1, 3} = 9;
    Transfinite Surface{1}; Recombine Surface{1};
    Physical Curve("left") = {4}; Physical Curve("right") = {2}; Physical Surface("fluid") = {1};
  )");
  const Outcome outcome =
      run("", sector + driven_by("pressure", "1.5") + Overrides{"Boundaries/walls/Type=slip"});
  EXPECT_NEAR(outcome.engine->flow().flow_rate / (pi / 2), 1, 1e-2);
}

TEST(ParallelSlowFlow, IsSolvedThoughItsSquaresUnderflow) {
  const std::pair<std::string, double> speeds[] = {
      {"1e-163", 1e-163}, {"1e-300", 1e-300}, {"1e-300 * 1e-9", 1e-309}};
  for (const std::string solver : {"direct", "field split"})
    for (const auto& [text, speed] : speeds) {
      const Outcome outcome =
          run("", box("0, 0", "2, 1") + driven_by("velocity", "4 * y * (1 - y) * " + text + "; 0") +
                      Overrides{"Fluid/Density=1", "Solver/Linear solver=" + solver});
      EXPECT_NEAR(outcome.boundary("right").flow_rate / speed, 2. / 3, 1e-6) << text;
      EXPECT_NEAR(outcome.engine->flow().pressure_drop / speed, 16, 1e-4) << text;
    }
}

}  // namespace
}  // namespace pachinko::cases
