#include "coupling/quadrature.h"

#include "base/step_failure.h"
#include "base/text.h"
#include "coupling/projection.h"
#include "flow/measurements.h"

namespace pachinko {
namespace {

/// The viscosity of a rigid particle over the fluid's.
constexpr double rigid_contrast = 1e8;

/// Of the fictitious fluid's viscosity this much stays, so that every covered cell has some.
constexpr double least_viscous_weight = 0.01;

/// A Gauss point is held if anchored nodes have this share of its basis.
constexpr double held_share = 0.9;

}  // namespace

template <int dim>
QuadratureCoupling<dim>::QuadratureCoupling(const CouplingInput<dim>& input)
    : flow_(input.flow),
      mesh_(flow_.mesh()),
      particles_(input.particles),
      layout_(input.layout),
      projections_(input.cache),
      moments_(particles_.size()) {
  std::vector<double> found;
  for (unsigned s = 0; s < particles_.size(); ++s) {
    if (auto& projection = projections_[particles_[s].particle().id()]; !projection)
      projection = std::make_shared<Projection<dim>>(particles_[s].mesh());
    found.push_back(locate(input.forest, s));
  }
  reduce_in_place(found, MPI_SUM, mesh_.comm());
  for (unsigned s = 0; s < particles_.size(); ++s)
    if (!particles_[s].particle().touches_wall() &&
        std::lround(found[s]) !=
            std::ssize(particles_[s].mesh().cells) * ParticleMesh<dim>::points_per_cell)
      throw StepFailure("part of particle " + in_quotes(particles_[s].particle().settings().name) +
                        " has left the mesh. Set a Contact/Gap, or a smaller Mesh/Wall cell size");
}

template <int dim>
unsigned QuadratureCoupling<dim>::locate(const Forest<dim>& forest, unsigned particle) {
  const ParticleStep<dim>& step = particles_[particle];
  const ParticleMesh<dim>& mesh = step.mesh();
  const auto shifts = shifts_into_mesh(flow_.domain(), step.surface().bounds());
  // Takes points off the faces between cells, so that each is found once on any number of ranks.
  const Vec<dim> nudge = 1e-9 * mesh.radius * to_point<dim>({0.7548776662, 0.5698402910, 1});
  std::vector<Vec<dim>> anchor(mesh.nodes.size());
  for (const unsigned node : step.particle().anchored_nodes())
    anchor[node][0] = 1;

  const std::vector<Vec<dim>> arms =
      projections_.at(step.particle().id())->at_gauss_points(step.surface().arms());
  unsigned found = 0;
  unsigned hint = 0;
  mesh.for_each_point([&](unsigned cell, unsigned index, const MaterialPoint<dim>& point) {
    const Vec<dim>& arm = arms[index];
    moments_[particle].add(point.weight, arm);
    for (const Vec<dim>& shift : shifts) {
      const auto place = forest.locate(mesh_, step.pose().center + arm + shift + nudge, hint);
      if (!place)
        continue;
      const auto gradient = [&](std::size_t k) {
        return step.particle().gradient(step.particle().history()[k], cell, index, point);
      };
      const bool is_held =
          step.particle().is_prescribed() || mesh.value(anchor, cell, point.shape)[0] > held_share;
      points_[place->cell].push_back({particle, cell, index, place->unit, point.weight, arm,
                                      mesh.value(step.known_velocity(), cell, point.shape),
                                      blend(step.formula().known, gradient),
                                      blend(step.formula().predictor, gradient), is_held});
      ++found;
    }
  });
  return found;
}

// Taking the viscosity out point by point can take more than a cell has.
template <int dim>
FluidPart<dim> QuadratureCoupling<dim>::fluid_part(unsigned cell) const {
  const auto points = points_.find(cell);
  if (points == points_.end())
    return {};
  double covered = 0;
  for (const Located& point : points->second)
    covered += point.weight;
  const double volume = mesh_.basis(mesh_.cells()[cell], unit_center<dim>()).determinant;
  return {nullptr, std::max(least_viscous_weight, 1 - covered / volume)};
}

template <int dim>
Matrix<dim> QuadratureCoupling<dim>::new_gradient(const Located& point,
                                                  const Matrix<dim>& velocity_gradient) const {
  return point.known_gradient +
         particles_[point.particle].formula().gamma * velocity_gradient * point.posed_gradient;
}

template <int dim>
void QuadratureCoupling<dim>::add_point(const Cell<dim>& cell, const Located& point,
                                        const Values& x, Block& block) const {
  const ParticleStep<dim>& step = particles_[point.particle];
  const Particle<dim>& particle = step.particle();
  const Fluid& fluid = flow_.fluid();
  const Basis<dim> basis = mesh_.basis(cell, point.unit);
  const Shape<dim>& shape = basis.velocity;
  const FlowValue<dim> value = flow_at(cell, basis, x);
  const double gamma = step.formula().gamma;
  const double rigidity =
      rigid_contrast * flow_.effective_viscosity(fluid.viscosity, particle.mesh().radius);

  const double excess_density = particle.density() - fluid.density;
  double drag = excess_density / gamma;
  Vec<dim> load = drag * (value.velocity - point.known_velocity) -
                  excess_density * to_point<dim>(fluid.gravity) -
                  to_point<dim>(particle.settings().force) / particle.mesh().volume;
  if (point.is_held) {
    const double hold = rigidity / std::pow(particle.mesh().radius, 2);
    drag += hold;
    load += hold * (value.velocity - step.anchor_velocity());
  }
  const PointLaw<dim> law = particle.model().point_law(
      particle, point.particle_cell, new_gradient(point, value.gradient), rigidity);
  const Matrix<dim> stress =
      2 * law.viscosity * value.strain_rate() + law.modulus * law.elastic.value;
  for (unsigned i = 0; i < shape.size; ++i)
    for (int a = 0; a < dim; ++a)
      block.residual[dim * i + a] +=
          point.weight * (dot(stress[a], shape.gradient[i]) + load[a] * shape.value[i]);

  for (unsigned j = 0; j < shape.size && !block.jacobian.empty(); ++j)
    for (int b = 0; b < dim; ++b) {
      Matrix<dim> trial;
      trial[b] = law.viscosity * shape.gradient[j];
      const Matrix<dim> change =
          trial + transpose(trial) +
          law.modulus * gamma * law.elastic.change(b, shape.gradient[j] * point.posed_gradient);
      for (unsigned i = 0; i < shape.size; ++i) {
        for (int a = 0; a < dim; ++a)
          block.row(dim * i + a)[dim * j + b] += point.weight * dot(change[a], shape.gradient[i]);
        block.row(dim * i + b)[dim * j + b] +=
            point.weight * drag * shape.value[i] * shape.value[j];
      }
    }
}

template <int dim>
void QuadratureCoupling<dim>::add_terms(const Values& x, Assembly& assembly) const {
  Block block;
  for (const auto& [c, points] : points_) {
    block.unknowns.clear();
    mesh_.append_unknowns(mesh_.cells()[c], block.unknowns);
    block.unknowns.resize(dim * mesh_.n_velocity_nodes());
    assembly.open(block);
    for (const Located& point : points)
      add_point(mesh_.cells()[c], point, x, block);
    assembly.add(block);
  }
}

// The transpose of project(), so that a contact holds for the velocity that moves the particle.
template <int dim>
PointMotion QuadratureCoupling<dim>::motion_along(unsigned particle,
                                                  const LoadPatch<dim>& load_patch,
                                                  const Vec<dim>& direction) const {
  const ParticleStep<dim>& step = particles_[particle];
  const ParticleMesh<dim>& mesh = step.mesh();
  const double gamma = step.formula().gamma;
  const bool deforms = step.particle().deforms();
  Vec<3> spin;
  std::vector<double> influence(mesh.nodes.size());
  for (const auto& [point, weight] : load_patch) {
    spin += weight * moments_[particle].spin(
                         cross_in_space<dim>(point.position - step.pose().center, direction));
    const Shape<dim - 1> shape(2, point.unit);
    for (unsigned i = 0; i < shape.size && deforms; ++i)
      influence[mesh.faces[point.face].nodes[i]] += weight * shape.value[i];
  }
  if (deforms)
    projections_.at(step.particle().id())->solve(influence);
  const auto weight_of = [&](const Located& located) -> Vec<dim> {
    if (!deforms)
      return located.weight * (direction / mesh.volume + spin_velocity(spin, located.arm));
    const Shape<dim>& shape = ParticleMesh<dim>::unit_point(located.index).shape;
    double sum = 0;
    for (unsigned i = 0; i < shape.size; ++i)
      sum += shape.value[i] * influence[mesh.cells[located.particle_cell][i]];
    return located.weight * sum * direction;
  };

  std::map<int, double> weights;
  for (const auto& [c, points] : points_)
    for (const Located& located : points) {
      const Vec<dim> weight = located.particle == particle ? weight_of(located) : Vec<dim>();
      if (weight.norm_square() < 1e-22)
        continue;
      const Basis<dim> basis = mesh_.basis(mesh_.cells()[c], located.unit);
      for (unsigned i = 0; i < basis.velocity.size; ++i)
        for (int d = 0; d < dim; ++d)
          weights[mesh_.cells()[c].velocity[i] + d] += weight[d] * basis.velocity.value[i];
    }
  PointMotion motion;
  for (const auto& [unknown, weight] : weights)
    motion.terms.push_back({unknown, weight, gamma * weight});
  if (layout_.owns_particle(particle))
    for (const MotionTerm<dim>& term : step.motion_terms(load_patch))
      motion.offset -=
          gamma * dot(term.direction, direction) * step.predicted_motion()[term.unknown];
  return motion;
}

template <int dim>
Values QuadratureCoupling<dim>::project(unsigned particle,
                                        const std::vector<Vec<dim>>& velocity) const {
  const ParticleStep<dim>& step = particles_[particle];
  const ParticleMesh<dim>& mesh = step.mesh();
  Vec<dim> mean;
  Vec<3> momentum;
  std::array<std::vector<double>, dim> nodal;
  nodal.fill(std::vector<double>(mesh.nodes.size()));
  mesh.for_each_point([&](unsigned cell, unsigned index, const MaterialPoint<dim>& point) {
    mean += point.weight / mesh.volume * velocity[index];
    momentum += point.weight * cross_in_space(mesh.value(step.surface().arms(), cell, point.shape),
                                              velocity[index]);
    for (unsigned i = 0; i < point.shape.size; ++i)
      for (int d = 0; d < dim; ++d)
        nodal[d][mesh.cells[cell][i]] += point.weight * point.shape.value[i] * velocity[index][d];
  });
  if (step.particle().is_anchored()) {
    mean = step.anchor_velocity();
    momentum = {};
  }

  Values motion(step.n_unknowns());
  std::copy_n(&mean[0], dim, motion.begin());
  if (!step.particle().deforms()) {
    for (int mode = dim; mode < rigid_modes<dim>; ++mode)
      motion[mode] = moments_[particle].spin(momentum)[spin_axis<dim>(mode)];
    return motion;
  }
  // The frame does not turn: as in the paper, each node moves along its own velocity.
  for (int d = 0; d < dim; ++d) {
    projections_.at(step.particle().id())->solve(nodal[d]);
    for (const unsigned node : step.particle().anchored_nodes())
      nodal[d][node] = mean[d];
    for (unsigned node = 0; node < mesh.nodes.size(); ++node)
      for (int b = 0; b < dim; ++b)
        motion[step.first_rate(node) + b] +=
            step.pose().rotation[d][b] * (nodal[d][node] - mean[d]);
  }
  return motion;
}

template <int dim>
std::vector<ParticleLevel<dim>> QuadratureCoupling<dim>::finish(Values& x) const {
  // For each Gauss point of each particle: the velocity, then the rows of F - I.
  constexpr std::size_t width = dim * (dim + 1);
  std::vector<std::size_t> first{0};
  for (const ParticleStep<dim>& step : particles_)
    first.push_back(first.back() + step.mesh().cells.size() * ParticleMesh<dim>::points_per_cell);
  Values values(width * first.back());
  for (const auto& [c, points] : points_)
    for (const Located& point : points) {
      const Cell<dim>& cell = mesh_.cells()[c];
      const FlowValue<dim> value = flow_at(cell, mesh_.basis(cell, point.unit), x);
      const Matrix<dim> strain = new_gradient(point, value.gradient) - identity<dim>();
      double* target = &values[width * (first[point.particle] + point.index)];
      std::copy_n(&value.velocity[0], dim, target);
      for (int a = 0; a < dim; ++a)
        std::copy_n(&strain[a][0], dim, target + dim * (a + 1));
    }
  reduce_in_place(values, MPI_SUM, mesh_.comm());

  std::vector<ParticleLevel<dim>> levels;
  for (unsigned s = 0; s < particles_.size(); ++s) {
    std::vector<Vec<dim>> velocity;
    std::vector<Matrix<dim>> gradients;
    for (std::size_t k = first[s]; k < first[s + 1]; ++k) {
      velocity.push_back(vector_at<dim>(values, static_cast<int>(width * k)));
      gradients.push_back(identity<dim>());
      for (int a = 0; a < dim; ++a)
        gradients.back()[a] += vector_at<dim>(values, static_cast<int>(width * k) + dim * (a + 1));
    }
    levels.push_back(particles_[s].advance(project(s, velocity).data()));
    if (particles_[s].particle().deforms())
      levels.back().gradients = std::move(gradients);
  }
  return levels;
}

template class QuadratureCoupling<2>;
template class QuadratureCoupling<3>;

}  // namespace pachinko
