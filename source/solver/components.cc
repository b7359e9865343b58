#include "solver/components.h"

#include <algorithm>
#include <map>
#include <random>

#include "base/collectives.h"
#include "base/disjoint_sets.h"

namespace pachinko {
namespace {

/// Joins the block's inner unknowns that are in use, and returns one of them, or -1.
int join_unknowns(const BlockSum::Part& part, const std::vector<bool>& is_used,
                  DisjointSets& sets) {
  int any = -1;
  for (const int first : std::span(part.unknowns, part.n_inner))
    for (int i = first; i < first + part.components; ++i)
      if (is_used[i]) {
        any = any < 0 ? i : any;
        sets.join(i, any);
      }
  return any;
}

/// As its size, its components, the global numbers of its unknowns, and its terms.
void append_inner_terms(const Layout& layout, const BlockSum::Part& part, Values& parcel) {
  parcel.push_back(part.n_inner);
  parcel.push_back(part.components);
  for (const int i : std::span(part.unknowns, part.n_inner))
    parcel.push_back(static_cast<double>(layout.global(i)));
  for (int i = 0; i < part.n_inner; ++i)
    parcel.insert(parcel.end(), part.row(i), part.row(i) + part.n_inner);
}

/// Calls visit(rows, terms, components) for each block.
template <typename Visit>
void for_each_block(const std::vector<Values>& parcels, const Visit& visit) {
  for (const Values& parcel : parcels)
    for (std::span<const double> rest = parcel; !rest.empty();) {
      const auto n = static_cast<std::size_t>(rest[0]);
      visit(rest.subspan(2, n), rest.subspan(2 + n, n * n), static_cast<int>(rest[1]));
      rest = rest.subspan(2 + n + n * n);
    }
}

/// Collective. Returns this rank's own parcel and those that were sent to it, in the order of their
/// senders, or nothing if some rank would get too much.
std::optional<std::vector<Values>> deliver(std::map<int, Values> parcels, double most,
                                           MPI_Comm comm) {
  std::map<int, Values> received;
  received[rank_in(comm)] = std::move(parcels[rank_in(comm)]);
  parcels.erase(rank_in(comm));
  std::vector<PetscMPIInt> targets;
  Values sizes;
  for (const auto& [rank, parcel] : parcels) {
    targets.push_back(rank);
    sizes.push_back(static_cast<double>(parcel.size()));
  }
  PetscMPIInt n_senders = 0;
  PetscMPIInt* senders = nullptr;
  double* their_sizes = nullptr;
  check(PetscCommBuildTwoSided(comm, 1, MPI_DOUBLE, static_cast<PetscMPIInt>(targets.size()),
                               targets.data(), sizes.data(), &n_senders, &senders, &their_sizes));
  std::map<int, double> expected;
  auto total = static_cast<double>(received[rank_in(comm)].size());
  for (int k = 0; k < n_senders; ++k)
    total += expected[senders[k]] = their_sizes[k];
  check(PetscFree(senders));
  check(PetscFree(their_sizes));
  if (on_any_rank(total > most, comm))
    return std::nullopt;

  constexpr int tag = 1;
  std::vector<MPI_Request> requests;
  for (const auto& [rank, size] : expected) {
    Values& parcel = received[rank] = Values(static_cast<std::size_t>(size));
    MPI_Irecv(parcel.data(), static_cast<int>(size), MPI_DOUBLE, rank, tag, comm,
              &requests.emplace_back());
  }
  for (const auto& [rank, parcel] : parcels)
    MPI_Isend(parcel.data(), static_cast<int>(parcel.size()), MPI_DOUBLE, rank, tag, comm,
              &requests.emplace_back());
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  std::vector<Values> result;
  for (auto& [rank, parcel] : received)
    result.push_back(std::move(parcel));
  return result;
}

}  // namespace

// Each unknown draws a lot that names its rank, and the least lot spreads through each part.
std::vector<int> home_of_each_block(const Jacobian& jacobian) {
  const Layout& layout = jacobian.layout();
  const int ranks = ranks_in(layout.comm());
  const std::vector<bool> is_used = inner_unknowns_in_use(jacobian.blocks(), jacobian.scale());
  DisjointSets sets(layout.n_local());
  std::vector<int> members;
  for (const BlockSum::Part& part : jacobian.blocks().parts())
    members.push_back(join_unknowns(part, is_used, sets));

  std::minstd_rand random(rank_in(layout.comm()) + 1);
  Values lots(layout.n_local(), std::numeric_limits<double>::infinity());
  const auto offer = [&](int i, double lot) {
    double& least = lots[sets.root(i)];
    return std::exchange(least, std::min(least, lot)) > lot;
  };
  for (int i = 0; i < std::ssize(is_used); ++i)
    if (is_used[i])
      offer(i, static_cast<double>(random()) * ranks + rank_in(layout.comm()));
  const auto [borrowed, exchange] = Borrowed(layout, is_used);
  Values owned(layout.owned().size());
  Values copies(borrowed.size());
  for (bool has_changed = true; on_any_rank(has_changed, layout.comm());) {
    const auto lot_of = [&](int i) { return lots[sets.root(i)]; };
    std::ranges::transform(layout.owned(), owned.begin(), lot_of);
    std::ranges::transform(borrowed, copies.begin(), lot_of);
    exchange.reduce(copies.data(), owned.data(), MPI_MIN);
    exchange.fetch(owned.data(), copies.data());
    has_changed = false;
    for (std::size_t k = 0; k < owned.size(); ++k)
      has_changed = offer(layout.owned()[k], owned[k]) || has_changed;
    for (std::size_t k = 0; k < copies.size(); ++k)
      has_changed = offer(borrowed[k], copies[k]) || has_changed;
  }
  std::vector<int> homes(members.size());
  std::ranges::transform(members, homes.begin(), [&](int i) {
    return i < 0 ? -1 : static_cast<int>(static_cast<long>(lots[sets.root(i)]) % ranks);
  });
  return homes;
}

std::optional<GatheredComponents> gather_components(const Jacobian& jacobian, double most_terms) {
  const std::vector<int> homes = home_of_each_block(jacobian);
  std::map<int, Values> parcels;
  for (std::size_t p = 0; p < homes.size(); ++p)
    if (homes[p] >= 0)
      append_inner_terms(jacobian.layout(), jacobian.blocks().parts()[p], parcels[homes[p]]);
  const auto received = deliver(std::move(parcels), most_terms, jacobian.layout().comm());
  if (!received)
    return std::nullopt;

  std::vector<PetscInt> rows;
  for_each_block(*received, [&](std::span<const double> firsts, auto, int components) {
    for (const double first : firsts)
      for (int d = 0; d < components; ++d)
        rows.push_back(static_cast<PetscInt>(first) + d);
  });
  std::ranges::sort(rows);
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  BlockSum blocks(rows.size());
  std::vector<int> unknowns;
  for_each_block(*received, [&](std::span<const double> firsts, auto terms, int components) {
    unknowns.resize(firsts.size());
    std::ranges::transform(firsts, unknowns.begin(), [&](double row) {
      return std::ranges::lower_bound(rows, static_cast<PetscInt>(row)) - rows.begin();
    });
    blocks.add(unknowns, terms, components);
  });
  return GatheredComponents{std::move(rows), std::move(blocks)};
}

}  // namespace pachinko
