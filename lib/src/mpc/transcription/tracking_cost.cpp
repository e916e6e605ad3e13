#include "mpc/transcription/tracking_cost.hpp"

#include "problem/convexity.hpp"
#include "support/numeric.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

constexpr Index kLeastVectorizedSize = 6;

template <typename Dense>
ConstSpan column(const Dense& matrix, Index j) {
  return {matrix.col(j).data(), matrix.rows()};
}

[[noreturn]] void fail_terminal() {
  Where("cost.terminal")
      .fail(
          "lqr needs a stabilisable plant, but Q weighs a mode that neither decays nor answers to "
          "the inputs");
}

}  // namespace

TrackingCost::TrackingCost(const MpcCost& given, const Schedule& schedule, Arena& arena)
    : schedule_(schedule), c_(given.C), is_lqr_(given.lqr_terminal) {
  const Index nx = schedule.nx;
  const Index widest = std::max({nx, schedule.nu, c_.rows()});
  gradient_ = arena.uninitialized(widest);
  target_ = arena.uninitialized(widest);
  error_ = arena.uninitialized(widest);
  terminal_ = arena.uninitialized(widest * widest);
  square_ = arena.uninitialized(widest * widest);
  half_product_ = arena.uninitialized(c_.size());
  if (is_lqr_) riccati_.emplace(nx, schedule.nu, arena);
  if (has_outputs()) steady_state_.emplace(nx, schedule.nu, c_.rows(), arena);
  if (given.terminal.size() > 0) set_terminal_weight(given.terminal);
}

void TrackingCost::set_terminal_weight(const MatrixView& weight) {
  is_lqr_ = false;
  keep_terminal(weight);
}

void TrackingCost::keep_terminal(const MatrixView& weight) {
  terminal_size_ = weight.rows();
  Eigen::Map<Matrix>(terminal_.data(), terminal_size_, terminal_size_) = weight;
  symmetrize({terminal_, terminal_size_, terminal_size_});
  terminal_has_changed_ = true;
}

MatrixView TrackingCost::on_states(const MatrixView& weight) {
  if (!has_outputs()) return weight;
  const Index nx = schedule_.nx;
  const Grid half(half_product_, nx, c_.rows());
  const Grid product(square_, nx, nx);
  fill(half_product_, 0);
  for (Index j = 0; j < nx; ++j) {
    for (Index k = 0; k < c_.rows(); ++k) {
      if (c_(k, j) != 0) add_scaled(c_(k, j), column(weight, k), half.row(j));
    }
    for (Index i = 0; i <= j; ++i) product(i, j) = product(j, i) = dot(column(c_, i), half.row(j));
  }
  return MatrixMap(square_.data(), nx, nx);
}

void TrackingCost::require_terminal(const MatrixView& a, const MatrixView& b, const MatrixView& q,
                                    const MatrixView& r) {
  if (is_lqr_ && !riccati_->solve(a, b, on_states(q), r)) fail_terminal();
}

void TrackingCost::follow_last_stage() {
  const Schedule& now = schedule_;
  const Index last = now.live() - 1;
  const bool plant_has_changed = now.a.has_changed(last) || now.b.has_changed(last);
  if (plant_has_changed && steady_state_) steady_state_is_stale_ = terminal_has_changed_ = true;
  if (!is_lqr_ || !(plant_has_changed || now.q.has_changed(last) || now.r.has_changed(last)))
    return;
  if (riccati_->solve(now.a.matrix(last), now.b.matrix(last), on_states(now.q.matrix(last)),
                      now.r.matrix(last))) {
    keep_terminal(riccati_->solution());
  } else if (!has_terminal()) {
    fail_terminal();
  }
}

void TrackingCost::write_state_weights(StageProblem& stages) {
  const Index last = schedule_.live() - 1;
  for_each_run({0, has_terminal() ? last : last + 1}, schedule_.q.remaining(), [&](Stages run) {
    stages.set_state_weight(run, on_states(schedule_.q.matrix(run.begin)));
  });
  stages.set_state_weight(unweighed_stages(), MatrixMap(nullptr, 0, 0));
  if (!has_terminal()) return;
  stages.set_state_weight(
      final_stage(), terminal_weighs_outputs() ? on_states(terminal()) : MatrixView(terminal()));
}

// A rate weight S on u_t - u_{t-1} weighs both inputs by S, and couples them by -S.
void TrackingCost::write_input_weights(StageProblem& stages) {
  const Track& r = schedule_.r;
  const Track& rate = schedule_.rate_weight;
  const Index last = schedule_.live() - 1;
  if (!rate.is_given()) {
    return for_each_run(stages.layout.all(), r.remaining(),
                        [&](Stages run) { stages.set_input_weight(run, r.matrix(run.begin)); });
  }
  const Span sum = square_.first(schedule_.nu * schedule_.nu);
  const MatrixMap matrix(sum.data(), schedule_.nu, schedule_.nu);
  const auto write_run = [&](Stages run) {
    const Index t = run.begin;
    copy(r.at(t), sum);
    if (t > 0 || !schedule_.previous_input().empty()) add_scaled(1, rate.at(t), sum);
    if (t < last) add_scaled(1, rate.at(t + 1), sum);
    stages.set_input_weight(run, matrix);
    fill(sum, 0);
    add_scaled(-1, rate.at(t), sum);
    stages.set_coupling(run, matrix);
  };
  for_each_run({0, last}, std::max({r.remaining(), rate.remaining(), Index{2}}), write_run);
  write_run(Stages::only(last));
  for_each_run({last + 1, schedule_.horizon}, r.remaining(), [&](Stages run) {
    stages.set_input_weight(run, r.matrix(run.begin));
    stages.set_coupling(run, MatrixMap(nullptr, 0, 0));
  });
}

double TrackingCost::weigh(const MatrixMap& weight, ConstSpan target) {
  const Span gradient = gradient_.first(weight.rows());
  if (gradient.size() >= kLeastVectorizedSize) {
    fill(gradient, 0);
    add_product(-1, weight, target, gradient);
    return 0 - dot(gradient, target) / 2;
  }
  double value = 0;
  for (Index i = 0; i < gradient.size(); ++i) {
    gradient[i] = 0 - short_dot(column(weight, i), target);
    value -= gradient[i] * target[i];
  }
  return value / 2;
}

double TrackingCost::weigh_output(const MatrixMap& weight, Index t) {
  const Span target = target_.first(c_.rows());
  copy(schedule_.y_ref.at(t), target);
  if (!schedule_.y_ref.is_given()) add_product(1, c_, schedule_.x_ref.at(t), target);
  const double value = weigh(weight, target);
  copy(gradient_.first(target.size()), target);
  for (Index i = 0; i < schedule_.nx; ++i) gradient_[i] = dot(column(c_, i), target);
  return value;
}

// For a terminal weight on the states.
ConstSpan TrackingCost::terminal_target() {
  const Schedule& now = schedule_;
  const Index last = now.live() - 1;
  if (now.has_disturbance_estimate()) return now.state_target;
  if (now.x_ref.is_given() || !now.y_ref.is_given()) return now.x_ref.at(last);
  if (std::exchange(steady_state_is_stale_, false)) {
    steady_state_->prepare(now.a.matrix(last), now.b.matrix(last), c_);
  }
  steady_state_->find(now.drift().at(last), now.y_ref.at(last), target_.first(now.nx));
  return target_.first(now.nx);
}

double TrackingCost::weigh_terminal() {
  return terminal_weighs_outputs() ? weigh_output(terminal(), schedule_.live() - 1)
                                   : weigh(terminal(), terminal_target());
}

double TrackingCost::cost_of_state(ConstGrid plan, Index t) {
  const Schedule& now = schedule_;
  const bool is_terminal = t == now.live() - 1 && has_terminal();
  const MatrixMap weight = is_terminal ? terminal() : now.q.matrix(t);
  const bool on_outputs = is_terminal ? terminal_weighs_outputs() : has_outputs();
  const Span error = error_.first(now.nx);
  for (Index i = 0; i < now.nx; ++i) error[i] = plan(i, t);
  if (!on_outputs || !now.y_ref.is_given())
    add_scaled(-1, is_terminal && !on_outputs ? terminal_target() : now.x_ref.at(t), error);
  if (!on_outputs) return weigh(weight, error);
  const Span output = target_.first(c_.rows());
  copy(now.y_ref.at(t), output);
  add_product(-1, c_, error, output);
  return weigh(weight, output);
}

double TrackingCost::linear_cost_of(ConstGrid plan, Index t) const {
  const Schedule& now = schedule_;
  const bool is_terminal = t == now.live() - 1 && now.terminal_price.is_given();
  const ConstSpan of_states = (is_terminal ? now.terminal_price : now.state_price).at(t);
  double cost = 0;
  for (Index i = 0; i < now.nx; ++i) cost += of_states[i] * plan(i, t);
  for (Index i = 0; i < now.nu; ++i) cost += now.input_price.at(t)[i] * plan(now.nx + i, t);
  return cost;
}

void TrackingCost::add_prices(const Track& prices, Index component, Index end,
                              StageProblem& stages) {
  if (!prices.is_given()) return;
  for_each_run({0, end}, prices.remaining(),
               [&](Stages run) { stages.add_linear_cost(component, run, prices.at(run.begin)); });
}

double TrackingCost::of(ConstGrid plan) {
  const Schedule& now = schedule_;
  const Span error = error_.first(now.nu);
  double cost = 0;
  for (Index t = 0; t < now.live(); ++t) {
    cost += cost_of_state(plan, t);
    for (Index i = 0; i < now.nu; ++i)
      error[i] = plan(now.nx + i, t) - now.input_reference().at(t)[i];
    cost += weigh(now.r.matrix(t), error) + linear_cost_of(plan, t);
    if (!now.rate_weight.is_given() || (t == 0 && now.previous_input().empty())) continue;
    for (Index i = 0; i < now.nu; ++i) {
      error[i] = plan(now.nx + i, t) - (t > 0 ? plan(now.nx + i, t - 1) : now.previous_input()[i]);
    }
    cost += weigh(now.rate_weight.matrix(t), error);
  }
  return cost;
}

double TrackingCost::write_state_linear_cost(StageProblem& stages) {
  const Schedule& now = schedule_;
  const Index last = now.live() - 1;
  double constant = 0;
  const auto write_run = [&](Stages run, double value) {
    constant += static_cast<double>(run.size()) * value;
    stages.set_linear_cost(0, run, gradient_.first(now.nx));
  };
  const Index distinct =
      std::max({now.x_ref.remaining(), now.y_ref.remaining(), now.q.remaining()});
  for_each_run({0, has_terminal() ? last : last + 1}, distinct, [&](Stages run) {
    const MatrixMap weight = now.q.matrix(run.begin);
    write_run(run, has_outputs() ? weigh_output(weight, run.begin)
                                 : weigh(weight, now.x_ref.at(run.begin)));
  });
  fill(gradient_, 0);
  if (unweighed_stages().size() > 0) write_run(unweighed_stages(), 0);
  if (has_terminal()) write_run(final_stage(), weigh_terminal());
  add_prices(now.state_price, 0, now.terminal_price.is_given() ? last : last + 1, stages);
  if (now.terminal_price.is_given())
    stages.add_linear_cost(0, final_stage(), now.terminal_price.at(0));
  return constant;
}

double TrackingCost::write_input_linear_cost(StageProblem& stages) {
  const Schedule& now = schedule_;
  double constant = 0;
  const Index distinct = std::max(now.input_reference().remaining(), now.r.remaining());
  for_each_run({0, now.horizon}, distinct, [&](Stages run) {
    const double value = weigh(now.r.matrix(run.begin), now.input_reference().at(run.begin));
    constant += static_cast<double>(run.size()) * value;
    stages.set_linear_cost(now.nx, run, gradient_.first(now.nu));
  });
  add_prices(now.input_price, now.nx, now.live(), stages);
  return constant;
}

void TrackingCost::write(StageProblem& stages) {
  const Schedule& now = schedule_;
  follow_last_stage();
  const bool weights_have_changed =
      std::exchange(terminal_has_changed_, false) || now.q.has_changed() || now.has_shrunk();
  if (weights_have_changed) write_state_weights(stages);
  if (weights_have_changed || now.x_ref.has_changed() || now.y_ref.has_changed() ||
      now.state_price.has_changed() || now.terminal_price.has_changed() ||
      now.has_disturbance_estimate() ||
      (steady_state_ && now.drift().has_changed(now.live() - 1))) {
    state_constant_ = write_state_linear_cost(stages);
  }
  if (now.r.has_changed() || now.rate_weight.has_changed() || now.has_gained_previous_input ||
      now.has_shrunk()) {
    write_input_weights(stages);
  }
  if (now.r.has_changed() || now.input_reference().has_changed() || now.input_price.has_changed() ||
      now.has_shrunk())
    input_constant_ = write_input_linear_cost(stages);
  const bool has_first_change = now.rate_weight.is_given() && !now.previous_input().empty();
  stages.set_constant(
      state_constant_ + input_constant_ +
      (has_first_change ? weigh(now.rate_weight.matrix(0), now.previous_input()) : 0));
}

}  // namespace pipg
