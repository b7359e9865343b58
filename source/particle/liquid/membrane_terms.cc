#include "particle/liquid/membrane_terms.h"

#include "numerics/outer_products.h"
#include "particle/liquid/membrane_forces.h"

namespace pachinko {
namespace {

/// On a sphere an even tension could not be told from a pressure. So an inextensible membrane
/// yields to the change in its tension, but this many times less than fluid and bending do in a
/// step.
constexpr double inextensible_contrast = 1e5;

/// Over the fluid's around it, at the last step.
template <int dim>
double mean_inner_pressure(const Particle<dim>& particle) {
  const std::vector<double>& pressure = particle.now().pressure;
  double sum = 0;
  double count = 0;
  for (unsigned cell = 0; (dim + 1) * cell < pressure.size(); ++cell)
    if (particle.symmetry().has_equations(cell)) {
      sum += pressure[(dim + 1) * cell + dim];
      ++count;
    }
  return count > 0 ? sum / count : 0;
}

/// The terms of one face. Its block holds the velocities at the nodes, the gauge multipliers of the
/// turns, and any tensions and curvatures.
template <int dim>
class MembraneFace {
 public:
  MembraneFace(const LiquidStep<dim>& liquid, int first, double fluid_viscosity, const Values& x,
               Assembly& assembly)
      : liquid_(liquid),
        step_(liquid.step),
        membrane_(*step_.particle().settings().substance.membrane),
        sheet_(*step_.particle().membrane()),
        first_(first),
        x_(x),
        assembly_(assembly),
        gamma_(step_.formula().gamma),
        compliance_(1 / (inextensible_contrast * step_.mesh().radius *
                         (fluid_viscosity + gamma_ * step_.particle().stiffness()))),
        pressure_(mean_inner_pressure(step_.particle())),
        n_tensions_(membrane_.is_inextensible ? power(2, dim - 1) : 0),
        curvatures_(tensions + n_tensions_),
        gauge_arms_(sheet_.gauge_arms(step_.mesh(), liquid.positions)),
        ends_(liquid.positions) {}

  void add(unsigned index) {
    const Face& face = step_.mesh().faces[index];
    list_unknowns(face);
    assembly_.open(block_);
    for (unsigned i = 0; i < n_nodes; ++i) {
      const unsigned node = face.nodes[i];
      shaping_[i] = liquid_.shaping_part(node);
      ends_[node] =
          liquid_.positions[node] +
          gamma_ * times<dim>(shaping_[i], liquid_.rates[node] - liquid_.mesh_rates[node]);
    }
    products_.start(block_.unknowns.size(), block_.unknowns.size());
    for (unsigned q = 0; q < FacePoint<dim>::all().size(); ++q) {
      const FacePoint<dim>& point = FacePoint<dim>::all()[q];
      const FaceFrame<dim> frame(point.slopes(face, liquid_.positions), face.flipped);
      add_forces(face, point,
                 {membrane_, sheet_.unstressed(index, q), face.flipped, pressure_,
                  frame.area * frame.normal});
      add_flow(face, point, frame);
      add_gauge(face, point, sheet_.unstressed(index, q).area);
    }
    if (assembly_.with_jacobian())
      products_.add_to(block_.jacobian.data(), block_.unknowns.size());
    assembly_.add(block_);
  }

 private:
  using Face = typename ParticleMesh<dim>::Face;
  static constexpr unsigned n_nodes = quadratic_nodes<dim - 1>;
  static constexpr unsigned gauges = dim * n_nodes;
  static constexpr unsigned tensions = gauges + rigid_modes<dim> - dim;

  bool bends() const { return membrane_.bending_modulus > 0; }
  double value(unsigned in_block) const { return x_[block_.unknowns[in_block]]; }

  void list_unknowns(const Face& face) {
    block_.unknowns.clear();
    const auto append = [&](int from, int count) {
      for (int k = 0; k < count; ++k)
        block_.unknowns.push_back(first_ + from + k);
    };
    for (const unsigned node : face.nodes)
      append(step_.first_rate(node), dim);
    append(step_.first_gauge() + dim, rigid_modes<dim> - dim);
    for (unsigned k = 0; k < n_tensions_; ++k)
      append(step_.first_of_membrane() + sheet_.tension(face.nodes[sheet_.corner_node(k)]), 1);
    for (unsigned i = 0; i < n_nodes && bends(); ++i)
      append(step_.first_of_membrane() + sheet_.first_curvature(face.nodes[i]), dim);
  }

  /// Adds the work of the forces on each test function.
  void test(const FacePoint<dim>& point, const MembraneForces<dim>& forces, double* work) const {
    for (unsigned i = 0; i < n_nodes; ++i) {
      Vec<dim> shaping = point.shape.value[i] * forces.push;
      Vec<dim> stretching;
      Vec<dim> defect = point.shape.value[i] * forces.curvature_source;
      for (int k = 0; k < dim - 1; ++k) {
        shaping += point.shape.gradient[i][k] * forces.shaping[k];
        stretching += point.shape.gradient[i][k] * forces.stretching[k];
        defect += point.shape.gradient[i][k] * forces.curvature_flux[k];
      }
      const Vec<dim> force = times(shaping_[i], shaping) + stretching;
      for (int d = 0; d < dim; ++d) {
        work[dim * i + d] += point.weight * force[d];
        if (bends())
          work[curvatures_ + dim * i + d] += point.weight * defect[d] / gamma_;
      }
    }
  }

  /// How part `index` of a MembranePoint changes with each unknown.
  void trial(const FacePoint<dim>& point, int index, double* change) const {
    const int of_bending = index - MembranePoint<dim>::size_without_bending;
    if (of_bending == -1) {
      std::copy_n(point.linear.value.begin(), n_tensions_, change + tensions);
      return;
    }
    for (unsigned i = 0; i < n_nodes; ++i)
      if (of_bending < 0)
        for (int d = 0; d < dim; ++d)
          change[dim * i + d] =
              gamma_ * point.shape.gradient[i][index / dim] * shaping_[i][index % dim][d];
      else
        change[curvatures_ + dim * i + of_bending % dim] =
            of_bending < dim ? point.shape.value[i] : point.shape.gradient[i][of_bending / dim - 1];
  }

  void add_forces(const Face& face, const FacePoint<dim>& point, const MembraneSite<dim>& site) {
    MembranePoint<dim> state;
    state.tangents = point.slopes(face, ends_);
    for (unsigned k = 0; k < n_tensions_; ++k)
      state.tension += point.linear.value[k] * value(tensions + k);
    for (unsigned i = 0; i < n_nodes && bends(); ++i)
      for (int d = 0; d < dim; ++d) {
        const double curvature = value(curvatures_ + dim * i + d);
        state.curvature[d] += point.shape.value[i] * curvature;
        for (int k = 0; k < dim - 1; ++k)
          state.curvature_slopes[k][d] += point.shape.gradient[i][k] * curvature;
      }
    test(point, membrane_forces(site, state, assembly_.with_jacobian() ? &changes_ : nullptr),
         block_.residual.data());
    for (int k = 0; k < std::ssize(changes_); ++k) {
      const auto [work, change] = products_.append();
      test(point, changes_[k], work);
      trial(point, k, change);
    }
  }

  /// The membrane's viscosity, and the constraint on its area.
  void add_flow(const Face& face, const FacePoint<dim>& point, const FaceFrame<dim>& frame) {
    const double weight = point.weight * frame.area;
    std::array<Vec<dim>, n_nodes> gradients;
    Matrix<dim> stretching;
    for (unsigned i = 0; i < n_nodes; ++i) {
      for (int k = 0; k < dim - 1; ++k)
        gradients[i] += point.shape.gradient[i][k] * frame.duals[k];
      add_outer(stretching, liquid_.rates[face.nodes[i]], gradients[i]);
    }
    if (membrane_.viscosity > 0)
      add_viscosity(weight * membrane_.viscosity, gradients, stretching, frame.normal);

    const std::vector<double>& last = step_.particle().now().membrane;
    for (unsigned k = 0; k < n_tensions_; ++k) {
      const unsigned row = tensions + k;
      const double test = weight * point.linear.value[k];
      const double known =
          last.empty() ? 0 : last[block_.unknowns[row] - first_ - step_.first_of_membrane()];
      block_.residual[row] +=
          test * (trace(stretching) - liquid_.area_source - compliance_ * (value(row) - known));
      if (!assembly_.with_jacobian())
        continue;
      block_.row(row)[row] -= test * compliance_;
      for (unsigned j = 0; j < gauges; ++j)
        block_.row(row)[j] += test * gradients[j / dim][j % dim];
    }
  }

  void add_viscosity(double weight, const std::array<Vec<dim>, n_nodes>& gradients,
                     const Matrix<dim>& velocity_gradient, const Vec<dim>& normal) {
    const Matrix<dim> in_plane = identity<dim>() - outer_product(normal, normal);
    const Matrix<dim> stretching = in_plane * velocity_gradient;
    const Matrix<dim> stress = weight * (stretching + transpose(stretching));
    for (unsigned i = 0; i < gauges; ++i) {
      const Vec<dim>& test = gradients[i / dim];
      block_.residual[i] += dot(stress[i % dim], test);
      for (unsigned j = 0; j < gauges && assembly_.with_jacobian(); ++j) {
        const Vec<dim>& trial = gradients[j / dim];
        block_.row(i)[j] += weight * (in_plane[i % dim][j % dim] * dot(test, trial) +
                                      trial[i % dim] * test[j % dim]);
      }
    }
  }

  // The frame turns with the membrane, so that tank-treading never winds the mesh up.
  void add_gauge(const Face& face, const FacePoint<dim>& point, double unstressed_area) {
    const Vec<dim> arm = point.value(face, gauge_arms_);
    for (unsigned gauge = gauges; gauge < tensions; ++gauge) {
      const Vec<dim> turn =
          point.weight * unstressed_area * rigid_mode(static_cast<int>(dim + gauge - gauges), arm);
      for (unsigned i = 0; i < gauges; ++i) {
        const double term = point.shape.value[i / dim] * turn[i % dim];
        block_.residual[i] += term * value(gauge);
        block_.residual[gauge] += term * value(i);
        if (assembly_.with_jacobian()) {
          block_.row(i)[gauge] += term;
          block_.row(gauge)[i] += term;
        }
      }
    }
  }

  const LiquidStep<dim>& liquid_;
  const ParticleStep<dim>& step_;
  const Membrane& membrane_;
  const MembraneMesh<dim>& sheet_;
  int first_;
  const Values& x_;
  Assembly& assembly_;
  double gamma_;
  double compliance_;
  /// The pressures act on the predicted shape. This one also follows the change from that, or it
  /// would lag behind the tension that it balances, and a stiff membrane would limit the step.
  double pressure_;
  unsigned n_tensions_;
  unsigned curvatures_;
  std::vector<Vec<dim>> gauge_arms_;
  std::vector<Vec<dim>> ends_;  ///< Where the step takes the nodes.
  std::array<Matrix<dim>, n_nodes> shaping_;
  std::vector<MembraneForces<dim>> changes_;
  OuterProducts products_;
  Block block_;
};

}  // namespace

template <int dim>
void add_membrane_terms(const LiquidStep<dim>& liquid, int first, double fluid_viscosity,
                        const Values& x, Assembly& assembly) {
  MembraneFace<dim> terms(liquid, first, fluid_viscosity, x, assembly);
  for (const unsigned face : liquid.step.particle().membrane()->faces_with_equations())
    terms.add(face);
}

template void add_membrane_terms(const LiquidStep<2>&, int, double, const Values&, Assembly&);
template void add_membrane_terms(const LiquidStep<3>&, int, double, const Values&, Assembly&);

}  // namespace pachinko
