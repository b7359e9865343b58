#pragma once

#include <cstddef>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "geometry/domain.h"
#include "numerics/rigid_motion.h"
#include "particle/model.h"
#include "particle/surface.h"
#include "particle/symmetry.h"

namespace pachinko {

template <int dim>
class MembraneMesh;

/// A particle at one time.
template <int dim>
struct ParticleLevel {
  double time = 0;
  Pose<dim> pose;
  Vec<3> turn;                     ///< The integral of the spin.
  std::vector<Vec<dim>> velocity;  ///< At the nodes.
  /// F at the Gauss points, if the coupling carries it; otherwise it follows from the pose.
  std::vector<Matrix<dim>> gradients;
  std::vector<double> pressure;  ///< Above the ambient pressure: dim + 1 coefficients a cell.
  double ambient_pressure = 0;   ///< The fluid's mean over the surface.
  double contact_force = 0;
  bool precedes_jump = false;    ///< The velocity jumps next, so only one step may build on it.
  std::vector<double> membrane;  ///< The values of a membrane's own unknowns.
};

template <int dim>
Pose<dim> initial_pose(const ParticleSettings& settings, const ParticleMesh<dim>& mesh) {
  return {settings.center ? to_point<dim>(*settings.center) : mesh.drawn_center,
          rotation_by<dim>(to_point<3>(settings.turn)), std::vector<Vec<dim>>(mesh.nodes.size())};
}

/// What each step asks of a particle many times, and takes a pass over its Gauss points to find.
template <int dim>
struct ParticleMeasures {
  Vec<dim> mean_velocity;
  double peak_stress = 0;
};

/// One particle, of which every rank has a copy.
template <int dim>
class Particle {
 public:
  /// `id` tells it from all other particles of the run. It has no history until it is released.
  Particle(unsigned id, ParticleSettings settings, ParticleMesh<dim> mesh, double fluid_density,
           const Domain<dim>& domain, const std::vector<MirrorPlane>& planes = {});

  unsigned id() const { return id_; }
  const ParticleSettings& settings() const { return settings_; }
  const ParticleMesh<dim>& mesh() const { return *mesh_; }
  const ParticleModel<dim>& model() const { return *model_; }
  const ParticleSymmetry<dim>& symmetry() const { return symmetry_; }
  double density() const { return density_; }
  double shear_modulus(unsigned cell) const;

  bool deforms() const { return model_->deforms(); }
  bool flows() const { return model_->flows(); }
  double stiffness() const { return model_->stiffness(*this); }

  /// Null unless it is a liquid.
  const MembraneMesh<dim>* membrane() const { return membrane_.get(); }

  /// One for each of its patch forces.
  const std::vector<LoadPatch<dim>>& pulled_patches() const { return pulled_patches_; }

  /// Whether turning it leaves its unstressed shape as it is.
  bool is_round() const { return settings_.shape == ParticleShape::sphere; }

  /// Whether all of its motion is given.
  bool is_prescribed() const { return is_anchored() && !deforms(); }

  bool is_anchored() const { return settings_.anchored; }
  bool touches_wall() const { return touches_wall_; }
  const std::vector<unsigned>& anchored_nodes() const { return anchored_nodes_; }

  Pose<dim> initial_pose() const { return pachinko::initial_pose(settings_, *mesh_); }
  Surface<dim> surface(const Pose<dim>& pose) const;

  /// Newest first.
  const std::deque<ParticleLevel<dim>>& history() const { return history_; }
  const ParticleLevel<dim>& now() const { return history_.front(); }

  void release(double time, const std::vector<Vec<dim>>& velocity);
  void push(ParticleLevel<dim> level);

  /// Forgets the past, ahead of a jump in the velocity.
  void restart();

  /// Takes velocities and pressures from `solved`, and stays in place.
  void set_motion(const ParticleLevel<dim>& solved);

  /// Makes up a past, a `moment` ago, on the tangent to the path that leads to `solved`. As the
  /// moment vanishes, the next step of BDF2 becomes the trapezoidal rule.
  void recall_tangent(const ParticleLevel<dim>& solved, double moment);

  Matrix<dim> gradient(const ParticleLevel<dim>& level, unsigned cell, unsigned index,
                       const MaterialPoint<dim>& point) const;

  /// Whether a cell is turned inside out.
  bool is_inverted(const Pose<dim>& pose) const;

  /// Of the surface. Without inertia or viscosity the inside has no pace of its own.
  double peak_speed(const ParticleLevel<dim>& level) const;
  double peak_speed() const { return peak_speed(now()); }

  /// Over its volume.
  Vec<dim> mean_velocity(const ParticleLevel<dim>& level) const;

  /// Of its present level. They are found at the first need, unless another rank has told them.
  const ParticleMeasures<dim>& measures() const;
  void set_measures(const ParticleMeasures<dim>& measures) { measures_ = measures; }

  /// All but the gap.
  ParticleState state() const;

  /// Of the von Mises stress, in each cell.
  std::vector<double> peak_stresses() const { return model_->peak_stresses(*this); }

 private:
  void find_anchor(ParticleMesh<dim>& mesh, const Domain<dim>& domain,
                   const std::vector<MirrorPlane>& planes);

  unsigned id_;
  ParticleSettings settings_;
  std::shared_ptr<const ParticleMesh<dim>> mesh_;
  const ParticleModel<dim>* model_;
  double density_;
  ParticleSymmetry<dim> symmetry_;
  std::shared_ptr<const MembraneMesh<dim>> membrane_;
  std::vector<LoadPatch<dim>> pulled_patches_;
  bool touches_wall_ = false;
  std::vector<unsigned> anchored_nodes_;
  std::deque<ParticleLevel<dim>> history_;
  mutable std::optional<ParticleMeasures<dim>> measures_;
};

/// The volume of a posed particle, and its first and second moments about the pose's centre.
template <int dim>
struct MassMoments {
  double volume = 0;
  Vec<dim> first;
  Matrix<dim> second;

  void add(double weight, const Vec<dim>& arm) {
    volume += weight;
    first += weight * arm;
    add_outer<dim>(second, weight * arm, arm);
  }

  Vec<dim> centroid() const { return first / volume; }
  Matrix<dim> about_centroid() const { return second - outer_product(first, centroid()); }

  /// The spin of a rigid motion with this moment of momentum about the centroid, at unit density.
  Vec<3> spin(const Vec<3>& momentum) const {
    const Matrix<dim> spread = about_centroid();
    if constexpr (dim == 2)
      return momentum / trace(spread);
    else
      return times<3>(invert(trace(spread) * identity<3>() - spread), momentum);
  }
};

}  // namespace pachinko
