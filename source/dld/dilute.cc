#include "dld/dilute.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace pachinko::dld {
namespace {

/// Over a smaller change in the logarithm of the diameter, the margin's slope is mostly noise.
constexpr double least_slope_span = 0.05;

/// The bracket of a particle with a memory, over that of the resolved search. Each trial in a block
/// costs several in one cell.
constexpr double bracket_widening = 6;

/// The margin is a speed over the mean one, and levels off towards 1.
constexpr double straight_margin = 0.15;

Root root_in(const Block& block, const CriticalDiameter& resolved, const DiluteSearch& search) {
  if (block == search.given) {
    Root known;
    known.value = resolved.coarse_value;
    known.bracket = {known.value, known.value};  // The resolved error estimate covers it.
    return known;
  }
  RootSearch range = search.range;
  range.guess = resolved.coarse_value;
  range.slope = coarse_slope(resolved);
  range.straight_within = straight_margin;
  const auto margin = [&](double diameter) { return search.margin(block, diameter); };
  // Among sizes that wedge, the margin tells little more than its sign.
  const bool wedges = std::ranges::any_of(
      resolved.coarse_margins, [](const Vector2& trial) { return std::isinf(trial[1]); });
  if (!search.has_memory && !wedges)
    return estimate_root(margin, range);
  range.tolerance *= bracket_widening;
  range.bisects = true;
  return find_root(margin, range);
}

double uncertainty(const Root& root) {
  return std::fmax(root.value - root.bracket[0], root.bracket[1] - root.value);
}

}  // namespace

// It is from the nearest trial that is far enough from the root, or else from the farthest.
double coarse_slope(const CriticalDiameter& resolved) {
  std::map<double, double> by_span;
  for (const auto& [diameter, margin] : resolved.coarse_margins)
    if (const double span = std::log(diameter / resolved.coarse_value);
        std::isfinite(margin / span) && margin / span > 0)
      by_span[std::abs(span)] = margin / span;
  if (by_span.empty())
    return absent;
  const auto nearest = by_span.lower_bound(least_slope_span);
  return nearest == by_span.end() ? by_span.rbegin()->second : nearest->second;
}

DiluteDiameter extrapolate_to_dilute(const CriticalDiameter& resolved, const DiluteSearch& search) {
  const auto [along, across] = search.given;
  const unsigned side = along == across ? std::max(along, search.side) : search.side;
  const Root small = root_in({1, 1}, resolved, search);
  const Root large = root_in({side, side}, resolved, search);
  const double weight = 1.0 / (side * side - 1);
  const double remainder = weight * (large.value - small.value);
  const double value = large.value + remainder + resolved.value - resolved.coarse_value;

  DiluteDiameter dilute;
  if (large.place == Root::Place::below_range || value < search.range.least) {
    dilute.finding = finding::all_bump;
  } else if (large.place == Root::Place::above_range || value > search.range.most) {
    dilute.finding = finding::clogs_first;
  } else {
    dilute.finding = finding::found;
    dilute.value = value;
    // A single cell is too small for the law to be exact, so all of the remainder is in doubt.
    dilute.error = resolved.error + std::abs(remainder) + (1 + weight) * uncertainty(large) +
                   weight * uncertainty(small);
  }
  return dilute;
}

}  // namespace pachinko::dld
