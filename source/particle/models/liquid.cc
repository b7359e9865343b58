#include <stdexcept>

#include "base/text.h"
#include "particle/liquid/inner_flow.h"
#include "particle/liquid/membrane_strain.h"
#include "particle/liquid/membrane_terms.h"
#include "particle/liquid/mesh_motion.h"
#include "particle/models/models.h"

namespace pachinko {
namespace {

/// A drop that is drawn out to this many diameters does not return, and no membrane survives it.
constexpr double longest_thread = 6;

/// Over the radius: a drop's neck that is thinner than this pinches off.
constexpr double thinnest_neck = 0.25;

/// An inextensible membrane yields this much only to a tension that grows without bound.
constexpr double bursting_area_strain = 3e-3;

/// The least distance through the liquid between two parts of the surface that face each other.
template <int dim>
double neck_width(const Surface<dim>& surface, double reach) {
  constexpr double opposed = 0.9;
  const auto& bounds = surface.face_bounds();
  double width = reach;
  for (unsigned face = 0; face < bounds.size(); ++face) {
    const SurfacePoint<dim> here = surface.at(face, unit_center<dim - 1>());
    for (unsigned other = 0; other < bounds.size(); ++other) {
      if (other == face ||
          bounds[other].center.distance(here.position) > width + bounds[other].radius)
        continue;
      const SurfacePoint<dim> there = surface.at(other, surface.project(other, here.position));
      const Vec<dim> chord = here.position - there.position;
      if (dot(here.normal, there.normal) < -opposed &&
          dot(chord, here.normal) > opposed * chord.norm())
        width = std::min(width, chord.norm());
    }
  }
  return width;
}

/// A Newtonian liquid within a membrane. Its mesh fits the surface, and the liquid flows through
/// it.
template <int dim>
class LiquidModel : public ParticleModel<dim> {
 public:
  bool deforms() const override { return true; }
  bool flows() const override { return true; }

  double stiffness(const Particle<dim>& particle) const override {
    const double radius = particle.mesh().radius;
    return particle.settings().substance.membrane->stiffness(radius) / radius;
  }

  std::vector<double> peak_stresses(const Particle<dim>& particle) const override {
    const ParticleMesh<dim>& mesh = particle.mesh();
    const std::vector<Vec<dim>> arms = particle.now().pose.arms(mesh);
    std::vector<double> result(mesh.cells.size());
    for (unsigned cell = 0; cell < result.size(); ++cell)
      for (unsigned q = 0; q < ParticleMesh<dim>::points_per_cell; ++q) {
        const Shape<dim>& shape = mesh.unit_point(q).shape;
        const Matrix<dim> gradient = mesh.gradient(particle.now().velocity, cell, shape) *
                                     invert(mesh.gradient(arms, cell, shape));
        result[cell] =
            std::max(result[cell], std::sqrt(1.5) * particle.settings().substance.viscosity *
                                       (gradient + transpose(gradient)).norm());
      }
    return result;
  }

  void measure_strain(const Particle<dim>& particle, ParticleState& state) const override {
    for (const MembraneLoad& load : membrane_loads(particle)) {
      state.peak_strain = std::max(state.peak_strain, load.strain);
      state.peak_tension = std::max(state.peak_tension, load.tension);
    }
  }

  void add_equations(const ParticleStep<dim>& step, int first, const ParticleLoad<dim>& load,
                     const Values& x, Assembly& assembly) const override {
    const LiquidStep<dim> liquid(step, &x[first]);
    add_inner_flow(liquid, first, load.body_force, x, assembly);
    add_membrane_terms(liquid, first, load.fluid_viscosity, x, assembly);
  }

  void move_mesh(const ParticleStep<dim>& step, double* motion) const override {
    const std::vector<Vec<dim>> rates = node_rates(LiquidStep<dim>(step, motion));
    for (unsigned node = 0; node < rates.size(); ++node)
      std::copy_n(&rates[node][0], dim, motion + step.first_rate(node));
    step.mirror(motion);
  }

  std::vector<Matrix<dim>> shaping_parts(const ParticleStep<dim>& step) const override {
    if (!step.particle().membrane()->slides())
      return {};
    const LiquidStep<dim> liquid(step, step.predicted_motion().data());
    std::vector<Matrix<dim>> parts(step.mesh().nodes.size());
    for (const auto& face : step.mesh().faces)
      for (const unsigned node : face.nodes)
        parts[node] = liquid.shaping_part(node);
    return parts;
  }

  PointLaw<dim> point_law(const Particle<dim>& /*particle*/, unsigned /*cell*/,
                          const Matrix<dim>& /*deformation_gradient*/,
                          double /*rigidity*/) const override {
    throw std::logic_error("A liquid particle needs the sharp coupling.");
  }

  std::optional<std::string> rupture(const Particle<dim>& particle) const override {
    const Membrane& membrane = *particle.settings().substance.membrane;
    const bool is_drop = !membrane.law && !membrane.is_inextensible;
    const Surface<dim> present = particle.surface(particle.now().pose);
    const Surface<dim> initial = particle.surface(particle.initial_pose());
    const double radius = particle.mesh().radius;
    const std::string end = is_drop ? "is about to break up: " : "would burst: ";
    const std::string remedy = is_drop ? ". Try a slower flow or a higher Surface tension."
                                       : ". Try a slower flow or a stiffer membrane.";
    if (present.bounds().radius > std::max(longest_thread * radius, 2 * initial.bounds().radius))
      return end + "it is drawn out to " + format_number(present.bounds().radius / radius, 2) +
             " times its diameter" + remedy;
    if (membrane.is_inextensible && particle.now().contact_force > 0 &&
        present.area() > (1 + bursting_area_strain) * initial.area())
      return end +
             "it is forced into a passage that its membrane cannot fit without stretching. "
             "Try a wider passage, or a pressure in place of a given flow.";
    const double neck = is_drop ? neck_width(present, radius) : radius;
    if (neck < thinnest_neck * radius && neck < 0.5 * neck_width(initial, radius))
      return end + "it has a neck of " + format_number(neck / radius / 2, 2) +
             " times its diameter" + remedy;
    return std::nullopt;
  }
};

}  // namespace

template <int dim>
const ParticleModel<dim>& liquid_model() {
  static const LiquidModel<dim> model;
  return model;
}

template const ParticleModel<2>& liquid_model();
template const ParticleModel<3>& liquid_model();

}  // namespace pachinko
