#pragma once

#include <functional>
#include <span>
#include <vector>

#include "numerics/block_sum.h"
#include "numerics/lists.h"

namespace pachinko {

/// Adds up the rows of a sum of blocks, one at a time.
class BlockRows {
 public:
  /// The region is the whole or the inner one. Only the `wanted` rows can be asked for.
  BlockRows(const BlockSum& blocks, BlockSum::Region region,
            const std::function<bool(int)>& wanted);

  /// Returns its columns, in no order.
  std::span<const int> sum_row(int unknown);

  /// In the row that was summed last.
  double value(int column) const { return sums_[column]; }

 private:
  int width_of(const BlockSum::Part& part) const;

  const BlockSum& blocks_;
  BlockSum::Region region_;
  Lists parts_of_;
  std::vector<int> columns_;
  std::size_t n_columns_ = 0;
  std::vector<char> is_met_;
  Values sums_;
};

}  // namespace pachinko
