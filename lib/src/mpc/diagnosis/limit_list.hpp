#pragma once

#include "mpc/transcription/window.hpp"

namespace pipg {

/// People write 1e15 for "none". As a unit, such a radius or width would leave the plan no digits.
inline constexpr double kEndlessSize = 1e14;

/// Rows of an MPC problem that come from one key and hold at the same stages, or a vector that must
/// lie in a set and counts as one row. The input box is not listed: it stays plain bounds.
struct Limit {
  enum class Kind {
    kBox,
    kHalfspace,
    kPart,  ///< Any other part of the state, terminal or input set.
    kRate,
    kRows,
    kVector,  ///< Rows with a copy, a displacement or a shared slack.
    kObstacles,
  };
  enum class Role {
    kPassable,
    kBinding,  ///< A part of the input set.
    kSoft,     ///< A part of the cost.
  };

  Kind kind;
  Role role;
  Stages stages;
  Index rows = 1;
  bool on_inputs = false;  ///< As for a row group.
  bool is_terminal = false;
  Index first_row = 0;  ///< Among the rows of all limits.
  Index entry = -1;     ///< Among the plan's rows.
  Index group = -1;
  // Of a part of a set, which may be another one at each stage, or none.
  Index component = 0;
  Index dim = 0;

  bool is_set() const { return kind == Kind::kPart || kind == Kind::kVector; }
};

class LimitList {
 public:
  /// The window must outlive this.
  LimitList(const MpcWindow& window, Arena& arena);

  /// Follows the window's last refresh.
  void update();

  View<const Limit> all() const { return limits_; }
  Index rows() const { return limits_.back().first_row + limits_.back().rows; }
  /// The limit that one of the stage problem's sets belongs to. Null if it is as good as none.
  const Limit* limit_of(Index part) const {
    return owners_[part] < 0 ? nullptr : &limits_[owners_[part]];
  }
  /// What a kHalfspace or a kPart was given as at a stage, or the one block of a kVector. May be
  /// null.
  const SetBlock* block_at(const Limit& limit, Index t) const;
  /// Of that block; 0 if there is none, or it looks the same at every scale.
  double radius_at(const Limit& limit, Index t) const;

 private:
  void add_part(Index part, PlacedSets::Which which);
  void add_rows(Index entry);

  const MpcWindow& window_;
  List<Limit> limits_;
  View<Index> owners_;
};

}  // namespace pipg
