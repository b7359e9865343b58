#include "coupling/ghost_penalties.h"

#include <algorithm>

#include "coupling/interface_terms.h"
#include "numerics/outer_products.h"

namespace pachinko {
namespace {

/// Relative to the viscous terms of a cell. They must give a sliver its whole cell's stiffness, and
/// add an error if larger.
constexpr double velocity_ghost_penalty = 0.1;
constexpr double pressure_ghost_penalty = 0.01;
/// Of the velocity's, on second derivatives: 1 / 20, as in the square of a Taylor series' term.
constexpr double curvature_share = 0.05;

/// A film of width H holds the wall and the particle's surface within one cell, which leaves no
/// sliver free. Its parabola, continued through the cell, is (h / H)^2 times too large, and in h /
/// H times the room; and it conducts as H^3. So the penalties shrink by these powers of H / h.
constexpr double velocity_film_power = 5;
constexpr double pressure_film_power = 3;
/// A film's narrow parts count most, the more so for the pressure. Within a cell it widens by about
/// this much.
constexpr double velocity_film_spread = 2;
constexpr double pressure_film_spread = 3;

/// The unknowns of two cells, each once, and the jumps of quantities between the cells.
class Pair {
 public:
  Pair(std::span<const int> first, std::span<const int> second) : n_nodes_(first.size()) {
    unknowns_.reserve(2 * n_nodes_);
    std::size_t k = 0;
    for (const auto cell : {first, second})
      for (const int unknown : cell) {
        places_[k] = std::ranges::find(unknowns_, unknown) - unknowns_.begin();
        if (places_[k++] == unknowns_.size())
          unknowns_.push_back(unknown);
      }
    squares_.start(unknowns_.size(), unknowns_.size());
  }

  /// value(side, i) is the quantity for the i-th basis function of a cell.
  template <typename Value>
  void penalise(double weight, const Value& value) {
    const auto [weighted, jump] = squares_.append();
    for (std::size_t i = 0; i < n_nodes_; ++i) {
      jump[places_[i]] += value(0, i);
      jump[places_[n_nodes_ + i]] -= value(1, i);
    }
    std::transform(jump, jump + unknowns_.size(), weighted, [&](double j) { return weight * j; });
  }

  Block finish() {
    const std::size_t n = unknowns_.size();
    Block block{std::move(unknowns_), {}, Values(n * n)};
    squares_.add_to(block.jacobian.data(), n);
    return block;
  }

 private:
  std::size_t n_nodes_;
  std::vector<int> unknowns_;
  std::array<std::size_t, std::size_t{2} * quadratic_nodes<3>> places_;
  OuterProducts squares_;
};

}  // namespace

template <int dim>
void GhostPenalties<dim>::add_face(const NavierStokes<dim>& flow, const Cell<dim>& cell,
                                   unsigned face, double weight, double film, bool with_pressure) {
  const Mesh<dim>& mesh = flow.mesh();
  const Cell<dim>& other = mesh.cells()[cell.neighbor[face]];
  const Vec<dim> shift =
      flow.domain().lattice().nearest_shift(cell.map.center() - other.map.center());
  const double viscosity = (flow.typical_viscosity(cell) + flow.typical_viscosity(other)) / 2;
  const std::size_t n = mesh.n_velocity_nodes();
  Pair velocity({cell.velocity.data(), n}, {other.velocity.data(), n});
  Pair pressure(cell.pressure, other.pressure);
  const double thinness = film / std::max(cell.size, other.size);
  const double velocity_penalty =
      velocity_ghost_penalty *
      std::pow(std::min(1., thinness / velocity_film_spread), velocity_film_power);
  const double pressure_penalty =
      pressure_ghost_penalty *
      std::pow(std::min(1., thinness / pressure_film_spread), pressure_film_power);

  for (const auto& q : gauss_rule<dim - 1>(mesh.degree() + 1)) {
    const Point<dim> here = face_to_cell<dim>(q.unit, face);
    const Basis<dim> own = mesh.basis(cell, here);
    const Point<dim> there = other.map.invert(own.point + shift).value();
    const std::array<Basis<dim>, 2> basis{own, mesh.basis(other, there)};
    const double area = own.area_normal(face).norm();
    const Vec<dim> normal = own.area_normal(face) / area;
    const double h = (own.extent(normal) + basis[1].extent(normal)) / 2;
    const double effective_viscosity = flow.effective_viscosity(viscosity, inertial_length * h);
    const double scale = weight * q.weight * area * h;

    velocity.penalise(velocity_penalty * scale * effective_viscosity, [&](int side, std::size_t i) {
      return dot(basis[side].velocity.gradient[i], normal);
    });
    if (mesh.degree() > 1) {
      const std::array curvatures{mesh.curvatures(cell, here, own, normal),
                                  mesh.curvatures(other, there, basis[1], normal)};
      velocity.penalise(curvature_share * velocity_penalty * scale * effective_viscosity * h * h,
                        [&](int side, std::size_t i) { return curvatures[side][i]; });
    }
    pressure.penalise(
        -pressure_penalty * scale * h * h / effective_viscosity,
        [&](int side, std::size_t i) { return dot(basis[side].pressure.gradient[i], normal); });
  }
  velocities_.push_back(velocity.finish());
  if (with_pressure)
    pressures_.push_back(pressure.finish());
}

template <int dim>
void GhostPenalties<dim>::add_terms(const Values& x, Assembly& assembly) const {
  for (const Block& block : velocities_)
    assembly.add_linear<dim>(block, x);
  for (const Block& block : pressures_)
    assembly.add_linear(block, x);
}

template class GhostPenalties<2>;
template class GhostPenalties<3>;

}  // namespace pachinko
