#include "coupling/interface_terms.h"

#include <algorithm>

#include "numerics/outer_products.h"

namespace pachinko {
namespace {

/// Over the viscous terms of a cell, and times the squared degree. Nitsche's method is stable only
/// above the inverse estimate's constant.
constexpr double no_slip_penalty = 10;

/// The terms of one cell. Its block holds the cell's unknowns, and then the particles'.
template <int dim>
class Interface {
 public:
  Interface(const NavierStokes<dim>& flow, const Cell<dim>& cell, const CutCell<dim>& cut,
            const std::vector<ParticleStep<dim>>& particles, const Layout& layout,
            const Values& balance, const Values& x)
      : flow_(flow),
        cell_(cell),
        cut_(cut),
        particles_(particles),
        balance_(balance),
        x_(x),
        typical_viscosity_(flow.typical_viscosity(cell)) {
    std::vector<int>& unknowns = block_.unknowns;
    flow.mesh().append_unknowns(cell, unknowns);
    n_fluid_ = unknowns.size();
    particle_terms_.reserve(cut.interface.size());
    for (const InterfacePoint<dim>& point : cut.interface)
      for (MotionTerm<dim>& term : particle_terms_.emplace_back(
               particles[point.particle].motion_terms(point.on_particle, point.position))) {
        const int unknown = layout.first_of_particle(point.particle) + term.unknown;
        const auto place = std::find(unknowns.begin() + n_fluid_, unknowns.end(), unknown);
        term.unknown = static_cast<int>(place - unknowns.begin());
        if (place == unknowns.end())
          unknowns.push_back(unknown);
      }
  }

  void add_to(Assembly& assembly) {
    assembly.open(block_);
    const std::size_t n = block_.unknowns.size();
    jacobian_.start(n, n);
    balance_nodes();
    for_each_batch(flow_.mesh(), cell_, cut_.interface,
                   [&](const BasisBatch<dim>& basis, std::size_t first) {
                     const FlowBatch<dim> values = basis.flow(x_);
                     LoadBatch<dim> load;
                     for (unsigned lane = 0; lane < basis.n_points; ++lane)
                       add_point(basis, lane, first + lane, values.in_lane(lane), load);
                     load.add_to(basis, block_.residual.data());
                   });
    jacobian_.add_to(block_.jacobian.data(), n);
    assembly.add(block_);
  }

 private:
  static constexpr unsigned n_pressures = 1U << dim;
  using PressureShape = std::array<double, n_pressures>;

  void add_pressure(std::size_t row, double factor, const PressureShape& shape, double level) {
    for (unsigned j = 0; j < n_pressures; ++j) {
      block_.residual[row] += factor * shape[j] * (x_[cell_.pressure[j]] - level);
      if (!block_.jacobian.empty())
        block_.row(row)[n_fluid_ - n_pressures + j] += factor * shape[j];
    }
  }

  void balance_nodes() {
    const Mesh<dim>& mesh = flow_.mesh();
    for (unsigned i = 0; i < mesh.n_velocity_nodes(); ++i) {
      PressureShape at_node;
      std::copy_n(Shape<dim>(1, unit_node<dim>(i, mesh.degree())).value.begin(), n_pressures,
                  at_node.begin());
      for (int d = 0; d < dim; ++d)
        add_pressure(dim * i + d, balance_[cell_.velocity[i] + d], at_node, 0);
    }
  }

  // The inverse estimate holds across the fluid, which in a film is far less than the cell.
  double penalty_at(const Matrix<dim>& inverse_jacobian, const Vec<dim>& normal) const {
    const double extent = std::min(1 / times(inverse_jacobian, normal).norm(), 2 * cut_.film);
    const unsigned degree = flow_.mesh().degree();
    return no_slip_penalty * degree * degree *
           flow_.effective_viscosity(typical_viscosity_, inertial_length * extent) / extent;
  }

  // With the slip s, the traction t, and t* for that at the cell's typical viscosity, the terms are
  // (penalty s - t) . s' - s . t*', where a prime marks the test function.
  void add_point(const BasisBatch<dim>& basis, unsigned lane, std::size_t q,
                 const FlowValue<dim>& value, LoadBatch<dim>& load) {
    const InterfacePoint<dim>& point = cut_.interface[q];
    const Vec<dim>& normal = point.normal;
    const Matrix<dim> strain_rate = value.strain_rate();
    const Fluid::Viscosity viscosity = flow_.fluid().viscosity_at(2 * strain_rate.norm_square());
    Vec<dim> slip = value.velocity;
    for (const MotionTerm<dim>& term : particle_terms_[q])
      slip -= x_[block_.unknowns[term.unknown]] * term.direction;
    const double penalty = penalty_at(basis.inverse_jacobian.in_lane(lane), normal);
    const Vec<dim> on_fluid =
        penalty * slip + value.pressure * normal - 2 * viscosity.value * times(strain_rate, normal);
    load.force.set_lane(lane, point.weight * on_fluid);
    for (int a = 0; a < dim; ++a)
      load.stress[a].set_lane(
          lane, -point.weight * typical_viscosity_ * (normal[a] * slip + slip[a] * normal));
    load.source[lane] = point.weight * dot(normal, slip);

    // The particle's own pressure is reckoned from the ambient one.
    const double ambient = particles_[point.particle].particle().now().ambient_pressure;
    const Vec<dim> on_particle = on_fluid - ambient * normal;
    PressureShape pressures;
    for (unsigned j = 0; j < n_pressures; ++j)
      pressures[j] = basis.pressure.value[j][lane];
    for (const MotionTerm<dim>& term : particle_terms_[q]) {
      add_pressure(term.unknown,
                   balance_[block_.unknowns[term.unknown]] * point.weight * term.direction.norm(),
                   pressures, ambient);
      block_.residual[term.unknown] -= point.weight * dot(on_particle, term.direction);
    }
    for (int a = 0; a < dim && !block_.jacobian.empty(); ++a)
      add_products(basis, lane, q, a, {strain_rate, viscosity, penalty});
  }

  struct Linearisation {
    const Matrix<dim>& strain_rate;
    Fluid::Viscosity viscosity;
    double penalty;
  };

  /// The derivatives of one component of those products.
  void add_products(const BasisBatch<dim>& basis, unsigned lane, std::size_t q, int a,
                    const Linearisation& about) {
    const InterfacePoint<dim>& point = cut_.interface[q];
    const Vec<dim>& normal = point.normal;
    const double weight = point.weight;
    const double thinning = 8 * about.viscosity.slope * dot(about.strain_rate[a], normal);
    const auto [first, second] = jacobian_.append_two();
    const auto [test_load, slip] = first;
    const auto [test_slip, traction] = second;
    std::size_t k = 0;
    for (unsigned i = 0; i < basis.velocity.size; ++i, k += dim) {
      const Vec<dim> gradient = basis.velocity.gradient[i].in_lane(lane);
      Vec<dim> shear = gradient[a] * normal;
      shear[a] += dot(gradient, normal);
      for (int b = 0; b < dim; ++b) {
        test_load[k + b] = -weight * typical_viscosity_ * shear[b];
        traction[k + b] =
            about.viscosity.value * shear[b] + dot(about.strain_rate[b], gradient) * thinning;
      }
      slip[k + a] = basis.velocity.value[i][lane];
      test_load[k + a] += weight * about.penalty * slip[k + a];
      test_slip[k + a] = -weight * slip[k + a];
    }
    for (unsigned j = 0; j < n_pressures; ++j, ++k) {
      traction[k] = -basis.pressure.value[j][lane] * normal[a];
      test_load[k] = -weight * traction[k];
    }
    for (const MotionTerm<dim>& term : particle_terms_[q]) {
      slip[term.unknown] -= term.direction[a];
      test_load[term.unknown] -= weight * about.penalty * term.direction[a];
      test_slip[term.unknown] += weight * term.direction[a];
    }
  }

  const NavierStokes<dim>& flow_;
  const Cell<dim>& cell_;
  const CutCell<dim>& cut_;
  const std::vector<ParticleStep<dim>>& particles_;
  const Values& balance_;
  const Values& x_;
  double typical_viscosity_;
  Block block_;
  std::size_t n_fluid_ = 0;
  std::vector<std::vector<MotionTerm<dim>>> particle_terms_;  ///< With their places in the block.
  OuterProducts jacobian_;
};

}  // namespace

template <int dim>
void add_interface_terms(const NavierStokes<dim>& flow, const Cell<dim>& cell,
                         const CutCell<dim>& cut, const std::vector<ParticleStep<dim>>& particles,
                         const Layout& layout, const Values& balance, const Values& x,
                         Assembly& assembly) {
  Interface<dim>(flow, cell, cut, particles, layout, balance, x).add_to(assembly);
}

#define PACHINKO_INSTANTIATE(dim)                                                                 \
  template void add_interface_terms(const NavierStokes<dim>&, const Cell<dim>&,                   \
                                    const CutCell<dim>&, const std::vector<ParticleStep<(dim)>>&, \
                                    const Layout&, const Values&, const Values&, Assembly&);
PACHINKO_INSTANTIATE(2)
PACHINKO_INSTANTIATE(3)
#undef PACHINKO_INSTANTIATE

}  // namespace pachinko
