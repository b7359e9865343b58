#pragma once

#include <mpi.h>

#include <optional>
#include <vector>

#include "contact/settings.h"
#include "coupling/method.h"
#include "flow/boundary_settings.h"
#include "flow/fluid.h"
#include "geometry/settings.h"
#include "particle/settings.h"
#include "solver/settings.h"

namespace pachinko {

struct TimeSettings {
  double end_time = 0;
  std::optional<double> time_step;
  unsigned order = 2;
  /// How far a particle may move in a step of backward Euler, over its radius, if that is the
  /// scheme.
  std::optional<double> euler_move;
  std::optional<double> first_step;     ///< For a caller whose end time is only a bound.
  std::optional<double> stop_interval;  ///< Steps end on its multiples.
};

struct MeshSettings {
  std::optional<double> cell_size;
  std::optional<double> particle_cell_size;
  std::optional<double> wall_cell_size;
  std::optional<double> film_cell_size;
  std::optional<double> solid_cell_size;
  bool adaptive = true;
  double even_coarsening =
      1;  ///< Of the automatic size at a particle, where that fills the domain.
};

struct Discretization {
  unsigned degree = 2;  ///< Of the velocity.
  const CouplingMethod* coupling = &sharp_coupling();
};

/// All that a simulation reads from a parameter file, but for its output.
struct Settings {
  unsigned dimension = 2;
  double resolution = 1;  ///< Automatic cell sizes and time steps shrink in proportion.
  Units units;
  GeometrySettings geometry;
  Fluid fluid;
  std::vector<BoundarySettings> boundaries;
  std::vector<ParticleGroup> particles;
  ContactSettings contact;
  TimeSettings time;
  MeshSettings mesh;
  Discretization discretization;
  SolverSettings solver;
};

/// Collective. Loads the plugins too.
Settings read_settings(const Section& root, MPI_Comm comm);

}  // namespace pachinko
