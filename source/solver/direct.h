#pragma once

#include <petscksp.h>

#include <string>

namespace pachinko {

/// Whether the user has given an option for MUMPS under this prefix, and so counts on it.
bool has_mumps_options(const std::string& prefix);

/// Makes `pc` a factorisation by MUMPS. Users' options may change it afterwards.
void choose_mumps(PC pc, bool symmetric);

/// Collective. Sets `pc` up, and gives MUMPS more working memory for as long as it asks for it.
/// False if the matrix is singular. Throws RunError if the factors do not fit in memory.
bool factorise(PC pc);

}  // namespace pachinko
