#pragma once

#include <vector>

#include "flow/unknowns.h"

namespace pachinko {

/// Numbers a whole system: the flow's unknowns, and after them a few that every rank sees.
class Layout {
 public:
  struct Group {
    int size = 0;
    int owner = 0;
  };

  /// Collective.
  Layout(const FlowUnknowns& flow, const std::vector<Group>& shared);

  const FlowUnknowns& flow() const { return flow_; }
  MPI_Comm comm() const { return flow_.comm(); }
  std::size_t n_local() const { return global_.size(); }
  long n_global() const { return offsets_.back(); }

  /// The local indices of this rank's rows, in their order. The flow's come first.
  const std::vector<int>& owned() const { return owned_; }

  long global(int local) const { return global_[local]; }

  /// The range of rows of the rank that owns an unknown.
  std::pair<long, long> rows_of_owner(int local) const;

  /// Collective. Gives each copy its owner's value.
  void update_copies(Values& values) const;

  /// Collective. Gives each unknown and its copies their sum.
  void sum_copies(Values& values) const;

 private:
  const FlowUnknowns& flow_;
  std::vector<long> offsets_;
  std::vector<long> global_;
  std::vector<int> owned_;
};

}  // namespace pachinko
