#include "solver/multifrontal.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include "base/petsc.h"
#include "solver/dense_front.h"
#include "solver/elimination_tree.h"

namespace pachinko {
namespace {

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

/// Allocates without zeroing, from a boundary of the widest vectors on.
template <typename Number>
class Room {
 public:
  explicit Room(std::size_t size) {
    std::size_t bytes = size * sizeof(Number) + 2 * most_vector_bytes;
    storage_.reset(new Number[bytes / sizeof(Number)]);
    void* start = storage_.get();
    next_ =
        static_cast<Number*>(std::align(most_vector_bytes, size * sizeof(Number), start, bytes));
  }

  Number* take(std::size_t size) { return std::exchange(next_, next_ + size); }

 private:
  std::unique_ptr<Number[]> storage_;  // NOLINT(modernize-avoid-c-arrays)
  Number* next_;
};

/// Fill that has decayed to denormal numbers counts for nothing, and slows some processors a
/// hundredfold. While this lives, it becomes zero.
class FlushToZero {
#if defined(__x86_64__)
 public:
  FlushToZero() { __builtin_ia32_ldmxcsr(saved_ | 0x8040U); }
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;
  ~FlushToZero() { __builtin_ia32_ldmxcsr(saved_); }

 private:
  unsigned saved_ = __builtin_ia32_stmxcsr();
#endif
};

/// Where the complements wait for their parents. There is a stack for even and one for odd depths,
/// so that a front is made in its place while its children are still there.
struct Stacks {
  template <typename Number>
  Stacks(const std::vector<Front>& fronts, const std::vector<DenseFront<Number>>& dense) {
    std::array<std::vector<std::size_t>, 2> waiting;
    std::array<std::size_t, 2> tops{};
    for (std::size_t f = 0; f < fronts.size(); ++f) {
      const int own = fronts[f].depth % 2;
      for (int c = 0; c < fronts[f].n_children; ++c, waiting[1 - own].pop_back()) {
        children.push_back(waiting[1 - own].back());
        tops[1 - own] = offsets[children.back()];
      }
      offsets.push_back(tops[own]);
      waiting[own].push_back(f);
      tops[own] += dense[f].rest_size();
      heights[own] = std::max(heights[own], tops[own]);
    }
  }

  std::array<std::size_t, 2> heights{};
  std::vector<std::size_t> offsets;   ///< Of each front, in its stack.
  std::vector<std::size_t> children;  ///< Of each front in turn.
};

template <typename Number>
class MultifrontalIn : public Multifrontal {
 public:
  MultifrontalIn(Mat matrix, bool is_symmetric, std::span<const int> kept)
      : matrix_(matrix),
        is_symmetric_(is_symmetric),
        pattern_(pattern_of(matrix)),
        tree_(pattern_, kept),
        n_kept_(kept.size()),
        inverse_pivots_(pattern_.size()),
        row_in_front_(pattern_.size()) {
    std::size_t total = 0;
    for (const Front& front : tree_.fronts) {
      dense_.push_back({front.rows.size(), static_cast<std::size_t>(front.n_pivots), is_symmetric});
      dense_.back().inverse_pivots = inverse_pivots_.data() + front.first_pivot;
      total += (is_symmetric ? 1 : 2) * dense_.back().panel_size();
      widest_ = std::max(widest_, front.rows.size());
    }
    factors_ = Room<Number>(total);
    for (Dense& dense : dense_) {
      dense.lower = factors_.take(dense.panel_size());
      dense.upper = is_symmetric ? nullptr : factors_.take(dense.panel_size());
    }
  }

  void factorise() override {
    [[maybe_unused]] const FlushToZero flush;
    const Stacks stacks(tree_.fronts, dense_);
    std::size_t workspace_size = 0;
    for (const Dense& dense : dense_)
      workspace_size = std::max(workspace_size, is_symmetric_ ? dense.panel_size() : 0);
    Room<Number> room(stacks.heights[0] + stacks.heights[1] + workspace_size);
    const std::array bottoms{room.take(stacks.heights[0]), room.take(stacks.heights[1])};
    Number* workspace = room.take(workspace_size);

    const double* values = nullptr;
    check(MatSeqAIJGetArrayRead(matrix_, &values));
    const std::vector<Number> transposed = transposed_values(values);
    auto child = stacks.children.begin();
    for (std::size_t f = 0; f < dense_.size(); ++f) {
      const Front& front = tree_.fronts[f];
      Dense& dense = dense_[f];
      dense.rest = bottoms[front.depth % 2] + stacks.offsets[f];
      if (is_symmetric_)
        dense.upper = workspace;
      clear(dense);
      for (std::size_t i = 0; i < front.rows.size(); ++i)
        row_in_front_[front.rows[i]] = static_cast<int>(i);
      add_entries(front, dense, values, transposed);
      for (int c = 0; c < front.n_children; ++c, ++child)
        add_child(tree_.fronts[*child], dense_[*child], dense);
      dense.eliminate();
    }
    check(MatSeqAIJRestoreArrayRead(matrix_, &values));
    complement_.resize(n_kept_ * n_kept_);
    for (std::size_t i = 0; i < n_kept_; ++i)
      for (std::size_t j = 0; j < n_kept_; ++j) {
        const auto [row, column] = is_symmetric_ && j > i ? std::pair{j, i} : std::pair{i, j};
        complement_[i * n_kept_ + j] =
            dense_.back().rest[column * dense_.back().rest_pitch() + row];
      }
  }

  std::vector<double> take_complement() override { return std::exchange(complement_, {}); }

  void solve_around(const double* right_side, double* solution,
                    const std::function<void(std::span<double>)>& solve_kept) const override {
    std::vector<Number> x(pattern_.size());
    std::vector<Number> in_front(Dense::padded(widest_));
    const auto gather = [&](std::size_t f) {
      const std::vector<int>& rows = tree_.fronts[f].rows;
      std::ranges::transform(rows, in_front.begin(), [&](int row) { return x[row]; });
      std::fill(in_front.data() + rows.size(), in_front.data() + dense_[f].pitch(), 0);
    };
    // In units of the largest value, any right side is within the range of single precision.
    double unit = std::numeric_limits<double>::min();
    for (std::size_t i = 0; i < x.size(); ++i)
      unit = std::max(unit, std::abs(right_side[i]));
    std::ranges::transform(tree_.unknown_at, x.begin(),
                           [&](int i) { return static_cast<Number>(right_side[i] / unit); });
    for (std::size_t f = 0; f < dense_.size(); ++f) {
      gather(f);
      dense_[f].solve_lower(in_front.data());
      for (std::size_t i = 0; i < dense_[f].size; ++i)
        x[tree_.fronts[f].rows[i]] = in_front[i];
    }
    const std::span<Number> kept = std::span(x).last(n_kept_);
    std::vector<double> kept_values(n_kept_);
    std::ranges::transform(kept, kept_values.begin(), [&](Number load) { return unit * load; });
    solve_kept(kept_values);
    // Another rank's load may be the larger by any factor.
    double new_unit = unit;
    for (const double value : kept_values)
      new_unit = std::max(new_unit, std::abs(value));
    for (std::size_t i = 0; i < x.size() && new_unit > unit; ++i)
      x[i] *= static_cast<Number>(unit / new_unit);
    unit = new_unit;
    std::ranges::transform(kept_values, kept.begin(),
                           [&](double value) { return static_cast<Number>(value / unit); });
    for (std::size_t f = dense_.size(); f-- > 0;) {
      gather(f);
      dense_[f].solve_upper(in_front.data());
      std::copy_n(in_front.begin(), dense_[f].n_pivots, x.begin() + tree_.fronts[f].first_pivot);
    }
    std::ranges::transform(tree_.place_of, solution, [&](int place) { return unit * x[place]; });
  }

 private:
  using Dense = DenseFront<Number>;

  std::vector<Number> transposed_values(const double* values) const {
    std::vector<Number> result(is_symmetric_ ? 0 : pattern_.columns.size());
    std::vector<PetscInt> next(pattern_.starts.begin(), pattern_.starts.end());
    for (std::size_t k = 0; k < result.size(); ++k)
      result[next[pattern_.columns[k]]++] = static_cast<Number>(values[k]);
    return result;
  }

  static void clear(const Dense& dense) {
    constexpr std::size_t above_diagonal = 128;  // The tiles on the diagonal reach no higher.
    std::fill_n(dense.lower, (dense.is_symmetric ? 1 : 2) * dense.panel_size(), Number());
    const std::size_t whole = std::min(dense.n_rest(), dense.is_symmetric ? above_diagonal : -1UL);
    std::fill_n(dense.rest, whole * dense.rest_pitch(), Number());
    for (std::size_t j = whole; j < dense.n_rest(); ++j)
      std::fill(dense.rest + j * dense.rest_pitch() + j - above_diagonal,
                dense.rest + (j + 1) * dense.rest_pitch(), Number());
  }

  void add_entries(const Front& front, const Dense& dense, const double* values,
                   const std::vector<Number>& transposed) const {
    for (int j = 0; j < front.n_pivots; ++j) {
      const int pivot = front.first_pivot + j;
      const int unknown = tree_.unknown_at[pivot];
      Number* lower = dense.lower + j * dense.pitch();
      Number* row = is_symmetric_ ? lower : dense.upper + j * dense.pitch();
      for (PetscInt k = pattern_.starts[unknown]; k < pattern_.starts[unknown + 1]; ++k)
        if (const int place = tree_.place_of[pattern_.columns[k]]; place >= pivot) {
          row[row_in_front_[place]] = static_cast<Number>(values[k]);
          if (!is_symmetric_)
            lower[row_in_front_[place]] = transposed[k];
        }
    }
  }

  /// Finds the child's rows in the front at hand, and returns whether they come in long runs.
  bool locate(const Front& child, std::size_t n) {
    child_rows_.resize(n);
    run_ends_.resize(n);
    std::size_t n_runs = 0;
    for (std::size_t i = n; i-- > 0;) {
      child_rows_[i] = row_in_front_[child.rows[child.n_pivots + i]];
      const bool goes_on = i + 1 < n && child_rows_[i + 1] == child_rows_[i] + 1;
      run_ends_[i] = goes_on ? run_ends_[i + 1] : i + 1;
      n_runs += goes_on ? 0 : 1;
    }
    return n > 12 * n_runs;
  }

  void add_child(const Front& child, const Dense& complement, const Dense& dense) {
    const std::size_t n = complement.n_rest();
    const bool has_long_runs = locate(child, n);
    const std::vector<int>& rows = child_rows_;
    const std::size_t n_pivots =
        std::ranges::lower_bound(rows, std::ptrdiff_t(dense.n_pivots)) - rows.begin();
    for (std::size_t j = 0; j < n; ++j) {
      const Number* __restrict column = complement.rest + j * complement.rest_pitch();
      const std::size_t above = std::min(j, n_pivots);
      for (std::size_t i = 0; i < above && !is_symmetric_; ++i)
        dense.upper[rows[i] * dense.pitch() + rows[j]] += column[i];
      const bool is_pivot = j < n_pivots;
      Number* target = is_pivot ? dense.lower + rows[j] * dense.pitch()
                                : dense.rest + (rows[j] - dense.n_pivots) * dense.rest_pitch();
      const std::size_t offset = is_pivot ? 0 : dense.n_pivots;
      std::size_t i = is_symmetric_ ? j : above;
      for (; i < n && has_long_runs; i = run_ends_[i]) {
        Number* __restrict run = target + (rows[i] - offset);
        for (std::size_t k = 0, length = run_ends_[i] - i; k < length; ++k)
          run[k] += column[i + k];
      }
      for (; i < n; ++i)
        target[rows[i] - offset] += column[i];
    }
  }

  Mat matrix_;
  bool is_symmetric_;
  SparsePattern pattern_;
  EliminationTree tree_;
  std::size_t n_kept_;
  std::vector<double> complement_;
  std::vector<Dense> dense_;  ///< For each front.
  std::size_t widest_ = 0;
  Room<Number> factors_{0};
  std::vector<Number> inverse_pivots_;
  std::vector<int> row_in_front_;  ///< For each place, in the front at hand.
  std::vector<int> child_rows_;
  std::vector<std::size_t> run_ends_;  ///< For each of those.
};

}  // namespace

std::unique_ptr<Multifrontal> Multifrontal::plan(Mat matrix, bool is_symmetric, Precision precision,
                                                 std::span<const int> kept) {
  if (precision == Precision::single)
    return std::make_unique<MultifrontalIn<float>>(matrix, is_symmetric, kept);
  return std::make_unique<MultifrontalIn<double>>(matrix, is_symmetric, kept);
}

}  // namespace pachinko
