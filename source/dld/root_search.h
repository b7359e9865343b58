#pragma once

#include <functional>
#include <limits>
#include <vector>

#include "dld/results.h"

namespace pachinko::dld {

/// Of a function of a positive variable, which is negative below the root and positive above it.
struct Root {
  enum class Place { within, below_range, above_range };

  Place place = Place::within;
  double value = absent;            ///< Outside the range, the nearer end of it.
  Vector2 bracket{absent, absent};  ///< The nearest trials with each sign.
  double slope = absent;            ///< By the logarithm of the variable.
  std::vector<Vector2> trials;      ///< The variable and the function, in ascending order.
};

struct RootSearch {
  double least = 0;
  double most = 0;
  double guess = 0;
  double tolerance = 0;         ///< The bracket's width over the root.
  double slope = absent;        ///< If it is known, the guess is taken to be close.
  double least_slope = absent;  ///< If not, a likely bound on it shortens the first step.
  /// For a function that may jump at its root. The guess is taken to be close, and sizes are
  /// ignored.
  bool bisects = false;
  /// A value larger than this is too far from zero for a slope alone to place the root.
  double straight_within = std::numeric_limits<double>::infinity();
  /// If not, a wider bracket will do once interpolation has all but hit the root.
  bool needs_bracket = true;
};

/// Trusts the function's sign. Its size only speeds the search, and may be noisy or infinite.
Root find_root(const std::function<double(double)>& function, const RootSearch& search);

/// For a function that is smooth and costly, with a known slope. Takes secant steps until one is
/// short, and does not try where that leads; the bracket is then the range in which the root should
/// lie. If the steps do not settle, it bisects to 3 %.
Root estimate_root(const std::function<double(double)>& function, const RootSearch& search);

}  // namespace pachinko::dld
