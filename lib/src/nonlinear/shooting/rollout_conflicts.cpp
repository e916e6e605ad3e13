// The limits that a Rollout passes, in the user's words.
#include "mpc/problem/queries.hpp"
#include "nonlinear/shooting/rollout.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// Of how far a quantity moves along the plan. Less than this is the search's own error.
constexpr double kWorthNaming = 1e-3;

}  // namespace

class Rollout::Lister {
 public:
  explicit Lister(const Rollout& rollout)
      : rollout_(rollout),
        problem_(rollout.problem_),
        given_(rollout.model_.given),
        stages_(problem_.sub.stages) {}

  std::vector<Conflict> run() {
    list_states();
    Index entry = 0;
    for_each_row_key(given_, [&](const auto& rows, Index k) {
      const PlacedRows& placed = problem_.window.plan.rows[entry++];
      const RowGroup& group = stages_.groups()[placed.group];
      if (group.is_cost || group.is_soft || group.has_displacement) return;
      for (Index i = 0; i < group.rows; ++i) {
        Conflict conflict{key_of(rows, k), {}, rows.name};
        if (group.rows > 1) conflict.row = i;
        list_row(conflict, group, group.first_row + i, placed.stages);
      }
    });
    for (Index k = 0; const NonlinearLimit& limit : problem_.equations.limits) {
      if (!limit.soft)
        list_row({limit.key, {}, limit.name}, problem_.group_of(k), problem_.row_of(k),
                 stages_.layout.all());
      ++k;
    }
    std::stable_sort(found_.begin(), found_.end(), [](const Conflict& a, const Conflict& b) {
      return a.stages.front() < b.stages.front();
    });
    return std::move(found_);
  }

 private:
  static double least_excess(ConstSpan values) {
    const auto [least, most] = std::minmax_element(values.begin(), values.end());
    return kWorthNaming * (*most - *least) + 64 * kEpsilon * max_abs(values);
  }

  void note(const Conflict& limit, Conflict::Side side, Index stage, double excess) {
    auto own = std::find_if(found_.begin(), found_.end(), [&](const Conflict& other) {
      return other.constraint == limit.constraint && other.name == limit.name &&
             other.row == limit.row && other.side == side;
    });
    if (own == found_.end()) own = found_.insert(own, limit);
    own->side = side;
    own->amount = std::max(own->amount, excess);
    if (!own->stages.empty() && own->stages.back() == stage) return;
    own->stages.push_back(stage);
    own->excess.push_back(excess);
  }

  std::string key_of_states(Index t) const {
    const bool is_terminal =
        t + 1 == stages_.layout.horizon && !given_.constraints.terminal_set.empty();
    return is_terminal ? "constraints.terminal_set" : "constraints.state_set";
  }

  void list_states() {
    const ProblemData& data = stages_.data();
    const ConstGrid plan = problem_.sub.by_stage(rollout_.z_);
    for (Index i = 0; i < problem_.equations.nx; ++i) {
      const double least = least_excess(plan.row(i));
      const std::string name = name_or_number(given_.states, 'x', i);
      for (Index t = 0; t < plan.cols(); ++t) {
        const Index j = stages_.layout.place(i, t);
        const double below = data.lower[j] - plan(i, t);
        const double excess = std::max(below, plan(i, t) - data.upper[j]);
        if (!(excess > least)) continue;
        Conflict limit{key_of_states(t), {}, name};
        const Index first = stages_.layout.place(i, 0);
        const double start = rollout_.x0_[i];
        limit.x0_is_outside = limit.constraint == "constraints.state_set" &&
                              (below > 0 ? start < data.lower[first] : start > data.upper[first]);
        note(limit, below > 0 ? Conflict::Side::kLower : Conflict::Side::kUpper,
             std::min(t + 1, rollout_.live_), excess);
      }
    }
    for (Index t = 0; t < plan.cols(); ++t) {
      for (const Index k : stages_.sets_at(t)) list_part(k, t);
    }
  }

  void list_part(Index k, Index t) {
    const StageSet& part = stages_.sets()[k];
    if (part.component >= stages_.nx) return;
    double squares = 0;
    double least = 0;
    for (Index i = part.component; i < part.component + part.set->dim(); ++i) {
      const Index j = stages_.layout.place(i, t);
      squares += square(rollout_.z_[j] - rollout_.projected_[j]);
      least = std::max(least, least_excess(problem_.sub.by_stage(rollout_.z_).row(i)));
    }
    if (!(squares > square(least))) return;
    note({key_of_states(t), {}, to_string(*problem_.window.sets.block_of(k))}, Conflict::Side::kSet,
         std::min(t + 1, rollout_.live_), std::sqrt(squares));
  }

  void list_row(const Conflict& limit, const RowGroup& group, Index row, Stages range) {
    const ConstSpan values = problem_.sub.by_stage(rollout_.at_.rows).row(row);
    const double least =
        group.has_copy
            ? least_excess(
                  problem_.sub.by_stage(rollout_.z_).row(group.first_extra + row - group.first_row))
            : least_excess(values);
    for (Index t = range.begin; t < range.end; ++t) {
      const Index i = stages_.layout.place(row, t);
      const double below = problem_.row_lower()[i] - values[t];
      const double excess = std::max(below, values[t] - problem_.row_upper()[i]);
      if (!(excess > least)) continue;
      const auto side = below > 0 ? Conflict::Side::kLower : Conflict::Side::kUpper;
      note(limit, group.has_copy ? Conflict::Side::kSet : side, group.on_inputs ? t : t + 1,
           excess);
    }
  }

  const Rollout& rollout_;
  const ShootingProblem& problem_;
  const MpcProblem& given_;
  const StageProblem& stages_;
  std::vector<Conflict> found_;
};

std::vector<Conflict> Rollout::conflicts() const { return Lister(*this).run(); }

}  // namespace pipg
