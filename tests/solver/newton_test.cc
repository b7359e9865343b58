#include "solver/newton.h"

#include <gtest/gtest.h>

#include <cmath>

#include "base/collectives.h"
#include "base/step_failure.h"
#include "solver/option.h"

namespace pachinko {
namespace {

/// Pairs of unknowns that do not act on each other. `terms` fills the block of pair k.
struct Pairs : NonlinearSystem {
  using PairTerms = std::function<void(int k, double a, double b, Block&)>;

  Pairs(int count, PairTerms pair_terms)
      : flow(2 * count, 0, {}, MPI_COMM_WORLD), terms(std::move(pair_terms)) {}

  SystemShape shape() const override { return {.ranks = ranks_in(MPI_COMM_WORLD)}; }
  const Layout& layout() const override { return numbering; }
  const std::vector<Role>& roles() const override { return all_free; }
  bool has_stiff_rows() const override { return is_stiff; }
  bool is_nearly_symmetric() const override { return claims_symmetry; }
  std::vector<bool> patch() const override { return {}; }
  std::optional<int> pinned_pressure() const override { return {}; }
  FlowApproximation approximation() const override { return {}; }
  double inertia() const override { return 0; }
  bool is_linear() const override { return true; }
  double automatic_tolerance() const override { return 1e-8; }
  std::unique_ptr<FlowOperator> make_operator() const override { return {}; }
  void assemble_around(FlowOperator&, const Values&, Assembly&) const override {}
  double magnitude(const Values&) const override { return size; }

  void assemble(const Values& x, Assembly& assembly) const override {
    Block block;
    for (int i = 0; i < flow.n_owned(); i += 2) {
      block.unknowns = {i, i + 1};
      assembly.open(block);
      terms(i / 2, x[i], x[i + 1], block);
      assembly.add(block);
    }
  }

  Values solve(double start) {
    Values x(numbering.n_local(), start);
    SolverCache cache;
    Timings timings;
    Newton(*this, settings, cache, timings, statistics).solve(x);
    return x;
  }

  FlowUnknowns flow;
  Layout numbering{flow, {}};
  std::vector<Role> all_free = std::vector<Role>(numbering.n_local(), Role::motion);
  PairTerms terms;
  SolverSettings settings;
  StepStatistics statistics;
  double size = 1;
  bool is_stiff = false;
  bool claims_symmetry = false;
};

/// Its root is (load, 2 load), and its symmetric part is singular.
Pairs::PairTerms skew_terms(double load) {
  return [load](int, double a, double b, Block& block) {
    block.residual = {a + 3 * b - 7 * load, b - a - load};
    block.jacobian = {1, 3, -1, 1};
  };
}

void logarithms(int, double a, double b, Block& block) {
  block.residual = {std::log(a), std::log(b)};
  block.jacobian = {1 / a, 0, 0, 1 / b};
}

template <typename Error>
std::string failure_of(Pairs& system, double start) {
  try {
    system.solve(start);
  } catch (const Error& error) {
    return error.what();
  }
  return "no failure";
}

TEST(ParallelNewton, SolvesAtAnyMagnitude) {
  for (const double load : {1e200, 1e-163, 1e-300, 1e-310}) {
    Pairs system(3, skew_terms(load));
    system.size = load;
    EXPECT_NEAR(system.solve(0)[1] / load, 2, 1e-8) << load;
  }
}

TEST(ParallelNewton, FallsBackFromTheSymmetricPartToTheWhole) {
  Pairs system(3, skew_terms(1));
  system.claims_symmetry = true;
  EXPECT_NEAR(system.solve(0)[1], 2, 1e-8);
}

// The first step cuts the residual tenfold, and lands where each slope is another.
TEST(ParallelNewton, ReplacesOldFactorsThatFail) {
  constexpr int count = 300;
  Pairs system(count, [](int k, double a, double b, Block& block) {
    const double slope = a < 1 ? 1 : std::pow(1e-5, (k + 1.) / count) / 10;
    block.residual = {slope * (a - 1) - 0.1, b};
    block.jacobian = {slope, 0, 0, 1};
  });
  EXPECT_NEAR(system.solve(0)[2 * count - 2] / (1 + 1e5), 1, 1e-6);
  EXPECT_GT(system.statistics.linear_iterations, 60) << "The old factors were not tried.";
}

// From 10, a whole step ends at -13.
TEST(ParallelNewton, ShortensAStepThatLeavesTheEquationsDomain) {
  for (const bool is_stiff : {false, true}) {
    Pairs system(2, logarithms);
    system.is_stiff = is_stiff;
    EXPECT_NEAR(system.solve(10)[0], 1, 1e-7);
  }
}

TEST(Newton, PassesOnAnExceptionWithoutATraceback) {
  Pairs system(2, [](int k, double a, double b, Block& block) {
    if (a != 2)
      throw std::domain_error("out of range");
    logarithms(k, a, b, block);
  });
  testing::internal::CaptureStderr();
  EXPECT_EQ(failure_of<std::domain_error>(system, 2), "out of range");
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
  system.terms = logarithms;
  EXPECT_NEAR(system.solve(2)[0], 1, 1e-7);
}

TEST(PetscIndices, RefuseMoreUnknownsThanTheyCanNumber) {
  EXPECT_NO_THROW(check_index_range((1LL << 31) - 1));
  if constexpr (sizeof(PetscInt) == 4)
    EXPECT_THROW(check_index_range(1LL << 31), RunError);
  else
    EXPECT_NO_THROW(check_index_range(1LL << 31));
}

TEST(ParallelNewton, TellsASingularSystemFromALackOfMemory) {
  Pairs singular(2, [](int, double a, double b, Block& block) {
    block.residual = {a + b - 1, a + b};
    block.jacobian = {1, 1, 1, 1};
  });
  EXPECT_NE(failure_of<StepFailure>(singular, 0).find("singular"), std::string::npos);

  const DefaultOption one_megabyte("-mat_mumps_icntl_23", "1");
  Pairs large(30000, skew_terms(1));
  large.is_stiff = true;  // This takes MUMPS on one rank too.
  EXPECT_NE(failure_of<RunError>(large, 0).find("not enough memory"), std::string::npos);
}

}  // namespace
}  // namespace pachinko
