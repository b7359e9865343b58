#pragma once

#include <optional>
#include <vector>

#include "dld/motion.h"

namespace pachinko::dld {

/// A particle's centre passing a gate.
struct Crossing {
  long column = 0;
  long row = 0;
  double offset = 0;  ///< From the pillar of that row.
  double time = 0;
  Vec2 position;
  std::size_t snapshot = 0;  ///< The first one after it.
};

/// One particle, followed from gate to gate.
class Trajectory {
 public:
  Trajectory(const ArrayFrame& frame, const Particles& particles, double diameter,
             const Vec2& start);

  /// Takes a step. False once the particle is stuck.
  bool advance();

  const std::vector<Snapshot>& snapshots() const { return snapshots_; }
  const std::vector<Crossing>& crossings() const { return crossings_; }

  /// Whether the latest step passed a gate.
  bool has_just_crossed() const {
    return !crossings_.empty() && crossings_.back().snapshot + 1 == snapshots_.size();
  }

  /// Whether it reaches its first gate as if it had slid along the whole pillar.
  bool forgets_start() const { return forgets_start_; }

 private:
  void note_crossing(long column);
  bool is_stuck();

  const ArrayFrame* frame_;
  double diameter_;
  Motion motion_;
  bool forgets_start_;
  std::vector<Snapshot> snapshots_;
  std::vector<Crossing> crossings_;
  std::size_t watched_since_ = 0;
  double earlier_headway_ = 0;
};

/// Starts a particle on the innermost of the paths through gate (0, 0): that on which it slides
/// along the pillar until the flow lifts it off. Empty if the particle has no room there.
std::optional<Trajectory> start_on_pillar(const ArrayFrame& frame, const Particles& particles,
                                          double diameter);

/// Whether sliding along one pillar wipes out its past.
bool has_short_memory(const ArrayFrame& frame, const Particles& particles, double diameter);

}  // namespace pachinko::dld
