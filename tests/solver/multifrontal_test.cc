#include "solver/multifrontal.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <random>

#include "solver/quotient_graph.h"

namespace pachinko {
namespace {

/// Random, overlapping blocks that are strong on the diagonal, and multipliers with nothing there.
BlockSum saddle_point_matrix(int n, int reach, bool is_symmetric, std::mt19937& random) {
  std::uniform_real_distribution<double> uniform(-1, 1);
  const int size = n + n / 5;
  BlockSum matrix(size);
  const auto couple = [&](int i, int j, double value) {
    matrix.add(std::array{i, j},
               std::array{0., value, value * (is_symmetric ? 1 : 1 + uniform(random) / 2), 0.});
  };
  for (int i = 0; i < size; ++i) {
    couple(i, i, i < n ? 0.5 : 0);
    if (i >= n)
      couple(i, 5 * (i - n), 1);
    for (int k = 0; k < reach; ++k)
      couple(i, (i + static_cast<int>(random() % (8UL * reach))) % n,
             0.1 * uniform(random) / reach);
  }
  return matrix;
}

Values product(const BlockSum& matrix, const Values& x) {
  Values result(x.size());
  matrix.multiply(BlockSum::Region::whole, x.data(), result.data());
  return result;
}

// A stand-in for a zero pivot costs half of the digits, so it takes two solves to get most of them.
TEST(Multifrontal, SolvesSaddlePointsOfAnyShape) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (const bool is_symmetric : {true, false})
    for (const auto& [n, reach] :
         {std::pair{1, 1}, {7, 1}, {50, 2}, {333, 3}, {700, 30}, {1300, 40}}) {
      const BlockSum matrix = saddle_point_matrix(n, reach, is_symmetric, random);
      const Values scale(matrix.n_unknowns(), 1);
      Values exact(scale.size());
      std::ranges::generate(exact, [&] { return uniform(random); });
      for (const auto& [precision, tolerance] : {std::pair{Multifrontal::Precision::full, 1e-10},
                                                 {Multifrontal::Precision::single, 1e-4}}) {
        const auto factors = Multifrontal::plan(matrix, scale, is_symmetric, precision);
        factors->factorise();
        Values error = exact;
        Values correction(exact.size());
        for (int solves = 0; solves < 2; ++solves) {
          factors->solve(product(matrix, error).data(), correction.data());
          std::ranges::transform(error, correction, error.begin(), std::minus());
        }
        for (std::size_t i = 0; i < exact.size(); ++i)
          ASSERT_NEAR(error[i], 0, tolerance) << n << ", " << is_symmetric << ", " << i;
      }
    }
}

/// The corners of each cell of a grid of nodes.
Lists cells_of_grid(int side, int dimension) {
  Lists cells;
  const int depth = dimension == 3 ? side : 2;
  for (int k = 0; k + 1 < depth; ++k)
    for (int j = 0; j + 1 < side; ++j)
      for (int i = 0; i + 1 < side; ++i) {
        for (int corner = 0; corner < 1 << dimension; ++corner)
          cells.items.push_back(i + corner % 2 +
                                side * (j + corner / 2 % 2 + side * (k + corner / 4)));
        cells.close_list();
      }
  return cells;
}

// This much work is ordered by nested dissection. The last unknown is in every block.
TEST(Multifrontal, SolvesOnACubeOfNodes) {
  constexpr int side = 16;
  constexpr int components = 4;
  constexpr int size = side * side * side * components + 1;
  std::mt19937 random(4);
  const auto draw = [&] { return std::uniform_real_distribution<double>(-1, 1)(random); };
  BlockSum matrix(size);
  const Lists cells = cells_of_grid(side, 3);
  for (int c = 0; c < cells.size(); ++c) {
    std::vector<int> unknowns{size - 1};
    for (const int node : cells[c])
      for (int d = 0; d < components; ++d)
        unknowns.push_back(components * node + d);
    Values terms(unknowns.size() * unknowns.size());
    std::ranges::generate(terms, draw);
    for (std::size_t i = 0; i < unknowns.size(); ++i)
      terms[i * (unknowns.size() + 1)] = 40;
    matrix.add(unknowns, terms);
  }
  Values exact(size);
  std::ranges::generate(exact, draw);
  const Values scale(size, 1);
  const auto factors = Multifrontal::plan(matrix, scale, false, Multifrontal::Precision::full);
  factors->factorise();
  Values solution = product(matrix, exact);
  factors->solve(solution.data(), solution.data());
  for (int i = 0; i < size; ++i)
    ASSERT_NEAR(solution[i], exact[i], 1e-12) << i;
}

// On n by n cells, nested dissection takes 829 n^3 / 84 multiplications for a symmetric matrix
// (George 1973), and so twice that for any other. Row by row it is n^4.
TEST(LeastFill, ComesNearToNestedDissectionOnASquareGrid) {
  constexpr int side = 129;
  const Cliques grid{cells_of_grid(side, 2), std::vector(side * side, 1), side * side};
  EXPECT_LT(eliminate_by_least_fill(grid).work(), 1.25 * 2 * 829 / 84 * std::pow(side - 1, 3));
  std::vector<int> row_by_row(side * side);
  std::iota(row_by_row.begin(), row_by_row.end(), 0);
  EXPECT_NEAR(eliminate_in_order(grid, row_by_row).work() / std::pow(side, 4), 1, 0.03);
}

}  // namespace
}  // namespace pachinko
