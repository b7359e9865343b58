#pragma once

#include "solid/solid_step.h"

namespace pachinko {

/// Adds a solid's inertia, stress and incompressibility, in terms of its own motion, which begins
/// at the unknown `first`. `body_force` is per volume, and leaves out the solid's own Force.
template <int dim>
void add_solid_equations(const SolidStep<dim>& step, int first, const Vec<dim>& body_force,
                         double fluid_viscosity, const Values& x, Assembly& assembly);

}  // namespace pachinko
