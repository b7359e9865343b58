#pragma once

#include <memory>

#include "solver/jacobian.h"
#include "solver/multifrontal.h"

namespace pachinko {

/// Multifrontal factors on several ranks, by substructuring. Each rank eliminates its interior, and
/// the first factorises what that leaves on the interfaces between them. Every call is collective.
///
/// They are for the inner unknowns that are not fixed, and a solve touches no other row. The result
/// is null if the interfaces are too much for one rank.
std::unique_ptr<Factors> plan_substructures(const Jacobian& jacobian, bool is_symmetric,
                                            Multifrontal::Precision precision);

}  // namespace pachinko
