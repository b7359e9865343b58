#pragma once

#include <chrono>
#include <map>
#include <string>
#include <utility>

namespace pachinko {

/// Wall-clock seconds by activity. An inner scope's time is taken out of the outer one's.
class Timings {
 public:
  class Scope {
   public:
    Scope(Timings& timings, std::string activity)
        : timings_(timings), outer_(timings.switch_to(std::move(activity))) {}
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() { timings_.switch_to(std::move(outer_)); }

   private:
    Timings& timings_;
    std::string outer_;
  };

  const std::map<std::string, double>& seconds() const { return seconds_; }

 private:
  std::string switch_to(std::string activity) {
    const auto now = std::chrono::steady_clock::now();
    if (!current_.empty())
      seconds_[current_] += std::chrono::duration<double>(now - since_).count();
    since_ = now;
    return std::exchange(current_, std::move(activity));
  }

  std::map<std::string, double> seconds_;
  std::string current_;
  std::chrono::steady_clock::time_point since_;
};

}  // namespace pachinko
