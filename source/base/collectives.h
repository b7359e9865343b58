#pragma once

#include <mpi.h>

#include <span>
#include <vector>

namespace pachinko {

inline int rank_in(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

inline int ranks_in(MPI_Comm comm) {
  int size = 1;
  MPI_Comm_size(comm, &size);
  return size;
}

inline void reduce_in_place(std::span<double> values, MPI_Op operation, MPI_Comm comm) {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, operation,
                comm);
}

inline double reduced(double value, MPI_Op operation, MPI_Comm comm) {
  reduce_in_place({&value, 1}, operation, comm);
  return value;
}

inline bool on_any_rank(bool condition, MPI_Comm comm) {
  return reduced(condition ? 1 : 0, MPI_MAX, comm) > 0;
}

/// Where each rank's items begin when all ranks' are laid end to end, and then their total.
inline std::vector<long> offsets_by_rank(long count, MPI_Comm comm) {
  std::vector<long> offsets(ranks_in(comm) + 1);
  MPI_Allgather(&count, 1, MPI_LONG, &offsets[1], 1, MPI_LONG, comm);
  for (std::size_t r = 1; r < offsets.size(); ++r)
    offsets[r] += offsets[r - 1];
  return offsets;
}

}  // namespace pachinko
