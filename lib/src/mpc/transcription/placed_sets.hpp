#pragma once

#include "mpc/problem/schedule.hpp"
#include "mpc/transcription/row_plan.hpp"
#include "sets/description.hpp"

namespace pipg {

/// A set by sample, split into bounds and other parts.
class SetTrack : public Cursor {
 public:
  struct Entry {
    const Set* given;
    Span lower;  ///< Infinite inside the parts.
    Span upper;
    Index first_part;  ///< Among the stage problem's sets.
    Index end_part;
  };

  SetTrack() = default;
  SetTrack(const Cursor& cursor, View<Entry> entries) : Cursor(cursor), entries_(entries) {}

  const Entry& at(Index k) const { return entries_[is_given() ? index(k) : 0]; }
  /// Empty if there is no such set.
  View<const Entry> entries() const { return entries_; }

 private:
  View<Entry> entries_;
};

/// All the sets of an MPC problem, at the current sample.
class PlacedSets {
 public:
  enum Which { kStates, kTerminal, kInputs };
  static constexpr std::array kKeys{"constraints.state_set", "constraints.terminal_set",
                                    "constraints.input_set"};

  /// The problem must be validated. All must outlive this.
  PlacedSets(const MpcProblem& problem, const Schedule& schedule, const RowPlan& plan,
             Arena& arena);

  const SetTrack& operator[](Which which) const { return tracks_[which]; }
  Stages stages_of(Which which) const;
  /// For an entry of the plan's rows. It has no entries unless that is a set constraint.
  const SetTrack& of_rows(Index k) const;
  /// The cone of that entry's displacement, among the parts.
  Index cone_of_rows(Index k) const { return cones_[k - plan_.linear_count]; }

  // For the stage problem's pattern.
  View<const StageSet> parts() const { return parts_; }
  Index most_parts() const { return most_parts_; }
  bool may_move() const { return may_move_; }
  /// What a part was given as. Null for a displacement's cone.
  const SetBlock* block_of(Index part) const { return blocks_[part]; }

  /// Call before the schedule advances.
  void advance();
  /// Writes the bounds of the states and inputs, and places all parts, if they have changed. Call
  /// it after the rows are written.
  void write(StageProblem& stages);
  /// Checks new bounds for one of the sets, and only then keeps them. Throws InvalidInput.
  void replace_bounds(Which which, const VectorView& lower, const VectorView& upper);
  // These take up new, checked values in the problem's blocks, whose kinds must have stayed.
  void follow(Which which) { follow_blocks(tracks_[which]); }
  void follow_rows(Index k) { follow_blocks(row_tracks_[k - plan_.linear_count]); }

 private:
  void follow_blocks(SetTrack& track);
  /// `where` has the first component.
  SetTrack split(const Cursor& cursor, View<const Set> sets, StageSet where, Index dim,
                 Arena& arena);
  void add_rows(const MpcProblem& problem, Arena& arena);
  template <typename Add>
  void list_parts(Index t, const Add& add) const;

  const Schedule& schedule_;
  const RowPlan& plan_;
  SetStore store_;
  std::array<SetTrack, 3> tracks_;
  List<SetTrack> row_tracks_;  ///< For the rows after the linear constraints, as are the cones.
  List<Index> cones_;
  List<StageSet> parts_;
  List<const SetBlock*> blocks_;
  Index most_parts_ = 0;
  bool may_move_;
  bool is_placed_ = false;
};

}  // namespace pipg
