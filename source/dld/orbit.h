#pragma once

#include "dld/motion.h"
#include "dld/results.h"

namespace pachinko::dld {

/// Positive if a particle that has bumped keeps its row at the next pillar. Its size is the speed
/// at which the particle first slides along that pillar, over the mean speed. That vanishes on the
/// dividing path, so the margin is continuous where its sign changes. It is minus infinity if the
/// particle does not get so far, or is wedged there.
double bump_margin(const ArrayFrame& frame, const Particles& particles, double diameter);

/// Follows a particle until it passes a gate where it has passed an earlier one.
Orbit find_orbit(const ArrayFrame& frame, const Particles& particles, double diameter,
                 Units units = {});

}  // namespace pachinko::dld
