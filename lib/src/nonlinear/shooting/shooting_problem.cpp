#include "nonlinear/shooting/shooting_problem.hpp"

#include "support/numeric.hpp"

namespace pipg {

namespace {

// Before there are scales, an error below this share of an interval's own motion shows that the
// integration is stable.
constexpr IntegrationAccuracy kStableIntegration{
    .of_travel = 5e-3, .of_size = 1e-12, .least = 1e-12};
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

ShootingProblem::ShootingProblem(Equations& given, Integrator& shooting, MpcWindow& convex,
                                 const std::optional<FreeDuration>& duration,
                                 const Settings& settings)
    : equations(given),
      window(convex),
      sub(window.stages, plan_additions(), settings),
      shooting_(shooting),
      duration_(duration),
      grids_(window.problem.horizon / Pack::kStages + 1),
      weights_(equations.rates.size(), Pack::of(1)),
      first_sample_(window.schedule.sample) {
  std::vector<Index> taken(sub.stages.groups().size());
  for (const Site site : kSites) limit_of_output_[site].assign(equations.at_site[site].size(), -1);
  for (Index k = 0; const NonlinearLimit& limit : equations.limits) {
    rows_.push_back(group_of(k).first_row + taken[groups_[k]]++);
    limit_of_output_[limit.site][limit.output] = k++;
  }
  is_settled_.resize(equations.limits.size());
  Arena& arena = sub.workspace.arena;
  const ProblemData& data = sub.stages.data();
  for (Stacked* vector : {&lower_, &upper_, &linearized_lower_, &linearized_upper_})
    *vector = sub.make_stacked();
  copy(data.lower, lower_);
  copy(data.upper, upper_);
  linear_rows_ = arena.zeros(data.m);
  next_state_ = arena.zeros(equations.nx);
  for (Span* vector : {&gradient_, &curvatures_, &slack_prices_, &lacks_slope_})
    *vector = arena.zeros(data.n);
  for (Span* vector : {&convex_point_, &convex_gradient_})
    *vector = arena.zeros(window.stages.data().n);
  swings_ = arena.zeros(equations.nx);
  const Index nodes = window.problem.horizon + 1;
  const Index entries = sub.width() * sub.width();
  hessians_ = {arena.zeros(nodes * entries), nodes, entries};
  for (const Index node : {0, 1}) {
    for (Index j = 0; j < equations.width(); ++j) columns_.push_back(column(j, node));
  }
  if (duration_) write_duration();
}

void ShootingProblem::write_duration() {
  const Index input = sub.width() - 1;
  for (const Stacked bounds : {lower_, upper_}) fill(sub.by_stage(bounds).row(input), 0);
  sub.by_stage(lower_)(input, 0) = duration_->lower;
  sub.by_stage(upper_)(input, 0) = as_bound(duration_->upper);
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

bool ShootingProblem::holds(Index limit, Index stage) const {
  const std::vector<bool>& is_off = equations.limits[limit].is_off;
  return equations.limits[limit].role != NonlinearLimit::Role::kSplit &&
         stages_of(limit).holds(stage) && (is_off.empty() || !is_off[stage]) &&
         (is_settled_[limit] == 0 || stage + 1 < live());
}

void ShootingProblem::write_limit(Index k) {
  const NonlinearLimit& limit = equations.limits[k];
  const RowGroup& group = group_of(k);
  const Index own = rows_[k] - group.first_row;
  const Stages stages = stages_of(k);
  for (Index t = stages.begin; t < stages.end; ++t) {
    if (!holds(k, t)) continue;
    sub.by_stage(lower_.rows())(rows_[k], t) = limit.lower;
    sub.by_stage(upper_.rows())(group.first_upper_row() + own, t) = limit.upper;
    if (!limit.soft) continue;
    const Index entry = window.schedule.sample + t + limit.timing.lead - limit.timing.range.first;
    const Index slack = sub.stages.layout.place(group.first_extra + own, t);
    upper_[slack] = kInfinity;
    slack_prices_[slack] = limit.soft->linear.at(entry);
    curvatures_[slack] = limit.soft->quadratic.at(entry);
  }
}

void ShootingProblem::follow_window() {
  const ProblemData& convex = window.stages.data();
  has_convex_cost_ = convex.has_off_diagonal || convex.constant != 0 ||
                     max_abs(convex.diagonal) > 0 || max_abs(convex.linear) > 0;
  sub.copy_limits(lower_, upper_);
  sub.copy_dynamics({equations.moves_states() ? live() : 0, sub.stages.layout.horizon});
  for (const RowGroup& group : sub.stages.groups().from(window.stages.groups().size())) {
    const auto fill_rows = [&](Span vector, Index first, Index count, double value) {
      for (Index i = first; i < first + count; ++i) fill(sub.by_stage(vector).row(i), value);
    };
    fill_rows(lower_.rows(), group.first_row, group.stored_rows(), -kInfinity);
    fill_rows(upper_.rows(), group.first_row, group.stored_rows(), kInfinity);
    for (const Span vector : {upper_.variables(), curvatures_, slack_prices_})
      fill_rows(vector, group.first_extra, group.extras(), 0);
  }
  sub.copy_in(window.stages.data().diagonal, curvatures_);
  drop_settled_limits();
  for (Index k = 0; k < std::ssize(equations.limits); ++k) write_limit(k);
  for (Index i = 0; equations.moves_states() && i < sub.stages.nx; ++i) {
    for (const Stacked bounds : {lower_, upper_})
      fill(sub.by_stage(bounds.rows()).row(i).first(live()), 0);
  }
  sub.stages.set_all_bounds(lower_, upper_);
  sub.stages.set_all_curvatures(curvatures_);
  sub.operators.update_rows();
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
  if (place < 0 || variable >= equations.nx + equations.nu || lower_[place] == upper_[place])
    return;
  lacks_slope_[place] = 1;
  lacks_derivatives_ = true;
}

void ShootingProblem::add_slope(Index variable, Index node, double slope) {
  const Index place = place_of(variable, node);
  if (place >= 0 && slope != 0) gradient_[place] += slope;
}

void ShootingProblem::add_curvature(Index row, Index col, Index node, double value) {
  const Grid own = hessian(node);
  own(column(row, node), column(col, node)) += value;
  if (row != col) own(column(col, node), column(row, node)) += value;
}

void ShootingProblem::load(ConstSpan z, Index first, Index last) {
  const ConstGrid plan = sub.by_stage(z);
  Registers& registers = equations.registers;
  const Index nx = equations.nx;
  for (Index lane = 0; lane < Pack::kStages; ++lane) {
    const Index node = std::min(first + lane, last);
    for (Index i = 0; i < nx; ++i)
      shooting_.start(i).set(lane, node == 0 ? window.schedule.x0[i] : plan(i, node - 1));
    for (Index j = 0; j < equations.nu; ++j) {
      registers[equations.variables[nx + j]].set(
          lane, plan(sub.stages.nx + j, std::min(node, live() - 1)));
    }
    for (Index j = 0; const Symbol term : equations.disturbances)
      registers[term].set(lane, window.schedule.d.at(node)[j++]);
    equations.load_series(window.schedule.sample - first_sample_ + node, lane);
    shooting_.position.set(lane, static_cast<double>(window.schedule.sample + node));
  }
  for (Index i = 0; i < nx; ++i) registers[equations.variables[i]] = shooting_.start(i);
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
  for (Index i = 0; i < now.nx; ++i) shooting_.start(i) += Pack::of(-now.state_offset()[i]);
  for (Index j = 0; j < now.nu; ++j)
    equations.registers[equations.variables[equations.nx + j]] +=
        Pack::of(now.input_disturbance()[j]);
}

bool ShootingProblem::find_stable_steps(ConstSpan z) {
  std::fill(grids_.begin(), grids_.end(), IntegrationGrid());
  return refine_steps(z, {}) < kInfinity;
}

void ShootingProblem::halve_steps() {
  for (IntegrationGrid& grid : grids_) grid.steps = std::max<Index>(grid.steps / 2, 1);
}

Index ShootingProblem::count_steps() const {
  constexpr Index kAboveExplicitSteps = 1'000'000;
  Index count = 0;
  for (const auto& [steps, is_implicit] : grids_)
    count += steps + (is_implicit ? kAboveExplicitSteps : 0);
  return count;
}

ConstSpan ShootingProblem::simulate_stage(ConstSpan z, Index t, bool chooses_steps) {
  const ConstGrid plan = sub.by_stage(z);
  const bool is_integrated = equations.moves_states() && t < live();
  if (is_integrated) load_interval(z, t, t);
  if (is_integrated && chooses_steps) {
    simulation_grid_ = {};
    shooting_.refine(simulation_grid_, false, kStableIntegration);
  }
  if (is_integrated) shooting_.advance(simulation_grid_);
  for (Index i = 0; i < equations.nx; ++i) {
    if (is_integrated) {
      next_state_[i] = (t > 0 ? plan(i, t - 1) : window.schedule.x0[i]) + shooting_.change(i)[0];
      continue;
    }
    const ConstSpan row = sub.stages.plant().at(t).row(i);
    next_state_[i] = sub.by_stage(row_lower())(i, t);
    for (Index j = t > 0 ? 0 : sub.stages.nx; j < row.size(); ++j)
      next_state_[i] += row[j] * plan(j, j < sub.stages.nx ? t - 1 : t);
  }
  return next_state_;
}

double ShootingProblem::refine_steps(ConstSpan z, ConstSpan allowed, PulseSearch search) {
  const IntegrationAccuracy accuracy =
      allowed.empty() ? kStableIntegration
                      : IntegrationAccuracy{.of_travel = kFinestShare, .absolute = allowed};
  double worst = 0;
  for (Index first = 0; equations.moves_states() && first < live(); first += Pack::kStages) {
    if (deadline.has_passed()) return kInfinity;
    load_interval(z, first, live() - 1);
    IntegrationGrid& grid = grids_[first / Pack::kStages];
    // A pulse enters at the horizon's end, and shows in the steps of the pack that it has reached.
    const bool may_be_new = first + Pack::kStages >= live() ||
                            grids_[first / Pack::kStages + 1].steps >= 2 * grid.steps;
    const bool seeks_pulses =
        search == PulseSearch::kEverywhere || (search == PulseSearch::kWhereNew && may_be_new);
    worst = std::max(worst, shooting_.refine(grid, seeks_pulses, accuracy));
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
  const Index nx = equations.nx;
  const Index width = equations.width();
  const Grid curvature = hessian(node);
  const Index* columns = &columns_[node == 0 ? 0 : width];
  for (Index j = 0; j < width; ++j) {
    const Index col = columns[j];
    for (Index i = 0; i < nx; ++i) plant(i, col) = shooting_.slope(i, j)[lane];
    if (shooting_.lacks_slope(j, lane)) note_lack_of_slope(j, node);
    if (equations.has_integral()) add_slope(j, node, shooting_.slope(nx, j)[lane]);
    if (order != Order::kSecond) continue;
    curvature(col, col) += shooting_.curvature(j, j)[lane];
    for (Index i = 0; i < j; ++i)
      curvature(columns[i], col) = curvature(col, columns[i]) += shooting_.curvature(j, i)[lane];
  }
  if (duration_) plant(equations.nx, column(equations.width() - 1, node)) = 1;
  sub.stages.set_dynamics(Stages::only(node), plant);
}

void ShootingProblem::shoot(ConstStacked point, Index first, Order order, Evaluation& at) {
  IntegrationGrid& grid = grids_[first / Pack::kStages];
  const Index count = std::min(Pack::kStages, live() - first);
  const ConstGrid plan = sub.by_stage(point.variables());
  load_interval(point, first, live() - 1);
  for (Index i = 0; order == Order::kSecond && i < equations.nx; ++i) {
    for (Index lane = 0; lane < count; ++lane)
      weights_[i].set(lane, -sub.by_stage(point.rows())(i, first + lane));
  }
  if (order == Order::kValues) shooting_.advance(grid);
  for (IntegrationGrid taken{0}; order != Order::kValues && taken != grid;) {
    shooting_.differentiate(taken = grid, order == Order::kSecond ? weights_ : View<const Pack>());
    grid = shooting_.find_stable_grid(taken);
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
  double cost = has_convex_cost_ ? *window.operators.exact_value(convex, convex_point_) : 0;
  if (order != Order::kValues) fill(gradient_, 0);
  if (order != Order::kValues && has_convex_cost_) {
    convex.multiply_hessian(convex_point_, convex_gradient_);
    add_scaled(1, convex.linear, convex_gradient_);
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
  const ConstSpan diagonal = curvatures_;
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
  for (Index first = 0; equations.moves_states() && first < live(); first += Pack::kStages) {
    if (deadline.has_passed()) return false;
    shoot(point, first, order, at);
  }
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

bool ShootingProblem::linearize(ConstStacked point, Evaluation& at, Curvature curvature) {
  if (std::exchange(lacks_derivatives_, false)) fill(lacks_slope_, 0);
  if (curvature != Curvature::kNone)
    fill({hessians_.data(), hessians_.rows() * hessians_.cols()}, 0);
  if (!find(point, curvature == Curvature::kExact ? Order::kSecond : Order::kFirst, at))
    return false;
  if (curvature == Curvature::kGaussNewton) add_gauss_newton_hessian(point);
  sub.operators.update_rows();
  sub.operators.multiply(Product::kRows, point.variables(), linear_rows_);
  return std::isfinite(dot(linear_rows_, linear_rows_) + dot(gradient_, gradient_));
}

void ShootingProblem::write_hessian() {
  for (Index node = 0; node <= sub.stages.layout.horizon; ++node)
    sub.set_node_hessian(node, hessian(node));
}

void ShootingProblem::write_linearized_bounds(const Evaluation& at) {
  copy(lower_, linearized_lower_);
  copy(upper_, linearized_upper_);
  for (Index i = 0; i < linear_rows_.size(); ++i) {
    linearized_lower_.rows()[i] += linear_rows_[i] - at.rows[i];
    linearized_upper_.rows()[i] += linear_rows_[i] - at.rows[i];
  }
  sub.stages.set_all_bounds(linearized_lower_, linearized_upper_);
}

void ShootingProblem::move_initial_state(ConstSpan change) {
  const auto move = [&](Index row, double sign, ConstSpan jacobian) {
    for (const Stacked bounds : {linearized_lower_, linearized_upper_})
      sub.by_stage(bounds.rows())(row, 0) += sign * dot(jacobian.first(change.size()), change);
  };
  for (Index i = 0; i < equations.nx; ++i) move(i, 1, sub.stages.plant().at(0).row(i));
  for (const RowGroup& group : sub.stages.groups()) {
    for (Index i = 0; group.on_inputs && i < group.stored_rows(); ++i)
      move(group.first_row + i, -1, group.matrices.at(0).row(i % group.rows));
  }
  sub.stages.set_all_bounds(linearized_lower_, linearized_upper_);
}

bool ShootingProblem::is_least_squares() const {
  if (!equations.least_squares) return false;
  return std::any_of(equations.least_squares->begin(), equations.least_squares->end(),
                     [](const Equations::Squares& own) { return !own.hessian.empty(); }) ||
         max_abs(window.stages.data().diagonal) > 0;
}

}  // namespace pipg
