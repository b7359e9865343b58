#include "coupling/sharp.h"

#include "base/step_failure.h"
#include "base/text.h"
#include "coupling/interface_terms.h"
#include "coupling/pressure_balance.h"

namespace pachinko {
namespace {

/// The cut cells must enclose a particle's volume to this share, or they have missed a part of it.
constexpr double enclosed_volume_tolerance = 0.2;

/// Below this cell Reynolds number the fluid's past velocity changes nothing that can be seen.
constexpr double least_reynolds_with_memory = 1e-3;

/// Over the viscous terms. It only gives a covered cell an equation.
constexpr double covered_cell_weight = 1e-9;

template <int dim>
double simulated_volume(const Particle<dim>& particle) {
  return particle.symmetry().share() * particle.mesh().volume;
}

template <int dim>
std::vector<const Surface<dim>*> surfaces_of(const std::vector<ParticleStep<dim>>& particles) {
  std::vector<const Surface<dim>*> surfaces;
  for (const ParticleStep<dim>& particle : particles)
    surfaces.push_back(&particle.surface());
  return surfaces;
}

}  // namespace

template <int dim>
SharpCoupling<dim>::SharpCoupling(const CouplingInput<dim>& input)
    : flow_(input.flow),
      mesh_(flow_.mesh()),
      particles_(input.particles),
      layout_(input.layout),
      cuts_(cut_cells(mesh_, flow_.domain(), surfaces_of(particles_))),
      cut_of_(mesh_.cells().size()) {
  for (const auto& [c, cut] : cuts_)
    cut_of_[c] = &cut;
  check_resolution();
  make_ghost_penalties();
  pressure_balance_ = pressure_balance(mesh_, cuts_, particles_, layout_);
}

template <int dim>
void SharpCoupling<dim>::check_resolution() const {
  std::vector<double> enclosed(particles_.size());
  for (const auto& [c, cut] : cuts_)
    for (const InterfacePoint<dim>& point : cut.interface)
      if (c < mesh_.n_owned())
        enclosed[point.particle] +=
            point.weight *
            dot<dim>(particles_[point.particle].pose().center - point.position, point.normal) / dim;
  reduce_in_place(enclosed, MPI_SUM, mesh_.comm());
  for (std::size_t s = 0; s < particles_.size(); ++s) {
    const Particle<dim>& particle = particles_[s].particle();
    const double seen = enclosed[s] / simulated_volume(particle);
    if (seen == 0 || (!particle.touches_wall() && std::abs(seen - 1) > enclosed_volume_tolerance))
      throw StepFailure("the mesh is too coarse to hold the shape of particle " +
                        in_quotes(particle.settings().name) +
                        ". Leave the sizes in Mesh at auto, or lower Mesh/Particle cell size");
  }
}

// With inertia, the next steps need the fluid's past velocity where the particle is about to leave.
// So the flow is continued into the covered cells that they may bare.
template <int dim>
bool SharpCoupling<dim>::carries_velocity(unsigned cell) const {
  if (holds_fluid(cell))
    return true;
  const ParticleStep<dim>& particle = particles_[cut_of_[cell]->particle];
  const double size = mesh_.cells()[cell].size;
  const double speed = vector_at<dim>(particle.predicted_motion(), 0).norm();
  const double reynolds = flow_.fluid().density * speed * size / flow_.fluid().viscosity;
  const double reach = 2 * speed * particle.duration();
  return reynolds > least_reynolds_with_memory && cut_of_[cell]->depth < std::min(reach, size);
}

template <int dim>
void SharpCoupling<dim>::make_ghost_penalties() {
  const auto fraction = [this](unsigned c) { return cut_of_[c] ? cut_of_[c]->solid_fraction : 0; };
  const auto film = [this](unsigned c) {
    return cut_of_[c] ? cut_of_[c]->film : CutCell<dim>().film;
  };
  for (unsigned c = 0; c < mesh_.n_owned(); ++c)
    for (unsigned face = 0; face < 2 * dim; ++face) {
      const int other = mesh_.cells()[c].neighbor[face];
      if (other < 0 || !(touches(c) || touches(other)))
        continue;
      // The weight grows from zero as a particle enters a cell, so that forces do not jump.
      if (carries_velocity(c) && carries_velocity(other))
        ghost_penalties_.add_face(
            flow_, mesh_.cells()[c], face, std::pow(std::max(fraction(c), fraction(other)), 2),
            std::max(film(c), film(other)), holds_fluid(c) && holds_fluid(other));
    }
  // A covered cell that no such face reaches still needs an equation.
  for (const auto& [c, cut] : cuts_)
    if (c < mesh_.n_owned() && cut.is_covered() && carries_velocity(c)) {
      const Cell<dim>& cell = mesh_.cells()[c];
      const double weight =
          covered_cell_weight * flow_.fluid().viscosity * std::pow(cell.size, dim - 2);
      for (unsigned i = 0; i < mesh_.n_velocity_nodes(); ++i)
        ghost_penalties_.add_node(cell.velocity[i], weight);
    }
}

template <int dim>
FluidPart<dim> SharpCoupling<dim>::fluid_part(unsigned cell) const {
  return {cut_of_[cell] ? &cut_of_[cell]->fluid : nullptr, 1};
}

template <int dim>
void SharpCoupling<dim>::start(Values& x, std::vector<Role>& roles) {
  for (std::size_t s = 0; s < particles_.size(); ++s)
    particles_[s].start(&x[layout_.first_of_particle(s)], &roles[layout_.first_of_particle(s)]);

  Values used(mesh_.unknowns().n_local());
  for (unsigned c = 0; c < mesh_.n_owned(); ++c) {
    const Cell<dim>& cell = mesh_.cells()[c];
    if (carries_velocity(c))
      for (unsigned i = 0; i < mesh_.n_velocity_nodes(); ++i)
        std::fill_n(&used[cell.velocity[i]], dim, 1);
    if (holds_fluid(c))
      for (const int pressure : cell.pressure)
        used[pressure] = 1;
  }
  mesh_.unknowns().sum_copies(used);
  for (int i = 0; i < mesh_.unknowns().n_local(); ++i)
    if (used[i] == 0 && roles[i] != Role::fixed) {
      roles[i] = Role::fixed;
      covered_unknowns_.push_back(i);
    }
}

template <int dim>
void SharpCoupling<dim>::add_terms(const Values& x, Assembly& assembly) const {
  for (const auto& [c, cut] : cuts_)
    if (c < mesh_.n_owned() && !cut.interface.empty())
      add_interface_terms(flow_, mesh_.cells()[c], cut, particles_, layout_, pressure_balance_, x,
                          assembly);
  ghost_penalties_.add_terms(x, assembly);

  for (std::size_t s = 0; s < particles_.size(); ++s) {
    if (!layout_.owns_particle(s))
      continue;
    const Particle<dim>& particle = particles_[s].particle();
    const Vec<dim> weight =
        particle.density() * to_point<dim>(flow_.fluid().gravity) - flow_.hydrostatic_gradient();
    particles_[s].add_equations(layout_.first_of_particle(s), {weight, flow_.fluid().viscosity}, x,
                                assembly);
    for (int d = 0; d < dim; ++d)
      assembly.add_constraint_term(layout_.first_of_particle(s) + d, layout_.first_driving() + d,
                                   -simulated_volume(particle), -simulated_volume(particle), x);
  }
}

template <int dim>
PointMotion SharpCoupling<dim>::motion_along(unsigned particle, const LoadPatch<dim>& load_patch,
                                             const Vec<dim>& direction) const {
  PointMotion motion;
  if (!layout_.owns_particle(particle))
    return motion;
  const ParticleStep<dim>& step = particles_[particle];
  for (const MotionTerm<dim>& term : step.shaping_terms(load_patch)) {
    const double velocity = dot(term.direction, direction);
    const double displacement = step.gamma(term.unknown) * velocity;
    motion.terms.push_back(
        {layout_.first_of_particle(particle) + term.unknown, velocity, displacement});
    motion.offset -= displacement * step.predicted_motion()[term.unknown];
  }
  return motion;
}

template <int dim>
std::vector<ParticleLevel<dim>> SharpCoupling<dim>::finish(Values& x) const {
  std::vector<double> sums(2 * particles_.size());
  for (const auto& [c, cut] : cuts_)
    if (c < mesh_.n_owned())
      for_each_batch(mesh_, mesh_.cells()[c], cut.interface,
                     [&, &points = cut.interface](const BasisBatch<dim>& basis, std::size_t first) {
                       const Lanes pressure = basis.flow(x).pressure;
                       for (unsigned lane = 0; lane < basis.n_points; ++lane) {
                         const InterfacePoint<dim>& point = points[first + lane];
                         sums[2 * point.particle] += point.weight;
                         sums[2 * point.particle + 1] += point.weight * pressure[lane];
                       }
                     });
  reduce_in_place(sums, MPI_SUM, mesh_.comm());

  std::vector<ParticleLevel<dim>> levels;
  for (std::size_t s = 0; s < particles_.size(); ++s) {
    particles_[s].mirror(&x[layout_.first_of_particle(s)]);
    ParticleLevel<dim>& level =
        levels.emplace_back(particles_[s].advance(&x[layout_.first_of_particle(s)]));
    level.ambient_pressure = sums[2 * s + 1] / sums[2 * s];
    for (std::size_t k = dim; k < level.pressure.size(); k += dim + 1)
      level.pressure[k] -= level.ambient_pressure - particles_[s].particle().now().ambient_pressure;
  }
  fill_covered(levels, x);
  return levels;
}

template <int dim>
void SharpCoupling<dim>::fill_covered(const std::vector<ParticleLevel<dim>>& levels,
                                      Values& x) const {
  Values sum(mesh_.unknowns().n_local());
  Values count(sum.size());
  for (const auto& [c, cut] : cuts_) {
    if (c >= mesh_.n_owned() || !cut.is_covered())
      continue;
    const Cell<dim>& cell = mesh_.cells()[c];
    const ParticleStep<dim>& particle = particles_[cut.particle];
    for (unsigned i = 0; i < mesh_.n_velocity_nodes(); ++i) {
      if (count[cell.velocity[i]] > 0 || !Mesh<dim>::is_own_node(cell, i, mesh_.degree()))
        continue;
      const Vec<dim> velocity =
          particle.velocity_at(cell.map.point(unit_node<dim>(i, mesh_.degree())) - cut.shift,
                               &x[layout_.first_of_particle(cut.particle)]);
      std::copy_n(&velocity[0], dim, &sum[cell.velocity[i]]);
      std::fill_n(&count[cell.velocity[i]], dim, 1);
    }
    for (const int pressure : cell.pressure) {
      sum[pressure] = levels[cut.particle].ambient_pressure;
      count[pressure] = 1;
    }
  }
  mesh_.unknowns().sum_copies(sum);
  mesh_.unknowns().sum_copies(count);
  for (const int i : covered_unknowns_)
    if (count[i] > 0)
      x[i] = sum[i] / count[i];
}

template class SharpCoupling<2>;
template class SharpCoupling<3>;

}  // namespace pachinko
