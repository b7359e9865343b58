#include "pachinko/solid_law.h"

namespace pachinko {
namespace {

class MooneyRivlin : public EnergyLaw {
 public:
  explicit MooneyRivlin(const Section& particle)
      : share_(particle.number("Second invariant share", 0.2, Range::non_negative,
                               "Mooney-Rivlin: the share s, from 0 to 1, of the second term.")) {
    if (share_ > 1)
      particle.fail("Second invariant share", "it is above 1. Give a share from 0 to 1.");
  }

  Energy energy(const Deformation<Energy>& deformation) const override {
    return 0.5 * (1 - share_) * (deformation.first_invariant() - 3.0) +
           0.5 * share_ * (deformation.second_invariant() - 3.0);
  }

 private:
  double share_;
};

const bool mooney_rivlin_is_registered = Registry<SolidLaw>::add<MooneyRivlin>(
    "Mooney-Rivlin", "The energy is G ((1 - s) (I1 - 3) + s (I2 - 3)) / 2.");

}  // namespace
}  // namespace pachinko
