#include <complex>
#include <random>

#include "output/fake_run.h"
#include "report/chart.h"
#include "report/flow_slice.h"
#include "report/history.h"

namespace pachinko::testing {
namespace {

constexpr double radius = 0.25;

/// Pillars on the lattice (1, 0.1), (0, 1). The stream function y - 0.1 x is bent round each.
FakeRun pillar_lattice() {
  const auto from_pillar = [](const Vector3& p) {
    const double column = std::round(p[0]);
    return std::complex(p[0] - column, std::remainder(p[1] - 0.1 * column, 1.0));
  };
  const auto stream = [](std::complex<double> z) {
    const double t = std::clamp((std::abs(z) - radius) / (0.5 - radius), 0.0, 1.0);
    return z.imag() * (1 - std::pow(1 - t, 3));
  };
  FakeRun run;
  run.setting.upper_corner = {1, 1.1, 0};
  run.setting.periods = {{1, 0.1, 0}, {0, 1, 0}};
  run.setting.walls = {ellipse({0, 0, 0}, radius, radius, 0.5),
                       ellipse({1, 1.1, 0}, radius, radius, -0.5)};
  run.wall_distance = [=](const Vector3& p) { return std::abs(from_pillar(p)) - radius; };
  run.field = [=](const Vector3& p) {
    const std::complex z = from_pillar(p);
    if (std::abs(z) < radius)
      return FlowSample{};
    const std::complex h(1e-6, 0.0);
    const std::complex k(0.0, 1e-6);
    return FlowSample{
        true, {(stream(z + k) - stream(z - k)) / 2e-6, (stream(z - h) - stream(z + h)) / 2e-6, 0}};
  };
  return run;
}

FlowSlice slice_of(const FakeRun& run) {
  return {run.scene(), 0, [&](const std::vector<Vector3>& points) { return run.sample(points); }};
}

TEST(Ticks, AreRoundDistinctAndWithinTheRange) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit(-1, 1);
  for (int trial = 0; trial < 2000; ++trial) {
    const double low = unit(random) * std::pow(10.0, 12 * unit(random));
    const double span = std::abs(low) * std::pow(10.0, 4 * unit(random) - 3);
    const double step = round_step(span, 5);
    const std::vector<Tick> marks = ticks(low, low + span, step);
    ASSERT_GE(marks.size(), 3U);
    ASSERT_LE(marks.size(), 9U);
    for (const Tick& tick : marks) {
      ASSERT_NEAR(std::stod(tick.label), tick.value, 1e-3 * step);
      ASSERT_NEAR(tick.value, low + span / 2, span * 0.50001);
    }
  }
}

TEST(Chart, KeepsASpikeAndSurvivesAnyValues) {
  Series series{"", "red", {}};
  for (int i = 0; i < 100000; ++i)
    series.points.push_back({1.0 * i, i == 54321 ? 1.0 : 0.0});
  const std::string svg = draw_chart({.series = {series}}).svg;
  EXPECT_LT(svg.size(), 20000U);
  EXPECT_EQ(occurrences(svg.substr(svg.rfind("<path")), ",10.0"), 1U) << "at the top of the plot";

  for (const double value : {0.0, -3.0, 1e-300, 1e300, HUGE_VAL, std::nan("")})
    for (const bool log_y : {false, true}) {
      series.points = {{0, value}, {1, value}};
      const std::string odd = draw_chart({.series = {series}, .log_y = log_y}).svg;
      EXPECT_EQ(occurrences(odd, "nan") + occurrences(odd, "inf"), 0U) << value;
    }
}

TEST(Track, KeepsItsEndsAndExtremesInBoundedMemory) {
  Track track;
  for (int i = 0; i <= 100000; ++i)
    track.add({1.0 * i, {}, 3, i == 777 ? 0.5 : 1, 0, i == 777}, 200);
  EXPECT_LE(track.points().size(), 201U);
  EXPECT_GE(track.points().size(), 100U);
  EXPECT_EQ(track.points().front().time, 0);
  EXPECT_EQ(track.points().back().time, 100000);
  EXPECT_EQ(std::ranges::count(track.points(), 0.5, &TrackPoint::gap), 1);
  EXPECT_EQ(std::ranges::count(track.points(), true, &TrackPoint::in_contact), 1);
  EXPECT_EQ(track.time_in_contact(), 1);
  EXPECT_EQ(track.mean_speed(), 3);
}

TEST(FlowSlice, JoinsAPillarAcrossSeamsAndSeesEveryImage) {
  const FakeRun run = pillar_lattice();
  const FlowSlice slice = slice_of(run);
  ASSERT_EQ(slice.walls().size(), 1U);
  EXPECT_TRUE(slice.walls()[0].is_solid);
  EXPECT_FALSE(slice.velocity({7, -2.3}));
  const Vector3 exact = run.field({7.3, -2.1, 0}).velocity;
  EXPECT_NEAR(slice.velocity({7.3, -2.1}).value()[0], exact[0], 0.01);
  EXPECT_NEAR(slice.velocity({7.3, -2.1}).value()[1], exact[1], 0.01);
}

TEST(FlowSlice, FillsAPillarThatASideCutsButNoSide) {
  FakeRun run;
  run.setting.walls.push_back(ellipse({2, 0, 0}, radius, radius, 0.5));
  run.field = [](const Vector3& p) {
    return FlowSample{p[1] > 0 && p[1] < 1 && std::hypot(p[0] - 2, p[1]) > radius};
  };
  const FlowSlice slice = slice_of(run);
  ASSERT_EQ(slice.walls().size(), 3U);
  for (const FlowSlice::Wall& wall : slice.walls())
    EXPECT_EQ(wall.is_solid, wall.points.size() > 2);
}

TEST(FlowSlice, StreamlinesOfARotationAreCircles) {
  FakeRun run;
  run.field = [](const Vector3& p) { return FlowSample{true, {0.5 - p[1], p[0] - 2, 0}}; };
  const FlowSlice slice = slice_of(run);
  const auto lines = slice.streamlines(slice.domain(), 0.08);
  EXPECT_GT(lines.size(), 10U);
  for (const auto& line : lines)
    for (const Vector2& point : line)
      ASSERT_NEAR(std::hypot(point[0] - 2, point[1] - 0.5),
                  std::hypot(line[0][0] - 2, line[0][1] - 0.5), 0.004);
}

TEST(Chart, ShowsEachAxisInAReadableUnit) {
  const std::string svg = draw_chart({.x_label = "Time",
                                      .y_label = "Gap",
                                      .series = {{"", "red", {{0, 0}, {0.04, 5e-6}}}},
                                      .units = Units::si(),
                                      .x_quantity = Quantity::time,
                                      .y_quantity = Quantity::length})
                              .svg;
  for (const char* text : {">Time (ms)<", ">Gap (µm)<", ">40<", ">5<"})
    EXPECT_EQ(occurrences(svg, text), 1U) << text;
}

TEST(HtmlPage, ExplainsATermOnceBeneathItsFirstUse) {
  HtmlPage page("", "", {{"Lane", "a band of flux."}, {"Flux", "a flow."}, {"Pitch", "unused."}});
  page.paragraph("A plane.");
  page.paragraph("Two lanes.");
  page.paragraph("One lane.");
  const std::string html = page.html();
  EXPECT_EQ(occurrences(html, "<dt>"), 2U);
  EXPECT_EQ(occurrences(html, "Two lanes.</p>\n<dl class='terms'><div><dt>Lane:"), 1U);
  EXPECT_LT(html.find("<dt>Flux"), html.find("One lane"));
}

class Report : public OutputTest {
 protected:
  std::string page_of(const FakeRun& run, int steps) {
    settings.interval = 0;
    complete(run, steps);
    std::string page = contents("report.html");
    for (const char* unwanted : {"src=", "http", "nan,", ",nan", "'nan", ">nan", ">inf"})
      EXPECT_EQ(occurrences(page, unwanted), 0U) << unwanted;
    EXPECT_LT(page.size(), 3000000U);
    return page;
  }
};

TEST_F(Report, OfATallFlowAlone) {
  FakeRun run;
  run.setting.upper_corner = {1, 20, 0};
  run.setting.walls = {{{0, 0, 0}, {0, 20, 0}}, {{1, 0, 0}, {1, 20, 0}}};
  run.field = [](const Vector3& p) { return FlowSample{true, {0, 4e-6 * p[0] * (1 - p[0]), 0}}; };
  const std::string page = page_of(run, 2);
  EXPECT_EQ(occurrences(page, "the flow alone"), 1U);
  EXPECT_EQ(occurrences(page, "Against time") + occurrences(page, "<script"), 0U);
  EXPECT_EQ(occurrences(page, "Each strip continues"), 1U);
}

TEST_F(Report, OfTwoParticlesInAPeriodicArray) {
  FakeRun run = pillar_lattice();
  run.setting.end_time = 6;
  run.add("small", {0.5, 0.27, 0}, 0.08);
  run.add("large", {0.5, 0.7, 0}, 0.24);
  const std::string page = page_of(run, 2000);
  EXPECT_EQ(occurrences(page, "in contact</span>"), 1U);
  EXPECT_EQ(occurrences(page, "<h3>Gap to"), 1U);
  EXPECT_LT(page.find("Contact gap"), page.find("<svg"));
}

TEST_F(Report, OfALongRunInAPeriodicChannel) {
  FakeRun run;
  run.setting.periods = {{4, 0, 0}};
  run.setting.end_time = 50;
  run.add("bead", {1, 0.25, 0});
  const std::string page = page_of(run, 100000);
  EXPECT_EQ(occurrences(page, "<td>38.5, 0.25</td><td>0.75</td><td>0.2</td><td>0</td>"), 1U);
  EXPECT_EQ(occurrences(page, "in contact</span>"), 0U);
}

TEST_F(Report, OfACrowdInALongArray) {
  FakeRun run = pillar_lattice();
  run.setting.periods.clear();
  run.setting.upper_corner = {40.5, 4, 0};
  run.setting.lower_corner = {0.5, 0, 0};
  run.setting.end_time = 20;
  run.setting.walls.clear();
  for (int i = 1; i <= 40; ++i)
    for (int j = -4; j <= 4; ++j)
      run.setting.walls.push_back(ellipse({1.0 * i, j + 0.1 * i, 0}, radius, radius));
  for (int i = 0; i < 1000; ++i) {
    const int column = i / 25;
    run.add("p" + std::to_string(i), {0.5 + column, 0.3 + 0.14 * (i % 25), 0}, 0.1 + 0.1 * (i % 2));
  }
  const std::string page = page_of(run, 200);
  EXPECT_EQ(occurrences(page, "<td>right</td><td>0.1</td>"), 1U);
  EXPECT_EQ(occurrences(page, "<td>right</td><td>0.2</td>"), 1U);
  EXPECT_EQ(occurrences(page, "Each strip continues"), 1U);
}

TEST_F(Report, CountsWhereEachSizeLeft) {
  FakeRun run;
  run.add("a", {3.9, 0.2, 0}, 0.1);
  run.add("b", {3.8, 0.4, 0}, 0.1);
  run.add("c", {3.7, 0.7, 0}, 0.2);
  const std::string page = page_of(run, 50);
  EXPECT_EQ(occurrences(page, "<td>0.1</td><td>2</td><td>y = 0.3</td><td>0.2 to 0.4</td>"), 1U);
  EXPECT_EQ(occurrences(page, "<td>0.2</td><td>1</td><td>y = 0.7</td>"), 1U);
}

TEST_F(Report, TellsHowFarEachSizeMovedSideways) {
  FakeRun run;
  run.field = [](const Vector3& p) { return FlowSample{true, {1, p[1] < 0.5 ? 0.5 : -0.25, 0}}; };
  // They leave after 10, 30 and 20 steps of 0.01.
  run.add("a", {3.905, 0.1, 0}, 0.1);
  run.add("b", {3.705, 0.2, 0}, 0.1);
  run.add("c", {3.805, 0.8, 0}, 0.2);
  const std::string page = page_of(run, 50);
  EXPECT_EQ(occurrences(page, "<td>0.15 to 0.35</td><td>0.1</td>"), 1U);
  EXPECT_EQ(occurrences(page, "<td>y = 0.75</td><td>–</td><td>-0.05</td>"), 1U);
}

}  // namespace
}  // namespace pachinko::testing
