// From the user's plain description of a set to its working form.
#pragma once

#include <array>
#include <map>
#include <tuple>

#include "pipg/sets.hpp"
#include "sets/factories.hpp"
#include "support/require.hpp"

namespace pipg {

/// The file format's keys, in the order of Cone::Kind and of SetBlock's other alternatives.
inline constexpr std::array kConeKeys{"zero", "nonnegative", "soc",  "rotated_soc",
                                      "psd",  "exp",         "power"};
inline constexpr std::array kSetKeys{"free",    "box",     "point",     "ball",
                                     "l1_ball", "simplex", "halfspace", "cone_ball"};

/// The blocks must be sound and cover `dim` entries. An empty Set passes.
void validate(const Where& where, const Set& set, Index dim);
void validate(const Where& where, const std::vector<Cone>& cones, Index dim);

/// Writes the block's bounds, infinite where it is not a box, from entry `start` on.
void write_bounds(const SetBlock& block, Index start, Span lower, Span upper);

/// A part of a set that is not a box.
struct PlacedSet {
  const ConvexSet* set;
  Index start;
};

/// Makes and owns working sets. Equal cones share one.
class SetStore {
 public:
  /// Writes the block's bounds, and appends the parts that are not boxes to `placed`.
  void place(const SetBlock& block, Index start, Span lower, Span upper,
             std::vector<PlacedSet>& placed);
  /// The same for a whole set with as many entries as the bounds.
  std::vector<PlacedSet> place(const Set& set, Span lower, Span upper);

  /// Gives one of its sets the new values of its block.
  void follow(const ConvexSet& set, const SetBlock& block);

  const ConvexSet* shared_cone(const Cone& cone);

 private:
  std::map<const ConvexSet*, SetPointer> sets_;
  std::map<std::tuple<Cone::Kind, Index, double>, SetPointer> cones_;
};

/// The projection onto a whole set, for code that works with Eigen vectors.
class Projector {
 public:
  Projector(const Set& set, Index dim);

  Vector operator()(Vector x) const;

  Vector lower;  ///< Infinite inside the parts.
  Vector upper;
  std::vector<PlacedSet> parts;

 private:
  SetStore store_;
};

}  // namespace pipg
