#pragma once

#include <filesystem>
#include <limits>
#include <string>
#include <vector>

#include "output/summary.h"
#include "report/player.h"

namespace pachinko {

/// One step of a track, or several: then it holds the last time, place and speed, the least gap,
/// the greatest deformation, and whether any was in contact.
struct TrackPoint {
  double time = 0;
  Vector2 position{};
  double speed = 0;
  double gap = std::numeric_limits<double>::infinity();
  double deformation = 0;
  bool in_contact = false;
};

/// A particle's history, in bounded memory.
class Track {
 public:
  /// Past `capacity` points, neighbours are merged. The first point stays as it is.
  void add(const TrackPoint& point, std::size_t capacity);

  const std::vector<TrackPoint>& points() const { return points_; }

  /// All steps as one point.
  const TrackPoint& extremes() const { return extremes_; }

  double time_in_contact() const { return time_in_contact_; }
  double mean_speed() const;

 private:
  std::vector<TrackPoint> points_;
  std::size_t steps_per_point_ = 1;
  std::size_t room_in_last_point_ = 0;
  TrackPoint extremes_;
  double time_in_contact_ = 0;
  double distance_ = 0;
};

/// What the report needs of a run, read back from its tables so that it spans every resumption.
struct History {
  struct Particle {
    std::string name;
    double diameter = 0;
    double first_volume = 0;
    double volume_drift = 0;  ///< The largest relative change.
    double last_z = 0;
    Track track{};
    std::vector<Motion::Shape> outlines{};  ///< In order of time.
  };

  struct Exit {
    std::string boundary;
    double diameter = 0;
    Vector2 position{};
    Vector2 start{};  ///< Where its track begins.
  };

  static History read(const std::filesystem::path& directory, unsigned dimension);

  bool is_crowd() const { return particles.size() > most_named_particles; }

  std::vector<Particle> particles;
  Track worst;  ///< At each step the least gap, and the greatest speed and deformation.
  Track mean;   ///< At each step the mean over the particles.
  std::vector<Exit> exits;
};

}  // namespace pachinko
