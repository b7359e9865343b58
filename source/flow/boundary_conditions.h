#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "flow/boundary_nodes.h"
#include "flow/boundary_points.h"
#include "flow/boundary_settings.h"
#include "flow/boundary_survey.h"
#include "flow/navier_stokes.h"

namespace pachinko {

template <int dim>
class GivenVelocities;

/// The conditions on the domain's boundaries.
template <int dim>
class BoundaryConditions {
 public:
  /// Collective. Throws InputError if the flow has no solution, as with an inflow and no outlet.
  /// `domain` must outlive it.
  BoundaryConditions(const std::vector<BoundarySettings>& given, const Domain<dim>& domain,
                     const Mesh<dim>& mesh, double end_time);
  ~BoundaryConditions();

  /// Collective. To be called for each mesh, the first too, before anything is imposed on it.
  void follow(const Mesh<dim>& mesh, const Fluid& fluid);

  const std::vector<BoundarySettings>& all() const { return boundaries_; }

  /// For each boundary: whether no fluid crosses it, so that it stops particles.
  const std::vector<bool>& solid() const { return solid_; }

  /// Whether no boundary sets the level of the pressure.
  bool is_closed() const;

  /// Sentences for the user, the same on all ranks. They are there after the first follow().
  std::vector<std::string> warnings() const { return warnings_; }

  /// Whether the condition allows fluid to leave at this point and time.
  bool lets_out(unsigned boundary, const Point<dim>& point, const Vec<dim>& outward,
                double time) const;

  /// A few points spread over the inside of a boundary, the same on any number of ranks.
  const std::vector<Vector3>& sample_points(unsigned boundary) const {
    return surveys_[boundary].sample_points;
  }

  double area(unsigned boundary) const { return surveys_[boundary].area; }

  /// Whether a face's condition fixes that component of the velocity.
  bool fixes(const Cell<dim>& cell, unsigned face, int component) const;

  /// Whether a penalty holds a face's condition, since its direction follows no axis.
  bool is_penalised(const Cell<dim>& cell, unsigned face) const;

  /// Collective. Sets the velocities that are given, and marks them as fixed.
  void impose(const Mesh<dim>& mesh, double time, Values& x, std::vector<Role>& roles) const;

  /// Adds tractions, pressures and the penalties.
  void add_terms(const NavierStokes<dim>& flow, const Values& x, Assembly& assembly) const;

  void add_penalties(const NavierStokes<dim>& flow, const Values& x, Assembly& assembly) const;

  /// The given traction or pressure, less its hydrostatic part. Zero on other boundaries.
  Vec<dim> traction(const NavierStokes<dim>& flow, const BoundaryPoint<dim>& at) const;

 private:
  const Domain<dim>& domain_;
  std::vector<BoundarySettings> boundaries_;
  std::vector<bool> solid_;
  std::vector<BoundarySurvey> surveys_;
  std::vector<std::string> warnings_;

  std::unique_ptr<GivenVelocities<dim>> velocities_;
  std::vector<BoundaryNodes<dim>> penalised_nodes_;  ///< For each boundary of the type pressure.
};

}  // namespace pachinko
