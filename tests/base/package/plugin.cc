#include <deal.II/base/tensor.h>
#include <pachinko/registry.h>

#include <Sacado_Fad_DFad.hpp>

#include "slope.h"

namespace {

struct SlopeOfSquare : Slope {
  explicit SlopeOfSquare(const pachinko::Section& /*section*/) {}

  double at(double x) const override {
    const dealii::Tensor<1, 2> point({x, 0.0});
    const Sacado::Fad::DFad<double> variable(1, 0, point.norm());
    return (variable * variable).dx(0);
  }
};

const bool registered = pachinko::Registry<Slope>::add<SlopeOfSquare>("square", "Of x^2.");

}  // namespace
