#include "flow/boundary_survey.h"

#include <algorithm>
#include <array>
#include <limits>

#include "base/collectives.h"
#include "flow/boundary_points.h"

namespace pachinko {
namespace {

constexpr std::size_t most_sample_points = 16;

/// Collective. Takes in turn the candidate that is farthest from those taken. Coordinates break
/// ties, so it does not matter which rank holds which.
std::vector<Vector3> spread_out(const std::vector<Vector3>& candidates, MPI_Comm comm) {
  using Bid = std::array<double, 4>;  // The squared distance, then the point.
  Values distances(candidates.size(), std::numeric_limits<double>::infinity());
  std::vector<Bid> bids(ranks_in(comm));
  std::vector<Vector3> taken;
  while (taken.size() < most_sample_points) {
    Bid best{};
    for (std::size_t k = 0; k < candidates.size(); ++k)
      best = std::max(best, {distances[k], candidates[k][0], candidates[k][1], candidates[k][2]});
    MPI_Allgather(best.data(), 4, MPI_DOUBLE, bids.data(), 4, MPI_DOUBLE, comm);
    best = std::ranges::max(bids);
    if (best[0] == 0)
      break;
    taken.push_back({best[1], best[2], best[3]});
    for (std::size_t k = 0; k < candidates.size(); ++k)
      distances[k] = std::min(
          distances[k], to_point<3>(candidates[k]).distance_square(to_point<3>(taken.back())));
  }
  return taken;
}

}  // namespace

template <int dim>
BoundarySurvey survey_boundary(const Mesh<dim>& mesh, unsigned boundary) {
  double area = 0;
  bool is_oblique = false;
  std::vector<Vector3> candidates;
  for_each_face_of(mesh, boundary, [&](const Cell<dim>& cell, unsigned face) {
    is_oblique = is_oblique || normal_axis(cell, face) < 0;
    for_each_face_point(mesh, cell, face, 2, [&](const BoundaryPoint<dim>& at) {
      area += at.weight;
      candidates.push_back(to_vector3<dim>(at.basis.point));
    });
  });
  return {reduced(area, MPI_SUM, mesh.comm()), !on_any_rank(is_oblique, mesh.comm()),
          spread_out(candidates, mesh.comm())};
}

template BoundarySurvey survey_boundary(const Mesh<2>&, unsigned);
template BoundarySurvey survey_boundary(const Mesh<3>&, unsigned);

}  // namespace pachinko
