#pragma once

#include <array>
#include <limits>
#include <string>
#include <vector>

#include "report/svg.h"

namespace pachinko::dld {

/// Stands for a figure that does not exist or was not asked for.
inline constexpr double absent = std::numeric_limits<double>::quiet_NaN();

/// What the flow without particles tells.
struct EmptyCell {
  std::array<Vector2, 2> permeability{};  ///< Rows; mean velocity = -K grad p / viscosity.
  Vector2 mean_velocity{};
  double flow_angle = 0;  ///< Angles are in degrees from x.
  double bump_angle = 0;
  double pressure_drop_per_row = 0;
  double hydraulic_resistance = absent;
  double lateral_gap = 0;
  double row_shift_fraction = 0;
  double lane_fraction = 0;  ///< The first lane's share of the flux through a gap.
  double first_lane_width = absent;
  std::vector<double> lane_edges;  ///< From the pillar that particles bump on.
  std::vector<Vector2>
      flux_by_height;  ///< In 3D: through a gap, for each unit of height, up to the middle.
  double peak_shear_rate = 0;
  double reynolds_number = 0;
  double capillary_number = absent;
  double largest_bumping = 0;  ///< The largest rigid particles that fit along each kind of path.
  double largest_zigzagging = 0;
  double tracer = absent;  ///< This and the next two are critical diameters.
  double davis = absent;
  double inglis = absent;
  std::vector<std::string> outside_range;  ///< Why the two formulas may not hold.
};

namespace mode {
inline constexpr const char* zigzag = "zigzag";
inline constexpr const char* bump = "bump";
inline constexpr const char* mixed = "mixed";
inline constexpr const char* clogged = "clogged";
inline constexpr const char* failed = "failed";
}  // namespace mode

/// Where a particle of one size ends up going.
struct Orbit {
  double diameter = 0;
  std::string mode;
  double migration_angle = absent;
  long period = 0;             ///< In columns.
  long slips = 0;              ///< The rows of pillars that it drops in a period.
  double mean_speed = absent;  ///< Along x.
  double peak_deformation = absent;
  double peak_stress = absent;
  double peak_strain = absent;
  std::string turned_mode;  ///< From a start a quarter turn on, if that was tried.
  std::string note;

  /// One period, or the way to the clog.
  std::vector<Vector2> path;
  std::vector<bool> in_contact;
  std::vector<Vector2> outline;  ///< Where it is most deformed, or slowest if rigid.
};

namespace finding {
inline constexpr const char* not_sought = "not sought";
inline constexpr const char* found = "found";
inline constexpr const char* all_bump = "all bump";
inline constexpr const char* clogs_first = "clogs first";
inline constexpr const char* no_shift = "no shift";
inline constexpr const char* failed = "failed";
}  // namespace finding

/// Unit cells along and across the flow, which hold one particle and repeat.
using Block = std::array<unsigned, 2>;

/// The critical diameter of a particle that is alone in the array.
struct DiluteDiameter {
  std::string finding = finding::not_sought;
  double value = absent;
  double error = absent;
};

/// With one particle in each block of the design, but for `dilute`.
struct CriticalDiameter {
  std::string finding = finding::not_sought;
  double value = absent;
  Vector2 bracket{absent, absent};  ///< The largest seen to slip, and the smallest seen to bump.
  double coarse_value = absent;
  double coarse_level = absent;  ///< Its resolution over that of the design.
  double error = absent;
  std::string note;
  std::vector<Vector2> coarse_margins;  ///< Diameter and margin.
  std::vector<Vector2> margins;
  DiluteDiameter dilute;
  std::vector<Vector2> by_height;    ///< Height and critical diameter.
  std::vector<Vector2> bump_shares;  ///< Diameter, and the share of the flux that bumps.
};

/// All that is found out about one design.
struct Study {
  bool has_cell = false;
  double contact_gap = 0;
  Vector2 pitch{};  ///< This and the row shift are those found, if there is a target.
  double row_shift = 0;
  Block block{1, 1};
  double target = absent;
  bool meets_target = false;
  EmptyCell cell;
  CriticalDiameter critical;
  std::vector<Orbit> orbits;
  std::string failure;  ///< The first, if any part has failed.
};

}  // namespace pachinko::dld
