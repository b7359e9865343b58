#pragma once

#include "base/collectives.h"
#include "base/files.h"

// Work on items that every rank holds, of which each rank does an equal share. The work must not
// communicate, and the first item's failure is thrown on all ranks.

namespace pachinko {

/// Collective. Calls `work` once for each index below `count`.
inline void do_in_shares(std::size_t count, MPI_Comm comm,
                         const std::function<void(unsigned)>& work) {
  const auto share = share_of(count, comm);
  on_all_ranks(comm, [&] {
    for (unsigned i = share.first; i < share.second; ++i)
      work(i);
  });
}

/// Collective. What `find` gives for each index below `count`.
template <typename Find>
auto found_in_shares(std::size_t count, MPI_Comm comm, const Find& find) {
  std::vector<decltype(find(0U))> own;
  do_in_shares(count, comm, [&](unsigned i) { own.push_back(find(i)); });
  return concatenated(std::move(own), comm);
}

}  // namespace pachinko
