#include "coupling/quadrature.h"

#include "base/step_failure.h"
#include "base/text.h"
#include "flow/measurements.h"

namespace pachinko {
namespace {

/// The viscosity of a rigid solid over the fluid's.
constexpr double rigid_contrast = 1e8;

/// Of the fictitious fluid's viscosity this much stays, so that every covered cell has some.
constexpr double least_viscous_weight = 0.01;

}  // namespace

template <int dim>
QuadratureCoupling<dim>::QuadratureCoupling(const NavierStokes<dim>& flow,
                                            const Forest<dim>& forest,
                                            const std::vector<SolidStep<dim>>& solids,
                                            Projections<dim>& projections)
    : flow_(flow),
      mesh_(flow.mesh()),
      solids_(solids),
      projections_(projections),
      moments_(solids.size()) {
  std::vector<double> found;
  for (unsigned s = 0; s < solids.size(); ++s) {
    found.push_back(locate(forest, s));
    if (!solids[s].solid().is_rigid())
      projections.try_emplace(solids[s].solid().id(), solids[s].mesh());
  }
  reduce_in_place(found, MPI_SUM, mesh_.comm());
  for (unsigned s = 0; s < solids.size(); ++s)
    if (!solids[s].solid().touches_wall() &&
        std::lround(found[s]) !=
            std::ssize(solids[s].mesh().cells) * SolidMesh<dim>::points_per_cell)
      throw StepFailure("part of particle " + in_quotes(solids[s].solid().settings().name) +
                        " has left the mesh. Set a Contact/Gap, or a smaller Mesh/Wall cell size");
}

template <int dim>
unsigned QuadratureCoupling<dim>::locate(const Forest<dim>& forest, unsigned solid) {
  const SolidStep<dim>& step = solids_[solid];
  const SolidMesh<dim>& mesh = step.mesh();
  const auto shifts = shifts_into_mesh(flow_.domain(), step.surface().bounds());
  // Takes points off the faces between cells, so that each is found once on any number of ranks.
  const Vec<dim> nudge = 1e-9 * mesh.radius * to_point<dim>({0.7548776662, 0.5698402910, 1});
  std::vector<Vec<dim>> anchor(mesh.nodes.size());
  for (const unsigned node : step.solid().anchored_nodes())
    anchor[node][0] = 1;

  unsigned found = 0;
  mesh.for_each_point([&](unsigned cell, unsigned index, const MaterialPoint<dim>& point) {
    const Vec<dim> arm = mesh.value(step.surface().arms(), cell, point.shape);
    moments_[solid].add(point.weight, arm);
    for (const Vec<dim>& shift : shifts) {
      const auto place = forest.locate(mesh_, step.pose().center + arm + shift + nudge);
      if (!place)
        continue;
      const auto gradient = [&](std::size_t k) {
        return step.solid().gradient(step.solid().history()[k], cell, index, point);
      };
      const bool is_held =
          step.solid().is_anchored() &&
          (step.solid().is_rigid() || mesh.value(anchor, cell, point.shape)[0] > 0.9);
      points_[place->cell].push_back({solid, cell, index, place->unit, point.weight, arm,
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
         solids_[point.solid].formula().gamma * velocity_gradient * point.posed_gradient;
}

template <int dim>
void QuadratureCoupling<dim>::add_point(const Cell<dim>& cell, const Located& point,
                                        const Values& x, Block& block) const {
  const SolidStep<dim>& step = solids_[point.solid];
  const Solid<dim>& solid = step.solid();
  const Fluid& fluid = flow_.fluid();
  const Basis<dim> basis = mesh_.basis(cell, point.unit);
  const Shape<dim>& shape = basis.velocity;
  const FlowValue<dim> value = flow_at(cell, basis, x);
  const double gamma = step.formula().gamma;
  const double rigidity = rigid_contrast * flow_.resistance(fluid.viscosity, solid.mesh().radius);

  const double excess_density = solid.density() - fluid.density;
  double drag = excess_density / gamma;
  Vec<dim> load = drag * (value.velocity - point.known_velocity) -
                  excess_density * to_point<dim>(fluid.gravity) -
                  to_point<dim>(solid.settings().force) / solid.mesh().volume;
  if (point.is_held) {
    const double hold = rigidity / std::pow(solid.mesh().radius, 2);
    drag += hold;
    load += hold * (value.velocity - step.anchor_velocity());
  }
  const double viscosity = solid.is_rigid() ? rigidity : solid.settings().substance.viscosity;
  const double modulus = solid.is_rigid() ? 0 : solid.shear_modulus(point.solid_cell);
  const Stress<dim> elastic =
      solid.is_rigid() ? Stress<dim>()
                       : solid.material().cauchy_stress(new_gradient(point, value.gradient));
  const Matrix<dim> stress = 2 * viscosity * value.strain_rate() + modulus * elastic.value;
  for (unsigned i = 0; i < shape.size; ++i)
    for (int a = 0; a < dim; ++a)
      block.residual[dim * i + a] +=
          point.weight * (dot(stress[a], shape.gradient[i]) + load[a] * shape.value[i]);

  for (unsigned j = 0; j < shape.size && !block.jacobian.empty(); ++j)
    for (int b = 0; b < dim; ++b) {
      Matrix<dim> trial;
      trial[b] = viscosity * shape.gradient[j];
      const Matrix<dim> change =
          trial + transpose(trial) +
          modulus * gamma * elastic.change(b, shape.gradient[j] * point.posed_gradient);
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
    if (!assembly.open(block))
      continue;
    for (const Located& point : points)
      add_point(mesh_.cells()[c], point, x, block);
    assembly.add(block);
  }
}

// The transpose of project(), so that a contact holds for the velocity that moves the solid.
template <int dim>
PointMotion QuadratureCoupling<dim>::motion_along(unsigned solid, const Footprint<dim>& footprint,
                                                  const Vec<dim>& direction) const {
  const SolidStep<dim>& step = solids_[solid];
  const SolidMesh<dim>& mesh = step.mesh();
  const double gamma = step.formula().gamma;
  const bool rigid = step.solid().is_rigid();
  Vec<3> spin;
  std::vector<double> influence(mesh.nodes.size());
  for (const auto& [point, weight] : footprint) {
    spin += weight * moments_[solid].spin(
                         cross_in_space<dim>(point.position - step.pose().center, direction));
    const Shape<dim - 1> shape(2, point.unit);
    for (unsigned i = 0; i < shape.size && !rigid; ++i)
      influence[mesh.faces[point.face].nodes[i]] += weight * shape.value[i];
  }
  if (!rigid)
    projections_.at(step.solid().id()).solve(influence);
  const auto weight_of = [&](const Located& located) -> Vec<dim> {
    if (rigid)
      return located.weight * (direction / mesh.volume + spin_velocity(spin, located.arm));
    const Shape<dim>& shape = SolidMesh<dim>::unit_point(located.index).shape;
    double sum = 0;
    for (unsigned i = 0; i < shape.size; ++i)
      sum += shape.value[i] * influence[mesh.cells[located.solid_cell][i]];
    return located.weight * sum * direction;
  };

  std::map<int, double> weights;
  for (const auto& [c, points] : points_)
    for (const Located& located : points) {
      const Vec<dim> weight = located.solid == solid ? weight_of(located) : Vec<dim>();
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
  if (owner_of_solid(solid, mesh_.comm()) == rank_in(mesh_.comm()))
    for (const MotionTerm<dim>& term : step.motion_terms(footprint))
      motion.offset -=
          gamma * dot(term.direction, direction) * step.predicted_motion()[term.unknown];
  return motion;
}

template <int dim>
Values QuadratureCoupling<dim>::project(unsigned solid,
                                        const std::vector<Vec<dim>>& velocity) const {
  const SolidStep<dim>& step = solids_[solid];
  const SolidMesh<dim>& mesh = step.mesh();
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
  if (step.solid().is_anchored()) {
    mean = step.anchor_velocity();
    momentum = {};
  }

  Values motion(step.n_unknowns());
  std::copy_n(&mean[0], dim, motion.begin());
  if (step.solid().is_rigid()) {
    for (int mode = dim; mode < rigid_modes<dim>; ++mode)
      motion[mode] = moments_[solid].spin(momentum)[spin_axis<dim>(mode)];
    return motion;
  }
  // The frame does not turn: as in the paper, each node moves along its own velocity.
  for (int d = 0; d < dim; ++d) {
    projections_.at(step.solid().id()).solve(nodal[d]);
    for (const unsigned node : step.solid().anchored_nodes())
      nodal[d][node] = mean[d];
    for (unsigned node = 0; node < mesh.nodes.size(); ++node)
      for (int b = 0; b < dim; ++b)
        motion[step.first_rate(node) + b] +=
            step.pose().rotation[d][b] * (nodal[d][node] - mean[d]);
  }
  return motion;
}

template <int dim>
std::vector<SolidLevel<dim>> QuadratureCoupling<dim>::finish(Values& x) const {
  // For each Gauss point of each solid: the velocity, then the rows of F - I.
  constexpr std::size_t width = dim * (dim + 1);
  std::vector<std::size_t> first{0};
  for (const SolidStep<dim>& step : solids_)
    first.push_back(first.back() + step.mesh().cells.size() * SolidMesh<dim>::points_per_cell);
  Values values(width * first.back());
  for (const auto& [c, points] : points_)
    for (const Located& point : points) {
      const Cell<dim>& cell = mesh_.cells()[c];
      const FlowValue<dim> value = flow_at(cell, mesh_.basis(cell, point.unit), x);
      const Matrix<dim> strain = new_gradient(point, value.gradient) - identity<dim>();
      double* target = &values[width * (first[point.solid] + point.index)];
      std::copy_n(&value.velocity[0], dim, target);
      for (int a = 0; a < dim; ++a)
        std::copy_n(&strain[a][0], dim, target + dim * (a + 1));
    }
  reduce_in_place(values, MPI_SUM, mesh_.comm());

  std::vector<SolidLevel<dim>> levels;
  for (unsigned s = 0; s < solids_.size(); ++s) {
    std::vector<Vec<dim>> velocity;
    std::vector<Matrix<dim>> gradients;
    for (std::size_t k = first[s]; k < first[s + 1]; ++k) {
      velocity.push_back(vector_at<dim>(values, static_cast<int>(width * k)));
      gradients.push_back(identity<dim>());
      for (int a = 0; a < dim; ++a)
        gradients.back()[a] += vector_at<dim>(values, static_cast<int>(width * k) + dim * (a + 1));
    }
    levels.push_back(solids_[s].advance(project(s, velocity).data()));
    if (!solids_[s].solid().is_rigid())
      levels.back().gradients = std::move(gradients);
  }
  return levels;
}

template class QuadratureCoupling<2>;
template class QuadratureCoupling<3>;

}  // namespace pachinko
