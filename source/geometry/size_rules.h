#pragma once

/// The automatic sizes of the coarse mesh at resolution 1.
namespace pachinko::size_rules {

/// The largest cell, over the domain's smallest extent or pitch.
inline constexpr double largest_cell = 1.0 / 8;

/// A cell on a curved wall, over the wall's radius of curvature.
inline constexpr double curved_wall_cell = 0.3;

/// A cell at a right-angled corner that juts into the fluid, over the pillar's size.
inline constexpr double corner_cell = 0.02;

inline constexpr double cells_across_passage = 4;

/// How much cells grow with the distance from a finer place.
inline constexpr double growth = 0.35;

inline constexpr double coarsening_in_3d = 1.4;
inline constexpr double least_layers = 4;

/// A cell at a pillar between a floor and a ceiling, over the depth.
inline constexpr double shallow_wall_cell = 0.5;

/// A wall cell size that the user gives is cut down to these, which a valid mesh needs.
inline constexpr double coarsest_curved_wall_cell = 0.45;
inline constexpr double fewest_cells_across_passage = 2;

/// Pillars that are closer than this, over their size, are taken to touch.
inline constexpr double narrowest_passage = 2e-4;

/// Past this many coarse cells, meshing is refused.
inline constexpr double most_coarse_cells = 2e7;

}  // namespace pachinko::size_rules
