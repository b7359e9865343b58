#pragma once

#include <mpi.h>

#include <memory>
#include <vector>

#include "numerics/assembly.h"

namespace pachinko {

/// The flow's unknowns on one rank: its own velocities, its own pressures, then copies of others'.
class FlowUnknowns {
 public:
  struct Remote {
    int rank = 0;
    int index = 0;
  };

  FlowUnknowns() = default;

  /// Collective.
  FlowUnknowns(int n_velocities, int n_pressures, std::vector<Remote> copies, MPI_Comm comm);

  MPI_Comm comm() const { return comm_; }
  int n_owned_velocities() const { return n_velocities_; }
  int n_owned() const { return n_owned_; }
  int n_local() const { return n_owned_ + static_cast<int>(copies_.size()); }
  long n_global() const { return n_global_; }
  const std::vector<Remote>& copies() const { return copies_; }

  /// Collective. Gives each copy its owner's value.
  void update_copies(Values& values) const;

  /// Collective. Gives each unknown and its copies their sum.
  void sum_copies(Values& values) const;

 private:
  struct Exchange;

  MPI_Comm comm_ = MPI_COMM_NULL;
  int n_velocities_ = 0;
  int n_owned_ = 0;
  long n_global_ = 0;
  std::vector<Remote> copies_;
  std::shared_ptr<Exchange> exchange_;
};

}  // namespace pachinko
