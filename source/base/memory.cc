#include "base/memory.h"

#include <sys/resource.h>
#ifdef __GLIBC__
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>

#include "base/text.h"

namespace pachinko {
namespace {

constexpr std::uint64_t no_memory_limit = std::numeric_limits<std::int64_t>::max();
constexpr std::uint64_t kibibyte = 1024;

/// The number after `label` at the start of a line.
std::optional<std::uint64_t> read_figure(const std::filesystem::path& file,
                                         const std::string& label = "") {
  std::ifstream stream(file);
  for (std::string line; std::getline(stream, line);)
    if (std::uint64_t figure = 0;
        line.starts_with(label) && std::istringstream(line.substr(label.size())) >> figure)
      return figure;
  return std::nullopt;
}

std::uint64_t room_below(std::uint64_t limit, std::uint64_t used) {
  return limit - std::min(limit, used);
}

/// The least room in the group and those above it. Cached files do not count as used.
std::uint64_t room_in_control_group(const std::filesystem::path& mount, std::filesystem::path group,
                                    const char* limit_file, const char* used_label) {
  std::uint64_t room = no_memory_limit;
  for (;; group = group.parent_path()) {
    if (const auto limit = read_figure(mount / group / limit_file))
      room = std::min(
          room,
          room_below(*limit, read_figure(mount / group / "memory.stat", used_label).value_or(0)));
    if (group.empty())
      return room;
  }
}

std::uint64_t room_in_resource_limits() {
  std::uint64_t room = no_memory_limit;
  for (const auto& [resource, label] :
       {std::pair{RLIMIT_AS, "VmSize:"}, std::pair{RLIMIT_DATA, "VmData:"}})
    if (rlimit limit{}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      room = std::min(room,
                      room_below(limit.rlim_cur,
                                 kibibyte * read_figure("/proc/self/status", label).value_or(0)));
  return room;
}

#ifdef __GLIBC__
/// Room at the top of the heap that is marked for huge pages, which save a tenth of a step. Only a
/// range that exists can be marked, and it takes no memory until it is used.
std::size_t heap_reserve = 0;

void reserve_huge_pages() {
  if (heap_reserve == 0)
    return;
  char* const start = static_cast<char*>(sbrk(0));
  void* volatile block = std::malloc(heap_reserve);
  std::free(block);
  char* const end = static_cast<char*>(sbrk(0));
  const auto page = static_cast<std::uintptr_t>(getpagesize());
  char* const first_page = start - reinterpret_cast<std::uintptr_t>(start) % page;
  madvise(first_page, end - first_page, MADV_HUGEPAGE);
}
#endif

}  // namespace

void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  constexpr std::uint64_t strict_accounting = 2;
  std::uint64_t overcommit = strict_accounting;
  std::ifstream("/proc/sys/vm/overcommit_memory") >> overcommit;
  if (overcommit != strict_accounting && room_in_resource_limits() == no_memory_limit)
    heap_reserve = std::min<std::uint64_t>(free_machine_memory() / 2, std::uint64_t{1} << 33U);
  reserve_huge_pages();
#endif
}

std::uint64_t peak_memory() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return kibibyte * static_cast<std::uint64_t>(usage.ru_maxrss);
}

std::uint64_t free_machine_memory(const std::filesystem::path& root) {
  const auto free_kibibytes = read_figure(root / "proc/meminfo", "MemAvailable:");
  std::uint64_t room = free_kibibytes ? kibibyte * *free_kibibytes : no_memory_limit;
  const std::filesystem::path mount = root / "sys/fs/cgroup";
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> fields = split(line, ':');
    if (fields.size() != 3)
      continue;
    const std::filesystem::path group = std::filesystem::path(fields[2]).relative_path();
    if (fields[1].empty())  // Version 2
      room = std::min(room, room_in_control_group(mount, group, "memory.max", "anon "));
    else if (fields[1] == "memory")
      room = std::min(room, room_in_control_group(mount / "memory", group, "memory.limit_in_bytes",
                                                  "total_rss "));
  }
  return room;
}

std::uint64_t available_memory(MPI_Comm comm) {
#ifdef __GLIBC__
  malloc_trim(0);  // What an earlier simulation has freed is available too.
  reserve_huge_pages();
#endif
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  int n_sharing = 1;
  MPI_Comm_size(machine, &n_sharing);
  MPI_Comm_free(&machine);
  std::uint64_t room = std::min(free_machine_memory() / n_sharing, room_in_resource_limits());
  MPI_Allreduce(MPI_IN_PLACE, &room, 1, MPI_UINT64_T, MPI_MIN, comm);
  return room;
}

std::string format_bytes(double bytes) {
  if (bytes < 999.5e6)
    return format_number(bytes / 1e6, 3) + " MB";
  return bytes < 999.5e9 ? format_number(bytes / 1e9, 3) + " GB"
                         : format_number(bytes / 1e12, 3) + " TB";
}

}  // namespace pachinko
