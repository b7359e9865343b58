#include "solver/substructures.h"

#include <algorithm>

#include "base/collectives.h"

namespace pachinko {
namespace {

/// In all ranks' dense complements. The first rank needs about 30 bytes for each.
constexpr double most_complement_entries = 3e7;

/// A rank's substructure is its own blocks. The interfaces are the unknowns that a rank borrows.
class Substructures : public Factors {
 public:
  Substructures(const Jacobian& jacobian, bool is_symmetric, Multifrontal::Precision precision)
      : jacobian_(jacobian),
        layout_(jacobian.layout()),
        is_symmetric_(is_symmetric),
        precision_(precision),
        on_interface_(layout_.n_local(), -1),
        values_(layout_.n_local()) {
    const auto [borrowed, exchange] =
        Borrowed(layout_, inner_unknowns_in_use(jacobian.blocks(), jacobian.scale()));
    kept_ = borrowed;
    Values copies(kept_.size(), 1);
    Values numbers(layout_.owned().size());
    exchange.reduce(copies.data(), numbers.data(), MPI_MAX);
    const std::vector<long> offsets =
        offsets_by_rank(std::ranges::count(numbers, 1.), layout_.comm());
    unit_scale_.assign(offsets.back(), 1);
    auto next = static_cast<int>(offsets[rank_in(layout_.comm())]);
    for (std::size_t row = 0; row < numbers.size(); ++row)
      if (numbers[row] > 0) {
        kept_.push_back(layout_.owned()[row]);
        numbers[row] = on_interface_[kept_.back()] = next++;
      }
    exchange.fetch(numbers.data(), copies.data());
    for (std::size_t k = 0; k < copies.size(); ++k)
      on_interface_[kept_[k]] = static_cast<int>(copies[k]);
    for (int row = 0; row < std::ssize(numbers); ++row)
      if (const int i = layout_.owned()[row];
          jacobian.blocks().is_inner(i) && jacobian.scale()[i] != 0)
        rows_.push_back(row);
  }

  double complement_entries() const {
    return reduced(std::pow(kept_.size(), 2), MPI_SUM, layout_.comm());
  }

  void factorise() override {
    if (!interior_)
      interior_ = Multifrontal::plan(jacobian_.blocks(), jacobian_.scale(), is_symmetric_,
                                     precision_, kept_);
    interior_->factorise();
    factorise_interfaces(interior_->take_complement());
  }

  void solve(const double* right_side, double* solution) const override {
    const std::vector<int>& owned = layout_.owned();
    for (const int i : kept_)
      values_[i] = 0;
    for (const int row : rows_)
      values_[owned[row]] = right_side[row];
    interior_->solve_around(values_.data(), values_.data(), [this](std::span<double> kept) {
      Values load(unit_scale_.size());
      for (std::size_t k = 0; k < kept.size(); ++k)
        load[on_interface_[interior_->kept()[k]]] = kept[k];
      reduce_in_place(load, MPI_SUM, layout_.comm());
      if (interfaces_)
        interfaces_->solve(load.data(), load.data());
      MPI_Bcast(load.data(), static_cast<int>(load.size()), MPI_DOUBLE, 0, layout_.comm());
      std::ranges::transform(interior_->kept(), kept.begin(),
                             [&](int i) { return load[on_interface_[i]]; });
    });
    for (const int row : rows_)
      solution[row] = values_[owned[row]];
  }

 private:
  void factorise_interfaces(const Values& complement) {
    const MPI_Comm comm = layout_.comm();
    std::vector<int> own(kept_.size());
    std::ranges::transform(interior_->kept(), own.begin(), [&](int i) { return on_interface_[i]; });
    const std::vector<long> offsets = offsets_by_rank(std::ssize(own), comm);
    const std::vector<int> unknowns = concatenated(std::move(own), comm);
    std::vector<int> counts;
    std::vector<int> starts{0};
    for (std::size_t r = 0; r + 1 < offsets.size(); ++r) {
      const long size = offsets[r + 1] - offsets[r];
      counts.push_back(static_cast<int>(size * size));
      starts.push_back(starts.back() + counts.back());
    }
    Values terms(rank_in(comm) == 0 ? starts.back() : 0);
    MPI_Gatherv(complement.data(), counts[rank_in(comm)], MPI_DOUBLE, terms.data(), counts.data(),
                starts.data(), MPI_DOUBLE, 0, comm);
    if (terms.empty())
      return;
    if (!complements_)
      complements_.emplace(unit_scale_.size());
    complements_->clear();
    for (std::size_t r = 0; r < counts.size(); ++r)
      complements_->add(std::span(unknowns).subspan(offsets[r], offsets[r + 1] - offsets[r]),
                        std::span(terms).subspan(starts[r], counts[r]));
    if (!interfaces_)
      interfaces_ = Multifrontal::plan(*complements_, unit_scale_, is_symmetric_, precision_);
    interfaces_->factorise();
  }

  const Jacobian& jacobian_;
  const Layout& layout_;
  bool is_symmetric_;
  Multifrontal::Precision precision_;
  std::vector<int> rows_;          ///< Those of this rank that are solved for.
  std::vector<int> kept_;          ///< This rank's unknowns on the interfaces.
  std::vector<int> on_interface_;  ///< For each unknown: its number there, or -1.
  Values unit_scale_;              ///< For all of those, since the complements are scaled.
  std::unique_ptr<Multifrontal> interior_;
  std::optional<BlockSum> complements_;  ///< These two are on the first rank.
  std::unique_ptr<Multifrontal> interfaces_;
  mutable Values values_;
};

}  // namespace

std::unique_ptr<Factors> plan_substructures(const Jacobian& jacobian, bool is_symmetric,
                                            Multifrontal::Precision precision) {
  auto factors = std::make_unique<Substructures>(jacobian, is_symmetric, precision);
  if (factors->complement_entries() > most_complement_entries)
    return nullptr;
  return factors;
}

}  // namespace pachinko
