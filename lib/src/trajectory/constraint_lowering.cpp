// The sets, rate limits and lists of rows of a lowered problem.
#include "mpc/problem/queries.hpp"
#include "sets/description.hpp"
#include "trajectory/cost_lowering.hpp"
#include "trajectory/obstacle_lowering.hpp"

namespace pipg {
namespace {

void append_set(const Set& part, Index dim, Set& whole) {
  if (part.empty() && dim > 0) whole.emplace_back(Free{dim});
  whole.insert(whole.end(), part.begin(), part.end());
}

Box everything(Index dim) {
  return {Vector::Constant(dim, -kInfinity), Vector::Constant(dim, kInfinity)};
}

bool is_held_at(const MpcProblem& phase, Index step) {
  if (phase.control_horizon) return step >= *phase.control_horizon;
  Index start = 0;
  for (const Index length : phase.input_blocks) {
    if (std::exchange(start, start + length) == step) return false;
  }
  return !phase.input_blocks.empty();
}

// On the change from the input before this sample.
Box rate_bounds(const MpcProblem& phase, Index sample, Index nu) {
  const MpcConstraints& given = phase.constraints;
  const Index entry = rate_entry(phase, sample);
  if (sample > 0 && is_held_at(phase, sample)) return {Vector::Zero(nu), Vector::Zero(nu)};
  if (!given.input_rate.empty()) return {-given.input_rate.at(entry), given.input_rate.at(entry)};
  if (given.input_rate_lower.empty()) return everything(nu);
  return {given.input_rate_lower.at(entry), given.input_rate_upper.at(entry)};
}

class ConstraintLowering {
 public:
  ConstraintLowering(const LoweringPlan& plan, const Trajectory& guess, MpcProblem& lowered)
      : plan_(plan), problem_(plan.problem), guess_(guess), lowered_(lowered), nu_(problem_.nu) {}

  std::vector<std::string> run() {
    MpcConstraints& own = lowered_.constraints;
    for (const MeshStage& stage : plan_.mesh) {
      own.state_set_by_stage.entries.push_back(state_set(stage));
      own.input_set_by_stage.entries.push_back(input_set(stage));
    }
    add_rate_bounds();
    std::vector<std::string> keys_of_sets;
    for (Index k = 0; k < problem_.phase_count(); ++k) {
      for_each_row_key(problem_.phase(k), [&](const auto& given, Index n) {
        using Rows = std::decay_t<decltype(given)>;
        const std::optional<Rows> rows = lower_rows(given, k);
        if (!rows) return;
        if constexpr (std::is_same_v<Rows, NormCost>) {
          lowered_.cost.norms.push_back(*rows);
        } else if constexpr (std::is_same_v<Rows, SetConstraint>) {
          own.sets.push_back(*rows);
          keys_of_sets.push_back(problem_.prefix(k) + key_of(given, n));
        } else {
          own.linear.push_back(*rows);
          keys_.push_back(problem_.prefix(k) + key_of(given, n));
        }
      });
      if (!problem_.has_expressions) add_obstacles(k);
    }
    keys_.insert(keys_.end(), keys_of_sets.begin(), keys_of_sets.end());
    return std::move(keys_);
  }

 private:
  // It limits only the free entries, and the blocks that hold one.
  Set set_of_first_state() const {
    const std::vector<Index>& free = problem_.free_x0;
    Set set = state_set_at(problem_.phase(0).constraints, 0);
    for (Index first = 0; SetBlock & block : set) {
      const Index dim = dimension(block);
      const Projector split({block}, dim);
      Box box = everything(dim);
      bool has_free = false;
      for (const Index entry : free) {
        const Index i = entry - first;
        if (i < 0 || i >= dim) continue;
        has_free = true;
        box.lower[i] = split.lower[i];
        box.upper[i] = split.upper[i];
      }
      if (!has_free || split.parts.empty()) block = box;
      first += dim;
    }
    return set;
  }

  Set state_set(const MeshStage& stage) const {
    const MpcProblem& phase = problem_.phase(stage.phase);
    const MpcConstraints& given = phase.constraints;
    const Index sample = stage.sample_at_end();
    Set own;
    if (stage.kind == MeshStage::Kind::kLoad) own = set_of_first_state();
    if (stage.flows()) {
      const bool is_terminal = sample == phase.horizon && !given.terminal_set.empty();
      own = is_terminal ? given.terminal_set : state_set_at(given, stage.step);
    }
    Set whole;
    append_set(own, problem_.nx, whole);
    // A convex set holds the straight line between two of its points.
    if (problem_.has_linear_hold)
      append_set(sample < 0 ? Set() : input_set_at(given, sample), nu_, whole);
    append_set({}, plan_.states() - plan_.first_constant(), whole);
    return whole;
  }

  // Rate terms go on across a boundary, so the input before it is kept.
  bool keeps_input(const MeshStage& stage) const {
    return stage.kind == MeshStage::Kind::kJump && has_rate_terms(problem_.phase(stage.phase));
  }

  Set set_of_own_inputs(const MeshStage& stage) const {
    const MpcProblem& phase = problem_.phase(stage.phase);
    if (stage.flows() && !stage.is_first) return {};
    if (problem_.has_linear_hold) {
      if (keeps_input(stage)) return {Box{Vector::Zero(nu_), Vector::Zero(nu_)}};
      if (!stage.flows() && phase.u_previous.size() == 0) return {};
      return {rate_bounds(phase, stage.flows() ? stage.step + 1 : 0, nu_)};
    }
    if (stage.flows()) return input_set_at(phase.constraints, stage.step);
    if (keeps_input(stage)) return {};
    const Vector idle =
        phase.u_previous.size() > 0 ? phase.u_previous : guess_.inputs.col(stage.row);
    return {Box{idle, idle}};
  }

  Set input_set(const MeshStage& stage) const {
    Set whole;
    if (nu_ > 0) append_set(set_of_own_inputs(stage), nu_, whole);
    const Index others = plan_.inputs() - nu_;
    Box box{Vector::Zero(others), Vector::Zero(others)};
    for (Index j = 0; !stage.flows() && j < std::ssize(plan_.loaders); ++j) {
      if (!plan_.loaders[j].acts[stage.phase]) continue;
      const Index k = plan_.loaders[j].state - plan_.first_constant();
      box.lower[j] = k < 0 ? -kInfinity : plan_.constants[k].lower - plan_.constants[k].origin;
      box.upper[j] = k < 0 ? kInfinity : plan_.constants[k].upper - plan_.constants[k].origin;
    }
    if (others > 0) whole.emplace_back(box);
    return whole;
  }

  void add_rate_bounds() {
    Staged<Vector> lower;
    Staged<Vector> upper;
    bool has_any = false;
    for (const MeshStage& stage : View<const MeshStage>(plan_.mesh).from(1)) {
      const MpcProblem& phase = problem_.phase(stage.phase);
      Box own = everything(nu_);
      const bool has_change = rate_entry(phase, stage.step) >= 0 || stage.phase > 0;
      if (stage.flows() ? !stage.is_first : !problem_.has_linear_hold && keeps_input(stage)) {
        own = {Vector::Zero(nu_), Vector::Zero(nu_)};
      } else if (stage.flows() && !problem_.has_linear_hold && has_change) {
        own = rate_bounds(phase, stage.step, nu_);
      }
      has_any = has_any || own.lower.array().isFinite().any() || own.upper.array().isFinite().any();
      const Box all = everything(plan_.inputs());
      lower.entries.emplace_back(all.lower).head(nu_) = own.lower;
      upper.entries.emplace_back(all.upper).head(nu_) = own.upper;
    }
    if (!has_any) return;
    compress(lower);
    compress(upper);
    lowered_.constraints.input_rate_lower = std::move(lower);
    lowered_.constraints.input_rate_upper = std::move(upper);
  }

  template <typename Rows>
  static void add_prices(const Rows& given, Index entry, Rows& own) {
    if (!given.soft) return;
    if (!own.soft) own.soft.emplace();
    own.soft->linear.entries.push_back(given.soft->linear.at(entry));
    own.soft->quadratic.entries.push_back(given.soft->quadratic.at(entry));
  }

  // Where it does not hold, `entry` is -1.
  static void add_entry(const LinearConstraint& given, Index entry, LinearConstraint& own) {
    const Box none = everything(row_count(given));
    own.lower.entries.push_back(entry < 0 ? none.lower : given.lower.at(entry));
    own.upper.entries.push_back(entry < 0 ? none.upper : given.upper.at(entry));
    add_prices(given, entry, own);
  }

  static void add_entry(const SetConstraint& given, Index entry, SetConstraint& own) {
    if (!given.offset.empty()) own.offset.entries.push_back(given.offset.at(entry));
    own.set.entries.push_back(entry < 0 ? Set{Free{row_count(given)}} : given.set.at(entry));
    add_prices(given, entry, own);
  }

  static void add_entry(const NormCost& given, Index entry, NormCost& own) {
    own.norm = given.norm;
    own.weight.entries.push_back(given.weight.at(entry));
    if (!given.offset.empty())
      own.offset.entries.emplace_back((entry < 0 ? 0 : 1) * given.offset.at(entry));
    for (Staged<Matrix>* matrices : {&own.C, &own.D}) {
      if (entry < 0 && !matrices->empty()) matrices->entries.back().setZero();
    }
  }

  template <typename Rows>
  std::optional<Rows> lower_rows(const Rows& given, Index k) const {
    const MpcProblem& phase = problem_.phase(k);
    bool holds_between = false;
    if constexpr (requires { given.soft; })
      holds_between = phase.constraints.between_samples && given.D.empty() && !given.soft;
    const Coverage coverage(problem_, k, Timing(given, phase),
                            {!given.D.empty(), given.stages || given.steps, holds_between});
    const auto holds = [&](const MeshStage& stage) { return coverage.entry_at(stage) >= 0; };
    const auto first = std::find_if(plan_.mesh.begin(), plan_.mesh.end(), holds);
    const auto end = std::find_if(plan_.mesh.rbegin(), plan_.mesh.rend(), holds).base();
    if (first >= end) return std::nullopt;
    const Index lead = coverage.is_on_inputs() ? 0 : 1;
    Rows own;
    own.name = given.name;
    own.stages = StageRange{first - plan_.mesh.begin() + lead, end - plan_.mesh.begin() - 1 + lead};
    for (auto stage = first; stage != end; ++stage) {
      const Index entry = coverage.entry_at(*stage);
      Matrix& c = own.C.entries.emplace_back(Matrix::Zero(row_count(given), plan_.states()));
      if (!given.C.empty()) c.leftCols(problem_.nx) = given.C.at(entry);
      if (coverage.is_on_inputs()) {
        own.D.entries.emplace_back(Matrix::Zero(c.rows(), plan_.inputs())).leftCols(nu_) =
            given.D.at(entry);
      } else if (!given.D.empty()) {
        c.middleCols(problem_.nx, nu_) = given.D.at(entry);
      }
      add_entry(given, entry, own);
    }
    compress(own.C);
    compress(own.D);
    return own;
  }

  void add_obstacles(Index k) {
    const Index count = std::ssize(problem_.phase(k).constraints.obstacles);
    std::vector<LinearConstraint> rows(count);
    Matrix normals;
    Vector levels;
    for (Index j = 0; j < plan_.horizon(); ++j) {
      const MeshStage& stage = plan_.mesh[j];
      if (count == 0 || stage.phase != k || !stage.flows()) continue;
      linearize_obstacles(problem_, k, stage.step, stage.to, normals, levels);
      for (Index n = 0; n < count; ++n) {
        rows[n].C.entries.emplace_back(Matrix::Zero(1, plan_.states())).leftCols(problem_.nx) =
            normals.row(n);
        rows[n].lower.entries.emplace_back(levels.segment(n, 1));
        rows[n].stages = StageRange{rows[n].stages ? rows[n].stages->first : j + 1, j + 1};
      }
    }
    for (Index n = 0; n < count; ++n) {
      lowered_.constraints.linear.push_back(std::move(rows[n]));
      keys_.push_back(Where((problem_.prefix(k) + "constraints.obstacles").c_str())[n].path());
    }
  }

  const LoweringPlan& plan_;
  const TrajectoryProblem& problem_;
  const Trajectory& guess_;
  MpcProblem& lowered_;
  const Index nu_;
  std::vector<std::string> keys_;
};

}  // namespace

std::vector<std::string> lower_convex_keys(const LoweringPlan& plan, const Trajectory& guess,
                                           MpcProblem& lowered) {
  lowered.cost = lower_weights(plan);
  return ConstraintLowering(plan, guess, lowered).run();
}

}  // namespace pipg
