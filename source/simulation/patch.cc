#include "simulation/patch.h"

#include "flow/approximation.h"
#include "flow/measurements.h"

namespace pachinko {
namespace {

/// Over a particle's half thickness. As in any Schwarz method, the iterations grow with the
/// particle's size over the rim's width, so the rim must not shrink with the cells. In 3D a wider
/// one would cost more to factorise than it saves.
constexpr double least_rim_in_2d = 0.3;

/// The owned cells that the particles touch, and those that `layers` more would leave too near.
template <int dim>
std::vector<bool> core_cells(const State<dim>& state,
                             const std::vector<ParticleStep<dim>>& particles,
                             const Coupling<dim>& coupling, int layers) {
  const Mesh<dim>& mesh = *state.mesh;
  std::vector<bool> is_core(mesh.n_owned());
  for (unsigned c = 0; c < mesh.n_owned(); ++c)
    is_core[c] = coupling.touches(c);
  if (dim == 3)
    return is_core;
  for (const ParticleStep<dim>& particle : particles) {
    const Surface<dim>& surface = particle.surface();
    const double rim = least_rim_in_2d * particle.mesh().half_thickness;
    const Ball<dim> reach{surface.bounds().center, surface.bounds().radius + rim};
    for (const Vec<dim>& shift : shifts_into_mesh(state.domain, reach))
      for (const unsigned c : mesh.cells_near({reach.center + shift, reach.radius})) {
        const Cell<dim>& cell = mesh.cells()[c];
        const double lacking = rim - layers * cell.size;
        if (c < mesh.n_owned() && !is_core[c] && lacking > 0)
          is_core[c] = surface.nearest(cell.map.center() - shift).distance < lacking;
      }
  }
  return is_core;
}

/// Of a quadratic cell's velocities, keeps those at the nodes of which at least half the nearest
/// corners are marked. In 3D that saves a third of the patch's factorisation, at few iterations.
template <int dim>
void keep_nearer_half(const Cell<dim>& cell, const Values& marks, std::vector<int>& unknowns) {
  unknowns.clear();
  for (unsigned i = 0; i < quadratic_nodes<dim>; ++i) {
    const Shape<dim> corners(1, unit_node<dim>(i, 2));
    double share = 0;
    for (unsigned k = 0; k < corners.size; ++k)
      share += marks[cell.pressure[k]] > 0 ? corners.value[k] : 0;
    for (int d = 0; d < dim && share >= 0.5; ++d)
      unknowns.push_back(cell.velocity[i] + d);
  }
}

}  // namespace

template <int dim>
std::vector<bool> patch_unknowns(const State<dim>& state, const Layout& layout,
                                 const std::vector<ParticleStep<dim>>& particles,
                                 const Coupling<dim>& coupling) {
  const Mesh<dim>& mesh = *state.mesh;
  const int layers = (dim == 2 ? 4 : 2) / mesh.degree();
  const std::vector<bool> is_core = core_cells(state, particles, coupling, layers);
  Values marks(layout.n_local());
  std::vector<int> unknowns;
  for (int layer = 0; layer <= layers; ++layer) {
    Values grown = marks;
    for (unsigned c = 0; c < mesh.n_owned(); ++c) {
      const Cell<dim>& cell = mesh.cells()[c];
      if (is_core[c] || std::ranges::any_of(cell.pressure, [&](int i) { return marks[i] > 0; })) {
        unknowns.clear();
        mesh.append_unknowns(cell, unknowns);
        // The outermost pressures would seal the patch, and its mean pressure would then magnify
        // every error in the flux around it.
        if (layer == layers)
          unknowns.resize(unknowns.size() - cell.pressure.size());
        if (layer == layers && dim == 3 && mesh.degree() == 2)
          keep_nearer_half(cell, marks, unknowns);
        for (const int i : unknowns)
          grown[i] = 1;
      }
    }
    mesh.unknowns().sum_copies(grown);
    marks = std::move(grown);
  }
  std::fill(marks.begin() + layout.first_of_particle(0), marks.end(), 1);
  std::vector<bool> result(marks.begin(), marks.end());
  const std::vector<bool> penalised = near_penalty(mesh, *state.conditions);
  std::transform(penalised.begin(), penalised.end(), result.begin(), result.begin(),
                 std::logical_or());
  return result;
}

template std::vector<bool> patch_unknowns(const State<2>&, const Layout&,
                                          const std::vector<ParticleStep<2>>&, const Coupling<2>&);
template std::vector<bool> patch_unknowns(const State<3>&, const Layout&,
                                          const std::vector<ParticleStep<3>>&, const Coupling<3>&);

}  // namespace pachinko
