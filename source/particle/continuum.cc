#include "particle/continuum.h"

namespace pachinko {
namespace {

/// The weight of div U div W, over the fluid's viscosity. The exact velocity has no divergence, so
/// this changes nothing of it. But a strained mesh has modes that keep the volume only on average
/// and can buckle, and with nothing to slow them they would do so within any step.
constexpr double grad_div_weight = 3;

/// Over the fluid's viscosity. The fluid damps a wrinkle of the surface about this much, but its
/// cells cannot see one that is finer than they are. So the part of the stretching that varies
/// within one cell of the solid is damped. A uniform one is not, and the rest vanishes as h^2.
constexpr double hourglass_weight = 0.3;

/// The terms of one cell. Its block holds the rigid modes, the rates of displacement, the pressure
/// and the gauge multipliers.
template <int dim>
class ContinuumCell {
 public:
  ContinuumCell(const ParticleStep<dim>& step, int first, double fluid_viscosity, const Values& x,
                Assembly& assembly)
      : step_(step),
        mesh_(step.mesh()),
        first_(first),
        grad_div_(grad_div_weight * fluid_viscosity),
        hourglass_(hourglass_weight * fluid_viscosity),
        motion_(&x[first]),
        assembly_(assembly),
        velocity_(step.nodal_velocity(motion_)),
        kept_dilation_(std::max(0., 1 - step.duration() / step.recovery_time())),
        is_wetted_(mesh_.nodes.size()) {
    for (const auto& face : mesh_.faces)
      is_wetted_[face.nodes[face.nodes.size() / 2]] = true;
  }

  void add(unsigned cell, const Vec<dim>& body_force) {
    block_.unknowns.clear();
    append(0, rigid_modes<dim>);
    for (const unsigned node : mesh_.cells[cell])
      append(step_.first_rate(node), dim);
    append(step_.first_pressure(cell), dim + 1);
    append(step_.first_gauge(), rigid_modes<dim>);
    if (!assembly_.open(block_))
      return;
    volume_ = 0;
    gradient_integrals_ = {};
    for (unsigned q = 0; q < ParticleMesh<dim>::points_per_cell; ++q) {
      const MaterialPoint<dim> point = mesh_.point(cell, q);
      add_inertia(cell, point, body_force);
      add_stress(cell, point);
      add_constraints(cell, point);
      add_pressure_stiffness(cell, point, point.shape.gradient);
    }
    take_out_mean_hourglass_stress();
    for (unsigned face = 0; face < 2 * dim; ++face)
      take_out_surface_stiffness(cell, face);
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

  double value(int in_block) const { return motion_[block_.unknowns[in_block] - first_]; }

  void add_inertia(unsigned cell, const MaterialPoint<dim>& point, const Vec<dim>& body_force) {
    const double inertia = step_.particle().density() / step_.formula().gamma;
    const Vec<dim> load = inertia * (mesh_.value(velocity_, cell, point.shape) -
                                     mesh_.value(step_.known_velocity(), cell, point.shape)) -
                          body_force;
    const Vec<dim> arm = mesh_.value(step_.surface().arms(), cell, point.shape);
    const Matrix<dim> axes = transpose(step_.pose().rotation);
    std::array<Vec<dim>, pressures> modes;
    for (int i = 0; i < pressures; ++i) {
      modes[i] = i < rates ? rigid_mode(i, arm)
                           : point.shape.value[(i - rates) / dim] * axes[(i - rates) % dim];
      block_.residual[i] += point.weight * dot(load, modes[i]);
    }
    for (int i = 0; i < pressures && inertia > 0 && assembly_.with_jacobian(); ++i) {
      const Vec<dim> test = point.weight * inertia * modes[i];
      double* row = block_.row(i);
      for (int j = 0; j < pressures; ++j)
        row[j] += dot(test, modes[j]);
    }
  }

  /// The gradient of the rate of displacement, less that of `reference` if it is given.
  Matrix<dim> rate_gradient(const MaterialPoint<dim>& point, const Values* reference) const {
    Matrix<dim> result;
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
      for (int a = 0; a < dim; ++a) {
        const int unknown = block_.unknowns[rates + dim * i + a] - first_;
        result[a] +=
            (motion_[unknown] - (reference ? (*reference)[unknown] : 0)) * point.shape.gradient[i];
      }
    return result;
  }

  Matrix<dim> predicted_gradient(unsigned cell, const MaterialPoint<dim>& point) const {
    return identity<dim>() + mesh_.gradient(step_.pose().displacement, cell, point.shape);
  }

  void add_stress(unsigned cell, const MaterialPoint<dim>& point) {
    const double gamma = step_.formula().gamma;
    const double modulus = point.weight * step_.particle().shear_modulus(cell);
    const double viscosity =
        point.weight * (step_.particle().settings().substance.viscosity + hourglass_);
    const Matrix<dim> predicted = predicted_gradient(cell, point);
    const Matrix<dim> inverse = invert(predicted);
    const Stress<dim> elastic = step_.particle().settings().substance.material.first_piola_stress(
        predicted + gamma * rate_gradient(point, &step_.predicted_motion()));
    const Matrix<dim> stretching = rate_gradient(point, nullptr) * inverse;
    const Matrix<dim> pull_back = transpose(inverse);
    const double grad_div = point.weight * grad_div_;
    const Matrix<dim> stress = modulus * elastic.value +
                               viscosity * (stretching + transpose(stretching)) * pull_back +
                               grad_div * trace(stretching) * pull_back;
    const auto& gradient = point.shape.gradient;
    volume_ += point.weight;
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i) {
      gradient_integrals_[i] += point.weight * times(pull_back, gradient[i]);
      for (int a = 0; a < dim; ++a)
        block_.residual[rates + dim * i + a] += dot(stress[a], gradient[i]);
    }

    for (unsigned j = 0; j < quadratic_nodes<dim> && assembly_.with_jacobian(); ++j)
      for (int b = 0; b < dim; ++b) {
        Matrix<dim> trial;
        trial[b] = viscosity * gradient[j] * inverse;
        const Matrix<dim> change = modulus * gamma * elastic.change(b, gradient[j]) +
                                   grad_div * dot(pull_back[b], gradient[j]) * pull_back +
                                   (trial + transpose(trial)) * pull_back;
        for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
          for (int a = 0; a < dim; ++a)
            block_.row(rates + dim * i + a)[rates + dim * j + b] += dot(change[a], gradient[i]);
      }
  }

  // 2 (D - mean D) : (D' - mean D') integrates to that of 2 D : D', less that of the means.
  void take_out_mean_hourglass_stress() {
    const double weight = hourglass_ / volume_;
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
      for (unsigned j = 0; j < quadratic_nodes<dim>; ++j) {
        const Vec<dim>& test = gradient_integrals_[i];
        const Vec<dim>& trial = gradient_integrals_[j];
        for (int a = 0; a < dim; ++a)
          for (int b = 0; b < dim; ++b) {
            const double term = -weight * (trial[a] * test[b] + (a == b ? dot(test, trial) : 0));
            block_.residual[rates + dim * i + a] += term * value(rates + dim * j + b);
            if (assembly_.with_jacobian())
              block_.row(rates + dim * i + a)[rates + dim * j + b] += term;
          }
      }
  }

  // The pressure acts in the predicted pose, as the fluid's does. Inside a solid that has no
  // viscosity, nothing damps that lag. So the last step's pressure also acts on the change of
  // shape: -p (cof F - cof F_predicted) : grad v, linearised, with `tests` for grad v.
  void add_pressure_stiffness(unsigned cell, const MaterialPoint<dim>& point,
                              const std::array<Vec<dim>, quadratic_nodes<dim>>& tests) {
    const std::vector<double>& pressure = step_.particle().now().pressure;
    if (pressure.empty())
      return;
    const Matrix<dim> predicted = predicted_gradient(cell, point);
    const Matrix<dim> inverse = invert(predicted);
    const double weight = -point.weight * step_.formula().gamma * determinant(predicted) *
                          mesh_.pressure(pressure, cell, point.position);
    const Matrix<dim> change = rate_gradient(point, &step_.predicted_motion()) * inverse;
    std::array<Vec<dim>, quadratic_nodes<dim>> trials;
    for (unsigned j = 0; j < quadratic_nodes<dim>; ++j)
      trials[j] = point.shape.gradient[j] * inverse;
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i) {
      const Vec<dim> test = weight * tests[i] * inverse;
      const Vec<dim> load = trace(change) * test - test * change;
      for (int a = 0; a < dim; ++a) {
        block_.residual[rates + dim * i + a] += load[a];
        for (unsigned j = 0; j < quadratic_nodes<dim> && assembly_.with_jacobian(); ++j)
          for (int b = 0; b < dim; ++b)
            block_.row(rates + dim * i + a)[rates + dim * j + b] +=
                test[a] * trials[j][b] - trials[j][a] * test[b];
      }
    }
  }

  // The fluid pushes on the predicted surface, so there the solid's pressure must push back on it.
  void take_out_surface_stiffness(unsigned cell, unsigned face) {
    const unsigned stride = power(3, static_cast<int>(face / 2));
    if (!is_wetted_[mesh_.cells[cell][quadratic_nodes<dim> / 2 - stride + 2 * stride * (face % 2)]])
      return;
    for (const auto& q : gauss_rule<dim - 1>(3)) {
      MaterialPoint<dim> point{Shape<dim>(2, face_to_cell<dim>(q.unit, face)), {}, q.weight};
      const Matrix<dim> jacobian = mesh_.gradient(mesh_.nodes, cell, point.shape);
      const Matrix<dim> inverse = invert(jacobian);
      const Vec<dim> inward =
          (face % 2 == 0 ? 1. : -1.) * determinant(jacobian) * inverse[face / 2];
      point.position = mesh_.value(mesh_.nodes, cell, point.shape);
      point.shape.transform(inverse);
      std::array<Vec<dim>, quadratic_nodes<dim>> tests;
      for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
        tests[i] = point.shape.value[i] * inward;
      add_pressure_stiffness(cell, point, tests);
    }
  }

  /// The part of the earlier steps' det F - 1 that this one need not make up.
  double tolerated_dilation(unsigned cell, const MaterialPoint<dim>& point) const {
    if (kept_dilation_ == 0)
      return 0;
    return kept_dilation_ * blend(step_.formula().known, [&](std::size_t k) {
             const auto& displacement = step_.particle().history()[k].pose.displacement;
             return determinant(identity<dim>() + mesh_.gradient(displacement, cell, point.shape)) -
                    1;
           });
  }

  // The pressure holds det F = 1, to first order about the predicted pose.
  void add_constraints(unsigned cell, const MaterialPoint<dim>& point) {
    const Matrix<dim> predicted = predicted_gradient(cell, point);
    const double dilation = determinant(predicted);
    const Matrix<dim> cofactor = dilation * transpose(invert(predicted));
    const double volume_residual =
        (dilation - 1 - tolerated_dilation(cell, point)) / step_.formula().gamma +
        scalar_product(cofactor, rate_gradient(point, &step_.predicted_motion()));
    const auto pressure_basis = mesh_.pressure_basis(cell, point.position);

    const auto couple = [&](int rate, int multiplier, double term) {
      block_.residual[rate] += term * value(multiplier);
      if (assembly_.with_jacobian()) {
        block_.row(rate)[multiplier] += term;
        block_.row(multiplier)[rate] += term;
      }
    };
    for (int k = 0; k <= dim; ++k) {
      const double weight = -point.weight * pressure_basis[k];
      block_.residual[pressures + k] += weight * volume_residual;
      for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
        for (int a = 0; a < dim; ++a)
          couple(rates + dim * i + a, pressures + k,
                 weight * dot(cofactor[a], point.shape.gradient[i]));
    }
    for (int mode = 0; mode < rigid_modes<dim>; ++mode) {
      const Vec<dim> direction = point.weight * rigid_mode(mode, point.position);
      for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
        for (int a = 0; a < dim; ++a) {
          const int rate = rates + dim * i + a;
          couple(rate, gauges + mode, direction[a] * point.shape.value[i]);
          block_.residual[gauges + mode] += direction[a] * point.shape.value[i] * value(rate);
        }
    }
  }

  const ParticleStep<dim>& step_;
  const ParticleMesh<dim>& mesh_;
  int first_;
  double grad_div_;
  double hourglass_;
  double volume_ = 0;
  std::array<Vec<dim>, quadratic_nodes<dim>> gradient_integrals_;  ///< In the predicted pose.
  const double* motion_;
  Assembly& assembly_;
  std::vector<Vec<dim>> velocity_;
  double kept_dilation_;
  std::vector<bool> is_wetted_;  ///< For the middle node of each face.
  Block block_;
};

}  // namespace

template <int dim>
void add_continuum_equations(const ParticleStep<dim>& step, int first,
                             const ParticleLoad<dim>& load, const Values& x, Assembly& assembly) {
  ContinuumCell<dim> terms(step, first, load.fluid_viscosity, x, assembly);
  for (unsigned cell = 0; cell < step.mesh().cells.size(); ++cell)
    if (step.particle().symmetry().has_equations(cell))
      terms.add(cell, load.body_force);
}

template void add_continuum_equations(const ParticleStep<2>&, int, const ParticleLoad<2>&,
                                      const Values&, Assembly&);
template void add_continuum_equations(const ParticleStep<3>&, int, const ParticleLoad<3>&,
                                      const Values&, Assembly&);

}  // namespace pachinko
