#pragma once

#include "pipg/sets.hpp"

namespace pipg {

/// One number that shows how a point stands in a set, with its limits.
struct Reading {
  const char* quantity;
  double value;
  double lower = -kInfinity;
  double upper = kInfinity;
};

/// Empty for a box and its like.
std::vector<Reading> read_block(const SetBlock& block, const Vector& v);

}  // namespace pipg
