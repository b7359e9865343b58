#include "checkpoint/checkpoint.h"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <set>

#include "base/collectives.h"
#include "base/files.h"
#include "base/scratch_folder.h"
#include "checkpoint/format.h"
#include "checkpoint/stored_state.h"
#include "simulation/case.h"
#include "simulation/engine.h"
#include "simulation/mesh_budget.h"
#include "simulation/state.h"

namespace pachinko {
namespace {

struct OldRecord {
  int count = 0;
  std::vector<bool> flags;
};

struct NewRecord {
  std::optional<double> added = 7;
  int count = 0;
};

}  // namespace

template <>
struct Stored<OldRecord> {
  static void fields(auto& field, auto& record) {
    field("count", record.count);
    field("flags", record.flags);
  }
};

template <>
struct Stored<NewRecord> {
  static void fields(auto& field, auto& record) {
    field("added", record.added);
    field("count", record.count);
  }
};

namespace {

using namespace std::string_literals;

TEST(CheckpointFormat, NumbersHaveTheirLowestByteFirst) {
  EXPECT_EQ(encoded(258U), "\2\1\0\0\0\0\0\0"s);
  EXPECT_EQ(encoded(-1), std::string(8, '\xff'));
  EXPECT_EQ(encoded(1.0), "\0\0\0\0\0\0\xf0\x3f"s);
  EXPECT_EQ(encoded("ab"s), "\2\0\0\0\0\0\0\0ab"s);
}

TEST(CheckpointFormat, FieldsMayBeAddedAndDropped) {
  const std::string bytes = encoded(OldRecord{-3, {true, false}});
  EXPECT_EQ(decoded<OldRecord>(bytes).flags, std::vector({true, false}));
  EXPECT_EQ(decoded<NewRecord>(bytes).count, -3);
  EXPECT_EQ(decoded<NewRecord>(bytes).added, 7);
  EXPECT_EQ(decoded<OldRecord>(encoded(NewRecord{1, 5})).count, 5);
  for (std::size_t size = 0; size < bytes.size(); ++size)
    EXPECT_THROW(decoded<OldRecord>(bytes.substr(0, size)), DamagedCheckpoint);
}

TEST(CheckpointFormat, TheChecksumIsTheStandardCrc32) {
  const ScratchFolder folder;
  EXPECT_EQ(digest_of_file(folder.write("digits", "123456789")), (Digest{9, 0xCBF43926}));
}

TEST(CheckpointInput, ReleasesMayAddKeysAndChangeDefaults) {
  const std::vector<KeptKey> before{{"Fluid/Dropped", "1", true}, {"Mesh/Grading", "2", true}};
  EXPECT_NO_THROW(
      refuse_changes(before, {{"Fluid/Added", "1", true}, {"Mesh/Grading", "3", true}}));
  EXPECT_NO_THROW(refuse_changes(before, {{"Mesh/Grading", "2", false}}));
  EXPECT_TRUE(is_refused(
      [&] {
        refuse_changes(before, {{"Fluid/Added", "2", false}});
      },
      "Fluid/Added is new"));
  EXPECT_TRUE(is_refused(
      [&] {
        refuse_changes({{"Particles/a/Radius", "2", false}}, before);
      },
      "Particles/a/Radius is gone"));
}

const std::string channel = R"(set Accuracy = draft
subsection Geometry
  subsection Box
    set Periodic = x
  end
end
subsection Time
  set End time = 1
end
)";

const std::vector<std::string> soft_discs{"Fluid/Density=1",
                                          "Fluid/Driving force=8, 0",
                                          "Particles/a/Radius=0.12",
                                          "Particles/a/Material=neo-Hookean",
                                          "Particles/a/Shear modulus=50",
                                          "Particles/a/Region=0.9, 0.3; 1, 0.4",
                                          "Particles/a/Size spread=0.1",
                                          "Particles/late/Radius=0.1",
                                          "Particles/late/Center=0.5, 0.7",
                                          "Particles/late/Release time=0.004",
                                          "Time/Time step=0.001"};

std::unique_ptr<Engine> engine_for(std::vector<std::string> overrides, MPI_Comm comm,
                                   const std::vector<std::string>& further = {}) {
  overrides.insert(overrides.end(), further.begin(), further.end());
  return make_engine(read_case(Input::from_text(channel, overrides), comm).settings, comm);
}

/// The folder of the first rank.
std::filesystem::path shared(const ScratchFolder& folder) {
  std::string path = folder.path();
  broadcast_text(path, MPI_COMM_WORLD);
  return path;
}

void expect_same(const Engine& left, const Engine& right, double tolerance) {
  EXPECT_EQ(left.size().cells, right.size().cells);
  EXPECT_EQ(left.scene().contact_gap, right.scene().contact_gap);
  const auto particles = left.particles();
  const auto others = right.particles();
  ASSERT_EQ(particles.size(), others.size());
  for (std::size_t k = 0; k < particles.size(); ++k) {
    EXPECT_EQ(particles[k].name, others[k].name);
    EXPECT_NEAR(particles[k].deformation, others[k].deformation, tolerance);
    for (int d = 0; d < 3; ++d) {
      EXPECT_NEAR(particles[k].position[d], others[k].position[d], tolerance);
      EXPECT_NEAR(particles[k].velocity[d], others[k].velocity[d], tolerance);
    }
  }
  std::vector<Vector3> points;
  for (int k = 1; k < 200; ++k)
    points.push_back({std::fmod(k * 0.618, 1), k / 200., std::fmod(k * 0.414, 1)});
  const auto flow = left.sample(points);
  const auto other_flow = right.sample(points);
  for (std::size_t k = 0; k < points.size(); ++k)
    EXPECT_NEAR(flow[k].velocity[0], other_flow[k].velocity[0], tolerance);
}

/// Saves on all ranks after three steps, restores on `comm`, and takes `steps` more with both.
void expect_repeated(const std::vector<std::string>& overrides, MPI_Comm comm, int steps,
                     const std::vector<std::string>& changes = {}) {
  const ScratchFolder folder;
  const std::filesystem::path directory = shared(folder);
  const auto unbroken = engine_for(overrides, MPI_COMM_WORLD);
  unbroken->prepare();
  for (int step = 0; step < 3 && steps > 0; ++step)
    unbroken->step();
  CheckpointStore store(directory, MPI_COMM_WORLD);
  save_engine(*unbroken, {}, store);
  const std::filesystem::directory_iterator files(directory / "checkpoints" / "checkpoint_1");
  EXPECT_EQ(std::distance(files, {}), 2) << "the state, and one file of all ranks' cells";

  const auto resumed = engine_for(overrides, comm, changes);
  restore_engine(CheckpointStore(directory, comm).find_latest().value(), *resumed);
  expect_same(*unbroken, *resumed, 1e-14);
  for (int step = 0; step < steps; ++step) {
    unbroken->step();
    resumed->step();
  }
  expect_same(*unbroken, *resumed, comm == MPI_COMM_WORLD ? 1e-11 : 1e-7);
}

// The ranks may part the cells anew, which moves a solution within the solver's tolerance.
TEST(ParallelCheckpoint, ARunGoesOnAsIfUnbroken) {
  auto overrides = soft_discs;
  overrides.emplace_back("Solver/Tolerance=1e-11");
  expect_repeated(overrides, MPI_COMM_WORLD, 2);
}

TEST(ParallelCheckpoint, ThePapersSchemeGoesOnOnOneRank) {
  auto overrides = soft_discs;
  overrides.insert(overrides.end(),
                   {"Discretization/Element=Q1Q1", "Time/Scheme=backward Euler",
                    "Discretization/Coupling=quadrature", "Mesh/Particle cell size=0.04"});
  expect_repeated(overrides, MPI_COMM_SELF, 1);
}

TEST(ParallelCheckpoint, A3DMeshComesBackOnOneRank) {
  expect_repeated({"Dimension=3", "Fluid/Initial velocity=sin(6 * y) * z; 0; 0",
                   "Particles/a/Radius=0.15", "Particles/a/Center=0.05, 0.4, 0.5"},
                  MPI_COMM_SELF, 0);
}

TEST(Checkpoint, AutomaticChoicesComeFromTheCheckpoint) {
  // These stand for a later release that would choose otherwise.
  expect_repeated(soft_discs, MPI_COMM_WORLD, 2,
                  {"Mesh/Solid cell size=0.02", "Particles/a/Seed=5", "Contact/Gap=0.01"});
}

TEST(CheckpointStore, KeepsTwoAndNoticesAnyChangedByte) {
  const ScratchFolder folder;
  const std::filesystem::path root = folder.path() / "checkpoints";
  folder.write("checkpoints/checkpoint_1.partial/cells_7", "left by a killed run");
  folder.write("checkpoints/checkpoint_notes", "the user's");
  CheckpointStore store(folder.path(), MPI_COMM_SELF);
  EXPECT_FALSE(store.find_latest());
  for (Checkpoint checkpoint; checkpoint.time < 3; ++checkpoint.time)
    store.write(checkpoint, "cells");
  std::set<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(root))
    names.insert(entry.path().filename());
  EXPECT_EQ(names, std::set({"checkpoint_2"s, "checkpoint_3"s, "checkpoint_notes"s}));

  testing::internal::CaptureStderr();
  for (const std::string file :
       {"checkpoints/checkpoint_3/state", "checkpoints/checkpoint_3/cells_0"}) {
    const std::string whole = read_bytes(folder.path() / file, MPI_COMM_SELF);
    for (std::size_t at = 0; at < whole.size(); at += 3) {
      std::string changed = whole;
      changed[at] ^= 1;
      for (const std::string& damaged : {changed, whole.substr(0, at)}) {
        folder.write(file, damaged);
        EXPECT_EQ(store.find_latest().value().time, 1);
      }
    }
    folder.write(file, whole);
    EXPECT_EQ(store.find_latest().value().time, 2);
  }
  EXPECT_NE(testing::internal::GetCapturedStderr().find("is damaged"), std::string::npos);
}

/// One size everywhere.
struct EvenSize : SizeField<2> {
  double size(const Ball<2>&, double, std::span<const double>) const override { return 0x1p-14; }
  double cost(const Ball<2>&) const override { return 1; }
};

TEST(ParallelMeshBudget, CountsCellsWithoutMakingThem) {
  const Input input = Input::from_text(channel, {"Mesh/Cell size=0.25"});
  State<2> state(read_case(input, MPI_COMM_WORLD).settings, MPI_COMM_WORLD);
  state.plant_forest(make_coarse_mesh(state.domain, state.coarse_sizes(), MPI_COMM_WORLD));
  state.renumber();
  EXPECT_NO_THROW(check_refinement_fits(*state.mesh, EvenSize(), 1.001 * 0x1p28));
  EXPECT_THROW(check_refinement_fits(*state.mesh, EvenSize(), 0.999 * 0x1p28), MeshTooLarge);
}

}  // namespace
}  // namespace pachinko
