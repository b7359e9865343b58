#include "geometry/lattice.h"

#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace pachinko {
namespace {

template <int dim>
std::vector<Vec<dim>> reduced(std::vector<Vec<dim>> basis) {
  for (bool changed = true; changed;) {
    changed = false;
    for (auto& a : basis)
      for (const auto& b : basis)
        if (const double overlap = a * b / b.norm_square(); &a != &b && std::abs(overlap) > 0.501) {
          a -= std::round(overlap) * b;
          changed = true;
        }
  }
  return basis;
}

/// Calls `visit` with each combination of the basis whose coefficients lie in the given ranges.
template <int dim, typename Visit>
void for_each_combination(const std::vector<Vec<dim>>& basis, const std::array<double, 3>& first,
                          const std::array<long, 3>& count, const Visit& visit) {
  for (long k = 0; k < count[2]; ++k)
    for (long j = 0; j < count[1]; ++j)
      for (long i = 0; i < count[0]; ++i) {
        const std::array<long, 3> step{i, j, k};
        Vec<dim> sum;
        for (std::size_t d = 0; d < basis.size(); ++d)
          sum += (first[d] + static_cast<double>(step[d])) * basis[d];
        visit(sum);
      }
}

}  // namespace

template <int dim>
Lattice<dim>::Lattice(std::vector<Vec<dim>> periods)
    : periods_(std::move(periods)), basis_(reduced(periods_)), duals_(basis_.size()) {
  auto gram = identity<dim>();
  for (unsigned i = 0; i < basis_.size(); ++i)
    for (unsigned j = 0; j < basis_.size(); ++j)
      gram[i][j] = basis_[i] * basis_[j];
  const auto inverse = invert(gram);
  for (unsigned i = 0; i < basis_.size(); ++i)
    for (unsigned j = 0; j < basis_.size(); ++j)
      duals_[i] += inverse[i][j] * basis_[j];
}

template <int dim>
std::vector<Vec<dim>> Lattice<dim>::shifts_within(const Vec<dim>& offset, double reach) const {
  std::array<double, 3> first{};
  std::array<long, 3> count{1, 1, 1};
  for (std::size_t d = 0; d < basis_.size(); ++d) {
    const double middle = -(duals_[d] * offset);
    const double spread = reach * duals_[d].norm() + 1e-9;
    if (spread > 1e7)
      throw std::length_error("A search reaches over too many periods.");
    if (!std::isfinite(middle + spread))
      return {};
    first[d] = std::ceil(middle - spread);
    count[d] = std::lround(std::floor(middle + spread) - first[d]) + 1;
  }
  std::vector<Vec<dim>> shifts;
  for_each_combination(basis_, first, count, [&](const Vec<dim>& shift) {
    if ((offset + shift).norm() <= reach)
      shifts.push_back(shift);
  });
  return shifts;
}

template <int dim>
Vec<dim> Lattice<dim>::nearest_shift(const Vec<dim>& offset) const {
  std::array<double, 3> first{};
  std::array<long, 3> count{1, 1, 1};
  for (std::size_t d = 0; d < basis_.size(); ++d) {
    first[d] = std::round(-(duals_[d] * offset)) - 1;
    count[d] = 3;
  }
  Vec<dim> best;
  double least = offset.norm_square();
  for_each_combination(basis_, first, count, [&](const Vec<dim>& shift) {
    if (const double square = (offset + shift).norm_square(); square < least) {
      least = square;
      best = shift;
    }
  });
  return best;
}

template <int dim>
Vec<dim> Lattice<dim>::bounded_part(const Vec<dim>& v) const {
  if (basis_.size() == dim)
    return {};
  Vec<dim> result = v;
  for (std::size_t d = 0; d < basis_.size(); ++d)
    result -= (duals_[d] * v) * basis_[d];
  return result;
}

template class Lattice<2>;
template class Lattice<3>;

}  // namespace pachinko
