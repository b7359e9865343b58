#pragma once

#include <numeric>
#include <span>
#include <vector>

namespace pachinko {

/// Lists of numbers, one after the other.
struct Lists {
  std::vector<std::size_t> starts{0};
  std::vector<int> items;

  int size() const { return static_cast<int>(starts.size() - 1); }
  void close_list() { starts.push_back(items.size()); }

  std::span<const int> operator[](int list) const {
    return std::span(items).subspan(starts[list], starts[list + 1] - starts[list]);
  }

  /// For each number below `n`, the lists that hold it, in rising order.
  Lists transposed(std::size_t n) const {
    return collected(n, [this](const auto& put) {
      for (int list = 0; list < size(); ++list)
        for (const int item : (*this)[list])
          put(item, list);
    });
  }

  /// Makes `n` lists. give(put) calls put(list, item) for all items, and is itself called twice.
  template <typename Give>
  static Lists collected(std::size_t n, const Give& give) {
    Lists result{std::vector<std::size_t>(n + 2), {}};
    give([&](int list, int) { ++result.starts[list + 2]; });
    std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
    result.items.resize(result.starts.back());
    give([&](int list, int item) { result.items[result.starts[list + 1]++] = item; });
    result.starts.pop_back();
    return result;
  }
};

}  // namespace pachinko
