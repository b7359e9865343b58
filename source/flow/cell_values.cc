#include "flow/cell_values.h"

#include <numeric>

#include "flow/hanging_nodes.h"

namespace pachinko {
namespace {

template <int dim>
unsigned as_quadratic_node(unsigned node, unsigned degree) {
  unsigned result = 0;
  for (int d = 0; d < dim; ++d)
    result += node_digit(node, d, degree) * 2 / degree * power(3, d);
  return result;
}

/// From the unknowns at a cell's nodes of this degree to the values at its quadratic ones.
template <int dim>
void to_quadratic_nodes(const Cell<dim>& cell, unsigned degree,
                        std::array<double, quadratic_nodes<dim>>& values) {
  if (cell.hanging != 0)
    HangingNodes::of(dim, cell.hanging, degree).interpolate(values);
  if (degree == 2)
    return;
  static const auto shapes = [] {
    std::array<Shape<dim>, quadratic_nodes<dim>> result;
    for (unsigned node = 0; node < result.size(); ++node)
      result[node] = Shape<dim>(1, unit_node<dim>(node, 2));
    return result;
  }();
  const auto corners = values;
  for (unsigned node = 0; node < values.size(); ++node)
    values[node] = std::inner_product(corners.begin(), corners.begin() + (1U << dim),
                                      shapes[node].value.begin(), 0.);
}

}  // namespace

template <int dim>
CellValues<dim> to_cell_values(const Mesh<dim>& mesh, const std::vector<Values>& flows) {
  CellValues<dim> result;
  result.components = (dim + 1) * flows.size();
  result.data.resize(result.per_cell() * mesh.n_owned());
  std::array<double, quadratic_nodes<dim>> values{};
  for (unsigned c = 0; c < mesh.n_owned(); ++c)
    for (unsigned component = 0; component < result.components; ++component) {
      const Cell<dim>& cell = mesh.cells()[c];
      const Values& flow = flows[component / (dim + 1)];
      const unsigned d = component % (dim + 1);
      const unsigned degree = d < dim ? mesh.degree() : 1;
      for (unsigned i = 0; i < power(degree + 1, dim); ++i)
        values[i] = flow[d < dim ? cell.velocity[i] + d : cell.pressure[i]];
      to_quadratic_nodes<dim>(cell, degree, values);
      for (unsigned node = 0; node < values.size(); ++node)
        result.data[c * result.per_cell() + node * result.components + component] = values[node];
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
