#include "particle/liquid/inner_flow.h"

namespace pachinko {
namespace {

/// The terms of one cell, in the particle's frame. Its block holds the rigid modes, the liquid's
/// velocity at the nodes, the pressure, and the gauge multipliers of the translations.
template <int dim>
class InnerCell {
 public:
  InnerCell(const LiquidStep<dim>& liquid, int first, const Vec<dim>& body_force, const Values& x,
            Assembly& assembly)
      : liquid_(liquid),
        step_(liquid.step),
        mesh_(step_.mesh()),
        first_(first),
        x_(x),
        assembly_(assembly),
        to_frame_(transpose(step_.pose().rotation)),
        body_force_(times(to_frame_, body_force)),
        velocity_(step_.nodal_velocity(&x[first])),
        gain_(velocity_.size()) {
    for (std::size_t node = 0; node < velocity_.size(); ++node) {
      gain_[node] = times<dim>(to_frame_, velocity_[node] - step_.known_velocity()[node]);
      velocity_[node] = times(to_frame_, velocity_[node]);
    }
  }

  void add(unsigned cell) {
    block_.unknowns.clear();
    append(0, rigid_modes<dim>);
    for (const unsigned node : mesh_.cells[cell])
      append(step_.first_rate(node), dim);
    append(step_.first_pressure(cell), dim + 1);
    append(step_.first_gauge(), dim);
    assembly_.open(block_);
    for (unsigned q = 0; q < ParticleMesh<dim>::points_per_cell; ++q) {
      MaterialPoint<dim> point = ParticleMesh<dim>::unit_point(q);
      const Matrix<dim> jacobian = mesh_.gradient(liquid_.positions, cell, point.shape);
      point.weight *= determinant(jacobian);
      point.shape.transform(invert(jacobian));
      point.position = mesh_.value(liquid_.positions, cell, point.shape);
      const Matrix<dim> gradient = mesh_.gradient(liquid_.rates, cell, point.shape);
      if (step_.particle().density() > 0 || body_force_.norm_square() > 0)
        add_inertia(cell, point);
      add_viscosity(point, gradient);
      add_constraints(cell, point, trace(gradient));
    }
    assembly_.add(block_);
  }

 private:
  static constexpr int rates = rigid_modes<dim>;
  static constexpr int pressures = rates + dim * quadratic_nodes<dim>;
  static constexpr int gauges = pressures + dim + 1;

  void append(int from, int count) {
    for (int k = 0; k < count; ++k)
      block_.unknowns.push_back(first_ + from + k);
  }

  Vec<dim> mode_in_frame(int mode, const Vec<dim>& position) const {
    return times(to_frame_, rigid_mode<dim>(mode, times(step_.pose().rotation, position)));
  }

  // The velocity's past is known at the moving nodes, so only the slip past them convects.
  void add_inertia(unsigned cell, const MaterialPoint<dim>& point) {
    const double density = step_.particle().density();
    const double gamma = step_.formula().gamma;
    const Vec<dim> slip = mesh_.value(liquid_.rates, cell, point.shape) -
                          mesh_.value(liquid_.mesh_rates, cell, point.shape);
    const Matrix<dim> gradient = mesh_.gradient(velocity_, cell, point.shape);
    const Vec<dim> load =
        density * (mesh_.value(gain_, cell, point.shape) / gamma + times(gradient, slip)) -
        body_force_;
    std::array<Vec<dim>, pressures> modes;
    std::array<Vec<dim>, pressures> changes;
    for (int i = 0; i < rates; ++i) {
      modes[i] = mode_in_frame(i, point.position);
      changes[i] = modes[i] / gamma + (i < dim ? Vec<dim>() : mode_in_frame(i, slip));
    }
    const Matrix<dim> columns = transpose(gradient);
    for (unsigned node = 0; node < quadratic_nodes<dim>; ++node)
      for (int a = 0; a < dim; ++a) {
        const int i = rates + dim * node + a;
        modes[i][a] = point.shape.value[node];
        changes[i] = point.shape.value[node] * columns[a];
        changes[i][a] += point.shape.value[node] / gamma + dot(point.shape.gradient[node], slip);
      }
    for (int i = 0; i < pressures; ++i) {
      block_.residual[i] += point.weight * dot(load, modes[i]);
      if (density == 0 || !assembly_.with_jacobian())
        continue;
      const Vec<dim> test = point.weight * density * modes[i];
      double* row = block_.row(i);
      for (int j = 0; j < pressures; ++j)
        row[j] += dot(test, changes[j]);
    }
  }

  void add_viscosity(const MaterialPoint<dim>& point, const Matrix<dim>& gradient) {
    const double viscosity = point.weight * step_.particle().settings().substance.viscosity;
    const Matrix<dim> stress = viscosity * (gradient + transpose(gradient));
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i) {
      const Vec<dim> test = viscosity * point.shape.gradient[i];
      for (int a = 0; a < dim; ++a) {
        block_.residual[rates + dim * i + a] += dot(stress[a], point.shape.gradient[i]);
        if (!assembly_.with_jacobian())
          continue;
        double* row = block_.row(rates + dim * i + a) + rates;
        for (unsigned j = 0; j < quadratic_nodes<dim>; ++j, row += dim) {
          const Vec<dim>& trial = point.shape.gradient[j];
          row[a] += dot(test, trial);
          for (int b = 0; b < dim; ++b)
            row[b] += test[b] * trial[a];
        }
      }
    }
  }

  void add_constraints(unsigned cell, const MaterialPoint<dim>& point, double divergence) {
    const auto couple = [&](int rate, int multiplier, double term) {
      block_.residual[rate] += term * x_[block_.unknowns[multiplier]];
      if (assembly_.with_jacobian()) {
        block_.row(rate)[multiplier] += term;
        block_.row(multiplier)[rate] += term;
      }
    };
    const auto basis = mesh_.pressure_basis(cell, mesh_.value(mesh_.nodes, cell, point.shape));
    for (int k = 0; k <= dim; ++k) {
      const double weight = -point.weight * basis[k];
      block_.residual[pressures + k] += weight * (divergence - liquid_.volume_source);
      for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
        for (int a = 0; a < dim; ++a)
          couple(rates + dim * i + a, pressures + k, weight * point.shape.gradient[i][a]);
    }
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
      for (int a = 0; a < dim; ++a) {
        const double weight = point.weight * point.shape.value[i];
        couple(rates + dim * i + a, gauges + a, weight);
        block_.residual[gauges + a] += weight * liquid_.rates[mesh_.cells[cell][i]][a];
      }
  }

  const LiquidStep<dim>& liquid_;
  const ParticleStep<dim>& step_;
  const ParticleMesh<dim>& mesh_;
  int first_;
  const Values& x_;
  Assembly& assembly_;
  Matrix<dim> to_frame_;
  Vec<dim> body_force_;
  std::vector<Vec<dim>> velocity_;  ///< With the rigid motion.
  std::vector<Vec<dim>> gain_;      ///< The same, less its known part.
  Block block_;
};

}  // namespace

template <int dim>
void add_inner_flow(const LiquidStep<dim>& liquid, int first, const Vec<dim>& body_force,
                    const Values& x, Assembly& assembly) {
  InnerCell<dim> terms(liquid, first, body_force, x, assembly);
  for (unsigned cell = 0; cell < liquid.step.mesh().cells.size(); ++cell)
    if (liquid.step.particle().symmetry().has_equations(cell))
      terms.add(cell);
}

template void add_inner_flow(const LiquidStep<2>&, int, const Vec<2>&, const Values&, Assembly&);
template void add_inner_flow(const LiquidStep<3>&, int, const Vec<3>&, const Values&, Assembly&);

}  // namespace pachinko
