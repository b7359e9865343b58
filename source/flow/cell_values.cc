#include "flow/cell_values.h"

namespace pachinko {
namespace {

template <int dim>
unsigned as_quadratic_node(unsigned node, unsigned degree) {
  unsigned result = 0;
  for (int d = 0; d < dim; ++d)
    result += node_digit(node, d, degree) * 2 / degree * power(3, d);
  return result;
}

}  // namespace

template <int dim>
CellValues<dim> to_cell_values(const Mesh<dim>& mesh, const std::vector<Values>& flows) {
  CellValues<dim> result;
  result.components = (dim + 1) * flows.size();
  result.data.reserve(result.per_cell() * mesh.n_owned());
  for (const Cell<dim>& cell : mesh.owned_cells())
    for (unsigned node = 0; node < quadratic_nodes<dim>; ++node) {
      const Basis<dim> basis = mesh.basis(cell, unit_node<dim>(node, 2));
      for (const Values& flow : flows) {
        const FlowValue<dim> value = flow_at(cell, basis, flow);
        for (int d = 0; d < dim; ++d)
          result.data.push_back(value.velocity[d]);
        result.data.push_back(value.pressure);
      }
    }
  return result;
}

template <int dim>
std::vector<Values> from_cell_values(const Mesh<dim>& mesh, const CellValues<dim>& values) {
  Values count(mesh.unknowns().n_local());
  std::vector<Values> flows(values.components / (dim + 1), count);
  for (unsigned c = 0; c < mesh.n_owned(); ++c) {
    const Cell<dim>& cell = mesh.cells()[c];
    const auto add = [&](int unknown, unsigned node, unsigned degree, unsigned component) {
      const std::size_t first =
          c * values.per_cell() + as_quadratic_node<dim>(node, degree) * values.components;
      count[unknown] += 1;
      for (std::size_t k = 0; k < flows.size(); ++k)
        flows[k][unknown] += values.data[first + k * (dim + 1) + component];
    };
    for (unsigned i = 0; i < mesh.n_velocity_nodes(); ++i)
      for (int d = 0; d < dim && Mesh<dim>::is_own_node(cell, i, mesh.degree()); ++d)
        add(cell.velocity[i] + d, i, mesh.degree(), d);
    for (unsigned i = 0; i < cell.pressure.size(); ++i)
      if (Mesh<dim>::is_own_node(cell, i, 1))
        add(cell.pressure[i], i, 1, dim);
  }
  mesh.unknowns().sum_copies(count);
  for (Values& flow : flows) {
    mesh.unknowns().sum_copies(flow);
    for (std::size_t i = 0; i < flow.size(); ++i)
      flow[i] /= count[i];
  }
  return flows;
}

template CellValues<2> to_cell_values(const Mesh<2>&, const std::vector<Values>&);
template CellValues<3> to_cell_values(const Mesh<3>&, const std::vector<Values>&);
template std::vector<Values> from_cell_values(const Mesh<2>&, const CellValues<2>&);
template std::vector<Values> from_cell_values(const Mesh<3>&, const CellValues<3>&);

}  // namespace pachinko
