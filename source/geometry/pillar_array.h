#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "geometry/lattice.h"
#include "geometry/outline.h"

namespace pachinko {

struct Pillar {
  std::shared_ptr<const Outline> outline;  ///< Relative to the centre.
  Vec2 center;
};

/// The narrowest place between the pillar at the origin and one of its neighbours.
struct Passage {
  Vec2 neighbor;     ///< That pillar's centre.
  Vec2 from, to;     ///< On the pillar at the origin, and on the neighbour.
  double width = 0;  ///< Negative if the two overlap.
};

/// The straight channel around a finite array, with its lower corner at the origin.
struct ArrayChannel {
  unsigned columns = 1;  ///< Pillars along the flow.
  unsigned rows = 1;     ///< Pitches across the flow.
  double inlet_length = 0;
  double outlet_length = 0;
};

/// A regular array of equal pillars, seen from above. The flow is along x.
struct PillarArray {
  enum class Layout { row_shift, rotated_square };

  Layout layout = Layout::row_shift;
  Vec2 pitch;  ///< Along and across the flow.
  double row_shift = 0;
  std::shared_ptr<const Outline> outline;    ///< Of the pillar at the origin, as it stands.
  double depth = 0;                          ///< Zero in 2D.
  std::array<unsigned, 2> unit_cells{1, 1};  ///< Of a periodic array.
  std::optional<ArrayChannel> channel;       ///< Of a finite array.

  /// From one pillar to the next along the flow, and to the next across it.
  std::array<Vec2, 2> lattice_vectors() const;
  Lattice<2> cell_lattice() const;

  /// The angle by which a rotated square layout is turned; zero for a row shift layout.
  double lattice_rotation() const;

  /// The row shift over the pitch across the flow, with its sign.
  double row_shift_fraction() const { return row_shift / pitch[1]; }

  Passage passage_to(const Vec2& neighbor) const;

  /// The passages to the nearby pillars, narrowest first. Of two opposite ones, one is listed.
  std::vector<Passage> passages() const;

  /// The width of the passage to the next pillar across the flow.
  double lateral_gap() const;

  /// The upper corner of a finite array's channel.
  Vec2 channel_size() const;

  /// The pillars of a finite array. Those at a side wall are joined to it, and reach behind it.
  std::vector<Pillar> channel_pillars() const;

  /// The image in a line along the flow.
  PillarArray mirrored() const;
};

}  // namespace pachinko
