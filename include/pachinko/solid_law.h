#pragma once

#include <Sacado.hpp>
#include <array>

#include "pachinko/parameters.h"
#include "pachinko/registry.h"

namespace pachinko {

template <typename Number>
using Matrix3 = std::array<std::array<Number, 3>, 3>;

/// The deformation at a point of a solid. In 2D it is plane strain.
template <typename Number>
struct Deformation {
  Matrix3<Number> gradient;  ///< F

  /// B = F F^T
  Matrix3<Number> left_cauchy_green() const {
    Matrix3<Number> b;
    for (int i = 0; i < 3; ++i)
      for (int j = 0; j <= i; ++j) {
        b[i][j] = gradient[i][0] * gradient[j][0] + gradient[i][1] * gradient[j][1] +
                  gradient[i][2] * gradient[j][2];
        b[j][i] = b[i][j];
      }
    return b;
  }

  /// tr B
  Number first_invariant() const { return squared_norm(gradient); }

  /// ((tr B)^2 - tr B^2) / 2
  Number second_invariant() const {
    const Number first = first_invariant();
    return 0.5 * (first * first - squared_norm(left_cauchy_green()));
  }

 private:
  static Number squared_norm(const Matrix3<Number>& matrix) {
    Number sum = 0.0;
    for (const auto& row : matrix)
      for (const Number& entry : row)
        sum += entry * entry;
    return sum;
  }
};

/// An incompressible elastic solid, given by its stress. Register it with Registry<SolidLaw>::add;
/// its constructor gets the particle's subsection.
class SolidLaw {
 public:
  /// A real number that carries its derivatives along.
  using Number = Sacado::Fad::SFad<double, 9>;

  virtual ~SolidLaw() = default;

  /// The Cauchy stress, up to a pressure, in units of the particle's `Shear modulus`.
  virtual Matrix3<Number> stress(const Deformation<Number>& deformation) const = 0;
};

/// The same, given by its energy. It registers as a SolidLaw.
class EnergyLaw : public SolidLaw {
 public:
  using Energy = Sacado::Fad::SFad<Number, 9>;

  /// Per volume, in units of the particle's `Shear modulus`.
  virtual Energy energy(const Deformation<Energy>& deformation) const = 0;

  Matrix3<Number> stress(const Deformation<Number>& deformation) const final;
};

}  // namespace pachinko
