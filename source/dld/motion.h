#pragma once

#include <mpi.h>

#include <functional>
#include <memory>
#include <vector>

#include "dld/array_frame.h"
#include "dld/design.h"

namespace pachinko::dld {

/// A particle at the end of a step, seen from above.
struct Snapshot {
  double time = 0;
  Vec2 position, velocity;
  bool in_contact = false;
  double deformation = 0;
  double stress = 0;
  std::vector<Vector2> outline{};
  double strain = 0;
};

/// Each call takes a step.
using Motion = std::function<Snapshot()>;

/// Particles of one material, in any size.
struct Particles {
  std::function<Motion(double diameter, const Vec2& center)> release;
  bool deforms = false;
  bool has_inertia = false;
  bool is_round = true;
  /// For one that has a memory: how long it lasts, by the diameter. Empty if it does not fade.
  std::function<double(double diameter)> memory_time{};

  /// Whether its diameter alone tells where it touches and where it fits.
  bool is_bead() const { return is_round && !deforms; }

  /// Whether the way ahead depends on anything but the present place.
  bool has_memory() const { return has_inertia || !is_bead(); }
};

/// The simulation of one particle. `refinement` scales the design's resolution.
Settings particle_settings(const Design& design, double diameter, const Vec2& center,
                           double refinement);

/// Releasing and moving them is collective. `between_steps` may throw.
Particles simulated_particles(const Design& design, double refinement, MPI_Comm comm,
                              const std::function<void()>& between_steps);

}  // namespace pachinko::dld
