#include "solid/solid.h"

#include <deal.II/base/symmetric_tensor.h>

#include <utility>

#include "pachinko/errors.h"

namespace pachinko {

template <int dim>
Solid<dim>::Solid(unsigned id, ParticleSettings settings, SolidMesh<dim> mesh, double fluid_density,
                  const Domain<dim>& domain)
    : id_(id),
      settings_(std::move(settings)),
      density_(settings_.substance.density.value_or(fluid_density)) {
  auto shared = std::make_shared<SolidMesh<dim>>(std::move(mesh));
  mesh_ = shared;
  if (settings_.anchored)
    find_anchor(*shared, domain);
}

template <int dim>
void Solid<dim>::find_anchor(SolidMesh<dim>& mesh, const Domain<dim>& domain) {
  const Pose<dim> pose = initial_pose();
  const std::vector<Vec<dim>> arms = pose.arms(mesh);
  const double tolerance = 1e-3 * mesh.half_thickness;
  const std::vector<bool> every_boundary(domain.boundary_names().size(), true);
  std::vector<bool> on_wall(arms.size());
  for (unsigned node = 0; node < arms.size(); ++node) {
    const Point<dim> position = pose.center + arms[node];
    const auto wall = domain.nearest_wall(position, every_boundary);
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
  if (settings_.anchor_box && anchored_nodes_.size() < dim && !is_rigid())
    throw InputError(settings_.place +
                     ": the Anchor box holds too little of the solid. Make it larger.");
  if (anchored_nodes_.empty())
    settings_.substance.material = Material();
}

template <int dim>
double Solid<dim>::shear_modulus(unsigned cell) const {
  const Substance& substance = settings_.substance;
  return substance.shear_modulus * (mesh_->in_nucleus[cell] ? substance.nucleus_stiffness : 1);
}

template <int dim>
Pose<dim> Solid<dim>::initial_pose() const {
  return {settings_.center ? to_point<dim>(*settings_.center) : mesh_->drawn_center,
          rotation_by<dim>(to_point<3>(settings_.turn)),
          std::vector<Vec<dim>>(mesh_->nodes.size())};
}

template <int dim>
Surface<dim> Solid<dim>::surface(const Pose<dim>& pose) const {
  return {*mesh_, pose, is_rigid() && settings_.shape == ParticleShape::sphere};
}

template <int dim>
void Solid<dim>::release(double time, const std::vector<Vec<dim>>& velocity) {
  SolidLevel<dim> level;
  level.time = time;
  level.pose = initial_pose();
  level.velocity = velocity;
  history_ = {std::move(level)};
}

template <int dim>
void Solid<dim>::push(SolidLevel<dim> level) {
  if (!history_.empty() && now().precedes_jump)
    history_.clear();
  history_.push_front(std::move(level));
  if (history_.size() > 4)
    history_.pop_back();
}

template <int dim>
void Solid<dim>::restart() {
  history_.resize(1);
  history_.front().precedes_jump = true;
}

template <int dim>
void Solid<dim>::set_motion(const SolidLevel<dim>& solved) {
  history_.front().velocity = solved.velocity;
  history_.front().pressure = solved.pressure;
  history_.front().ambient_pressure = solved.ambient_pressure;
}

template <int dim>
Matrix<dim> Solid<dim>::gradient(const SolidLevel<dim>& level, unsigned cell, unsigned index,
                                 const MaterialPoint<dim>& point) const {
  if (!level.gradients.empty())
    return level.gradients[index];
  return level.pose.rotation *
         (identity<dim>() + mesh_->gradient(level.pose.displacement, cell, point.shape));
}

template <int dim>
bool Solid<dim>::is_inverted(const Pose<dim>& pose) const {
  bool inverted = false;
  if (!is_rigid())
    mesh_->for_each_point([&](unsigned cell, unsigned, const MaterialPoint<dim>& point) {
      const Matrix<dim> gradient = mesh_->gradient(pose.displacement, cell, point.shape);
      inverted = inverted || !(determinant(identity<dim>() + gradient) > 0);
    });
  return inverted;
}

template <int dim>
std::vector<double> Solid<dim>::peak_stresses() const {
  std::vector<double> result(mesh_->cells.size());
  if (!is_rigid())
    mesh_->for_each_point([&](unsigned cell, unsigned index, const MaterialPoint<dim>& point) {
      const double stress = material().von_mises_stress(gradient(now(), cell, index, point));
      result[cell] = std::max(result[cell], shear_modulus(cell) * stress);
    });
  return result;
}

template <int dim>
double Solid<dim>::peak_speed(const SolidLevel<dim>& level) const {
  double squared = 0;
  for (const auto& face : mesh_->faces)
    for (const unsigned node : face.nodes)
      squared = std::max(squared, level.velocity[node].norm_square());
  return std::sqrt(squared);
}

template <int dim>
ParticleState Solid<dim>::state() const {
  const Pose<dim>& pose = now().pose;
  const std::vector<Vec<dim>> arms = pose.arms(*mesh_);
  Moments<dim> moments;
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
  const std::vector<double> stresses = peak_stresses();

  ParticleState state;
  state.name = settings_.name;
  state.diameter = 2 * mesh_->radius;
  state.position = to_vector3<dim>(pose.center + moments.centroid());
  state.velocity = to_vector3<dim>(momentum / moments.volume);
  state.spin =
      to_vector3(moments.spin(angular_momentum - cross_in_space(moments.centroid(), momentum)));
  state.volume = moments.volume;
  state.deformation = (longest - shortest) / (longest + shortest);
  state.contact_force = now().contact_force;
  state.peak_stress = *std::max_element(stresses.begin(), stresses.end());
  return state;
}

template class Solid<2>;
template class Solid<3>;

}  // namespace pachinko
