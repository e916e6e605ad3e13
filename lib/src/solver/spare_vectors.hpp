#pragma once

#include <algorithm>

#include "pipg/matrix.hpp"
#include "support/arena.hpp"

namespace pipg {

/// Lets the vectors of a result change their sizes without allocating.
class SpareVectors {
 public:
  explicit SpareVectors(Arena& arena) : spares_(&arena) { spares_.reserve(3); }

  void add(Index size) { spares_.emplace_back(size); }

  /// Allocates only if no spare has this size. The values are lost.
  void resize(Vector& vector, Index size) {
    if (vector.size() == size) return;
    const auto spare = std::find_if(spares_.begin(), spares_.end(),
                                    [&](const Vector& own) { return own.size() == size; });
    if (spare != spares_.end()) return vector.swap(*spare);
    vector.resize(size);
  }

 private:
  List<Vector> spares_;
};

}  // namespace pipg
