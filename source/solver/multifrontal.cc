#include "solver/multifrontal.h"

#include <algorithm>
#include <array>
#include <memory>

#include "solver/callback.h"

namespace pachinko {
namespace {

/// The root of the round-off balances the error of the replacement against that of its growth.
constexpr double least_pivot = 1e-8;

// The arrays of a sequential AIJ matrix stay in place for as long as its pattern does.
SparsePattern pattern_of(Mat matrix) {
  PetscInt size = 0;
  const PetscInt* starts = nullptr;
  const PetscInt* columns = nullptr;
  PetscBool done = PETSC_FALSE;
  check(MatGetRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &size, &starts, &columns, &done));
  const SparsePattern pattern{{starts, static_cast<std::size_t>(size + 1)},
                              {columns, static_cast<std::size_t>(starts[size])}};
  check(MatRestoreRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &size, &starts, &columns, &done));
  return pattern;
}

std::vector<double> transposed_values(const SparsePattern& pattern, const double* values) {
  std::vector<double> result(pattern.columns.size());
  std::vector<PetscInt> next(pattern.starts.begin(), pattern.starts.end());
  for (std::size_t k = 0; k < result.size(); ++k)
    result[next[pattern.columns[k]]++] = values[k];
  return result;
}

std::size_t complement_size(const DenseFront& dense) { return dense.rest_pitch() * dense.n_rest(); }

}  // namespace

double* Multifrontal::aligned_room(Room& storage, std::size_t size) {
  constexpr std::size_t alignment = DenseFront::padding * sizeof(double);
  std::size_t bytes = size * sizeof(double) + 2 * alignment;
  storage.reset(new double[bytes / sizeof(double)]);
  void* start = storage.get();
  return static_cast<double*>(std::align(alignment, size * sizeof(double), start, bytes));
}

Multifrontal::Multifrontal(Mat matrix)
    : matrix_(matrix),
      pattern_(pattern_of(matrix)),
      tree_(pattern_),
      row_in_front_(pattern_.size()) {
  std::size_t total = 0;
  for (const Front& front : tree_.fronts) {
    dense_.push_back({front.rows.size(), static_cast<std::size_t>(front.n_pivots)});
    total += 2 * dense_.back().pitch() * front.n_pivots;
  }
  double* next = aligned_room(factors_, total);
  for (DenseFront& dense : dense_)
    for (double** panel : {&dense.lower, &dense.upper}) {
      *panel = next;
      next += dense.pitch() * dense.n_pivots;
    }
}

void Multifrontal::add_entries(const Front& front, const DenseFront& dense, const double* values,
                               const double* transposed) const {
  for (int j = 0; j < front.n_pivots; ++j) {
    const int pivot = front.first_pivot + j;
    const int unknown = tree_.unknown_at[pivot];
    double* lower = dense.lower + j * dense.pitch();
    double* upper = dense.upper + j * dense.pitch();
    for (PetscInt k = pattern_.starts[unknown]; k < pattern_.starts[unknown + 1]; ++k)
      if (const int place = tree_.place_of[pattern_.columns[k]]; place >= pivot) {
        lower[row_in_front_[place]] = transposed[k];
        upper[row_in_front_[place]] = values[k];
      }
  }
}

void Multifrontal::add_child(const Front& child, const DenseFront& complement,
                             const DenseFront& dense, bool is_symmetric) {
  const std::size_t n = complement.n_rest();
  std::vector<int>& rows = child_rows_;
  rows.resize(n);
  for (std::size_t i = 0; i < n; ++i)
    rows[i] = row_in_front_[child.rows[child.n_pivots + i]];
  const std::size_t n_pivots =
      std::ranges::lower_bound(rows, std::ptrdiff_t(dense.n_pivots)) - rows.begin();
  for (std::size_t j = 0; j < n; ++j) {
    const double* column = complement.rest + j * complement.rest_pitch();
    const std::size_t above = std::min(j, n_pivots);
    for (std::size_t i = 0; i < above && !is_symmetric; ++i)
      dense.upper[rows[i] * dense.pitch() + rows[j]] += column[i];
    const bool is_pivot = j < n_pivots;
    double* target = is_pivot ? dense.lower + rows[j] * dense.pitch()
                              : dense.rest + (rows[j] - dense.n_pivots) * dense.rest_pitch();
    const std::size_t offset = is_pivot ? 0 : dense.n_pivots;
    for (std::size_t i = is_symmetric ? j : above; i < n; ++i)
      target[rows[i] - offset] += column[i];
  }
}

// A complement waits for its parent on a stack. There is one for even and one for odd depths, so
// that a front is made in its place while its children are still there.
void Multifrontal::factorise(bool is_symmetric) {
  std::array<std::vector<std::size_t>, 2> waiting;
  std::array<std::size_t, 2> tops{};
  std::array<std::size_t, 2> heights{};
  std::vector<std::size_t> offsets;
  std::vector<std::size_t> children;
  for (std::size_t f = 0; f < dense_.size(); ++f) {
    const int own = tree_.fronts[f].depth % 2;
    for (int c = 0; c < tree_.fronts[f].n_children; ++c, waiting[1 - own].pop_back()) {
      children.push_back(waiting[1 - own].back());
      tops[1 - own] = offsets[children.back()];
    }
    offsets.push_back(tops[own]);
    waiting[own].push_back(f);
    tops[own] += complement_size(dense_[f]);
    heights[own] = std::max(heights[own], tops[own]);
  }
  Room storage;
  double* stacks = aligned_room(storage, heights[0] + heights[1]);

  const double* values = nullptr;
  check(MatSeqAIJGetArrayRead(matrix_, &values));
  const std::vector<double> transposed =
      is_symmetric ? std::vector<double>() : transposed_values(pattern_, values);
  auto child = children.begin();
  for (std::size_t f = 0; f < dense_.size(); ++f) {
    const Front& front = tree_.fronts[f];
    DenseFront& dense = dense_[f];
    dense.rest = stacks + (front.depth % 2 == 0 ? 0 : heights[0]) + offsets[f];
    std::fill_n(dense.lower, 2 * dense.pitch() * dense.n_pivots, 0.);
    std::fill_n(dense.rest, complement_size(dense), 0.);
    for (std::size_t i = 0; i < front.rows.size(); ++i)
      row_in_front_[front.rows[i]] = static_cast<int>(i);
    add_entries(front, dense, values, is_symmetric ? values : transposed.data());
    for (int c = 0; c < front.n_children; ++c, ++child)
      add_child(tree_.fronts[*child], dense_[*child], dense, is_symmetric);
    dense.eliminate(is_symmetric, least_pivot);
  }
  check(MatSeqAIJRestoreArrayRead(matrix_, &values));
}

void Multifrontal::solve(const double* right_side, double* solution) const {
  std::vector<double> x(pattern_.size());
  std::vector<double> in_front(DenseFront::padded(x.size()));
  const auto gather = [&](std::size_t f) {
    const std::vector<int>& rows = tree_.fronts[f].rows;
    std::ranges::transform(rows, in_front.begin(), [&](int row) { return x[row]; });
    std::fill(in_front.data() + rows.size(), in_front.data() + dense_[f].pitch(), 0.);
  };
  std::ranges::transform(tree_.unknown_at, x.begin(), [&](int i) { return right_side[i]; });
  for (std::size_t f = 0; f < dense_.size(); ++f) {
    gather(f);
    dense_[f].solve_lower(in_front.data());
    for (std::size_t i = 0; i < dense_[f].size; ++i)
      x[tree_.fronts[f].rows[i]] = in_front[i];
  }
  for (std::size_t f = dense_.size(); f-- > 0;) {
    gather(f);
    dense_[f].solve_upper(in_front.data());
    std::copy_n(in_front.begin(), dense_[f].n_pivots, &x[tree_.fronts[f].first_pivot]);
  }
  std::ranges::transform(tree_.place_of, solution, [&](int place) { return x[place]; });
}

void Multifrontal::attach(PC pc) {
  check(PCShellSetContext(pc, this));
  check(PCShellSetApply(pc, [](PC shell, ::Vec right_side, ::Vec solution) {
    return as_callback([&] {
      void* self = nullptr;
      const double* in = nullptr;
      double* out = nullptr;
      check(PCShellGetContext(shell, &self));
      check(VecGetArrayRead(right_side, &in));
      check(VecGetArrayWrite(solution, &out));
      static_cast<const Multifrontal*>(self)->solve(in, out);
      check(VecRestoreArrayWrite(solution, &out));
      check(VecRestoreArrayRead(right_side, &in));
    });
  }));
}

}  // namespace pachinko
