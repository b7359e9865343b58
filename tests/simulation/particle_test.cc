#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "pachinko/errors.h"
#include "simulation/cases.h"

// The values for the shear, the channel and the two pillars come from body-fitted and spectral
// solvers; see doc/validation.md.

namespace pachinko::cases {
namespace {

using std::numbers::pi;

const Overrides at_once{"Fluid/Density=0", "Time/End time=0"};

double least_gap(const Outcome& outcome) {
  double least = 1e300;
  for (const auto& particles : outcome.particles)
    for (const ParticleState& particle : particles)
      least = std::min(least, particle.gap);
  return least;
}

TEST(Particle, SpinsInShearAlikeAtAnyHighModulus) {
  for (const std::string material : {"Material=rigid", "Shear modulus=1e4", "Shear modulus=1e10"})
    EXPECT_NEAR(run("shear.prm", {"Fluid/Density=0", "Time/End time=0.02", "Time/Time step=0.01",
                                  "Particles/disc/" + material})
                        .last()
                        .spin[2] /
                    -0.490676,
                1, 5e-4)
        << material;
}

TEST(Particle, SpinsAsThePaperFoundWithItsScheme) {
  const auto spin = [](const std::string& element) {
    return run("shear.prm", paper_scheme + uniform_mesh(0.03125) +
                                Overrides{"Discretization/Element=" + element, "Fluid/Density=0",
                                          "Time/End time=0.01", "Time/Time step=0.01"})
        .last()
        .spin[2];
  };
  EXPECT_NEAR(spin("Q1Q1") / -0.487293, 1, 5e-3);
  // The paper gives no value for this element, and the tolerance must stay wide: the disc freezes
  // the cells that it cuts, so it spins as one of radius 0.2 to 0.25 does.
  EXPECT_NEAR(spin("Q2Q1"), -(0.490676 + 0.485448) / 2, (0.490676 - 0.485448) / 2);
}

TEST(ParallelParticle, KeepsItsLaneAcrossAPeriodicSeam) {
  const Outcome outcome =
      run("channel.prm", {"Particles/disc/Center=0.8, 0.27", "Time/End time=5"});
  EXPECT_NEAR(outcome.last().position[0], 0.8 + 5 * 0.0854119, 3e-3 * 5 * 0.0854119);
  EXPECT_NEAR(outcome.last().position[1], 0.27, 3e-4);
  EXPECT_NEAR(outcome.last().spin[2] / -0.0995948, 1, 5e-3);
}

// The equilibrium is from contrib/validation/poiseuille.edp.
TEST(Particle, StaysAtItsInertialEquilibrium) {
  const Outcome outcome =
      run("validation/poiseuille.prm",
          within("Fluid", {"Viscosity=3.2498036e-3", "Driving force=1.763e-3, 0",
                           "Initial velocity=0.25 * y * (1 - y); 0"}) +
              Overrides{"Particles/disc/Center=0.5, 0.27213", "Time/End time=80"});
  EXPECT_NEAR(outcome.last().position[1] / 0.27213, 1, 1.5e-3);
  EXPECT_NEAR(outcome.last().spin[2] / -0.05361, 1, 5e-3);
}

TEST(Particle, HasTheSameMobilityUnderAForceAndItsWeight) {
  const Overrides still = at_once + Overrides{"Fluid/Driving force=0, 0"};
  EXPECT_NEAR(
      run("channel.prm", still + Overrides{"Particles/disc/Force=1, 0"}).last().velocity[0] /
          0.152891,
      1, 3e-3);
  const Outcome heavy =
      run("channel.prm", still + Overrides{"Particles/disc/Density=1e-6", "Fluid/Gravity=1e6, 0",
                                           "Time/End time=0.01"});
  EXPECT_NEAR(heavy.last().velocity[0] / (0.152891 * pi * 0.125 * 0.125), 1, 3e-3);
}

// Jeffery (1922): the spin is -(a^2 sin^2 + b^2 cos^2) / (a^2 + b^2) at the angle of the long axis.
TEST(Particle, AnEllipseSpinsAsJefferyFound) {
  const Outcome outcome = run(
      "validation/soft_disc_shear.prm",
      at_once + within("Particles/disc",
                       {"Material=rigid", "Shape=ellipsoid", "Semi-axes=0.6, 0.3", "Rotation=30"}));
  EXPECT_NEAR(outcome.last().spin[2], -(0.36 * 0.25 + 0.09 * 0.75) / 0.45, 2e-3);
  EXPECT_NEAR(outcome.last().deformation, 1. / 3, 1e-6);
}

TEST(Particle, ASoftDiscDeformsAsTheoryHasIt) {
  const Outcome outcome =
      run("validation/soft_disc_shear.prm", {"Time/End time=2.5", "Accuracy=draft"});
  EXPECT_NEAR(outcome.last().deformation / (0.2 / std::sqrt(1.04)), 1, 0.03);
  EXPECT_NEAR(outcome.last().volume / (pi / 4), 1, 1e-3);
}

TEST(Particle, AStiffNucleusLessensTheDeformation) {
  const Overrides brief{"Time/End time=1", "Accuracy=draft", "Particles/disc/Nucleus size=0.6"};
  const double plain = run("validation/soft_disc_shear.prm", brief).last().deformation;
  const double nucleated = run("validation/soft_disc_shear.prm",
                               brief + Overrides{"Particles/disc/Nucleus stiffness=10"})
                               .last()
                               .deformation;
  EXPECT_NEAR(plain / (0.2 / std::sqrt(1.04)), 1, 0.03);
  EXPECT_LT(nucleated, 0.8 * plain);
}

TEST(Particle, HalvingTheStepQuartersTheErrorOfASoftDisc) {
  const auto deformation = [](const std::string& step) {
    return run("validation/soft_disc_shear.prm",
               {"Time/End time=0.4", "Accuracy=draft", "Time/Time step=" + step})
        .last()
        .deformation;
  };
  const double middle = deformation("0.0125");
  EXPECT_GT((deformation("0.025") - middle) / (middle - deformation("0.00625")), 3.5);
}

TEST(Particle, ARigidRotationLeavesItUnstressed) {
  for (const std::string coupling : {"sharp", "quadrature"}) {
    const Outcome outcome = run(
        "", box("-1, -1", "1, 1") + velocity_on(four_sides, "-y; x") + uniform_mesh(0.2) +
                within("Particles/disc", {"Center=0, 0", "Shape=ellipsoid", "Semi-axes=0.5, 0.4",
                                          "Material=neo-Hookean", "Shear modulus=10"}) +
                Overrides{"Discretization/Coupling=" + coupling, "Time/End time=1",
                          "Time/Time step=0.02"});
    EXPECT_NEAR(outcome.last().spin[2], 1, 1e-3) << coupling;
    // The quadrature coupling turns a particle by a formula of second order.
    EXPECT_LT(outcome.last().peak_stress, 10 * (coupling == "sharp" ? 1e-6 : 5 * 0.02 * 0.02))
        << coupling;
  }
}

// By beam theory the centroid moves by 2/5 of F L^3 / (8 E I), where E = 4 G in plane strain.
TEST(Particle, AnAnchoredLeafletBendsAsABeam) {
  const Outcome outcome = run("validation/beam.prm", {"Accuracy=draft"});
  EXPECT_NEAR((outcome.last().position[0] - 1) / 1.2e-3, 1, 0.03);
}

// Zick and Homsy (1982).
TEST(Particle, AnAnchoredSphereHasThePublishedDrag) {
  const Outcome outcome =
      run("validation/cubic_array.prm", {"Mesh/Adaptive=false", "Mesh/Cell size=0.1666667"});
  EXPECT_NEAR(outcome.engine->flow().driving_force[0] / (6 * pi * 0.3101752454 * 4.292), 1, 0.02);
}

TEST(Particle, OneMovedAtAGivenVelocityFollowsIt) {
  const Outcome outcome =
      run("channel.prm", {"Particles/disc/Velocity=0; 0.2 * t", "Time/End time=1",
                          "Time/Time step=0.05", "Accuracy=draft"});
  EXPECT_NEAR(outcome.last().position[1], 0.37, 1e-3);
  EXPECT_DOUBLE_EQ(outcome.last().position[0], 0.5);
}

TEST(Contact, TheDiscPassesTwoPillarsOnTheReferencePath) {
  const Outcome outcome = run("two_pillars.prm", {"Time/End time=2.7313"});
  EXPECT_NEAR(outcome.last().position[0], 1.8, 0.01 * 2.7313 * outcome.last().velocity[0]);
  EXPECT_NEAR(outcome.last().position[1], 0.5555, 1e-3);
  EXPECT_GT(least_gap(outcome), 0.995 * 0.006);
}

TEST(ParallelContact, EitherMethodBearsTheLoadAtTheGap) {
  // The quadrature coupling needs two cells in the gap, or it glues the disc to the wall.
  const Overrides pressed = uniform_mesh(0.05) + Overrides{"Particles/disc/Center=0.5, 0.26",
                                                           "Particles/disc/Force=0, -1",
                                                           "Contact/Gap=0.12",
                                                           "Fluid/Driving force=0, 0",
                                                           "Time/End time=4",
                                                           "Time/Time step=0.5"};
  for (const std::string method : {"active set", "fixed point"})
    for (const std::string coupling : {"sharp", "quadrature"}) {
      const Outcome outcome = run(
          "channel.prm",
          pressed + Overrides{"Contact/Method=" + method, "Discretization/Coupling=" + coupling});
      EXPECT_NEAR(outcome.last().gap, 0.12, 1e-3 * 0.12) << method << ", " << coupling;
      EXPECT_NEAR(outcome.last().contact_force, 1, 5e-3) << method << ", " << coupling;
    }
}

TEST(Contact, ASoftParticleSlidesWithoutStallingTheSteps) {
  const Outcome outcome =
      run("../tests/driver/contact.prm", {"Time/Time step=auto", "Time/End time=0.5"});
  EXPECT_GT(least_gap(outcome), 0.97 * 0.03);
  // It travels six radii, and steps of a twentieth of a radius would be a stall.
  EXPECT_LT(outcome.steps.size(), 120);
}

TEST(Contact, SoftParticlesSlideOnEachOtherWithoutStallingTheSteps) {
  const Outcome outcome =
      run("validation/crowd.prm",
          within("Particles/cell", {"Count=11", "Region=0, 0; 40, 40", "Stiffness spread=0"}) +
              Overrides{"Geometry/Pillar array/Unit cells=2, 2"});
  EXPECT_NEAR(least_gap(outcome), 0.4, 0.03 * 0.4);
  // The fastest travel about 20 radii, and steps of under a quarter of a radius would be a stall.
  EXPECT_LT(outcome.steps.size(), 80);
}

TEST(Contact, TwoDiscsPushEachOtherEquallyAcrossASeam) {
  const Outcome outcome =
      run("channel.prm",
          Overrides{"Fluid/Driving force=0, 0", "Contact/Gap=0.03", "Time/End time=3",
                    "Accuracy=draft"} +
              within("Particles/disc", {"Center=0.86, 0.5", "Force=1, 0"}) +
              within("Particles/other", {"Center=0.125, 0.5", "Radius=0.1", "Force=-1, 0",
                                         "Material=neo-Hookean", "Shear modulus=1000"}));
  EXPECT_GT(least_gap(outcome), 0.97 * 0.03);
  // Each is at rest only if the contact gives it the opposite of its own force. Alone, it would
  // move at about 0.15.
  EXPECT_NEAR(outcome.last(0).contact_force, 1, 1e-2);
  for (const std::size_t disc : {0, 1})
    EXPECT_NEAR(outcome.last(disc).velocity[0], 0, 1e-2 * 0.15) << disc;
}

TEST(ReleaseAndRemoval, ParticlesEnterOnTimeAndLeaveByTheOutlet) {
  const Outcome outcome =
      run("", box("0, 0", "2, 1") + velocity_on({"left"}, "4 * y * (1 - y); 0") +
                  within("Particles/bead",
                         {"Center=1, 0.5", "Radius=0.1", "Count=2", "Release interval=0.5"}) +
                  Overrides{"Boundaries/right/Type=traction", "Time/End time=2", "Accuracy=draft"});
  const auto departures = outcome.engine->departures();
  ASSERT_EQ(departures.size(), 2);
  EXPECT_EQ(departures[1].particle.name, "bead_2");
  EXPECT_EQ(departures[1].boundary, "right");
  EXPECT_NEAR(departures[0].particle.position[0], 1.9, 0.03);
  EXPECT_NEAR(departures[1].time - departures[0].time, 0.5, 0.05);
  EXPECT_TRUE(outcome.particles.back().empty());
}

TEST(ReleaseAndRemoval, AMeshTooCoarseForTheParticleEndsTheRun) {
  EXPECT_THROW(
      run("channel.prm",
          uniform_mesh(0.25) + Overrides{"Particles/disc/Radius=0.02", "Particles/disc/Shape=box",
                                         "Particles/disc/Semi-axes=0.01, 0.01"}),
      RunError);
}

void expect_same_paths(const Outcome& left, const Outcome& right) {
  ASSERT_EQ(left.particles.size(), right.particles.size());
  for (std::size_t k = 0; k < left.particles.size(); ++k)
    for (int d = 0; d < 3; ++d)
      EXPECT_NEAR(left.particles[k][0].position[d], right.particles[k][0].position[d], 1e-7);
}

TEST(ParallelAgreement, RanksAndSolversGiveOnePathOnAFixedMesh) {
  for (const Overrides& scheme : {Overrides{}, paper_scheme}) {
    const Overrides common =
        scheme + uniform_mesh(0.0625) +
        within("Particles/disc",
               {"Center=0.9, 0.27", "Material=neo-Hookean", "Shear modulus=1e6"}) +
        Overrides{"Fluid/Density=1", "Time/End time=0.6", "Time/Time step=0.2"};
    const Outcome alone = run("channel.prm", common, MPI_COMM_SELF);
    for (const std::string solver : {"direct", "field split"})
      expect_same_paths(alone,
                        run("channel.prm", common + Overrides{"Solver/Linear solver=" + solver}));
  }
}

TEST(ParallelAgreement, RanksGiveOnePathOnAnAdaptiveMesh) {
  const Overrides brief{"Particles/cell/Center=0.98, 0.66", "Time/End time=0.3", "Accuracy=draft"};
  expect_same_paths(run("two_pillars.prm", brief, MPI_COMM_SELF), run("two_pillars.prm", brief));
}

TEST(FieldSplit, NeedsAsFewIterationsAtAnyStiffness) {
  for (const Overrides& scheme : {Overrides{}, paper_scheme}) {
    std::vector<double> counts;
    for (const std::string modulus : {"100", "1e7", "1e12"}) {
      const StepStatistics step =
          run("shear.prm", scheme + uniform_mesh(0.0625) +
                               Overrides{"Solver/Linear solver=field split",
                                         "Particles/disc/Shear modulus=" + modulus,
                                         "Time/End time=0.01", "Time/Time step=0.01"})
              .steps.back();
      EXPECT_EQ(step.rejected_attempts, 0);
      counts.push_back(static_cast<double>(step.linear_iterations) / step.newton_iterations);
    }
    const auto [least, most] = std::minmax_element(counts.begin(), counts.end());
    EXPECT_LT(*most, 2 * *least);
  }
}

// The box is closed, so a pressure is pinned, and the disc grows from 3 cells in radius to 26.
TEST(ParallelFieldSplit, NeedsFewMoreIterationsOnAFinerMesh) {
  const auto iterations = [](double cell_size) {
    const Overrides overrides =
        uniform_mesh(cell_size) +
        within("Particles/disc", {"Radius=0.4", "Center=0.7, 0.6", "Material=rigid"}) +
        Overrides{"Fluid/Density=0", "Solver/Linear solver=field split", "Time/End time=0"};
    return static_cast<double>(run("shear.prm", overrides).steps.back().linear_iterations);
  };
  EXPECT_LT(iterations(1. / 64), 1.3 * iterations(1. / 8));
}

TEST(ParallelFieldSplit, NeedsFewMoreIterationsForManyParticles) {
  const auto iterations = [](const std::string& count) {
    const Overrides overrides =
        within("Geometry/Pillar array", {"Columns=5", "Rows=3"}) +
        within("Particles/bead", {"Count=" + count, "Region=10 um, 10 um; 110 um, 50 um"}) +
        Overrides{"Boundaries/left/Function expression=1e-3 * y * (60e-6 - y) / 900e-12; 0",
                  "Solver/Linear solver=field split", "Time/End time=0"};
    return static_cast<double>(run("cluster.prm", overrides).steps.back().linear_iterations);
  };
  EXPECT_LT(iterations("12"), 1.5 * iterations("0"));
}

}  // namespace
}  // namespace pachinko::cases
