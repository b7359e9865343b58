#include "flow/boundary_nodes.h"

#include "flow/boundary_points.h"

namespace pachinko {

template <int dim>
BoundaryNodes<dim> boundary_nodes(const Mesh<dim>& mesh, unsigned boundary) {
  Values marks(mesh.unknowns().n_local());
  Values areas(marks.size());
  for_each_face_of(mesh, boundary, [&](const Cell<dim>& cell, unsigned face) {
    for_each_face_point(mesh, cell, face, 3, [&](const BoundaryPoint<dim>& at) {
      for (unsigned i = 0; i < mesh.n_velocity_nodes(); ++i) {
        if (!node_is_on_face(i, face, mesh.degree()))
          continue;
        marks[cell.velocity[i]] = 1;
        for (int d = 0; d < dim; ++d)
          areas[cell.velocity[i] + d] += at.weight * at.basis.velocity.value[i] * at.normal[d];
      }
    });
  });
  mesh.unknowns().sum_copies(marks);
  mesh.unknowns().sum_copies(areas);

  BoundaryNodes<dim> nodes;
  for (int i = 0; i < std::ssize(marks); ++i)
    if (marks[i] > 0) {
      nodes.unknowns.push_back(i);
      nodes.areas.push_back(vector_at<dim>(areas, i));
    }
  return nodes;
}

template BoundaryNodes<2> boundary_nodes(const Mesh<2>&, unsigned);
template BoundaryNodes<3> boundary_nodes(const Mesh<3>&, unsigned);

}  // namespace pachinko
