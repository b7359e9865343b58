#pragma once

struct Slope {
  virtual ~Slope() = default;
  virtual double at(double x) const = 0;
};
