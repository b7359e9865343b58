#pragma once

#include <map>
#include <vector>

#include "coupling/coupling.h"
#include "coupling/projection.h"
#include "flow/forest.h"

namespace pachinko {

/// By the solid's id. They last from step to step.
template <int dim>
using Projections = std::map<unsigned, Projection<dim>>;

/// The coupling of Wang et al.: the solids' terms are integrated at the Gauss points of their own
/// meshes with the background's basis, and the velocity returns to them by L2 projection.
template <int dim>
class QuadratureCoupling : public Coupling<dim> {
 public:
  QuadratureCoupling(const NavierStokes<dim>& flow, const Forest<dim>& forest,
                     const std::vector<SolidStep<dim>>& solids, Projections<dim>& projections);

  std::vector<int> unknown_counts() const override { return std::vector<int>(solids_.size()); }
  FluidPart<dim> fluid_part(unsigned cell) const override;
  bool touches(unsigned cell) const override { return points_.contains(cell); }
  void start(Values& /*x*/, std::vector<Role>& /*roles*/) override {}
  void add_terms(const Values& x, Assembly& assembly) const override;
  PointMotion motion_along(unsigned solid, const Footprint<dim>& footprint,
                           const Vec<dim>& direction) const override;
  std::vector<SolidLevel<dim>> finish(Values& x) const override;

 private:
  /// A solid's Gauss point in one of this rank's cells.
  struct Located {
    unsigned solid = 0;
    unsigned solid_cell = 0;
    unsigned index = 0;
    Point<dim> unit;
    double weight = 0;
    Vec<dim> arm;
    Vec<dim> known_velocity;
    Matrix<dim> known_gradient;  ///< F = known + gamma * velocity gradient * posed
    Matrix<dim> posed_gradient;
    bool is_held = false;
  };

  unsigned locate(const Forest<dim>& forest, unsigned solid);
  void add_point(const Cell<dim>& cell, const Located& point, const Values& x, Block& block) const;
  Matrix<dim> new_gradient(const Located& point, const Matrix<dim>& velocity_gradient) const;

  /// The solid's motion from the velocity at all its Gauss points.
  Values project(unsigned solid, const std::vector<Vec<dim>>& velocity) const;

  const NavierStokes<dim>& flow_;
  const Mesh<dim>& mesh_;
  const std::vector<SolidStep<dim>>& solids_;
  Projections<dim>& projections_;
  std::map<unsigned, std::vector<Located>> points_;  ///< By background cell.
  std::vector<Moments<dim>> moments_;
};

}  // namespace pachinko
