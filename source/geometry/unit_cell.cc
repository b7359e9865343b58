#include "geometry/unit_cell.h"

#include <algorithm>
#include <set>
#include <tuple>

namespace pachinko {
namespace {

using Seam = UnitCell::Seam;

constexpr double least_seam_angle = 41 * degree;  // Against a wall or another seam.

/// Evenly spaced places that include the corners, so that no seam ends just beside one.
std::vector<double> possible_ends(const Outline& outline, unsigned count) {
  std::vector<double> corners = outline.corners();
  if (corners.empty())
    corners.push_back(0);
  corners.push_back(corners.front() + outline.perimeter());
  std::vector<double> places;
  for (std::size_t i = 0; i + 1 < corners.size(); ++i) {
    const double length = corners[i + 1] - corners[i];
    const int steps =
        2 * static_cast<int>(std::ceil(count * length / outline.perimeter() / 2 - 1e-6));
    for (int k = 0; k < std::max(steps, 1); ++k)
      places.push_back(corners[i] + length * k / std::max(steps, 1));
  }
  return places;
}

class SeamSearch {
 public:
  SeamSearch(const PillarArray& array, unsigned n_ends)
      : outline_(*array.outline),
        lattice_(array.cell_lattice()),
        places_(possible_ends(outline_, n_ends)) {
    std::vector<Extents> boxes(places_.size());
    for (std::size_t i = 0; i < places_.size(); ++i) {
      boxes[i].include(to_vector3(outline_.at(places_[i])));
      radius_ = std::max(radius_, 1.1 * outline_.at(places_[i]).norm());
    }
    ends_ = BoxTree(std::move(boxes));
  }

  /// The shortest seam to that neighbour which keeps clear of the pillars and of `other`.
  std::optional<Seam> find(const Vec2& neighbor, const std::optional<Seam>& other) const {
    std::vector<std::tuple<double, double, double>> candidates;
    for (const double from : places_) {
      const Vec2 start = outline_.at(from);
      // The nudge and the rounding settle ties in the same way at every scale.
      const Vec2 target = start - neighbor + 1e-7 * radius_ * direction(1);
      const double to = places_[ends_.nearest_box(to_vector3(target))];
      const Vec2 end = outline_.at(to) + neighbor;
      const double cost = (end - start).norm() + 1e-3 * std::abs(cross(start, unit(neighbor)));
      candidates.emplace_back(std::round(1e8 * cost / radius_), from, to);
    }
    std::ranges::sort(candidates);
    for (const auto& [cost, from, to] : candidates)
      if (const Seam seam{neighbor, from, to};
          clears_pillars(seam) && clears(seam, other.value_or(seam)))
        return seam;
    return std::nullopt;
  }

 private:
  std::pair<Vec2, Vec2> ends_of(const Seam& seam) const {
    return {outline_.at(seam.from), outline_.at(seam.to) + seam.neighbor};
  }

  /// Whether the seam runs in the fluid, with a wedge of fluid around each end.
  bool clears_pillars(const Seam& seam) const {
    const auto [start, end] = ends_of(seam);
    const double length = (end - start).norm();
    const auto shifts = lattice_.shifts_within((start + end) / 2, radius_ + length);
    for (const double fraction :
         {0.5, 0.35, 0.65, 0.22, 0.78, 0.13, 0.87, 0.07, 0.93, 0.02, 0.98}) {
      const double from_end = std::min(fraction, 1 - fraction) * length;
      const double room = from_end * (from_end < 0.1 * length ? std::sin(least_seam_angle) : 0.41);
      for (const Vec2& shift : shifts)
        if (outline_.nearest(start + fraction * (end - start) + shift).distance < room)
          return false;
    }
    return true;
  }

  bool clears(const Seam& seam, const Seam& other) const {
    const auto [a, b] = ends_of(seam);
    const auto [c, d] = ends_of(other);
    const double tolerance = 1e-9 * radius_;
    const bool sharp = std::abs(cross(unit(b - a), unit(d - c))) < std::sin(least_seam_angle);
    for (const Vec2& shift :
         lattice_.shifts_within((c + d - a - b) / 2, (b - a).norm() + (d - c).norm())) {
      if (segments_cross(a, b, c + shift, d + shift))
        return false;
      if (other.neighbor != seam.neighbor && sharp)
        for (const auto& [own, own_far] : {std::pair(a, b), {b, a}})
          for (const auto& [near, far] : {std::pair(c, d), {d, c}})
            if ((near + shift - own).norm() < tolerance && (own_far - own) * (far - near) > 0)
              return false;
    }
    return true;
  }

  const Outline& outline_;
  Lattice<2> lattice_;
  std::vector<double> places_;
  BoxTree ends_;
  double radius_ = 0;
};

/// Empty unless the seams leave the pillar in the order u, v, -u, -v.
std::optional<UnitCell> cell_between(Seam u, Seam v, double perimeter) {
  if (cross(u.neighbor, v.neighbor) < 0)
    std::swap(u, v);
  UnitCell cell{{u, v},
                {{{{}, u.from, v.from},
                  {u.neighbor, v.from, u.to},
                  {u.neighbor + v.neighbor, u.to, v.to},
                  {v.neighbor, v.to, u.from}}},
                {}};
  double total = 0;
  for (auto& wall : cell.walls) {
    wall.to += wall.to < wall.from ? perimeter : 0;
    total += wall.to - wall.from;
  }
  return total < 1.5 * perimeter ? std::optional(cell) : std::nullopt;
}

/// One copy for each cell of the block, in lines along the first seam.
std::vector<Vec2> block_copies(const PillarArray& array, const Vec2& u, const Vec2& v) {
  const Vec2 along = array.lattice_vectors()[0];
  const Vec2 across = array.lattice_vectors()[1];
  const auto wrapped = [&](double area, long count) {
    return (std::lround(area / cross(along, across)) % count + count) % count;
  };
  std::set<std::pair<long, long>> taken;
  const auto take = [&](const Vec2& offset) {
    return taken
        .emplace(wrapped(cross(offset, across), array.unit_cells[0]),
                 wrapped(cross(along, offset), array.unit_cells[1]))
        .second;
  };
  std::vector<Vec2> copies;
  for (int j = 0; take(j * v); ++j) {
    copies.push_back(j * v);
    for (int i = 1; take(i * u + j * v); ++i)
      copies.push_back(i * u + j * v);
  }
  return copies;
}

/// Pairs of neighbours that span the lattice, the plain parallelogram first.
std::vector<std::pair<Vec2, Vec2>> possible_bases(const PillarArray& array) {
  const auto vectors = array.lattice_vectors();
  const Vec2& across = vectors[1];
  const Vec2 along =
      vectors[0] - std::round(vectors[0] * across / (across * across) - 1e-9) * across;
  std::vector<std::pair<Vec2, Vec2>> bases{{across, along}, {along, across}};
  const std::vector<Passage> passages = array.passages();
  for (const Passage& first : passages)
    for (const Passage& second : passages)
      if (std::abs(std::lround(cross(first.neighbor, second.neighbor) / cross(along, across))) == 1)
        bases.emplace_back(first.neighbor, second.neighbor);
  return bases;
}

/// Moves a cell of the array's mirror image over to the array itself.
UnitCell mirrored_back(UnitCell cell, const Outline& image, const Outline& outline) {
  const auto place = [&](double s) { return outline.nearest(mirrored(image.at(s))).place; };
  for (auto& seam : cell.seams)
    seam = {mirrored(seam.neighbor), place(seam.from), place(seam.to)};
  for (auto& wall : cell.walls)
    wall = {mirrored(wall.center), place(wall.to), place(wall.to) + wall.to - wall.from};
  for (Vec2& copy : cell.copies)
    copy = mirrored(copy);
  return cell;
}

}  // namespace

std::optional<UnitCell> find_unit_cell(const PillarArray& array) {
  if (array.row_shift < 0) {
    const PillarArray image = array.mirrored();
    const auto cell = find_unit_cell(image);
    return cell ? std::optional(mirrored_back(*cell, *image.outline, *array.outline)) : cell;
  }
  const auto bases = possible_bases(array);
  for (const unsigned n_ends : {32, 128, 512, 4096}) {
    const SeamSearch search(array, n_ends);
    for (const auto& [u, v] : bases) {
      const auto first = search.find(u, std::nullopt);
      const auto second = first ? search.find(v, first) : std::nullopt;
      if (auto cell =
              second ? cell_between(*first, *second, array.outline->perimeter()) : std::nullopt) {
        cell->copies = block_copies(array, cell->seams[1].neighbor, cell->seams[0].neighbor);
        return cell;
      }
    }
  }
  return std::nullopt;
}

}  // namespace pachinko
