#pragma once

#include <stdexcept>

namespace pachinko {

/// Bad input. Every rank throws it together; the drivers print it once and exit with status 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A run that cannot go on. Every rank throws it together; the drivers exit with status 1.
class RunError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace pachinko
