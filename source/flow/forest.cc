#include "flow/forest.h"

#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/grid_tools_cache.h>

#include <cassert>
#include <cstring>
#include <string>

#include "base/collectives.h"
#include "flow/numbering.h"
#include "meshing/triangulation.h"
#include "pachinko/errors.h"

namespace pachinko {
namespace {

/// p4est's limit in 3D.
constexpr int deepest_level = 18;

constexpr int coarsening_passes = 3;

/// In unit coordinates. It is far below the nudge that takes Gauss points off the faces.
constexpr double location_tolerance = 1e-12;

template <int dim>
void interpolate_to_child(const double* parent, unsigned child, unsigned components,
                          double* result) {
  for (unsigned node = 0; node < quadratic_nodes<dim>; ++node) {
    const Shape<dim> shape(2, (unit_node<dim>(node, 2) + unit_node<dim>(child, 1)) / 2);
    for (unsigned i = 0; i < shape.size; ++i)
      for (unsigned c = 0; c < components && shape.value[i] != 0; ++c)
        result[node * components + c] += shape.value[i] * parent[i * components + c];
  }
}

/// The parent's nodes are its children's corners.
template <int dim>
void inject_into_parent(const double* values, unsigned child, unsigned components, double* parent) {
  for (unsigned corner = 0; corner < (1U << dim); ++corner) {
    unsigned from = 0;
    unsigned to = 0;
    for (int d = 0; d < dim; ++d) {
      from += 2 * node_digit(corner, d, 1) * power(3, d);
      to += (node_digit(corner, d, 1) + node_digit(child, d, 1)) * power(3, d);
    }
    std::copy_n(values + from * components, components, parent + to * components);
  }
}

/// deal.II coarsens next to finer cells only if it sees their flags, which it does not across
/// ranks. Leaving such cells for a later pass gives the same mesh on any number of ranks.
template <int dim>
bool has_finer_neighbor(const TriaCell<dim>& cell) {
  for (const unsigned face : cell->face_indices())
    if ((!cell->at_boundary(face) || cell->has_periodic_neighbor(face)) &&
        cell->neighbor_or_periodic_neighbor(face)->has_children())
      return true;
  return false;
}

/// On every rank, deal.II smooths the flags of all coarse cells when it creates them, and again
/// when it joins the seams. There are no flags then.
template <int dim>
class ForestTriangulation : public DistributedTriangulation<dim> {
 public:
  using DistributedTriangulation<dim>::DistributedTriangulation;

  void plant(const Domain<dim>& domain, const CoarseMesh<dim>& coarse_mesh) {
    fill_triangulation<dim>(domain, coarse_mesh, *this);
    is_planted_ = true;
    this->refine_global(coarse_mesh.refinements);
  }

  bool prepare_coarsening_and_refinement() override {
    return is_planted_ && DistributedTriangulation<dim>::prepare_coarsening_and_refinement();
  }

 private:
  bool is_planted_ = false;
};

}  // namespace

template <int dim>
struct Forest<dim>::Implementation {
  using Tria = ForestTriangulation<dim>;

#if DEAL_II_VERSION_GTE(9, 6, 0)
  using Status = dealii::CellStatus;
  static constexpr Status is_coarsened = Status::children_will_be_coarsened;
  static constexpr Status is_refined = Status::cell_will_be_refined;
#else
  using Status = typename Tria::CellStatus;
  static constexpr Status is_coarsened = Tria::CELL_COARSEN;
  static constexpr Status is_refined = Tria::CELL_REFINE;
#endif

  explicit Implementation(MPI_Comm comm)
      : triangulation(
            comm, Tria::none,
            ranks_in(comm) == 1 ? Tria::no_automatic_repartitioning : Tria::default_setting),
        mapping(2) {
    triangulation.signals.weight.connect([this](const TriaCell<dim>& cell, Status) {
      return static_cast<unsigned>(10 * (sizes ? sizes->cost(ball_around<dim>(cell)) : 1));
    });
  }

  void list_owned_cells() {
    owned = owned_cells_of(triangulation);
    place.assign(triangulation.n_active_cells(), 0);
    for (std::size_t c = 0; c < owned.size(); ++c)
      place[owned[c]->active_cell_index()] = c;
  }

  /// Carries out the refinement flags, and takes the values along.
  void execute(CellValues<dim>& values) {
    const std::size_t n = values.per_cell();
    const auto data_of = [&](const TriaCell<dim>& cell) {
      return &values.data[n * place[cell->active_cell_index()]];
    };
    const auto pack = [&](const TriaCell<dim>& cell, Status status) {
      std::vector<double> data(n);
      if (status == is_coarsened)
        for (unsigned child = 0; child < cell->n_children(); ++child)
          inject_into_parent<dim>(data_of(cell->child(child)), child, values.components,
                                  data.data());
      else
        std::copy_n(data_of(cell), n, data.data());
      std::vector<char> bytes(n * sizeof(double));
      std::memcpy(bytes.data(), data.data(), bytes.size());
      return bytes;
    };
    const auto unpack = [&](const TriaCell<dim>& cell, Status status, const auto& bytes) {
      std::vector<double> data(n);
      std::memcpy(data.data(), &*bytes.begin(), n * sizeof(double));
      if (status == is_refined)
        for (unsigned child = 0; child < cell->n_children(); ++child)
          interpolate_to_child<dim>(data.data(), child, values.components,
                                    data_of(cell->child(child)));
      else
        std::copy_n(data.data(), n, data_of(cell));
    };

    const unsigned handle = n > 0 ? triangulation.register_data_attach(pack, false) : 0;
    triangulation.execute_coarsening_and_refinement();
    list_owned_cells();
    values.data.assign(n * owned.size(), 0);
    if (n > 0)
      triangulation.notify_ready_to_unpack(handle, unpack);
  }

  Tria triangulation;
  dealii::MappingQ<dim> mapping;
  std::optional<dealii::GridTools::Cache<dim>> cache;
  std::vector<TriaCell<dim>> owned;
  std::vector<std::size_t> place;  ///< In `owned`, by active cell index.
  int base_level = 0;
  const SizeField<dim>* sizes = nullptr;
};

template <int dim>
Forest<dim>::Forest(const Domain<dim>& domain, const CoarseMesh<dim>& coarse_mesh, MPI_Comm comm)
    : self_(std::make_unique<Implementation>(comm)) {
  self_->triangulation.plant(domain, coarse_mesh);
  self_->base_level = static_cast<int>(coarse_mesh.refinements);
  self_->list_owned_cells();
}

template <int dim>
Forest<dim>::~Forest() = default;

template <int dim>
std::uint64_t Forest<dim>::n_cells() const {
  return self_->triangulation.n_global_active_cells();
}

template <int dim>
Mesh<dim> Forest<dim>::make_mesh(unsigned degree) const {
  return number_mesh<dim>(self_->triangulation, degree);
}

template <int dim>
bool Forest<dim>::adapt(const SizeField<dim>& sizes, double most_cells, CellValues<dim>& values) {
  const MPI_Comm comm = self_->triangulation.get_communicator();
  for (int pass = 0;; ++pass) {
    std::array<double, 2> flagged{};
    for (std::size_t c = 0; c < self_->owned.size(); ++c) {
      const TriaCell<dim>& cell = self_->owned[c];
      const double size = size_of<dim>(cell);
      const auto excess = [&](const TriaCell<dim>& candidate) {
        return size_of<dim>(candidate) /
               sizes.size(ball_around<dim>(candidate), size, values.of_cell(c));
      };
      const double own_excess = excess(cell);
      cell->clear_coarsen_flag();  // The last call may have ended without acting on it.
      if (cell->level() < deepest_level && own_excess > 1 + 1e-6) {
        cell->set_refine_flag();
        flagged[0] += 1;
      } else if (pass < coarsening_passes && !has_finer_neighbor<dim>(cell) &&
                 cell->level() > self_->base_level && own_excess < 0.6 &&
                 excess(cell->parent()) <= 1 + 1e-6) {
        cell->set_coarsen_flag();
        flagged[1] += 1;
      }
    }
    reduce_in_place(flagged, MPI_SUM, comm);
    if (flagged[0] + (pass == 0 ? flagged[1] : 0) == 0)
      return pass > 0;
    if (static_cast<double>(n_cells()) + ((1U << dim) - 1) * flagged[0] > most_cells)
      throw ForestIsFull(
          "The mesh needs more than " + std::to_string(std::lround(most_cells)) +
          " cells, which is all that fits in memory. Use more nodes, a lower Accuracy, "
          "larger cell sizes or a wider Contact/Gap.");
    self_->sizes = &sizes;
    self_->execute(values);
    self_->sizes = nullptr;
  }
}

template <int dim>
std::vector<CellKey> Forest<dim>::keys() const {
  std::vector<CellKey> result;
  for (TriaCell<dim> cell : self_->owned) {
    CellKey key{0, static_cast<std::uint32_t>(cell->level()), 0};
    for (; cell->level() > 0; cell = cell->parent())
      key.path = (key.path << dim) | cell->parent()->child_iterator_to_index(cell);
    key.coarse_cell = cell->index();
    result.push_back(key);
  }
  return result;
}

template <int dim>
void Forest<dim>::rebuild(const std::function<void(const KeyVisitor&)>& for_each_key) {
  for (CellValues<dim> none;; self_->execute(none)) {
    bool flagged = false;
    for_each_key([&](const CellKey& key) {
      TriaCell<dim> cell(&self_->triangulation, 0, static_cast<int>(key.coarse_cell));
      for (std::uint64_t path = key.path; cell->has_children(); path >>= dim)
        cell = cell->child(path % (1U << dim));
      if (cell->is_locally_owned() && cell->level() < static_cast<int>(key.level)) {
        cell->set_refine_flag();
        flagged = true;
      }
    });
    if (!on_any_rank(flagged, self_->triangulation.get_communicator()))
      return;
  }
}

template <int dim>
std::optional<CellPoint<dim>> Forest<dim>::locate(const Mesh<dim>& mesh, const Point<dim>& point,
                                                  unsigned& hint) const {
  // A search that misses scans the whole mesh. So it gets only points that are near an owned cell,
  // and at the rim of the mesh only those that are within it.
  bool is_near = false;
  bool is_at_rim = false;
  for (const unsigned c : mesh.cells_near({point, 0}))
    if (c < mesh.n_owned() &&
        point.distance(mesh.cells()[c].map.center()) <= mesh.cells()[c].radius) {
      is_near = true;
      is_at_rim = is_at_rim || self_->owned[c]->at_boundary();
    }
  if (!is_near || (is_at_rim && !mesh.find_owned(point, 0)))
    return std::nullopt;

  assert(hint < self_->owned.size());
  if (!self_->cache)
    self_->cache.emplace(self_->triangulation, self_->mapping);
  const auto [cell, unit] = dealii::GridTools::find_active_cell_around_point(
      *self_->cache, point, self_->owned[hint], {}, location_tolerance);
  if (cell.state() != dealii::IteratorState::valid || !cell->is_locally_owned())
    return std::nullopt;
  hint = index_in_mesh(cell->active_cell_index());
  return CellPoint<dim>{hint, unit};
}

template <int dim>
const dealii::Triangulation<dim>& Forest<dim>::triangulation() const {
  return self_->triangulation;
}

template <int dim>
const dealii::Mapping<dim>& Forest<dim>::mapping() const {
  return self_->mapping;
}

template <int dim>
unsigned Forest<dim>::index_in_mesh(unsigned active_cell_index) const {
  return static_cast<unsigned>(self_->place[active_cell_index]);
}

template class Forest<2>;
template class Forest<3>;

}  // namespace pachinko
