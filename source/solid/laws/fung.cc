#include "pachinko/solid_law.h"

namespace pachinko {
namespace {

class Fung : public EnergyLaw {
 public:
  explicit Fung(const Section& particle)
      : stiffening_(particle.number("Stiffening", 1, Range::positive, "Fung: the exponent b.")) {}

  Energy energy(const Deformation<Energy>& deformation) const override {
    return (exp(stiffening_ * (deformation.first_invariant() - 3.0)) - 1.0) / (2 * stiffening_);
  }

 private:
  double stiffening_;
};

const bool fung_is_registered = Registry<SolidLaw>::add<Fung>(
    "Fung", "Stiffens with strain: the energy is G (exp(b (I1 - 3)) - 1) / (2 b).");

}  // namespace
}  // namespace pachinko
