#include "solver/row_exchange.h"

#include <petscis.h>

#include "base/collectives.h"

namespace pachinko {
namespace {

std::vector<int> borrowed_unknowns(const Layout& layout, const std::vector<bool>& is_used) {
  std::vector<int> unknowns;
  for (int i = layout.flow().n_owned(); i < std::ssize(is_used); ++i)
    if (is_used[i] && !layout.owns(i))
      unknowns.push_back(i);
  return unknowns;
}

std::vector<PetscInt> global_numbers(const Layout& layout, const std::vector<int>& unknowns) {
  std::vector<PetscInt> numbers(unknowns.size());
  std::ranges::transform(unknowns, numbers.begin(),
                         [&](int i) { return static_cast<PetscInt>(layout.global(i)); });
  return numbers;
}

}  // namespace

RowExchange::RowExchange(const Layout& layout, const std::vector<PetscInt>& rows) {
  if (ranks_in(layout.comm()) == 1 && rows.empty())
    return;
  PetscLayout ranges = nullptr;
  check(PetscLayoutCreateFromSizes(layout.comm(), static_cast<PetscInt>(layout.owned().size()),
                                   static_cast<PetscInt>(layout.n_global()), 1, &ranges));
  check(PetscSFCreate(layout.comm(), star_forest_.create()));
  check(PetscSFSetGraphLayout(star_forest_, ranges, static_cast<PetscInt>(rows.size()), nullptr,
                              PETSC_COPY_VALUES, rows.data()));
  check(PetscLayoutDestroy(&ranges));
}

void RowExchange::fetch(const double* owned, double* copies) const {
  if (!star_forest_)
    return;
  check(PetscSFBcastBegin(star_forest_, MPI_DOUBLE, owned, copies, MPI_REPLACE));
  check(PetscSFBcastEnd(star_forest_, MPI_DOUBLE, owned, copies, MPI_REPLACE));
}

void RowExchange::reduce(const double* copies, double* owned, MPI_Op operation) const {
  if (!star_forest_)
    return;
  check(PetscSFReduceBegin(star_forest_, MPI_DOUBLE, copies, owned, operation));
  check(PetscSFReduceEnd(star_forest_, MPI_DOUBLE, copies, owned, operation));
}

Borrowed::Borrowed(const Layout& layout, const std::vector<bool>& is_used)
    : unknowns(borrowed_unknowns(layout, is_used)),
      exchange(layout, global_numbers(layout, unknowns)) {}

std::vector<bool> inner_unknowns_in_use(const BlockSum& blocks, const Values& scale) {
  std::vector<bool> is_used(blocks.n_unknowns());
  for (const BlockSum::Part& part : blocks.parts())
    for (const int first : std::span(part.unknowns, part.n_inner))
      for (int i = first; i < first + part.components; ++i)
        is_used[i] = scale[i] != 0;
  return is_used;
}

}  // namespace pachinko
