#include "flow/separator.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/collectives.h"

namespace pachinko {
namespace {

// The domain is cut once in each slab, at the best of its planes.
constexpr int n_slabs = 8;
constexpr int planes_per_slab = 61;
constexpr int n_planes = n_slabs * planes_per_slab;

template <int dim>
Values cells_on_planes(const Mesh<dim>& mesh, int axis, double lower, double upper) {
  Values counts(n_planes);
  const auto planes_below = [&](const Point<dim>& point) {
    return std::clamp<long>(std::lround(n_planes * (point[axis] - lower) / (upper - lower)), 0,
                            n_planes);
  };
  for (const Cell<dim>& cell : mesh.owned_cells()) {
    const auto [first, last] =
        std::minmax_element(cell.map.nodes.begin(), cell.map.nodes.end(),
                            [&](const auto& a, const auto& b) { return a[axis] < b[axis]; });
    for (long plane = planes_below(*first); plane < planes_below(*last); ++plane)
      counts[plane] += 1;
  }
  reduce_in_place(counts, MPI_SUM, mesh.comm());
  return counts;
}

}  // namespace

template <int dim>
double separator_cells(const Mesh<dim>& mesh, const Domain<dim>& domain) {
  const auto [lower, upper] = domain.bounds();
  double best = std::numeric_limits<double>::infinity();
  for (int axis = 0; axis < dim; ++axis) {
    const Values counts = cells_on_planes(mesh, axis, lower[axis], upper[axis]);
    double longest = 0;
    for (auto slab = counts.begin(); slab != counts.end(); slab += planes_per_slab)
      longest = std::max(longest, *std::min_element(slab, slab + planes_per_slab));
    best = std::min(best, longest);
  }
  // A ring falls apart only at the second cut.
  return domain.lattice().periods().empty() ? best : 2 * best;
}

template double separator_cells(const Mesh<2>&, const Domain<2>&);
template double separator_cells(const Mesh<3>&, const Domain<3>&);

}  // namespace pachinko
