#include "contact/contacts.h"

#include <cassert>
#include <map>
#include <set>
#include <utility>

#include "base/step_failure.h"
#include "base/text.h"
#include "contact/complementarity.h"

namespace pachinko {
namespace {

/// Relative to the contact gap. It is that of Wang et al., whose gap is two cells.
constexpr double gap_tolerance = 5e-4;

// How far a gap may be violated before its contact acts: over the contact gap, at most and at
// least, and over the particle's move, so that short steps do not let it creep in.
constexpr double onset_tolerance = 2e-5;
constexpr double least_onset_tolerance = 1e-10;
constexpr double onset_per_move = 1e-4;

/// Relative to a particle's mobility. It lets contacts that repeat each other share their force.
/// It acts on the change of the force, so that a steady load leaves the gap exact.
constexpr double compliance = 1e-9;

/// A factorisation costs about as much as this many solves with its factors.
constexpr std::size_t most_responses = 24;

/// If the set still changes after this many were solved for, the particles are too far from linear.
constexpr unsigned most_solved_sets = 5;

/// Beyond these, a shorter step is quicker than going on.
constexpr unsigned most_active_sets = 15;
constexpr unsigned most_fixed_point_solves = 60;
constexpr unsigned most_solves_at_given_relaxation = 1000;

/// A candidate inherits a force whose normal is within 45 degrees of its own.
constexpr double least_heir_cosine = 0.7;

/// Adds the part of the particle that another one pushes on. A force at one point would dent an
/// elastic solid, and then hop from rim to rim of its own dent. So there it is spread, while the
/// gap is still measured at the point.
template <int dim>
void add_obstacle(const Coupling<dim>& coupling, const ParticleStep<dim>& obstacle,
                  const ContactCandidate<dim>& candidate, PointMotion& motion) {
  PointMotion part =
      coupling.motion_along(candidate.other, {{candidate.other_point, 1}}, -candidate.normal);
  if (obstacle.particle().deforms()) {
    for (PointMotion::Term& term : part.terms)
      term.velocity = 0;
    const LoadPatch<dim> load = obstacle.surface().load_patch(candidate.other_point);
    for (const auto& term : coupling.motion_along(candidate.other, load, -candidate.normal).terms)
      part.terms.push_back({term.unknown, term.velocity, 0});
  }
  motion.terms.insert(motion.terms.end(), part.terms.begin(), part.terms.end());
  motion.offset += part.offset;
}

}  // namespace

template <int dim>
Contacts<dim>::Contacts(const ContactSettings& settings, double gap,
                        std::vector<ContactCandidate<dim>> candidates,
                        const NavierStokes<dim>& flow,
                        const std::vector<ParticleStep<dim>>& particles,
                        const Coupling<dim>& coupling, const Layout& layout)
    : settings_(settings),
      gap_(gap),
      candidates_(std::move(candidates)),
      flow_(flow),
      particles_(particles),
      first_(layout.first_contact()),
      layout_(layout) {
  assert(first_ + candidates_.size() == layout.n_local());
  for (const ContactCandidate<dim>& candidate : candidates_) {
    PointMotion& motion = motions_.emplace_back(
        coupling.motion_along(candidate.particle, {{candidate.point, 1}}, candidate.normal));
    if (candidate.other >= 0)
      add_obstacle(coupling, particles[candidate.other], candidate, motion);
    if (layout.owns_contact(motions_.size() - 1))
      motion.offset += candidate.gap - gap_;
  }
}

template <int dim>
double Contacts<dim>::drag_of(const ParticleStep<dim>& particle) const {
  const double radius = particle.mesh().radius;
  return flow_.effective_viscosity(flow_.fluid().viscosity, radius) * std::pow(radius, dim - 2);
}

template <int dim>
double Contacts<dim>::onset(std::size_t k) const {
  const double move = gamma(k) * particles_[candidates_[k].particle].particle().peak_speed();
  return std::clamp(onset_per_move * move, least_onset_tolerance * gap_, onset_tolerance * gap_);
}

template <int dim>
ActiveContact Contacts<dim>::as_active(std::size_t k, double force) const {
  const ContactCandidate<dim>& candidate = candidates_[k];
  return {particles_[candidate.particle].particle().id(),
          candidate.other < 0 ? -1 : static_cast<int>(particles_[candidate.other].particle().id()),
          to_vector3(candidate.normal), force};
}

template <int dim>
void Contacts<dim>::start(const std::vector<ActiveContact>& previous, Values& x,
                          std::vector<Role>& roles) {
  inherited_forces_.assign(candidates_.size(), 0);
  std::fill_n(roles.begin() + first_, n_unknowns(), Role::fixed);
  if (settings_.method != ContactMethod::active_set)
    return;
  // Points of contact roll along a surface, so each passes to the narrowest gap that faces its way.
  std::multimap<std::pair<unsigned, int>, ActiveContact> unclaimed;
  for (const ActiveContact& old : previous)
    unclaimed.insert({{old.particle, old.other}, old});
  for (std::size_t k = 0; k < candidates_.size(); ++k) {
    const ActiveContact here = as_active(k, 0);
    const auto [begin, end] = unclaimed.equal_range({here.particle, here.other});
    const auto heir = std::find_if(begin, end, [&](const auto& old) {
      return dot<dim>(to_point<dim>(old.second.normal), candidates_[k].normal) > least_heir_cosine;
    });
    if (heir != end) {
      roles[first_ + k] = Role::multiplier;
      x[first_ + k] = inherited_forces_[k] = heir->second.force;
      unclaimed.erase(heir);
    }
  }
}

template <int dim>
void Contacts<dim>::add_terms(const Values& x, const std::vector<Role>& roles,
                              Assembly& assembly) const {
  for (std::size_t k = 0; k < motions_.size(); ++k) {
    const int force = first_ + static_cast<int>(k);
    // The fixed point changes its forces under one Jacobian, whose blocks must stay the same.
    if (settings_.method == ContactMethod::active_set && roles[force] == Role::fixed &&
        x[force] == 0)
      continue;
    for (const PointMotion::Term& term : motions_[k].terms)
      assembly.add_constraint_term(term.unknown, force, -term.velocity,
                                   -term.displacement / gamma(k), x);
    assembly.residual[force] -= motions_[k].offset / gamma(k);
    if (!layout_.owns_contact(k))
      continue;
    assembly.add_linear({{force}, {}, {-compliance / drag(k)}}, x);
    assembly.residual[force] += compliance / drag(k) * inherited_forces_[k];
  }
}

template <int dim>
std::vector<double> Contacts<dim>::violations(const Values& x) const {
  std::vector<double> result;
  for (const PointMotion& motion : motions_) {
    result.push_back(-motion.offset);
    for (const PointMotion::Term& term : motion.terms)
      result.back() -= term.displacement * x[term.unknown];
  }
  reduce_in_place(result, MPI_SUM, flow_.mesh().comm());
  return result;
}

template <int dim>
bool Contacts<dim>::update_active_set(const std::vector<double>& violation, Values& x,
                                      std::vector<Role>& roles) const {
  bool settled = true;
  std::vector<std::size_t> violated;
  for (std::size_t k = 0; k < violation.size(); ++k)
    if (roles[first_ + k] == Role::fixed) {
      if (violation[k] > onset(k))
        violated.push_back(k);
    } else if (x[first_ + k] < 0) {
      roles[first_ + k] = Role::fixed;
      x[first_ + k] = 0;
      settled = false;
    }
  // A stiff particle needs one point to stop it, so each pair first tries its worst alone.
  std::sort(violated.begin(), violated.end(), [&](std::size_t left, std::size_t right) {
    return violation[left] > violation[right];
  });
  std::multiset<std::pair<unsigned, int>> added;
  for (const std::size_t k : violated) {
    const std::pair pair{candidates_[k].particle, candidates_[k].other};
    if (added.count(pair) < iteration_) {
      added.insert(pair);
      roles[first_ + k] = Role::multiplier;
    }
  }
  return settled && violated.empty();
}

// Trying one set after another takes a factorisation each. The present factors can tell what any
// change of the set would do: an open contact may take a force, and a closed one may open. Forces
// are measured by how far they would move a free particle. False if nothing has changed.
template <int dim>
bool Contacts<dim>::solve_for_active_set(const std::vector<double>& violation, Values& x,
                                         std::vector<Role>& roles, const Response& respond) const {
  const std::size_t n = violation.size();
  const auto is_closed = [&](std::size_t k) { return roles[first_ + k] != Role::fixed; };
  const auto mobility = [&](std::size_t k) { return gamma(k) / drag(k); };

  std::vector<double> start(n);
  std::vector<double> tolerance(n);
  std::size_t n_wrong = 0;
  for (std::size_t k = 0; k < n; ++k) {
    start[k] = is_closed(k) ? mobility(k) * x[first_ + k] : -violation[k];
    tolerance[k] = is_closed(k) ? 0 : onset(k);
    n_wrong += start[k] < -tolerance[k] ? 1 : 0;
  }
  if (n_wrong > most_responses || (n_wrong == 1 && n == 1))
    return false;

  const auto column_of = [&](std::size_t j) {
    Values load(x.size());
    if (is_closed(j))
      load[first_ + j] = layout_.owns_contact(j) ? 1 / gamma(j) : 0;
    else
      for (const PointMotion::Term& term : motions_[j].terms)
        load[term.unknown] -= term.velocity / mobility(j);
    const Values change = respond(load);
    std::vector<double> column(n);
    for (std::size_t k = 0; k < n; ++k)
      for (const PointMotion::Term& term : motions_[k].terms)
        column[k] += term.displacement * change[term.unknown];
    reduce_in_place(column, MPI_SUM, flow_.mesh().comm());
    column[j] += compliance;
    for (std::size_t k = 0; k < n; ++k)
      if (is_closed(k))
        column[k] = mobility(k) * change[first_ + k];
    return column;
  };
  const auto flips = solve_complementarity(start, tolerance, column_of, most_responses);
  if (!flips)
    return false;
  for (const auto& [k, size] : *flips) {
    roles[first_ + k] = is_closed(k) ? Role::fixed : Role::multiplier;
    x[first_ + k] = 0;
  }
  return !flips->empty();
}

template <int dim>
bool Contacts<dim>::holds_gaps(const std::vector<double>& violation, const Values& x) const {
  for (std::size_t k = 0; k < violation.size(); ++k)
    if ((x[first_ + k] > 0 ? std::abs(violation[k]) : violation[k]) >= gap_tolerance * gap_)
      return false;
  return true;
}

template <int dim>
bool Contacts<dim>::update_forces(const std::vector<double>& violation, Values& x) {
  if (!fixed_point_) {
    std::vector<double> drags;
    drags.reserve(particles_.size());
    for (const ParticleStep<dim>& particle : particles_)
      drags.push_back(drag_of(particle));
    fixed_point_.emplace(settings_.relaxation, candidates_, particles_, std::move(drags));
  }
  return fixed_point_->update(violation, std::span(x).subspan(first_, candidates_.size()));
}

template <int dim>
bool Contacts<dim>::settle(Values& x, std::vector<Role>& roles, const Response& respond) {
  if (candidates_.empty())
    return true;
  ++iteration_;
  const bool by_active_set = settings_.method == ContactMethod::active_set;
  const std::vector<double> violation = violations(x);
  if (by_active_set && respond && iteration_ <= most_solved_sets &&
      solve_for_active_set(violation, x, roles, respond))
    return false;
  if (by_active_set ? update_active_set(violation, x, roles) : holds_gaps(violation, x))
    return true;
  const unsigned most_solves =
      settings_.relaxation ? most_solves_at_given_relaxation : most_fixed_point_solves;
  if (by_active_set ? iteration_ >= most_active_sets
                    : iteration_ >= most_solves || !update_forces(violation, x)) {
    const auto worst = std::max_element(violation.begin(), violation.end()) - violation.begin();
    throw StepFailure(
        "the contact forces on particle " +
        in_quotes(particles_[candidates_[worst].particle].particle().settings().name) +
        " did not settle" + (by_active_set ? "" : ". Try Contact/Method = active set"));
  }
  return false;
}

template <int dim>
std::vector<ActiveContact> Contacts<dim>::active_contacts(const Values& x) const {
  std::vector<ActiveContact> result;
  for (std::size_t k = 0; k < candidates_.size(); ++k)
    if (x[first_ + k] > 0)
      result.push_back(as_active(k, x[first_ + k]));
  return result;
}

template <int dim>
std::vector<ContactCandidate<dim>> Contacts<dim>::pushing(const Values& x) const {
  std::vector<ContactCandidate<dim>> result;
  for (std::size_t k = 0; k < candidates_.size(); ++k)
    if (x[first_ + k] > 0)
      result.push_back(candidates_[k]);
  return result;
}

template <int dim>
std::vector<double> Contacts<dim>::total_forces(const Values& x) const {
  std::vector<Vec<dim>> totals(particles_.size());
  for (std::size_t k = 0; k < candidates_.size(); ++k) {
    totals[candidates_[k].particle] += x[first_ + k] * candidates_[k].normal;
    if (candidates_[k].other >= 0)
      totals[candidates_[k].other] -= x[first_ + k] * candidates_[k].normal;
  }
  std::vector<double> result;
  for (std::size_t s = 0; s < totals.size(); ++s)
    result.push_back(particles_[s].particle().symmetry().whole(totals[s]).norm());
  return result;
}

template class Contacts<2>;
template class Contacts<3>;

}  // namespace pachinko
