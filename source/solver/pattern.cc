#include "solver/pattern.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

namespace pachinko {
namespace {

/// Lists of numbers, one after the other.
struct Lists {
  std::vector<std::size_t> starts{0};
  std::vector<int> items;

  int size() const { return static_cast<int>(starts.size() - 1); }
  void close_list() { starts.push_back(items.size()); }

  std::span<const int> operator[](int list) const {
    return std::span(items).subspan(starts[list], starts[list + 1] - starts[list]);
  }
};

/// For each number below `n`, the lists that hold it, in rising order.
Lists transposed(const Lists& lists, std::size_t n) {
  Lists result{std::vector<std::size_t>(n + 2), std::vector<int>(lists.items.size())};
  for (const int item : lists.items)
    ++result.starts[item + 2];
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  for (int list = 0; list < lists.size(); ++list)
    for (const int item : lists[list])
      result.items[result.starts[item + 1]++] = list;
  result.starts.pop_back();
  return result;
}

/// Successive unknowns that are not fixed and share a pattern.
struct Group {
  int local = 0;
  PetscInt global = 0;
  int size = 0;
};

/// In the order of their global numbers.
std::vector<Group> make_groups(const Layout& layout, const std::vector<Role>& roles,
                               unsigned node_width) {
  const auto continues_node = [&](int i) {
    return i > 0 && i < layout.flow().n_local() && roles[i] == Role::motion &&
           roles[i - 1] == Role::motion && layout.flow().index_on_owner(i) % node_width != 0;
  };
  std::vector<Group> groups;
  for (int i = 0; i < std::ssize(roles); ++i)
    if (continues_node(i))
      ++groups.back().size;
    else if (roles[i] != Role::fixed)
      groups.push_back({i, static_cast<PetscInt>(layout.global(i)), 1});
  const auto is_before = [](const Group& a, const Group& b) { return a.global < b.global; };
  const auto rest = std::is_sorted_until(groups.begin(), groups.end(), is_before);
  std::sort(rest, groups.end(), is_before);
  std::inplace_merge(groups.begin(), rest, groups.end(), is_before);
  return groups;
}

/// Notes the groups that meet in each block.
class Meetings : public BlockSink {
 public:
  Meetings(const std::vector<Group>& groups, std::size_t n_unknowns)
      : n_groups_(groups.size()), group_of_(n_unknowns, -1) {
    for (std::size_t g = 0; g < groups.size(); ++g)
      std::fill_n(&group_of_[groups[g].local], groups[g].size, g);
  }

  bool wants_terms() const override { return false; }

  void add(std::span<const int> unknowns, std::span<const double> /*terms*/) override {
    int last = -1;
    for (const int unknown : unknowns)
      if (const int group = group_of_[unknown]; group >= 0 && std::exchange(last, group) != group)
        blocks_.items.push_back(group);
    blocks_.close_list();
  }

  /// For each group, itself and all that it meets, in rising order.
  Lists neighbors() const {
    const Lists blocks_of = transposed(blocks_, n_groups_);
    Lists unsorted;
    unsorted.items.reserve(5 * blocks_.items.size() / 2);
    std::vector<int> last_met(n_groups_, -1);
    std::vector<int> met(n_groups_ + 1);
    for (int group = 0; group < blocks_of.size(); ++group) {
      met[0] = last_met[group] = group;
      long count = 1;
      for (const int block : blocks_of[group])
        for (const int other : blocks_[block]) {
          met[count] = other;
          count += std::exchange(last_met[other], group) != group ? 1 : 0;
        }
      unsorted.items.insert(unsorted.items.end(), met.begin(), met.begin() + count);
      unsorted.close_list();
    }
    return transposed(unsorted, n_groups_);  // Meeting is mutual, so this only sorts.
  }

 private:
  std::size_t n_groups_;
  std::vector<int> group_of_;
  Lists blocks_;
};

/// Rows that several ranks add to get room for all that each of them sends.
void preallocate(const Layout& layout, const std::vector<Group>& groups, const Lists& neighbors,
                 Mat matrix) {
  Values near(layout.n_local());
  Values far(layout.n_local());
  for (int g = 0; g < neighbors.size(); ++g) {
    const auto [first, end] = layout.rows_of_owner(groups[g].local);
    int inside = 0;
    int all = 0;
    for (const int other : neighbors[g]) {
      const Group& columns = groups[other];
      inside += columns.global >= first && columns.global < end ? columns.size : 0;
      all += columns.size;
    }
    std::fill_n(&near[groups[g].local], groups[g].size, inside);
    std::fill_n(&far[groups[g].local], groups[g].size, all - inside);
  }
  layout.sum_copies(near);
  layout.sum_copies(far);
  const long n_owned = std::ssize(layout.owned());
  std::vector<PetscInt> diagonal;
  std::vector<PetscInt> off_diagonal;
  for (const int row : layout.owned()) {
    diagonal.push_back(
        static_cast<PetscInt>(std::clamp(static_cast<long>(near[row]), 1L, n_owned)));
    off_diagonal.push_back(
        static_cast<PetscInt>(std::min(static_cast<long>(far[row]), layout.n_global() - n_owned)));
  }
  check(MatSeqAIJSetPreallocation(matrix, 0, diagonal.data()));
  check(MatMPIAIJSetPreallocation(matrix, 0, diagonal.data(), 0, off_diagonal.data()));
}

void insert_zeros(const Layout& layout, const std::vector<Role>& roles,
                  const std::vector<Group>& groups, const Lists& neighbors, Mat matrix) {
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  const auto is_own = [&](const Group& g) { return g.global >= first && g.global < end; };
  const Values zeros(layout.n_local());
  const auto insert = [&](Mat into, PetscInt row, const std::vector<PetscInt>& columns) {
    if (!columns.empty())
      check(MatSetValues(into, 1, &row, static_cast<PetscInt>(columns.size()), columns.data(),
                         zeros.data(), ADD_VALUES));
  };

  // With this option a row is copied whole, where PETSc would search for each entry's place.
  Mat own_block = own_block_of(matrix);
  check(MatSetOption(own_block, MAT_SORTED_FULL, PETSC_TRUE));
  std::vector<PetscInt> own;
  std::vector<PetscInt> foreign;
  for (int g = 0; g < neighbors.size(); ++g) {
    own.clear();
    foreign.clear();
    for (const int other : neighbors[g]) {
      const Group& columns = groups[other];
      const bool is_in_block = is_own(groups[g]) && is_own(columns);
      for (int k = 0; k < columns.size; ++k)
        if (is_in_block)
          own.push_back(columns.global + k - first);
        else
          foreign.push_back(columns.global + k);
    }
    for (int k = 0; k < groups[g].size; ++k) {
      insert(own_block, groups[g].global + k - first, own);
      insert(matrix, groups[g].global + k, foreign);
    }
  }
  for (PetscInt row = 0; row < end - first; ++row)
    if (roles[layout.owned()[row]] == Role::fixed)
      insert(own_block, row, {row});
  check(MatSetOption(own_block, MAT_SORTED_FULL, PETSC_FALSE));
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

Lists find_neighbors(const Layout& layout, const std::vector<Group>& groups, const Terms& terms) {
  Meetings meetings(groups, layout.n_local());
  Assembly assembly(layout.n_local(), &meetings);
  terms(assembly);
  return meetings.neighbors();
}

}  // namespace

Mat own_block_of(Mat matrix) {
  Mat block = nullptr;
  check(MatGetDiagonalBlock(matrix, &block));
  return block;
}

Owned<Mat> make_pattern(const Layout& layout, const std::vector<Role>& roles, unsigned node_width,
                        const Terms& terms) {
  const std::vector<Group> groups = make_groups(layout, roles, node_width);
  const Lists neighbors = find_neighbors(layout, groups, terms);
  Owned<Mat> matrix;
  const auto n_owned = static_cast<PetscInt>(layout.owned().size());
  const auto n_global = static_cast<PetscInt>(layout.n_global());
  check(MatCreate(layout.comm(), matrix.create()));
  check(MatSetSizes(matrix, n_owned, n_owned, n_global, n_global));
  check(MatSetType(matrix, MATAIJ));
  preallocate(layout, groups, neighbors, matrix);
  insert_zeros(layout, roles, groups, neighbors, matrix);
  return matrix;
}

}  // namespace pachinko
