#pragma once

#include <mpi.h>

#include <functional>
#include <optional>
#include <ostream>
#include <string>

#include "base/stop_request.h"

namespace pachinko {

/// "42 s", "3 min 20 s", "2 h 5 min", "3 d 4 h".
std::string format_duration(double seconds);

/// Prints a line such as " 42 %  t = 1.2  (3 min 20 s left)" on rank 0: every 3 s at first, and
/// every minute in a long run. Lines are whole, since under mpirun a log file looks like a
/// terminal.
class Progress {
 public:
  Progress(std::ostream& out, MPI_Comm comm, std::function<double()> clock = seconds_since_start);

  /// Does not communicate. The pace is measured from the first call, so a resumed run may start at
  /// any fraction.
  void update(double fraction_done, const std::string& detail);

 private:
  std::ostream* out_ = nullptr;
  std::function<double()> clock_;
  std::optional<double> first_fraction_;
  double first_time_ = 0;
  double printed_time_ = 0;
};

}  // namespace pachinko
