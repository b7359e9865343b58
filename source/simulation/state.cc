#include "simulation/state.h"

#include <algorithm>
#include <map>
#include <utility>

#include "base/collectives.h"
#include "base/memory.h"
#include "base/text.h"
#include "contact/law.h"
#include "flow/measurements.h"
#include "flow/separator.h"
#include "meshing/mesh_file.h"
#include "pachinko/errors.h"
#include "particle/population.h"
#include "particle/subdivision.h"
#include "particle/substance.h"
#include "simulation/cell_sizes.h"

namespace pachinko {
namespace {

/// Every background cell must get enough Gauss points to feel the particle. An even mesh that is
/// sized for the film has its finest cells at the walls, which count as far as the particle's mesh
/// can afford.
double solid_size_in_flow(const Settings& settings, double half_thickness) {
  double size = particle_cell_size(settings, half_thickness);
  const double gap = settings.contact.gap.value_or(automatic_contact_gap(half_thickness));
  if (!settings.mesh.adaptive && !settings.mesh.cell_size && gap > 0) {
    const double at_walls =
        settings.mesh.wall_cell_size.value_or(film_cell_size(settings, gap, half_thickness));
    size = std::clamp(at_walls, size / (settings.dimension == 2 ? 8 : 2), size);
  }
  return 1.5 * size / settings.discretization.degree;
}

template <int dim>
std::vector<Particle<dim>> make_particles(State<dim>& state) {
  const Settings& settings = state.settings;
  std::vector<Member> members = list_members(settings.particles, dim, state.comm);
  std::map<std::pair<std::filesystem::path, double>, CoarseMesh<dim>> drawings;
  std::vector<ParticleMesh<dim>> meshes;
  const auto [lower, upper] = state.domain.bounds();
  double thinnest = std::numeric_limits<double>::infinity();
  for (const Member& member : members) {
    const ParticleSettings& particle = member.particle;
    const CoarseMesh<dim>* drawn = nullptr;
    double radius = to_point<dim>(particle.semi_axes).norm();
    if (particle.shape == ParticleShape::mesh_file) {
      auto [entry, is_new] = drawings.try_emplace({particle.file, particle.file_scale});
      if (is_new)
        entry->second = read_particle_file<dim>(particle.file, particle.file_scale,
                                                settings.resolution, state.comm);
      drawn = &entry->second;
      radius = 0;
      for (const Point<dim>& vertex : drawn->vertices)
        radius = std::max(radius, vertex.distance(drawn->vertices[0]) / 2);
    }
    if (const double size = radius / lower.distance(upper); !(size > 1e-7 && size < 2)) {
      throw InputError(particle.place + ": the particle is " + format_number(size, 2) +
                       " times the size of the domain. Check the units of both.");
    }
    ParticleMeshSizes sizes{settings.resolution, settings.mesh.solid_cell_size};
    meshes.push_back(make_particle_mesh(particle, drawn, sizes));
    thinnest = std::min(thinnest, meshes.back().half_thickness);
    if (settings.discretization.coupling->carries_particles_in_flow() && !sizes.cell_size) {
      sizes.cell_size = solid_size_in_flow(settings, meshes.back().half_thickness);
      meshes.back() = make_particle_mesh(particle, drawn, sizes);
    }
  }
  state.contact_gap =
      settings.contact.gap.value_or(members.empty() ? 0 : automatic_contact_gap(thinnest));
  place_members(state.domain, state.contact_gap, members);

  std::vector<Particle<dim>> particles;
  for (unsigned id = 0; id < members.size(); ++id)
    particles.push_back(
        state.make_particle(id, std::move(members[id].particle), std::move(meshes[id])));
  std::stable_sort(particles.begin(), particles.end(), [](const auto& left, const auto& right) {
    return left.settings().release_time < right.settings().release_time;
  });
  return particles;
}

template <int dim>
void check_places(const State<dim>& state) {
  const std::vector<std::string>& names = state.domain.boundary_names();
  const double least_gap = least_starting_gap(state.contact_gap);
  const auto shown = [&](double length) {
    return state.settings.units.format(length, Quantity::length, 3);
  };
  const auto refuse = [&](const Particle<dim>& particle, double gap, const std::string& obstacle) {
    throw InputError(
        particle.settings().place + ": particle " + in_quotes(particle.settings().name) +
        (gap <= 0 ? " overlaps " + obstacle + ". Move it, or make it smaller."
                  : " starts " + shown(gap) + " from " + obstacle + ", within the contact gap of " +
                        shown(state.contact_gap) + ". Move it, or lower Contact/Gap."));
  };
  std::deque<Surface<dim>> surfaces;
  std::vector<Body<dim>> first_released;
  for (const Particle<dim>& particle : state.waiting) {
    const Surface<dim>& surface = surfaces.emplace_back(particle.surface(particle.initial_pose()));
    if (particle.settings().release_time == 0)
      first_released.push_back({&particle, &surface, {least_gap}});
    if (particle.touches_wall())
      continue;
    if (!state.domain.contains(surface.folded(surface.bounds().center)))
      throw InputError(particle.settings().place + ": particle " +
                       in_quotes(particle.settings().name) +
                       " lies inside a pillar or outside the domain. Move it into the fluid.");
    for (const ContactCandidate<dim>& candidate : find_wall_candidates(
             state.domain, std::vector<bool>(names.size(), true), surface, {least_gap}))
      refuse(particle, candidate.gap, "the boundary " + in_quotes(names[candidate.boundary]));
  }
  for (const ContactCandidate<dim>& candidate :
       find_candidates(state.domain, all_or_no_walls(state.domain, false), first_released))
    refuse(
        *first_released[candidate.particle].particle, candidate.gap,
        candidate.other == static_cast<int>(candidate.particle)
            ? "its own periodic image"
            : "particle " + in_quotes(first_released[candidate.other].particle->settings().name));
}

template <int dim>
void check_flow(const State<dim>& state) {
  const Fluid& fluid = state.settings.fluid;
  const auto boundaries =
      match_boundaries(state.settings.boundaries, state.domain.boundary_names());
  if (fluid.mean_velocity && state.domain.lattice().bounded_part(identity<dim>()[0]).norm() > 1e-9)
    throw InputError(fluid.place +
                     ": a Mean velocity needs a domain that is periodic along x. "
                     "Give the inlet's velocity instead.");
  const bool is_held =
      std::any_of(boundaries.begin(), boundaries.end(),
                  [](const auto& b) {
                    return b.type != BoundaryType::traction && b.type != BoundaryType::pressure;
                  }) ||
      std::any_of(state.waiting.begin(), state.waiting.end(),
                  [](const auto& particle) { return particle.is_anchored(); });
  if (!is_held && fluid.density == 0 && !fluid.mean_velocity)
    throw InputError(fluid.place +
                     ": nothing holds this Stokes flow in place. Add a wall or an "
                     "anchored particle, or set a Density or a Mean velocity.");
}

}  // namespace

double bytes_per_unknown(unsigned dimension, unsigned degree) {
  if (dimension == 2)
    return degree == 2 ? 2300 : 1900;
  return degree == 2 ? 2000 : 6000;
}

double unknowns_per_cell(unsigned dimension, unsigned degree) {
  return dimension * power(degree, static_cast<int>(dimension)) + 1;
}

template <int dim>
State<dim>::State(Settings given, MPI_Comm communicator)
    : settings(std::move(given)), comm(communicator), domain(settings.geometry) {
  const unsigned degree = settings.discretization.degree;
  most_cells = static_cast<double>(available_memory(comm)) * ranks_in(comm) /
               (bytes_per_unknown(dim, degree) * unknowns_per_cell(dim, degree));
  history.driving_force = settings.fluid.driving_force;
  waiting = make_particles(*this);
  check_places(*this);
  check_flow(*this);
}

template <int dim>
Particle<dim> State<dim>::make_particle(unsigned id, ParticleSettings given,
                                        ParticleMesh<dim> own_mesh) const {
  std::vector<bool> is_mirror;
  for (const BoundarySettings& boundary :
       match_boundaries(settings.boundaries, domain.boundary_names()))
    is_mirror.push_back(boundary.is_mirror);
  const Pose<dim> pose = initial_pose(given, own_mesh);
  const std::vector<MirrorPlane> planes =
      planes_through(domain, is_mirror, pose.center, own_mesh.radius);
  for (const MirrorPlane& plane : planes) {
    const std::string cut = given.place + ": a symmetry plane cuts the particle, ";
    if (settings.discretization.coupling->carries_particles_in_flow())
      throw InputError(cut +
                       "which only the sharp coupling allows. Use that, or the whole domain.");
    if (given.force[plane.axis] != 0 || settings.fluid.gravity[plane.axis] != 0 ||
        given.velocity({}, 0)[plane.axis] != 0)
      throw InputError(cut +
                       "but a force or velocity points across it. Simulate the whole domain.");
  }
  if (settings.discretization.coupling->carries_particles_in_flow() &&
      (pachinko::flows(given.substance) || !given.patch_forces.empty()))
    throw InputError(given.place +
                     ": only the sharp coupling has liquid particles and forces on patches. Leave "
                     "Method and Discretization/Coupling at sharp.");
  take_defaults_from_fluid(given.substance, settings.fluid.viscosity);
  if (deforms(given.substance) && straddles(own_mesh, pose, planes))
    own_mesh = subdivided_mesh(own_mesh);
  return {id, std::move(given), std::move(own_mesh), settings.fluid.density, domain, planes};
}

template <int dim>
bool State<dim>::has_inertia() const {
  const auto is_massive = [](const Particle<dim>& particle) { return particle.density() > 0; };
  return settings.fluid.density > 0 || std::any_of(particles.begin(), particles.end(), is_massive);
}

template <int dim>
Vec<dim> State<dim>::mean_pressure_gradient() const {
  return left_out_pressure_gradient<dim>(settings.fluid, domain.lattice(),
                                         to_point<dim>(history.driving_force));
}

template <int dim>
CoarseMeshSizes State<dim>::coarse_sizes() const {
  CoarseMeshSizes sizes{settings.mesh.cell_size, settings.mesh.wall_cell_size,
                        flow_resolution(settings)};
  sizes.is_half_depth =
      std::ranges::any_of(settings.boundaries, [](const BoundarySettings& boundary) {
        return boundary.is_mirror &&
               (folded(boundary.name) == "front" || folded(boundary.name) == "back");
      });
  if (settings.mesh.adaptive || sizes.cell_size)
    return sizes;
  for (const Particle<dim>& particle : waiting) {
    const double size = particle_cell_size(settings, particle.mesh().half_thickness);
    sizes.cell_size = std::min(size, sizes.cell_size.value_or(size));
    const double film = film_cell_size(settings, contact_gap, particle.mesh().half_thickness);
    if (!settings.mesh.wall_cell_size && contact_gap > 0)
      sizes.wall_cell_size = std::min({film, size, sizes.wall_cell_size.value_or(size)});
  }
  return sizes;
}

template <int dim>
void State<dim>::plant_forest(CoarseMesh<dim> coarse) {
  coarse_mesh = std::move(coarse);
  forest = std::make_unique<Forest<dim>>(domain, coarse_mesh, comm);
}

template <int dim>
void State<dim>::renumber() {
  mesh.reset();
  mesh.emplace(forest->make_mesh(settings.discretization.degree));
  separator = separator_cells(*mesh, domain) * (dim * power(mesh->degree(), dim - 1) + 1);
  if (!conditions)
    conditions.emplace(settings.boundaries, domain, *mesh, settings.time.end_time);
  conditions->follow(*mesh, settings.fluid);
}

template <int dim>
SystemShape State<dim>::shape(std::uint64_t unknowns) const {
  return {dim,
          static_cast<double>(unknowns),
          separator,
          ranks_in(comm),
          2 * static_cast<double>(forest->n_cells()) < most_cells,
          settings.fluid.density == 0 && !settings.fluid.law &&
              std::ranges::none_of(particles, &Particle<dim>::deforms),
          !particles.empty() && std::ranges::none_of(particles, &Particle<dim>::flows)};
}

template struct State<2>;
template struct State<3>;

}  // namespace pachinko
