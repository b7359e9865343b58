// The product of FlowOperator. All of it is inlined into one function for each kind of vector.

#include "flow/flow_operator.h"
#include "flow/hanging_nodes.h"

namespace pachinko {
namespace {

/// The polynomials of one degree at the Gauss points of the same number.
template <int dim, unsigned degree>
struct Tables {
  static constexpr unsigned n = degree + 1;
  using Line = std::array<std::array<double, n>, n>;

  Tables() {
    const QuadratureRule<1>& gauss = gauss_rule<1>(n);
    for (unsigned q = 0; q < n; ++q)
      for (unsigned i = 0; i < n; ++i)
        to_points[q][i] = from_points[i][q] = lagrange_1d(degree, gauss[q].unit[0]).value[i];
    // The slope of the polynomial that is one at point i and zero at the others.
    const auto x = [&](unsigned q) { return gauss[q].unit[0]; };
    for (unsigned q = 0; q < n; ++q)
      for (unsigned i = 0; i < n; ++i) {
        double sum = 0;
        for (unsigned k = 0; k < n; ++k) {
          double term = k == i ? 0 : 1 / (x(i) - x(k));
          for (unsigned m = 0; m < n; ++m)
            term *= m == i || m == k ? 1 : (x(q) - x(m)) / (x(i) - x(m));
          sum += term;
        }
        slope[q][i] = slope_transposed[i][q] = sum;
      }
    for (unsigned q = 0; q < pressure.size(); ++q)
      std::copy_n(Shape<dim>(1, gauss_rule<dim>(n)[q].unit).value.begin(), 1 << dim,
                  pressure[q].begin());
  }

  Line to_points{};
  Line from_points{};
  Line slope{};
  Line slope_transposed{};
  std::array<std::array<double, 1 << dim>, power(n, dim)> pressure{};
};

}  // namespace

template <int dim, unsigned degree, std::size_t bytes>
class FlowOperator::Kernel {
 public:
  [[gnu::always_inline]] Kernel(const FlowOperator& owner, Part part,
                                const Tables<dim, degree>& tables)
      : owner_(owner),
        tables_(tables),
        part_(part),
        is_stabilised_(degree == 1 && part == Part::whole) {}

  [[gnu::always_inline]] void apply(const double* in, double* out) {
    const int driving = part_ == Part::whole ? owner_.physics_.first_driving : -1;
    for (int d = 0; d < dim && driving >= 0; ++d)
      force_[d] = in[driving + d];
    const std::size_t n_slots = owner_.hanging_.size();
    for (std::size_t first = 0; first < n_slots; first += lanes) {
      const std::size_t count = std::min(lanes, n_slots - first);
      for (std::size_t lane = 0; lane < lanes; ++lane)
        gather(first + std::min(lane, count - 1), lane, in);
      evaluate();
      const double* numbers = &owner_.numbers_[first * n_points * owner_.offsets_.end];
      const Geometry geometry = owner_.geometries_[first / lanes];
      const double* inverses = &owner_.inverse_jacobians_[geometry.start];
      for (unsigned q = 0; q < n_points; ++q)
        apply_at({q, inverses + q * geometry.stride, numbers + q * owner_.offsets_.end * lanes});
      integrate();
      for (std::size_t lane = 0; lane < count; ++lane)
        scatter(first + lane, lane, out);
    }
    for (int d = 0; d < dim && driving >= 0; ++d)
      for (std::size_t lane = 0; lane < lanes; ++lane)
        out[driving + d] -= flux_[d][lane];
  }

 private:
  using Vector = typename Vectors<double, bytes>::Type;
  static constexpr std::size_t lanes = bytes / sizeof(double);
  static constexpr unsigned n = degree + 1;
  static constexpr unsigned n_points = power(n, dim);
  static constexpr unsigned n_pressures = 1U << dim;
  using Field = std::array<Vector, n_points>;
  using Components = std::array<Vector, dim>;
  using Gradient = std::array<Components, dim>;
  using Line = typename Tables<dim, degree>::Line;

  struct GaussPoint {
    unsigned q = 0;
    const double* inverse_jacobian = nullptr;
    const double* numbers = nullptr;
  };

  /// Multiplies each line of values along an axis by a small matrix.
  template <int axis, bool adds>
  [[gnu::always_inline]] static void sweep(const Line& given, const Field& in, Field& out) {
    constexpr unsigned stride = power(n, axis);
    const Line matrix = given;
    for (unsigned block = 0; block < n_points; block += n * stride)
      for (unsigned first = block; first < block + stride; ++first) {
        std::array<Vector, n> line;
#pragma GCC unroll 3
        for (unsigned k = 0; k < n; ++k)
          line[k] = in[first + k * stride];
#pragma GCC unroll 3
        for (unsigned i = 0; i < n; ++i) {
          Vector sum = matrix[i][0] * line[0];
          if (adds)
            sum += out[first + i * stride];
#pragma GCC unroll 2
          for (unsigned k = 1; k < n; ++k)
            sum += matrix[i][k] * line[k];
          out[first + i * stride] = sum;
        }
      }
  }

  [[gnu::always_inline]] static void sweep_all(const Line& matrix, Field& field) {
    sweep<0, false>(matrix, field, field);
    sweep<1, false>(matrix, field, field);
    if constexpr (dim == 3)
      sweep<2, false>(matrix, field, field);
  }

  [[gnu::always_inline]] void gather(std::size_t slot, std::size_t lane, const double* in) {
    const int* unknowns = &owner_.unknowns_[slot * (n_points + n_pressures)];
    for (unsigned i = 0; i < n_points && part_ != Part::gradient; ++i)
#pragma GCC unroll 3
      for (int d = 0; d < dim; ++d)
        values_[d][i][lane] = in[unknowns[i] + d];
    for (unsigned i = 0; i < n_pressures && part_ != Part::laplacian; ++i)
      pressure_[i][lane] = in[unknowns[n_points + i]];
    if (const unsigned code = owner_.hanging_[slot]; code != 0)
      resolve(code, lane,
              [](const HangingNodes& nodes, auto& values) { nodes.interpolate(values); });
  }

  [[gnu::always_inline]] void scatter(std::size_t slot, std::size_t lane, double* out) {
    if (const unsigned code = owner_.hanging_[slot]; code != 0)
      resolve(code, lane, [](const HangingNodes& nodes, auto& values) { nodes.condense(values); });
    const int* unknowns = &owner_.unknowns_[slot * (n_points + n_pressures)];
    for (unsigned i = 0; i < n_points; ++i)
#pragma GCC unroll 3
      for (int d = 0; d < dim; ++d)
        out[unknowns[i] + d] += values_[d][i][lane];
    for (unsigned i = 0; i < n_pressures && part_ == Part::whole; ++i)
      out[unknowns[n_points + i]] += pressure_[i][lane];
  }

  template <typename Transform>
  [[gnu::always_inline]] void resolve(unsigned code, std::size_t lane, const Transform& transform) {
    std::array<Vec<dim>, n_points> velocity;
    for (unsigned i = 0; i < n_points; ++i)
      for (int d = 0; d < dim; ++d)
        velocity[i][d] = values_[d][i][lane];
    transform(HangingNodes::of(dim, code, degree), velocity);
    for (unsigned i = 0; i < n_points; ++i)
      for (int d = 0; d < dim; ++d)
        values_[d][i][lane] = velocity[i][d];
    if (part_ == Part::laplacian)
      return;
    std::array<double, n_pressures> pressure;
    for (unsigned i = 0; i < n_pressures; ++i)
      pressure[i] = pressure_[i][lane];
    transform(HangingNodes::of(dim, code, 1), pressure);
    for (unsigned i = 0; i < n_pressures; ++i)
      pressure_[i][lane] = pressure[i];
  }

  /// The velocity, and the pressure if it needs a gradient, count as fields.
  int n_fields() const { return is_stabilised_ ? dim + 1 : dim; }

  /// From the nodes' values to values and slopes at the points.
  [[gnu::always_inline]] void evaluate() {
    for (unsigned q = 0; q < n_points && part_ != Part::laplacian; ++q) {
      Vector sum = {};
#pragma GCC unroll 8
      for (unsigned i = 0; i < n_pressures; ++i)
        sum += tables_.pressure[q][i] * pressure_[i];
      values_[dim][q] = sum;
    }
    for (int f = 0; f < n_fields() && part_ != Part::gradient; ++f) {
      if (f < dim)
        sweep_all(tables_.to_points, values_[f]);
      sweep<0, false>(tables_.slope, values_[f], slopes_[f][0]);
      sweep<1, false>(tables_.slope, values_[f], slopes_[f][1]);
      if constexpr (dim == 3)
        sweep<2, false>(tables_.slope, values_[f], slopes_[f][2]);
    }
  }

  /// The transpose of evaluate().
  [[gnu::always_inline]] void integrate() {
    for (int f = 0; f < n_fields(); ++f) {
      sweep<0, true>(tables_.slope_transposed, slopes_[f][0], values_[f]);
      sweep<1, true>(tables_.slope_transposed, slopes_[f][1], values_[f]);
      if constexpr (dim == 3)
        sweep<2, true>(tables_.slope_transposed, slopes_[f][2], values_[f]);
      if (f < dim)
        sweep_all(tables_.from_points, values_[f]);
    }
    std::array<Vector, n_pressures> sums{};
    for (unsigned q = 0; q < n_points && part_ == Part::whole; ++q)
#pragma GCC unroll 8
      for (unsigned i = 0; i < n_pressures; ++i)
        sums[i] += tables_.pressure[q][i] * values_[dim][q];
    pressure_ = sums;
  }

  [[gnu::always_inline]] static const auto& number(const double* numbers, std::size_t k) {
    return Vectors<double, bytes>::at(numbers + k * lanes);
  }

  [[gnu::always_inline]] void get_gradient(int field, GaussPoint at, Components& gradient) const {
#pragma GCC unroll 3
    for (int b = 0; b < dim; ++b) {
      gradient[b] = slopes_[field][0][at.q] * number(at.inverse_jacobian, b);
#pragma GCC unroll 2
      for (int e = 1; e < dim; ++e)
        gradient[b] += slopes_[field][e][at.q] * number(at.inverse_jacobian, e * dim + b);
    }
  }

  /// Sets what multiplies the gradient of the field's test function.
  [[gnu::always_inline]] void put_flux(int field, GaussPoint at, const Components& flux) {
#pragma GCC unroll 3
    for (int e = 0; e < dim; ++e) {
      Vector sum = flux[0] * number(at.inverse_jacobian, e * dim);
#pragma GCC unroll 2
      for (int b = 1; b < dim; ++b)
        sum += flux[b] * number(at.inverse_jacobian, e * dim + b);
      slopes_[field][e][at.q] = sum * number(at.numbers, Offsets::weight);
    }
  }

  [[gnu::always_inline]] void add_convection(unsigned q, const double* flow,
                                             const Gradient& gradient,
                                             Components& acceleration) const {
    for (int a = 0; a < dim; ++a)
      for (int b = 0; b < dim; ++b)
        acceleration[a] +=
            owner_.physics_.density *
            (gradient[a][b] * number(flow, b) + number(flow, dim + a * dim + b) * values_[b][q]);
  }

  [[gnu::always_inline]] static void add_thinning(const double* law, const Gradient& gradient,
                                                  Gradient& stress) {
    Vector change = {};
    for (int k = 0; k < dim * dim; ++k)
      change += number(law, 1 + k) * gradient[k / dim][k % dim];
    change *= 8 * number(law, 0);
    for (int k = 0; k < dim * dim; ++k)
      stress[k / dim][k % dim] += change * number(law, 1 + k);
  }

  /// Adds what the whole operator has beyond its Laplacian and gradient, and tests the pressure.
  [[gnu::always_inline]] void complete(GaussPoint at, const Gradient& gradient, Gradient& stress,
                                       Components& acceleration) {
    const Offsets& offsets = owner_.offsets_;
    const Vector weight = number(at.numbers, Offsets::weight);
    Vector divergence = {};
#pragma GCC unroll 3
    for (int a = 0; a < dim; ++a) {
#pragma GCC unroll 3
      for (int b = 0; b < dim; ++b)
        stress[a][b] += number(at.numbers, Offsets::viscosity) * gradient[b][a];
      divergence += gradient[a][a];
      acceleration[a] -= force_[a];
      flux_[a] += weight * values_[a][at.q];
    }
    if (owner_.physics_.has_convection)
      add_convection(at.q, at.numbers + offsets.convection * lanes, gradient, acceleration);
    if (owner_.physics_.has_thinning)
      add_thinning(at.numbers + offsets.thinning * lanes, gradient, stress);
    values_[dim][at.q] = -weight * divergence;
    if constexpr (degree == 1) {
      Components momentum;
      get_gradient(dim, at, momentum);
      for (int a = 0; a < dim; ++a)
        momentum[a] = -number(at.numbers, Offsets::stabilisation) * (momentum[a] + acceleration[a]);
      put_flux(dim, at, momentum);
    }
  }

  /// Replaces the values and slopes at a point by what multiplies those of the test functions.
  [[gnu::always_inline]] void apply_at(GaussPoint at) {
    Gradient gradient{};
    Gradient stress{};
    Components acceleration{};
    if (part_ != Part::gradient)
#pragma GCC unroll 3
      for (int a = 0; a < dim; ++a) {
        get_gradient(a, at, gradient[a]);
#pragma GCC unroll 3
        for (int b = 0; b < dim; ++b)
          stress[a][b] = number(at.numbers, Offsets::viscosity) * gradient[a][b];
        acceleration[a] = inertia_ * values_[a][at.q];
      }
    if (part_ != Part::laplacian)
#pragma GCC unroll 3
      for (int a = 0; a < dim; ++a)
        stress[a][a] -= values_[dim][at.q];
    if (part_ == Part::whole)
      complete(at, gradient, stress, acceleration);
#pragma GCC unroll 3
    for (int a = 0; a < dim; ++a) {
      values_[a][at.q] = number(at.numbers, Offsets::weight) * acceleration[a];
      put_flux(a, at, stress[a]);
    }
  }

  const FlowOperator& owner_;
  const Tables<dim, degree>& tables_;
  Part part_;
  bool is_stabilised_;
  double inertia_ = owner_.physics_.density * owner_.physics_.rate;
  std::array<double, dim> force_{};
  Components flux_{};  ///< The velocity's integral.
  std::array<Vector, n_pressures> pressure_{};
  std::array<Field, dim + 1> values_{};  ///< Of the velocity's components and the pressure.
  std::array<std::array<Field, dim>, dim + 1> slopes_{};  ///< Theirs, on the unit cell.
};

void FlowOperator::apply(Part part, const Values& in, Values& out) const {
  const auto run = [&]<int dim, unsigned degree>() {
    static const Tables<dim, degree> tables;
    const auto work = [&](auto bytes) __attribute__((always_inline)) {
      Kernel<dim, degree, bytes()>(*this, part, tables).apply(in.data(), out.data());
    };
    if (lanes_ == 1)
      work(VectorBytes<sizeof(double)>());
    else
      with_vectors(lanes_ * sizeof(double), work);
  };
  if (dimension_ == 2)
    degree_ == 1 ? run.operator()<2, 1>() : run.operator()<2, 2>();
  else
    degree_ == 1 ? run.operator()<3, 1>() : run.operator()<3, 2>();
}

}  // namespace pachinko
