#include "base/progress.h"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <utility>

namespace pachinko {

std::string format_duration(double seconds) {
  const long whole = std::lround(std::clamp(seconds, 0.0, 1e12));
  const auto two_units = [](long large, const char* large_unit, long small,
                            const char* small_unit) {
    return std::to_string(large) + large_unit + std::to_string(small) + small_unit;
  };
  if (whole < 60)
    return std::to_string(whole) + " s";
  if (whole < 3600)
    return two_units(whole / 60, " min ", whole % 60, " s");
  if (whole < 86400)
    return two_units(whole / 3600, " h ", whole / 60 % 60, " min");
  return two_units(whole / 86400, " d ", whole / 3600 % 24, " h");
}

Progress::Progress(std::ostream& out, MPI_Comm comm, std::function<double()> clock)
    : clock_(std::move(clock)) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  if (rank == 0)
    out_ = &out;
}

void Progress::update(double fraction_done, const std::string& detail) {
  const double now = clock_();
  const double fraction = std::isfinite(fraction_done) ? std::clamp(fraction_done, 0.0, 1.0) : 0;
  if (!first_fraction_) {
    first_fraction_ = fraction;
    first_time_ = printed_time_ = now;
  }
  const double elapsed = now - first_time_;
  if (out_ == nullptr || now - printed_time_ < std::clamp(elapsed / 10, 3.0, 60.0))
    return;
  printed_time_ = now;
  *out_ << std::setw(3) << static_cast<int>(100 * fraction) << " %  " << detail;
  if (fraction > *first_fraction_ && fraction < 1)
    *out_ << "  (" << format_duration(elapsed * (1 - fraction) / (fraction - *first_fraction_))
          << " left)";
  *out_ << '\n' << std::flush;
}

}  // namespace pachinko
