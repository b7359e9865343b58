#include "solver/substructures.h"

#include <algorithm>
#include <numeric>

#include "base/collectives.h"
#include "solver/matrix_rows.h"
#include "solver/multifrontal.h"

namespace pachinko {
namespace {

/// In all ranks' dense complements. The first rank needs about 40 bytes for each.
constexpr double most_complement_entries = 3e7;

/// A row with more columns on other ranks than this is a particle's or the driving force's.
constexpr std::size_t most_foreign_columns = 60;

/// A sequential matrix that is written row by row, and may be written again in the same pattern.
class RowList {
 public:
  void restart() {
    starts_.assign(1, 0);
    columns_.clear();
    values_.clear();
  }

  void reserve(std::size_t entries) {
    columns_.reserve(entries);
    values_.reserve(entries);
  }

  void add(PetscInt column, double value) {
    columns_.push_back(column);
    values_.push_back(value);
  }

  void add(std::span<const PetscInt> columns, const double* values) {
    columns_.insert(columns_.end(), columns.begin(), columns.end());
    values_.insert(values_.end(), values, values + columns.size());
  }

  void close_row() { starts_.push_back(static_cast<PetscInt>(columns_.size())); }

  Mat matrix() {
    const auto size = static_cast<PetscInt>(starts_.size() - 1);
    if (!matrix_)
      check(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, size, size, starts_.data(), columns_.data(),
                                      values_.data(), matrix_.create()));
    return matrix_;
  }

 private:
  std::vector<PetscInt> starts_;
  std::vector<PetscInt> columns_;
  std::vector<double> values_;
  Owned<Mat> matrix_;
};

/// Marks one end of each link between ranks: a long row, or else the end on the lower rank, which
/// owns the nodes between their cells.
std::vector<double> mark_interface(Mat matrix, const ForeignColumns& foreign) {
  PetscInt end = 0;
  check(MatGetOwnershipRange(matrix, nullptr, &end));
  const Rows links(foreign.block());
  std::vector<double> marks(links.size());
  for (PetscInt row = 0; row < links.size(); ++row)
    marks[row] = links.columns(row).size() > most_foreign_columns ? 1 : 0;
  const std::vector<double> is_long = foreign.fetch(marks);
  for (PetscInt row = 0; row < links.size(); ++row)
    for (const PetscInt column : links.columns(row))
      if (foreign.global(column) >= end && is_long[column] == 0)
        marks[row] = 1;
  return marks;
}

/// The sum of dense blocks, each among a rising list of unknowns. Their terms lie row by row.
void write_sum(std::size_t size, const std::vector<std::span<const int>>& blocks,
               const double* terms, RowList& sum) {
  struct BlockRow {
    std::span<const int> columns;
    const double* terms;
  };
  std::vector<std::vector<BlockRow>> parts(size);
  for (const std::span<const int> block : blocks)
    for (const int row : block)
      parts[row].push_back({block, std::exchange(terms, terms + block.size())});
  std::vector<double> values(size);
  std::vector<char> is_met(size);
  sum.restart();
  for (const std::vector<BlockRow>& row : parts) {
    for (const BlockRow& part : row)
      for (std::size_t k = 0; k < part.columns.size(); ++k) {
        values[part.columns[k]] += part.terms[k];
        is_met[part.columns[k]] = 1;
      }
    for (std::size_t column = 0; column < size; ++column)
      if (std::exchange(is_met[column], 0) != 0)
        sum.add(static_cast<PetscInt>(column), std::exchange(values[column], 0));
    sum.close_row();
  }
}

/// A rank's substructure has its own rows, and then the others' on the interfaces that they reach.
class Substructures : public Factors {
 public:
  Substructures(Mat matrix, bool is_symmetric)
      : matrix_(matrix),
        comm_(PetscObjectComm(reinterpret_cast<PetscObject>(matrix))),
        is_symmetric_(is_symmetric),
        foreign_(matrix) {
    std::vector<double> numbers = mark_interface(matrix, foreign_);
    n_own_ = static_cast<int>(numbers.size());
    const std::vector<long> offsets = offsets_by_rank(std::ranges::count(numbers, 1.), comm_);
    n_interface_ = offsets.back();
    long next = offsets[rank_in(comm_)];
    std::vector<std::pair<int, int>> kept;  // Its number on the interfaces, and its row here.
    for (int row = 0; row < n_own_; ++row) {
      numbers[row] = numbers[row] > 0 ? static_cast<double>(next++) : -1;
      if (numbers[row] >= 0)
        kept.emplace_back(numbers[row], row);
    }
    for (const double number : foreign_.fetch(numbers)) {
      const auto column = static_cast<PetscInt>(row_of_foreign_.size());
      row_of_foreign_.push_back(number < 0 ? -1 : n_own_ + static_cast<int>(borrowed_.size()));
      if (number < 0)
        continue;
      kept.emplace_back(number, row_of_foreign_.back());
      borrowed_.push_back(foreign_.global(column));
    }
    std::ranges::sort(kept);
    for (const auto& [number, row] : kept) {
      on_interface_.push_back(number);
      kept_.push_back(row);
    }
  }

  double complement_entries() const { return reduced(std::pow(kept_.size(), 2), MPI_SUM, comm_); }

  void factorise() override {
    write_substructure();
    std::vector<double> complement;
    if (n_own_ > 0) {
      if (!interior_)
        interior_ = Multifrontal::plan(substructure_.matrix(), is_symmetric_,
                                       Multifrontal::Precision::full, kept_);
      interior_->factorise();
      complement = interior_->take_complement();
      add_own_interface_terms(complement);
    }
    factorise_interfaces(complement);
  }

  void solve(const double* right_side, double* solution) const override {
    const auto solve_interfaces = [this](std::span<double> kept) {
      std::vector<double> load(n_interface_);
      for (std::size_t k = 0; k < kept.size(); ++k)
        load[on_interface_[k]] = kept[k];
      reduce_in_place(load, MPI_SUM, comm_);
      std::vector<double> answer(n_interface_);
      if (interfaces_)
        interfaces_->solve(load.data(), answer.data());
      MPI_Bcast(answer.data(), static_cast<int>(n_interface_), MPI_DOUBLE, 0, comm_);
      std::ranges::transform(on_interface_, kept.begin(), [&](int k) { return answer[k]; });
    };
    if (!interior_) {
      solve_interfaces({});
      return;
    }
    std::vector<double> values(n_own_ + borrowed_.size());
    std::copy_n(right_side, n_own_, values.begin());
    interior_->solve_around(values.data(), values.data(), solve_interfaces);
    std::copy_n(values.begin(), n_own_, solution);
  }

 private:
  void write_substructure() {
    PetscInt first = 0;
    check(MatGetOwnershipRange(matrix_, &first, nullptr));
    Owned<IS> rows;
    Owned<IS> columns;
    check(ISCreateGeneral(PETSC_COMM_SELF, static_cast<PetscInt>(borrowed_.size()),
                          borrowed_.data(), PETSC_USE_POINTER, rows.create()));
    check(ISCreateStride(PETSC_COMM_SELF, n_own_, first, 1, columns.create()));
    const std::array<IS, 2> wanted{rows, columns};
    Mat* parts = nullptr;
    check(MatCreateSubMatrices(matrix_, 1, &wanted[0], &wanted[1], MAT_INITIAL_MATRIX, &parts));
    Mat own_block = nullptr;
    check(MatGetDiagonalBlock(matrix_, &own_block));
    write_rows(Rows(own_block), Rows(foreign_.block()), Rows(parts[0]));
    check(MatDestroySubMatrices(1, &parts));
  }

  void write_rows(const Rows& own, const Rows& links, const Rows& borrowed) {
    substructure_.restart();
    substructure_.reserve(own.n_entries() + links.n_entries() + borrowed.n_entries());
    for (PetscInt row = 0; row < own.size(); ++row) {
      substructure_.add(own.columns(row), own.values(row));
      for (std::size_t k = 0; k < links.columns(row).size(); ++k)
        if (const int column = row_of_foreign_[links.columns(row)[k]]; column >= 0)
          substructure_.add(column, links.values(row)[k]);
      substructure_.close_row();
    }
    for (PetscInt row = 0; row < borrowed.size(); ++row) {
      substructure_.add(borrowed.columns(row), borrowed.values(row));
      substructure_.close_row();
    }
  }

  // A term between two unknowns on the interfaces comes from the rank that owns its row.
  void add_own_interface_terms(std::vector<double>& complement) {
    const Rows rows(substructure_.matrix());
    std::vector<int> place(rows.size(), -1);
    for (std::size_t k = 0; k < kept_.size(); ++k)
      place[kept_[k]] = static_cast<int>(k);
    for (const int row : kept_)
      for (std::size_t k = 0; row < n_own_ && k < rows.columns(row).size(); ++k)
        if (const int column = place[rows.columns(row)[k]]; column >= 0)
          complement[place[row] * kept_.size() + column] += rows.values(row)[k];
  }

  void factorise_interfaces(const std::vector<double>& complement) {
    const std::vector<long> offsets = offsets_by_rank(std::ssize(on_interface_), comm_);
    const std::vector<int> unknowns = concatenated(on_interface_, comm_);
    std::vector<std::span<const int>> blocks;
    std::vector<int> counts;
    std::vector<int> starts{0};
    for (std::size_t r = 0; r + 1 < offsets.size(); ++r) {
      blocks.push_back(std::span(unknowns).subspan(offsets[r], offsets[r + 1] - offsets[r]));
      counts.push_back(static_cast<int>(blocks.back().size() * blocks.back().size()));
      starts.push_back(starts.back() + counts.back());
    }
    std::vector<double> terms(rank_in(comm_) == 0 ? starts.back() : 0);
    MPI_Gatherv(complement.data(), counts[rank_in(comm_)], MPI_DOUBLE, terms.data(), counts.data(),
                starts.data(), MPI_DOUBLE, 0, comm_);
    if (terms.empty())
      return;
    interface_rows_.reserve(terms.size());
    write_sum(n_interface_, blocks, terms.data(), interface_rows_);
    if (!interfaces_)
      interfaces_ = Multifrontal::plan(interface_rows_.matrix(), is_symmetric_,
                                       Multifrontal::Precision::full);
    interfaces_->factorise();
  }

  Mat matrix_;
  MPI_Comm comm_;
  bool is_symmetric_;
  ForeignColumns foreign_;
  int n_own_ = 0;
  long n_interface_ = 0;
  std::vector<int> row_of_foreign_;  ///< In the substructure, or -1.
  std::vector<PetscInt> borrowed_;   ///< The global numbers of the others' rows in it.
  std::vector<int> kept_;            ///< Its rows on the interfaces.
  std::vector<int> on_interface_;    ///< Their numbers there, rising.
  RowList substructure_;
  RowList interface_rows_;
  std::unique_ptr<Multifrontal> interior_;
  std::unique_ptr<Multifrontal> interfaces_;  ///< On the first rank.
};

}  // namespace

std::unique_ptr<Factors> plan_substructures(Mat matrix, bool is_symmetric) {
  auto factors = std::make_unique<Substructures>(matrix, is_symmetric);
  if (factors->complement_entries() > most_complement_entries)
    return nullptr;
  return factors;
}

}  // namespace pachinko
