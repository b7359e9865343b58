#include "flow/boundary_settings.h"

#include <algorithm>

#include "base/text.h"
#include "pachinko/errors.h"

namespace pachinko {

std::vector<BoundarySettings> read_boundaries(const Section& root, unsigned dimension) {
  const std::vector<std::string> types{"wall", "velocity", "traction", "slip"};
  std::vector<BoundarySettings> result;
  for (const Section& section :
       root.subsection("Boundaries")
           .named_subsections(
               "left",
               "One subsection for each boundary that is no plain wall. A box has left, right, "
               "bottom, "
               "top, back, front and pillars; a mesh file has its physical names.")) {
    BoundarySettings& boundary = result.emplace_back();
    boundary.name = section.name();
    boundary.place = section.where();
    const std::string type = section.choice(
        "Type", types, "A wall at rest, a given velocity, a given traction, or free slip.");
    boundary.type =
        static_cast<BoundaryType>(std::find(types.begin(), types.end(), type) - types.begin());
    boundary.value = Expression(
        section, "Function expression", dimension,
        "The velocity or traction in x, y, z and t, with semicolons between components.");
    if (section.is_set("Function expression") && !section.is_set("Type"))
      section.fail("Function expression",
                   "a wall takes no expression. Set Type to velocity or traction.");
  }
  return result;
}

std::vector<BoundarySettings> match_boundaries(const std::vector<BoundarySettings>& given,
                                               const std::vector<std::string>& names) {
  std::vector<BoundarySettings> result(names.size());
  for (const BoundarySettings& boundary : given) {
    const auto match = std::find_if(names.begin(), names.end(), [&](const std::string& name) {
      return folded(name) == folded(boundary.name);
    });
    if (match == names.end())
      throw InputError(boundary.place + ": the geometry has no boundary " +
                       in_quotes(boundary.name) + " (a periodic side is none)." +
                       suggestion(boundary.name, names));
    result[match - names.begin()] = boundary;
  }
  for (std::size_t b = 0; b < names.size(); ++b)
    result[b].name = names[b];
  return result;
}

}  // namespace pachinko
