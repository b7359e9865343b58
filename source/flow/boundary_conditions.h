#pragma once

#include <optional>
#include <vector>

#include "flow/boundary_settings.h"
#include "flow/navier_stokes.h"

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

/// Visits the Gauss points, `n` in each direction, of this rank's boundary faces.
template <int dim, typename Visitor>
void for_each_boundary_point(const Mesh<dim>& mesh, unsigned n, const Visitor& visit) {
  for (const Cell<dim>& cell : mesh.owned_cells())
    for (unsigned face = 0; face < 2 * dim; ++face) {
      if (cell.boundary[face] < 0)
        continue;
      for (const auto& q : gauss_rule<dim - 1>(n)) {
        const Basis<dim> basis = mesh.basis(cell, face_to_cell<dim>(q.unit, face));
        const Vec<dim> area = basis.area_normal(face);
        visit(BoundaryPoint<dim>{cell, face, basis, area / area.norm(), q.weight * area.norm()});
      }
    }
}

/// The conditions on the domain's boundaries.
template <int dim>
class BoundaryConditions {
 public:
  /// Collective. Throws InputError if the flow has no solution, as with an inflow and no outlet.
  BoundaryConditions(const std::vector<BoundarySettings>& given, const Domain<dim>& domain,
                     const Mesh<dim>& mesh, double end_time);

  const std::vector<BoundarySettings>& all() const { return boundaries_; }

  /// For each boundary: whether no fluid crosses it, so that it stops particles.
  const std::vector<bool>& solid() const { return solid_; }

  /// Whether no boundary sets the level of the pressure.
  bool is_closed() const;

  /// Whether a face's condition fixes that component of the velocity.
  bool fixes(const Cell<dim>& cell, unsigned face, int component) const;

  /// Collective. Sets the velocities that are given, and marks them as fixed.
  void impose(const Mesh<dim>& mesh, double time, Values& x, std::vector<Role>& roles) const;

  /// Adds tractions, and slip along walls that follow no axis.
  void add_terms(const NavierStokes<dim>& flow, const Values& x, Assembly& assembly) const;

  /// The given traction, less its hydrostatic part.
  Vec<dim> traction(const NavierStokes<dim>& flow, const BoundaryPoint<dim>& at) const;

 private:
  Vec<dim> value(unsigned boundary, const Point<dim>& point, double time) const;
  void check_flow_rates(const Mesh<dim>& mesh, double end_time);

  std::vector<BoundarySettings> boundaries_;
  std::vector<bool> solid_;
};

}  // namespace pachinko
