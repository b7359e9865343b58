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

/// This rank's sums for every row that it sees, with global columns.
struct LocalRows {
  std::vector<std::size_t> starts{0};
  std::vector<PetscInt> columns;
  std::vector<double> values;
};

LocalRows merge_blocks(const Layout& layout, const Assembly& assembly, const Values& scale,
                       Zeros zeros) {
  const Incidence incidence(assembly, scale);
  LocalRows rows;
  std::size_t most_entries = 0;
  for (const Assembly::Stored& block : assembly.blocks)
    most_entries += block.jacobian.size();
  rows.columns.reserve(most_entries);
  rows.values.reserve(most_entries);

  Values sums(scale.size());
  std::vector<std::size_t> last_row(scale.size(), scale.size());
  std::vector<int> pattern;
  std::span<const Incidence::Entry> pattern_entries;
  for (std::size_t row = 0; row < scale.size(); ++row) {
    const auto entries = incidence.of(row);
    // The components of a node's velocity share their pattern.
    if (!std::ranges::equal(entries, pattern_entries, {}, &Incidence::Entry::block,
                            &Incidence::Entry::block)) {
      pattern_entries = entries;
      pattern.clear();
      for (const Incidence::Entry& entry : entries)
        for (const int column : entry.block->unknowns)
          if (std::exchange(last_row[column], row) != row)
            pattern.push_back(column);
      std::sort(pattern.begin(), pattern.end());
    }
    for (const Incidence::Entry& entry : entries) {
      const std::vector<int>& columns = entry.block->unknowns;
      const double* values = &entry.block->jacobian[entry.row * columns.size()];
      for (std::size_t j = 0; j < columns.size(); ++j)
        sums[columns[j]] += values[j];
    }
    for (const int column : pattern) {
      const double value = scale[row] * std::exchange(sums[column], 0) * scale[column];
      if (value != 0 || (zeros == Zeros::keep && scale[column] != 0)) {
        rows.columns.push_back(static_cast<PetscInt>(layout.global(column)));
        rows.values.push_back(value);
      }
    }
    rows.starts.push_back(rows.columns.size());
  }
  return rows;
}

/// Rows that several ranks add to get room for all that each of them sends.
void preallocate(const Layout& layout, const LocalRows& rows, Mat matrix) {
  Values near(layout.n_local());
  Values far(layout.n_local());
  for (std::size_t row = 0; row < layout.n_local(); ++row) {
    const auto [first, end] = layout.rows_of_owner(static_cast<int>(row));
    for (std::size_t k = rows.starts[row]; k < rows.starts[row + 1]; ++k)
      near[row] += rows.columns[k] >= first && rows.columns[k] < end ? 1 : 0;
    far[row] = static_cast<double>(rows.starts[row + 1] - rows.starts[row]) - near[row];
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
  const LocalRows rows = merge_blocks(layout, assembly, scale, zeros);
  assembly.blocks = {};

  Owned<Mat> matrix;
  const auto n_owned = static_cast<PetscInt>(layout.owned().size());
  const auto n_global = static_cast<PetscInt>(layout.n_global());
  check(MatCreate(layout.comm(), matrix.create()));
  check(MatSetSizes(matrix, n_owned, n_owned, n_global, n_global));
  check(MatSetType(matrix, MATAIJ));
  preallocate(layout, rows, matrix);
  for (std::size_t i = 0; i < layout.n_local(); ++i) {
    const auto row = static_cast<PetscInt>(layout.global(static_cast<int>(i)));
    const auto length = static_cast<PetscInt>(rows.starts[i + 1] - rows.starts[i]);
    if (length > 0)
      check(MatSetValues(matrix, 1, &row, length, &rows.columns[rows.starts[i]],
                         &rows.values[rows.starts[i]], ADD_VALUES));
  }
  for (const int i : layout.owned()) {
    const auto row = static_cast<PetscInt>(layout.global(i));
    check(MatSetValue(matrix, row, row, scale[i] == 0 ? 1 : 0, ADD_VALUES));
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

}  // namespace pachinko
