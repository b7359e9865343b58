#include "geometry/box_tree.h"

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry/algorithms/comparable_distance.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/iterator/function_output_iterator.hpp>
#include <cmath>
#include <utility>

namespace pachinko {
namespace {

namespace index = boost::geometry::index;
using TreePoint = boost::geometry::model::point<double, 3, boost::geometry::cs::cartesian>;
using TreeBox = boost::geometry::model::box<TreePoint>;
using Entry = std::pair<TreeBox, unsigned>;

constexpr std::size_t most_boxes_to_scan = 32;

TreePoint tree_point(const Vector3& p, double offset = 0) {
  return {p[0] + offset, p[1] + offset, p[2] + offset};
}

}  // namespace

void Extents::include(const Vector3& point) {
  for (unsigned d = 0; d < 3; ++d) {
    lower[d] = std::min(lower[d], point[d]);
    upper[d] = std::max(upper[d], point[d]);
  }
}

double Extents::distance_square(const Vector3& point) const {
  double sum = 0;
  for (unsigned d = 0; d < 3; ++d) {
    const double outside = std::max({lower[d] - point[d], point[d] - upper[d], 0.0});
    sum += outside * outside;
  }
  return sum;
}

double Extents::diagonal() const {
  return std::hypot(upper[0] - lower[0], upper[1] - lower[1], upper[2] - lower[2]);
}

struct BoxTree::Tree {
  index::rtree<Entry, index::linear<8>> entries;
};

BoxTree::BoxTree(std::vector<Extents> boxes) : boxes_(std::move(boxes)) {
  if (boxes_.size() <= most_boxes_to_scan)
    return;
  std::vector<Entry> entries;
  entries.reserve(boxes_.size());
  for (const auto& box : boxes_)
    entries.emplace_back(TreeBox(tree_point(box.lower), tree_point(box.upper)), entries.size());
  tree_ = std::make_shared<Tree>(Tree{{entries.begin(), entries.end()}});
}

std::vector<unsigned> BoxTree::within(const Vector3& point, double reach) const {
  std::vector<unsigned> items;
  const auto consider = [&](unsigned item) {
    if (boxes_[item].distance_square(point) <= reach * reach)
      items.push_back(item);
  };
  if (!tree_) {
    for (unsigned item = 0; item < boxes_.size(); ++item)
      consider(item);
    return items;
  }
  tree_->entries.query(
      index::intersects(TreeBox(tree_point(point, -reach), tree_point(point, reach))),
      boost::make_function_output_iterator([&](const Entry& entry) { consider(entry.second); }));
  std::ranges::sort(items);
  return items;
}

unsigned BoxTree::nearest_box(const Vector3& point) const {
  unsigned nearest = 0;
  if (tree_) {
    tree_->entries.query(
        index::nearest(tree_point(point), 1),
        boost::make_function_output_iterator([&](const Entry& entry) { nearest = entry.second; }));
    return nearest;
  }
  double least = Extents::far;
  for (unsigned item = 0; item < boxes_.size(); ++item)
    if (const double square = boxes_[item].distance_square(point); square < least) {
      least = square;
      nearest = item;
    }
  return nearest;
}

}  // namespace pachinko
