#include "dld/motion.h"

#include <algorithm>

#include "pachinko/errors.h"
#include "particle/substance.h"
#include "report/flow_slice.h"
#include "simulation/engine.h"

namespace pachinko::dld {
namespace {

/// Over the time for a column. A particle with no memory has no start to get over.
constexpr double memoryless_first_step = 0.02;

/// It leaves an error in the velocity that is far below a step's own.
constexpr double nonlinear_tolerance = 1e-6;

double column_time(const Design& design) { return design.array().pitch[0] / design.speed(); }

/// How long the fluid takes to forget that it started from rest.
double settling_time(const Design& design) {
  const Fluid& fluid = design.simulation.fluid;
  const double viscous = fluid.density * design.array().pitch.norm_square() / fluid.viscosity;
  return std::min(0.05 * viscous, 10 * column_time(design));
}

/// That of its strain, which the film on a pillar slows by about radius / gap, and that in which
/// viscosity spreads over its radius. A membrane's shape and a tilt last for good.
std::function<double(double)> memory_time(const Design& design) {
  const Fluid& fluid = design.simulation.fluid;
  const Substance& substance = design.substance;
  if (flows(substance) || !design.form.is_round())
    return {};
  const double relaxation =
      design.deforms() ? (2 * fluid.viscosity + substance.viscosity) / substance.shear_modulus : 0;
  const double density = fluid.density + substance.density.value_or(fluid.density);
  return [relaxation, gap = design.contact_gap(),
          diffusivity = fluid.viscosity / density](double diameter) {
    return relaxation * std::max(1., diameter / (2 * gap)) +
           diameter * diameter / (16 * diffusivity);
  };
}

/// Then a particle at half height needs only half of the cell.
bool is_symmetric_in_depth(const Settings& settings) {
  return settings.boundaries.empty() && settings.fluid.gravity[2] == 0 &&
         !settings.discretization.coupling->carries_particles_in_flow();
}

void keep_lower_half(Settings& settings) {
  settings.geometry.array->depth /= 2;
  BoundarySettings& plane = settings.boundaries.emplace_back();
  plane.name = "front";
  plane.type = BoundaryType::slip;
  plane.is_mirror = true;
}

}  // namespace

Settings particle_settings(const Design& design, double diameter, const Vec2& center,
                           double refinement) {
  Settings settings = design.simulation;
  settings.resolution *= refinement;
  settings.time.end_time = 1e4 * column_time(design);
  settings.time.first_step = 2e-3 * column_time(design);
  if (!design.has_inertia() && !design.deforms()) {
    settings.time.first_step = memoryless_first_step * column_time(design);
  } else if (!settings.solver.tolerance &&
             !settings.discretization.coupling->carries_particles_in_flow()) {
    settings.solver.tolerance = nonlinear_tolerance;
  }
  ParticleSettings& particle = settings.particles.emplace_back().pattern;
  particle.name = "cell";
  particle.place = "DLD";
  particle.shape = design.form.shape;
  particle.turn = design.form.turn;
  for (unsigned d = 0; d < 3; ++d)
    particle.semi_axes[d] = diameter * design.form.semi_axes[d];
  particle.substance = design.substance;
  particle.center = to_vector3(center);
  if (design.is_3d()) {
    const double depth = design.array().depth;
    const double least =
        std::min(design.form.height() * diameter / 2 + design.contact_gap(), depth / 2);
    (*particle.center)[2] = std::clamp(design.height, least, depth - least);
    if ((*particle.center)[2] == depth / 2 && is_symmetric_in_depth(settings) &&
        design.form.is_symmetric_in_depth())
      keep_lower_half(settings);
  }
  if (const double time = settling_time(design); time > *settings.time.first_step)
    particle.release_time = time;
  return settings;
}

Particles simulated_particles(const Design& design, double refinement, MPI_Comm comm,
                              const std::function<void()>& between_steps) {
  const auto release = [=](double diameter, const Vec2& center) -> Motion {
    const std::shared_ptr<Engine> engine =
        make_engine(particle_settings(design, diameter, center, refinement), comm);
    engine->prepare();
    engine->start();
    // Much longer implicit steps would hold a particle at an unstable stagnation point.
    const double longest = 0.5 * column_time(design);
    return [engine, longest, between_steps] {
      std::vector<ParticleState> particles;
      while (particles.empty()) {
        between_steps();
        if (engine->finished())
          throw RunError("The particle's path has not repeated in 10000 column times.");
        engine->step(engine->statistics().time + longest);
        particles = engine->particles();
      }
      const ParticleState& particle = particles.front();
      return Snapshot{engine->statistics().time,
                      to_point<2>(particle.position),
                      to_point<2>(particle.velocity),
                      particle.contact_force > 0,
                      particle.deformation,
                      particle.peak_stress,
                      in_plane(engine->particle_outlines().front()),
                      particle.peak_strain};
    };
  };
  return {release, design.deforms(), design.has_inertia(), design.form.is_round(),
          memory_time(design)};
}

}  // namespace pachinko::dld
