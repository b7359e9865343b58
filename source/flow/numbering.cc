#include "flow/numbering.h"

#include <deal.II/grid/grid_tools.h>
#include <p4est_lnodes.h>
#include <p8est_lnodes.h>

#include <algorithm>
#include <boost/serialization/vector.hpp>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "base/collectives.h"

namespace pachinko {
namespace {

/// The global numbers of the owned cells' nodes.
struct Nodes {
  std::vector<long> numbers;
  std::vector<std::uint16_t> face_codes;
  std::vector<long> offsets;
};

template <typename LNodes>
Nodes copy_nodes(const LNodes& source, MPI_Comm comm) {
  Nodes result;
  result.numbers.resize(static_cast<std::size_t>(source.num_local_elements) * source.vnodes);
  for (std::size_t i = 0; i < result.numbers.size(); ++i) {
    const long local = source.element_nodes[i];
    result.numbers[i] = local < source.owned_count
                            ? source.global_offset + local
                            : source.nonlocal_nodes[local - source.owned_count];
  }
  result.face_codes.assign(source.face_code, source.face_code + source.num_local_elements);
  result.offsets = offsets_by_rank(source.owned_count, comm);
  return result;
}

/// The nodes at the cells' corners, in the order that they have among all. That spares p4est a
/// second walk through the forest, which is slow if it has many coarse cells.
template <int dim, typename LNodes>
Nodes corner_nodes(LNodes& source, void (*share_owned)(sc_array_t*, LNodes*), MPI_Comm comm) {
  Nodes result;
  for (long cell = 0; cell < source.num_local_elements; ++cell)
    for (unsigned corner = 0; corner < (1U << dim); ++corner) {
      long node = cell * source.vnodes;
      for (int d = 0; d < dim; ++d)
        node += long{source.degree} * node_digit(corner, d, 1) * power(source.degree + 1, d);
      result.numbers.push_back(source.element_nodes[node]);
    }
  std::vector<long> numbers(source.num_local_nodes);
  for (const long local : result.numbers)
    numbers[local] = 1;
  const auto owned_end = numbers.begin() + source.owned_count;
  result.offsets = offsets_by_rank(std::count(numbers.begin(), owned_end, 1), comm);
  std::exclusive_scan(numbers.begin(), owned_end, numbers.begin(), result.offsets[rank_in(comm)]);
  sc_array_t view;
  sc_array_init_data(&view, numbers.data(), sizeof(long), numbers.size());
  share_owned(&view, &source);
  for (long& number : result.numbers)
    number = numbers[number];
  return result;
}

/// For the velocity and for the pressure.
template <int dim>
std::array<Nodes, 2> number_nodes(const DistributedTriangulation<dim>& triangulation, int degree) {
  const auto number = [&](auto make_ghosts, auto connection, auto make_nodes, auto share_owned,
                          auto destroy_nodes, auto destroy_ghosts) {
    using P4est = typename dealii::internal::p4est::types<dim>::forest;
    auto* forest = const_cast<P4est*>(triangulation.get_p4est());
    auto* ghosts = make_ghosts(forest, connection);
    auto* nodes = make_nodes(forest, ghosts, degree);
    const MPI_Comm comm = triangulation.get_communicator();
    std::array<Nodes, 2> result{copy_nodes(*nodes, comm),
                                corner_nodes<dim>(*nodes, share_owned, comm)};
    destroy_nodes(nodes);
    destroy_ghosts(ghosts);
    return result;
  };
  if constexpr (dim == 2)
    return number(p4est_ghost_new, P4EST_CONNECT_FULL, p4est_lnodes_new, p4est_lnodes_share_owned,
                  p4est_lnodes_destroy, p4est_ghost_destroy);
  else
    return number(p8est_ghost_new, P8EST_CONNECT_FULL, p8est_lnodes_new, p8est_lnodes_share_owned,
                  p8est_lnodes_destroy, p8est_ghost_destroy);
}

/// Gives nodes their local unknowns, and lists those that other ranks own.
template <int dim>
class LocalNumbering {
 public:
  LocalNumbering(const std::array<Nodes, 2>& nodes, MPI_Comm comm)
      : nodes_(nodes), comm_(comm), rank_(rank_in(comm)) {}

  int unknown(int field, long node) {
    const std::vector<long>& offsets = nodes_[field].offsets;
    if (offsets[rank_] <= node && node < offsets[rank_ + 1])
      return index_on(rank_, field, node);
    const auto [entry, is_new] = copied_[field].try_emplace(
        node, count(rank_, 0) + count(rank_, 1) + static_cast<int>(copies_.size()));
    if (is_new) {
      const int owner = static_cast<int>(std::upper_bound(offsets.begin(), offsets.end(), node) -
                                         offsets.begin() - 1);
      for (int d = 0; d < width(field); ++d)
        copies_.push_back({owner, index_on(owner, field, node) + d});
    }
    return entry->second;
  }

  FlowUnknowns finish() { return {count(rank_, 0), count(rank_, 1), std::move(copies_), comm_}; }

 private:
  static int width(int field) { return field == 0 ? dim : 1; }

  int count(int rank, int field) const {
    const std::vector<long>& offsets = nodes_[field].offsets;
    return width(field) * static_cast<int>(offsets[rank + 1] - offsets[rank]);
  }

  int index_on(int rank, int field, long node) const {
    return field * count(rank, 0) +
           width(field) * static_cast<int>(node - nodes_[field].offsets[rank]);
  }

  const std::array<Nodes, 2>& nodes_;
  MPI_Comm comm_;
  int rank_;
  std::array<std::unordered_map<long, int>, 2> copied_;
  std::vector<FlowUnknowns::Remote> copies_;
};

/// Edges follow the walls' manifolds; faces and the interior blend the edges' bulges.
template <int dim>
QuadraticMap<dim> map_of(const TriaCell<dim>& cell) {
  QuadraticMap<dim> map;
  for (unsigned node = 0; node < quadratic_nodes<dim>; ++node) {
    const Shape<dim> linear(1, unit_node<dim>(node, 2));
    for (unsigned v = 0; v < linear.size; ++v)
      map.nodes[node] += linear.value[v] * cell->vertex(v);
  }
  for (const unsigned line : cell->line_indices()) {
    if (cell->line(line)->manifold_id() == dealii::numbers::flat_manifold_id)
      continue;
    const Vec<dim> bulge = cell->line(line)->center(true) - cell->line(line)->center(false);
    const auto from = unit_node<dim>(dealii::GeometryInfo<dim>::line_to_cell_vertices(line, 0), 1);
    const auto to = unit_node<dim>(dealii::GeometryInfo<dim>::line_to_cell_vertices(line, 1), 1);
    for (unsigned node = 0; node < quadratic_nodes<dim>; ++node) {
      const Point<dim> unit = unit_node<dim>(node, 2);
      double weight = 1;
      for (int d = 0; d < dim; ++d)
        weight *= from[d] == to[d] ? 1 - std::abs(unit[d] - from[d]) : 4 * unit[d] * (1 - unit[d]);
      map.nodes[node] += weight * bulge;
    }
  }
  return map;
}

template <int dim>
Cell<dim> describe(const TriaCell<dim>& source) {
  Cell<dim> cell;
  cell.map = map_of<dim>(source);
  cell.size = size_of<dim>(source);
  cell.radius = 1.02 * cell.map.radius();
  cell.boundary.fill(-1);
  cell.neighbor.fill(-1);
  return cell;
}

template <int dim>
void link_faces(const TriaCell<dim>& source, const std::vector<int>& local_cell, Cell<dim>& cell) {
  for (const unsigned f : source->face_indices()) {
    if (source->at_boundary(f) && !source->has_periodic_neighbor(f)) {
      cell.boundary[f] = static_cast<int>(source->face(f)->boundary_id());
      continue;
    }
    const auto other = source->neighbor_or_periodic_neighbor(f);
    if (other->has_children())
      continue;
    const Point<dim> here = source->center();
    const Point<dim> there = other->center();
    if (other->level() < source->level() || to_vector3<dim>(here) < to_vector3<dim>(there))
      cell.neighbor[f] = local_cell[other->active_cell_index()];
  }
}

template <int dim>
void collect_owned(const TriaCell<dim>& cell, std::vector<TriaCell<dim>>& owned) {
  if (cell->has_children())
    for (unsigned child = 0; child < cell->n_children(); ++child)
      collect_owned<dim>(cell->child(child), owned);
  else if (cell->is_locally_owned())
    owned.push_back(cell);
}

}  // namespace

template <int dim>
std::vector<TriaCell<dim>> owned_cells_of(const DistributedTriangulation<dim>& triangulation) {
  std::vector<TriaCell<dim>> owned;
  for (const auto coarse : triangulation.get_p4est_tree_to_coarse_cell_permutation())
    collect_owned<dim>(TriaCell<dim>(&triangulation, 0, static_cast<int>(coarse)), owned);
  return owned;
}

template <int dim>
double size_of(const TriaCell<dim>& cell) {
  double result = 0;
  for (int d = 0; d < dim; ++d) {
    Vec<dim> across;
    for (unsigned v = 0; v < (1U << dim); ++v)
      across += (((v >> d) & 1U) != 0 ? 1. : -1.) * cell->vertex(v);
    result = std::max(result, across.norm() / (1U << (dim - 1)));
  }
  return result;
}

template <int dim>
Ball<dim> ball_around(const TriaCell<dim>& cell) {
  return {cell->center(), cell->diameter() / 2};
}

template <int dim>
Mesh<dim> number_mesh(const DistributedTriangulation<dim>& triangulation, unsigned degree) {
  using Active = typename dealii::Triangulation<dim>::active_cell_iterator;
  const auto owned = owned_cells_of(triangulation);
  const auto nodes = number_nodes(triangulation, static_cast<int>(degree));
  const std::size_t n_velocity = power(degree + 1, dim);
  const std::size_t n_pressure = 1U << dim;

  const auto record_of = [&](std::size_t c) {
    std::vector<long> record(nodes[0].numbers.begin() + c * n_velocity,
                             nodes[0].numbers.begin() + (c + 1) * n_velocity);
    record.insert(record.end(), nodes[1].numbers.begin() + c * n_pressure,
                  nodes[1].numbers.begin() + (c + 1) * n_pressure);
    record.push_back(nodes[0].face_codes[c]);
    return record;
  };

  LocalNumbering<dim> numbering(nodes, triangulation.get_communicator());
  std::size_t n_cells = 0;
  for (const auto& cell : triangulation.active_cell_iterators())
    n_cells += cell->is_artificial() ? 0 : 1;
  std::vector<Cell<dim>> cells;
  cells.reserve(n_cells);
  std::vector<int> local_cell(triangulation.n_active_cells(), -1);
  const auto add_cell = [&](const Active& source, const std::vector<long>& record) {
    local_cell[source->active_cell_index()] = static_cast<int>(cells.size());
    Cell<dim>& cell = cells.emplace_back(describe<dim>(source));
    for (std::size_t i = 0; i < n_velocity; ++i)
      cell.velocity[i] = numbering.unknown(0, record[i]);
    for (std::size_t i = 0; i < n_pressure; ++i)
      cell.pressure[i] = numbering.unknown(1, record[n_velocity + i]);
    cell.hanging = record.back();
  };
  for (std::size_t c = 0; c < owned.size(); ++c)
    add_cell(owned[c], record_of(c));

  if (ranks_in(triangulation.get_communicator()) > 1) {
    // Messages arrive in any order; the cells are added in a fixed one so that runs repeat.
    std::map<Active, std::vector<long>> received;
    dealii::GridTools::exchange_cell_data_to_ghosts<std::vector<long>,
                                                    DistributedTriangulation<dim>>(
        triangulation,
        [&](const Active& cell) { return record_of(local_cell[cell->active_cell_index()]); },
        [&](const Active& cell, const std::vector<long>& record) { received[cell] = record; });
    for (const auto& [cell, record] : received)
      add_cell(cell, record);
  }
  for (std::size_t c = 0; c < owned.size(); ++c)
    link_faces<dim>(owned[c], local_cell, cells[c]);
  return Mesh<dim>(degree, std::move(cells), owned.size(), numbering.finish());
}

template std::vector<TriaCell<2>> owned_cells_of<2>(const DistributedTriangulation<2>&);
template std::vector<TriaCell<3>> owned_cells_of<3>(const DistributedTriangulation<3>&);
template double size_of<2>(const TriaCell<2>&);
template double size_of<3>(const TriaCell<3>&);
template Ball<2> ball_around<2>(const TriaCell<2>&);
template Ball<3> ball_around<3>(const TriaCell<3>&);
template Mesh<2> number_mesh<2>(const DistributedTriangulation<2>&, unsigned);
template Mesh<3> number_mesh<3>(const DistributedTriangulation<3>&, unsigned);

}  // namespace pachinko
