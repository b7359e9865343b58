#include "dld/trajectory.h"

#include <algorithm>

namespace pachinko::dld {
namespace {

// In the times that the mean flow takes for a column:
constexpr double watch_time = 6;
constexpr double trapped_time = 500;

/// After this many times its memory's own, under 1 % is left of how a particle started.
constexpr double forgetting_times = 5;

/// The cubic through two snapshots, at a fraction of the step.
Vec2 between(const Snapshot& from, const Snapshot& to, double s) {
  const double step = to.time - from.time;
  const Vec2 chord = to.position - from.position;
  return from.position + s * chord +
         s * (1 - s) *
             ((1 - s) * (step * from.velocity - chord) - s * (step * to.velocity - chord));
}

/// Follows a particle until it has gone `distance` forward round the pillar, or a little way back.
bool sets_off_forward(Trajectory& trajectory, const Vec2& start, const Vec2& forward,
                      double distance) {
  while (trajectory.advance())
    if (const double moved = (trajectory.snapshots().back().position - start) * forward;
        moved > distance || moved < -0.1 * distance)
      return moved > 0;
  return false;
}

/// Whether it forgets its start before it reaches the gate, even at the fluid's mean speed there.
bool forgets_before_gate(const ArrayFrame& frame, const Particles& particles, double diameter,
                         const Vec2& start) {
  if (!particles.has_memory())
    return true;
  const auto in_gate = frame.touching(diameter, 0);
  const double gate_speed = frame.speed() * frame.across().norm() / frame.gate().width;
  return particles.memory_time && in_gate &&
         (*in_gate - start).norm() >
             forgetting_times * particles.memory_time(diameter) * gate_speed;
}

/// Any place between the stagnation point and lift-off will do for a particle with no memory.
/// Others start as late as lets them forget that, or else where the flow is slowest.
std::vector<double> starting_angles(const ArrayFrame& frame, const Particles& particles,
                                    double diameter) {
  if (!particles.has_memory())
    return {15, 30, 50, 70, 5, 0};
  std::vector<double> angles{75, 60, 45, 30, 15, 5, 0};
  for (const double angle : {30, 45, 60})
    if (const auto start = frame.touching(diameter, angle * degree);
        start && forgets_before_gate(frame, particles, diameter, *start)) {
      std::erase(angles, angle);
      angles.insert(angles.begin(), angle);
      break;
    }
  return angles;
}

}  // namespace

Trajectory::Trajectory(const ArrayFrame& frame, const Particles& particles, double diameter,
                       const Vec2& start)
    : frame_(&frame),
      diameter_(diameter),
      motion_(particles.release(diameter, start)),
      forgets_start_(forgets_before_gate(frame, particles, diameter, start)) {
  snapshots_.push_back(motion_());
}

bool Trajectory::advance() {
  snapshots_.push_back(motion_());
  if (crossings_.empty())
    note_crossing(0);
  note_crossing(crossings_.empty() ? 1 : crossings_.back().column + 1);
  return !is_stuck();
}

void Trajectory::note_crossing(long column) {
  const Snapshot& from = snapshots_[snapshots_.size() - 2];
  const Snapshot& to = snapshots_.back();
  const Passage& gate = frame_->gate();
  const Vec2 sideways = unit(gate.to - gate.from);
  const Vec2 forward = frame_->forward(sideways);
  const Vec2 first = gate.from + static_cast<double>(column) * frame_->along();
  const long nearest =
      std::lround((to.position - first) * frame_->across() / frame_->across().norm_square());
  for (long row = nearest - 1; row <= nearest + 1; ++row) {
    const Vec2 post = first + static_cast<double>(row) * frame_->across();
    if ((from.position - post) * forward >= 0 || (to.position - post) * forward < 0)
      continue;
    double s = 0.5;
    for (int halvings = 2; halvings < 40; ++halvings)
      s += std::ldexp((between(from, to, s) - post) * forward < 0 ? 1.0 : -1.0, -halvings);
    const Vec2 position = between(from, to, s);
    if (const double offset = (position - post) * sideways; offset > 0 && offset < gate.width) {
      crossings_.push_back(
          {column, row, offset, std::lerp(from.time, to.time, s), position, snapshots_.size() - 1});
      return;
    }
  }
}

bool Trajectory::is_stuck() {
  const Snapshot& now = snapshots_.back();
  const double last_gate = crossings_.empty() ? snapshots_.front().time : crossings_.back().time;
  if (now.time - last_gate > trapped_time * frame_->column_time())
    return true;
  const Snapshot& then = snapshots_[watched_since_];
  if (now.time - then.time < watch_time * frame_->column_time())
    return false;
  // A particle that leaves a stagnation point is slow too, but gains speed.
  const double headway = (now.position - then.position).norm();
  const bool stuck = headway < 2e-3 * diameter_ && headway <= earlier_headway_ &&
                     earlier_headway_ < 2e-2 * diameter_;
  watched_since_ = snapshots_.size() - 1;
  earlier_headway_ = headway;
  return stuck;
}

bool has_short_memory(const ArrayFrame& frame, const Particles& particles, double diameter) {
  const auto start =
      frame.touching(diameter, starting_angles(frame, particles, diameter).front() * degree);
  return !particles.has_memory() ||
         (start && forgets_before_gate(frame, particles, diameter, *start));
}

std::optional<Trajectory> start_on_pillar(const ArrayFrame& frame, const Particles& particles,
                                          double diameter) {
  const bool has_memory = particles.has_memory();
  std::optional<Trajectory> unpressed;
  double unpressed_angle = -1;
  for (const double angle : starting_angles(frame, particles, diameter)) {
    const auto start = frame.touching(diameter, angle * degree);
    if (!start || angle < unpressed_angle)
      continue;
    Trajectory trajectory(frame, particles, diameter, *start);
    const Vec2 forward = frame.forward(frame.outline().nearest(*start).normal);
    if (!sets_off_forward(trajectory, *start, forward, (has_memory ? 0.1 : 0.02) * diameter))
      continue;
    if (has_memory || trajectory.snapshots().back().in_contact)
      return trajectory;
    unpressed = std::move(trajectory);
    unpressed_angle = angle;
  }
  return unpressed;
}

}  // namespace pachinko::dld
