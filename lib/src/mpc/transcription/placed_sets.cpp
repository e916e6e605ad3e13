#include "mpc/transcription/placed_sets.hpp"

namespace pipg {

PlacedSets::PlacedSets(const MpcProblem& problem, const Schedule& schedule, const RowPlan& plan,
                       Arena& arena)
    : schedule_(schedule),
      plan_(plan),
      row_tracks_(&arena),
      cones_(&arena),
      parts_(&arena),
      blocks_(&arena),
      may_move_(problem.shrinking_horizon) {
  const MpcConstraints& given = problem.constraints;
  const auto add = [&](Which which, const Set& constant, const Staged<Set>& by_stage) {
    const bool of_inputs = which == kInputs;
    tracks_[which] =
        split(Cursor(by_stage), by_stage.empty() ? View<const Set>(&constant, 1) : by_stage.entries,
              {nullptr, of_inputs ? schedule.nx : 0}, of_inputs ? schedule.nu : schedule.nx, arena);
  };
  if (!given.terminal_set.empty()) add(kTerminal, given.terminal_set, {});
  add(kStates, given.state_set, given.state_set_by_stage);
  add(kInputs, given.input_set, given.input_set_by_stage);
  if (std::ssize(plan.rows) > plan.linear_count) add_rows(problem, arena);
}

SetTrack PlacedSets::split(const Cursor& cursor, View<const Set> sets, StageSet where, Index dim,
                           Arena& arena) {
  const View<SetTrack::Entry> entries = arena.array<SetTrack::Entry>(sets.size());
  Index most = 0;
  for (Index k = 0; k < sets.size(); ++k) {
    const Span both = arena.uninitialized(2 * dim);
    SetTrack::Entry& entry =
        entries[k] = {&sets[k], both.first(dim), both.from(dim), std::ssize(parts_), 0};
    auto block = sets[k].begin();
    Index block_start = 0;
    for (const PlacedSet& part : store_.place(sets[k], entry.lower, entry.upper)) {
      for (; part.start >= block_start + dimension(*block); ++block)
        block_start += dimension(*block);
      parts_.push_back({part.set, where.component + part.start, where.group});
      blocks_.push_back(&*block);
    }
    entry.end_part = std::ssize(parts_);
    most = std::max(most, entry.end_part - entry.first_part);
  }
  most_parts_ += most * schedule_.horizon;
  may_move_ = may_move_ || (most > 0 && sets.size() > 1);
  return {cursor, entries};
}

void PlacedSets::add_rows(const MpcProblem& problem, Arena& arena) {
  const std::vector<SetConstraint>& sets = problem.constraints.sets;
  for (Index k = 0; plan_.linear_count + k < std::ssize(plan_.rows); ++k) {
    const PlacedRows& placed = plan_.rows[plan_.linear_count + k];
    const RowGroupShape& shape = placed.shape;
    row_tracks_.push_back(k < std::ssize(sets)
                              ? split(Cursor(sets[k].set), sets[k].set.entries,
                                      {nullptr, 0, placed.group}, shape.rows, arena)
                              : SetTrack());
    cones_.push_back(shape.has_displacement ? std::ssize(parts_) : -1);
    may_move_ = may_move_ || (shape.is_lifted() && placed.timing.counts_samples);
    if (!shape.has_displacement) continue;
    parts_.push_back(
        {store_.shared_cone({Cone::Kind::kSoc, 1 + shape.rows}), shape.copies(), placed.group});
    blocks_.push_back(nullptr);
    most_parts_ += schedule_.horizon;
  }
}

const SetTrack& PlacedSets::of_rows(Index k) const {
  static const SetTrack none;
  return k < plan_.linear_count ? none : row_tracks_[k - plan_.linear_count];
}

// Past the end of a shrinking horizon the state stands still, so the terminal set stays last.
Stages PlacedSets::stages_of(Which which) const {
  const Index terminal = tracks_[kTerminal].entries().size();
  if (which == kTerminal) return {schedule_.horizon - terminal, schedule_.horizon};
  return {0, schedule_.live() - (which == kStates ? terminal : 0)};
}

void PlacedSets::advance() {
  for (SetTrack& track : tracks_) track.advance();
  for (Index k = plan_.linear_count; SetTrack & track : row_tracks_) {
    if (plan_.rows[k++].timing.advances_after(schedule_.sample)) track.advance();
  }
}

template <typename Add>
void PlacedSets::list_parts(Index t, const Add& add) const {
  const auto add_entry = [&](const SetTrack::Entry& entry) {
    for (Index part = entry.first_part; part < entry.end_part; ++part) add(part);
  };
  for (const Which which : {kStates, kTerminal, kInputs}) {
    if (stages_of(which).holds(t)) add_entry(tracks_[which].at(t));
  }
  for (Index k = plan_.linear_count; k < std::ssize(plan_.rows); ++k) {
    const PlacedRows& placed = plan_.rows[k];
    if (!placed.stages.holds(t)) continue;
    if (placed.shape.has_copy)
      add_entry(of_rows(k).at(placed.timing.first_entry() + t - placed.stages.begin));
    if (placed.shape.has_displacement) add(cone_of_rows(k));
  }
}

void PlacedSets::write(StageProblem& stages) {
  for (const Which which : {kStates, kInputs, kTerminal}) {
    SetTrack& track = tracks_[which];
    const Index component = which == kInputs ? schedule_.nx : 0;
    if (!track.has_changed() && !schedule_.has_shrunk()) continue;
    for_each_run(stages_of(which), track.remaining(), [&](Stages run) {
      stages.set_bounds(component, run, track.at(run.begin).lower, track.at(run.begin).upper);
    });
    track.clear_changes();
    if (which == kTerminal || schedule_.live() == schedule_.horizon) continue;
    const Index end = which == kInputs ? schedule_.horizon : stages_of(kTerminal).begin;
    stages.set_free(component, track.at(0).lower.size(), {stages_of(which).end, end});
  }
  for (SetTrack& track : row_tracks_) track.clear_changes();
  if (!std::exchange(is_placed_, true) || (may_move_ && schedule_.has_advanced))
    stages.place_sets([&](Index t, const auto& add) { list_parts(t, add); });
}

void PlacedSets::follow_blocks(SetTrack& track) {
  for (const SetTrack::Entry& entry : track.entries()) {
    for (Index start = 0; const SetBlock& block : *entry.given) {
      write_bounds(block, start, entry.lower, entry.upper);
      start += dimension(block);
    }
    for (Index k = entry.first_part; k < entry.end_part; ++k)
      store_.follow(*parts_[k].set, *blocks_[k]);
  }
  track.touch();
}

void PlacedSets::replace_bounds(Which which, const VectorView& lower, const VectorView& upper) {
  const Where where(kKeys[which]);
  SetTrack& track = tracks_[which];
  if (track.entries().empty()) where.fail("expected a problem that has a terminal set");
  require_bounds(where, lower, upper, track.at(0).lower.size());
  const Index first = which == kInputs ? schedule_.nx : 0;
  for (const SetTrack::Entry& entry : track.entries()) {
    for (Index k = entry.first_part; k < entry.end_part && stages_of(which).size() > 0; ++k)
      require_unbounded(where, lower, upper, parts_[k].component - first, parts_[k].set->dim());
  }
  for (const SetTrack::Entry& entry : track.entries()) {
    copy(lower, entry.lower);
    copy(upper, entry.upper);
  }
  track.touch();
}

}  // namespace pipg
