#pragma once

#include <Sacado.hpp>

#include "pachinko/parameters.h"
#include "pachinko/registry.h"

namespace pachinko {

/// A generalised Newtonian fluid. Register it with Registry<FluidLaw>::add; its constructor gets
/// the `Fluid` subsection.
class FluidLaw {
 public:
  /// A real number that carries its derivative along.
  using Number = Sacado::Fad::SFad<double, 1>;

  virtual ~FluidLaw() = default;

  /// The viscosity in units of `Fluid/Viscosity`. The argument is 2 D:D, and may be zero.
  virtual Number viscosity(const Number& shear_rate_squared) const = 0;
};

}  // namespace pachinko
