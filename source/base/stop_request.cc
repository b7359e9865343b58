#include "base/stop_request.h"

#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <utility>

namespace pachinko {
namespace {

const auto library_load_time = std::chrono::steady_clock::now();

constexpr std::array stop_signals = {SIGTERM, SIGINT, SIGUSR1};
std::array<struct sigaction, stop_signals.size()> previous_actions;
std::atomic<bool> was_signalled = false;
int n_stop_requests = 0;

void note_signal(int /*signal*/) { was_signalled = true; }

std::optional<std::filesystem::file_time_type> modification_time(
    const std::filesystem::path& file) {
  std::error_code missing;
  const auto time = std::filesystem::last_write_time(file, missing);
  return missing ? std::nullopt : std::optional(time);
}

}  // namespace

double seconds_since_start() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - library_load_time)
      .count();
}

StopRequest::StopRequest(std::filesystem::path stop_file, std::optional<double> wall_time_limit,
                         MPI_Comm comm)
    : stop_file_(std::move(stop_file)),
      stale_file_time_(modification_time(stop_file_)),
      wall_time_limit_(wall_time_limit),
      previous_check_(seconds_since_start()),
      comm_(comm) {
  if (n_stop_requests++ > 0)
    return;
  was_signalled = false;
  for (std::size_t i = 0; i < stop_signals.size(); ++i) {
    struct sigaction action {};
    action.sa_handler = note_signal;
    action.sa_flags = static_cast<int>(SA_RESTART | (stop_signals[i] == SIGINT ? SA_RESETHAND : 0));
    sigaction(stop_signals[i], &action, &previous_actions[i]);
  }
}

StopRequest::~StopRequest() {
  if (--n_stop_requests == 0)
    for (std::size_t i = 0; i < stop_signals.size(); ++i)
      sigaction(stop_signals[i], &previous_actions[i], nullptr);
}

std::optional<std::string> StopRequest::check() {
  enum Reason : int { none, time_limit, file, signal };
  int rank = 0;
  MPI_Comm_rank(comm_, &rank);
  const double now = seconds_since_start();
  const double latest_step = now - std::exchange(previous_check_, now);
  const auto file_time = rank == 0 ? modification_time(stop_file_) : std::nullopt;

  int reason = none;
  if (was_signalled)
    reason = signal;
  else if (file_time && file_time != stale_file_time_)
    reason = file;
  else if (wall_time_limit_ && now + latest_step >= *wall_time_limit_)
    reason = time_limit;
  MPI_Allreduce(MPI_IN_PLACE, &reason, 1, MPI_INT, MPI_MAX, comm_);

  switch (reason) {
    case signal:
      was_signalled = true;  // So that an enclosing request sees it on every rank.
      return "a signal asked to stop";
    case file:
      return "the stop file " + stop_file_.string() + " appeared";
    case time_limit:
      return "the wall-time limit was reached";
    default:
      return std::nullopt;
  }
}

}  // namespace pachinko
