#include "nonlinear/shooting/shooting_problem.hpp"

#include "support/numeric.hpp"

namespace pipg {

namespace {

// Before there are scales, an error below this share of an interval's own motion shows that the
// integration is stable.
constexpr double kStableShare = 5e-3;
// A state may swing between samples and be still at them, and then has no scale but that swing.
constexpr double kFinestShare = 1e-8;

}  // namespace

// The limits of a site share two groups: one for the hard ones, and one for the soft ones.
Subproblem::Additions ShootingProblem::plan_additions() {
  const Index more = equations.has_free_duration ? 1 : 0;
  Subproblem::Additions additions{
      more, more, {window.plan.groups.begin(), window.plan.groups.end()}, true};
  std::array<Index, 6> places{-1, -1, -1, -1, -1, -1};
  for (const NonlinearLimit& limit : equations.limits) {
    Index& group = places[2 * limit.site + (limit.soft ? 1 : 0)];
    if (group < 0) {
      group = std::ssize(additions.groups);
      additions.groups.push_back({0, limit.site == kWithInputs, limit.soft.has_value()});
    }
    groups_.push_back(group);
    ++additions.groups[group].rows;
  }
  return additions;
}

ShootingProblem::ShootingProblem(Equations& given, RungeKutta& shooting, MpcWindow& convex,
                                 const std::optional<FreeDuration>& duration,
                                 const Settings& settings)
    : equations(given),
      window(convex),
      sub(window.stages, plan_additions(), settings),
      shooting_(shooting),
      duration_(duration),
      steps_(window.problem.horizon / Pack::kStages + 1, 1),
      weights_(equations.rates.size(), Pack::of(1)) {
  std::vector<Index> taken(sub.stages.groups().size());
  for (const Site site : kSites) limit_of_output_[site].assign(equations.at_site[site].size(), -1);
  for (Index k = 0; const NonlinearLimit& limit : equations.limits) {
    rows_.push_back(group_of(k).first_row + taken[groups_[k]]++);
    limit_of_output_[limit.site][limit.output] = k++;
  }
  Arena& arena = sub.workspace.arena;
  const ProblemData& data = sub.stages.data();
  for (Span* vector : {&lower_, &upper_, &linear_rows_}) *vector = arena.zeros(data.m);
  for (Span* vector : {&gradient_, &slack_prices_, &lacks_slope_}) *vector = arena.zeros(data.n);
  for (Span* vector : {&convex_point_, &convex_gradient_})
    *vector = arena.zeros(window.stages.data().n);
  swings_ = arena.zeros(equations.nx);
  const Index nodes = window.problem.horizon + 1;
  const Index entries = sub.width() * sub.width();
  hessians_ = {arena.zeros(nodes * entries), nodes, entries};
  if (duration_) write_duration();
}

void ShootingProblem::write_duration() {
  const Index input = sub.width() - 1;
  const double zero = 0;
  sub.stages.set_bounds(input, sub.stages.layout.all(), {&zero, 1}, {&zero, 1});
  sub.stages.set_bounds(input, Stages::only(0), {&duration_->lower, 1}, {&duration_->upper, 1});
}

double ShootingProblem::duration(ConstSpan z) const {
  return duration_ ? sub.by_stage(z)(sub.width() - 1, 0)
                   : window.problem.dt * static_cast<double>(live());
}

void ShootingProblem::set_duration(double duration, Span z) const {
  if (!duration_) return;
  fill(sub.by_stage(z).row(equations.nx), duration);
  sub.by_stage(z)(sub.width() - 1, 0) = duration;
}

Stages ShootingProblem::stages_of(Index limit) const {
  return equations.limits[limit].timing.stages_at(window.schedule.sample, live());
}

void ShootingProblem::write_limit(Index k) {
  const NonlinearLimit& limit = equations.limits[k];
  const RowGroup& group = group_of(k);
  const Index own = rows_[k] - group.first_row;
  const Stages stages = stages_of(k);
  ProblemStore& store = sub.stages.store();
  for (Index t = stages.begin; t < stages.end; ++t) {
    sub.by_stage(store.lower.rows())(rows_[k], t) = limit.lower;
    sub.by_stage(store.upper.rows())(group.first_upper_row() + own, t) = limit.upper;
    if (!limit.soft) continue;
    const Index entry = window.schedule.sample + t + limit.timing.lead - limit.timing.range.first;
    const Index slack = sub.stages.layout.place(group.first_extra + own, t);
    store.upper[slack] = kInfinity;
    slack_prices_[slack] = limit.soft->linear.at(entry);
    store.diagonal[slack] = limit.soft->quadratic.at(entry);
  }
}

void ShootingProblem::follow_window() {
  ProblemStore& store = sub.stages.store();
  const Stages all = sub.stages.layout.all();
  sub.copy_limits();
  sub.copy_in(window.stages.data().diagonal, store.diagonal);
  sub.copy_dynamics({equations.moves_states() ? live() : 0, all.end});
  for (Index k = window.stages.groups().size(); k < sub.stages.groups().size(); ++k)
    sub.stages.switch_off(k, all);
  fill(slack_prices_, 0);
  for (Index k = 0; k < std::ssize(equations.limits); ++k) write_limit(k);
  copy(store.lower.rows(), lower_);
  copy(store.upper.rows(), upper_);
  for (Index i = 0; equations.moves_states() && i < sub.stages.nx; ++i) {
    for (const Span& bounds : {lower_, upper_}) fill(sub.by_stage(bounds).row(i).first(live()), 0);
  }
  sub.operators.update();
}

Index ShootingProblem::column(Index variable, Index node) const {
  if (variable < equations.nx) return variable;
  if (variable < equations.nx + equations.nu) return sub.stages.nx + variable - equations.nx;
  return node == 0 ? sub.width() - 1 : equations.nx;
}

Index ShootingProblem::place_of(Index variable, Index node) const {
  const Index component = column(variable, node);
  const Index stage = component < sub.stages.nx ? node - 1 : node;
  return stage < 0 ? -1 : sub.stages.layout.place(component, stage);
}

void ShootingProblem::note_lack_of_slope(Index variable, Index node) {
  const Index place = place_of(variable, node);
  if (place >= 0 && variable < equations.nx + equations.nu) lacks_slope_[place] = 1;
}

void ShootingProblem::add_slope(Index variable, Index node, double slope) {
  const Index place = place_of(variable, node);
  if (place >= 0 && slope != 0) gradient_[place] += slope;
}

void ShootingProblem::add_curvature(Index row, Index col, Index node, double value) {
  const Grid hessian = hessian_at(node);
  hessian(column(row, node), column(col, node)) += value;
  if (row != col) hessian(column(col, node), column(row, node)) += value;
}

void ShootingProblem::load(ConstSpan z, Index first, Index last) {
  const ConstGrid plan = sub.by_stage(z);
  Registers& registers = equations.registers;
  const Index nx = equations.nx;
  for (Index lane = 0; lane < Pack::kStages; ++lane) {
    const Index node = std::min(first + lane, last);
    for (Index i = 0; i < nx; ++i)
      shooting_.start[i].set(lane, node == 0 ? window.schedule.x0[i] : plan(i, node - 1));
    for (Index j = 0; j < equations.nu; ++j) {
      registers[equations.variables[nx + j]].set(
          lane, plan(sub.stages.nx + j, std::min(node, live() - 1)));
    }
    for (Index j = 0; const Symbol term : equations.disturbances)
      registers[term].set(lane, window.schedule.d.at(node)[j++]);
    shooting_.position.set(lane, static_cast<double>(window.schedule.sample + node));
  }
  for (Index i = 0; i < nx; ++i) registers[equations.variables[i]] = shooting_.start[i];
  if (duration_) registers[equations.variables.back()] = Pack::of(duration(z));
  registers[equations.position] = shooting_.position;
}

void ShootingProblem::remove_bias(Span state, Span input) const {
  const Schedule& now = window.schedule;
  if (!now.has_disturbance_estimate()) return;
  add_scaled(-1, now.state_offset(), state);
  add_scaled(1, now.input_disturbance(), input);
}

void ShootingProblem::load_interval(ConstSpan z, Index first, Index last) {
  load(z, first, last);
  const Schedule& now = window.schedule;
  for (Index j = 0; const Symbol bias : equations.biases) {
    equations.registers[bias] = Pack::of(!now.has_disturbance_estimate() ? 0
                                         : j < now.nx                    ? now.state_offset()[j]
                                                      : -now.input_disturbance()[j - now.nx]);
    ++j;
  }
  if (!now.has_disturbance_estimate()) return;
  for (Index i = 0; i < now.nx; ++i) shooting_.start[i] += Pack::of(-now.state_offset()[i]);
  for (Index j = 0; j < now.nu; ++j)
    equations.registers[equations.variables[equations.nx + j]] +=
        Pack::of(now.input_disturbance()[j]);
}

double ShootingProblem::refine_steps(ConstSpan z, ConstSpan allowed, Look look) {
  const auto allowed_error = [&](Index i, Index lane) {
    if (allowed[i] < kInfinity)
      return std::max(allowed[i], kFinestShare * shooting_.travel(i, lane));
    const double size = i < equations.nx ? std::abs(shooting_.start[i][lane]) : 0;
    return kStableShare * shooting_.travel(i, lane) + 1e-12 * (1 + size);
  };
  double worst = 0;
  for (Index first = 0; equations.moves_states() && first < live(); first += Pack::kStages) {
    load_interval(z, first, live() - 1);
    Index& steps = steps_[first / Pack::kStages];
    // A pulse enters at the horizon's end, and shows in the steps of the pack that it has reached.
    const bool may_be_new =
        first + Pack::kStages >= live() || steps_[first / Pack::kStages + 1] >= 2 * steps;
    const bool looks_closely = look == Look::kEverywhere || (look == Look::kWhereNew && may_be_new);
    worst = std::max(worst, shooting_.refine(steps, looks_closely, allowed_error));
  }
  return worst;
}

void ShootingProblem::bound_roundings(ConstSpan z, Span roundings) {
  if (!equations.moves_states()) return;
  load_interval(z, live() - 1, live() - 1);
  shooting_.bound_roundings(roundings);
}

void ShootingProblem::take_slopes(Index node, Index lane, Order order) {
  const Grid plant = sub.draft.block(0, 0, sub.stages.nx, sub.width());
  for (Index i = 0; i < plant.rows(); ++i) fill(plant.row(i), 0);
  for (Index i = 0; i < equations.nx; ++i)
    swings_[i] = std::max(node > 0 ? swings_[i] : 0, shooting_.travel(i, lane));
  for (Index j = 0; j < equations.width(); ++j) {
    const Index col = column(j, node);
    for (Index i = 0; i < equations.nx; ++i) plant(i, col) = shooting_.slope(i, j)[lane];
    if (shooting_.lacks_slope(j, lane)) note_lack_of_slope(j, node);
    if (equations.has_integral()) add_slope(j, node, shooting_.slope(equations.nx, j)[lane]);
    for (Index i = j; order == Order::kSecond && i < equations.width(); ++i)
      add_curvature(i, j, node, shooting_.curvature(i, j)[lane]);
  }
  if (duration_) plant(equations.nx, column(equations.width() - 1, node)) = 1;
  sub.stages.set_dynamics(Stages::only(node), plant);
}

void ShootingProblem::shoot(ConstStacked point, Index first, Order order, Evaluation& at) {
  const Index steps = steps_[first / Pack::kStages];
  const Index count = std::min(Pack::kStages, live() - first);
  const ConstGrid plan = sub.by_stage(point.variables());
  load_interval(point, first, live() - 1);
  for (Index i = 0; order == Order::kSecond && i < equations.nx; ++i) {
    for (Index lane = 0; lane < count; ++lane)
      weights_[i].set(lane, -sub.by_stage(point.rows())(i, first + lane));
  }
  if (order == Order::kValues) {
    shooting_.advance(steps);
  } else {
    shooting_.differentiate(steps, order == Order::kSecond ? weights_ : View<const Pack>());
  }
  for (Index lane = 0; lane < count; ++lane) {
    const Index t = first + lane;
    for (Index i = 0; i < equations.nx; ++i) {
      const double start = t == 0 ? window.schedule.x0[i] : plan(i, t - 1);
      sub.by_stage(at.rows)(i, t) = plan(i, t) - start - shooting_.change(i)[lane];
    }
    if (duration_) sub.by_stage(at.rows)(equations.nx, t) = plan(equations.nx, t) - duration(point);
    const double integral = equations.has_integral() ? shooting_.change(equations.nx)[lane] : 0;
    at.cost += integral;
    at.size_of_integral += std::abs(integral);
    if (order != Order::kValues) take_slopes(t, lane, order);
  }
}

double ShootingProblem::find_convex_cost(ConstSpan z, Order order) {
  const StandardForm convex = window.form();
  sub.copy_out(z, convex_point_);
  double cost = *window.operators.exact_value(convex, convex_point_);
  if (order != Order::kValues) {
    convex.multiply_hessian(convex_point_, convex_gradient_);
    add_scaled(1, convex.linear, convex_gradient_);
    fill(gradient_, 0);
    sub.copy_in(convex_gradient_, gradient_);
  }
  // Past the end of a shrinking horizon the inputs still have a slope, so they need its cost.
  const Schedule& now = window.schedule;
  for (Index t = live(); t < now.horizon; ++t) {
    const auto error = [&](Index j) {
      return sub.by_stage(z)(sub.stages.nx + j, t) - now.input_reference().at(t)[j];
    };
    for (Index i = 0; i < now.nu; ++i) {
      for (Index j = 0; j < now.nu; ++j) cost += error(i) * now.r.matrix(t)(i, j) * error(j) / 2;
    }
  }
  const ConstSpan diagonal = sub.stages.data().diagonal;
  const Index own_slacks =
      sub.stages.components() - window.stages.components() - (duration_ ? 2 : 0);
  for (Index j = diagonal.size() - sub.stages.layout.size_of(own_slacks); j < diagonal.size();
       ++j) {
    cost += (slack_prices_[j] + diagonal[j] * z[j] / 2) * z[j];
    if (order != Order::kValues) gradient_[j] = slack_prices_[j] + diagonal[j] * z[j];
  }
  return cost;
}

bool ShootingProblem::find(ConstStacked point, Order order, Evaluation& at) {
  at.cost = find_convex_cost(point.variables(), order);
  at.size_of_integral = 0;
  sub.operators.multiply(Product::kRows, point.variables(), at.rows);
  if (order != Order::kValues) fill(lacks_slope_, 0);
  if (order == Order::kSecond) fill({hessians_.data(), hessians_.rows() * hessians_.cols()}, 0);
  for (Index first = 0; equations.moves_states() && first < live(); first += Pack::kStages)
    shoot(point, first, order, at);
  for (const Site site : kSites) {
    const Stages nodes = nodes_of(site);
    for (Index first = nodes.begin; first < nodes.end; first += Pack::kStages)
      find_site(site, point, first, order, at);
  }
  return std::isfinite(at.cost + dot(at.rows, at.rows));
}

bool ShootingProblem::evaluate(ConstSpan z, Evaluation& at) {
  return find({z, z.size()}, Order::kValues, at);
}

bool ShootingProblem::linearize(ConstStacked point, Evaluation& at, bool wants_hessian) {
  const bool is_finite = find(point, wants_hessian ? Order::kSecond : Order::kFirst, at);
  sub.operators.update();
  sub.operators.multiply(Product::kRows, point.variables(), linear_rows_);
  ProblemStore& store = sub.stages.store();
  for (Index i = 0; i < lower_.size(); ++i) {
    store.lower.rows()[i] = lower_[i] + (linear_rows_[i] - at.rows[i]);
    store.upper.rows()[i] = upper_[i] + (linear_rows_[i] - at.rows[i]);
  }
  return is_finite && std::isfinite(dot(linear_rows_, linear_rows_));
}

void ShootingProblem::forgive(Span rows) {
  ProblemStore& store = sub.stages.store();
  for (Index i = 0; i < lower_.size(); ++i) {
    const double excess = rows[i] - std::clamp(rows[i], lower_[i], upper_[i]);
    rows[i] -= excess;
    store.lower.rows()[i] += excess;
    store.upper.rows()[i] += excess;
  }
}

}  // namespace pipg
