#include "simulation/input_events.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pachinko {
namespace {

constexpr double instant_per_end_time = 1e-11;

constexpr unsigned samples_per_step = 16;
constexpr unsigned samples_per_run = 256;

/// Changes below this share of an input's values are round-off.
constexpr double least_change = 1e-9;

double distance(const Vector3& left, const Vector3& right) {
  return std::hypot(left[0] - right[0], left[1] - right[1], left[2] - right[2]);
}

/// Appends the times in (from, to] at which the expression's branch changes, earliest first.
void append_landmarks(const Expression& expression, const Vector3& point, double from, double to,
                      std::size_t most, std::vector<double>& times) {
  if (times.size() >= most || expression.branch(point, from) == expression.branch(point, to))
    return;
  const double middle = from + (to - from) / 2;
  if (middle <= from || middle >= to || to - from < 1e-300) {
    times.push_back(to);
    return;
  }
  append_landmarks(expression, point, from, middle, most, times);
  append_landmarks(expression, point, middle, to, most, times);
}

/// The times in (from, to] at which to look at an input: unevenly spaced ones, which no period
/// divides, and its landmarks, among which are the ends of a stroke and the peak of a pulse,
/// however short. If there are too many of these, the times end early.
std::vector<double> times_to_watch(const Expression& expression, const Vector3& point, double from,
                                   double to, unsigned samples) {
  const std::size_t most = std::size_t{8} * samples;
  std::vector<double> times;
  double last = from;
  for (unsigned k = 1; k <= samples && times.size() < most; ++k) {
    const double jitter = 0.5 * std::fmod(0.6180339887 * k, 1.);
    const double next = k == samples ? to : std::lerp(from, to, (k - jitter) / samples);
    append_landmarks(expression, point, last, next, most, times);
    if (times.size() < most)
      times.push_back(next);
    last = next;
  }
  return times;
}

double range_of(const InputEvents::Signal& signal, double end_time) {
  double range = 0;
  for (const Vector3& point : signal.points) {
    const Vector3 first = signal.expression(point, 0);
    range = std::fmax(range, least_change * distance(first, {}));
    for (unsigned k = 0; k < samples_per_run; ++k)
      for (const double time :
           times_to_watch(signal.expression, point, end_time * k / samples_per_run,
                          end_time * (k + 1) / samples_per_run, 1))
        if (const double change = distance(signal.expression(point, time), first);
            std::isfinite(change))
          range = std::max(range, change);
  }
  return range;
}

}  // namespace

InputEvents::InputEvents(std::vector<Signal> signals, double end_time)
    : instant_(instant_per_end_time * end_time) {
  for (Signal& signal : signals)
    if (signal.expression.depends_on_time()) {
      const double range = range_of(signal, end_time);
      inputs_.push_back({std::move(signal), range});
    }
}

// A smooth input changes a hundred times more over a hundred instants.
bool InputEvents::jumps(const Watched& input, const Vector3& point, double time) const {
  const auto change = [&](double span) {
    return distance(input.signal.expression(point, time + span),
                    input.signal.expression(point, time - span));
  };
  const double jump = change(instant_);
  return jump > least_change * input.range && jump > 0.1 * change(100 * instant_);
}

bool InputEvents::jumps_at(double time) const {
  for (const Watched& input : inputs_)
    for (const Vector3& point : input.signal.points)
      if (time > 0 && jumps(input, point, time))
        return true;
  return false;
}

std::optional<double> InputEvents::next_jump(double from, double to) const {
  std::optional<double> first;
  for (const Watched& input : inputs_)
    for (const Vector3& point : input.signal.points)
      for (double start = from + instant_; start < first.value_or(to) - 2 * instant_;) {
        const std::vector<double> times =
            times_to_watch(input.signal.expression, point, start, first.value_or(to) - 2 * instant_,
                           samples_per_step);
        const auto jump =
            std::ranges::find_if(times, [&](double time) { return jumps(input, point, time); });
        if (jump != times.end())
          first = *jump;
        start = times.back();
      }
  return first;
}

bool InputEvents::is_straight(const Watched& input, const Vector3& point, double from, double to,
                              double tolerance) const {
  const Expression& expression = input.signal.expression;
  const std::vector<double> times = times_to_watch(expression, point, from, to, samples_per_step);
  const Vector3 first = expression(point, from);
  const Vector3 last = expression(point, to);
  return times.back() == to && std::ranges::none_of(times, [&](double time) {
           Vector3 on_line{};
           for (std::size_t d = 0; d < on_line.size(); ++d)
             on_line[d] = std::lerp(first[d], last[d], (time - from) / (to - from));
           return distance(expression(point, time), on_line) > tolerance * input.range;
         });
}

double InputEvents::straight_until(double from, double to, double tolerance) const {
  for (const Watched& input : inputs_)
    for (const Vector3& point : input.signal.points)
      while (to - from > 100 * instant_ &&
             !is_straight(input, point, from + instant_, to - 2 * instant_, tolerance))
        to = from + 0.7 * (to - from);
  return to;
}

double InputEvents::speed_range() const {
  double speed = 0;
  for (const Watched& input : inputs_)
    speed = std::max(speed, input.range * input.signal.speed_per_unit);
  return speed;
}

}  // namespace pachinko
