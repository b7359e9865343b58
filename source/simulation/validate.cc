#include "simulation/validate.h"

#include <cmath>
#include <iomanip>
#include <map>
#include <sstream>

#include "base/collectives.h"
#include "base/files.h"
#include "base/memory.h"
#include "base/text.h"
#include "geometry/footprint.h"
#include "meshing/array_tiling.h"
#include "simulation/geometry_drawing.h"
#include "simulation/mesh_budget.h"
#include "simulation/state.h"

namespace pachinko {
namespace {

/// PETSc, MUMPS and hypre, once they have run, and the output's buffers.
constexpr double solver_libraries_bytes = 30e6;

// For each unknown of a plane flow that is factorised, as measured from 0.1 to 2.4 million.
constexpr double symmetric_direct_bytes = 2050;
constexpr double direct_bytes = 3000;
/// What is left of them with factors in single precision.
constexpr double single_precision_share = 0.78;

/// Two rates, and a share of its cell's pressure.
constexpr double unknowns_per_solid_node = 2.7;

/// Making more cells than this on a rank would take most of a minute.
constexpr double most_cells_to_check = 3e6;

/// The field split's factors around the particles, as measured at normal accuracy. In 3D those of
/// a soft one are larger, since they hold its own unknowns and are not symmetric.
template <int dim>
double patch_bytes(const State<dim>& state) {
  double bytes = 0;
  for (const auto* particles : {&state.particles, &state.waiting})
    for (const Particle<dim>& particle : *particles)
      bytes += dim == 2 ? 4e6 : particle.deforms() ? 6e8 : 1e8;
  return bytes * std::pow(state.settings.resolution, 2);
}

/// In 3D the mesh and those factors grow as each particle meets walls and others, and refines its
/// films. Measured on spheres among pillars, whose unknowns doubled within three columns.
template <int dim>
double film_bytes(const State<dim>& state) {
  if (dim == 2 || !state.settings.mesh.adaptive)
    return 0;
  return 4e8 * static_cast<double>(state.particles.size() + state.waiting.size()) *
         std::pow(state.settings.resolution, 2);
}

/// What the ranks share among them, with the solver that so many would take.
template <int dim>
double shared_bytes(const State<dim>& state, double unknowns, int ranks) {
  const unsigned degree = state.settings.discretization.degree;
  if (dim == 2 && degree == 2 && state.mesh) {
    SystemShape shape = state.shape(static_cast<std::uint64_t>(unknowns));
    shape.ranks = ranks;
    bool is_symmetric = state.settings.fluid.density == 0 && !state.settings.fluid.law;
    for (const auto* particles : {&state.particles, &state.waiting})
      for (const Particle<dim>& particle : *particles)
        if (particle.deforms()) {
          is_symmetric = false;
          shape.unknowns +=
              unknowns_per_solid_node * static_cast<double>(particle.mesh().nodes.size());
        }
    const bool is_single = ranks == 1 && shape.has_only_solids;
    if (uses_direct_solver(state.settings.solver, shape) && suits_multifrontal(shape))
      return shape.unknowns * (is_symmetric ? symmetric_direct_bytes : direct_bytes) *
             (is_single ? single_precision_share : 1);
  }
  return unknowns * bytes_per_unknown(dim, degree) + patch_bytes(state) + film_bytes(state);
}

std::string counted(std::uint64_t count, const std::string& noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

std::string describe_gap(double gap, const Units& units) {
  return gap > 0 ? units.format(gap, Quantity::length) : "0 (contact is off)";
}

void add_row(std::ostream& table, const std::string& label, const std::string& value) {
  table << "  " << std::left << std::setw(22) << label << " " << value << "\n";
}

void add_memory(std::ostream& table, double shared_out, double on_each_rank, int ranks) {
  const double total = shared_out + ranks * on_each_rank;
  add_row(table, "memory on " + counted(ranks, "rank"),
          format_bytes(total) +
              (ranks > 1 ? " in all, " + format_bytes(total / ranks) + " a rank" : ""));
}

/// The cells of a tiled array that is too large to make its whole mesh here, or nothing. It gets
/// its coarse mesh alone. An array of which a hundred pillars would not fit has wrong cell sizes.
template <int dim>
std::optional<double> count_large_array(State<dim>& state) {
  if (!is_tiled(state.settings.geometry))
    return std::nullopt;
  const double cells = estimate_cell_count(state.domain, state.coarse_sizes());
  const auto pillars = static_cast<double>(state.domain.footprint()->pillars().size());
  if (cells <= std::min(state.most_cells, most_cells_to_check * ranks_in(state.comm)) ||
      !(100 * cells / pillars <= state.most_cells))
    return std::nullopt;
  state.coarse_mesh = make_coarse_mesh(state.domain, state.coarse_sizes(), state.comm);
  return std::ldexp(state.coarse_mesh.cells.size(),
                    dim * static_cast<int>(state.coarse_mesh.refinements));
}

/// Adds the size of the first mesh to the table, and returns its unknowns.
double add_mesh(Engine& engine, const Settings& settings, bool may_estimate, std::ostream& table) {
  const auto estimate = [&](double cells, const std::string& reason) {
    const double unknowns =
        cells * unknowns_per_cell(settings.dimension, settings.discretization.degree);
    table << reason << " these are low estimates:\n";
    add_row(table, "cells", format_number(cells, 2));
    add_row(table, "unknowns", format_number(unknowns, 2));
    return unknowns;
  };
  if (const auto cells =
          std::visit([](auto* state) { return count_large_array(*state); }, engine.state())) {
    const double unknowns =
        estimate(*cells, "The array is large, so only its coarse mesh was made and checked, and");
    add_row(table, "coarse cells",
            std::to_string(std::visit([](auto* state) { return state->coarse_mesh.cells.size(); },
                                      engine.state())));
    return unknowns;
  }
  try {
    engine.prepare();
  } catch (const MeshTooLarge& mesh) {
    if (!may_estimate || !std::isfinite(mesh.cells()))
      throw;
    return estimate(mesh.cells(), "The mesh does not fit in memory here, so it is unchecked and");
  }
  const ProblemSize size = engine.size();
  table << "The input is valid. At the start it has:\n";
  add_row(table, "cells", std::to_string(size.cells));
  add_row(table, "coarse cells", std::to_string(size.coarse_cells));
  add_row(table, "unknowns", std::to_string(size.unknowns));
  add_row(table, "imbalance of cells", format_number(size.cell_imbalance, 3));
  add_row(table, "imbalance of cost", format_number(size.cost_imbalance, 3));
  return static_cast<double>(size.unknowns);
}

/// What the case sets on a boundary, as its key Type has it.
std::string condition_on(const std::string& name, const Settings& settings) {
  constexpr std::array types{"wall", "velocity", "traction", "slip", "pressure", "flow rate"};
  for (const BoundarySettings& boundary : settings.boundaries)
    if (folded(boundary.name) == folded(name))
      return boundary.is_mirror ? "symmetry" : types.at(static_cast<std::size_t>(boundary.type));
  return "wall";
}

template <int dim>
void list_boundaries(const State<dim>& state, std::ostream& table) {
  const Units& units = state.settings.units;
  const std::vector<std::string>& names = state.domain.boundary_names();
  const std::vector<Extents> boxes = boundary_extents(state.domain);
  const double size = state.domain.bounds().first.distance(state.domain.bounds().second);
  const DisplayUnit unit = units.readable(size / 2, Quantity::length);
  const auto place = [&](const Vector3& point) {
    std::vector<std::string> numbers(dim);
    for (int d = 0; d < dim; ++d)
      numbers[d] = format_number(std::abs(point[d]) < 1e-9 * size ? 0 : point[d] / unit.size, 6);
    return trim("(" + join(numbers, ", ") + ") " + unit.symbol);
  };
  table << "Its boundaries are:\n";
  for (unsigned b = 0; b < names.size(); ++b) {
    std::string row = condition_on(names[b], state.settings) + ", from " + place(boxes[b].lower) +
                      " to " + place(boxes[b].upper);
    if (state.conditions)
      row += (dim == 2 ? ", length " : ", area ") +
             units.format(state.conditions->area(b),
                          per_depth(Quantity::length * Quantity::length, dim));
    add_row(table, names[b], row);
  }
  for (const Vec<dim>& period : state.domain.lattice().periods())
    add_row(table, "(a periodic seam)", "repeats after " + place(to_vector3(period)));
}

/// One part for each subsection of Particles, or for each row of its list.
template <int dim>
void add_particles(const State<dim>& state, std::vector<DrawnPart>& parts) {
  std::map<std::string, DrawnPart> by_place;
  const auto [lower, upper] = state.domain.bounds();
  for (const Particle<dim>& particle : state.waiting) {
    const Pose<dim> pose = particle.initial_pose();
    const Vec<dim> shift = state.domain.lattice().nearest_shift(pose.center - (lower + upper) / 2);
    auto& line =
        by_place[particle.settings().place].lines.emplace_back(particle.surface(pose).outline());
    for (Vector3& point : line)
      point = to_vector3<dim>(to_point<dim>(point) + shift);
    by_place[particle.settings().place].name = particle.settings().name;
  }
  for (auto& [place, part] : by_place) {
    for (const ParticleGroup& group : state.settings.particles)
      if (group.pattern.place == place)
        part.name = group.pattern.name;
    parts.push_back(
        {part.name, counted(part.lines.size(), "particle"), std::move(part.lines), true});
  }
}

template <int dim>
void draw_case_in(const Settings& settings, const std::filesystem::path& file, MPI_Comm comm) {
  const auto draw = [&](const Domain<dim>& domain, const State<dim>* state) {
    on_first_rank(comm, [&] {
      std::vector<DrawnPart> parts;
      for (BoundaryLines& lines : boundary_lines(domain)) {
        const std::string& name = domain.boundary_names()[parts.size()];
        parts.push_back({name, condition_on(name, settings), std::move(lines), false});
      }
      if (state != nullptr)
        add_particles(*state, parts);
      const Extents bounds{to_vector3(domain.bounds().first), to_vector3(domain.bounds().second)};
      write_atomically(file, draw_geometry(parts, bounds, dim, settings.units));
    });
  };
  std::optional<State<dim>> state;
  try {
    state.emplace(settings, comm);
  } catch (const InputError&) {
    draw(Domain<dim>(settings.geometry), nullptr);
    throw;
  }
  draw(state->domain, &*state);
}

}  // namespace

std::string describe_problem(const Engine& engine, MPI_Comm comm) {
  const StepStatistics size = engine.statistics();
  const Scene scene = engine.scene();
  const std::size_t particles = engine.particle_count();
  return std::to_string(scene.dimension) + "D, " + counted(size.cells, "cell") + ", " +
         counted(size.unknowns, "unknown") + " and " + counted(particles, "particle") + " on " +
         counted(ranks_in(comm), "rank") + "." +
         (particles > 0
              ? " The contact gap is " + describe_gap(scene.contact_gap, scene.units) + "."
              : "");
}

void draw_case(const Settings& settings, const std::filesystem::path& file, MPI_Comm comm) {
  if (settings.dimension == 2)
    draw_case_in<2>(settings, file, comm);
  else
    draw_case_in<3>(settings, file, comm);
}

void validate(const Settings& settings, std::optional<int> other_ranks,
              const std::filesystem::path& drawing, std::ostream& out, MPI_Comm comm) {
  const double program = reduced(static_cast<double>(peak_memory()), MPI_MAX, comm);
  if (!drawing.empty())
    draw_case(settings, drawing, comm);
  const std::unique_ptr<Engine> engine = make_engine(settings, comm);
  std::ostringstream table;
  const double unknowns = add_mesh(*engine, settings, other_ranks.has_value(), table);
  add_row(table, "particles", std::to_string(engine->particle_count()));
  if (engine->particle_count() > 0)
    add_row(
        table, "contact gap",
        describe_gap(std::visit([](auto* state) { return state->contact_gap; }, engine->state()),
                     settings.units));

  const auto shared_on = [&](int ranks) {
    return std::visit([&](auto* state) { return shared_bytes(*state, unknowns, ranks); },
                      engine->state());
  };
  const double on_each_rank = program + solver_libraries_bytes + engine->replicated_bytes();
  add_memory(table, shared_on(ranks_in(comm)), on_each_rank, ranks_in(comm));
  if (other_ranks && other_ranks != ranks_in(comm))
    add_memory(table, shared_on(*other_ranks), on_each_rank, *other_ranks);
  std::visit([&](const auto* state) { list_boundaries(*state, table); }, engine->state());
  if (!drawing.empty())
    table << "They are drawn in " << drawing.string() << "\n";
  if (rank_in(comm) == 0)
    out << table.str() << std::flush;
}

}  // namespace pachinko
