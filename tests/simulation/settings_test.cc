#include <gtest/gtest.h>

#include <cmath>

#include "base/text.h"
#include "pachinko/solid_law.h"
#include "simulation/cases.h"

namespace pachinko::cases {
namespace {

TEST(Settings, InfiniteShearRatioSetsTheStressOfCouetteFlow) {
  const Outcome outcome =
      run("validation/carreau.prm",
          velocity_on({"top"}, "3; 0") +
              within("Fluid", {"Driving force=0, 0", "Infinite shear ratio=0.25"}));
  EXPECT_NEAR(outcome.boundary("bottom").force[0], 3 * (0.25 + 0.75 / std::pow(901, 0.25)), 1e-6);
}

// The disc's strain is uniform, so it acts as a neo-Hookean one of modulus G exp(b (I1 - 3)). With
// that modulus's capillary number c, I1 - 3 = 4 c^2 and the deformation is c / sqrt(1 + c^2).
TEST(Settings, StiffeningLessensADiscsDeformationAsTheoryHasIt) {
  constexpr double c = 0.15;
  const double stiffening = std::log(0.2 / c) / (4 * c * c);
  const Outcome outcome = run(
      "validation/soft_disc_shear.prm",
      within("Particles/disc", {"Material=Fung", "Stiffening=" + format_number(stiffening, 9)}) +
          Overrides{"Time/End time=1", "Accuracy=draft"});
  EXPECT_NEAR(outcome.last().deformation / (c / std::hypot(1, c)), 1, 0.03);
}

// Stretched by l along one axis, it bears (l^2 - 1 / l) (1 - s + s / l). Plane strain hides s.
TEST(Settings, SecondInvariantShareSoftensAStretchedSolid) {
  const Input input = Input::from_text("", {"Second invariant share=0.6"});
  Deformation<SolidLaw::Number> stretched{};
  stretched.gradient[0][0] = 4;
  stretched.gradient[1][1] = stretched.gradient[2][2] = 0.5;
  const auto stress = Registry<SolidLaw>::create("Mooney-Rivlin", input.root())->stress(stretched);
  EXPECT_NEAR(stress[0][0].val() - stress[1][1].val(), 15.75 * (0.4 + 0.6 / 4), 1e-12);
}

TEST(Settings, FilmCellSizeLimitsTheRefinementOfAFilm) {
  const auto pushed = [](const std::string& film_cell_size) {
    return run("", box("-10, 0", "10, 10") +
                       within("Particles/disc", {"Center=0, 1.01", "Radius=1", "Force=0, -1"}) +
                       Overrides{"Contact/Gap=0.001", "Mesh/Film cell size=" + film_cell_size});
  };
  const auto automatic = pushed("auto").steps[0].cells;
  EXPECT_LT(pushed("0.1").steps[0].cells, automatic);
  // It is a least size, so one far below the film's thickness asks for nothing.
  EXPECT_EQ(pushed("1e-4").steps[0].cells, automatic);
}

TEST(Settings, ALooserToleranceSavesIterationsAndStillBoundsTheError) {
  const Outcome tight = run("validation/carreau.prm", {"Solver/Tolerance=1e-11"});
  const Outcome loose = run("validation/carreau.prm", {"Solver/Tolerance=1e-5"});
  EXPECT_LT(loose.steps[0].newton_iterations, tight.steps[0].newton_iterations);
  // The walls bear the driving force.
  EXPECT_NEAR(tight.boundary("top").force[0], 0.5, 1e-9);
  EXPECT_NEAR(loose.boundary("top").force[0], 0.5, 1e-3);
}

TEST(Settings, ASmallerRelaxationTakesMoreIterationsToTheSameGap) {
  const auto iterations = [](const std::string& relaxation) {
    const Outcome outcome =
        run("channel.prm",
            uniform_mesh(0.1) +
                within("Particles/disc", {"Center=0.5, 0.246", "Force=0, -1", "Density=100"}) +
                within("Contact", {"Gap=0.12", "Method=fixed point", "Relaxation=" + relaxation}) +
                Overrides{"Fluid/Driving force=0, 0", "Time/End time=0.3", "Time/Time step=0.1"});
    // The disc lands within a fixed step, and is heavy, so it is lifted out of its overlap slowly.
    EXPECT_NEAR(outcome.last().gap / 0.12, 1, 5e-3) << relaxation;
    unsigned sum = 0;
    for (const StepStatistics& step : outcome.steps)
      sum += step.contact_iterations;
    return sum;
  };
  EXPECT_GT(iterations("0.3"), iterations("1"));
}

}  // namespace
}  // namespace pachinko::cases
