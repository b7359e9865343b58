#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "geometry/ball_tree.h"
#include "particle/particle_mesh.h"

namespace pachinko {

/// A particle's place and shape: the node X is at center + rotation * (X + displacement). Keeping
/// the rigid motion apart makes a stiff particle tend to a rigid one exactly, whatever the time
/// step.
template <int dim>
struct Pose {
  Point<dim> center;
  Matrix<dim> rotation;
  std::vector<Vec<dim>> displacement;

  /// From the centre to each node.
  std::vector<Vec<dim>> arms(const ParticleMesh<dim>& mesh) const {
    std::vector<Vec<dim>> result(mesh.nodes.size());
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] = times<dim>(rotation, mesh.nodes[i] + displacement[i]);
    return result;
  }
};

template <int dim>
struct SurfacePoint {
  Point<dim> position;
  Vec<dim> normal;  ///< Out of the particle.
  unsigned face = 0;
  Point<dim - 1> unit;
};

/// Points of a surface that share a load, with weights that add up to one.
template <int dim>
using LoadPatch = std::vector<std::pair<SurfacePoint<dim>, double>>;

template <int dim>
struct Nearest {
  SurfacePoint<dim> point;
  double distance = 0;  ///< Negative inside the particle.
  Vec<dim> gradient;    ///< Of the distance.
};

/// A symmetry plane through a particle's centre.
struct MirrorPlane {
  unsigned boundary = 0;
  unsigned axis = 0;
  double side = 1;  ///< The sign of the direction in which the fluid lies.
};

/// The wetted surface of a particle in one pose.
template <int dim>
class Surface {
 public:
  /// An exact sphere's points have no face.
  Surface(const ParticleMesh<dim>& mesh, const Pose<dim>& pose, bool is_exact_sphere,
          std::vector<MirrorPlane> planes = {});

  const ParticleMesh<dim>& mesh() const { return *mesh_; }
  bool is_exact_sphere() const { return is_exact_sphere_; }

  const std::vector<MirrorPlane>& planes() const { return planes_; }

  /// For each axis, -1 if the point lies behind a plane across it, and otherwise 1.
  Vec<dim> mirror_signs(const Point<dim>& point) const;

  /// The point's image on the fluid's side of the planes, and a little clear of them.
  Point<dim> folded(const Point<dim>& point) const;

  /// Around the pose's centre.
  const Ball<dim>& bounds() const { return bounds_; }
  const std::vector<Ball<dim>>& face_bounds() const { return face_bounds_; }

  /// From the centre to each node of the mesh.
  const std::vector<Vec<dim>>& arms() const { return arms_; }

  SurfacePoint<dim> at(unsigned face, const Point<dim - 1>& unit) const;

  /// Over that of the unit face.
  double area_element(unsigned face, const Point<dim - 1>& unit) const;

  Nearest<dim> nearest(const Point<dim>& point) const;

  /// Negative inside, and for a sphere a quadratic polynomial.
  double level(const Point<dim>& point) const;

  /// A distance at a point, with its gradient.
  using Distance = std::function<std::pair<double, Vec<dim>>(const Point<dim>&)>;

  /// Where on a face a distance is least, downhill from `start`.
  Point<dim - 1> minimise(unsigned face, Point<dim - 1> start, const Distance& distance) const;

  /// Where a face is nearest to a point.
  Point<dim - 1> project(unsigned face, const Point<dim>& point) const;

  /// A smooth load about a point, as narrow as the mesh can bear without a dent at each node.
  LoadPatch<dim> load_patch(const SurfacePoint<dim>& center) const;

  /// The part of the surface within `radius` of one of its points, weighted by area.
  LoadPatch<dim> round_patch(const SurfacePoint<dim>& center, double radius) const;

  double area() const;

  /// The extent along each axis.
  Vec<dim> size() const;

  /// The radius of the largest ball in the particle that touches the middle of a face.
  double inner_radius(unsigned face) const;

  /// The cell of the particle that holds the point within `tolerance`, in unit coordinates, and the
  /// basis there.
  std::optional<std::pair<unsigned, Shape<dim>>> locate(const Point<dim>& point,
                                                        double tolerance = 0.2) const;

  /// In the plane z = constant through the centre.
  std::vector<Vector3> outline() const;

 private:
  struct Frame {
    Point<dim> position;
    std::array<Vec<dim>, dim - 1> tangents;
  };
  Frame frame(unsigned face, const Point<dim - 1>& unit) const;

  const ParticleMesh<dim>* mesh_;
  bool is_exact_sphere_;
  std::vector<MirrorPlane> planes_;
  std::vector<Vec<dim>> arms_;
  Ball<dim> bounds_;
  std::vector<Ball<dim>> face_bounds_;
};

}  // namespace pachinko
