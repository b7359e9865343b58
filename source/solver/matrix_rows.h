#pragma once

#include <petscmat.h>

#include <span>
#include <vector>

#include "solver/shell.h"

namespace pachinko {

/// The arrays of a sequential matrix, for as long as this lives.
class Rows {
 public:
  explicit Rows(Mat matrix) : matrix_(matrix) {
    check(MatGetRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &size_, &starts_, &columns_, &done_));
    check(MatSeqAIJGetArray(matrix, &values_));
  }
  Rows(const Rows&) = delete;
  Rows& operator=(const Rows&) = delete;
  ~Rows() {
    MatSeqAIJRestoreArray(matrix_, &values_);
    MatRestoreRowIJ(matrix_, 0, PETSC_FALSE, PETSC_FALSE, &size_, &starts_, &columns_, &done_);
  }

  PetscInt size() const { return size_; }
  PetscInt n_entries() const { return starts_[size_]; }
  std::span<const PetscInt> columns(PetscInt row) const {
    return {columns_ + starts_[row], columns_ + starts_[row + 1]};
  }
  double* values(PetscInt row) const { return values_ + starts_[row]; }

 private:
  Mat matrix_;
  PetscInt size_ = 0;
  PetscBool done_ = PETSC_FALSE;
  const PetscInt* starts_ = nullptr;
  const PetscInt* columns_ = nullptr;
  double* values_ = nullptr;
};

/// The columns of this rank's rows that other ranks own. All that is done with them is collective.
class ForeignColumns {
 public:
  explicit ForeignColumns(Mat matrix) {
    check(MatMPIAIJGetSeqAIJ(matrix, nullptr, &block_, &globals_));
    check(MatGetSize(block_, nullptr, &size_));
    Owned<IS> wanted;
    check(ISCreateGeneral(PETSC_COMM_SELF, size_, globals_, PETSC_USE_POINTER, wanted.create()));
    check(MatCreateVecs(matrix, own_.create(), nullptr));
    check(VecCreateSeq(PETSC_COMM_SELF, size_, copies_.create()));
    check(VecScatterCreate(own_, wanted, copies_, nullptr, scatter_.create()));
  }

  /// A sequential matrix, with only these columns.
  Mat block() const { return block_; }

  /// They rise with the column.
  PetscInt global(PetscInt column) const { return globals_[column]; }

  /// Their values, from each rank's for its own columns.
  std::vector<double> fetch(const std::vector<double>& own) const {
    std::vector<double> result(size_);
    const Lent from(own_, own.data());
    const Lent to(copies_, result.data());
    check(VecScatterBegin(scatter_, from, to, INSERT_VALUES, SCATTER_FORWARD));
    check(VecScatterEnd(scatter_, from, to, INSERT_VALUES, SCATTER_FORWARD));
    return result;
  }

 private:
  Mat block_ = nullptr;
  const PetscInt* globals_ = nullptr;
  PetscInt size_ = 0;
  Owned<::Vec> own_;
  Owned<::Vec> copies_;
  Owned<VecScatter> scatter_;
};

}  // namespace pachinko
