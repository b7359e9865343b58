#include <gtest/gtest.h>

#include <random>

#include "simulation/cases.h"
#include "simulation/step_system.h"
#include "simulation/stepper.h"

namespace pachinko::cases {
namespace {

/// Multiplies a Jacobian with a vector, and sums the sizes of each row's terms.
struct Multiplier {
  Multiplier(const BlockSum& jacobian, const Values& factor)
      : product(factor.size()), size(factor.size()) {
    jacobian.multiply(BlockSum::Region::whole, factor.data(), product.data());
    for (const BlockSum::Part& part : jacobian.parts())
      for (int d = 0; d < part.components; ++d)
        for (int i = 0; i < part.size; ++i)
          for (const double term : std::span(part.row(i), part.size))
            size[part.unknowns[i] + d] += std::abs(term);
  }

  Values product;
  Values size;
};

/// The largest difference, in any row, between the Jacobian and central differences along a
/// random direction, relative to the sizes of that row's terms.
template <int dim>
double jacobian_error(const Overrides& overrides) {
  State<dim> state(settings_of("", overrides), MPI_COMM_WORLD);
  Timings timings;
  Stepper<dim> stepper(state, timings);
  stepper.prepare();
  stepper.start();
  if (dim == 2)
    stepper.step(1);

  const double time = state.time() + 0.05;
  const FlowStep step = flow_step_to(state, time, time);
  const std::vector<ParticleStep<dim>> particles{{state.particles[0], time, {2, 2}}};
  const auto candidates =
      find_candidates<dim>(state.domain, all_or_no_walls(state.domain, true),
                           {{&state.particles[0], &particles[0].surface(), {0.1}}});
  CouplingCache<dim> cache;
  const StepSystem<dim> system(state, step, particles, candidates, cache);

  std::mt19937 random(7);
  std::uniform_real_distribution<double> noise(-1, 1);
  Values x = system.unknowns();
  Values direction(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] += 0.02 * noise(random);
    direction[i] = noise(random);
  }
  BlockSum blocks(x.size());
  Assembly exact(x.size(), &blocks);
  system.assemble(x, exact);
  Multiplier jacobian(blocks, direction);
  Values& product = jacobian.product;
  const Values& size = jacobian.size;

  constexpr double h = 1e-6;
  for (const double sign : {1., -1.}) {
    Values moved = x;
    for (std::size_t i = 0; i < x.size(); ++i)
      moved[i] += sign * h * direction[i];
    Assembly assembly(x.size());
    system.assemble(moved, assembly);
    for (std::size_t i = 0; i < x.size(); ++i)
      product[i] -= sign * assembly.residual[i] / (2 * h);
  }
  double worst = 0;
  for (std::size_t i = 0; i < x.size(); ++i)
    if (size[i] > 1e-6)
      worst = std::max(worst, std::abs(product[i]) / size[i]);
  return worst;
}

/// The same between the assembled Jacobian of the fluid and the one without a matrix, for each
/// width of vectors. The particle only brings in hanging nodes.
template <int dim>
double matrix_free_error(const Overrides& overrides) {
  State<dim> state(settings_of("", overrides), MPI_COMM_WORLD);
  Timings timings;
  Stepper<dim>(state, timings).prepare();
  const Mesh<dim>& mesh = *state.mesh;
  EXPECT_TRUE(std::ranges::any_of(mesh.cells(), &Cell<dim>::hanging));
  std::mt19937 random(7);
  const auto noise = [&] {
    Values values(mesh.unknowns().n_local() + dim);
    std::ranges::generate(values,
                          [&] { return std::uniform_real_distribution<double>(-1, 1)(random); });
    return values;
  };
  const FlowStep step{0, 20, noise(), noise()};
  const NavierStokes<dim> flow(state.settings.fluid, state.domain, mesh, step);
  const Values x = noise();
  BlockSum blocks(x.size());
  Assembly assembled(x.size(), &blocks);
  for (const Cell<dim>& cell : mesh.owned_cells())
    flow.add_cell(cell, {}, x, assembled);
  const Values factor = noise();
  const Multiplier jacobian(blocks, factor);

  double worst = 0;
  for (std::size_t bytes = sizeof(double); bytes <= widest_vector_bytes(); bytes *= 2) {
    FlowOperator matrix_free(mesh, std::vector<bool>(mesh.n_owned(), true), flow.physics(), bytes);
    Assembly assembly(x.size());
    for (unsigned c = 0; c < mesh.n_owned(); ++c)
      flow.add_matrix_free_cell(c, x, matrix_free, assembly);
    EXPECT_EQ(assembly.residual, assembled.residual);
    Values product(x.size());
    matrix_free.apply(FlowOperator::Part::whole, factor, product);
    for (std::size_t i = 0; i < x.size(); ++i)
      if (product[i] != jacobian.product[i])
        worst = std::max(worst, std::abs(product[i] - jacobian.product[i]) / jacobian.size[i]);
  }
  return worst;
}

const Overrides every_term =
    Overrides{"Geometry/Box/Periodic=x", "Fluid/Density=2",  "Fluid/Law=Carreau",
              "Fluid/Mean velocity=0.3", "Contact/Gap=0.02", "Time/End time=1",
              "Time/Time step=0.05"} +
    within("Particles/cell",
           {"Radius=0.25", "Density=3", "Material=Fung", "Shear modulus=20", "Viscosity=0.5"});

TEST(Jacobian, MatchesDifferencesIn2D) {
  for (const std::string element : {"Q2Q1", "Q1Q1"})
    for (const std::string coupling : {"sharp", "quadrature"})
      EXPECT_LT(jacobian_error<2>(box("0, 0", "1, 1") + every_term +
                                  Overrides{"Particles/cell/Center=0.9, 0.3", "Mesh/Cell size=0.25",
                                            "Mesh/Particle cell size=0.07",
                                            "Discretization/Element=" + element,
                                            "Discretization/Coupling=" + coupling}),
                1e-7)
          << element << ", " << coupling;
}

TEST(Jacobian, IsTheSameWithoutAMatrix) {
  const Overrides stokes{"Fluid/Density=0", "Fluid/Law=Newtonian", "Fluid/Mean velocity=auto"};
  for (const std::string element : {"Q2Q1", "Q1Q1"})
    for (const Overrides& physics : {Overrides(), stokes}) {
      const Overrides common = every_term + physics +
                               Overrides{"Mesh/Cell size=0.5", "Mesh/Particle cell size=0.11",
                                         "Discretization/Element=" + element};
      EXPECT_LT(matrix_free_error<2>(box("0, 0", "6, 2") + common +
                                     Overrides{"Particles/cell/Center=2.9, 0.5",
                                               "Geometry/Box/Pillars=1.5, 1, 0.4"}),
                1e-13)
          << element;
      EXPECT_LT(matrix_free_error<3>(box("0, 0, 0", "3, 1, 1") + common +
                                     Overrides{"Particles/cell/Center=1.9, 0.5, 0.45"}),
                1e-13)
          << element;
    }
  EXPECT_LT(matrix_free_error<3>(box("0, 0, 0", "4, 2, 1") + every_term + stokes +
                                 Overrides{"Mesh/Cell size=0.5", "Mesh/Particle cell size=0.2",
                                           "Particles/cell/Center=2.9, 0.5, 0.45",
                                           "Geometry/Box/Pillars=1.5, 1, 0.4"}),
            1e-13);
}

TEST(Jacobian, MatchesDifferencesIn3D) {
  for (const std::string coupling : {"sharp", "quadrature"})
    EXPECT_LT(jacobian_error<3>(box("0, 0, 0", "1, 1, 1") + every_term + uniform_mesh(0.25) +
                                Overrides{"Particles/cell/Center=0.9, 0.3, 0.45",
                                          "Discretization/Coupling=" + coupling}),
              1e-7)
        << coupling;
}

TEST(Jacobian, OfALiquidMatchesDifferences) {
  const Overrides liquid =
      Overrides{"Geometry/Box/Periodic=x", "Fluid/Density=2", "Fluid/Mean velocity=0.3",
                "Contact/Gap=0.02",        "Time/End time=1", "Time/Time step=0.05",
                "Accuracy=draft"} +
      within("Particles/cell",
             {"Material=liquid", "Shape=ellipsoid", "Density=3", "Viscosity=0.5"}) +
      within("Particles/cell/Membrane", {"Surface tension=0.5", "Bending modulus=0.01",
                                         "Spontaneous curvature=2", "Viscosity=0.3"});
  for (const Overrides& law : {Overrides{"Law=inextensible"},
                               Overrides{"Law=Skalak", "Shear modulus=3", "Inflation=0.05"}}) {
    const Overrides keys = liquid + within("Particles/cell/Membrane", law);
    EXPECT_LT(
        jacobian_error<2>(box("0, 0", "1, 1") + keys +
                          within("Particles/cell", {"Center=0.9, 0.3", "Semi-axes=0.25, 0.2"})),
        1e-7)
        << law[0];
    EXPECT_LT(jacobian_error<3>(
                  box("0, 0, 0", "1, 1, 1") + keys + uniform_mesh(0.25) +
                  within("Particles/cell", {"Center=0.9, 0.3, 0.45", "Semi-axes=0.3, 0.22, 0.25",
                                            "Rotation=10, 20, 0"})),
              1e-7)
        << law[0];
  }
}

}  // namespace
}  // namespace pachinko::cases
