#include "dld/root_search.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace pachinko::dld {
namespace {

/// In the logarithm of the variable.
constexpr double least_slope_span = 0.024;

/// A trial hits the root if it is off by this share of the tolerance, and its value is this share
/// of those at the bracket's ends. A function with a jump would not have come so near.
constexpr double near_hit = 0.1;

// Of estimate_root(). Steps are in the logarithm of the variable.
constexpr int most_secant_steps = 4;
constexpr double longest_secant_step = 0.25;
constexpr double longest_untried_step = 0.03;
constexpr double slope_doubt = 0.5;  // The share of an untried step by which it may be wrong.

/// At the logarithm of the variable.
struct Trial {
  double at = 0;
  double value = 0;
};

double slope_between(const Trial& a, const Trial& b) {
  const double slope = (b.value - a.value) / (b.at - a.at);
  return std::isfinite(slope) && slope > 0 ? slope : absent;
}

class Searcher {
 public:
  Searcher(const std::function<double(double)>& function, const RootSearch& search)
      : function_(function), search_(search), slope_(search.slope) {}

  Root run() {
    Root root;
    if (find_bracket()) {
      close_bracket();
      root.value = std::exp(interpolated());
    } else {
      root.place = below_ ? Root::Place::above_range : Root::Place::below_range;
      root.value = below_ ? search_.most : search_.least;
    }
    root.bracket = {below_ ? std::exp(below_->at) : absent, above_ ? std::exp(above_->at) : absent};
    root.slope = slope_;
    for (const Trial& trial : trials_)
      root.trials.push_back({std::exp(trial.at), trial.value});
    std::ranges::sort(root.trials);
    return root;
  }

  Root estimate() {
    double at = std::log(search_.guess);
    double slope = search_.slope;
    for (int steps = 0; steps < most_secant_steps && slope > 0; ++steps) {
      evaluate(at);
      if (below_ && above_)
        slope = slope_between(*below_, *above_);
      else if (steps > 0)
        slope = slope_between(trials_.rbegin()[1], trials_.back());
      double step = -trials_.back().value / slope;
      // A large value with a short step means a steep slope, which is that of a jump.
      if (std::abs(trials_.back().value) > search_.straight_within && !(below_ && above_))
        step = std::copysign(std::max(std::abs(step), 2 * longest_untried_step), step);
      at += std::clamp(step, -longest_secant_step, longest_secant_step);
      if (!std::isfinite(step) || !(at > std::log(search_.least) && at < std::log(search_.most)))
        break;
      if (std::abs(step) < longest_untried_step) {
        const double doubt = slope_doubt * std::abs(step) + search_.tolerance;
        Root root;
        root.value = std::exp(at);
        root.bracket = {root.value * (1 - doubt), root.value * (1 + doubt)};
        root.slope = slope;
        return root;
      }
    }
    // It is far from straight. A bracket need be no narrower than a step that goes untried.
    search_.tolerance = std::max(search_.tolerance, longest_untried_step);
    search_.bisects = !trials_.empty();
    return run();
  }

 private:
  void evaluate(double at) {
    const Trial trial{at, function_(std::exp(at))};
    (trial.value > 0 ? above_ : below_) = trial;
    // Over a short distance the slope is mostly noise.
    if (!trials_.empty() &&
        std::abs(at - trials_.back().at) > std::min(3 * search_.tolerance, least_slope_span))
      slope_ = slope_between(trials_.back(), trial);
    trials_.push_back(trial);
  }

  /// A root within the tolerance is bracketed by one trial, if that does not overshoot.
  double step_past(double distance) const {
    const double step = distance + 0.4 * search_.tolerance;
    return distance < 0.8 * search_.tolerance ? std::min(step, 0.98 * search_.tolerance) : step;
  }

  bool find_bracket() {
    const double least = std::log(search_.least);
    const double most = std::log(search_.most);
    if (trials_.empty())
      evaluate(std::clamp(std::log(search_.guess), least, most));
    for (double shortest = 0.9 * search_.tolerance; !below_ || !above_; shortest *= 2) {
      const Trial last = trials_.back();
      if (below_ ? last.at >= most : last.at <= least)
        return false;
      const double longest = 0.25 * static_cast<double>(trials_.size());
      const bool is_blind = std::isnan(slope_) && trials_.size() == 1;
      const double to_root = is_blind ? std::abs(last.value) / search_.least_slope
                                      : step_past(std::abs(last.value) / slope_);
      const double by_slope = std::isnan(to_root) ? longest : std::max(to_root, shortest);
      const double step = std::min(search_.bisects ? 2 * shortest : by_slope, longest);
      evaluate(std::clamp(last.at + (below_ ? step : -step), least, most));
    }
    return true;
  }

  double interpolated() const {
    const double slope = slope_between(*below_, *above_);
    return std::isnan(slope) || search_.bisects ? (below_->at + above_->at) / 2
                                                : below_->at - below_->value / slope;
  }

  void close_bracket() {
    const double reach = 0.95 * search_.tolerance;
    std::vector<double> widths;
    while (above_->at - below_->at > search_.tolerance) {
      const double low = below_->at;
      const double high = above_->at;
      double at = trials_.back().at - trials_.back().value / slope_;
      if (!(at > low && at < high))
        at = interpolated();
      // A trial just past the root closes the bracket, where one on the root may not.
      if (std::min(at - low, high - at) < reach)
        at = at - low < high - at ? low + reach : high - reach;
      widths.push_back(high - low);
      if (search_.bisects || (widths.size() > 3 && widths.back() > 0.5 * widths[widths.size() - 4]))
        at = (low + high) / 2;
      const double nearest_value = std::min(-below_->value, above_->value);
      const double slope = slope_between(*below_, *above_);
      evaluate(at);
      if (const double miss = std::abs(trials_.back().value);
          !search_.needs_bracket && !search_.bisects && miss < near_hit * nearest_value &&
          miss < near_hit * search_.tolerance * slope)
        return;
    }
  }

  const std::function<double(double)>& function_;
  RootSearch search_;
  double slope_;
  std::vector<Trial> trials_;
  std::optional<Trial> below_, above_;
};

}  // namespace

Root find_root(const std::function<double(double)>& function, const RootSearch& search) {
  return Searcher(function, search).run();
}

Root estimate_root(const std::function<double(double)>& function, const RootSearch& search) {
  return Searcher(function, search).estimate();
}

}  // namespace pachinko::dld
