#pragma once

#include <cstddef>
#include <deque>
#include <memory>
#include <vector>

#include "base/rigid_motion.h"
#include "geometry/domain.h"
#include "solid/surface.h"

namespace pachinko {

/// A solid at one time.
template <int dim>
struct SolidLevel {
  double time = 0;
  Pose<dim> pose;
  Vec<3> turn;                     ///< The integral of the spin.
  std::vector<Vec<dim>> velocity;  ///< At the nodes.
  /// F at the Gauss points, if the coupling carries it; otherwise it follows from the pose.
  std::vector<Matrix<dim>> gradients;
  std::vector<double> pressure;  ///< Above the ambient pressure: dim + 1 coefficients a cell.
  double ambient_pressure = 0;   ///< The fluid's mean over the surface.
  double contact_force = 0;
  bool precedes_jump = false;  ///< The velocity jumps next, so only one step may build on it.
};

/// One particle, of which every rank has a copy.
template <int dim>
class Solid {
 public:
  /// `id` tells it from all other particles of the run. It has no history until it is released.
  Solid(unsigned id, ParticleSettings settings, SolidMesh<dim> mesh, double fluid_density,
        const Domain<dim>& domain);

  unsigned id() const { return id_; }
  const ParticleSettings& settings() const { return settings_; }
  const SolidMesh<dim>& mesh() const { return *mesh_; }
  const Material& material() const { return settings_.substance.material; }
  double density() const { return density_; }
  double shear_modulus(unsigned cell) const;

  bool is_rigid() const { return material().is_rigid(); }
  bool is_anchored() const { return settings_.anchored; }
  bool touches_wall() const { return touches_wall_; }
  const std::vector<unsigned>& anchored_nodes() const { return anchored_nodes_; }

  Pose<dim> initial_pose() const;
  Surface<dim> surface(const Pose<dim>& pose) const;

  /// Newest first.
  const std::deque<SolidLevel<dim>>& history() const { return history_; }
  const SolidLevel<dim>& now() const { return history_.front(); }

  void release(double time, const std::vector<Vec<dim>>& velocity);
  void push(SolidLevel<dim> level);

  /// Forgets the past, ahead of a jump in the velocity.
  void restart();

  /// Takes velocities and pressures from `solved`, and stays in place.
  void set_motion(const SolidLevel<dim>& solved);

  Matrix<dim> gradient(const SolidLevel<dim>& level, unsigned cell, unsigned index,
                       const MaterialPoint<dim>& point) const;

  /// Whether a cell is turned inside out.
  bool is_inverted(const Pose<dim>& pose) const;

  /// Of the surface. Without inertia or viscosity the inside has no pace of its own.
  double peak_speed(const SolidLevel<dim>& level) const;
  double peak_speed() const { return peak_speed(now()); }

  /// All but the gap.
  ParticleState state() const;

  /// Of the von Mises stress, in each cell.
  std::vector<double> peak_stresses() const;

 private:
  void find_anchor(SolidMesh<dim>& mesh, const Domain<dim>& domain);

  unsigned id_;
  ParticleSettings settings_;
  std::shared_ptr<const SolidMesh<dim>> mesh_;
  double density_;
  bool touches_wall_ = false;
  std::vector<unsigned> anchored_nodes_;
  std::deque<SolidLevel<dim>> history_;
};

/// The volume of a posed solid, and its first and second moments about the pose's centre.
template <int dim>
struct Moments {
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
