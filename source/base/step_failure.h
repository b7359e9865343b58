#pragma once

#include "pachinko/errors.h"

namespace pachinko {

/// A failure that a shorter time step may avoid. Every rank throws it together.
class StepFailure : public RunError {
 public:
  using RunError::RunError;
};

}  // namespace pachinko
