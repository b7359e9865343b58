#pragma once

#include <string>

#include "simulation/checkpoint.h"
#include "simulation/state.h"

namespace pachinko {

/// Collective. Sets the checkpoint's time and, on the first rank, its state. Returns this rank's
/// cells.
template <int dim>
std::string save_state(const State<dim>& state, Checkpoint& checkpoint);

/// Collective. For a new State of the same case, on any number of ranks. Whatever the program chose
/// for itself (meshes, the contact gap, random places and sizes) comes from the checkpoint.
template <int dim>
void restore_state(const Checkpoint& checkpoint, State<dim>& state);

}  // namespace pachinko
