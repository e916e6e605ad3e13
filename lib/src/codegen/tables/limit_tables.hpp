#pragma once

#include "codegen/design.hpp"
#include "mpc/transcription/window.hpp"

namespace pipg::codegen {

/// A problem's limits as the runtime's groups. The window must stand at its first sample.
class LimitTables {
 public:
  /// Lays the groups out, and scales their outputs from the ranges of the states and inputs. A
  /// scaling that has its factors keeps them.
  LimitTables(const MpcWindow& window, const Vector& ranges, Design& design, Scaling& scaling);

  /// Once the cost has its scale.
  void add_prices() const;

  bool has_shapes() const { return !ties_.empty(); }
  /// Whether each output ever has a limit.
  const std::vector<bool>& is_limited() const { return is_limited_; }
  /// Gives all outputs that must share a scale the largest of their values.
  void tie(Vector& values) const;

 private:
  void lay_out();
  void find_ties();
  void find_scales(const Vector& ranges);
  /// For entry k of the group's lists, in the user's units and from the user's origin.
  Matrix rows_of(Index g, Index k) const;
  Matrix bounds_of(Index g, Index k) const;
  Matrix obstacle_planes(Index k) const;
  const SetTrack* set_of(Index g) const;
  View<const SetTrack::Entry> entries_of(Index g) const;
  /// The outputs that a part of the group's set covers.
  TiedRange outputs_of(Index g, Index part) const;
  Cycle cycle_of(Index g) const;
  Vector origin_of(Index g, Index k) const;
  Matrix scaled_bounds(Index g, Index k);
  Matrix scaled_shapes(Index g, Index k, Index size) const;
  void add_tables(Index g);
  bool is_obstacles(Index g) const { return g - GROUP_ROWS == std::ssize(window_.plan.rows); }
  /// A norm is a price on the distance from 0.
  bool is_norm(Index g) const {
    return g >= GROUP_ROWS && !is_obstacles(g) && window_.plan.rows[g - GROUP_ROWS].shape.is_cost;
  }
  const RowTracks& tracks_of(Index g) const { return window_.schedule.rows[g - GROUP_ROWS]; }
  /// In the user's lists, of the group's first stage.
  Index first_entry(Index g) const {
    return g < GROUP_ROWS ? 0 : tracks_of(g).timing.first_entry();
  }

  const MpcWindow& window_;
  Design& design_;
  Scaling& scaling_;
  Index nx_;
  Index nu_;
  std::vector<TiedRange> ties_;  ///< One for each ball, cone and soft distance.
  std::vector<bool> is_limited_;
};

}  // namespace pipg::codegen
