#pragma once

#include <cmath>
#include <random>

#include "base/collectives.h"
#include "solver/jacobian.h"

namespace pachinko {

/// Random blocks on all ranks, and the dense matrix that they add up to. Each rank also sees the
/// first nodes and pressures of the next, and all see a driving force and one particle.
struct RandomSystem {
  static constexpr int width = 3;
  static constexpr int n_nodes = 30;
  static constexpr int n_pressures = 10;
  static constexpr int n_copied = 5;

  struct Options {
    bool is_symmetric = false;
    int n_blocks = 60;
    double diagonal = 0;  ///< Added for each owned unknown.
  };

  static FlowUnknowns ring_of_unknowns(MPI_Comm comm) {
    std::vector<FlowUnknowns::Remote> copies;
    const int next = (rank_in(comm) + 1) % ranks_in(comm);
    for (int i = 0; i < width * n_copied && ranks_in(comm) > 1; ++i)
      copies.push_back({next, i});
    for (int i = 0; i < n_copied && ranks_in(comm) > 1; ++i)
      copies.push_back({next, width * n_nodes + i});
    return {width * n_nodes, n_pressures, copies, comm};
  }

  RandomSystem(unsigned seed, const Options& options)
      : random(seed + 100 * rank_in(layout.comm())) {
    for (int i = 0; i < std::ssize(roles); ++i) {
      const int copy = i - flow.n_owned();
      const bool is_velocity =
          i < width * n_nodes || (copy >= 0 && copy < width * n_copied && i < flow.n_local());
      if (is_velocity && (copy < 0 ? i : copy) % width == 0)
        nodes.push_back(i);
      roles[i] = is_velocity ? Role::motion : Role::multiplier;
      if ((layout.global(i) + seed) % 7 == 0)
        roles[i] = Role::fixed;
    }
    for (int k = 0; k < options.n_blocks; ++k)
      add_random_block(k % 4 == 0, options.is_symmetric);
    for (const int i : layout.owned())
      if (options.diagonal != 0)
        blocks.push_back({{i}, {}, {options.diagonal}});
  }

  void add_random_block(bool is_of_nodes, bool is_symmetric) {
    Block& block = (is_of_nodes ? node_blocks : blocks).emplace_back();
    block.unknowns.resize(1 + random() % 19);
    for (int& unknown : block.unknowns)
      unknown =
          is_of_nodes ? nodes[random() % nodes.size()] : static_cast<int>(random() % roles.size());
    if (!is_of_nodes && random() % 2 == 0)  // Makes one row long.
      block.unknowns.push_back(layout.first_driving());
    const std::size_t n = block.unknowns.size();
    block.open(true);
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t j = 0; j < n; ++j)
        block.row(i)[j] = is_symmetric && j < i
                              ? block.row(j)[i]
                              : std::uniform_real_distribution<double>(-1, 1)(random);
  }

  Terms terms() const {
    return [this](Assembly& assembly) {
      const Values x(roles.size());
      for (const Block& block : blocks)
        assembly.add_linear(block, x);
      for (const Block& block : node_blocks)
        assembly.add_linear<width>(block, x);
    };
  }

  /// Row by row, in the global numbering, scaled, and with the identity where the scale is zero.
  Values dense(const Values& scale) const {
    const long size = layout.n_global();
    Values matrix(size * size);
    for (const auto& [list, components] : {std::pair{&blocks, 1}, {&node_blocks, width}})
      for (const Block& block : *list)
        for (int d = 0; d < components; ++d) {
          const double* term = block.jacobian.data();
          for (const int i : block.unknowns)
            for (const int j : block.unknowns)
              matrix[layout.global(i + d) * size + layout.global(j + d)] +=
                  scale[i + d] * *term++ * scale[j + d];
        }
    for (const int i : layout.owned())
      matrix[layout.global(i) * (size + 1)] += scale[i] == 0 ? 1 : 0;
    reduce_in_place(matrix, MPI_SUM, layout.comm());
    return matrix;
  }

  /// This rank's rows of a vector, from a function of the global number.
  template <typename Function>
  Values own_rows(const Function& function) const {
    Values result;
    for (const int i : layout.owned())
      result.push_back(function(layout.global(i)));
    return result;
  }

  /// With the vector that `function` gives.
  template <typename Function>
  Values product(const Values& matrix, const Function& function) const {
    return own_rows([&](long row) {
      double sum = 0;
      for (long column = 0; column < layout.n_global(); ++column)
        sum += matrix[row * layout.n_global() + column] * function(column);
      return sum;
    });
  }

  static double wave(long row) { return std::sin(static_cast<double>(row)); }

  /// A third of the nodes are not, nor is the driving force.
  bool is_in_patch(long row) const {
    return row != layout.global(layout.first_driving()) && patch_of_rows[row] > 0;
  }

  std::vector<bool> make_patch() {
    patch_of_rows.assign(layout.n_global(), 0);
    for (const int i : layout.owned())
      patch_of_rows[layout.global(i)] = i / width % 3;
    reduce_in_place(patch_of_rows, MPI_SUM, layout.comm());
    std::vector<bool> patch(roles.size());
    for (int i = 0; i < std::ssize(roles); ++i)
      patch[i] = is_in_patch(layout.global(i));
    return patch;
  }

  FlowUnknowns flow = ring_of_unknowns(MPI_COMM_WORLD);
  Layout layout{flow, {.n_driving = 1, .particles = {{4, ranks_in(flow.comm()) - 1, true}}}};
  std::vector<Role> roles = std::vector<Role>(layout.n_local());
  std::mt19937 random;
  std::vector<int> nodes;
  std::vector<Block> blocks;
  std::vector<Block> node_blocks;  ///< They act on each component.
  Values patch_of_rows;
};

/// Not finite if one of the values is not.
inline double largest_difference(const Values& left, const Values& right) {
  double result = 0;
  for (std::size_t k = 0; k < left.size() && std::isfinite(result); ++k)
    result = std::max(std::abs(left[k] - right[k]), result);
  return result;
}

}  // namespace pachinko
