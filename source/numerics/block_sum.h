#pragma once

#include <memory>
#include <span>
#include <vector>

namespace pachinko {

/// Values of the unknowns that one rank sees, its own and others'.
using Values = std::vector<double>;

/// A matrix that is kept as the dense blocks that add up to it. It needs no pattern, which would
/// move with the particles, and a multifrontal factorisation can take the blocks as they are.
class BlockSum {
 public:
  /// One block. Its inner unknowns come first, and an unknown may appear twice.
  struct Part {
    const int* unknowns = nullptr;
    const double* terms = nullptr;  ///< Row by row.
    int size = 0;
    int n_inner = 0;
    int components = 1;    ///< It acts alike on so many unknowns in a row, from each of its own on.
    bool is_copy = false;  ///< An operator has its terms too. Only its inner rows are here.

    const double* row(int i) const { return terms + static_cast<std::size_t>(i) * size; }
  };

  enum class Region {
    whole,  ///< Without the copies.
    inner,
    rim  ///< How the other unknowns act on the inner ones.
  };

  /// If `inner` is empty, all unknowns are inner ones.
  explicit BlockSum(std::size_t n_unknowns, std::vector<bool> inner = {})
      : n_unknowns_(n_unknowns), inner_(std::move(inner)) {}

  std::size_t n_unknowns() const { return n_unknowns_; }
  const std::vector<Part>& parts() const { return parts_; }
  bool is_inner(int unknown) const { return inner_.empty() || inner_[unknown]; }

  void add(std::span<const int> unknowns, std::span<const double> terms, int components = 1) {
    store(unknowns, terms, components, false);
  }

  void add_copy(std::span<const int> unknowns, std::span<const double> terms) {
    store(unknowns, terms, 1, true);
  }

  void clear();

  /// Adds the product to `out`.
  void multiply(Region region, const double* in, double* out) const;

 private:
  /// Hands out room that stays in its place. What follows a piece may be read, and is finite.
  template <typename Item>
  class Arena {
   public:
    Item* take(std::size_t size);
    void clear() { in_use_ = used_ = 0; }

   private:
    struct Chunk {
      std::unique_ptr<Item[]> items;  // NOLINT(modernize-avoid-c-arrays)
      std::size_t size = 0;
    };
    std::vector<Chunk> chunks_;
    std::size_t in_use_ = 0;
    std::size_t used_ = 0;  ///< Of that chunk.
  };

  void store(std::span<const int> unknowns, std::span<const double> terms, int components,
             bool is_copy);

  std::size_t n_unknowns_;
  std::vector<bool> inner_;
  std::vector<Part> parts_;
  Arena<int> unknowns_;
  Arena<double> terms_;
  int largest_ = 0;
  std::vector<int> order_;
};

}  // namespace pachinko
