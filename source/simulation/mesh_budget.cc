#include "simulation/mesh_budget.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

#include "base/collectives.h"
#include "base/text.h"
#include "flow/forest.h"

namespace pachinko {
namespace {

constexpr std::size_t sample_size = 4000;
constexpr int most_halvings = 18;

/// A cell that refinement would make within a present one.
template <int dim>
struct Part {
  const Cell<dim>* cell = nullptr;
  Point<dim> unit_corner;
};

template <int dim>
double count_refined(const Mesh<dim>& mesh, const SizeField<dim>& sizes) {
  std::vector<Part<dim>> parts;
  for (const Cell<dim>& cell : mesh.owned_cells())
    parts.push_back({&cell, {}});
  auto count = static_cast<double>(parts.size());
  double weight = 1;  // How many cells each part stands for.
  std::mt19937_64 random(rank_in(mesh.comm()));
  for (int halvings = 0; halvings < most_halvings; ++halvings) {
    const double scale = std::ldexp(1, -halvings);
    std::erase_if(parts, [&](const Part<dim>& part) {
      const Point<dim> center =
          mesh.basis(*part.cell, part.unit_corner + scale * unit_center<dim>()).point;
      const double size = scale * part.cell->size;
      return size <= (1 + 1e-6) * sizes.size({center, scale * part.cell->radius}, size, {});
    });
    const auto n_split = static_cast<double>(parts.size());
    count += weight * n_split * ((1U << dim) - 1);
    if (parts.size() > sample_size) {
      std::shuffle(parts.begin(), parts.end(), random);
      parts.resize(sample_size);
      weight *= n_split / sample_size;
    }
    for (const Part<dim>& part : std::exchange(parts, {}))
      for (unsigned child = 0; child < (1U << dim); ++child)
        parts.push_back({part.cell, part.unit_corner + scale / 2 * unit_node<dim>(child, 1)});
  }
  return count;
}

}  // namespace

MeshTooLarge::MeshTooLarge(double cells, double most_cells, const std::string& remedy)
    : InputError(
          "The mesh would have " +
          (std::isfinite(cells) ? format_number(cells, 2) + " cells or more" : "countless cells") +
          ", and only " + format_number(most_cells, 2) + " fit in memory. " + remedy),
      cells_(cells) {}

template <int dim>
void check_refinement_fits(const Mesh<dim>& mesh, const SizeField<dim>& sizes, double most_cells) {
  if (const double cells = reduced(count_refined(mesh, sizes), MPI_SUM, mesh.comm());
      cells > most_cells)
    throw MeshTooLarge(cells, most_cells);
}

template void check_refinement_fits(const Mesh<2>&, const SizeField<2>&, double);
template void check_refinement_fits(const Mesh<3>&, const SizeField<3>&, double);

}  // namespace pachinko
