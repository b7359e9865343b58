#include <limits>

#include "particle/models/models.h"
#include "particle/particle_step.h"

namespace pachinko {
namespace {

/// A body whose unknowns are its rigid modes alone.
template <int dim>
class RigidModel : public ParticleModel<dim> {
 public:
  bool deforms() const override { return false; }

  double stiffness(const Particle<dim>& /*particle*/) const override {
    return std::numeric_limits<double>::infinity();
  }

  std::vector<double> peak_stresses(const Particle<dim>& particle) const override {
    return std::vector<double>(particle.mesh().cells.size());
  }

  // The integral of (density * acceleration - body force) . mode, for each rigid mode.
  void add_equations(const ParticleStep<dim>& step, int first, const ParticleLoad<dim>& load,
                     const Values& x, Assembly& assembly) const override {
    Block block;
    for (int mode = 0; mode < rigid_modes<dim>; ++mode)
      block.unknowns.push_back(first + mode);
    assembly.open(block);
    const ParticleMesh<dim>& mesh = step.mesh();
    const std::vector<Vec<dim>> velocity = step.nodal_velocity(&x[first]);
    const double inertia = step.particle().density() / step.formula().gamma;
    const auto add_point = [&](unsigned cell, unsigned, const MaterialPoint<dim>& point) {
      const Vec<dim> force = inertia * (mesh.value(velocity, cell, point.shape) -
                                        mesh.value(step.known_velocity(), cell, point.shape)) -
                             load.body_force;
      const Vec<dim> arm = mesh.value(step.surface().arms(), cell, point.shape);
      for (int i = 0; i < rigid_modes<dim>; ++i) {
        const Vec<dim> test =
            step.particle().symmetry().share() * point.weight * rigid_mode(i, arm);
        block.residual[i] += dot(force, test);
        for (int j = 0; j < rigid_modes<dim> && assembly.with_jacobian(); ++j)
          block.row(i)[j] += inertia * dot(test, rigid_mode(j, arm));
      }
    };
    if (inertia > 0 || load.body_force != Vec<dim>())
      mesh.for_each_point(add_point);
    assembly.add(block);
    for (int mode = dim; mode < rigid_modes<dim> && step.turn_stiffness() > 0; ++mode)
      assembly.add_linear({{first + mode}, {}, {step.turn_stiffness() * step.gamma(mode)}}, x);
  }

  PointLaw<dim> point_law(const Particle<dim>& /*particle*/, unsigned /*cell*/,
                          const Matrix<dim>& /*deformation_gradient*/,
                          double rigidity) const override {
    return {.viscosity = rigidity};
  }

  std::optional<std::string> rupture(const Particle<dim>& /*particle*/) const override {
    return std::nullopt;
  }
};

}  // namespace

template <int dim>
const ParticleModel<dim>& rigid_model() {
  static const RigidModel<dim> model;
  return model;
}

template const ParticleModel<2>& rigid_model();
template const ParticleModel<3>& rigid_model();

}  // namespace pachinko
