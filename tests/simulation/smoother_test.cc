#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "base/collectives.h"
#include "simulation/cases.h"
#include "simulation/stepper.h"
#include "solver/velocity_rows.h"

namespace pachinko::cases {
namespace {

Values product(Mat matrix, const Values& factor) {
  Owned<::Vec> in;
  Owned<::Vec> out;
  check(MatCreateVecs(matrix, in.create(), out.create()));
  Values result(factor.size());
  check(MatMult(matrix, Lent(in, factor.data()), Lent(out, result.data())));
  return result;
}

Values difference(Values left, const Values& right) {
  std::ranges::transform(left, right, left.begin(), std::minus());
  return left;
}

// Below the top of its range, Chebyshev's polynomial of any degree is less than one in size. Many
// steps would magnify whatever lay above it.
void expect_smoothing(VelocityRows& rows, const Values& exact) {
  const Values load = product(rows.laplacian(), exact);
  const auto energy_of_error = [&](const Values& solution) {
    const Values error = difference(solution, exact);
    const Values force = product(rows.laplacian(), error);
    return reduced(std::inner_product(error.begin(), error.end(), force.begin(), 0.), MPI_SUM,
                   MPI_COMM_WORLD);
  };
  const Values zero(exact.size());
  const double first = energy_of_error(zero);
  for (const int steps : {1, 2, 3, 40}) {
    Values from_nothing(exact.size(), std::nan(""));
    Values from_zero = zero;
    Values from_exact = exact;
    rows.smooth(load.data(), from_nothing.data(), steps, true);
    rows.smooth(load.data(), from_zero.data(), steps, false);
    rows.smooth(load.data(), from_exact.data(), steps, false);
    EXPECT_EQ(from_nothing, from_zero) << steps;
    EXPECT_LT(energy_of_error(from_zero), first) << steps;
    EXPECT_LT(energy_of_error(from_exact), 1e-24 * first) << steps;
  }
}

template <int dim>
void expect_smoothing_in(const Overrides& overrides) {
  State<dim> state(settings_of("", overrides), MPI_COMM_WORLD);
  Timings timings;
  Stepper<dim>(state, timings).prepare();
  const FlowUnknowns& unknowns = state.mesh->unknowns();
  const FlowStep step{0, 0, state.flows[0], state.flows[0]};
  const NavierStokes<dim> flow(state.settings.fluid, state.domain, *state.mesh, step);
  VelocityRows rows(Layout(unknowns, {}), approximate_flow(flow, *state.conditions));
  std::mt19937 random(rank_in(MPI_COMM_WORLD));
  Values exact(unknowns.n_owned_velocities());
  std::ranges::generate(exact,
                        [&] { return std::uniform_real_distribution<double>(-1, 1)(random); });
  expect_smoothing(rows, exact);
}

TEST(ParallelSmoother, LowersTheErrorOnGradedAndCurvedCells) {
  const Overrides graded{"Mesh/Cell size=0.5", "Mesh/Particle cell size=0.11",
                         "Particles/bead/Radius=0.25", "Geometry/Box/Pillars=1, 1, 0.4"};
  for (const std::string element : {"Q2Q1", "Q1Q1"}) {
    SCOPED_TRACE(element);
    const Overrides common = graded + Overrides{"Discretization/Element=" + element};
    expect_smoothing_in<2>(box("0, 0", "4, 2") + common + Overrides{"Particles/bead/Center=3, 1"});
    expect_smoothing_in<3>(box("0, 0, 0", "3, 2, 1") + common +
                           Overrides{"Particles/bead/Center=2.2, 1, 0.5"});
  }
}

TEST(ParallelSmoother, LowersTheErrorWhereTheLaplacianIsSingular) {
  for (const std::string element : {"Q2Q1", "Q1Q1"}) {
    SCOPED_TRACE(element);
    expect_smoothing_in<2>(box("0, 0", "1, 1") + uniform_mesh(1. / 3) +
                           Overrides{"Geometry/Box/Periodic=x, y", "Fluid/Density=1",
                                     "Discretization/Element=" + element});
  }
}

}  // namespace
}  // namespace pachinko::cases
