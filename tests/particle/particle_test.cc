#include <gtest/gtest.h>

#include <fstream>
#include <numbers>
#include <random>

#include "base/scratch_folder.h"
#include "input/input.h"
#include "meshing/mesh_file.h"
#include "meshing/mesher.h"
#include "pachinko/errors.h"
#include "pachinko/solid_law.h"
#include "particle/liquid/membrane_forces.h"
#include "particle/liquid/membrane_strain.h"
#include "particle/particle_step.h"
#include "particle/population.h"
#include "particle/subdivision.h"

namespace pachinko {
namespace {

using std::numbers::pi;

Material material(const std::string& name) {
  return Material(Registry<SolidLaw>::create(name, Input::from_text("", {}).root()));
}

template <int dim>
Vec<dim> random_vector(std::mt19937& random, double size) {
  std::uniform_real_distribution<double> uniform(-size, size);
  return to_point<dim>({uniform(random), uniform(random), uniform(random)});
}

template <int dim>
Matrix<dim> random_gradient(std::mt19937& random) {
  Matrix<dim> gradient = identity<dim>();
  for (int d = 0; d < dim; ++d)
    gradient[d] += random_vector<dim>(random, 0.3);
  return gradient;
}

template <int dim>
void check_tangents(const Material& law, std::mt19937& random) {
  const Matrix<dim> gradient = random_gradient<dim>(random);
  const Vec<dim> direction = random_vector<dim>(random, 1);
  for (int k = 0; k < dim; ++k) {
    Matrix<dim> step;
    step[k] = 1e-6 * direction;
    for (const auto stress : {&Material::cauchy_stress<dim>, &Material::first_piola_stress<dim>}) {
      const Matrix<dim> difference =
          ((law.*stress)(gradient + step).value - (law.*stress)(gradient - step).value) / 2e-6;
      EXPECT_LT((difference - (law.*stress)(gradient).change(k, direction)).norm(),
                1e-7 * (1 + difference.norm()));
    }
  }
}

TEST(SolidLaws, TangentsMatchDifferences) {
  std::mt19937 random(1);
  for (const std::string& name : Registry<SolidLaw>::names())
    for (int trial = 0; trial < 20; ++trial) {
      SCOPED_TRACE(name);
      check_tangents<2>(material(name), random);
      check_tangents<3>(material(name), random);
    }
}

TEST(SolidLaws, AreFrameIndifferentAndUnstressedByRotation) {
  std::mt19937 random(2);
  for (const std::string& name : Registry<SolidLaw>::names())
    for (int trial = 0; trial < 20; ++trial) {
      const Material law = material(name);
      const Matrix<3> gradient = random_gradient<3>(random);
      const Matrix<3> rotation = rotation_by<3>(random_vector<3>(random, 3));
      const Matrix<3> turned = rotation * law.cauchy_stress(gradient).value * transpose(rotation);
      EXPECT_LT((law.cauchy_stress<3>(rotation * gradient).value - turned).norm(),
                1e-12 * (1 + turned.norm()))
          << name;
      EXPECT_LT(law.cauchy_stress(rotation).value.norm(), 1e-13) << name;
    }
}

// In simple shear by g, the shear stress is 2 (W1 + W2) g. The first normal stress difference is g
// times that, and the second is -2 W2 g^2.
TEST(SolidLaws, HaveTheExactStressInSimpleShear) {
  constexpr double g = 0.7;
  Matrix<3> gradient = identity<3>();
  gradient[0][1] = g;
  const std::vector<std::tuple<std::string, double, double>> laws{
      {"neo-Hookean", g, 0}, {"Mooney-Rivlin", g, -0.2 * g * g}, {"Fung", g * std::exp(g * g), 0}};
  for (const auto& [name, shear, second_difference] : laws) {
    const Matrix<3> stress = material(name).cauchy_stress(gradient).value;
    EXPECT_NEAR(stress[0][1], shear, 1e-13) << name;
    EXPECT_NEAR(stress[0][0] - stress[1][1], g * shear, 1e-13) << name;
    EXPECT_NEAR(stress[1][1] - stress[2][2], second_difference, 1e-13) << name;
  }
}

template <int dim>
struct Scenario {
  explicit Scenario(std::vector<std::string> keys) {
    for (std::string& key : keys)
      key.insert(0, "Particles/cell/");
    keys.insert(keys.end(),
                {"Geometry/Box/Periodic=x",
                 dim == 2 ? "Geometry/Box/Upper corner=9, 9" : "Geometry/Box/Upper corner=9, 9, 9",
                 "Geometry/Box/Pillars=4, 4, 1"});
    const Input input = Input::from_text("", keys);
    domain.emplace(read_geometry_keys(input.root(), dim, MPI_COMM_WORLD));
    groups = read_particles(input.root(), dim);
  }

  Particle<dim> particle() const {
    const ParticleSettings& particle = groups[0].pattern;
    return {0, particle, make_particle_mesh<dim>(particle, nullptr, {}), 0, *domain};
  }

  std::optional<Domain<dim>> domain;
  std::vector<ParticleGroup> groups;
};

TEST(ParticleMesh, HasTheExactVolumeAndItsNucleusInside) {
  const auto mesh = Scenario<3>({"Shape=ellipsoid", "Semi-axes=1, 0.8, 0.6", "Center=2, 2, 2",
                                 "Nucleus size=0.5"})
                        .particle()
                        .mesh();
  double nucleus = 0;
  mesh.for_each_point([&](unsigned cell, unsigned, const MaterialPoint<3>& point) {
    EXPECT_GT(point.weight, 0);
    nucleus += mesh.in_nucleus[cell] ? point.weight : 0;
  });
  EXPECT_NEAR(mesh.volume, 4 * pi / 3 * 0.48, 1e-12);
  EXPECT_NEAR(nucleus / mesh.volume, 0.125, 1e-9);
}

// Evans and Fung's cell has an area of 134.1 and a volume of 94.1.
TEST(Membrane, ARedCellStartsWithItsMeasuresAndNoStrainInArea) {
  Particle<3> cell =
      Scenario<3>({"Shape=red cell", "Radius=3.91", "Center=2, 2, 2", "Material=liquid",
                   "Membrane/Law=Skalak", "Membrane/Shear modulus=1",
                   "Membrane/Unstressed reduced volume=0.95"})
          .particle();
  cell.release(0, std::vector<Vec<3>>(cell.mesh().nodes.size()));
  cell.mesh().for_each_point(
      [](unsigned, unsigned, const MaterialPoint<3>& point) { EXPECT_GT(point.weight, 0); });
  const ParticleState state = cell.state();
  EXPECT_NEAR(state.volume, 94.1, 0.05);
  EXPECT_NEAR(state.surface, 134.1, 0.1);
  EXPECT_NEAR(state.size[0], 7.82, 0.005);
  EXPECT_GT(state.peak_strain, 0.01);
  for (const MembraneLoad& load : membrane_loads(cell))
    EXPECT_NEAR(load.area_strain, 0, 1e-12);
}

// The principal tensions are the derivatives of the energy by each stretch, over the other stretch.
TEST(Membrane, TensionsFollowTheLawsAtAnyStretchAndTurn) {
  std::mt19937 random(5);
  for (const std::string law : {"neo-Hookean", "Skalak"}) {
    const Membrane membrane = *Scenario<3>({"Radius=1", "Center=2, 2, 2", "Material=liquid",
                                            "Membrane/Law=" + law, "Membrane/Shear modulus=3"})
                                   .groups[0]
                                   .pattern.substance.membrane;
    for (int trial = 0; trial < 20; ++trial) {
      const Matrix<3> axes = rotation_by<3>(random_vector<3>(random, 2));
      const double a = std::exp(random_vector<1>(random, 0.6)[0]);
      const double b = std::exp(random_vector<1>(random, 0.6)[0]);
      const double area = a * b;
      const double tension = law == "Skalak" ? a / b * (a * a - 1) + area * (area * area - 1)
                                             : (a * a - 1 / (area * area)) / area;
      MembranePoint<3> point;
      point.tangents = {a * axes[0], b * axes[1]};
      const MembraneForces<3> forces = membrane_forces<3>({membrane, {identity<2>(), 1}}, point);
      EXPECT_LT((forces.stretching[0] - 3 * tension * b * axes[0]).norm(), 1e-10) << law;
    }
  }
}

TEST(Particle, TellsItsAngleSurfaceAndExtents) {
  Particle<2> particle =
      Scenario<2>({"Shape=ellipsoid", "Semi-axes=1, 0.5", "Center=2, 2", "Rotation=120"})
          .particle();
  particle.release(0, std::vector<Vec<2>>(particle.mesh().nodes.size()));
  const ParticleState state = particle.state();
  EXPECT_NEAR(state.angle, -60, 1e-6);
  EXPECT_NEAR(state.surface, 4.84422, 1e-3);
  EXPECT_NEAR(state.size[0], 2 * std::sqrt(0.25 + 0.25 * 0.75), 1e-3);
  EXPECT_NEAR(state.size[1], 2 * std::sqrt(0.75 + 0.25 * 0.25), 1e-3);
}

template <int dim>
void check_distances_to_a_box(const std::vector<std::string>& keys) {
  const Particle<dim> particle = Scenario<dim>(keys).particle();
  const Pose<dim> pose = particle.initial_pose();
  const Surface<dim> surface = particle.surface(pose);
  std::mt19937 random(3);
  for (int trial = 0; trial < 300; ++trial) {
    const Vec<dim> local = random_vector<dim>(random, 1.3);
    Vec<dim> outside;
    double deepest = -10;
    for (int d = 0; d < dim; ++d) {
      const double excess = std::abs(local[d]) - particle.settings().semi_axes[d];
      outside[d] = std::max(excess, 0.);
      deepest = std::max(deepest, excess);
    }
    EXPECT_NEAR(surface.nearest(pose.center + times(pose.rotation, local)).distance,
                deepest < 0 ? deepest : outside.norm(), 1e-8);
  }
}

TEST(Surface, HasNoInsideBeyondACuspWhoseFacesCross) {
  const Particle<2> particle =
      Scenario<2>({"Shape=box", "Semi-axes=1, 1", "Center=2, 2"}).particle();
  const ParticleMesh<2>& mesh = particle.mesh();
  Pose<2> pose = particle.initial_pose();
  // One corner is drawn out along the diagonal, and each of its faces arrives there from just
  // beyond the diagonal. A quadratic's tangent at its end is start - 4 middle + 3 end.
  const Vec<2> tip({1.4, 1.4});
  for (const auto& face : mesh.faces)
    for (const unsigned end : {face.nodes.front(), face.nodes.back()})
      if ((mesh.nodes[end] - Vec<2>({1, 1})).norm() < 1e-9) {
        const Vec<2> middle = mesh.nodes[face.nodes[1]];
        const Vec<2> start = 2 * middle - mesh.nodes[end];
        const double crossing = std::copysign(0.05, middle[0] - middle[1]);
        const Vec<2> tangent({0.5 + crossing, 0.5 - crossing});
        pose.displacement[end] = tip - mesh.nodes[end];
        pose.displacement[face.nodes[1]] = (start + 3 * tip - tangent) / 4 - middle;
      }
  const Surface<2> surface = particle.surface(pose);
  for (int degrees = 0; degrees < 360; ++degrees) {
    const double angle = degrees * std::numbers::pi / 180;
    EXPECT_GT(
        surface.nearest(pose.center + 2.5 * Vec<2>({std::cos(angle), std::sin(angle)})).distance,
        0.5)
        << degrees;
  }
  EXPECT_LT(surface.nearest(pose.center).distance, -0.9);
}

TEST(Surface, GivesTheSignedDistanceToATurnedBox) {
  check_distances_to_a_box<2>({"Shape=box", "Semi-axes=1, 0.4", "Center=2, 2", "Rotation=25"});
  check_distances_to_a_box<3>(
      {"Shape=box", "Semi-axes=1, 0.4, 0.7", "Center=2, 2, 2", "Rotation=25, -40, 10"});
}

TEST(ParticleStep, ManyTurnsOnUnevenStepsLeaveNoStress) {
  Particle<3> particle =
      Scenario<3>({"Radius=1", "Center=2, 2, 2", "Material=neo-Hookean", "Shear modulus=1"})
          .particle();
  particle.release(0, std::vector<Vec<3>>(particle.mesh().nodes.size()));
  std::mt19937 random(4);
  for (int k = 0; k < 50; ++k) {
    const ParticleStep<3> step(particle,
                               particle.now().time + 0.3 + random_vector<1>(random, 0.05)[0], {});
    Values motion{1, 0, 0, 0.6, 0, 0.8};
    motion.resize(step.n_unknowns());
    particle.push(step.advance(motion.data()));
  }
  const ParticleState state = particle.state();
  EXPECT_LT(state.peak_stress, 1e-12);
  EXPECT_LT(state.deformation, 1e-12);
  EXPECT_NEAR(state.volume, 4 * pi / 3, 1e-12);
  EXPECT_NEAR(state.position[0], 2 + particle.now().time, 1e-11);
  EXPECT_LT(
      (particle.now().pose.rotation - rotation_by<3>(particle.now().time * Point<3>(0.6, 0, 0.8)))
          .norm(),
      1e-11);
}

template <int dim>
void check_subdivision(const std::vector<std::string>& keys) {
  const Scenario<dim> scenario(keys);
  Particle<dim> particle = scenario.particle();
  particle.release(0, particle.mesh().nodes);
  ParticleLevel<dim> level = particle.now();
  level.time = 1;
  for (std::size_t i = 0; i < particle.mesh().nodes.size(); ++i)
    level.pose.displacement[i][0] = 0.3 * std::pow(particle.mesh().nodes[i][1], 2);
  particle.push(level);
  EXPECT_FALSE(needs_subdivision(particle));

  const Particle<dim> fine = subdivided(particle, *scenario.domain);
  EXPECT_EQ(fine.mesh().cells.size(), particle.mesh().cells.size() << dim);
  EXPECT_EQ(fine.mesh().faces.size(), particle.mesh().faces.size() << (dim - 1));
  EXPECT_EQ(fine.history().size(), 2);
  const Surface<dim> before = particle.surface(particle.now().pose);
  const Surface<dim> after = fine.surface(fine.now().pose);
  std::mt19937 random(6);
  for (int k = 0; k < 20; ++k) {
    const Vec<dim> direction = random_vector<dim>(random, 1);
    const Point<dim> point = level.pose.center + 1.6 * direction / direction.norm();
    EXPECT_NEAR(after.nearest(point).distance, before.nearest(point).distance, 1e-8);
  }

  for (std::size_t i = 0; i < particle.mesh().nodes.size(); ++i)
    level.pose.displacement[i] = -0.5 * particle.mesh().nodes[i];
  particle.push(level);
  EXPECT_TRUE(needs_subdivision(particle));
}

TEST(Subdivision, KeepsTheShapeAndComesWhenCellsCollapse) {
  check_subdivision<2>(
      {"Radius=1", "Center=2, 2", "Material=neo-Hookean", "Shear modulus=1", "Nucleus size=0.5"});
  check_subdivision<3>({"Radius=1", "Center=2, 2, 2", "Material=neo-Hookean", "Shear modulus=1"});
}

std::vector<ParticleSettings> filled(const std::string& seed, const std::string& count) {
  const Scenario<2> scenario(
      {"Radius=0.2", "Size spread=0.2", "Region=0, 0; 9, 9", "Count=" + count, "Seed=" + seed});
  std::vector<Member> members = list_members(scenario.groups, 2, MPI_COMM_WORLD);
  place_members(*scenario.domain, 0.05, members);
  std::vector<ParticleSettings> result;
  result.reserve(members.size());
  for (const Member& member : members)
    result.push_back(member.particle);
  return result;
}

TEST(Population, RandomFillingKeepsTheGapAndFollowsItsSeed) {
  const auto particles = filled("5", "120");
  ASSERT_EQ(particles.size(), 120);
  for (std::size_t i = 0; i < particles.size(); ++i) {
    const Vector3 center = particles[i].center.value();
    const double radius = particles[i].semi_axes[0];
    EXPECT_GT(std::hypot(center[0] - 4, center[1] - 4), 1.05 + radius);
    EXPECT_LT(std::abs(center[1] - 4.5), 4.45 - radius);
    for (std::size_t j = 0; j < i; ++j) {
      const Vector3 other = particles[j].center.value();
      EXPECT_GT(std::hypot(std::remainder(center[0] - other[0], 9), center[1] - other[1]),
                radius + particles[j].semi_axes[0] + 0.05);
    }
  }
  EXPECT_EQ(filled("5", "120")[7].center, particles[7].center);
  EXPECT_NE(filled("6", "120")[7].center, particles[7].center);
  EXPECT_THROW(filled("5", "1000"), InputError);
}

TEST(Population, ReadsAListAsASpreadsheetSavesIt) {
  const ScratchFolder folder;
  const auto list = folder.write(
      "beads.csv", "My beads\r\n\r\nName;X;Y;Diameter\r\nfirst;1,5;2;0,5\r\n;7;2;1\r\n");
  const Scenario<2> scenario({"List=" + list.string()});
  const auto members = list_members(scenario.groups, 2, MPI_COMM_WORLD);
  ASSERT_EQ(members.size(), 2);
  EXPECT_EQ(members[0].particle.name, "first");
  EXPECT_EQ(members[0].particle.center, (Vector3{1.5, 2, 0}));
  EXPECT_EQ(members[0].particle.semi_axes[0], 0.25);
  EXPECT_EQ(members[1].particle.name, "cell_2");
}

}  // namespace
}  // namespace pachinko
