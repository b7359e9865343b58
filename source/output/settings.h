#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "pachinko/parameters.h"
#include "pachinko/postprocessor.h"

namespace pachinko {

struct OutputSettings {
  std::filesystem::path directory = "output";
  std::optional<double> interval;             ///< Between ParaView frames; 0 for none.
  std::optional<double> checkpoint_interval;  ///< In simulated time; 0 for none.
  double wall_time_limit = 0;                 ///< In seconds; 0 for none.
  bool report = true;
  std::vector<Vector3> probes;
  std::vector<std::shared_ptr<const Postprocessor>> postprocessors;
};

/// Reads `Output/`. Plugins must be loaded by now.
OutputSettings read_output(const Section& root, unsigned dimension);

}  // namespace pachinko
