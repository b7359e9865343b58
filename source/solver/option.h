#pragma once

#include <string>

#include "base/petsc.h"

namespace pachinko {

/// Sets a PETSc option for as long as it lives, unless the user has set it. Some settings of hypre
/// and MUMPS can be reached in no other way.
class DefaultOption {
 public:
  DefaultOption(const std::string& name, const char* value) {
    PetscBool is_set = PETSC_FALSE;
    check(PetscOptionsHasName(nullptr, nullptr, name.c_str(), &is_set));
    if (is_set == PETSC_TRUE)
      return;
    check(PetscOptionsSetValue(nullptr, name.c_str(), value));
    name_ = name;
  }
  DefaultOption(const DefaultOption&) = delete;
  DefaultOption& operator=(const DefaultOption&) = delete;
  ~DefaultOption() {
    if (!name_.empty())
      PetscOptionsClearValue(nullptr, name_.c_str());
  }

 private:
  std::string name_;
};

}  // namespace pachinko
