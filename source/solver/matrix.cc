#include "solver/matrix.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <stdexcept>

#include "base/collectives.h"
#include "solver/matrix_rows.h"
#include "solver/pattern.h"

namespace pachinko {
namespace {

/// Adds blocks straight into a matrix's arrays, as far as this rank owns their unknowns.
class Adder : public BlockSink {
 public:
  Adder(const Layout& layout, const std::vector<Role>& roles, Mat matrix, BlockSink* listener)
      : diagonal(layout.n_local()),
        layout_(layout),
        matrix_(matrix),
        listener_(listener),
        rows_(own_block_of(matrix)),
        row_of_(layout.n_local(), foreign),
        place_in_row_(layout.owned().size()) {
    for (std::size_t row = 0; row < layout.owned().size(); ++row)
      row_of_[layout.owned()[row]] = static_cast<int>(row);
    for (std::size_t i = 0; i < roles.size(); ++i)
      if (roles[i] == Role::fixed)
        row_of_[i] = fixed;
  }

  bool wants_terms() const override { return true; }

  void add(std::span<const int> unknowns, std::span<const double> terms) override {
    const std::size_t n = unknowns.size();
    bool has_foreign = false;
    own_.clear();
    for (std::size_t i = 0; i < n; ++i) {
      diagonal[unknowns[i]] += std::abs(terms[i * n + i]);
      const int row = row_of_[unknowns[i]];
      has_foreign = has_foreign || row == foreign;
      if (row >= 0)
        own_.push_back({static_cast<int>(i), row, 0});
    }
    std::span<const PetscInt> located;
    for (const Entry& row : own_) {
      const std::span<const PetscInt> columns = rows_.columns(row.row);
      if (is_long(columns))
        search(columns);
      else if (!std::equal(columns.begin(), columns.end(), located.begin(), located.end()))
        look_up(columns);
      located = columns;
      double* values = rows_.values(row.row);
      const double* row_terms = &terms[row.in_block * n];
      for (const Entry& column : own_)
        values[column.place] += row_terms[column.in_block];
    }
    if (has_foreign)
      add_foreign(unknowns, terms);
    if (listener_ != nullptr)
      listener_->add(unknowns, terms);
  }

  Values diagonal;

 private:
  static constexpr int fixed = -1;
  static constexpr int foreign = -2;

  struct Entry {
    int in_block = 0;
    int row = 0;    ///< Among the owned ones.
    int place = 0;  ///< Of its column in the row at hand.
  };

  /// A binary search costs as much as noting the places of about this many columns.
  bool is_long(std::span<const PetscInt> columns) const {
    return columns.size() > (own_.size() > 16 ? 100 : 30) * own_.size();
  }

  void search(std::span<const PetscInt> columns) {
    for (Entry& entry : own_)
      set_place(columns, entry,
                std::lower_bound(columns.begin(), columns.end(), entry.row) - columns.begin());
  }

  void look_up(std::span<const PetscInt> columns) {
    for (std::size_t k = 0; k < columns.size(); ++k)
      place_in_row_[columns[k]] = static_cast<int>(k);
    for (Entry& entry : own_)
      set_place(columns, entry, place_in_row_[entry.row]);
  }

  static void set_place(std::span<const PetscInt> columns, Entry& entry, long place) {
    if (place >= std::ssize(columns) || columns[place] != entry.row)
      throw std::logic_error("A term lies outside its matrix's pattern.");
    entry.place = static_cast<int>(place);
  }

  /// PETSc skips the rows and columns that are given as -1.
  void add_foreign(std::span<const int> unknowns, std::span<const double> terms) {
    for (std::vector<PetscInt>* list : {&all_rows_, &own_rows_, &foreign_rows_})
      list->clear();
    for (const int unknown : unknowns) {
      const auto global = static_cast<PetscInt>(layout_.global(unknown));
      all_rows_.push_back(row_of_[unknown] != fixed ? global : -1);
      own_rows_.push_back(row_of_[unknown] >= 0 ? global : -1);
      foreign_rows_.push_back(row_of_[unknown] == foreign ? global : -1);
    }
    const auto n = static_cast<PetscInt>(unknowns.size());
    check(MatSetValues(matrix_, n, own_rows_.data(), n, foreign_rows_.data(), terms.data(),
                       ADD_VALUES));
    check(MatSetValues(matrix_, n, foreign_rows_.data(), n, all_rows_.data(), terms.data(),
                       ADD_VALUES));
  }

  const Layout& layout_;
  Mat matrix_;
  BlockSink* listener_;
  Rows rows_;
  std::vector<int> row_of_;
  std::vector<int> place_in_row_;
  std::vector<Entry> own_;
  std::vector<PetscInt> all_rows_;
  std::vector<PetscInt> own_rows_;
  std::vector<PetscInt> foreign_rows_;
};

/// Collective. Holds value(i) in the row of each owned unknown i.
template <typename Value>
Owned<::Vec> vector_of(const Layout& layout, const Value& value) {
  Owned<::Vec> result;
  check(VecCreate(layout.comm(), result.create()));
  check(VecSetSizes(result, static_cast<PetscInt>(layout.owned().size()),
                    static_cast<PetscInt>(layout.n_global())));
  check(VecSetType(result, VECSTANDARD));
  double* values = nullptr;
  check(VecGetArray(result, &values));
  std::transform(layout.owned().begin(), layout.owned().end(), values, value);
  check(VecRestoreArray(result, &values));
  return result;
}

/// Adds the weighted squares in each multiplier's row of a sequential matrix to its sum.
void add_squares(const Layout& layout, const std::vector<Role>& roles, Mat block,
                 const Values& weight, Values& sums) {
  const Rows rows(block);
  for (PetscInt row = 0; row < std::ssize(layout.owned()); ++row) {
    const int unknown = layout.owned()[row];
    if (roles[unknown] != Role::multiplier)
      continue;
    const double* value = rows.values(row);
    for (const PetscInt column : rows.columns(row))
      sums[unknown] += weight[column] * std::pow(*value++, 2);
  }
}

std::vector<PetscInt> indices_of(IS set) {
  PetscInt size = 0;
  const PetscInt* indices = nullptr;
  check(ISGetLocalSize(set, &size));
  check(ISGetIndices(set, &indices));
  std::vector<PetscInt> result(indices, indices + size);
  check(ISRestoreIndices(set, &indices));
  return result;
}

}  // namespace

Owned<Mat> submatrix(Mat matrix, IS rows, IS columns) {
  Owned<Mat> result;
  if (ranks_in(PetscObjectComm(reinterpret_cast<PetscObject>(matrix))) > 1) {
    check(MatCreateSubMatrix(matrix, rows, columns, MAT_INITIAL_MATRIX, result.create()));
    return result;
  }
  // PETSc would sort each row again, which takes longer than to copy it.
  const Rows whole(matrix);
  const std::vector<PetscInt> kept_rows = indices_of(rows);
  std::vector<PetscInt> place(whole.size(), -1);
  PetscInt width = 0;
  for (const PetscInt column : indices_of(columns))
    place[column] = width++;
  std::vector<PetscInt> lengths(kept_rows.size());
  std::ranges::transform(kept_rows, lengths.begin(), [&](PetscInt row) {
    return std::ranges::count_if(whole.columns(row), [&](PetscInt j) { return place[j] >= 0; });
  });
  check(MatCreateSeqAIJ(PetscObjectComm(reinterpret_cast<PetscObject>(matrix)),
                        static_cast<PetscInt>(lengths.size()), width, 0, lengths.data(),
                        result.create()));
  check(MatSetOption(result, MAT_SORTED_FULL, PETSC_TRUE));
  std::vector<PetscInt> places(width + 1);
  Values values(width + 1);
  for (PetscInt row = 0; row < std::ssize(lengths); ++row) {
    if (lengths[row] == 0)
      continue;
    const double* value = whole.values(kept_rows[row]);
    std::size_t count = 0;
    for (const PetscInt column : whole.columns(kept_rows[row])) {
      places[count] = place[column];
      values[count] = *value++;
      count += place[column] >= 0 ? 1 : 0;
    }
    check(MatSetValues(result, 1, &row, lengths[row], places.data(), values.data(), INSERT_VALUES));
  }
  check(MatSetOption(result, MAT_SORTED_FULL, PETSC_FALSE));
  check(MatAssemblyBegin(result, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(result, MAT_FINAL_ASSEMBLY));
  return result;
}

Sums add_terms(const Layout& layout, const std::vector<Role>& roles, const Terms& terms, Mat matrix,
               BlockSink* listener) {
  Sums sums;
  {
    Adder adder(layout, roles, matrix, listener);
    Assembly assembly(layout.n_local(), &adder);
    terms(assembly);
    sums = {std::move(assembly.residual), std::move(adder.diagonal)};
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return sums;
}

Values equilibrate(const Layout& layout, const std::vector<Role>& roles, Values diagonal,
                   Mat matrix) {
  layout.sum_copies(diagonal);
  Values compliance;
  for (const int i : layout.owned())
    compliance.push_back(roles[i] == Role::motion && diagonal[i] > 0 ? 1 / diagonal[i] : 0);
  Values scale = std::move(diagonal);
  add_squares(layout, roles, own_block_of(matrix), compliance, scale);
  if (ranks_in(layout.comm()) > 1) {
    const ForeignColumns foreign(matrix);
    add_squares(layout, roles, foreign.block(), foreign.fetch(compliance), scale);
  }
  for (const int i : layout.owned())
    scale[i] = roles[i] == Role::fixed || scale[i] == 0 ? 0 : 1 / std::sqrt(scale[i]);
  layout.update_copies(scale);
  return scale;
}

void scale_matrix(const Layout& layout, const std::vector<Role>& roles, const Values& scale,
                  Mat matrix) {
  const Owned<::Vec> factors = vector_of(layout, [&](int i) { return scale[i]; });
  check(MatDiagonalScale(matrix, factors, factors));
  const Owned<::Vec> ones =
      vector_of(layout, [&](int i) { return roles[i] == Role::fixed || scale[i] == 0 ? 1. : 0.; });
  check(MatDiagonalSet(matrix, ones, ADD_VALUES));
}

}  // namespace pachinko
