#pragma once

#include <cmath>

#include "flow/mesh.h"

namespace pachinko {

template <int dim>
struct BoundaryPoint {
  const Cell<dim>& cell;
  unsigned face;
  Basis<dim> basis;
  Vec<dim> normal;  ///< Out of the domain.
  double weight;

  unsigned boundary() const { return cell.boundary[face]; }
};

/// Calls visit(cell, face) for this rank's boundary faces.
template <int dim, typename Visitor>
void for_each_boundary_face(const Mesh<dim>& mesh, const Visitor& visit) {
  for (const Cell<dim>& cell : mesh.owned_cells())
    for (unsigned face = 0; face < 2 * dim; ++face)
      if (cell.boundary[face] >= 0)
        visit(cell, face);
}

/// The same for the faces of one boundary.
template <int dim, typename Visitor>
void for_each_face_of(const Mesh<dim>& mesh, unsigned boundary, const Visitor& visit) {
  for_each_boundary_face(mesh, [&](const Cell<dim>& cell, unsigned face) {
    if (cell.boundary[face] == static_cast<int>(boundary))
      visit(cell, face);
  });
}

/// Visits the Gauss points, `n` in each direction, of one face.
template <int dim, typename Visitor>
void for_each_face_point(const Mesh<dim>& mesh, const Cell<dim>& cell, unsigned face, unsigned n,
                         const Visitor& visit) {
  for (const auto& q : gauss_rule<dim - 1>(n)) {
    const Basis<dim> basis = mesh.basis(cell, face_to_cell<dim>(q.unit, face));
    const Vec<dim> area = basis.area_normal(face);
    visit(BoundaryPoint<dim>{cell, face, basis, area / area.norm(), q.weight * area.norm()});
  }
}

/// The same for all of this rank's boundary faces.
template <int dim, typename Visitor>
void for_each_boundary_point(const Mesh<dim>& mesh, unsigned n, const Visitor& visit) {
  for_each_boundary_face(mesh, [&](const Cell<dim>& cell, unsigned face) {
    for_each_face_point(mesh, cell, face, n, visit);
  });
}

/// The axis that a face is normal to, or -1.
template <int dim>
int normal_axis(const Cell<dim>& cell, unsigned face) {
  constexpr double flatness = 1e-9;
  const unsigned stride = power(3, static_cast<int>(face / 2));
  const unsigned corner = 2 * stride * (face % 2);
  for (int axis = 0; axis < dim; ++axis) {
    bool is_level = true;
    for (unsigned block = corner; block < quadratic_nodes<dim> && is_level; block += 3 * stride)
      for (unsigned node = block; node < block + stride && is_level; ++node)
        is_level = std::abs(cell.map.nodes[node][axis] - cell.map.nodes[corner][axis]) <=
                   flatness * cell.size;
    if (is_level)
      return axis;
  }
  return -1;
}

/// A velocity's norm, even where its square would underflow.
template <int dim>
double speed_of(const Vec<dim>& velocity) {
  return std::hypot(velocity[0], velocity[1], dim == 3 ? velocity[dim - 1] : 0.);
}

/// A velocity crosses a boundary if more than this share of it is normal. Less may be no more than
/// the mesh's error in the normal of a sliding wall.
inline constexpr double least_crossing_share = 1e-2;

}  // namespace pachinko
