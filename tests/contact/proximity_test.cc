#include "contact/proximity.h"

#include <gtest/gtest.h>

#include <deque>
#include <random>

#include "input/input.h"
#include "meshing/mesher.h"
#include "pachinko/solid_law.h"

namespace pachinko {
namespace {

TEST(ParallelProximity, GapsMatchBruteForceAcrossSeams) {
  const Input input =
      Input::from_text("", {"Geometry/Box/Upper corner=8, 6", "Geometry/Box/Periodic=x",
                            "Geometry/Box/Pillars=4, 3, 1", "Material=neo-Hookean"});
  const Domain<2> domain(read_geometry_keys(input.root(), 2, MPI_COMM_WORLD));
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(0, 1);
  const auto wall_gap = [](const Point<2>& c, double radius) {
    return std::min({c[1], 6 - c[1], std::hypot(std::remainder(c[0] - 4, 8), c[1] - 3) - 1}) -
           radius;
  };

  std::deque<Particle<2>> particles;
  std::deque<Surface<2>> surfaces;
  std::vector<Body<2>> bodies;
  const auto gap_of = [&](const Point<2>& center, double radius, std::size_t self) {
    double gap = wall_gap(center, radius);
    for (std::size_t k = 0; k < particles.size(); ++k) {
      const Vec<2> offset = center - surfaces[k].bounds().center;
      if (k != self)
        gap = std::min(gap, std::hypot(std::remainder(offset[0], 8), offset[1]) - radius -
                                particles[k].mesh().radius);
    }
    return gap;
  };
  while (particles.size() < 30) {
    // Some lie many periods away, as particles do after a long run.
    const Point<2> center(80 * uniform(random) - 40, 6 * uniform(random));
    const double radius = 0.1 + 0.4 * uniform(random);
    if (gap_of(center, radius, particles.size()) < 0.01)
      continue;
    ParticleSettings settings;
    settings.center = to_vector3<2>(center);
    settings.semi_axes.fill(radius);
    settings.turn[2] = uniform(random);
    if (particles.size() % 2 == 1)
      settings.substance.material =
          Material(Registry<SolidLaw>::read(input.root(), "Material", "rigid", ""));
    const Particle<2>& particle = particles.emplace_back(
        particles.size(), settings, make_particle_mesh<2>(settings, nullptr, {}), 0, domain);
    bodies.push_back(
        {&particle, &surfaces.emplace_back(particle.surface(particle.initial_pose())), {}});
  }

  const Walls<2> walls = all_or_no_walls(domain, true);
  const auto gaps = nearest_gaps(domain, walls, bodies, MPI_COMM_WORLD);
  // Sixteen quadratic arcs stray from a circle by 5e-5 of its radius.
  for (std::size_t k = 0; k < gaps.size(); ++k)
    EXPECT_NEAR(gaps[k], gap_of(surfaces[k].bounds().center, particles[k].mesh().radius, k), 5e-5)
        << k;

  for (Body<2>& body : bodies)
    body.lengths = {0.5};
  const auto alone = find_candidates(domain, walls, bodies);
  const auto shared =
      all_candidates(find_candidates(domain, walls, bodies, MPI_COMM_WORLD), MPI_COMM_WORLD);
  ASSERT_GT(alone.size(), bodies.size());
  ASSERT_EQ(shared.size(), alone.size());
  for (std::size_t k = 0; k < alone.size(); ++k) {
    EXPECT_EQ(shared[k].particle, alone[k].particle) << k;
    EXPECT_EQ(shared[k].other, alone[k].other) << k;
    EXPECT_EQ(shared[k].gap, alone[k].gap) << k;
  }
}

TEST(Proximity, ASymmetryPlaneHidesNoApproachOfAWavySphere) {
  const Input input = Input::from_text(
      "", {"Geometry/Box/Lower corner=0, 0, 0", "Geometry/Box/Upper corner=6, 6, 6"});
  const Domain<3> domain(read_geometry_keys(input.root(), 3, MPI_COMM_WORLD));
  const auto back = static_cast<unsigned>(std::ranges::find(domain.boundary_names(), "back") -
                                          domain.boundary_names().begin());
  std::vector<bool> walls(6, true);
  walls.at(back) = false;
  ParticleSettings settings;
  settings.center = {3, 3, 3};
  settings.semi_axes.fill(1);
  const Particle<3> particle(0, settings, make_particle_mesh<3>(settings, nullptr, {}), 0, domain);
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(0, 1);
  for (int trial = 0; trial < 40; ++trial) {
    Pose<3> pose = particle.initial_pose();
    pose.center = {3, 1.2, 0};
    pose.displacement.assign(particle.mesh().nodes.size(), {});
    const double height = 0.1 * uniform(random);
    const double wavenumber = 10 * uniform(random);
    for (std::size_t node = 0; node < pose.displacement.size(); ++node)
      pose.displacement[node][1] =
          height * std::cos(wavenumber * particle.mesh().nodes[node][2]) + 1e-12 * uniform(random);
    const auto least_gap = [&](const std::vector<MirrorPlane>& planes) {
      return find_wall_candidates<3>(domain, walls, {particle.mesh(), pose, false, planes}, {0.5})
          .at(0)
          .gap;
    };
    EXPECT_NEAR(least_gap({{back, 2, 1}}), least_gap({}), 1e-8) << trial;
  }
}

}  // namespace
}  // namespace pachinko
