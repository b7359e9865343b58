#include "numerics/outer_products.h"

#include <deal.II/lac/lapack_templates.h>

namespace pachinko {
namespace {

constexpr std::size_t usual_products = 32;

}  // namespace

void OuterProducts::start(std::size_t n_rows, std::size_t n_columns) {
  n_rows_ = n_rows;
  n_columns_ = n_columns;
  factors_.clear();
  factors_.reserve(usual_products * (n_rows + n_columns));
}

OuterProducts::Factors OuterProducts::append() {
  const std::size_t first = factors_.size();
  factors_.resize(first + n_rows_ + n_columns_);
  return {&factors_[first], &factors_[first + n_rows_]};
}

std::array<OuterProducts::Factors, 2> OuterProducts::append_two() {
  append();
  const Factors second = append();
  const std::size_t pitch = n_rows_ + n_columns_;
  return {Factors{second.left - pitch, second.right - pitch}, second};
}

// BLAS stores by columns, so it is given the transpose to form.
void OuterProducts::add_to(double* matrix, std::size_t stride) const {
  if (factors_.empty())
    return;
  using Integer = dealii::types::blas_int;
  const auto n_rows = static_cast<Integer>(n_rows_);
  const auto n_columns = static_cast<Integer>(n_columns_);
  const Integer pitch = n_rows + n_columns;
  const auto n_products = static_cast<Integer>(factors_.size() / pitch);
  const auto matrix_pitch = static_cast<Integer>(stride);
  const double one = 1;
  dealii::gemm("N", "T", &n_columns, &n_rows, &n_products, &one, &factors_[n_rows_], &pitch,
               factors_.data(), &pitch, &one, matrix, &matrix_pitch);
}

}  // namespace pachinko
