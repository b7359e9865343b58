#pragma once

#include <vector>

#include "base/collectives.h"
#include "flow/navier_stokes.h"
#include "solid/solid_step.h"

namespace pachinko {

/// One rank's part of the motion of a surface point along a direction.
struct PointMotion {
  struct Term {
    int unknown = 0;
    double velocity = 0;
    double displacement = 0;
  };
  std::vector<Term> terms;
  /// Added to the terms' displacements, it gives the distance from the predicted pose.
  double offset = 0;
};

/// The solids' part in the system of one time step. Constructing one is collective.
template <int dim>
class Coupling {
 public:
  virtual ~Coupling() = default;

  /// How many unknowns each solid adds. They follow the driving force's.
  virtual std::vector<int> unknown_counts() const = 0;

  virtual FluidPart<dim> fluid_part(unsigned cell) const = 0;

  /// Whether a solid changes the cell's equations.
  virtual bool touches(unsigned cell) const = 0;

  /// Collective. Writes the solids' first guess, and fixes the unknowns that have no equation.
  virtual void start(Values& x, std::vector<Role>& roles) = 0;

  virtual void add_terms(const Values& x, Assembly& assembly) const = 0;

  virtual PointMotion motion_along(unsigned solid, const Footprint<dim>& footprint,
                                   const Vec<dim>& direction) const = 0;

  /// Collective. Moves the solids, and leaves their velocity in the flow field that they cover.
  virtual std::vector<SolidLevel<dim>> finish(Values& x) const = 0;
};

/// The rank that adds the terms of a solid that need no background cell, and owns its unknowns.
inline int owner_of_solid(std::size_t solid, MPI_Comm comm) {
  return static_cast<int>(solid % ranks_in(comm));
}

}  // namespace pachinko
