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
    assembly_.open(block_);
    volume_ = 0;
    gradient_integrals_ = {};
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
      for (int a = 0; a < dim; ++a) {
        const int unknown = step_.first_rate(mesh_.cells[cell][i]) + a;
        rates_[i][a] = motion_[unknown];
        rate_changes_[i][a] = motion_[unknown] - step_.predicted_motion()[unknown];
      }
    for (unsigned q = 0; q < ParticleMesh<dim>::points_per_cell; ++q) {
      const MaterialPoint<dim> point = mesh_.point(cell, q);
      const Kinematics kinematics = kinematics_at(cell, point);
      add_inertia(cell, point, body_force);
      Load load;
      add_stress(cell, point, kinematics, load);
      add_constraints(cell, point, kinematics, load);
      add_pressure_stiffness(cell, point, kinematics, load);
      test(load, point.shape.gradient, point.shape.gradient);
    }
    for (int k = pressures; k < gauges + rigid_modes<dim> && assembly_.with_jacobian(); ++k)
      for (int i = rates; i < pressures; ++i)
        block_.row(i)[k] = block_.row(k)[i];
    take_out_mean_hourglass_stress();
    for (unsigned face = 0; face < 2 * dim; ++face)
      take_out_surface_stiffness(cell, face);
    assembly_.add(block_);
  }

 private:
  static constexpr int rates = rigid_modes<dim>;
  static constexpr int pressures = rates + dim * quadratic_nodes<dim>;
  static constexpr int gauges = pressures + dim + 1;

  using Nodal = std::array<Vec<dim>, quadratic_nodes<dim>>;

  struct Kinematics {
    Matrix<dim> predicted;  ///< F in the predicted pose.
    Matrix<dim> inverse;
    double dilation = 0;  ///< Its determinant.
    Matrix<dim> change;   ///< The gradient of the rate of displacement, less the predicted one.
  };

  /// A weighted first Piola stress, and its derivative by the gradient of the rate of displacement.
  struct Load {
    Matrix<dim> stress;
    std::array<std::array<Matrix<dim>, dim>, dim> tangent;  ///< [a][k] is that of stress[a][k].

    template <typename Term>
    void add_to_tangent(const Term& term) {
      for (int a = 0; a < dim; ++a)
        for (int k = 0; k < dim; ++k)
          for (int b = 0; b < dim; ++b)
            for (int l = 0; l < dim; ++l)
              tangent[a][k][b][l] += term(a, k, b, l);
    }
  };

  static Matrix<dim> gradient_of(const Nodal& values, const Nodal& gradients) {
    Matrix<dim> result;
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
      add_outer(result, values[i], gradients[i]);
    return result;
  }

  Kinematics kinematics_at(unsigned cell, const MaterialPoint<dim>& point) const {
    const Matrix<dim> predicted =
        identity<dim>() + mesh_.gradient(step_.pose().displacement, cell, point.shape);
    return {predicted, invert(predicted), determinant(predicted),
            gradient_of(rate_changes_, point.shape.gradient)};
  }

  /// `tests` stand for the gradients of the test functions.
  void test(const Load& load, const Nodal& tests, const Nodal& gradients) {
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
      for (int a = 0; a < dim; ++a) {
        block_.residual[rates + dim * i + a] += dot(load.stress[a], tests[i]);
        if (!assembly_.with_jacobian())
          continue;
        Matrix<dim> slope = tests[i][0] * load.tangent[a][0];
        for (int k = 1; k < dim; ++k)
          slope += tests[i][k] * load.tangent[a][k];
        double* row = block_.row(rates + dim * i + a) + rates;
        for (unsigned j = 0; j < quadratic_nodes<dim>; ++j)
          for (int b = 0; b < dim; ++b)
            row[dim * j + b] += dot(slope[b], gradients[j]);
      }
  }

  void append(int from, int count) {
    for (int k = 0; k < count; ++k)
      block_.unknowns.push_back(first_ + from + k);
  }

  double value(int in_block) const { return motion_[block_.unknowns[in_block] - first_]; }

  void add_inertia(unsigned cell, const MaterialPoint<dim>& point, const Vec<dim>& body_force) {
    const double inertia = step_.particle().density() / step_.formula().gamma;
    if (inertia == 0 && body_force == Vec<dim>())
      return;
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

  void add_stress(unsigned cell, const MaterialPoint<dim>& point, const Kinematics& kinematics,
                  Load& load) {
    const double gamma = step_.formula().gamma;
    const double modulus = point.weight * step_.particle().shear_modulus(cell);
    const double viscosity =
        point.weight * (step_.particle().settings().substance.viscosity + hourglass_);
    const Matrix<dim>& inverse = kinematics.inverse;
    const Stress<dim> elastic = step_.particle().settings().substance.material.first_piola_stress(
        kinematics.predicted + gamma * kinematics.change);
    const Matrix<dim> stretching = gradient_of(rates_, point.shape.gradient) * inverse;
    const Matrix<dim> pull_back = transpose(inverse);
    const double grad_div = point.weight * grad_div_;
    load.stress += modulus * elastic.value +
                   viscosity * (stretching + transpose(stretching)) * pull_back +
                   grad_div * trace(stretching) * pull_back;
    volume_ += point.weight;
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
      gradient_integrals_[i] += point.weight * times(pull_back, point.shape.gradient[i]);
    if (assembly_.with_jacobian())
      load.add_to_tangent([&](int a, int k, int b, int l) {
        return modulus * gamma * elastic.tangent[b][l][a][k] +
               grad_div * inverse[k][a] * inverse[l][b] +
               viscosity *
                   (inverse[l][a] * inverse[k][b] + (a == b ? dot(inverse[k], inverse[l]) : 0));
      });
  }

  // 2 (D - mean D) : (D' - mean D') integrates to that of 2 D : D', less that of the means.
  void take_out_mean_hourglass_stress() {
    const double weight = -hourglass_ / volume_;
    const Matrix<dim> stretching = gradient_of(rates_, gradient_integrals_);
    Load load{weight * (stretching + transpose(stretching)), {}};
    load.add_to_tangent([&](int a, int k, int b, int l) {
      return weight * ((a == b && k == l ? 1 : 0) + (a == l && k == b ? 1 : 0));
    });
    test(load, gradient_integrals_, gradient_integrals_);
  }

  // The pressure acts in the predicted pose, as the fluid's does. Inside a solid that has no
  // viscosity, nothing damps that lag. So the last step's pressure also acts on the change of
  // shape: -p (cof F - cof F_predicted) : grad v, linearised.
  void add_pressure_stiffness(unsigned cell, const MaterialPoint<dim>& point,
                              const Kinematics& kinematics, Load& load) const {
    const std::vector<double>& pressure = step_.particle().now().pressure;
    if (pressure.empty())
      return;
    const Matrix<dim>& inverse = kinematics.inverse;
    const double weight = -point.weight * step_.formula().gamma * kinematics.dilation *
                          mesh_.pressure(pressure, cell, point.position);
    const Matrix<dim> change = kinematics.change * inverse;
    load.stress += weight * transpose(trace(change) * inverse - inverse * change);
    if (assembly_.with_jacobian())
      load.add_to_tangent([&](int a, int k, int b, int l) {
        return weight * (inverse[k][a] * inverse[l][b] - inverse[l][a] * inverse[k][b]);
      });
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
      Nodal tests;
      for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
        tests[i] = point.shape.value[i] * inward;
      Load load;
      add_pressure_stiffness(cell, point, kinematics_at(cell, point), load);
      test(load, tests, point.shape.gradient);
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

  // The pressure holds det F = 1, to first order about the predicted pose. Of the Jacobian, this
  // makes only the multipliers' rows, of which their columns are the mirror image.
  void add_constraints(unsigned cell, const MaterialPoint<dim>& point, const Kinematics& kinematics,
                       Load& load) {
    const Shape<dim>& shape = point.shape;
    const Matrix<dim> cofactor = kinematics.dilation * transpose(kinematics.inverse);
    const double volume_residual =
        (kinematics.dilation - 1 - tolerated_dilation(cell, point)) / step_.formula().gamma +
        scalar_product(cofactor, kinematics.change);
    const auto add_to_row = [&](int multiplier, const auto& term_of_node) {
      for (unsigned i = 0; i < quadratic_nodes<dim> && assembly_.with_jacobian(); ++i) {
        const Vec<dim> term = term_of_node(i);
        for (int a = 0; a < dim; ++a)
          block_.row(multiplier)[rates + dim * i + a] += term[a];
      }
    };
    const auto pressure_basis = mesh_.pressure_basis(cell, point.position);
    for (int k = 0; k <= dim; ++k) {
      const Matrix<dim> stress = -point.weight * pressure_basis[k] * cofactor;
      block_.residual[pressures + k] -= point.weight * pressure_basis[k] * volume_residual;
      load.stress += value(pressures + k) * stress;
      add_to_row(pressures + k, [&](unsigned i) { return times(stress, shape.gradient[i]); });
    }
    Vec<dim> rate;
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
      rate += shape.value[i] * rates_[i];
    Vec<dim> force;
    for (int mode = 0; mode < rigid_modes<dim>; ++mode) {
      const Vec<dim> direction = point.weight * rigid_mode(mode, point.position);
      block_.residual[gauges + mode] += dot(direction, rate);
      force += value(gauges + mode) * direction;
      add_to_row(gauges + mode, [&](unsigned i) { return shape.value[i] * direction; });
    }
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
      for (int a = 0; a < dim; ++a)
        block_.residual[rates + dim * i + a] += shape.value[i] * force[a];
  }

  const ParticleStep<dim>& step_;
  const ParticleMesh<dim>& mesh_;
  int first_;
  double grad_div_;
  double hourglass_;
  double volume_ = 0;
  Nodal gradient_integrals_;  ///< In the predicted pose.
  Nodal rates_;               ///< Of displacement.
  Nodal rate_changes_;        ///< From the predicted ones.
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
