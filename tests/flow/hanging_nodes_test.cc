#include <gtest/gtest.h>

#include <random>

#include "base/collectives.h"
#include "flow/refined_box.h"

namespace pachinko {
namespace {

std::vector<std::string> periodic_if(bool is_periodic) {
  if (is_periodic)
    return {"Geometry/Box/Periodic=x"};
  return {};
}

/// Any values of the unknowns must give the same flow on both sides of each face.
template <int dim>
void check_continuity(unsigned degree) {
  const RefinedBox<dim> box(degree, periodic_if(true), MPI_COMM_SELF);
  const Mesh<dim>& mesh = box.mesh;
  std::mt19937 random(1);
  std::uniform_real_distribution<double> noise(-1, 1);
  Values x(mesh.unknowns().n_local());
  std::ranges::generate(x, [&] { return noise(random); });

  double jump = 0;
  int hanging_on_seam = 0;
  for (const Cell<dim>& cell : mesh.cells())
    for (unsigned face = 0; face < 2 * dim; ++face) {
      if (cell.neighbor[face] < 0)
        continue;
      const Cell<dim>& other = mesh.cells()[cell.neighbor[face]];
      Vec<dim> shift;
      shift[0] = std::round(other.map.center()[0] - cell.map.center()[0]);
      hanging_on_seam += shift[0] != 0 && other.size > 1.5 * cell.size ? 1 : 0;
      for (const auto& q : gauss_rule<dim - 1>(3)) {
        const Basis<dim> here = mesh.basis(cell, face_to_cell<dim>(q.unit, face));
        const Basis<dim> there = mesh.basis(other, other.map.invert(here.point + shift).value());
        const FlowValue<dim> one = flow_at(cell, here, x);
        const FlowValue<dim> two = flow_at(other, there, x);
        jump = std::max(
            {jump, (one.velocity - two.velocity).norm(), std::abs(one.pressure - two.pressure)});
      }
    }
  EXPECT_GT(hanging_on_seam, 0);
  EXPECT_LT(jump, 1e-12) << dim << "D, degree " << degree;
}

TEST(HangingNodes, KeepAnyFlowContinuous) {
  for (const unsigned degree : {1, 2}) {
    check_continuity<2>(degree);
    check_continuity<3>(degree);
  }
}

/// A Stokes flow that the elements can represent must leave no residual.
template <int dim>
void check_patch(unsigned degree, bool is_periodic) {
  const RefinedBox<dim> box(degree, periodic_if(is_periodic));
  const Mesh<dim>& mesh = box.mesh;
  const double along = is_periodic ? 0 : 1;
  const double bend = degree - 1.;
  CellValues<dim> values{dim + 1, {}};
  for (const Cell<dim>& cell : mesh.owned_cells())
    for (const Point<dim>& node : cell.map.nodes) {
      const auto [x, y, z] = to_vector3<dim>(node);
      const Vector3 velocity{y + 2 * z + bend * y * y + along * (x + bend * x * x),
                             z - along * (y + 2 * bend * x * y), 3 * y + bend * y * y};
      values.data.insert(values.data.end(), velocity.begin(), velocity.begin() + dim);
      values.data.push_back(along * x + 5 * y + 7 * z);
    }
  Values x = from_cell_values(mesh, values)[0];
  const Vector3 force{along - 2 * bend * (1 + along), 5, 7 - 2 * bend};  // grad p - laplace u
  x.insert(x.end(), force.begin(), force.begin() + dim);

  const FlowStep step{0, 0, x, x};
  const NavierStokes<dim> flow(box.fluid, box.domain, mesh, step);
  Assembly assembly(x.size());
  for (const Cell<dim>& cell : mesh.owned_cells())
    flow.add_cell(cell, {}, x, assembly);
  mesh.unknowns().sum_copies(assembly.residual);
  std::vector<Role> roles(x.size(), Role::motion);
  box.conditions.impose(mesh, 0, x, roles);
  double largest = 0;
  for (int i = 0; i < mesh.unknowns().n_owned(); ++i)
    if (roles[i] != Role::fixed)
      largest = std::max(largest, std::abs(assembly.residual[i]));
  EXPECT_LT(reduced(largest, MPI_MAX, mesh.comm()), 1e-12)
      << dim << "D, degree " << degree << ", periodic " << is_periodic;
}

TEST(ParallelHangingNodes, PassThePatchTest) {
  for (const unsigned degree : {1, 2})
    for (const bool is_periodic : {false, true}) {
      check_patch<2>(degree, is_periodic);
      check_patch<3>(degree, is_periodic);
    }
}

}  // namespace
}  // namespace pachinko
