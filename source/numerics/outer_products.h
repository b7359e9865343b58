#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace pachinko {

/// A sum of outer products, as quadrature gives it. BLAS forms it several times faster than a loop
/// at each point would.
class OuterProducts {
 public:
  struct Factors {
    double* left;
    double* right;
  };

  /// Empties the sum, and sets the lengths of its factors.
  void start(std::size_t n_rows, std::size_t n_columns);

  /// The factors of one more product. They are zero, and may be set until the next call.
  Factors append();
  std::array<Factors, 2> append_two();

  /// Adds the sum to a matrix whose rows begin `stride` numbers apart.
  void add_to(double* matrix, std::size_t stride) const;

 private:
  std::size_t n_rows_ = 0;
  std::size_t n_columns_ = 0;
  std::vector<double> factors_;
};

}  // namespace pachinko
