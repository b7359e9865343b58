#include "output/directory.h"

#include <iostream>

#include "base/files.h"
#include "output/paraview.h"
#include "pachinko/errors.h"

namespace pachinko {
namespace {

namespace fs = std::filesystem;

/// Relative to the directory. Checkpoints come first: if clearing is cut short, none may be left to
/// resume from without its tables.
std::vector<fs::path> earlier_results(const fs::path& directory, std::vector<std::string> names) {
  using namespace output_name;
  std::vector<fs::path> results;
  const auto add_entries = [&](const fs::path& folder, const auto& is_ours) {
    if (fs::is_directory(directory / folder))
      for (const fs::directory_entry& entry : fs::directory_iterator(directory / folder))
        if (is_ours(entry.path().filename().string()))
          results.push_back(folder / entry.path().filename());
  };
  add_entries(checkpoint_folder, [](const auto& name) { return name.starts_with("checkpoint"); });
  add_entries(frame_folder, [](const auto& name) { return frame_of_file(name).has_value(); });
  names.insert(names.end(), {particles, statistics, departures, outlines, fluid_series,
                             particle_series, parameters, report, summary});
  for (const std::string& name : names)
    if (fs::exists(fs::symlink_status(directory / name)))
      results.emplace_back(name);
  return results;
}

void move_aside(const fs::path& directory, const std::vector<fs::path>& results) {
  fs::path backup;
  for (unsigned number = 1; backup.empty() || fs::exists(backup); ++number)
    backup = directory / ("backup_" + std::to_string(number));
  for (const fs::path& result : results) {
    fs::create_directories((backup / result).parent_path());
    fs::rename(directory / result, backup / result);
  }
  std::cout << "Moved the earlier results in " << directory.string() << " to " << backup.string()
            << ".\n"
            << std::flush;
}

void clear(const fs::path& directory, OutputMode mode, const std::vector<std::string>& further) {
  const std::vector<fs::path> results = earlier_results(directory, further);
  if (results.empty())
    return;
  // Every run begins with a summary. Without one, a particles.csv may well be the user's input.
  if (mode == OutputMode::overwrite && fs::exists(directory / output_name::summary))
    for (const fs::path& result : results)
      fs::remove_all(directory / result);
  else
    move_aside(directory, results);
  for (const char* folder : {output_name::frame_folder, output_name::checkpoint_folder})
    if (fs::is_directory(fs::symlink_status(directory / folder)) &&
        fs::is_empty(directory / folder))
      fs::remove(directory / folder);
}

}  // namespace

void prepare_directory(const fs::path& directory, OutputMode mode, MPI_Comm comm,
                       const std::vector<std::string>& further_results) {
  on_first_rank(comm, [&] {
    try {
      fs::create_directories(directory);
      if (mode != OutputMode::resume)
        clear(directory, mode, further_results);
    } catch (const fs::filesystem_error& error) {
      throw RunError("Cannot prepare the output folder " + directory.string() + ": " +
                     error.code().message() +
                     ". Set Output/Directory to a folder that you can write to.");
    }
  });
}

}  // namespace pachinko
