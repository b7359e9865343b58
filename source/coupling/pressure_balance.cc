#include "coupling/pressure_balance.h"

#include "base/collectives.h"
#include "flow/basis_batch.h"

namespace pachinko {
namespace {

/// For each unknown, its residual at unit pressure and the weights that will share that.
struct Imbalance {
  explicit Imbalance(std::size_t size) : residual(size), weight(size) {}

  Values residual;
  Values weight;
};

// By the divergence theorem, the integral of div v over the particle and that of v . n over the
// interface should cancel.
template <int dim>
void add_fluid(const Mesh<dim>& mesh, const Cell<dim>& cell, const CutCell<dim>& cut,
               Imbalance& sums) {
  std::array<double, dim * quadratic_nodes<dim> + (1U << dim)> residual{};
  const auto add_divergence = [&](const QuadratureRule<dim>& rule, double sign) {
    for_each_batch(mesh, cell, rule, [&](const BasisBatch<dim>& basis, std::size_t first) {
      LoadBatch<dim> load;
      for (unsigned lane = 0; lane < basis.n_points; ++lane)
        for (int d = 0; d < dim; ++d)
          load.stress[d][d][lane] = sign * rule[first + lane].weight * basis.determinant[lane];
      load.add_to(basis, residual.data());
    });
  };
  add_divergence(gauss_rule<dim>(mesh.degree() + 1), 1);
  add_divergence(cut.fluid, -1);
  for_each_batch(mesh, cell, cut.interface, [&](const BasisBatch<dim>& basis, std::size_t first) {
    LoadBatch<dim> load;
    for (unsigned lane = 0; lane < basis.n_points; ++lane) {
      const InterfacePoint<dim>& point = cut.interface[first + lane];
      load.force.set_lane(lane, point.weight * point.normal);
    }
    load.add_to(basis, residual.data());
  });
  for (unsigned i = 0; i < mesh.n_velocity_nodes(); ++i)
    for (int d = 0; d < dim; ++d) {
      sums.residual[cell.velocity[i] + d] += residual[dim * i + d];
      sums.weight[cell.velocity[i] + d] += cut.interface.empty() ? 0 : 1;
    }
}

/// Takes out the load that the particle's own pressure balances. Its rigid modes have none.
/// The faces behind a symmetry plane act on the unknowns of their images, so each counts by its
/// share.
template <int dim>
void subtract_exact_load(const ParticleStep<dim>& particle, double* residual) {
  for (unsigned face = 0; face < particle.mesh().faces.size() && particle.particle().deforms();
       ++face)
    for (const auto& q : gauss_rule<dim - 1>(3)) {
      const SurfacePoint<dim> point = particle.surface().at(face, q.unit);
      const double area = particle.particle().symmetry().share() * q.weight *
                          particle.surface().area_element(face, q.unit);
      for (const MotionTerm<dim>& term : particle.motion_terms(point, point.position))
        if (term.unknown >= rigid_modes<dim>)
          residual[term.unknown] -= area * dot(term.direction, point.normal);
    }
}

}  // namespace

template <int dim>
Values pressure_balance(const Mesh<dim>& mesh, const CutCells<dim>& cuts,
                        const std::vector<ParticleStep<dim>>& particles, const Layout& layout) {
  if (particles.empty())
    return {};
  Imbalance sums(layout.first_contact());
  for (const auto& [c, cut] : cuts) {
    if (c >= mesh.n_owned())
      continue;
    add_fluid(mesh, mesh.cells()[c], cut, sums);
    for (const InterfacePoint<dim>& point : cut.interface)
      for (const auto& term :
           particles[point.particle].motion_terms(point.on_particle, point.position)) {
        const int unknown = layout.first_of_particle(point.particle) + term.unknown;
        sums.residual[unknown] -= point.weight * dot(term.direction, point.normal);
        sums.weight[unknown] += point.weight * term.direction.norm();
      }
  }
  layout.sum_copies(sums.residual);
  layout.sum_copies(sums.weight);
  for (std::size_t s = 0; s < particles.size(); ++s)
    if (sums.weight[layout.first_of_particle(s)] > 0)
      subtract_exact_load(particles[s], &sums.residual[layout.first_of_particle(s)]);

  Values factors(sums.residual.size());
  for (std::size_t i = 0; i < factors.size(); ++i)
    factors[i] = sums.weight[i] > 0 ? -sums.residual[i] / sums.weight[i] : 0;
  return factors;
}

template Values pressure_balance(const Mesh<2>&, const CutCells<2>&,
                                 const std::vector<ParticleStep<2>>&, const Layout&);
template Values pressure_balance(const Mesh<3>&, const CutCells<3>&,
                                 const std::vector<ParticleStep<3>>&, const Layout&);

}  // namespace pachinko
