#include "solver/jacobian.h"

#include <utility>

#include "solver/matrix.h"
#include "solver/pattern.h"

namespace pachinko {

Jacobian::Jacobian(const Layout& layout, std::vector<Role> roles, unsigned node_width,
                   const std::vector<int>& border, Terms terms)
    : layout_(layout), sparse_roles_(std::move(roles)), terms_(std::move(terms)) {
  for (const int i : border)
    sparse_roles_[i] = Role::fixed;
  sparse_ = make_pattern(layout, sparse_roles_, node_width, terms_);
  if (!border.empty())
    border_.emplace(layout, border, sparse_);
}

Values Jacobian::update() {
  const bool is_first = scale_.empty();
  if (!is_first)
    check(MatZeroEntries(sparse_));
  Sums sums = add_terms(layout_, sparse_roles_, terms_, sparse_, border_ ? &*border_ : nullptr);
  if (is_first)
    scale_ = equilibrate(layout_, sparse_roles_, std::move(sums.diagonal), sparse_);
  scale_matrix(layout_, sparse_roles_, scale_, sparse_);
  if (border_) {
    border_->sum_over_ranks();
    if (is_first)
      border_->equilibrate(sparse_roles_, scale_);
    border_->finish(scale_);
  }
  return std::move(sums.residual);
}

}  // namespace pachinko
