#include "dld/orbit.h"

#include <algorithm>
#include <span>

#include "base/text.h"
#include "dld/trajectory.h"

namespace pachinko::dld {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// A particle with a memory counts as bumping after this many columns at the latest.
constexpr long most_bump_columns = 8;

/// A particle that slips less often than this, relative to the fluid, is in mixed mode.
constexpr double least_zigzag_share = 0.75;

// Over the contact gap: a force within the first comes from this pillar, which is the nearest if no
// other is nearer by the second.
constexpr double touching_gap = 1.1;
constexpr double same_distance = 0.05;

/// Over the mean speed. Slower sliding is within the noise of the cut cells.
constexpr double least_sliding = 2e-3;

/// Over the mean speed. A bead that meets a pillar no faster than this may be wedged.
constexpr double wedged_speed = 1e-4;

/// A particle with a memory may yet turn back until it slides this much faster than it landed.
constexpr double sliding_gain = 1.5;

/// One whose memory fades has landed after this many times its own.
constexpr double landing_times = 3;

/// Two crossings are the same within this, which is well under the width of any lane.
double closure_tolerance(const ArrayFrame& frame) {
  return std::clamp(0.1 * frame.lane_fraction(), 1e-4, 4e-3) * frame.gate().width;
}

/// A particle on its way to the pillar of row 0 in one column.
class Encounter {
 public:
  Encounter(const ArrayFrame& frame, const Particles& particles, double diameter, long column)
      : frame_(frame),
        particles_(particles),
        reach_(diameter / 2 + touching_gap * frame.contact_gap()),
        pillar_(static_cast<double>(column) * frame.along()),
        landing_time_(particles.has_memory() && particles.memory_time
                          ? landing_times * particles.memory_time(diameter)
                          : 0) {}

  void observe(const Snapshot& now) {
    const ClosestPoint closest = frame_.outline().nearest(now.position - pillar_);
    if (closest.distance > frame_.distance(now.position) + same_distance * frame_.contact_gap())
      return;
    const bool touches = now.in_contact && (!particles_.is_bead() || closest.distance < reach_);
    const double sliding = now.velocity * frame_.forward(closest.normal) / frame_.speed();
    if (touches)
      first_touch_ = std::min(first_touch_, now.time);
    if (!has_landed_ && (touches || first_touch_ == infinity))
      margin_ =
          touches ? std::abs(sliding) : std::min(margin_, now.velocity.norm() / frame_.speed());
    has_landed_ = now.time >= first_touch_ + landing_time_;
    const double least =
        std::max(least_sliding, particles_.has_memory() ? sliding_gain * margin_ : 0);
    const bool slides = touches && std::abs(sliding) > least;
    steady_steps_ = slides && sliding * sliding_ > 0 ? steady_steps_ + 1 : 0;
    sliding_ = sliding;
  }

  /// How far it is from stopping dead on the pillar, in speed over the mean one.
  double margin() const { return std::max(margin_, 1e-12); }

  /// On a convex pillar, a particle that slides one way goes on that way.
  bool is_decided() const { return frame_.has_convex_pillars() && steady_steps_ >= 2; }
  bool slides_forward() const { return sliding_ > 0; }

 private:
  const ArrayFrame& frame_;
  const Particles& particles_;
  double reach_;
  Vec2 pillar_;
  double landing_time_;
  double margin_ = infinity;
  double first_touch_ = infinity;
  bool has_landed_ = false;
  double sliding_ = 0;
  unsigned steady_steps_ = 0;
};

double margin_at(long column, Trajectory& trajectory, const ArrayFrame& frame,
                 const Particles& particles, double diameter) {
  Encounter encounter(frame, particles, diameter, column);
  while (trajectory.advance()) {
    encounter.observe(trajectory.snapshots().back());
    if (trajectory.has_just_crossed() && trajectory.crossings().back().column == column)
      return trajectory.crossings().back().row < 0 ? -encounter.margin() : encounter.margin();
    if (encounter.is_decided() && !encounter.slides_forward())
      break;
    if (encounter.is_decided() && trajectory.forgets_start())
      return encounter.margin();
  }
  return -encounter.margin();
}

void record_path(std::span<const Snapshot> snapshots, const Vec2& shift, bool deforms,
                 Orbit& orbit) {
  for (const Snapshot& snapshot : snapshots) {
    orbit.path.push_back(to_vector2(snapshot.position + shift));
    orbit.in_contact.push_back(snapshot.in_contact);
  }
  const Snapshot& shown = *std::ranges::max_element(snapshots, {}, [&](const Snapshot& snapshot) {
    return deforms ? snapshot.deformation : -snapshot.velocity.norm();
  });
  for (const Vector2& point : shown.outline)
    orbit.outline.push_back(to_vector2(to_vec(point) + shift));
  if (deforms) {
    orbit.peak_deformation = shown.deformation;
    orbit.peak_stress = std::ranges::max_element(snapshots, {}, &Snapshot::stress)->stress;
  }
}

/// Over all of its way, since one tear is enough.
double peak_strain(const Trajectory& trajectory, const Particles& particles) {
  return particles.deforms
             ? std::ranges::max_element(trajectory.snapshots(), {}, &Snapshot::strain)->strain
             : absent;
}

Orbit clogged(double diameter, const std::string& note) {
  Orbit orbit;
  orbit.diameter = diameter;
  orbit.mode = mode::clogged;
  orbit.note = note;
  return orbit;
}

Orbit clogged_after(const Trajectory& trajectory, const Particles& particles, double diameter,
                    const std::string& note) {
  Orbit orbit = clogged(diameter, note);
  record_path(trajectory.snapshots(), {}, particles.deforms, orbit);
  orbit.peak_strain = peak_strain(trajectory, particles);
  return orbit;
}

Orbit orbit_between(const Crossing& first, const Trajectory& trajectory, const ArrayFrame& frame,
                    const Particles& particles, double diameter) {
  const Crossing& last = trajectory.crossings().back();
  const auto pillar = [&](const Crossing& crossing) {
    return static_cast<double>(crossing.column) * frame.along() +
           static_cast<double>(crossing.row) * frame.across();
  };
  Orbit orbit;
  orbit.diameter = diameter;
  orbit.period = last.column - first.column;
  orbit.slips = first.row - last.row;
  const Vec2 advance = pillar(last) - pillar(first);
  orbit.migration_angle = std::abs(advance[1]) < 1e-12 * advance[0] ? 0 : angle_of(advance);
  orbit.mean_speed = advance[0] / (last.time - first.time);
  const double fluid_slips = frame.lane_fraction() * static_cast<double>(orbit.period);
  if (orbit.slips % orbit.period == 0)
    orbit.mode = frame.has_shift() || orbit.slips != 0 ? mode::bump : mode::zigzag;
  else if (static_cast<double>(orbit.slips) < least_zigzag_share * fluid_slips)
    orbit.mode = mode::mixed;
  else
    orbit.mode = mode::zigzag;
  record_path(
      std::span(trajectory.snapshots()).subspan(first.snapshot, last.snapshot - first.snapshot),
      -pillar(first), particles.deforms, orbit);
  orbit.peak_strain = peak_strain(trajectory, particles);
  return orbit;
}

Orbit follow_to_closure(Trajectory& trajectory, const ArrayFrame& frame, const Particles& particles,
                        double diameter) {
  const std::ptrdiff_t forgotten = particles.has_memory() ? 1 : 0;
  const double most_columns = frame.has_shift() ? 12 + 4 / frame.lane_fraction() : 12;
  while (trajectory.advance()) {
    const std::vector<Crossing>& crossings = trajectory.crossings();
    if (!trajectory.has_just_crossed() || std::ssize(crossings) < forgotten + 2)
      continue;
    const auto miss = [&](const Crossing& c) {
      return std::abs(c.offset - crossings.back().offset);
    };
    const Crossing& nearest =
        *std::ranges::min_element(crossings.begin() + forgotten, crossings.end() - 1, {}, miss);
    const bool closes = miss(nearest) < closure_tolerance(frame);
    if (!closes && static_cast<double>(crossings.size()) < most_columns)
      continue;
    Orbit orbit = orbit_between(nearest, trajectory, frame, particles, diameter);
    if (!closes)
      orbit.note = "Its path did not repeat in " + std::to_string(crossings.size()) +
                   " columns; this is its nearest return.";
    return orbit;
  }
  return clogged_after(trajectory, particles, diameter, "It comes to rest between the pillars.");
}

}  // namespace

double bump_margin(const ArrayFrame& frame, const Particles& particles, double diameter) {
  std::optional<Trajectory> trajectory = start_on_pillar(frame, particles, diameter);
  if (!trajectory)
    return -infinity;
  for (long column = 1;; ++column) {
    const double margin = margin_at(column, *trajectory, frame, particles, diameter);
    // Its speed vanishes as that on the dividing path does, but says nothing of where that lies.
    if (particles.is_bead() && diameter >= frame.largest_slipping() && margin <= 0 &&
        margin > -wedged_speed)
      return -infinity;
    // One that stopped short of the gate is sliding along this pillar as it did along the first.
    const bool repeats =
        trajectory->crossings().empty() || trajectory->crossings().back().column < column;
    if (margin < 0 || repeats || !particles.has_memory() || column == most_bump_columns)
      return margin;
    // Paths do not cross, so one that comes no nearer to the pillar than before never slips.
    const std::vector<Crossing>& crossings = trajectory->crossings();
    if (crossings.size() > 1 &&
        crossings.back().offset > crossings.rbegin()[1].offset - closure_tolerance(frame) / 8)
      return margin;
  }
}

Orbit find_orbit(const ArrayFrame& frame, const Particles& particles, double diameter,
                 Units units) {
  if (diameter >= frame.largest_bumping() && particles.is_bead())
    return clogged(diameter,
                   "With the contact gap on each side, only particles under " +
                       units.format(std::max(frame.largest_bumping(), 0.0), Quantity::length) +
                       " fit through the array.");
  std::optional<Trajectory> trajectory;
  if (frame.has_shift())
    trajectory = start_on_pillar(frame, particles, diameter);
  if (trajectory && particles.is_bead() && diameter >= frame.largest_slipping() &&
      margin_at(1, *trajectory, frame, particles, diameter) < 0)
    return clogged_after(
        *trajectory, particles, diameter,
        "It does not bump, and only particles under " +
            units.format(std::max(frame.largest_slipping(), 0.0), Quantity::length) +
            " fit between a pillar and the next one downstream.");
  if (!trajectory) {
    const double reach = diameter / 2 + frame.contact_gap();
    const Vec2 middle = (frame.gate().from + frame.gate().to) / 2;
    const Vec2 start = frame.distance(middle) > reach ? middle : frame.pore();
    if (frame.distance(start) < reach)
      return clogged(diameter, "Unstressed, it fits nowhere between the pillars.");
    trajectory.emplace(frame, particles, diameter, start);
  }
  return follow_to_closure(*trajectory, frame, particles, diameter);
}

}  // namespace pachinko::dld
