#include <gtest/gtest.h>

#include <random>

#include "base/collectives.h"
#include "dld/jobs.h"
#include "dld/orbit.h"
#include "dld/root_search.h"
#include "pachinko/errors.h"

namespace pachinko::dld {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

TEST(RootSearch, BracketsANoisyRootInFewTrials) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> share(0, 1);
  std::size_t trials = 0;
  constexpr int cases = 200;
  for (int i = 0; i < cases; ++i) {
    const double exact = std::pow(10, 12 * share(random) - 6);
    const auto noisy = [&](double x) {
      return std::tanh(3 * (x / exact - 1)) * (0.9 + 0.2 * share(random));
    };
    const Root root =
        find_root(noisy, {exact / 20, 3 * exact, exact * (0.6 + share(random)), 0.005});
    ASSERT_EQ(root.place, Root::Place::within);
    EXPECT_LE(root.bracket[0], exact);
    EXPECT_GE(root.bracket[1], exact);
    EXPECT_LE(std::log(root.bracket[1] / root.bracket[0]), 0.005);
    trials += root.trials.size();
  }
  EXPECT_LE(trials, 8 * cases);
}

TEST(RootSearch, NeedsOnlySigns) {
  for (const double below : {-infinity, -1e-12, -1.0}) {
    const Root root = find_root([&](double x) { return x > 3 ? 1 : below; }, {0.1, 50, 20, 0.01});
    EXPECT_NEAR(root.value, 3, 0.03);
    EXPECT_LE(root.trials.size(), 35);
  }
}

TEST(RootSearch, BracketsARootWithinTheToleranceInTwoTrials) {
  for (const double offset : {-0.0075, -0.002, 0.002, 0.0075})
    EXPECT_EQ(
        find_root([](double x) { return std::log(x / 3); }, {1, 9, 3 * std::exp(offset), 0.01, 1})
            .trials.size(),
        2)
        << offset;
}

TEST(RootSearch, MayStopAtANearHitButNotBesideAJump) {
  const RootSearch search{
      .least = 1, .most = 9, .guess = 3.3, .tolerance = 0.05, .needs_bracket = false};
  const Root straight = find_root([](double x) { return std::log(x / 3); }, search);
  EXPECT_NEAR(straight.value, 3, 1e-9);
  EXPECT_EQ(straight.trials.size(), 3);
  for (const double above : {1e-6, 1e-2, 1.0})
    EXPECT_NEAR(find_root([&](double x) { return x > 2.7 ? above : -1; }, search).value, 2.7,
                0.05 * 2.7);
}

TEST(RootSearch, BisectsAJumpNearTheGuessInThreeTrials) {
  for (const double guess : {2.95, 2.99, 3.01, 3.05}) {
    const auto jumping = [](double x) { return x > 3 ? 1 : x - 3.2; };
    const Root root = find_root(
        jumping, {.least = 1, .most = 9, .guess = guess, .tolerance = 0.01, .bisects = true});
    EXPECT_NEAR(root.value, 3, 3 * 0.005);
    EXPECT_LE(root.trials.size(), 3);
  }
}

TEST(RootSearch, EstimatesTheRootOfACrookedFunctionInFewTrials) {
  for (const double exact : {3.3, 4.0, 5.0}) {
    int trials = 0;
    const auto crooked = [&](double x) {
      ++trials;
      return x > exact ? 0.08 + 0.02 * x / exact : -0.1 + 0.04 * std::sin(9 * x);
    };
    const Root root = estimate_root(crooked, {1, 9, 3, 0.004, 0.5});
    EXPECT_NEAR(root.value, exact, 0.03 * exact);
    EXPECT_LE(trials, 4 + 3 + 4) << "secant steps, steps that double, and halvings of the last";
  }
}

TEST(RootSearch, DoesNotTrustTheSlopeOfAJumpFarFromZero) {
  const Root root =
      estimate_root([](double x) { return 1.5 * std::log(x / 9); }, {.least = 1,
                                                                     .most = 12,
                                                                     .guess = 11.5,
                                                                     .tolerance = 0.004,
                                                                     .slope = 100,
                                                                     .straight_within = 0.15});
  EXPECT_NEAR(root.value, 9, 0.01);
}

TEST(RootSearch, SaysOnWhichSideOfTheRangeTheRootIs) {
  EXPECT_EQ(find_root([](double x) { return x; }, {1, 9, 4, 0.01}).place, Root::Place::below_range);
  EXPECT_EQ(find_root([](double x) { return x - 10; }, {1, 9, 4, 0.01}).place,
            Root::Place::above_range);
}

constexpr double contact_gap = 0.1;

PillarArray array_of(const Outline& outline, const Vec2& pitch, double shift) {
  PillarArray array;
  array.pitch = pitch;
  array.row_shift = shift;
  array.outline = std::make_shared<Outline>(outline);
  return array;
}

ArrayFrame round_frame(double shift, double scale = 1) {
  return {array_of(Outline::ellipse(scale, scale, 0), scale * xy(30, 20), scale * shift), xy(1, 0),
          scale * contact_gap};
}

/// Particles that go straight but for the pillars that they slide along. One leaves a round pillar
/// at its side, so it bumps if its radius, the pillar's and the contact gap exceed the row shift.
Particles ballistic(const ArrayFrame& frame, const Vec2& velocity = xy(1, 0)) {
  const auto release = [&frame, velocity](double diameter, const Vec2& center) -> Motion {
    const double reach = diameter / 2 + frame.contact_gap();
    const Lattice<2> lattice({frame.along(), frame.across()});
    return [&frame, velocity, reach, lattice, now = Snapshot{0, center, {}}]() mutable {
      const double step = frame.column_time() / 2000;
      Vec2 next = now.position + step * velocity;
      now.in_contact = false;
      for (const Vec2& shift : lattice.shifts_within(next, reach + frame.outline().size()))
        if (const ClosestPoint closest = frame.outline().nearest(next + shift);
            closest.distance < reach) {
          next += (reach - closest.distance) * closest.normal;
          now.in_contact = true;
        }
      now.velocity = (next - now.position) / step;
      now.position = next;
      now.time += step;
      return now;
    };
  };
  return {release};
}

double critical_diameter(const ArrayFrame& frame, const Particles& particles) {
  const double most = 0.99 * frame.largest_bumping();
  return find_root([&](double diameter) { return bump_margin(frame, particles, diameter); },
                   {most / 100, most, most / 2, 1e-3})
      .value;
}

TEST(BumpMargin, GivesTheBallisticCriticalDiameterAtAnySignAndScale) {
  for (const double shift : {4.5, -4.5, 15.5, -15.5})  // The last two are the first two again.
    for (const double scale : {1.0, 1e-6}) {
      const ArrayFrame frame = round_frame(shift, scale);
      Particles particles = ballistic(frame);
      particles.deforms = scale != 1;
      EXPECT_NEAR(critical_diameter(frame, particles) / scale, 2 * (4.5 - 1 - contact_gap), 0.01)
          << shift;
    }
}

TEST(BumpMargin, NeedsFewerStepsForTheSameRootIfTheMemoryIsShort) {
  const ArrayFrame frame = round_frame(4.5);
  const auto steps_of_search = [&](double memory_time) {
    long steps = 0;
    Particles particles = ballistic(frame);
    particles.release = [&steps, release = particles.release](double diameter,
                                                              const Vec2& center) -> Motion {
      return [&steps, motion = release(diameter, center)] {
        ++steps;
        return motion();
      };
    };
    particles.deforms = true;
    particles.memory_time = [memory_time](double) { return memory_time; };
    EXPECT_NEAR(critical_diameter(frame, particles), 2 * (4.5 - 1 - contact_gap), 0.02)
        << memory_time;
    return steps;
  };
  EXPECT_LT(steps_of_search(1e-4 * frame.column_time()),
            steps_of_search(0.02 * frame.column_time()));
}

TEST(BumpMargin, IsTheSineOfTheAngleOfImpact) {
  const ArrayFrame frame = round_frame(4.5);
  for (const double diameter : {4.0, 6.5, 7.0, 10.0}) {
    const double reach = 1 + diameter / 2 + contact_gap;
    EXPECT_NEAR(bump_margin(frame, ballistic(frame), diameter), 1 - 4.5 / reach, 0.01);
  }
}

TEST(BumpMargin, OfAWedgedBeadIsNotTakenForTheDividingPath) {
  const ArrayFrame frame(array_of(Outline::ellipse(1, 1, 0), xy(3, 20), 6), xy(1, 0), contact_gap);
  // Like a bead that does not fit downstream, it has all but stopped when it meets the next pillar.
  const auto release = [&](double diameter, const Vec2& center) -> Motion {
    return [&frame, diameter, free = ballistic(frame).release(diameter, center),
            now = Snapshot{0, center, {}}]() mutable {
      if (now.in_contact && now.velocity.norm() < 1e-6) {
        now.time += frame.column_time() / 20;
        return now;
      }
      now = free();
      if ((now.position - frame.along()).norm() < 1 + diameter / 2 + 1.05 * contact_gap) {
        now.velocity *= 1e-8;
        now.in_contact = true;
      }
      return now;
    };
  };
  EXPECT_EQ(bump_margin(frame, {release}, 4.6), -infinity);
}

TEST(BumpMargin, FollowsTheShapeOfThePillar) {
  // A particle leaves the top of one pillar, and must pass above the nose of the next.
  const Outline kite = Outline::polygon({xy(-2, -1), xy(0, -2), xy(2, 0), xy(0, 1)}, 0);
  for (const auto& [shift, height] : {std::pair(4.5, 2.0), {-4.5, 1.0}}) {
    const ArrayFrame frame(array_of(kite, xy(30, 20), shift), xy(1, 0), contact_gap);
    EXPECT_NEAR(critical_diameter(frame, ballistic(frame)), 2 * (4.5 - height - contact_gap), 0.01);
  }
}

TEST(ArrayFrame, TakesItsSideFromTheFlow) {
  const ArrayFrame frame(array_of(Outline::ellipse(1, 1, 0), xy(30, 20), 3), xy(1, 0.2),
                         contact_gap);
  EXPECT_LT(frame.across()[1], 0);
  EXPECT_NEAR(frame.lane_fraction(), (0.2 * 30 - 3) / 20, 1e-12);
}

TEST(Orbit, HasTheBallisticPeriodAndAngle) {
  for (const double side : {1, -1}) {
    const ArrayFrame frame = round_frame(4.5 * side);
    // It leaves a pillar 3.1 below its centre, and meets the fourth after it 1.1 below.
    const Orbit small = find_orbit(frame, ballistic(frame), 4);
    EXPECT_EQ(small.mode, mode::zigzag);
    EXPECT_EQ(small.period, 4);
    EXPECT_NEAR(small.migration_angle, side * std::atan2(4 * 4.5 - 20, 4 * 30) / degree, 1e-9);
    const Orbit large = find_orbit(frame, ballistic(frame), 8);
    EXPECT_EQ(large.mode, mode::bump);
    EXPECT_NEAR(large.migration_angle, side * std::atan2(4.5, 30) / degree, 1e-9);
  }
}

TEST(Orbit, IsMixedIfItSlipsFarLessOftenThanTheFluid) {
  const ArrayFrame frame = round_frame(4.5);
  const Orbit orbit = find_orbit(frame, ballistic(frame, xy(1, 2.0 / 30)), 1);
  EXPECT_EQ(orbit.mode, mode::mixed);
  EXPECT_EQ(orbit.period, 8);
}

TEST(Orbit, ClogsInEitherPassage) {
  const ArrayFrame frame(array_of(Outline::ellipse(1, 1, 0), xy(3, 20), 6), xy(1, 0), contact_gap);
  EXPECT_EQ(find_orbit(frame, ballistic(frame), 17.9).mode, mode::clogged);
  // The passage downstream is 4.7 wide.
  const Orbit orbit = find_orbit(frame, ballistic(frame), 4.6);
  EXPECT_EQ(orbit.mode, mode::clogged);
  EXPECT_FALSE(orbit.path.empty());
}

TEST(Orbit, ClogsInAHollowOfThePillar) {
  const Outline cup = Outline::polygon({xy(-3, -4), xy(1, -4), xy(1, 4), xy(-3, 4), xy(0, 0)}, 0);
  const ArrayFrame frame(array_of(cup, xy(30, 20), 4.5), xy(1, 0), contact_gap);
  EXPECT_EQ(find_orbit(frame, ballistic(frame), 1).mode, mode::clogged);
}

TEST(Orbit, GoesStraightWithNoShift) {
  const ArrayFrame frame = round_frame(0);
  const Orbit orbit = find_orbit(frame, ballistic(frame), 5);
  EXPECT_EQ(orbit.mode, mode::zigzag);
  EXPECT_EQ(orbit.migration_angle, 0);
}

TEST(ParallelJobs, GiveEveryRankEveryOutcome) {
  for (const bool together : {false, true}) {
    std::size_t ended = 0;
    const auto work = [&](std::size_t job, MPI_Comm team, const std::function<void()>& poll) {
      EXPECT_EQ(ranks_in(team), together ? ranks_in(MPI_COMM_WORLD) : 1);
      poll();
      if (job == 3)
        throw RunError("three");
      return std::to_string(job * job);
    };
    const std::vector<Outcome> outcomes =
        share({7, together, work, [&](std::size_t, const Outcome&) { ++ended; }}, MPI_COMM_WORLD);
    EXPECT_EQ(ended, rank_in(MPI_COMM_WORLD) == 0 ? 7 : 0);
    EXPECT_THROW(outcomes[3].value(), RunError);
    EXPECT_EQ(outcomes[6].value(), "36");
  }
}

TEST(ParallelJobs, EndOnEveryRankIfAnOutcomeCannotBeKept) {
  const auto work = [](std::size_t, MPI_Comm, const std::function<void()>&) {
    return std::string();
  };
  const auto full_disk = [](std::size_t, const Outcome&) { throw RunError("full"); };
  EXPECT_THROW(share({5, false, work, full_disk}, MPI_COMM_WORLD), RunError);
}

}  // namespace
}  // namespace pachinko::dld
