#include "dld/orbit.h"

#include <algorithm>
#include <span>

#include "base/text.h"
#include "dld/journey.h"

namespace pachinko::dld {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// A particle with a memory counts as bumping after this many columns at the latest.
constexpr long most_bump_columns = 8;

/// A particle that slips less often than this, relative to the fluid, is in mixed mode.
constexpr double least_zigzag_share = 0.75;

/// Two crossings are the same within this, which is well under the width of any lane.
double closure_tolerance(const Course& course) {
  return std::clamp(0.1 * course.lane_fraction(), 1e-4, 4e-3) * course.gate().width;
}

/// A particle on its way to the pillar of row 0 in one column.
class Encounter {
 public:
  Encounter(const Course& course, const Particles& particles, double diameter, long column)
      : course_(course),
        particles_(particles),
        reach_(diameter / 2 + 1.1 * course.contact_gap()),
        pillar_(static_cast<double>(column) * course.along()) {}

  void observe(const Moment& now) {
    const Foot foot = course_.outline().nearest(now.position - pillar_);
    if (foot.distance > course_.distance(now.position) + 0.05 * course_.contact_gap())
      return;
    const bool touches = now.in_contact && (!particles_.is_rigid || foot.distance < reach_);
    const double sliding = now.velocity * course_.forward(foot.normal) / course_.speed();
    if (!has_touched_)
      size_ = touches ? std::abs(sliding) : std::min(size_, now.velocity.norm() / course_.speed());
    has_touched_ = has_touched_ || touches;
    const double least = std::max(2e-3, particles_.has_memory() ? 1.5 * size_ : 0);
    const bool slides = touches && std::abs(sliding) > least;
    steady_steps_ = slides && sliding * sliding_ > 0 ? steady_steps_ + 1 : 0;
    sliding_ = sliding;
  }

  double size() const { return std::max(size_, 1e-12); }

  /// On a convex pillar, a particle that slides one way goes on that way.
  bool is_decided() const { return course_.has_convex_pillars() && steady_steps_ >= 2; }
  bool slides_forward() const { return sliding_ > 0; }

 private:
  const Course& course_;
  const Particles& particles_;
  double reach_;
  Vec2 pillar_;
  double size_ = infinity;
  bool has_touched_ = false;
  double sliding_ = 0;
  unsigned steady_steps_ = 0;
};

double margin_at(long column, Journey& journey, const Course& course, const Particles& particles,
                 double diameter) {
  Encounter encounter(course, particles, diameter, column);
  while (journey.advance()) {
    encounter.observe(journey.moments().back());
    if (journey.has_just_crossed() && journey.crossings().back().column == column)
      return journey.crossings().back().row < 0 ? -encounter.size() : encounter.size();
    if (encounter.is_decided() && !encounter.slides_forward())
      break;
    if (encounter.is_decided() && !particles.has_memory())
      return encounter.size();
  }
  return -encounter.size();
}

void record_path(std::span<const Moment> moments, const Vec2& shift, bool is_rigid, Orbit& orbit) {
  for (const Moment& moment : moments) {
    orbit.path.push_back(to_vector2(moment.position + shift));
    orbit.in_contact.push_back(moment.in_contact);
  }
  const Moment& shown = *std::ranges::max_element(moments, {}, [&](const Moment& moment) {
    return is_rigid ? -moment.velocity.norm() : moment.deformation;
  });
  for (const Vector2& point : shown.outline)
    orbit.outline.push_back(to_vector2(to_vec(point) + shift));
  if (!is_rigid) {
    orbit.peak_deformation = shown.deformation;
    orbit.peak_stress = std::ranges::max_element(moments, {}, &Moment::stress)->stress;
  }
}

Orbit clogged(double diameter, const std::string& note) {
  Orbit orbit;
  orbit.diameter = diameter;
  orbit.mode = mode::clogged;
  orbit.note = note;
  return orbit;
}

Orbit clogged_after(const Journey& journey, const Particles& particles, double diameter,
                    const std::string& note) {
  Orbit orbit = clogged(diameter, note);
  record_path(journey.moments(), {}, particles.is_rigid, orbit);
  return orbit;
}

Orbit orbit_between(const Crossing& first, const Journey& journey, const Course& course,
                    const Particles& particles, double diameter) {
  const Crossing& last = journey.crossings().back();
  const auto pillar = [&](const Crossing& crossing) {
    return static_cast<double>(crossing.column) * course.along() +
           static_cast<double>(crossing.row) * course.across();
  };
  Orbit orbit;
  orbit.diameter = diameter;
  orbit.period = last.column - first.column;
  orbit.slips = first.row - last.row;
  const Vec2 advance = pillar(last) - pillar(first);
  orbit.migration_angle = std::abs(advance[1]) < 1e-12 * advance[0] ? 0 : angle_of(advance);
  orbit.mean_speed = advance[0] / (last.time - first.time);
  const double fluid_slips = course.lane_fraction() * static_cast<double>(orbit.period);
  if (orbit.slips % orbit.period == 0)
    orbit.mode = course.has_shift() || orbit.slips != 0 ? mode::bump : mode::zigzag;
  else if (static_cast<double>(orbit.slips) < least_zigzag_share * fluid_slips)
    orbit.mode = mode::mixed;
  else
    orbit.mode = mode::zigzag;
  record_path(std::span(journey.moments()).subspan(first.moment, last.moment - first.moment),
              -pillar(first), particles.is_rigid, orbit);
  return orbit;
}

Orbit follow_to_closure(Journey& journey, const Course& course, const Particles& particles,
                        double diameter) {
  const std::ptrdiff_t forgotten = particles.has_memory() ? 1 : 0;
  const double most_columns = course.has_shift() ? 12 + 4 / course.lane_fraction() : 12;
  while (journey.advance()) {
    const std::vector<Crossing>& crossings = journey.crossings();
    if (!journey.has_just_crossed() || std::ssize(crossings) < forgotten + 2)
      continue;
    const auto miss = [&](const Crossing& c) {
      return std::abs(c.offset - crossings.back().offset);
    };
    const Crossing& nearest =
        *std::ranges::min_element(crossings.begin() + forgotten, crossings.end() - 1, {}, miss);
    const bool closes = miss(nearest) < closure_tolerance(course);
    if (!closes && static_cast<double>(crossings.size()) < most_columns)
      continue;
    Orbit orbit = orbit_between(nearest, journey, course, particles, diameter);
    if (!closes)
      orbit.note = "Its path did not repeat in " + std::to_string(crossings.size()) +
                   " columns; this is its nearest return.";
    return orbit;
  }
  return clogged_after(journey, particles, diameter, "It comes to rest between the pillars.");
}

}  // namespace

double bump_margin(const Course& course, const Particles& particles, double diameter) {
  std::optional<Journey> journey = start_on_pillar(course, particles, diameter);
  if (!journey)
    return -infinity;
  for (long column = 1;; ++column) {
    const double margin = margin_at(column, *journey, course, particles, diameter);
    if (margin < 0 || !particles.has_memory() || column == most_bump_columns)
      return margin;
    // Paths do not cross, so one that comes no nearer to the pillar than before never slips.
    const std::vector<Crossing>& crossings = journey->crossings();
    if (crossings.size() > 1 &&
        crossings.back().offset > crossings.rbegin()[1].offset - closure_tolerance(course) / 8)
      return margin;
  }
}

Orbit find_orbit(const Course& course, const Particles& particles, double diameter) {
  if (diameter >= course.largest_bumping() && particles.is_rigid)
    return clogged(diameter, "With the contact gap on each side, only particles under " +
                                 format_number(std::max(course.largest_bumping(), 0.0), 4) +
                                 " fit through the array.");
  std::optional<Journey> journey;
  if (course.has_shift())
    journey = start_on_pillar(course, particles, diameter);
  if (journey && particles.is_rigid && diameter >= course.largest_slipping() &&
      margin_at(1, *journey, course, particles, diameter) < 0)
    return clogged_after(*journey, particles, diameter,
                         "It does not bump, and only particles under " +
                             format_number(std::max(course.largest_slipping(), 0.0), 4) +
                             " fit between a pillar and the next one downstream.");
  if (!journey) {
    const double reach = diameter / 2 + course.contact_gap();
    const Vec2 middle = (course.gate().from + course.gate().to) / 2;
    const Vec2 start = course.distance(middle) > reach ? middle : course.pore();
    if (course.distance(start) < reach)
      return clogged(diameter, "Unstressed, it fits nowhere between the pillars.");
    journey.emplace(course, particles, diameter, start);
  }
  return follow_to_closure(*journey, course, particles, diameter);
}

}  // namespace pachinko::dld
