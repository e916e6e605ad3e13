#include "mpc/transcription/transcribe.hpp"

namespace pipg {
namespace {

using Triplets = std::vector<Eigen::Triplet<double>>;

class Transcription {
 public:
  explicit Transcription(const MpcWindow& window)
      : window_(window),
        layout_(window.stages.layout),
        data_(window.stages.data()),
        column_of_(data_.n, -1) {
    int column = 0;
    for (const int index : window.links.variables) column_of_[index] = column++;
  }

  ConicProblem run() const {
    ConicProblem conic;
    write_objective(conic);
    write_rows(conic);
    write_sets(conic);
    return conic;
  }

 private:
  // Calls visit(place of the row, column, value) for a block's nonzeros at some stages.
  template <typename Visit>
  void for_each_nonzero(const StageBlock& block, Stages stages, const Visit& visit) const {
    for (Index t = stages.begin; t < stages.end; ++t) {
      if (!layout_.all().holds(t + block.shift)) continue;
      block.for_each_nonzero(t, [&](Index row, Index col, double value) {
        visit(layout_.place(row, t), column_of_[layout_.place(col, t + block.shift)], value);
      });
    }
  }

  void write_objective(ConicProblem& conic) const {
    const Links& links = window_.links;
    conic.p.resize(links.variables.size());
    links.export_variables(data_.linear, conic.p);
    conic.constant = data_.constant;

    Triplets triplets;
    const auto add = [&](Index place, int column, double value) {
      triplets.emplace_back(column_of_[place], column, value);
    };
    for (const int index : links.variables) {
      if (data_.diagonal[index] != 0) add(index, column_of_[index], data_.diagonal[index]);
    }
    const View<const StageBlock> blocks = window_.operators.weight_blocks();
    const Index last = layout_.horizon - 1;
    StageBlock terminal = blocks[0];
    terminal.source = &window_.stages.terminal_weight();
    for_each_nonzero(blocks[0], {0, last}, add);
    for_each_nonzero(terminal, Stages::only(last), add);
    for (const StageBlock& block : blocks.from(1)) for_each_nonzero(block, layout_.all(), add);
    conic.P.resize(conic.p.size(), conic.p.size());
    conic.P.setFromTriplets(triplets.begin(), triplets.end());
  }

  void write_rows(ConicProblem& conic) const {
    const View<const RowLink> links = window_.links.rows;
    conic.g.resize(links.size());
    std::vector<std::array<int, 2>> rows_of(data_.m, {-1, -1});  // As it stands, and negated.
    for (int row = 0; row < links.size(); ++row) {
      const auto [index, side] = links[row];
      const bool negated = side == RowLink::kUpper;
      const Cone::Kind kind =
          side == RowLink::kWhole ? Cone::Kind::kZero : Cone::Kind::kNonnegative;
      if (conic.K.empty() || conic.K.back().kind != kind) conic.K.push_back({kind, 0});
      ++conic.K.back().size;
      conic.g[row] = negated ? 0 - data_.upper[index] : data_.lower[index];
      rows_of[index - data_.n][negated ? 1 : 0] = row;
    }
    Triplets triplets;
    for (const StageBlock& block : window_.operators.row_blocks()) {
      for_each_nonzero(block, layout_.all(), [&](Index place, int column, double value) {
        const auto [plain, negated] = rows_of[place];
        if (plain >= 0) triplets.emplace_back(plain, column, value);
        if (negated >= 0) triplets.emplace_back(negated, column, -value);
      });
    }
    conic.H.resize(links.size(), conic.p.size());
    conic.H.setFromTriplets(triplets.begin(), triplets.end());
  }

  static void add_sets(const SetTrack& track, Index first, Index count, Set& all) {
    if (count == 0) return;
    const Index dim = track.at(0).lower.size();
    if (!track.is_given() && track.at(0).given->empty()) return all.push_back(Free{dim * count});
    for (Index k = first; k < first + count; ++k) {
      const Set& set = *track.at(k).given;
      if (set.empty()) all.emplace_back(Free{dim});
      all.insert(all.end(), set.begin(), set.end());
    }
  }

  void write_sets(ConicProblem& conic) const {
    const PlacedSets& sets = window_.sets;
    for (const auto which : {PlacedSets::kStates, PlacedSets::kTerminal, PlacedSets::kInputs})
      add_sets(sets[which], 0, sets.stages_of(which).size(), conic.D);
    Index slacks = 0;
    const auto add_slacks = [&] {
      if (slacks > 0)
        conic.D.emplace_back(Cone{Cone::Kind::kNonnegative, std::exchange(slacks, 0)});
    };
    for (Index k = 0; k < std::ssize(window_.plan.rows); ++k) {
      const PlacedRows& placed = window_.plan.rows[k];
      slacks += placed.shape.slacks() * placed.stages.size();
      for (Index t = 0; placed.shape.is_lifted() && t < placed.stages.size(); ++t) {
        add_slacks();
        if (placed.shape.has_copy)
          add_sets(sets.of_rows(k), placed.timing.first_entry() + t, 1, conic.D);
        if (placed.shape.has_displacement)
          conic.D.emplace_back(Cone{Cone::Kind::kSoc, 1 + placed.shape.rows});
      }
    }
    add_slacks();
  }

  const MpcWindow& window_;
  const StageLayout& layout_;
  const ProblemData& data_;
  std::vector<int> column_of_;
};

}  // namespace

ConicProblem transcribe_window(const MpcWindow& window) { return Transcription(window).run(); }

}  // namespace pipg
