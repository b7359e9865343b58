#include "solver/matrix.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

namespace pachinko {
namespace {

/// For each local row, the rows of blocks that add to it.
class Incidence {
 public:
  struct Entry {
    const Assembly::Stored* block = nullptr;
    std::size_t row = 0;
  };

  Incidence(const Assembly& assembly, const Values& scale) : starts_(scale.size() + 2) {
    for (const Assembly::Stored& block : assembly.blocks)
      for (const int unknown : block.unknowns)
        starts_[unknown + 2] += scale[unknown] != 0 ? 1 : 0;
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    entries_.resize(starts_.back());
    for (const Assembly::Stored& block : assembly.blocks)
      for (std::size_t i = 0; i < block.unknowns.size(); ++i)
        if (scale[block.unknowns[i]] != 0)
          entries_[starts_[block.unknowns[i] + 1]++] = {&block, i};
  }

  std::span<const Entry> of(std::size_t row) const {
    return {entries_.begin() + static_cast<long>(starts_[row]), starts_[row + 1] - starts_[row]};
  }

 private:
  std::vector<std::size_t> starts_;
  std::vector<Entry> entries_;
};

/// Adds up this rank's blocks one row at a time, so that the matrix is never held twice.
class RowMerger {
 public:
  RowMerger(const Layout& layout, const Assembly& assembly, const Values& scale)
      : layout_(layout),
        scale_(scale),
        incidence_(assembly, scale),
        sums_(scale.size()),
        seen_(scale.size()) {}

  /// Sets `columns` to every column in which the row has a term, zero or not.
  void find_columns(std::size_t row) {
    const auto entries = incidence_.of(row);
    // The components of a node's velocity share their pattern.
    if (std::ranges::equal(entries, pattern_entries_, {}, &Incidence::Entry::block,
                           &Incidence::Entry::block) &&
        columns.size() == pattern_.size())
      return;
    pattern_entries_ = entries;
    pattern_.clear();
    ++visit_;
    for (const Incidence::Entry& entry : entries)
      for (const int column : entry.block->unknowns)
        if (std::exchange(seen_[column], visit_) != visit_ && scale_[column] != 0)
          pattern_.push_back(column);
    is_sorted_ = false;
    list_columns();
  }

  /// Sets `columns` and `values`.
  void merge(std::size_t row, Zeros zeros) {
    find_columns(row);
    if (!std::exchange(is_sorted_, true)) {
      std::sort(pattern_.begin(), pattern_.end());
      list_columns();
    }
    for (const Incidence::Entry& entry : incidence_.of(row)) {
      const std::vector<int>& unknowns = entry.block->unknowns;
      const double* terms = &entry.block->jacobian[entry.row * unknowns.size()];
      for (std::size_t j = 0; j < unknowns.size(); ++j)
        sums_[unknowns[j]] += terms[j];
    }
    values.resize(pattern_.size());
    std::size_t length = 0;
    for (std::size_t k = 0; k < pattern_.size(); ++k) {
      values[length] = scale_[row] * std::exchange(sums_[pattern_[k]], 0) * scale_[pattern_[k]];
      columns[length] = columns[k];
      length += zeros == Zeros::keep || values[length] != 0 ? 1 : 0;
    }
    columns.resize(length);
  }

  std::vector<PetscInt> columns;  ///< Global.
  std::vector<double> values;

 private:
  void list_columns() {
    columns.resize(pattern_.size());
    for (std::size_t k = 0; k < pattern_.size(); ++k)
      columns[k] = static_cast<PetscInt>(layout_.global(pattern_[k]));
  }

  const Layout& layout_;
  const Values& scale_;
  Incidence incidence_;
  Values sums_;
  std::vector<std::size_t> seen_;
  std::size_t visit_ = 0;
  std::span<const Incidence::Entry> pattern_entries_;
  std::vector<int> pattern_;
  bool is_sorted_ = false;
};

/// Rows that several ranks add to get room for all that each of them sends.
void preallocate(const Layout& layout, RowMerger& rows, Zeros zeros, Mat matrix) {
  Values near(layout.n_local());
  Values far(layout.n_local());
  for (std::size_t row = 0; row < layout.n_local(); ++row) {
    if (zeros == Zeros::keep)
      rows.find_columns(row);
    else
      rows.merge(row, zeros);
    const auto [first, end] = layout.rows_of_owner(static_cast<int>(row));
    std::size_t inside = 0;
    for (const PetscInt column : rows.columns)
      inside += column >= first && column < end ? 1 : 0;
    near[row] = static_cast<double>(inside);
    far[row] = static_cast<double>(rows.columns.size() - inside);
  }
  layout.sum_copies(near);
  layout.sum_copies(far);
  const long n_owned = std::ssize(layout.owned());
  std::vector<PetscInt> diagonal;
  std::vector<PetscInt> off_diagonal;
  for (const int row : layout.owned()) {
    diagonal.push_back(static_cast<PetscInt>(std::min(std::lround(near[row]) + 1, n_owned)));
    off_diagonal.push_back(
        static_cast<PetscInt>(std::min(std::lround(far[row]), layout.n_global() - n_owned)));
  }
  check(MatSeqAIJSetPreallocation(matrix, 0, diagonal.data()));
  check(MatMPIAIJSetPreallocation(matrix, 0, diagonal.data(), 0, off_diagonal.data()));
}

}  // namespace

Values equilibrate(const Layout& layout, const Assembly& assembly, const std::vector<Role>& roles) {
  Values diagonal(layout.n_local());
  for (const Assembly::Stored& block : assembly.blocks)
    for (std::size_t i = 0, n = block.unknowns.size(); i < n; ++i)
      diagonal[block.unknowns[i]] += std::abs(block.jacobian[i * n + i]);
  layout.sum_copies(diagonal);

  Values scale(layout.n_local());
  for (const Assembly::Stored& block : assembly.blocks)
    for (std::size_t i = 0, n = block.unknowns.size(); i < n; ++i) {
      if (roles[block.unknowns[i]] != Role::multiplier)
        continue;
      for (std::size_t j = 0; j < n; ++j)
        if (roles[block.unknowns[j]] == Role::motion && diagonal[block.unknowns[j]] > 0)
          scale[block.unknowns[i]] +=
              std::pow(block.jacobian[i * n + j], 2) / diagonal[block.unknowns[j]];
    }
  layout.sum_copies(scale);
  for (std::size_t i = 0; i < scale.size(); ++i) {
    const double weight = diagonal[i] + scale[i];
    scale[i] = roles[i] == Role::fixed || weight == 0 ? 0 : 1 / std::sqrt(weight);
  }
  return scale;
}

Owned<Mat> make_matrix(const Layout& layout, Assembly& assembly, const Values& scale, Zeros zeros) {
  RowMerger rows(layout, assembly, scale);
  Owned<Mat> matrix;
  const auto n_owned = static_cast<PetscInt>(layout.owned().size());
  const auto n_global = static_cast<PetscInt>(layout.n_global());
  check(MatCreate(layout.comm(), matrix.create()));
  check(MatSetSizes(matrix, n_owned, n_owned, n_global, n_global));
  check(MatSetType(matrix, MATAIJ));
  preallocate(layout, rows, zeros, matrix);
  for (std::size_t i = 0; i < layout.n_local(); ++i) {
    const auto row = static_cast<PetscInt>(layout.global(static_cast<int>(i)));
    rows.merge(i, zeros);
    if (!rows.columns.empty())
      check(MatSetValues(matrix, 1, &row, static_cast<PetscInt>(rows.columns.size()),
                         rows.columns.data(), rows.values.data(), ADD_VALUES));
  }
  assembly.blocks = {};
  for (const int i : layout.owned()) {
    const auto row = static_cast<PetscInt>(layout.global(i));
    check(MatSetValue(matrix, row, row, scale[i] == 0 ? 1 : 0, ADD_VALUES));
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

}  // namespace pachinko
