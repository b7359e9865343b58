#pragma once

#include <mpi.h>

#include <filesystem>
#include <string>
#include <vector>

namespace pachinko {

/// What becomes of an earlier run's results.
enum class OutputMode {
  fresh,      ///< They move to a numbered backup folder.
  overwrite,  ///< They are deleted.
  resume      ///< They stay.
};

/// What a run writes in its directory.
namespace output_name {
inline constexpr const char* particles = "particles.csv";
inline constexpr const char* statistics = "statistics.csv";
inline constexpr const char* departures = "departures.csv";
inline constexpr const char* outlines = "outlines.csv";
inline constexpr const char* fluid_series = "fluid.pvd";
inline constexpr const char* particle_series = "particles.pvd";
inline constexpr const char* parameters = "parameters.prm";
inline constexpr const char* report = "report.html";
inline constexpr const char* summary = "summary.json";
inline constexpr const char* frame_folder = "vtu";
/// Of this folder, the entries whose names begin with "checkpoint" count as the run's.
inline constexpr const char* checkpoint_folder = "checkpoints";
}  // namespace output_name

/// Collective. Creates the directory and clears it of an earlier run's results: those named above,
/// and the driver's own `further_results` (files or whole folders). Other files are never touched.
/// If it makes a backup folder, it says so on standard output.
void prepare_directory(const std::filesystem::path& directory, OutputMode mode, MPI_Comm comm,
                       const std::vector<std::string>& further_results = {});

}  // namespace pachinko
