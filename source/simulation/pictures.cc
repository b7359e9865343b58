#include "simulation/pictures.h"

#include "base/text.h"
#include "flow/measurements.h"
#include "solver/newton.h"

namespace pachinko {
namespace {

/// Of the part of the pressure that the unknowns leave out.
template <int dim>
Vec<dim> mean_pressure_gradient(const State<dim>& state) {
  return left_out_pressure_gradient<dim>(state.settings.fluid, state.domain.lattice(),
                                         to_point<dim>(state.progression.driving_force));
}

void append(Patches::Field& field, const Vector3& value) {
  field.values.insert(field.values.end(), value.begin(), value.end());
}

}  // namespace

template <int dim>
Scene scene_of(const State<dim>& state) {
  const Settings& settings = state.settings;
  Scene scene;
  scene.dimension = dim;
  scene.lower_corner = to_vector3<dim>(state.domain.bounds().first);
  scene.upper_corner = to_vector3<dim>(state.domain.bounds().second);
  for (const Vec<dim>& period : state.domain.lattice().periods())
    scene.periods.push_back(to_vector3(period));
  scene.walls = state.domain.outlines();
  scene.contact_gap = state.contact_gap;
  scene.end_time = settings.time.end_time;
  const bool is_direct = uses_direct_solver(
      settings.solver, dim, static_cast<double>(state.progression.statistics.unknowns));
  scene.method = {{"Flow", settings.fluid.density > 0 ? "Navier-Stokes" : "Stokes"},
                  {"Element", settings.discretization.degree == 2 ? "Q2Q1" : "Q1Q1"},
                  {"Coupling", settings.discretization.sharp ? "sharp" : "quadrature"},
                  {"Time scheme", settings.time.order == 2 ? "BDF2" : "backward Euler"},
                  {"Contact", settings.contact.method == ContactMethod::active_set ? "active set"
                                                                                   : "fixed point"},
                  {"Linear solver", is_direct ? "direct" : "field split"}};
  return scene;
}

template <int dim>
std::vector<FlowSample> samples_of(const State<dim>& state, const std::vector<Vector3>& points) {
  std::vector<FlowSample> samples = sample_flow(*state.mesh, state.domain, state.flows[0], points);
  const Vec<dim> gradient = mean_pressure_gradient(state);
  for (std::size_t k = 0; k < points.size(); ++k)
    if (samples[k].inside)
      samples[k].pressure += dot<dim>(gradient, to_point<dim>(points[k]));
  return samples;
}

template <int dim>
Patches fluid_patches_of(const State<dim>& state) {
  const Mesh<dim>& mesh = *state.mesh;
  const Vec<dim> gradient = mean_pressure_gradient(state);
  Patches patches{
      dim, mesh.degree(), {}, {{"velocity", 3, {}}, {"pressure", 1, {}}, {"shear_rate", 1, {}}}};
  for (const Cell<dim>& cell : mesh.owned_cells())
    for (unsigned node = 0; node < mesh.n_velocity_nodes(); ++node) {
      const Basis<dim> basis = mesh.basis(cell, unit_node<dim>(node, mesh.degree()));
      const FlowValue<dim> flow = flow_at(cell, basis, state.flows[0]);
      patches.points.push_back(to_vector3<dim>(basis.point));
      append(patches.fields[0], to_vector3(flow.velocity));
      patches.fields[1].values.push_back(flow.pressure + dot<dim>(gradient, basis.point));
      patches.fields[2].values.push_back(std::sqrt(flow.shear_rate_squared()));
    }
  return patches;
}

template <int dim>
Patches particle_patches_of(const State<dim>& state) {
  Patches patches{
      dim, 2, {}, {{"velocity", 3, {}}, {"von_mises_stress", 1, {}}, {"particle", 1, {}}}};
  const auto [lower, upper] = state.domain.bounds();
  for (const Solid<dim>& solid : state.solids) {
    const Pose<dim>& pose = solid.now().pose;
    const Point<dim> center =
        pose.center + state.domain.lattice().nearest_shift(pose.center - (lower + upper) / 2);
    const std::vector<Vec<dim>> arms = pose.arms(solid.mesh());
    const std::vector<double> stresses = solid.peak_stresses();
    for (std::size_t c = 0; c < stresses.size(); ++c)
      for (const unsigned node : solid.mesh().cells[c]) {
        patches.points.push_back(to_vector3<dim>(center + arms[node]));
        append(patches.fields[0], to_vector3(solid.now().velocity[node]));
        patches.fields[1].values.push_back(stresses[c]);
        patches.fields[2].values.push_back(solid.id());
      }
  }
  return patches;
}

#define PACHINKO_INSTANTIATE(dim)                                                              \
  template Scene scene_of(const State<dim>&);                                                  \
  template std::vector<FlowSample> samples_of(const State<dim>&, const std::vector<Vector3>&); \
  template Patches fluid_patches_of(const State<dim>&);                                        \
  template Patches particle_patches_of(const State<dim>&);
PACHINKO_INSTANTIATE(2)
PACHINKO_INSTANTIATE(3)
#undef PACHINKO_INSTANTIATE

}  // namespace pachinko
