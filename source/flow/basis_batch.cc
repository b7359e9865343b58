// All of this is inlined into one function for each kind of vector.

#include "flow/basis_batch.h"

#include "flow/hanging_nodes.h"

namespace pachinko {
namespace {

/// Works on the lanes from `first` on that one vector holds.
template <int dim, std::size_t bytes>
class Kernels {
 public:
  static constexpr unsigned lanes = bytes / sizeof(double);

  [[gnu::always_inline]] explicit Kernels(unsigned first) : first_(first) {}

  [[gnu::always_inline]] void fill(unsigned degree, const VecLanes<dim>& unit,
                                   BasisBatch<dim>& basis) const {
    set_unit_shape<2>(unit, basis.velocity);
    set_unit_shape<1>(unit, basis.pressure);
    const Square inverse = invert(jacobian(basis), basis);
    transform(inverse, basis.pressure);
    if (basis.cell.hanging != 0)
      condense(HangingNodes::of(dim, basis.cell.hanging, 1), basis.pressure);
    if (degree == 1)
      return;
    transform(inverse, basis.velocity);
    if (basis.cell.hanging != 0)
      condense(HangingNodes::of(dim, basis.cell.hanging, 2), basis.velocity);
  }

  [[gnu::always_inline]] void evaluate(const BasisBatch<dim>& basis, const double* x,
                                       FlowBatch<dim>& flow) const {
    Components velocity{};
    Square gradient{};
    for (unsigned i = 0; i < basis.velocity.size; ++i)
#pragma GCC unroll 3
      for (int a = 0; a < dim; ++a) {
        const double node = x[basis.cell.velocity[i] + a];
        velocity[a] += node * at(basis.velocity.value[i]);
#pragma GCC unroll 3
        for (int b = 0; b < dim; ++b)
          gradient[a][b] += node * at(basis.velocity.gradient[i][b]);
      }
    Vector pressure = {};
    for (unsigned i = 0; i < basis.cell.pressure.size(); ++i)
      pressure += x[basis.cell.pressure[i]] * at(basis.pressure.value[i]);
    at(flow.pressure) = pressure;
#pragma GCC unroll 3
    for (int a = 0; a < dim; ++a) {
      at(flow.velocity[a]) = velocity[a];
#pragma GCC unroll 3
      for (int b = 0; b < dim; ++b)
        at(flow.gradient[a][b]) = gradient[a][b];
    }
  }

  [[gnu::always_inline]] void test(const BasisBatch<dim>& basis, const LoadBatch<dim>& load,
                                   double* residual) const {
    for (int a = 0; a < dim; ++a)
      test_field(basis.velocity, load.force[a], load.stress[a], residual + a, dim);
    test_field(basis.pressure, load.source, load.flux, residual + dim * basis.velocity.size, 1);
  }

 private:
  using Wide = Vectors<double, bytes>;
  using Vector = typename Wide::Type;
  using Components = std::array<Vector, dim>;
  using Square = std::array<Components, dim>;

  [[gnu::always_inline]] auto& at(Lanes& values) const { return Wide::at(&values[first_]); }
  [[gnu::always_inline]] const auto& at(const Lanes& values) const {
    return Wide::at(&values[first_]);
  }

  template <unsigned degree, typename Shapes>
  [[gnu::always_inline]] void set_unit_shape(const VecLanes<dim>& unit, Shapes& shape) const {
    constexpr unsigned n = degree + 1;
    std::array<std::array<Vector, n>, dim> values;
    std::array<std::array<Vector, n>, dim> slopes;
    for (int d = 0; d < dim; ++d) {
      const Vector t = at(unit[d]);
      if constexpr (degree == 1) {
        values[d] = {1 - t, t};
        slopes[d] = {Vector{} - 1, Vector{} + 1};
      } else {
        values[d] = {(1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1)};
        slopes[d] = {4 * t - 3, 4 - 8 * t, 4 * t - 1};
      }
    }
    for (unsigned k = 0, node = 0; k < (dim == 3 ? n : 1); ++k)
#pragma GCC unroll 3
      for (unsigned j = 0; j < n; ++j) {
        const Vector depth = dim == 3 ? values[dim - 1][k] : Vector{} + 1;
        const Vector across = values[1][j] * depth;
        const Vector sideways = slopes[1][j] * depth;
#pragma GCC unroll 3
        for (unsigned i = 0; i < n; ++i, ++node) {
          at(shape.value[node]) = values[0][i] * across;
          at(shape.gradient[node][0]) = slopes[0][i] * across;
          at(shape.gradient[node][1]) = values[0][i] * sideways;
          if constexpr (dim == 3)
            at(shape.gradient[node][2]) = values[0][i] * (values[1][j] * slopes[2][k]);
        }
      }
  }

  [[gnu::always_inline]] Square jacobian(const BasisBatch<dim>& basis) const {
    const QuadraticMap<dim>& map = basis.cell.map;
    Square result{};
    for (unsigned i = 0; i < quadratic_nodes<dim>; ++i)
#pragma GCC unroll 3
      for (int a = 0; a < dim; ++a)
#pragma GCC unroll 3
        for (int b = 0; b < dim; ++b)
          result[a][b] += (map.nodes[i][a] - map.center()[a]) * at(basis.velocity.gradient[i][b]);
    return result;
  }

  /// Also notes the result and the determinant.
  [[gnu::always_inline]] Square invert(const Square& m, BasisBatch<dim>& basis) const {
    Square inverse;
    if constexpr (dim == 2) {
      inverse = {Components{m[1][1], -m[0][1]}, Components{-m[1][0], m[0][0]}};
    } else {
#pragma GCC unroll 9
      for (int k = 0; k < 9; ++k) {
        const int a = k / 3;
        const int b = k % 3;
        inverse[b][a] = m[(a + 1) % 3][(b + 1) % 3] * m[(a + 2) % 3][(b + 2) % 3] -
                        m[(a + 1) % 3][(b + 2) % 3] * m[(a + 2) % 3][(b + 1) % 3];
      }
    }
    Vector determinant = {};
#pragma GCC unroll 3
    for (int b = 0; b < dim; ++b)
      determinant += m[0][b] * inverse[b][0];
    at(basis.determinant) = determinant;
    const Vector factor = 1 / determinant;
#pragma GCC unroll 9
    for (int k = 0; k < dim * dim; ++k)
      at(basis.inverse_jacobian[k / dim][k % dim]) = inverse[k / dim][k % dim] *= factor;
    return inverse;
  }

  template <typename Shapes>
  [[gnu::always_inline]] void transform(const Square& inverse, Shapes& shape) const {
    for (VecLanes<dim>& gradient : shape.gradient) {
      Components sums{};
#pragma GCC unroll 9
      for (int k = 0; k < dim * dim; ++k)
        sums[k % dim] += at(gradient[k / dim]) * inverse[k / dim][k % dim];
#pragma GCC unroll 3
      for (int b = 0; b < dim; ++b)
        at(gradient[b]) = sums[b];
    }
  }

  template <typename Shapes>
  [[gnu::always_inline]] void condense(const HangingNodes& hanging, Shapes& shape) const {
    std::array<std::array<Vector, dim + 1>, quadratic_nodes<dim>> original;
    const auto field = [&](unsigned node, int f) __attribute__((always_inline))->Lanes& {
      return f < dim ? shape.gradient[node][f] : shape.value[node];
    };
    for (const unsigned node : hanging.nodes)
#pragma GCC unroll 4
      for (int f = 0; f <= dim; ++f) {
        original[node][f] = at(field(node, f));
        at(field(node, f)) = Vector{};
      }
    for (const HangingNodes::Term& term : hanging.terms)
#pragma GCC unroll 4
      for (int f = 0; f <= dim; ++f)
        at(field(term.unknown, f)) += term.weight * original[term.node][f];
  }

  template <typename Shapes>
  [[gnu::always_inline]] void test_field(const Shapes& shape, const Lanes& on_value,
                                         const VecLanes<dim>& on_gradient, double* residual,
                                         int stride) const {
    for (unsigned i = 0; i < shape.size; ++i, residual += stride) {
      Vector sum = at(on_value) * at(shape.value[i]);
#pragma GCC unroll 3
      for (int b = 0; b < dim; ++b)
        sum += at(on_gradient[b]) * at(shape.gradient[i][b]);
      *residual += Wide::sum(sum);
    }
  }

  unsigned first_;
};

template <int dim, typename Work>
void in_all_lanes(unsigned n_lanes, const Work& work) {
  with_vectors(
      widest_vector_bytes(), [&](auto bytes) __attribute__((always_inline)) {
        for (unsigned first = 0; first < n_lanes; first += Kernels<dim, bytes()>::lanes)
          work(Kernels<dim, bytes()>(first));
      });
}

}  // namespace

template <int dim>
void BasisBatch<dim>::fill(unsigned degree, const VecLanes<dim>& unit) {
  velocity.size = power(degree + 1, dim);
  pressure.size = power(2, dim);
  in_all_lanes<dim>(
      batch_size, [&](const auto& kernels)
                      __attribute__((always_inline)) { kernels.fill(degree, unit, *this); });
  if (degree == 1) {
    std::ranges::copy(pressure.value, velocity.value.begin());
    std::ranges::copy(pressure.gradient, velocity.gradient.begin());
  }
}

template <int dim>
FlowBatch<dim> BasisBatch<dim>::flow(const Values& x) const {
  FlowBatch<dim> result;
  in_all_lanes<dim>(
      n_points, [&](const auto& kernels)
                    __attribute__((always_inline)) { kernels.evaluate(*this, x.data(), result); });
  return result;
}

template <int dim>
void LoadBatch<dim>::add_to(const BasisBatch<dim>& basis, double* residual) const {
  in_all_lanes<dim>(
      basis.n_points, [&](const auto& kernels)
                          __attribute__((always_inline)) { kernels.test(basis, *this, residual); });
}

template struct BasisBatch<2>;
template struct BasisBatch<3>;
template struct LoadBatch<2>;
template struct LoadBatch<3>;

}  // namespace pachinko
