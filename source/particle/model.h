#pragma once

#include <optional>
#include <string>
#include <vector>

#include "geometry/domain.h"
#include "numerics/assembly.h"
#include "particle/settings.h"

namespace pachinko {

template <int dim>
class Particle;
template <int dim>
class ParticleStep;

/// What acts on a particle besides the fluid at its surface.
template <int dim>
struct ParticleLoad {
  Vec<dim> body_force;  ///< For each unit of volume.
  double fluid_viscosity = 0;
};

/// The stress at a point of a particle: 2 viscosity D + modulus * elastic.value.
template <int dim>
struct PointLaw {
  double viscosity = 0;
  double modulus = 0;
  Stress<dim> elastic{};
};

/// The mechanics of one kind of particle. Other layers ask it for properties and terms, and never
/// for its kind. A model keeps no data: its constants are in the particle's Substance.
template <int dim>
class ParticleModel {
 public:
  virtual ~ParticleModel() = default;

  /// Whether each node has a velocity of its own, beyond the rigid motion.
  virtual bool deforms() const = 0;

  /// Whether its matter moves through its mesh, so that a node's velocity is not the node's own.
  virtual bool flows() const { return false; }

  /// Turns the rates in a step's solved motion into those at which the nodes move.
  virtual void move_mesh(const ParticleStep<dim>& /*step*/, double* /*motion*/) const {}

  /// For each node, the part of its rate that moves the surface. Empty if all of it does.
  virtual std::vector<Matrix<dim>> shaping_parts(const ParticleStep<dim>& /*step*/) const {
    return {};
  }

  /// The stress that would strain the particle by about one. It may be infinite.
  virtual double stiffness(const Particle<dim>& particle) const = 0;

  /// The largest von Mises stress in each of its cells.
  virtual std::vector<double> peak_stresses(const Particle<dim>& particle) const = 0;

  /// Writes the peak strain and the peak tension.
  virtual void measure_strain(const Particle<dim>& /*particle*/, ParticleState& /*state*/) const {}

  /// Adds its equations of motion, in terms of its own unknowns, which begin at `first`.
  virtual void add_equations(const ParticleStep<dim>& step, int first,
                             const ParticleLoad<dim>& load, const Values& x,
                             Assembly& assembly) const = 0;

  /// For a coupling in which the background moves the particle. `rigidity` is the viscosity that
  /// stands for an infinite one.
  virtual PointLaw<dim> point_law(const Particle<dim>& particle, unsigned cell,
                                  const Matrix<dim>& deformation_gradient,
                                  double rigidity) const = 0;

  /// If it is about to come apart: the rest of a sentence that begins with its name, and a remedy.
  virtual std::optional<std::string> rupture(const Particle<dim>& particle) const = 0;
};

template <int dim>
const ParticleModel<dim>& model_of(const Substance& substance);

inline bool deforms(const Substance& substance) { return model_of<2>(substance).deforms(); }

}  // namespace pachinko
