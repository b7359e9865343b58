#pragma once

#include <exception>
#include <utility>

#include "base/petsc.h"

// An exception must not unwind PETSc's C frames. It waits here while they return an error code.

namespace pachinko {

inline thread_local std::exception_ptr exception_from_callback;

/// Runs the body of a function that PETSc calls.
template <typename Body>
PetscErrorCode as_callback(const Body& body) noexcept {
  try {
    body();
    return PetscErrorCode{};
  } catch (...) {
    if (!std::exchange(exception_from_callback, std::current_exception()))
      PetscPushErrorHandler(PetscReturnErrorHandler, nullptr);  // It prints no traceback.
    return PETSC_ERR_USER;
  }
}

/// Takes the place of check() for a PETSc function that calls back, and throws what was caught.
inline void check_with_callbacks(PetscErrorCode code) {
  if (exception_from_callback) {
    PetscPopErrorHandler();
    std::rethrow_exception(std::exchange(exception_from_callback, nullptr));
  }
  check(code);
}

}  // namespace pachinko
