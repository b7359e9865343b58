#include "dld/motion.h"

#include <gtest/gtest.h>

namespace pachinko::dld {
namespace {

/// Of a sphere of diameter 4, in a chip that is 20 deep and has a contact gap of 0.25.
double starting_height(const std::vector<std::string>& overrides) {
  const Input input =
      Input::from_file(PACHINKO_SOURCE_DIR "/prm/dld_sphere.prm", overrides, MPI_COMM_SELF);
  const Settings settings = particle_settings(read_design(input, MPI_COMM_SELF), 4, xy(0, 10), 1);
  return settings.particles.front().pattern.center.value()[2];
}

TEST(ParticleHeight, IsWhereASphereStartsIfItFitsThere) {
  EXPECT_DOUBLE_EQ(starting_height({}), 10);
  EXPECT_DOUBLE_EQ(starting_height({"DLD/Particle height=6"}), 6);
  EXPECT_DOUBLE_EQ(starting_height({"DLD/Particle height=1"}), 2.25);
  EXPECT_DOUBLE_EQ(starting_height({"DLD/Particle height=19"}), 17.75);
}

}  // namespace
}  // namespace pachinko::dld
