#pragma once

#include <string>
#include <vector>

#include "base/expression.h"

namespace pachinko {

enum class BoundaryType { wall, velocity, traction, slip };

/// One subsection of `Boundaries`.
struct BoundarySettings {
  std::string name;
  BoundaryType type = BoundaryType::wall;
  Expression value;
  std::string place;  ///< In the input, for messages.
};

std::vector<BoundarySettings> read_boundaries(const Section& root, unsigned dimension);

/// One entry for each of the domain's boundaries; those that the input leaves out are walls.
std::vector<BoundarySettings> match_boundaries(const std::vector<BoundarySettings>& given,
                                               const std::vector<std::string>& names);

}  // namespace pachinko
