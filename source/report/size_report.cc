#include "report/size_report.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "output/format.h"
#include "report/chart.h"
#include "report/readout.h"

namespace pachinko {
namespace {

/// The coordinate that runs along the side of the domain nearest to these exits.
unsigned lateral_direction(const std::vector<History::Exit>& exits, const Scene& scene) {
  Vector2 distance{};
  for (const History::Exit& exit : exits)
    for (unsigned d = 0; d < 2; ++d)
      distance[d] += std::min(exit.position[d] - scene.lower_corner[d],
                              scene.upper_corner[d] - exit.position[d]);
  return distance[0] <= distance[1] ? 1 : 0;
}

std::vector<Vector2> histogram(const std::vector<double>& values, double low, double high) {
  constexpr int bins = 12;
  const double width = (high - low) / bins;
  std::vector<Vector2> counts(bins);
  for (int i = 0; i < bins; ++i)
    counts[i] = {low + (i + 0.5) * width, 0};
  for (const double value : values)
    counts[std::clamp(static_cast<int>((value - low) / width), 0, bins - 1)][1] += 1;
  return counts;
}

}  // namespace

SizeClasses::SizeClasses(const History& history, Units units) {
  constexpr std::size_t most_sizes = 6;
  constexpr int ranges = 4;
  std::vector<double> sizes;
  for (const History::Particle& particle : history.particles)
    sizes.push_back(particle.diameter);
  for (const History::Exit& exit : history.exits)
    sizes.push_back(exit.diameter);
  std::ranges::sort(sizes);
  const auto alike = [](double left, double right) {
    return rounded(left, 3) == rounded(right, 3);
  };
  sizes.erase(std::unique(sizes.begin(), sizes.end(), alike), sizes.end());

  const Readout length(units, Quantity::length, sizes.empty() ? 0 : sizes.back());
  if (sizes.size() <= most_sizes) {
    for (const double size : sizes) {
      if (!labels_.empty())
        dividers_.push_back(size);
      labels_.push_back(length.with_unit(size, 3));
    }
    return;
  }
  const auto edge = [&](double i) { return std::lerp(sizes.front(), sizes.back(), i / ranges); };
  for (int i = 0; i < ranges; ++i) {
    if (i > 0)
      dividers_.push_back(edge(i));
    labels_.push_back(length.number(edge(i), 3) + " to " + length.with_unit(edge(i + 1), 3));
  }
}

std::size_t SizeClasses::of(double diameter) const {
  return std::ranges::upper_bound(dividers_, diameter) - dividers_.begin();
}

void report_exits(HtmlPage& page, const History& history, const Scene& scene) {
  if (history.exits.empty())
    return;
  const SizeClasses sizes(history, scene.units);
  std::map<std::string, std::vector<History::Exit>> by_boundary;
  for (const History::Exit& exit : history.exits)
    by_boundary[exit.boundary].push_back(exit);

  std::vector<Figure> figures;
  std::vector<HtmlPage::Row> rows;
  for (const auto& [boundary, exits] : by_boundary) {
    const unsigned d = lateral_direction(exits, scene);
    const std::string axis = d == 0 ? "x" : "y";
    std::map<std::size_t, std::vector<double>> places_by_size;
    std::map<std::size_t, double> total_shift;
    double low = scene.lower_corner[d];
    double high = scene.upper_corner[d];
    for (const History::Exit& exit : exits) {
      places_by_size[sizes.of(exit.diameter)].push_back(exit.position[d]);
      total_shift[sizes.of(exit.diameter)] += exit.position[d] - exit.start[d];
      // Positions run on across periodic seams.
      low = std::min(low, exit.position[d]);
      high = std::max(high, exit.position[d]);
    }

    Chart chart{.title = "Exits through " + boundary,
                .x_label = axis,
                .y_label = "Particles",
                .units = scene.units,
                .x_quantity = Quantity::length};
    const Readout length(scene.units, Quantity::length, std::max(-low, high), 1e-7 * (high - low));
    for (const auto& [size, places] : places_by_size) {
      const auto [least, most] = std::ranges::minmax(places);
      const auto count = static_cast<double>(places.size());
      const double mean = std::accumulate(places.begin(), places.end(), 0.0) / count;
      rows.push_back(
          {boundary, sizes.label(size), std::to_string(places.size()),
           axis + " = " + length.with_unit(mean),
           places.size() > 1 ? length.number(least) + " to " + length.with_unit(most) : "–",
           length.with_unit(total_shift[size] / count)});
      chart.series.push_back({"diameter " + sizes.label(size), palette(size),
                              histogram(places, low, high), Series::Style::bars});
    }
    if (exits.size() > 1)
      figures.push_back(draw_chart(chart));
  }
  page.heading("Where each size left");
  page.table(
      {"Boundary", "Diameter", "Particles", "Mean position", "Range", "Mean shift from the start"},
      rows);
  page.figures(figures);
}

}  // namespace pachinko
