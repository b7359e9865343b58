#pragma once

namespace pachinko {

/// An approximate inverse of a matrix, which must outlive it and keep its pattern.
class Factors {
 public:
  virtual ~Factors() = default;

  /// From the matrix's present values.
  virtual void factorise() = 0;

  /// Both are this rank's rows. Those of fixed unknowns may be left as they are.
  virtual void solve(const double* right_side, double* solution) const = 0;
};

}  // namespace pachinko
