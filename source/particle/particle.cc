#include "particle/particle.h"

#include <deal.II/base/symmetric_tensor.h>

#include <cassert>
#include <numbers>
#include <utility>

#include "pachinko/errors.h"
#include "particle/liquid/membrane_mesh.h"
#include "particle/liquid/membrane_strain.h"

namespace pachinko {
namespace {

/// The predictor of the third order needs four.
constexpr std::size_t kept_levels = 4;

/// Below this deformation rounding would choose the longest axis.
constexpr double least_deformation = 1e-9;

/// In degrees, and negative where the axis falls towards y, or else z, as x grows.
template <int dim>
double angle_from_x(const Vec<dim>& direction) {
  const Vector3 axis = to_vector3<dim>(direction[0] < 0 ? -direction : direction);
  const double across = std::abs(axis[1]) > least_deformation ? axis[1] : axis[2];
  return std::atan2(std::copysign(std::hypot(axis[1], axis[2]), across), axis[0]) * 180 /
         std::numbers::pi;
}

}  // namespace

template <int dim>
Particle<dim>::Particle(unsigned id, ParticleSettings settings, ParticleMesh<dim> mesh,
                        double fluid_density, const Domain<dim>& domain,
                        const std::vector<MirrorPlane>& planes)
    : id_(id),
      settings_(std::move(settings)),
      model_(&model_of<dim>(settings_.substance)),
      density_(settings_.substance.density.value_or(fluid_density)) {
  auto shared = std::make_shared<ParticleMesh<dim>>(std::move(mesh));
  mesh_ = shared;
  if (settings_.anchored)
    find_anchor(*shared, domain, planes);
  if (!planes.empty())
    symmetry_ = {planes, surface(initial_pose()), initial_pose(), deforms(), settings_.place};
  if (settings_.substance.membrane)
    membrane_ = std::make_shared<MembraneMesh<dim>>(settings_, *mesh_, symmetry_);
  for (const PatchForce& patch : settings_.patch_forces) {
    const Surface<dim> start(*mesh_, initial_pose(), false);
    const SurfacePoint<dim> middle =
        start.nearest(start.bounds().center + to_point<dim>(patch.position)).point;
    pulled_patches_.push_back(start.round_patch(middle, patch.diameter / 2));
  }
}

template <int dim>
void Particle<dim>::find_anchor(ParticleMesh<dim>& mesh, const Domain<dim>& domain,
                                const std::vector<MirrorPlane>& planes) {
  const Pose<dim> pose = initial_pose();
  const std::vector<Vec<dim>> arms = pose.arms(mesh);
  const double tolerance = 1e-3 * mesh.half_thickness;
  std::vector<bool> walls(domain.boundary_names().size(), true);
  for (const MirrorPlane& plane : planes)
    walls[plane.boundary] = false;
  std::vector<bool> on_wall(arms.size());
  for (unsigned node = 0; node < arms.size(); ++node) {
    const Point<dim> position = pose.center + arms[node];
    const auto wall = domain.nearest_wall(position, walls);
    on_wall[node] = wall && wall->distance < tolerance;
    touches_wall_ = touches_wall_ || on_wall[node];
    bool in_box = settings_.anchor_box.has_value();
    for (int d = 0; d < dim && in_box; ++d)
      in_box = position[d] > settings_.anchor_box->first[d] - tolerance &&
               position[d] < settings_.anchor_box->second[d] + tolerance;
    if (on_wall[node] || in_box)
      anchored_nodes_.push_back(node);
  }
  std::erase_if(mesh.faces, [&](const auto& face) {
    return std::all_of(face.nodes.begin(), face.nodes.end(),
                       [&](unsigned node) { return on_wall[node]; });
  });
  if (mesh.faces.empty())
    throw InputError(settings_.place + ": the solid lies wholly outside the fluid. Move it.");
  if (settings_.anchor_box && anchored_nodes_.size() < dim && deforms())
    throw InputError(settings_.place +
                     ": the Anchor box holds too little of the solid. Make it larger.");
  // Held as a whole, it cannot deform.
  if (anchored_nodes_.empty())
    model_ = &model_of<dim>(Substance());
}

template <int dim>
double Particle<dim>::shear_modulus(unsigned cell) const {
  const Substance& substance = settings_.substance;
  return substance.shear_modulus * (mesh_->in_nucleus[cell] ? substance.nucleus_stiffness : 1);
}

template <int dim>
Surface<dim> Particle<dim>::surface(const Pose<dim>& pose) const {
  return {*mesh_, pose, !deforms() && is_round(), symmetry_.planes()};
}

template <int dim>
void Particle<dim>::release(double time, const std::vector<Vec<dim>>& velocity) {
  ParticleLevel<dim> level;
  level.time = time;
  level.pose = initial_pose();
  level.velocity = velocity;
  history_ = {std::move(level)};
  measures_.reset();
}

template <int dim>
void Particle<dim>::push(ParticleLevel<dim> level) {
  assert(history_.empty() || level.time > now().time);
  assert(level.velocity.size() == mesh_->nodes.size());
  if (!history_.empty() && now().precedes_jump)
    history_.clear();
  history_.push_front(std::move(level));
  measures_.reset();
  if (history_.size() > kept_levels)
    history_.pop_back();
}

template <int dim>
void Particle<dim>::restart() {
  history_.resize(1);
  history_.front().precedes_jump = true;
}

template <int dim>
void Particle<dim>::set_motion(const ParticleLevel<dim>& solved) {
  history_.front().velocity = solved.velocity;
  history_.front().pressure = solved.pressure;
  history_.front().membrane = solved.membrane;
  history_.front().ambient_pressure = solved.ambient_pressure;
  measures_.reset();
}

template <int dim>
void Particle<dim>::recall_tangent(const ParticleLevel<dim>& solved, double moment) {
  assert(history_.size() == 1 && !deforms());
  const double share = -moment / (solved.time - now().time);
  const Vec<3> turn = share * (solved.turn - now().turn);
  ParticleLevel<dim> past = now();
  past.time -= moment;
  past.turn += turn;
  past.pose.center += share * (solved.pose.center - now().pose.center);
  past.pose.rotation = rotation_by<dim>(turn) * past.pose.rotation;
  history_.push_back(std::move(past));
}

template <int dim>
Matrix<dim> Particle<dim>::gradient(const ParticleLevel<dim>& level, unsigned cell, unsigned index,
                                    const MaterialPoint<dim>& point) const {
  if (!level.gradients.empty())
    return level.gradients[index];
  return level.pose.rotation *
         (identity<dim>() + mesh_->gradient(level.pose.displacement, cell, point.shape));
}

template <int dim>
bool Particle<dim>::is_inverted(const Pose<dim>& pose) const {
  bool inverted = false;
  if (deforms())
    mesh_->for_each_point([&](unsigned cell, unsigned, const MaterialPoint<dim>& point) {
      const Matrix<dim> gradient = mesh_->gradient(pose.displacement, cell, point.shape);
      inverted = inverted || !(determinant(identity<dim>() + gradient) > 0);
    });
  return inverted;
}

template <int dim>
double Particle<dim>::peak_speed(const ParticleLevel<dim>& level) const {
  double squared = 0;
  for (const auto& face : mesh_->faces)
    for (const unsigned node : face.nodes)
      squared = std::max(squared, level.velocity[node].norm_square());
  return std::sqrt(squared);
}

template <int dim>
Vec<dim> Particle<dim>::mean_velocity(const ParticleLevel<dim>& level) const {
  Vec<dim> momentum;
  mesh_->for_each_point([&](unsigned cell, unsigned, const MaterialPoint<dim>& point) {
    momentum += point.weight * mesh_->value(level.velocity, cell, point.shape);
  });
  return momentum / mesh_->volume;
}

template <int dim>
const ParticleMeasures<dim>& Particle<dim>::measures() const {
  if (!measures_)
    measures_ = {mean_velocity(now()), std::ranges::max(peak_stresses())};
  return *measures_;
}

template <int dim>
ParticleState Particle<dim>::state() const {
  const Pose<dim>& pose = now().pose;
  const std::vector<Vec<dim>> arms = pose.arms(*mesh_);
  MassMoments<dim> moments;
  Vec<dim> momentum;
  Vec<3> angular_momentum;
  mesh_->for_each_point([&](unsigned cell, unsigned, const MaterialPoint<dim>& point) {
    const double weight = point.weight * determinant(mesh_->gradient(arms, cell, point.shape));
    const Vec<dim> arm = mesh_->value(arms, cell, point.shape);
    const Vec<dim> velocity = mesh_->value(now().velocity, cell, point.shape);
    moments.add(weight, arm);
    momentum += weight * velocity;
    angular_momentum += weight * cross_in_space(arm, velocity);
  });
  // The closed formulas lose half their digits on a sphere.
  const auto axes = eigenvectors(symmetrize(moments.about_centroid() / trace(moments.second)),
                                 dealii::SymmetricTensorEigenvectorMethod::ql_implicit_shifts);
  const double longest = std::sqrt(axes.front().first);
  const double shortest = std::sqrt(axes.back().first);

  ParticleState state;
  state.name = settings_.name;
  state.diameter = 2 * mesh_->radius;
  state.position = to_vector3<dim>(pose.center + moments.centroid());
  state.velocity = to_vector3<dim>(momentum / moments.volume);
  state.spin = to_vector3(
      membrane_ ? membrane_spin(*this)
                : moments.spin(angular_momentum - cross_in_space(moments.centroid(), momentum)));
  state.volume = moments.volume;
  state.deformation = (longest - shortest) / (longest + shortest);
  state.contact_force = now().contact_force;
  state.peak_stress = measures().peak_stress;
  state.angle = state.deformation > least_deformation ? angle_from_x(axes.front().second) : 0;
  const Surface<dim> present = surface(pose);
  state.surface = present.area();
  state.size = to_vector3(present.size());
  model_->measure_strain(*this, state);
  return state;
}

template class Particle<2>;
template class Particle<3>;

}  // namespace pachinko
