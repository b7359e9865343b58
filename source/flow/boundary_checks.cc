#include "flow/boundary_checks.h"

#include <algorithm>
#include <array>

#include "base/collectives.h"
#include "base/files.h"
#include "base/text.h"
#include "flow/boundary_points.h"
#include "flow/face_flux.h"
#include "pachinko/errors.h"

namespace pachinko {
namespace {

/// A prime number of samples is unlikely to fall on the zeros of a periodic flow.
constexpr int time_samples = 17;

/// Of a closed domain's net flux, over all that crosses its boundaries.
constexpr double most_imbalance = 2e-3;

/// The share of the hydrostatic pressure's variation that a traction may leave unbalanced.
constexpr double most_unbalanced_weight = 1e-2;

/// Hydrostatic pressures that differ by less than this share of their scale are equal.
constexpr double level_tolerance = 1e-9;

struct Flux {
  double net = 0;       ///< Outward.
  double crossing = 0;  ///< Inward plus outward. Zero for a wall that slides.
};

/// Collective. Of the velocity or flow rate that is given, if one is.
template <int dim>
Flux given_flux(const BoundarySettings& boundary, unsigned index, const Mesh<dim>& mesh,
                double time) {
  double net = 0;
  double crossing = 0;
  double speed = 0;
  const auto add_face = [&](const Cell<dim>& cell, unsigned face) {
    double across = 0;
    for_each_face_point(mesh, cell, face, 4, [&](const BoundaryPoint<dim>& at) {
      const Vec<dim> given = to_point<dim>(boundary.value(to_vector3<dim>(at.basis.point), time));
      if (!std::isfinite(given.norm_square()))
        throw InputError(boundary.value.where() + ": the value is not finite at t = " +
                         format_number(time, 6) + ". Correct the expression.");
      across += at.weight * std::abs(dot(given, at.normal));
      speed += at.weight * speed_of(given);
    });
    if (boundary.type == BoundaryType::velocity) {
      const double flux = face_flux(cell, face, boundary.value, time);
      net += flux;
      crossing += std::max(across, std::abs(flux));
    }
  };
  on_all_ranks(mesh.comm(), [&] { for_each_face_of(mesh, index, add_face); });
  if (boundary.type == BoundaryType::flow_rate) {
    const double inflow = boundary.value({}, time)[0];
    return {-inflow, std::abs(inflow)};
  }
  std::array sums{net, crossing, speed};
  reduce_in_place(sums, MPI_SUM, mesh.comm());
  return {sums[0], sums[1] > least_crossing_share * sums[2] ? sums[1] : 0};
}

void check_balance(const std::vector<BoundarySettings>& boundaries,
                   const std::vector<Flux>& fluxes) {
  Flux total;
  for (const Flux& flux : fluxes) {
    total.net += flux.net;
    total.crossing += flux.crossing;
  }
  if (total.crossing == 0 || std::abs(total.net) <= most_imbalance * total.crossing)
    return;
  const auto widest = std::ranges::max_element(fluxes, {}, &Flux::crossing);
  throw InputError(boundaries[widest - fluxes.begin()].place + ": the boundaries " +
                   (total.net < 0 ? "let in " : "draw out ") +
                   format_number(std::abs(total.net), 4) +
                   " more fluid per time than they give back, and there is no outlet. Set "
                   "Type = pressure on the outlet.");
}

/// How an open boundary's given pressure goes with the hydrostatic pressure that it has to carry.
struct Head {
  double given = 0;        ///< The mean.
  double hydrostatic = 0;  ///< The mean. Zero for the type pressure, which carries it by itself.
  double rounding = 0;     ///< Of the hydrostatic pressure.
  bool is_unbalanced = false;  ///< Within the boundary.
};

/// Collective.
template <int dim>
Head head_of(const BoundarySettings& boundary, unsigned index, const Mesh<dim>& mesh,
             const Vec<dim>& gradient) {
  const auto integrate = [&](const auto& terms) {
    std::array<double, 4> sums{};
    for_each_face_of(mesh, index, [&](const Cell<dim>& cell, unsigned face) {
      for_each_face_point(mesh, cell, face, 2, [&](const BoundaryPoint<dim>& at) {
        const Vector3 value = boundary.value(to_vector3<dim>(at.basis.point), 0);
        const std::array<double, 4> values =
            boundary.type == BoundaryType::traction
                ? terms(-dot<dim>(to_point<dim>(value), at.normal),
                        dot<dim>(gradient, at.basis.point), at.basis.point)
                : terms(value[0], 0., at.basis.point);
        for (std::size_t k = 0; k < sums.size(); ++k)
          sums[k] += at.weight * values[k];
      });
    });
    reduce_in_place(sums, MPI_SUM, mesh.comm());
    return sums;
  };
  const auto [area, given, hydrostatic, distance] =
      integrate([](double p, double h, const Point<dim>& at) {
        return std::array{1., p, h, at.norm()};
      });
  Head head{given / area, hydrostatic / area, level_tolerance * gradient.norm() * distance / area};
  const auto moments = integrate([&](double p, double h, const Point<dim>&) {
    const double depth = h - head.hydrostatic;
    return std::array{depth * depth, depth * (p - head.given - depth), 0., 0.};
  });
  head.is_unbalanced = moments[0] > area * head.rounding * head.rounding &&
                       std::abs(moments[1]) > most_unbalanced_weight * moments[0];
  return head;
}

/// A difference in given pressure may be meant to drive the flow. It is taken to leave out the
/// weight if it is nearer to zero than to the hydrostatic difference.
bool ignores_weight(const Head& one, const Head& other) {
  const double given = one.given - other.given;
  const double hydrostatic = one.hydrostatic - other.hydrostatic;
  return std::abs(hydrostatic) > one.rounding + other.rounding &&
         std::abs(given) < std::abs(given - hydrostatic);
}

}  // namespace

template <int dim>
std::vector<bool> check_fluxes(const std::vector<BoundarySettings>& boundaries,
                               const Mesh<dim>& mesh, double end_time) {
  std::vector<bool> is_crossed;
  for (const BoundarySettings& boundary : boundaries)
    is_crossed.push_back(boundary.is_open() || (boundary.type == BoundaryType::flow_rate &&
                                                boundary.value.depends_on_time()));
  std::vector<Flux> fluxes(boundaries.size());
  for (int k = 0; k <= (end_time > 0 ? time_samples : 0); ++k) {
    for (unsigned b = 0; b < boundaries.size(); ++b) {
      if (k == 0 || boundaries[b].value.depends_on_time())
        fluxes[b] = given_flux(boundaries[b], b, mesh, end_time * k / time_samples);
      is_crossed[b] = is_crossed[b] || fluxes[b].crossing > 0;
    }
    if (std::ranges::none_of(boundaries, &BoundarySettings::is_open))
      check_balance(boundaries, fluxes);
  }
  return is_crossed;
}

template <int dim>
std::vector<std::string> gravity_warnings(const std::vector<BoundarySettings>& boundaries,
                                          const Mesh<dim>& mesh,
                                          const Vec<dim>& hydrostatic_gradient) {
  std::vector<const BoundarySettings*> open;
  std::vector<Head> heads;
  for (unsigned b = 0; b < boundaries.size() && hydrostatic_gradient.norm() > 0; ++b)
    if (boundaries[b].is_open()) {
      open.push_back(&boundaries[b]);
      heads.push_back(head_of(boundaries[b], b, mesh, hydrostatic_gradient));
    }
  std::vector<std::string> warnings;
  for (std::size_t k = 0; k < open.size(); ++k) {
    const auto differs = [&](const Head& other) { return ignores_weight(heads[k], other); };
    if (open[k]->type == BoundaryType::traction &&
        (heads[k].is_unbalanced || std::ranges::any_of(heads, differs)))
      warnings.push_back("Gravity drives a flow through the boundary " + in_quotes(open[k]->name) +
                         ", since its traction does not carry the hydrostatic pressure. Unless "
                         "that is meant, set Type = pressure there.");
  }
  return warnings;
}

template std::vector<bool> check_fluxes(const std::vector<BoundarySettings>&, const Mesh<2>&,
                                        double);
template std::vector<bool> check_fluxes(const std::vector<BoundarySettings>&, const Mesh<3>&,
                                        double);
template std::vector<std::string> gravity_warnings(const std::vector<BoundarySettings>&,
                                                   const Mesh<2>&, const Vec<2>&);
template std::vector<std::string> gravity_warnings(const std::vector<BoundarySettings>&,
                                                   const Mesh<3>&, const Vec<3>&);

}  // namespace pachinko
