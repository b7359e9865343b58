#pragma once

#include "solid/solid.h"

namespace pachinko {

/// Whether an elastic solid's mesh is too coarse for its present shape, and may still be refined.
template <int dim>
bool needs_subdivision(const Solid<dim>& solid);

/// The same solid with each cell halved along every axis. Its shape and history are kept exactly.
template <int dim>
Solid<dim> subdivided(const Solid<dim>& solid, const Domain<dim>& domain);

}  // namespace pachinko
