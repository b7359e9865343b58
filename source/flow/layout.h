#pragma once

#include <memory>
#include <vector>

#include "flow/unknowns.h"

namespace pachinko {

/// The one owner of the order of a step's unknowns. On each rank it is: the flow's (see
/// FlowUnknowns), then those that all ranks have room for, which are the driving force, each
/// particle's motion, and the contact forces. A particle's are exchanged only among the ranks that
/// see it.
class Layout {
 public:
  struct Group {
    int size = 0;
    int owner = 0;
    bool is_seen = false;  ///< By this rank, if it is not the owner.
  };

  struct Shared {
    int n_driving = 0;
    std::vector<Group> particles{};
    std::vector<int> contact_owners{};
  };

  /// Collective.
  Layout(const FlowUnknowns& flow, const Shared& shared);

  static int first_driving(const FlowUnknowns& flow) { return flow.n_local(); }
  int first_driving() const { return first_driving(flow_); }

  int n_driving() const { return starts_.front() - first_driving(); }

  std::size_t n_particles() const { return starts_.size() - 1; }

  /// Particle 0 gives the end of the driving force, even if there is none.
  int first_of_particle(std::size_t particle) const { return starts_[particle]; }
  int first_contact() const { return starts_.back(); }

  /// Whether this rank adds those of its terms that need no background cell.
  bool owns_particle(std::size_t particle) const { return is_owner_[particle]; }
  bool owns_contact(std::size_t contact) const { return is_owner_[n_particles() + contact]; }

  const FlowUnknowns& flow() const { return flow_; }
  MPI_Comm comm() const { return flow_.comm(); }
  std::size_t n_local() const { return global_.size(); }
  long n_global() const { return n_global_; }

  /// The local indices of this rank's rows, in their order. The flow's come first.
  const std::vector<int>& owned() const { return owned_; }

  long global(int local) const { return global_[local]; }

  bool owns(int local) const {
    return global_[local] >= first_row_ && global_[local] < first_row_ + std::ssize(owned_);
  }

  /// Collective. Gives each copy its owner's value.
  void update_copies(Values& values) const;

  /// Collective. Gives each unknown and its copies their sum.
  void sum_copies(Values& values) const;

  /// Collective. Gives all ranks every particle's unknowns.
  void share_particles(Values& values) const;

 private:
  struct Exchange;

  void reduce_forces(Values& values, bool takes_owners) const;

  const FlowUnknowns& flow_;
  std::vector<int> starts_;             ///< Of each particle, and of the contacts.
  std::vector<bool> is_owner_;          ///< Of each particle and each contact.
  std::shared_ptr<Exchange> exchange_;  ///< Of the particles, on several ranks.

  long first_row_ = 0;
  long n_global_ = 0;
  std::vector<long> global_;
  std::vector<int> owned_;
};

}  // namespace pachinko
