#include "coupling/cut_cells.h"

#include "coupling/cut_quadrature.h"
#include "flow/measurements.h"

namespace pachinko {
namespace {

template <int dim>
struct Image {
  const Surface<dim>& surface;
  unsigned particle;
  Vec<dim> shift;
};

template <int dim>
void cover(const Image<dim>& image, double depth, CutCell<dim>& cut) {
  cut = {{}, {}, 1, image.particle, image.shift, depth};
}

template <int dim>
CubicLevelSet<dim> levels_in(const Cell<dim>& cell, const Image<dim>& image) {
  static const auto shapes = [] {
    std::vector<Shape<dim>> result;
    for (unsigned i = 0; i < power(4, dim); ++i)
      result.emplace_back(2, unit_node<dim>(i, 3));
    return result;
  }();
  // A flat side that lay exactly between two cells would belong to neither.
  const double nudge = 1e-8 * image.surface.mesh().radius;
  CubicLevelSet<dim> levels;
  for (unsigned i = 0; i < levels.size(); ++i)
    levels[i] = (image.surface.level(cell.map.point(shapes[i]) - image.shift) + nudge) / cell.size;
  return levels;
}

template <int dim>
void add_rules(const Cell<dim>& cell, const Image<dim>& image, const CutRules<dim>& rules,
               CutCell<dim>& cut) {
  const bool is_first = cut.fluid.empty();
  if (is_first)
    cut.fluid = rules.outside;
  for (const QuadraturePoint<dim>& q : rules.inside) {
    cut.solid_fraction += q.weight;
    if (!is_first)
      cut.fluid.push_back({q.unit, -q.weight});
  }
  for (std::size_t q = 0; q < rules.surface.size(); ++q) {
    const Shape<dim> shape(2, rules.surface[q].unit);
    const Matrix<dim> jacobian = cell.map.jacobian(shape);
    const Vec<dim> area =
        determinant(jacobian) * times<dim>(transpose(invert(jacobian)), rules.normals[q]);
    const Point<dim> position = cell.map.point(shape) - image.shift;
    cut.interface.push_back({rules.surface[q].unit, -area / area.norm(),
                             rules.surface[q].weight * area.norm(), image.particle, position,
                             image.surface.nearest(position).point});
  }
}

template <int dim>
void cut_with(const Mesh<dim>& mesh, unsigned c, const Image<dim>& image, CutCells<dim>& cuts) {
  const Cell<dim>& cell = mesh.cells()[c];
  const double distance = image.surface.nearest(cell.map.center() - image.shift).distance;
  if (distance > cell.radius)
    return;
  if (const auto known = cuts.find(c); known != cuts.end() && known->second.is_covered())
    return;
  if (distance < -cell.radius) {
    cover(image, -distance - cell.radius, cuts[c]);
    return;
  }
  const CubicLevelSet<dim> levels = levels_in(cell, image);
  const auto [least, most] = std::minmax_element(levels.begin(), levels.end());
  // Between the nodes a level set strays from their values by less than this.
  const double margin = 0.1 * std::max(1., cell.size / image.surface.mesh().half_thickness);
  if (*least > margin)
    return;
  const CutRules<dim> rules = *most < -margin ? CutRules<dim>() : cut_unit_cell<dim>(levels);
  if (rules.outside.empty())
    cover(image, std::max(0., -*most * cell.size), cuts[c]);
  else if (!rules.surface.empty())
    add_rules(cell, image, rules, cuts[c]);
}

template <int dim>
double widest_film(const Domain<dim>& domain, const std::vector<const Surface<dim>*>& surfaces,
                   const CutCell<dim>& cut) {
  constexpr double none = std::numeric_limits<double>::infinity();
  const unsigned particle = cut.interface.front().particle;
  if (!surfaces[particle]->is_exact_sphere())
    return none;
  std::vector<bool> walls(domain.boundary_names().size(), true);
  for (const MirrorPlane& plane : surfaces[particle]->planes())
    walls[plane.boundary] = false;
  double widest = 0;
  for (const InterfacePoint<dim>& point : cut.interface) {
    const auto wall = domain.nearest_wall(point.position, walls);
    if (point.particle != particle || !wall || wall->distance <= 0)
      return none;
    widest = std::max(widest, wall->distance);
  }
  return widest;
}

}  // namespace

template <int dim>
CutCells<dim> cut_cells(const Mesh<dim>& mesh, const Domain<dim>& domain,
                        const std::vector<const Surface<dim>*>& surfaces) {
  CutCells<dim> cuts;
  for (unsigned s = 0; s < surfaces.size(); ++s) {
    const Surface<dim>& surface = *surfaces[s];
    const Ball<dim>& bounds = surface.bounds();
    for (const Vec<dim>& shift : shifts_into_mesh(domain, bounds))
      for (const unsigned c : mesh.cells_near({bounds.center + shift, bounds.radius}))
        cut_with<dim>(mesh, c, {surface, s, shift}, cuts);
  }
  for (auto& [c, cut] : cuts)
    if (dim == 3 && !cut.interface.empty())
      cut.film = widest_film(domain, surfaces, cut);
  return cuts;
}

template CutCells<2> cut_cells(const Mesh<2>&, const Domain<2>&,
                               const std::vector<const Surface<2>*>&);
template CutCells<3> cut_cells(const Mesh<3>&, const Domain<3>&,
                               const std::vector<const Surface<3>*>&);

}  // namespace pachinko
