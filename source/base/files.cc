#include "base/files.h"

#include <fcntl.h>
#include <pwd.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <system_error>

#include "base/encoding.h"
#include "base/step_failure.h"

namespace pachinko {
namespace {

std::string last_system_error() { return std::generic_category().message(errno); }

std::string read_local_file(const std::filesystem::path& path, std::size_t most_bytes) {
  if (const std::string reason = why_not_a_file(path); !reason.empty())
    throw InputError("'" + path.string() + "' " + reason + ". Give the path of a file.");
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  if (!error && size > most_bytes)
    throw InputError("'" + path.string() + "' is larger than the limit of " +
                     std::to_string(most_bytes / mebibyte) + " MiB. Is it the right file?");
  std::string bytes(error ? 0 : size, '\0');
  std::ifstream stream(path, std::ios::binary);
  if (error || !stream.read(bytes.data(), static_cast<std::streamsize>(bytes.size())))
    throw InputError("'" + path.string() + "' cannot be read (" + last_system_error() +
                     "). Check its permissions.");
  return bytes;
}

bool write_and_sync(int descriptor, std::string_view contents) {
  while (!contents.empty()) {
    const ssize_t written = write(descriptor, contents.data(), contents.size());
    if (written < 0 && errno != EINTR)
      return false;
    contents.remove_prefix(std::max<ssize_t>(written, 0));
  }
  return fsync(descriptor) == 0 || errno == EINVAL;  // Some file systems cannot sync.
}

}  // namespace

void broadcast_text(std::string& text, MPI_Comm comm, int root) {
  std::uint64_t size = text.size();
  MPI_Bcast(&size, 1, MPI_UINT64_T, root, comm);
  text.resize(size);
  constexpr std::uint64_t piece = 1024 * mebibyte;  // MPI counts are ints.
  for (std::uint64_t done = 0; done < size; done += piece)
    MPI_Bcast(text.data() + done, static_cast<int>(std::min(piece, size - done)), MPI_CHAR, root,
              comm);
}

void on_all_ranks(MPI_Comm comm, const std::function<void()>& work) {
  std::string failure;  // A letter for its kind, then the message.
  try {
    work();
  } catch (const InputError& error) {
    failure = std::string("I") + error.what();
  } catch (const StepFailure& error) {
    failure = std::string("S") + error.what();
  } catch (const RunError& error) {
    failure = std::string("R") + error.what();
  }
  int rank = 0;
  int n_ranks = 0;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &n_ranks);
  int first_failed = failure.empty() ? n_ranks : rank;
  MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, comm);
  if (first_failed == n_ranks)
    return;
  broadcast_text(failure, comm, first_failed);
  if (failure.front() == 'I')
    throw InputError(failure.substr(1));
  if (failure.front() == 'S')
    throw StepFailure(failure.substr(1));
  throw RunError(failure.substr(1));
}

void on_first_rank(MPI_Comm comm, const std::function<void()>& work) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  on_all_ranks(comm, [&] {
    if (rank == 0)
      work();
  });
}

std::filesystem::path with_home_folder(const std::string& path) {
  if (!path.starts_with('~'))
    return path;
  const std::size_t end = std::min(path.find_first_of("/\\"), path.size());
  const std::string user = path.substr(1, end - 1);
  const char* home = user.empty() ? std::getenv("HOME") : nullptr;
  if (home == nullptr || *home == '\0') {
    const passwd* const account = user.empty() ? getpwuid(getuid()) : getpwnam(user.c_str());
    if (account == nullptr)
      return path;
    home = account->pw_dir;
  }
  return end == path.size() ? home : home + ("/" + path.substr(end + 1));
}

std::string why_not_a_file(const std::filesystem::path& path) {
  using std::filesystem::file_type;
  std::error_code error;
  switch (std::filesystem::status(path, error).type()) {
    case file_type::regular:
      return "";
    case file_type::not_found:
      return "does not exist";
    case file_type::directory:
      return "is a folder";
    case file_type::none:
      return "cannot be reached (" + error.message() + ")";
    default:
      return "is a pipe, socket or device";
  }
}

std::string read_bytes(const std::filesystem::path& path, MPI_Comm comm, std::size_t most_bytes) {
  std::string bytes;
  on_first_rank(comm, [&] { bytes = read_local_file(path, most_bytes); });
  broadcast_text(bytes, comm);
  return bytes;
}

std::string read_text(const std::filesystem::path& path, MPI_Comm comm, std::size_t most_bytes) {
  return decode_text(read_bytes(path, comm, most_bytes), path.string(), comm);
}

void write_atomically(const std::filesystem::path& path, const std::string& contents) {
  const std::string partial = path.string() + ".partial";
  std::string failure;
  const int descriptor = open(partial.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor < 0 || !write_and_sync(descriptor, contents))
    failure = last_system_error();
  if (descriptor >= 0 && close(descriptor) != 0 && failure.empty())
    failure = last_system_error();
  if (failure.empty() && rename(partial.c_str(), path.c_str()) != 0)
    failure = last_system_error();
  if (failure.empty())
    return;
  unlink(partial.c_str());
  throw RunError("Cannot write '" + path.string() + "': " + failure +
                 ". Check that the folder is writable and that the disk has room.");
}

}  // namespace pachinko
