#pragma once

#include <algorithm>
#include <limits>
#include <memory>
#include <vector>

#include "pachinko/state.h"

namespace pachinko {

/// An axis-aligned box, empty at first.
struct Extents {
  static constexpr double far = std::numeric_limits<double>::infinity();
  Vector3 lower{far, far, far};
  Vector3 upper{-far, -far, -far};

  void include(const Vector3& point);
  double distance_square(const Vector3& point) const;
  double diagonal() const;
};

/// An R-tree that finds items by the boxes around them.
class BoxTree {
 public:
  BoxTree() = default;
  explicit BoxTree(std::vector<Extents> boxes);

  bool empty() const { return boxes_.empty(); }

  /// The items whose boxes are within `reach` of the point, in ascending order.
  std::vector<unsigned> within(const Vector3& point, double reach) const;

  /// The item with the nearest box. The tree must not be empty.
  unsigned nearest_box(const Vector3& point) const;

  /// Calls `distance_to(item)` for every item that may be the nearest.
  template <typename Distance>
  void visit_nearest(const Vector3& point, const Distance& distance_to) const {
    if (empty())
      return;
    const unsigned first = nearest_box(point);
    double least = std::max(distance_to(first), 0.0);
    if (boxes_.size() > 1)
      for (const unsigned item : within(point, least))
        if (item != first && boxes_[item].distance_square(point) <= least * least)
          least = std::clamp(distance_to(item), 0.0, least);
  }

 private:
  struct Tree;
  std::vector<Extents> boxes_;
  std::shared_ptr<const Tree> tree_;  ///< Null for a few boxes, which are quicker to scan.
};

}  // namespace pachinko
