#pragma once

#include <optional>
#include <vector>

#include "flow/boundary_conditions.h"
#include "flow/developed_profile.h"

namespace pachinko {

/// The velocities that the boundaries fix on one mesh. All that is done with it is collective.
///
/// Where boundaries meet, a wall wins, so that nothing leaks, and given velocities are averaged.
/// The nodes within each boundary then make up for the flux that this and interpolation have lost.
template <int dim>
class GivenVelocities {
 public:
  /// `conditions` must outlive it.
  GivenVelocities(const BoundaryConditions<dim>& conditions, const Mesh<dim>& mesh, Fluid fluid);

  void impose(const Mesh<dim>& mesh, double time, Values& x, std::vector<Role>& roles);

 private:
  /// A boundary of the type velocity or flow rate.
  struct Port {
    unsigned boundary = 0;
    BoundaryNodes<dim> nodes;
    /// The outward unit vector along which each node may be moved; zero if it is not free to.
    std::vector<Vec<dim>> directions;
    std::optional<DevelopedProfile<dim>> profile;
    std::optional<Values> speeds;  ///< The profile's last answer.
  };

  void find_ports(const Mesh<dim>& mesh);
  Values interpolate(const Mesh<dim>& mesh, double time) const;
  void restore_flux(const Mesh<dim>& mesh, const Port& port, double time, Values& u) const;
  void set_flow_rate(const Mesh<dim>& mesh, Port& port, double time, Values& u) const;
  bool add_flux(const Mesh<dim>& mesh, const Port& port, const Values& shape, double flux,
                Values& u) const;

  const std::vector<BoundarySettings>& boundaries_;
  Fluid fluid_;
  std::vector<int> fixed_;
  std::vector<bool> rests_;  ///< For each unknown: whether a wall holds it.
  std::vector<Port> ports_;
  std::optional<double> time_;  ///< Of values_.
  Values values_;               ///< Of the fixed unknowns.
};

}  // namespace pachinko
