#include "report/history.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <unordered_map>
#include <utility>

#include "output/directory.h"
#include "output/table.h"

namespace pachinko {
namespace {

double without_round_off(double share) { return share < 1e-12 ? 0 : share; }

constexpr std::size_t longest_track = 8000;
constexpr std::size_t shortest_track = 200;
constexpr std::size_t points_in_all_tracks = 200000;

using Index = std::unordered_map<std::string, std::size_t>;

TrackPoint merged(const TrackPoint& earlier, TrackPoint later) {
  later.gap = std::min(earlier.gap, later.gap);
  later.deformation = std::max(earlier.deformation, later.deformation);
  later.in_contact = earlier.in_contact || later.in_contact;
  return later;
}

void add_step(const std::vector<TrackPoint>& step, History& history) {
  if (step.empty())
    return;
  TrackPoint worst = step.front();
  TrackPoint mean{.time = worst.time, .gap = 0};
  const auto count = static_cast<double>(step.size());
  for (const TrackPoint& point : step) {
    worst = merged(point, worst);
    worst.speed = std::max(worst.speed, point.speed);
    mean.speed += point.speed / count;
    mean.gap += point.gap / count;
    mean.deformation += point.deformation / count;
  }
  history.worst.add(worst, longest_track);
  history.mean.add(mean, longest_track);
}

double diameter_of(double volume, unsigned dimension) {
  return dimension == 2 ? std::sqrt(4 * volume / std::numbers::pi)
                        : std::cbrt(6 * volume / std::numbers::pi);
}

Index read_tracks(const std::filesystem::path& path, unsigned dimension, History& history) {
  CsvReader table(path);
  const std::size_t time = table.column("time");
  const std::size_t name = table.column("particle");
  const std::size_t x = table.column("x");
  const std::size_t vx = table.column("vx");
  const std::size_t volume = table.column("volume");
  const std::size_t deformation = table.column("deformation");
  const std::size_t gap = table.column("gap");
  const std::size_t force = table.column("contact_force");
  const auto z_of = [&](std::size_t first) { return dimension == 3 ? table.number(first + 2) : 0; };

  Index index;
  std::vector<TrackPoint> step;
  while (table.next()) {
    const TrackPoint point{table.number(time),
                           {table.number(x), table.number(x + 1)},
                           std::hypot(table.number(vx), table.number(vx + 1), z_of(vx)),
                           table.number(gap),
                           without_round_off(table.number(deformation)),
                           table.number(force) > 0};
    const double size = table.number(volume);
    const auto [entry, is_new] = index.try_emplace(table.text(name), index.size());
    if (is_new)
      history.particles.push_back({table.text(name), diameter_of(size, dimension), size});
    History::Particle& particle = history.particles[entry->second];
    particle.track.add(
        point, std::clamp(points_in_all_tracks / index.size(), shortest_track, longest_track));
    particle.volume_drift = std::max(particle.volume_drift,
                                     without_round_off(std::abs(size / particle.first_volume - 1)));
    particle.last_z = z_of(x);

    if (!step.empty() && step.front().time != point.time) {
      add_step(step, history);
      step.clear();
    }
    step.push_back(point);
  }
  add_step(step, history);
  return index;
}

void read_outlines(const std::filesystem::path& path, const Index& index, History& history) {
  std::vector<std::string> latest_time(history.particles.size());
  for (CsvReader table(path); table.next();) {
    const auto found = index.find(table.text(table.column("particle")));
    if (found == index.end())
      continue;
    auto& outlines = history.particles[found->second].outlines;
    if (const std::string& time = table.text(table.column("time"));
        std::exchange(latest_time[found->second], time) != time || outlines.empty())
      outlines.push_back({table.number(table.column("time")), {}});
    outlines.back().outline.push_back(
        {table.number(table.column("x")), table.number(table.column("y"))});
  }
}

}  // namespace

void Track::add(const TrackPoint& point, std::size_t capacity) {
  if (!points_.empty()) {
    const double step = point.time - extremes_.time;
    time_in_contact_ += point.in_contact ? step : 0;
    distance_ += step * (point.speed + extremes_.speed) / 2;
  }
  extremes_ = merged(extremes_, point);

  if (room_in_last_point_ > 0) {
    points_.back() = merged(points_.back(), point);
    --room_in_last_point_;
    return;
  }
  if (points_.size() >= capacity && points_.size() % 2 == 1) {
    for (std::size_t i = 2; i < points_.size(); i += 2)
      points_[i / 2] = merged(points_[i - 1], points_[i]);
    points_.resize(points_.size() / 2 + 1);
    steps_per_point_ *= 2;
  }
  points_.push_back(point);
  room_in_last_point_ = steps_per_point_ - 1;
}

double Track::mean_speed() const {
  return points_.size() > 1 ? distance_ / (extremes_.time - points_.front().time) : extremes_.speed;
}

History History::read(const std::filesystem::path& directory, unsigned dimension) {
  History history;
  const Index index = read_tracks(directory / output_name::particles, dimension, history);
  read_outlines(directory / output_name::outlines, index, history);
  for (CsvReader table(directory / output_name::departures); table.next();) {
    const auto number = [&](const char* name) { return table.number(table.column(name)); };
    const Vector2 position{number("x"), number("y")};
    Vector2 start = position;
    if (const auto found = index.find(table.text(table.column("particle"))); found != index.end()) {
      Particle& particle = history.particles[found->second];
      particle.diameter = number("diameter");
      start = particle.track.points().front().position;
    }
    history.exits.push_back(
        {table.text(table.column("boundary")), number("diameter"), position, start});
  }
  return history;
}

}  // namespace pachinko
