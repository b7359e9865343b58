#include "solver/sparse_matrix.h"

#include <algorithm>
#include <array>

#include "base/collectives.h"
#include "solver/block_rows.h"

namespace pachinko {
namespace {

/// Calls visit(row, columns, values) for this rank's part of each row, with rising columns.
template <typename Visit>
void for_each_row(const SparseRows& rows, BlockRows& sums, const Values& scale,
                  const Visit& visit) {
  std::vector<std::pair<PetscInt, double>> entries;
  std::vector<PetscInt> columns;
  Values values;
  for (int i = 0; i < std::ssize(scale); ++i) {
    entries.clear();
    for (const int j : sums.sum_row(i))
      if (scale[j] != 0)
        entries.emplace_back(rows.numbers[j], scale[i] * sums.value(j) * scale[j]);
    std::ranges::sort(entries, {}, &std::pair<PetscInt, double>::first);
    columns.clear();
    values.clear();
    for (const auto& [column, value] : entries) {
      columns.push_back(column);
      values.push_back(value);
    }
    if (!entries.empty())
      visit(rows.numbers[i], columns, values);
  }
}

Owned<::Vec> zeros_for(const SparseRows& rows) {
  Owned<::Vec> vector;
  check(VecCreate(rows.comm, vector.create()));
  check(VecSetSizes(vector, rows.n_owned, PETSC_DETERMINE));
  check(VecSetType(vector, VECSTANDARD));
  return vector;
}

Values assembled_values(::Vec vector) {
  check(VecAssemblyBegin(vector));
  check(VecAssemblyEnd(vector));
  PetscInt size = 0;
  const double* values = nullptr;
  check(VecGetLocalSize(vector, &size));
  check(VecGetArrayRead(vector, &values));
  Values result(values, values + size);
  check(VecRestoreArrayRead(vector, &values));
  return result;
}

/// Rows that several ranks add to get room for all that each of them sends.
void create_with_room(const SparseRows& rows, BlockRows& sums, const Values& scale,
                      Owned<Mat>& matrix) {
  const Owned<::Vec> near = zeros_for(rows);
  const Owned<::Vec> far = zeros_for(rows);
  const PetscInt* ranges = nullptr;
  PetscInt size = 0;
  int ranks = 1;
  check(VecGetOwnershipRanges(near, &ranges));
  check(VecGetSize(near, &size));
  MPI_Comm_size(rows.comm, &ranks);
  for (int i = 0; i < std::ssize(scale); ++i) {
    const std::span<const int> columns = sums.sum_row(i);
    if (columns.empty())
      continue;
    const PetscInt* end = std::upper_bound(ranges, ranges + ranks, rows.numbers[i]);
    std::array<double, 2> counts{};
    for (const int j : columns)
      if (scale[j] != 0)
        ++counts[rows.numbers[j] >= *(end - 1) && rows.numbers[j] < *end ? 0 : 1];
    check(VecSetValues(near, 1, &rows.numbers[i], &counts[0], ADD_VALUES));
    check(VecSetValues(far, 1, &rows.numbers[i], &counts[1], ADD_VALUES));
  }
  std::vector<PetscInt> diagonal;
  std::vector<PetscInt> off_diagonal;
  for (const double count : assembled_values(near))
    diagonal.push_back(std::clamp<PetscInt>(static_cast<PetscInt>(count), 1, rows.n_owned));
  for (const double count : assembled_values(far))
    off_diagonal.push_back(std::min(static_cast<PetscInt>(count), size - rows.n_owned));
  check(MatCreateAIJ(rows.comm, rows.n_owned, rows.n_owned, size, size, 0, diagonal.data(), 0,
                     off_diagonal.data(), matrix.create()));
}

}  // namespace

SparseRows rows_of(const Layout& layout) {
  SparseRows rows{layout.comm(), static_cast<PetscInt>(layout.owned().size()), {}};
  for (int i = 0; i < static_cast<int>(layout.n_local()); ++i)
    rows.numbers.push_back(static_cast<PetscInt>(layout.global(i)));
  return rows;
}

SparseRows rows_among(const Layout& layout, const std::function<bool(int)>& is_selected) {
  const long count = std::ranges::count_if(layout.owned(), is_selected);
  long next = offsets_by_rank(count, layout.comm())[rank_in(layout.comm())];
  Values numbers(layout.n_local(), -1);
  for (const int i : layout.owned())
    if (is_selected(i))
      numbers[i] = static_cast<double>(next++);
  layout.update_copies(numbers);
  return {layout.comm(), static_cast<PetscInt>(count), {numbers.begin(), numbers.end()}};
}

void fill_sparse(const SparseRows& rows, const BlockSum& blocks, const Values& scale,
                 Owned<Mat>& matrix) {
  BlockRows sums(blocks, BlockSum::Region::inner, [&](int i) { return scale[i] != 0; });
  if (matrix)
    check(MatZeroEntries(matrix));
  else
    create_with_room(rows, sums, scale, matrix);
  const Owned<::Vec> parts = zeros_for(rows);
  for_each_row(rows, sums, scale,
               [&](PetscInt row, const std::vector<PetscInt>& columns, const Values& values) {
                 check(MatSetValues(matrix, 1, &row, static_cast<PetscInt>(columns.size()),
                                    columns.data(), values.data(), ADD_VALUES));
                 check(VecSetValue(parts, row, 1, ADD_VALUES));
               });
  PetscInt row = 0;
  check(VecGetOwnershipRange(parts, &row, nullptr));
  for (const double count : assembled_values(parts)) {
    if (count == 0)
      check(MatSetValue(matrix, row, row, 1, ADD_VALUES));
    ++row;
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

Owned<Mat> make_sparse(const SparseRows& rows, const BlockSum& blocks,
                       const std::vector<Role>& roles) {
  Values is_free(roles.size());
  for (std::size_t i = 0; i < roles.size(); ++i)
    is_free[i] = rows.numbers[i] >= 0 && roles[i] != Role::fixed ? 1 : 0;
  Owned<Mat> matrix;
  fill_sparse(rows, blocks, is_free, matrix);
  return matrix;
}

}  // namespace pachinko
