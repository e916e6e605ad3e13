#pragma once

#include "pipg/sets.hpp"
#include "sets/block_weight.hpp"
#include "sets/geometry.hpp"
#include "support/arena.hpp"
#include "support/numeric.hpp"
#include "support/polymorphic.hpp"

namespace pipg {

/// The working form of a set that is not a box. No method allocates, and each takes vectors of
/// exactly dim() entries.
class ConvexSet : public Polymorphic {
 public:
  explicit ConvexSet(Index dim) : dim_(dim) {}

  Index dim() const { return dim_; }

  /// Takes up new values in the block that it was made from.
  virtual void follow(const SetBlock& /*block*/) {}

  /// Storage for what linearize writes.
  virtual BlockWeight make_weight(Arena& arena) const {
    const Span memory = arena.uninitialized((1 + BlockWeight::kMaxRank) * dim_);
    return {dim_, memory.first(dim_), Grid(memory.from(dim_), BlockWeight::kMaxRank, dim_)};
  }

  /// The matrices' order for a semidefinite cone, else 0.
  virtual Index order() const { return 0; }
  /// Of a projection, in the units of StandardForm::iteration_work.
  virtual double work() const { return 10 + 5 * static_cast<double>(dim_); }

  /// Its views and references live as long as the set, and follow it.
  virtual Geometry geometry() const { return {}; }

  /// Of a ball that holds the set.
  virtual double radius() const { return kInfinity; }
  /// How large the set is around v, wherever the origin lies. A cone's tip is its own origin.
  virtual double length_near(ConstSpan v) const { return std::min(radius(), max_abs(v)); }

  void project(Span v) const { linearize(v, nullptr); }
  /// The same. A set that searches for its projection starts at `guess`, unless that is NaN, and
  /// leaves there what it found, for the next point nearby.
  virtual void project_from(Span v, double& /*guess*/) const { project(v); }
  /// Whether several threads may project at once.
  virtual bool is_reentrant() const { return false; }

  /// Projects v in place. If `normal` is given, it becomes I - J for a generalised Jacobian J of
  /// the projection at the old v.
  virtual void linearize(Span v, BlockWeight* normal) const = 0;

  /// Projects v onto the directions in which the set is unbounded.
  virtual void project_recession(Span v) const = 0;

  /// The largest <y, x> over the set, for y in the polar of the recession cone. May overwrite y.
  virtual double support(Span y) const = 0;

 private:
  Index dim_;
};

class BoundedSet : public ConvexSet {
 public:
  using ConvexSet::ConvexSet;
  void project_recession(Span v) const final { fill(v, 0); }
};

class ConvexCone : public ConvexSet {
 public:
  using ConvexSet::ConvexSet;
  void project_recession(Span v) const final { project(v); }
  double support(Span /*y*/) const final { return 0; }
};

}  // namespace pipg
