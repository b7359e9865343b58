#pragma once

#include <vector>

#include "contact/contacts.h"
#include "flow/fluid.h"
#include "solid/solid_step.h"

namespace pachinko {

/// Frictionless, plastic contact at a distance: which gaps a step must hold, and how exactly.
class ContactLaw {
 public:
  /// `resolution` tightens its tolerances. A gap of zero turns contact off.
  ContactLaw(double gap, const Fluid& fluid, double resolution)
      : gap_(gap), fluid_(fluid), resolution_(resolution) {}

  /// With the reach within which an obstacle may touch it during a step.
  template <int dim>
  Body<dim> body(const Solid<dim>& solid, const Surface<dim>& surface) const;

  /// Turns the approaches of the predicted poses into the step's constraints. `peak_speed` is the
  /// greatest that a particle has had.
  template <int dim>
  void constrain_step(const std::vector<SolidStep<dim>>& solids, double peak_speed,
                      std::vector<Approach<dim>>& approaches) const;

  /// The same for an instant, in which only what touches is held, and only from closing in.
  template <int dim>
  void constrain_instant(std::vector<Approach<dim>>& approaches) const;

  /// Whether a contact that pushed has stopped a solid so abruptly that its past must be forgotten.
  /// A multistep formula would otherwise throw it off again.
  template <int dim>
  bool is_impact(const std::vector<SolidStep<dim>>& solids, const Approach<dim>& contact) const;

  /// The narrowest gap that a step may be predicted to end with.
  double least_predicted_gap(double present_gap, bool has_error_control) const;

  /// How much farther a step has let a solid into the contact gap, over what is allowed.
  template <int dim>
  double relative_error(const Solid<dim>& solid, double present_gap, double new_gap) const;

  /// Throws StepFailure if a step has not held the gap.
  template <int dim>
  void check(const Solid<dim>& solid, double present_gap, double new_gap) const;

  /// How much nearer than the gap a solid may come between its constraints.
  template <int dim>
  double slack(const Solid<dim>& solid) const;

  /// For each solid: the torque for each radian with which its contacts may resist a turn, if it is
  /// wedged so hard that a step of this length could not follow that. Otherwise zero.
  template <int dim>
  std::vector<double> wedging(const std::vector<Solid<dim>>& solids,
                              const std::vector<Touch>& touches, double time_step) const;

 private:
  template <int dim>
  double coasting_time(const Solid<dim>& solid) const;

  double gap_;
  const Fluid& fluid_;
  double resolution_;
};

/// Each solid's narrowest, or infinity.
template <int dim>
std::vector<double> narrowest_gaps(const std::vector<Approach<dim>>& approaches,
                                   std::size_t n_solids);

}  // namespace pachinko
