#include "simulation/checkpoint_state.h"

#include <map>
#include <ranges>
#include <utility>

#include "base/collectives.h"
#include "base/text.h"
#include "simulation/checkpoint_cells.h"
#include "simulation/checkpoint_records.h"
#include "simulation/mesh_budget.h"

namespace pachinko {
namespace {

template <int dim>
struct SavedSolid {
  std::string name;
  unsigned id = 0;
  std::optional<Vector3> center;
  Vector3 semi_axes{};
  double shear_modulus = 0;
  SolidMesh<dim> mesh;
  std::deque<SolidLevel<dim>> history;  ///< Empty while it waits.
};

/// A row of numbers for each block, since tags would take more room than the numbers.
using BlockRow = std::array<std::uint64_t, 6>;

template <int dim>
struct SavedState {
  double contact_gap = 0;
  std::string coarse_mesh;
  unsigned components = 0;
  std::vector<BlockRow> blocks;
  std::vector<SavedSolid<dim>> solids;
  Progression progression;
};

}  // namespace

template <int dim>
struct Stored<SavedSolid<dim>> {
  static void fields(auto& field, auto& solid) {
    field("name", solid.name);
    field("id", solid.id);
    field("center", solid.center);
    field("semi_axes", solid.semi_axes);
    field("shear_modulus", solid.shear_modulus);
    field("mesh", solid.mesh);
    field("history", solid.history);
  }
};

template <int dim>
struct Stored<SavedState<dim>> {
  static void fields(auto& field, auto& state) {
    field("contact_gap", state.contact_gap);
    field("coarse_mesh", state.coarse_mesh);
    field("components", state.components);
    field("blocks", state.blocks);
    field("solids", state.solids);
    field("progression", state.progression);
  }
};

namespace {

[[noreturn]] void refuse_particle(const std::string& name, const std::string& only_in) {
  throw InputError("Cannot resume: particle " + in_quotes(name) + " is only in the " + only_in +
                   ". Keep the particles as they were, or start a new run without --resume.");
}

template <int dim>
void restore_solids(SavedState<dim>& saved, State<dim>& state) {
  std::map<std::string, ParticleSettings> given;
  for (const Solid<dim>& solid : std::exchange(state.waiting, {}))
    given[solid.settings().name] = solid.settings();

  for (SavedSolid<dim>& stored : saved.solids) {
    auto entry = given.extract(stored.name);
    if (entry.empty())
      refuse_particle(stored.name, "checkpoint");
    ParticleSettings& particle = entry.mapped();
    particle.center = stored.center;
    particle.semi_axes = stored.semi_axes;
    particle.substance.shear_modulus = stored.shear_modulus;
    Solid<dim> solid(stored.id, std::move(particle), std::move(stored.mesh),
                     state.settings.fluid.density, state.domain);
    for (; !stored.history.empty(); stored.history.pop_back())
      solid.push(std::move(stored.history.back()));
    (solid.history().empty() ? state.waiting : state.solids).push_back(std::move(solid));
  }
  for (const Departure& departure : saved.progression.departures)
    given.erase(departure.particle.name);
  if (!given.empty())
    refuse_particle(given.begin()->first, "input");
}

}  // namespace

template <int dim>
std::string save_state(const State<dim>& state, Checkpoint& checkpoint) {
  std::string own_cells;
  const CellIndex index =
      pack_cells(*state.forest, to_cell_values(*state.mesh, state.flows), state.comm, own_cells);
  checkpoint.time = state.time();
  if (rank_in(state.comm) != 0)
    return own_cells;

  SavedState<dim> saved{state.contact_gap, state.coarse_mesh.to_bytes(), index.components, {}, {},
                        state.progression};
  for (const CellBlock& block : index.blocks)
    saved.blocks.push_back(std::bit_cast<BlockRow>(block));
  for (const auto* solids : {&state.solids, &state.waiting})
    for (const Solid<dim>& solid : *solids) {
      const ParticleSettings& particle = solid.settings();
      saved.solids.push_back({particle.name, solid.id(), particle.center, particle.semi_axes,
                              particle.substance.shear_modulus, solid.mesh(), solid.history()});
    }
  checkpoint.state = encoded(saved);
  return own_cells;
}

template <int dim>
void restore_state(const Checkpoint& checkpoint, State<dim>& state) {
  auto saved = decoded<SavedState<dim>>(checkpoint.state);
  if (const auto cells = static_cast<double>(saved.progression.statistics.cells);
      cells > state.most_cells)
    throw MeshTooLarge(cells, state.most_cells, "Resume on more nodes.");
  restore_solids(saved, state);
  state.contact_gap = saved.contact_gap;
  state.progression = std::move(saved.progression);

  CellIndex index{saved.components, {}};
  for (const BlockRow& row : saved.blocks)
    index.blocks.push_back(std::bit_cast<CellBlock>(row));
  state.plant_forest(CoarseMesh<dim>::from_bytes(saved.coarse_mesh));
  state.renumber();  // As in a new run, the boundary conditions are set up on the first mesh.
  const CellValues<dim> values = unpack_cells(index, checkpoint.folder, *state.forest, state.comm);
  state.renumber();
  state.flows = from_cell_values(*state.mesh, values);
}

template std::string save_state(const State<2>&, Checkpoint&);
template std::string save_state(const State<3>&, Checkpoint&);
template void restore_state(const Checkpoint&, State<2>&);
template void restore_state(const Checkpoint&, State<3>&);

}  // namespace pachinko
