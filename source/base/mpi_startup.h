#pragma once

namespace pachinko {

/// Call before MPI starts. Where all ranks share one machine and the user has not configured Open
/// MPI, spares it the search for network hardware and the helper process of a run without mpirun.
void shorten_mpi_startup();

/// Whether this process is rank 0 or alone, as far as its launcher tells before MPI starts.
bool is_launched_first();

/// Keeps a threaded OpenBLAS to one thread a rank, unless the user has asked for more.
void limit_blas_threads();

}  // namespace pachinko
