#include "dld/dilute.h"

#include <gtest/gtest.h>

#include <cmath>

namespace pachinko::dld {
namespace {

constexpr double mesh_correction = 0.2;
constexpr double search_tolerance = 0.004;  // Of a search, over its root.

/// An array whose critical diameter on the coarse mesh is `lone + crowding / cells in a block`.
struct ModelArray {
  double lone = 0;
  double crowding = 0;
  Block given{1, 1};
  bool has_memory = false;
  std::vector<Block> trials{};

  double root(const Block& block) const { return lone + crowding / (block[0] * block[1]); }

  double margin(const Block& block, double diameter) const {
    const double excess = diameter / root(block) - 1;
    return has_memory ? excess + std::copysign(0.2, excess) : std::tanh(3 * excess);
  }

  DiluteDiameter extrapolate() {
    CriticalDiameter resolved;
    resolved.coarse_value = root(given);
    resolved.value = root(given) + mesh_correction;
    resolved.error = search_tolerance * resolved.value;
    for (const double share : {0.9, 1.06})
      resolved.coarse_margins.push_back({share * root(given), margin(given, share * root(given))});
    // So near the root, noise hides the slope.
    resolved.coarse_margins.push_back({1.01 * root(given), 1e-4});
    const auto counted = [&](const Block& block, double diameter) {
      trials.push_back(block);
      return margin(block, diameter);
    };
    return extrapolate_to_dilute(resolved,
                                 {given, 3, {1, 20, 0, search_tolerance}, has_memory, counted});
  }
};

TEST(Dilute, IsTheLimitOfLargeBlocksFromAnyGivenOne) {
  for (const Block& given : {Block{1, 1}, {2, 2}, {3, 3}, {5, 5}, {4, 1}})
    for (const double crowding : {2.0, 0.0, -2.0}) {
      const DiluteDiameter dilute = ModelArray{14, crowding, given}.extrapolate();
      ASSERT_EQ(dilute.finding, finding::found);
      EXPECT_NEAR(dilute.value, 14 + mesh_correction, 14 * search_tolerance)
          << given[0] << " " << crowding;
    }
}

TEST(Dilute, TakesFewTrialsInTheLargeBlock) {
  ModelArray one_cell{14, 2};
  one_cell.extrapolate();
  EXPECT_EQ(one_cell.trials, std::vector<Block>(2, {3, 3}));
  ModelArray large_block{14, 2, {5, 5}};
  large_block.extrapolate();
  EXPECT_EQ(large_block.trials, std::vector<Block>(2, {1, 1}));
}

TEST(Dilute, CoversTheRootOfAMarginThatJumps) {
  const DiluteDiameter dilute = ModelArray{14, 2, {1, 1}, true}.extrapolate();
  EXPECT_NEAR(dilute.value, 14 + mesh_correction, dilute.error);
  EXPECT_LT(dilute.error, 0.05 * 14);
}

TEST(Dilute, SaysOnWhichSideItLeavesTheRange) {
  // In the second of each pair, only the extrapolation leaves it.
  for (const double lone : {0.5, 0.7})
    EXPECT_EQ((ModelArray{lone, 4}.extrapolate().finding), finding::all_bump);
  for (const double lone : {21.0, 20.1}) {
    const DiluteDiameter dilute = ModelArray{lone, -3}.extrapolate();
    EXPECT_EQ(dilute.finding, finding::clogs_first);
    EXPECT_TRUE(std::isnan(dilute.value));
  }
}

TEST(RootEstimate, FallsBackOnSigns) {
  const auto step = [](double x) { return x > 3 ? 1 : -std::numeric_limits<double>::infinity(); };
  for (const double slope : {absent, 0.1, 3.0})
    EXPECT_NEAR(estimate_root(step, {0.1, 50, 4, 0.01, slope}).value, 3, 0.03);
}

}  // namespace
}  // namespace pachinko::dld
