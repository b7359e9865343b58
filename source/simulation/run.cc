#include "simulation/run.h"

#include <iostream>

#include "base/progress.h"
#include "base/text.h"
#include "output/recorder.h"
#include "pachinko/errors.h"
#include "simulation/engine.h"

namespace pachinko {
namespace {

void run(const CommandLine& line, const Input& input, MPI_Comm comm) {
  Settings settings;
  OutputSettings output;
  input.read([&](const Section& root) {
    settings = read_settings(root, comm);
    output = read_output(root, settings.dimension);
  });
  if (output.interval.value_or(0) > 0)
    settings.time.stop_interval = output.interval;
  const auto engine = make_engine(settings, comm);
  engine->prepare();
  if (line.validate)
    return;

  Recorder recorder(output, input.used_values(),
                    line.overwrite ? OutputMode::overwrite : OutputMode::fresh, comm);
  Progress progress(std::cout, comm);
  try {
    engine->start();
    recorder.record(*engine);
    while (!engine->finished()) {
      engine->step();
      recorder.record(*engine);
      const double time = engine->statistics().time;
      progress.update(time / settings.time.end_time, "t = " + format_number(time, 4));
    }
  } catch (const RunError& error) {
    recorder.finish(*engine, RunStatus::failed, error.what());
    throw;
  }
  recorder.finish(*engine, RunStatus::completed);
}

}  // namespace

Driver simulation_driver() {
  return {
      "pachinko", "Simulates particles that a fluid carries past walls and pillars.",
      [](const Section& root) { read_output(root, read_settings(root, MPI_COMM_SELF).dimension); },
      run};
}

}  // namespace pachinko
