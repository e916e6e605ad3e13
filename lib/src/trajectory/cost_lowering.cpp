#include "trajectory/cost_lowering.hpp"

#include "mpc/transcription/window.hpp"
#include "nonlinear/model/model.hpp"

namespace pipg {
namespace {

// A quadratic cost on the outputs, or on the states.
struct TrackingTerm {
  Matrix weight;
  Vector target;
  bool is_on_outputs;
};

Vector entry_or_zeros(const Staged<Vector>& staged, Index entry, Index size) {
  return staged.empty() ? Vector::Zero(size) : staged.at(entry);
}

TrackingTerm tracking_term(const MpcCost& cost, const Matrix& weight, Index entry, Index nx) {
  const Vector state = entry_or_zeros(cost.x_ref, entry, nx);
  if (weight.rows() != cost.C.rows()) return {weight, state, false};
  return {weight, cost.y_ref.empty() ? Vector(cost.C.lazyProduct(state)) : cost.y_ref.at(entry),
          true};
}

// Some terminal costs need the plant, as it is over the last interval.
TrackingTerm terminal_term(const TrajectoryProblem& problem, Index k) {
  const MpcProblem& phase = problem.phase(k);
  const MpcCost& cost = phase.cost;
  const Index last = phase.horizon - 1;
  const Matrix& weight = cost.terminal.size() > 0 ? cost.terminal : cost.Q.at(last);
  const bool needs_steady_state =
      weight.rows() != cost.C.rows() && !cost.y_ref.empty() && cost.x_ref.empty();
  if (!cost.lqr_terminal && !needs_steady_state)
    return tracking_term(cost, weight, last, problem.nx);

  MpcProblem plain = phase;
  plain.constraints = {.input_set = phase.constraints.input_set};
  plain.cost.integral = plain.cost.final = plain.cost.sum = "";
  plain.guess = {};
  plain.hold = Hold::kConstant;
  plain.times = {};
  plain.free_x0.clear();
  for (const Unknown& own : std::exchange(plain.unknowns, {}))
    plain.parameters.push_back({own.name, guess_unknown(own)});
  plain.dt = problem.guessed_duration(k) * (1 - problem.fraction(k, last));
  plain.duration.reset();
  MpcWindow window(is_nonlinear(plain) ? NonlinearModel(plain).convex_part() : plain);
  const ConstSpan target = window.cost.terminal_target();
  return {window.cost.terminal(), Eigen::Map<const Vector>(target.data(), target.size()), false};
}

// The lowered outputs are each phase's own, and then all the states.
class WeightLowering {
 public:
  explicit WeightLowering(const LoweringPlan& plan) : plan_(plan), problem_(plan.problem) {
    for (Index k = 0; k < problem_.phase_count(); ++k) {
      const Matrix& c = problem_.phase(k).cost.C;
      const Matrix& before = problem_.phase(std::max<Index>(k - 1, 0)).cost.C;
      const bool repeats = k > 0 && c.rows() == before.rows() && c == before;
      first_outputs_.push_back(repeats ? first_outputs_.back() : first_state_);
      if (!repeats) first_state_ += c.rows();
    }
  }

  MpcCost run() {
    const Index outputs = first_state_ + plan_.states();
    if (first_state_ > 0) {
      cost_.C = Matrix::Zero(outputs, plan_.states());
      cost_.C.bottomRows(plan_.states()).setIdentity();
      for (Index k = 0; k < problem_.phase_count(); ++k) {
        const Matrix& c = problem_.phase(k).cost.C;
        cost_.C.block(first_outputs_[k], 0, c.rows(), c.cols()) = c;
      }
    }
    for (const MeshStage& stage : plan_.mesh) {
      for (auto* weights : {&cost_.R, &cost_.input_rate})
        weights->entries.emplace_back(Matrix::Zero(plan_.inputs(), plan_.inputs()));
      for (auto* vectors : {&cost_.u_ref, &cost_.linear.u})
        vectors->entries.emplace_back(Vector::Zero(plan_.inputs()));
      cost_.Q.entries.emplace_back(Matrix::Zero(outputs, outputs));
      references().entries.emplace_back(Vector::Zero(outputs));
      cost_.linear.x.entries.emplace_back(Vector::Zero(plan_.states()));
      if (stage.sample_at_end() > 0) weigh_states(stage.phase, stage.step);
      problem_.has_linear_hold ? weigh_held_inputs(stage) : weigh_inputs(stage);
    }
    // A list of rate weights starts with the change to the second input.
    if (plan_.horizon() > 1) cost_.input_rate.entries.erase(cost_.input_rate.entries.begin());
    drop_if_zero(cost_.input_rate);
    for (auto* vectors : {&cost_.u_ref, &cost_.linear.u, &cost_.linear.x, &references()})
      drop_if_zero(*vectors);
    compress(cost_.Q);
    compress(cost_.R);
    return std::move(cost_);
  }

 private:
  template <typename T>
  static void drop_if_zero(Staged<T>& staged) {
    compress(staged);
    if (staged.size() == 1 && staged.entries[0].isZero(0)) staged = {};
  }

  Staged<Vector>& references() { return first_state_ > 0 ? cost_.y_ref : cost_.x_ref; }

  void weigh_outputs(Index first, const Matrix& weight, const Vector& target) {
    cost_.Q.entries.back().block(first, first, weight.rows(), weight.cols()) = weight;
    references().entries.back().segment(first, target.size()) = target;
  }

  void weigh_states(Index k, Index entry) {
    const MpcCost& given = problem_.phase(k).cost;
    const bool is_last = entry + 1 == problem_.phase(k).horizon;
    const TrackingTerm term = is_last ? terminal_term(problem_, k)
                                      : tracking_term(given, given.Q.at(entry), entry, problem_.nx);
    weigh_outputs(term.is_on_outputs ? first_outputs_[k] : first_state_, term.weight, term.target);
    cost_.linear.x.entries.back().head(problem_.nx) =
        is_last && given.linear.terminal.size() > 0
            ? given.linear.terminal
            : entry_or_zeros(given.linear.x, entry, problem_.nx);
  }

  // The parts of an interval share its input, and so its weight.
  void weigh_inputs(const MeshStage& stage) {
    if (!stage.flows()) return;
    const MpcProblem& phase = problem_.phase(stage.phase);
    const MpcCost& given = phase.cost;
    const Index nu = problem_.nu;
    const double share = stage.to - stage.from;
    cost_.R.entries.back().topLeftCorner(nu, nu) = share * given.R.at(stage.step);
    cost_.u_ref.entries.back().head(nu) = entry_or_zeros(given.u_ref, stage.step, nu);
    cost_.linear.u.entries.back().head(nu) = share * entry_or_zeros(given.linear.u, stage.step, nu);
    const Index entry = rate_entry(phase, stage.step);
    if (stage.is_first && !given.input_rate.empty() && (entry >= 0 || stage.phase > 0))
      cost_.input_rate.entries.back().topLeftCorner(nu, nu) = given.input_rate.at(entry);
  }

  void weigh_held_inputs(const MeshStage& stage) {
    const MpcProblem& phase = problem_.phase(stage.phase);
    const MpcCost& given = phase.cost;
    const Index nu = problem_.nu;
    if (const Index sample = stage.sample_at_end(); sample >= 0) {
      weigh_outputs(first_state_ + problem_.nx, given.R.at(sample),
                    entry_or_zeros(given.u_ref, sample, nu));
      cost_.linear.x.entries.back().segment(problem_.nx, nu) =
          entry_or_zeros(given.linear.u, sample, nu);
    }
    const Index entry = rate_entry(phase, stage.flows() ? stage.step + 1 : 0);
    if (given.input_rate.empty() || entry < 0) return;
    cost_.R.entries.back().topLeftCorner(nu, nu) =
        (stage.flows() ? stage.to - stage.from : 1) * given.input_rate.at(entry);
  }

  const LoweringPlan& plan_;
  const TrajectoryProblem& problem_;
  std::vector<Index> first_outputs_;
  Index first_state_ = 0;
  MpcCost cost_;
};

}  // namespace

MpcCost lower_weights(const LoweringPlan& plan) { return WeightLowering(plan).run(); }

}  // namespace pipg
