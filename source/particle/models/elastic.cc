#include <deal.II/base/symmetric_tensor.h>

#include "base/text.h"
#include "particle/continuum.h"
#include "particle/models/models.h"

namespace pachinko {
namespace {

/// No cell or gel survives this, and no mesh of ours follows it much further.
constexpr double largest_stretch = 10;

/// An incompressible hyperelastic solid, with a viscosity in parallel.
template <int dim>
class ElasticModel : public ParticleModel<dim> {
 public:
  bool deforms() const override { return true; }

  double stiffness(const Particle<dim>& particle) const override {
    return particle.settings().substance.shear_modulus;
  }

  std::vector<double> peak_stresses(const Particle<dim>& particle) const override {
    const Material& material = particle.settings().substance.material;
    std::vector<double> result(particle.mesh().cells.size());
    particle.mesh().for_each_point(
        [&](unsigned cell, unsigned index, const MaterialPoint<dim>& point) {
          const Matrix<dim> gradient = particle.gradient(particle.now(), cell, index, point);
          result[cell] = std::max(
              result[cell], particle.shear_modulus(cell) * material.von_mises_stress(gradient));
        });
    return result;
  }

  void measure_strain(const Particle<dim>& particle, ParticleState& state) const override {
    particle.mesh().for_each_point(
        [&](unsigned cell, unsigned index, const MaterialPoint<dim>& point) {
          const Matrix<dim> gradient = particle.gradient(particle.now(), cell, index, point);
          const double squared = eigenvalues(symmetrize(transpose(gradient) * gradient)).front();
          state.peak_strain = std::max(state.peak_strain, std::sqrt(squared) - 1);
        });
  }

  void add_equations(const ParticleStep<dim>& step, int first, const ParticleLoad<dim>& load,
                     const Values& x, Assembly& assembly) const override {
    add_continuum_equations(step, first, load, x, assembly);
  }

  PointLaw<dim> point_law(const Particle<dim>& particle, unsigned cell,
                          const Matrix<dim>& deformation_gradient,
                          double /*rigidity*/) const override {
    const Substance& substance = particle.settings().substance;
    return {substance.viscosity, particle.shear_modulus(cell),
            substance.material.cauchy_stress(deformation_gradient)};
  }

  std::optional<std::string> rupture(const Particle<dim>& particle) const override {
    if (particle.surface(particle.now().pose).bounds().radius <=
        largest_stretch * particle.surface(particle.initial_pose()).bounds().radius)
      return std::nullopt;
    return "is stretched to " + format_number(largest_stretch) +
           " times its length, and would tear. Try a slower flow, a stiffer particle, or a law "
           "that stiffens with strain.";
  }
};

}  // namespace

template <int dim>
const ParticleModel<dim>& elastic_model() {
  static const ElasticModel<dim> model;
  return model;
}

template const ParticleModel<2>& elastic_model();
template const ParticleModel<3>& elastic_model();

}  // namespace pachinko
