#include "solver/block_rows.h"

#include <utility>

namespace pachinko {

BlockRows::BlockRows(const BlockSum& blocks, BlockSum::Region region,
                     const std::function<bool(int)>& wanted)
    : blocks_(blocks),
      region_(region),
      columns_(blocks.n_unknowns() + 1),
      is_met_(blocks.n_unknowns()),
      sums_(blocks.n_unknowns()) {
  std::vector<int> last_part(blocks.n_unknowns());
  parts_of_ = Lists::collected(blocks.n_unknowns(), [&](const auto& put) {
    const int never = static_cast<int>(blocks.parts().size());
    for (int i = 0; i < std::ssize(last_part); ++i)
      last_part[i] = wanted(i) ? -1 : never;
    for (int p = 0; p < never; ++p) {
      const BlockSum::Part& part = blocks.parts()[p];
      for (const int first : std::span(part.unknowns, width_of(part)))
        for (int i = first; i < first + part.components; ++i)
          if (last_part[i] < p)
            put(i, last_part[i] = p);
    }
  });
}

int BlockRows::width_of(const BlockSum::Part& part) const {
  if (region_ == BlockSum::Region::inner)
    return part.n_inner;
  return part.is_copy ? 0 : part.size;
}

std::span<const int> BlockRows::sum_row(int unknown) {
  for (const int column : std::span(columns_).first(n_columns_))
    sums_[column] = is_met_[column] = 0;
  std::size_t count = 0;
  for (const int p : parts_of_[unknown]) {
    const BlockSum::Part& part = blocks_.parts()[p];
    const int width = width_of(part);
    for (int i = 0; i < width; ++i) {
      const int component = unknown - part.unknowns[i];
      if (component < 0 || component >= part.components)
        continue;
      const double* terms = part.row(i);
      for (int j = 0; j < width; ++j) {
        const int column = part.unknowns[j] + component;
        columns_[count] = column;
        count += std::exchange(is_met_[column], 1) == 0 ? 1 : 0;
        sums_[column] += terms[j];
      }
    }
  }
  n_columns_ = count;
  return std::span(columns_).first(count);
}

}  // namespace pachinko
