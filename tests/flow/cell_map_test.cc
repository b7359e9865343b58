#include <gtest/gtest.h>

#include <random>

#include "numerics/lagrange.h"

namespace pachinko {
namespace {

template <int dim>
void expect_affine_until_a_node_moves(double size) {
  std::mt19937 random(dim);
  std::uniform_real_distribution<double> noise(-size, size);
  Point<dim> origin;
  Matrix<dim> edges = 4 * size * identity<dim>();
  for (int i = 0; i < dim; ++i) {
    origin[i] = 1e3 * noise(random);
    for (int j = 0; j < dim; ++j)
      edges[i][j] += noise(random);
  }
  QuadraticMap<dim> map;
  for (unsigned node = 0; node < quadratic_nodes<dim>; ++node)
    map.nodes[node] = origin + times<dim>(edges, unit_node<dim>(node, 2));
  EXPECT_TRUE(map.is_affine());
  for (unsigned node = 0; node < quadratic_nodes<dim>; ++node) {
    QuadraticMap<dim> bent = map;
    bent.nodes[node][node % dim] += 1e-8 * size;
    EXPECT_FALSE(bent.is_affine()) << node;
  }
}

TEST(QuadraticMap, IsAffineAtAnySizeUntilANodeMoves) {
  for (const double size : {1e-7, 1., 1e4}) {
    expect_affine_until_a_node_moves<2>(size);
    expect_affine_until_a_node_moves<3>(size);
  }
}

}  // namespace
}  // namespace pachinko
