#pragma once

#include <vector>

#include "coupling/coupling.h"
#include "coupling/cut_cells.h"
#include "coupling/ghost_penalties.h"

namespace pachinko {

/// Integrates the fluid over exactly the part of each cell that it fills, and each particle over
/// its own mesh. The velocity may then have a kink, and the pressure a jump, anywhere in a cell.
template <int dim>
class SharpCoupling : public Coupling<dim> {
 public:
  explicit SharpCoupling(const CouplingInput<dim>& input);

  FluidPart<dim> fluid_part(unsigned cell) const override;
  bool touches(unsigned cell) const override { return cut_of_[cell] != nullptr; }
  void start(Values& x, std::vector<Role>& roles) override;
  void add_terms(const Values& x, Assembly& assembly) const override;
  PointMotion motion_along(unsigned particle, const LoadPatch<dim>& load_patch,
                           const Vec<dim>& direction) const override;
  std::vector<ParticleLevel<dim>> finish(Values& x) const override;

 private:
  bool holds_fluid(unsigned cell) const { return !cut_of_[cell] || !cut_of_[cell]->is_covered(); }
  bool carries_velocity(unsigned cell) const;
  void check_resolution() const;
  void make_ghost_penalties();
  void fill_covered(const std::vector<ParticleLevel<dim>>& levels, Values& x) const;

  const NavierStokes<dim>& flow_;
  const Mesh<dim>& mesh_;
  const std::vector<ParticleStep<dim>>& particles_;
  const Layout& layout_;
  CutCells<dim> cuts_;
  std::vector<const CutCell<dim>*> cut_of_;
  GhostPenalties<dim> ghost_penalties_;
  Values pressure_balance_;
  std::vector<int> covered_unknowns_;
};

}  // namespace pachinko
