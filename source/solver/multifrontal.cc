#include "solver/multifrontal.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "solver/dense_front.h"
#include "solver/elimination_tree.h"

namespace pachinko {
namespace {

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
  MultifrontalIn(const BlockSum& blocks, const Values& scale, bool is_symmetric,
                 std::span<const int> kept)
      : blocks_(blocks),
        scale_(scale),
        is_symmetric_(is_symmetric),
        tree_(blocks, scale, kept),
        n_kept_(kept.size()),
        inverse_pivots_(tree_.unknown_at.size()),
        row_in_front_(tree_.unknown_at.size()) {
    std::size_t total = 0;
    for (const Front& front : tree_.fronts) {
      const std::size_t size = rows_of(dense_.size()).size();
      dense_.push_back({size, static_cast<std::size_t>(front.n_pivots), is_symmetric});
      dense_.back().inverse_pivots = inverse_pivots_.data() + front.first_pivot;
      total += (is_symmetric ? 1 : 2) * dense_.back().panel_size();
      widest_ = std::max(widest_, size);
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

    auto child = stacks.children.begin();
    for (std::size_t f = 0; f < dense_.size(); ++f) {
      const Front& front = tree_.fronts[f];
      Dense& dense = dense_[f];
      dense.rest = bottoms[front.depth % 2] + stacks.offsets[f];
      if (is_symmetric_)
        dense.upper = workspace;
      clear(dense);
      const std::span<const int> rows = rows_of(f);
      for (std::size_t i = 0; i < rows.size(); ++i)
        row_in_front_[rows[i]] = static_cast<int>(i);
      for (const int p : tree_.parts[static_cast<int>(f)])
        for (int d = 0; d < blocks_.parts()[p].components; ++d)
          add_part(blocks_.parts()[p], d, dense);
      for (int c = 0; c < front.n_children; ++c, ++child)
        add_child(*child, dense);
      dense.eliminate();
    }
    complement_.resize(n_kept_ * n_kept_);
    for (std::size_t i = 0; i < n_kept_; ++i)
      for (std::size_t j = 0; j < n_kept_; ++j) {
        const auto [row, column] = is_symmetric_ && j > i ? std::pair{j, i} : std::pair{i, j};
        complement_[i * n_kept_ + j] =
            dense_.back().rest[column * dense_.back().rest_pitch() + row];
      }
  }

  std::span<const int> kept() const override { return std::span(tree_.unknown_at).last(n_kept_); }

  std::vector<double> take_complement() override { return std::exchange(complement_, {}); }

  void solve_around(const double* right_side, double* solution,
                    const std::function<void(std::span<double>)>& solve_kept) const override {
    std::vector<Number> x(tree_.unknown_at.size());
    std::vector<Number> in_front(Dense::padded(widest_));
    const auto gather = [&](std::size_t f) {
      const std::span<const int> rows = rows_of(f);
      std::ranges::transform(rows, in_front.begin(), [&](int row) { return x[row]; });
      std::fill(in_front.data() + rows.size(), in_front.data() + dense_[f].pitch(), 0);
    };
    // In units of the largest value, any right side is within the range of single precision.
    double unit = std::numeric_limits<double>::min();
    for (const int i : tree_.unknown_at)
      unit = std::max(unit, std::abs(right_side[i]));
    std::ranges::transform(tree_.unknown_at, x.begin(),
                           [&](int i) { return static_cast<Number>(right_side[i] / unit); });
    for (std::size_t f = 0; f < dense_.size(); ++f) {
      gather(f);
      dense_[f].solve_lower(in_front.data());
      const Number* value = in_front.data();
      for (const int row : rows_of(f))
        x[row] = *value++;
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
    for (std::size_t place = 0; place < x.size(); ++place)
      solution[tree_.unknown_at[place]] = unit * x[place];
  }

 private:
  using Dense = DenseFront<Number>;

  /// One of a block's unknowns.
  struct Entry {
    int in_part = 0;
    int row = 0;  ///< In the front at hand.
    double scale = 0;
  };

  std::span<const int> rows_of(std::size_t front) const {
    return tree_.rows[static_cast<int>(front)];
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

  void add_part(const BlockSum::Part& part, int component, const Dense& dense) {
    unsorted_.clear();
    for (int i = 0; i < part.n_inner; ++i)
      if (const int place = tree_.place_of[part.unknowns[i] + component]; place >= 0)
        unsorted_.push_back({i, row_in_front_[place], scale_[part.unknowns[i] + component]});
    sort_entries();
    if (is_symmetric_)
      add_symmetric_part(part, dense);
    else
      add_all_terms(part, dense);
  }

  // For a cell's few unknowns, to count is faster than to sort with branches.
  void sort_entries() {
    constexpr std::size_t most_counted = 128;
    const std::size_t n = unsorted_.size();
    if (n > most_counted) {
      entries_ = unsorted_;
      std::ranges::sort(entries_, {}, &Entry::row);
      return;
    }
    std::array<int, most_counted> keys;
    for (std::size_t k = 0; k < n; ++k)
      keys[k] = static_cast<int>(unsorted_[k].row * most_counted + k);
    constexpr std::size_t group = 8;
    const std::size_t padded = (n + group - 1) / group * group;
    std::fill(keys.begin() + n, keys.begin() + padded, std::numeric_limits<int>::max());
    entries_.resize(n);
    for (std::size_t k = 0; k < n; ++k) {
      int rank = 0;
      for (std::size_t other = 0; other < padded; ++other)
        rank += keys[other] < keys[k] ? 1 : 0;
      entries_[rank] = unsorted_[k];
    }
  }

  void add_symmetric_part(const BlockSum::Part& part, const Dense& dense) const {
    const Entry* const end = entries_.data() + entries_.size();
    const std::size_t pitch = part.size;
    for (const Entry* a = entries_.data(); a != end; ++a) {
      const double* row = part.row(a->in_part);
      const double* column = part.terms + a->in_part;
      const double half = a->scale / 2;
      Number* const target = dense.column(a->row);
      const auto add = [&](const Entry& b) {
        target[b.row] +=
            static_cast<Number>((row[b.in_part] + column[b.in_part * pitch]) * half * b.scale);
      };
      std::for_each(a, end, add);
      for (const Entry* twin = a + 1; twin != end && twin->row == a->row; ++twin)
        add(*twin);
    }
  }

  void add_all_terms(const BlockSum::Part& part, const Dense& dense) const {
    const std::size_t pitch = part.size;
    const Entry* const end = entries_.data() + entries_.size();
    const Entry* below = entries_.data();
    for (const Entry& b : entries_) {
      const double* terms = part.terms + b.in_part;
      const auto term = [&, scale = b.scale](const Entry* a) {
        return static_cast<Number>(terms[a->in_part * pitch] * a->scale * scale);
      };
      while (below->row < std::min(b.row, static_cast<int>(dense.n_pivots)))
        ++below;
      for (const Entry* a = entries_.data(); a != below; ++a)
        dense.upper[a->row * dense.pitch() + b.row] += term(a);
      Number* const target = dense.column(b.row);
      for (const Entry* a = below; a != end; ++a)
        target[a->row] += term(a);
    }
  }

  void add_child(std::size_t child, const Dense& dense) {
    const std::span<const int> rows = rows_of(child).subspan(dense_[child].n_pivots);
    child_rows_.resize(rows.size());
    std::ranges::transform(rows, child_rows_.begin(), [&](int row) { return row_in_front_[row]; });
    dense.add_complement(dense_[child], child_rows_.data());
  }

  const BlockSum& blocks_;
  const Values& scale_;
  bool is_symmetric_;
  EliminationTree tree_;
  std::size_t n_kept_;
  std::vector<double> complement_;
  std::vector<Dense> dense_;  ///< For each front.
  std::size_t widest_ = 0;
  Room<Number> factors_{0};
  std::vector<Number> inverse_pivots_;
  std::vector<int> row_in_front_;  ///< For each place, in the front at hand.
  std::vector<int> child_rows_;
  std::vector<Entry> unsorted_;
  std::vector<Entry> entries_;  ///< By rising row.
};

}  // namespace

std::unique_ptr<Multifrontal> Multifrontal::plan(const BlockSum& blocks, const Values& scale,
                                                 bool is_symmetric, Precision precision,
                                                 std::span<const int> kept) {
  if (precision == Precision::single)
    return std::make_unique<MultifrontalIn<float>>(blocks, scale, is_symmetric, kept);
  return std::make_unique<MultifrontalIn<double>>(blocks, scale, is_symmetric, kept);
}

}  // namespace pachinko
