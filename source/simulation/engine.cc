#include "simulation/engine.h"

#include <functional>
#include <utility>

#include "simulation/checkpoint_state.h"
#include "simulation/pictures.h"
#include "simulation/stepper.h"
#include "simulation/traffic.h"

namespace pachinko {
namespace {

/// Until the first step, a mesh that is too large is the input's fault.
void before_first_step(const std::function<void()>& work) {
  try {
    work();
  } catch (const ForestIsFull& error) {
    throw InputError(error.what());
  }
}

template <int dim>
class EngineIn : public Engine {
 public:
  EngineIn(Settings settings, MPI_Comm comm)
      : state_(std::move(settings), comm), stepper_(state_, timings_) {}

  void prepare() override {
    before_first_step([this] { stepper_.prepare(); });
    notices_ = state_.conditions->warnings();
  }

  void start() override {
    before_first_step([this] { stepper_.start(); });
  }

  void save(Checkpoint checkpoint, CheckpointStore& store) override {
    const Timings::Scope timer(timings_, "checkpoint");
    const std::string own_cells = save_state(state_, checkpoint);
    store.write(checkpoint, own_cells);
  }

  void restore(const Checkpoint& checkpoint) override {
    const Timings::Scope timer(timings_, "checkpoint");
    restore_state(checkpoint, state_);
  }

  void step(double latest) override {
    stepper_.step(latest);
    for (std::string& message : report_clogs(state_))
      notices_.push_back(std::move(message));
  }

  bool finished() const override { return state_.time() >= state_.settings.time.end_time; }

  ProblemSize size() const override {
    const auto imbalance = [this](double load) {
      return reduced(load, MPI_MAX, state_.comm) * ranks_in(state_.comm) /
             reduced(load, MPI_SUM, state_.comm);
    };
    return {state_.forest->n_cells(),
            state_.coarse_mesh.cells.size(),
            state_.progression.statistics.unknowns,
            particle_count(),
            imbalance(state_.mesh->n_owned()),
            imbalance(stepper_.local_cost())};
  }

  std::size_t particle_count() const override {
    return state_.solids.size() + state_.waiting.size();
  }

  double replicated_bytes() const override {
    // Ours, deal.II's and p4est's copies of a coarse cell, with its faces and vertices.
    constexpr std::size_t per_coarse_cell = dim == 2 ? 600 : 2500;
    // A node's place, its displacement and velocity at four times, and as much again in a step.
    constexpr std::size_t per_solid_node = 18 * sizeof(Vec<dim>);
    std::size_t bytes = per_coarse_cell * state_.coarse_mesh.cells.size();
    for (const auto* solids : {&state_.solids, &state_.waiting})
      for (const Solid<dim>& solid : *solids)
        bytes += sizeof(solid) + per_solid_node * solid.mesh().nodes.size();
    return static_cast<double>(bytes);
  }

  std::vector<std::string> take_notices() override { return std::exchange(notices_, {}); }

  Scene scene() const override { return scene_of(state_); }
  StepStatistics statistics() const override { return state_.progression.statistics; }
  const Timings& timings() const override { return timings_; }

  std::vector<ParticleState> particles() const override {
    const std::vector<double> gaps = present_gaps(state_);
    std::vector<ParticleState> result;
    for (std::size_t s = 0; s < gaps.size(); ++s) {
      result.push_back(state_.solids[s].state());
      result.back().gap = gaps[s];
    }
    return result;
  }

  std::vector<Departure> departures() const override { return state_.progression.departures; }

  std::vector<Polyline> particle_outlines() const override {
    std::vector<Polyline> result;
    for (const Solid<dim>& solid : state_.solids)
      result.push_back(solid.surface(solid.now().pose).outline());
    return result;
  }

  FlowState flow() const override { return state_.progression.flow; }
  std::vector<BoundaryState> boundaries() const override { return state_.progression.boundaries; }

  std::vector<FlowSample> sample(const std::vector<Vector3>& points) const override {
    return samples_of(state_, points);
  }

  Patches fluid_patches() const override { return fluid_patches_of(state_); }
  Patches particle_patches() const override { return particle_patches_of(state_); }

 private:
  Timings timings_;
  State<dim> state_;
  Stepper<dim> stepper_;
  std::vector<std::string> notices_;
};

}  // namespace

std::unique_ptr<Engine> make_engine(Settings settings, MPI_Comm comm) {
  if (settings.dimension == 2)
    return std::make_unique<EngineIn<2>>(std::move(settings), comm);
  return std::make_unique<EngineIn<3>>(std::move(settings), comm);
}

}  // namespace pachinko
