// Times the flow operator on a cube of N^3 cells, beside its scalar path, its assembled matrix and
// this machine's limits. Prints JSON. Usage: operator_speed N

#include <ctime>
#include <iostream>
#include <nlohmann/json.hpp>

#include "input/input.h"
#include "pachinko/simulation.h"
#include "simulation/stepper.h"
#include "solver/sparse_matrix.h"

using namespace pachinko;

namespace {

/// The best of several, in the processor's time.
template <typename Work>
double seconds_for(const Work& work) {
  double best = std::numeric_limits<double>::infinity();
  for (int trial = 0; trial < 7; ++trial) {
    const std::clock_t start = std::clock();
    work();
    best = std::min(best, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  return best;
}

double bytes_a_second() {
  const Values from(1U << 25U, 1);
  Values to(from.size());
  // It reads both arrays, and writes one.
  return 3.0 * sizeof(double) * static_cast<double>(from.size()) /
         seconds_for([&] { std::ranges::transform(from, to, to.begin(), std::plus()); });
}

double flops_a_second() {
  constexpr long rounds = 5'000'000;
  constexpr std::size_t chains = 12;
  volatile double factor = 0.5;
  const double seconds = seconds_for([&] {
    with_vectors(
        widest_vector_bytes(), [&](auto bytes) __attribute__((always_inline)) {
          std::array<typename Vectors<double, bytes()>::Type, chains> sums{};
          const double a = factor;
          for (auto& sum : sums)
            sum += factor;
          for (long round = 0; round < rounds; ++round)
#pragma GCC unroll 12
            for (auto& sum : sums)
              sum = sum * a + a;
          for (const auto& sum : sums)
            factor = sum[0] / 2;
        });
  });
  return 2.0 * rounds * chains * static_cast<double>(widest_vector_bytes()) / sizeof(double) /
         seconds;
}

double operator_seconds(const NavierStokes<3>& flow, const Values& x, std::size_t vector_bytes) {
  const Mesh<3>& mesh = flow.mesh();
  FlowOperator matrix_free(mesh, std::vector<bool>(mesh.n_owned(), true), flow.physics(),
                           vector_bytes);
  Assembly assembly(x.size());
  for (unsigned c = 0; c < mesh.n_owned(); ++c)
    flow.add_matrix_free_cell(c, x, matrix_free, assembly);
  Values product(x.size());
  return seconds_for([&] {
    std::ranges::fill(product, 0);
    matrix_free.apply(FlowOperator::Part::whole, x, product);
  });
}

double matrix_seconds(const NavierStokes<3>& flow, const Values& x) {
  const Layout layout(flow.mesh().unknowns(), {3});
  BlockSum blocks(x.size());
  Assembly assembly(x.size(), &blocks);
  for (const Cell<3>& cell : flow.mesh().owned_cells())
    flow.add_cell(cell, {}, x, assembly);
  Owned<Mat> matrix;
  fill_sparse(rows_of(layout), blocks, Values(x.size(), 1), matrix);
  Owned<::Vec> in;
  Owned<::Vec> out;
  check(MatCreateVecs(matrix, in.create(), out.create()));
  check(VecSet(in, 1));
  return seconds_for([&] { check(MatMult(matrix, in, out)); });
}

/// The same cells, none of which is affine.
Mesh<3> bent(const Mesh<3>& mesh) {
  std::vector<Cell<3>> cells(mesh.cells().begin(), mesh.cells().end());
  for (Cell<3>& cell : cells)
    for (Point<3>& node : cell.map.nodes)
      node[0] += 0.1 * node[1] * node[2];
  return {mesh.degree(), std::move(cells), mesh.n_owned(), mesh.unknowns()};
}

}  // namespace

int main(int argc, char** argv) try {
  const Runtime runtime(argc, argv);
  const std::string size = std::to_string(1.0001 / std::stoi(argc > 1 ? argv[1] : "32"));
  const Input input = Input::from_text(
      "", {"Dimension=3", "Geometry/Type=box", "Geometry/Box/Lower corner=0, 0, 0",
           "Geometry/Box/Upper corner=1, 1, 1", "Mesh/Adaptive=false", "Mesh/Cell size=" + size});
  State<3> state(read_settings(input.root(), MPI_COMM_SELF), MPI_COMM_SELF);
  Timings timings;
  Stepper<3>(state, timings).prepare();
  const Values x(state.mesh->unknowns().n_local() + 3, 1);
  const FlowStep step{0, 0, x, x};
  const Mesh<3> mesh = bent(*state.mesh);
  const NavierStokes<3> flow(state.settings.fluid, state.domain, mesh, step);
  const NavierStokes<3> on_cubes(state.settings.fluid, state.domain, *state.mesh, step);
  std::cout << nlohmann::json{{"cells", state.mesh->n_owned()},
                              {"unknowns", x.size()},
                              {"vector_bytes", widest_vector_bytes()},
                              {"operator", operator_seconds(flow, x, widest_vector_bytes())},
                              {"affine", operator_seconds(on_cubes, x, widest_vector_bytes())},
                              {"scalar", operator_seconds(flow, x, sizeof(double))},
                              {"matrix", matrix_seconds(flow, x)},
                              {"bandwidth", bytes_a_second()},
                              {"flops", flops_a_second()}}
            << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
