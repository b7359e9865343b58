#include "flow/layout.h"

#include <petscsf.h>

#include <algorithm>
#include <cassert>
#include <numeric>

#include "base/collectives.h"
#include "base/petsc.h"

namespace pachinko {

/// Its roots and its leaves both count from the first particle's first unknown.
struct Layout::Exchange {
  Exchange(const std::vector<Group>& particles, MPI_Comm comm) {
    std::vector<PetscInt> leaves;
    std::vector<PetscSFNode> roots;
    PetscInt next = 0;
    const int rank = rank_in(comm);
    for (const Group& group : particles) {
      for (PetscInt i = next; i < next + group.size && group.is_seen && group.owner != rank; ++i) {
        leaves.push_back(i);
        roots.push_back({group.owner, i});
      }
      next += group.size;
    }
    check(PetscSFCreate(comm, star_forest.create()));
    check(PetscSFSetGraph(star_forest, next, static_cast<PetscInt>(leaves.size()), leaves.data(),
                          PETSC_COPY_VALUES, roots.data(), PETSC_COPY_VALUES));
  }

  void update(double* values) const {
    check(PetscSFBcastBegin(star_forest, MPI_DOUBLE, values, values, MPI_REPLACE));
    check(PetscSFBcastEnd(star_forest, MPI_DOUBLE, values, values, MPI_REPLACE));
  }

  void sum(double* values) const {
    check(PetscSFReduceBegin(star_forest, MPI_DOUBLE, values, values, MPI_SUM));
    check(PetscSFReduceEnd(star_forest, MPI_DOUBLE, values, values, MPI_SUM));
    update(values);
  }

  Owned<PetscSF> star_forest;
};

Layout::Layout(const FlowUnknowns& flow, const Shared& shared)
    : flow_(flow),
      starts_{flow.n_local() + shared.n_driving},
      global_(flow.n_owned()),
      owned_(flow.n_owned()) {
  const int rank = rank_in(comm());
  std::vector<Group> groups{{shared.n_driving, 0}};
  for (const Group& particle : shared.particles) {
    groups.push_back(particle);
    starts_.push_back(starts_.back() + particle.size);
  }
  if (ranks_in(comm()) > 1 && starts_.back() > starts_.front())
    exchange_ = std::make_shared<Exchange>(shared.particles, comm());
  for (const int owner : shared.contact_owners)
    groups.push_back({1, owner});
  for (std::size_t g = 1; g < groups.size(); ++g)
    is_owner_.push_back(groups[g].owner == rank);

  std::iota(owned_.begin(), owned_.end(), 0);
  std::vector<long> shared_counts(ranks_in(comm()));
  int next = flow.n_local();
  for (const Group& group : groups) {
    assert(group.size >= 0 && group.owner < ranks_in(comm()));
    shared_counts[group.owner] += group.size;
    for (int k = 0; k < group.size; ++k, ++next)
      if (group.owner == rank)
        owned_.push_back(next);
  }
  const std::vector<long> offsets = offsets_by_rank(std::ssize(owned_), comm());
  first_row_ = offsets[rank];
  n_global_ = offsets.back();
  check_index_range(n_global());

  std::iota(global_.begin(), global_.end(), offsets[rank]);
  for (const FlowUnknowns::Remote& copy : flow.copies())
    global_.push_back(offsets[copy.rank] + copy.index);
  for (const Group& group : groups)
    for (int k = 0; k < group.size; ++k)
      global_.push_back(offsets[group.owner + 1] - shared_counts[group.owner]--);
}

// The driving force and the contact forces, which all ranks need.
void Layout::reduce_forces(Values& values, bool takes_owners) const {
  Values forces;
  for (int d = 0; d < n_driving(); ++d)
    forces.push_back(takes_owners && rank_in(comm()) != 0 ? 0 : values[first_driving() + d]);
  for (std::size_t k = 0; first_contact() + k < values.size(); ++k)
    forces.push_back(takes_owners && !owns_contact(k) ? 0 : values[first_contact() + k]);
  if (forces.empty())
    return;
  reduce_in_place(forces, MPI_SUM, comm());
  std::copy_n(forces.begin(), n_driving(), values.begin() + first_driving());
  std::copy(forces.begin() + n_driving(), forces.end(), values.begin() + first_contact());
}

void Layout::update_copies(Values& values) const {
  assert(values.size() == n_local());
  flow_.update_copies(values);
  if (exchange_)
    exchange_->update(&values[first_of_particle(0)]);
  reduce_forces(values, true);
}

void Layout::sum_copies(Values& values) const {
  assert(std::ssize(values) >= first_contact());
  flow_.sum_copies(values);
  if (exchange_)
    exchange_->sum(&values[first_of_particle(0)]);
  reduce_forces(values, false);
}

void Layout::share_particles(Values& values) const {
  if (!exchange_)
    return;
  for (std::size_t s = 0; s + 1 < starts_.size(); ++s)
    if (!owns_particle(s))
      std::fill(values.begin() + starts_[s], values.begin() + starts_[s + 1], 0);
  reduce_in_place({&values[starts_.front()], values.data() + starts_.back()}, MPI_SUM, comm());
}

}  // namespace pachinko
