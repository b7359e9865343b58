#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <string>

namespace pachinko {

/// Each step frees its matrix and factors and allocates them again. This keeps their pages in the
/// process, since faulting them in anew can take half the step.
void keep_freed_memory();

/// The most bytes that this process has held in memory so far.
std::uint64_t peak_memory();

/// Collective. The bytes that each rank can still allocate: its share of what its machine and
/// control group have free, within its own resource limits. All ranks get the smallest figure.
std::uint64_t available_memory(MPI_Comm comm);

/// The bytes free for all processes of this control group, from /proc and /sys under `root`.
std::uint64_t free_machine_memory(const std::filesystem::path& root = "/");

/// "640 MB", "1.5 GB".
std::string format_bytes(double bytes);

}  // namespace pachinko
