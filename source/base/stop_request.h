#pragma once

#include <mpi.h>

#include <filesystem>
#include <optional>
#include <string>

namespace pachinko {

/// Wall-clock seconds since the library was loaded.
double seconds_since_start();

/// Watches for the user's or a batch system's wish that the run should end.
///
/// While one exists, SIGTERM, SIGUSR1 and the first SIGINT are noted instead of ending the process.
/// Several may exist at once, and all see a signal.
class StopRequest {
 public:
  /// A stop file that is there already counts only once it is touched again, so an old one does not
  /// stop a resumed run. The limit is on seconds_since_start().
  StopRequest(std::filesystem::path stop_file, std::optional<double> wall_time_limit,
              MPI_Comm comm);
  StopRequest(const StopRequest&) = delete;
  StopRequest& operator=(const StopRequest&) = delete;
  ~StopRequest();

  /// Collective; call it after each step. If the run should end, gives the reason as a clause, such
  /// as "a signal asked to stop". The limit is reached when one more step as long as the latest
  /// would pass it.
  std::optional<std::string> check();

 private:
  std::filesystem::path stop_file_;
  std::optional<std::filesystem::file_time_type> stale_file_time_;
  std::optional<double> wall_time_limit_;
  double previous_check_;
  MPI_Comm comm_;
};

}  // namespace pachinko
