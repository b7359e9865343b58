#pragma once

#include <mpi.h>

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "pachinko/parameters.h"

namespace pachinko {

/// A whole parameter file, with its includes and overrides.
class Input {
 public:
  /// Collective. Overrides have the form `Section/Key=value`.
  static Input from_file(const std::filesystem::path& path,
                         const std::vector<std::string>& overrides, MPI_Comm comm);

  static Input from_text(const std::string& text, const std::vector<std::string>& overrides = {});

  /// An empty input whose sections answer is_template().
  static Input for_template();

  /// An unread copy with further overrides. Messages name `origin` as their place.
  Input with(const std::vector<std::string>& overrides, const std::string& origin) const;

  Section root() const;

  /// Throws an InputError for the first key or subsection that nothing has read.
  void check_all_read() const;

  /// Every key that was read, with the value used, as a parameter file that repeats the run.
  std::string used_values() const;

  /// The same with each key's documentation, for `--template`.
  std::string documented_values() const;

  /// The keys as Markdown tables, for the manual.
  std::string reference_manual() const;

 private:
  explicit Input(std::shared_ptr<Section::Node> root);

  std::shared_ptr<Section::Node> root_;
};

}  // namespace pachinko
