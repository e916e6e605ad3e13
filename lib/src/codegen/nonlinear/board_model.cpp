#include "codegen/nonlinear/board_model.hpp"

#include <numbers>

#include "codegen/nonlinear/supported_keys.hpp"
#include "mpc/problem/queries.hpp"
#include "nonlinear/model/limit_branches.hpp"
#include "sets/description.hpp"

namespace pipg::codegen::nonlinear {
namespace {

using TermList = std::vector<Symbol>;

ConstSpan numbers_in(const double& value) { return {&value, 1}; }
template <typename Dense>
ConstSpan numbers_in(const Dense& values) {
  return {values.data(), values.size()};
}

class BoardModelBuilder {
 public:
  BoardModelBuilder(MpcProblem problem, const std::vector<std::string>& live)
      : problem_(std::move(problem)),
        fixed_(std::exchange(problem_.fixed_parameters, {})),
        graph_(symbolic_.graph),
        names_(problem_, ProblemScope::add_variables(problem_, symbolic_, sample_time_), symbolic_),
        live_(problem_, live, names_, symbolic_),
        x_(symbolic_.states().begin(), symbolic_.states().end()),
        u_(symbolic_.inputs().begin(), symbolic_.inputs().end()) {}

  BoardModel run(const Matrix& lqr) {
    add_variables();
    add_rates();
    add_weights(lqr);
    add_node_costs();
    add_sets();
    add_relations();
    add_linear_rows();
    add_rate_rows();
    if (problem_.estimator) add_sensors();
    live_.require_all_followed(fixed_);
    model_.live = live_.parameters;
    model_.graph = std::move(graph_);
    return std::move(model_);
  }

 private:
  Symbol lowered(const char* key, const std::string& text) {
    return text.empty() ? Graph::kZero : checked(names_.lower_number(key, text).term);
  }

  Symbol checked(Symbol term) {
    for (const Symbol part : graph_.parts_of({&term, 1})) {
      if (graph_[part].operation == Operation::kRoot)
        refuse("dynamics.algebraic", "equations that only Newton's method solves");
    }
    return live_.resolve(term);
  }

  TermList terms_in(ConstSpan numbers) {
    TermList terms;
    for (const double& number : numbers) terms.push_back(live_.term_of(number));
    return terms;
  }

  Index add_data(const TermList& terms) {
    model_.data.insert(model_.data.end(), terms.begin(), terms.end());
    return std::ssize(model_.data) - std::ssize(terms);
  }

  Symbol read_data(Index place) {
    return model_.data_of_variable.emplace(graph_.variable(), place).first->first;
  }

  void require_nonnegative_term(Symbol term) {
    if (!graph_.is_constant(term)) model_.must_be_nonnegative.push_back(term);
  }

  template <typename T>
  BoardModel::Series series_of(const Staged<T>& staged, Index size, Index lead) {
    BoardModel::Series series{.count = std::max<Index>(staged.size(), 1),
                              .period = staged.repeat ? staged.size() - staged.repeat_from : 1,
                              .lead = lead};
    for (const T& entry : staged.entries) {
      for (const Symbol term : terms_in(numbers_in(entry))) series.values.push_back(term);
    }
    series.values.resize(series.count * size, Graph::kZero);
    series.is_in_data =
        !std::ranges::all_of(series.values, [&](Symbol term) { return graph_.is_constant(term); });
    if (series.is_in_data) series.copy = add_data(series.values);
    series.variables = symbolic_.add_variables(size);
    return series;
  }

  /// Its entries by columns, or zeros. Those that are the same at each stage stay plain terms.
  template <typename T>
  TermList by_stage(const Staged<T>& staged, Index size, Index lead) {
    if (staged.empty()) return TermList(size, Graph::kZero);
    if (staged.size() == 1) return terms_in(numbers_in(staged.entries[0]));
    const BoardModel::Series& series = model_.series.emplace_back(series_of(staged, size, lead));
    TermList terms(series.values.begin(), series.values.begin() + size);
    for (Index k = size; k < std::ssize(series.values); ++k) {
      if (series.values[k] != series.values[k % size]) terms[k % size] = series.variables[k % size];
    }
    return terms;
  }

  BoardModel::Series& settable(const Staged<Vector>& staged, Index size, Index lead,
                               const char* setter, const char* key) {
    BoardModel::Series series = series_of(staged, size, lead);
    if (!series.is_in_data)
      series.copy = add_data({series.values.begin(), series.values.begin() + size});
    series.is_in_data = series.is_in_data || series.count == 1;
    series.setter = setter;
    series.key = key;
    return model_.series.emplace_back(std::move(series));
  }

  template <typename T>
  TermList prices(const Staged<T>& staged, Index size, Index lead) {
    for (const T& entry : staged.entries) {
      for (const Symbol term : terms_in(numbers_in(entry))) require_nonnegative_term(term);
    }
    return by_stage(staged, size, lead);
  }

  // The board checks a new weight only by its diagonal.
  TermList weight(const char* key, const Staged<Matrix>& staged, Index lead) {
    for (const Matrix& entry : staged.entries) require_checkable(key, entry);
    return by_stage(staged, staged.at(0).size(), lead);
  }

  void require_checkable(const char* key, const Matrix& entry) {
    const TermList terms = terms_in(numbers_in(entry));
    bool is_live = false;
    bool is_diagonal = true;
    for (Index k = 0; k < entry.size(); ++k) {
      const bool is_on_diagonal = k % (entry.rows() + 1) == 0;
      is_live = is_live || !graph_.is_constant(terms[k]);
      is_diagonal = is_diagonal && (is_on_diagonal || terms[k] == Graph::kZero);
      if (is_on_diagonal) require_nonnegative_term(terms[k]);
    }
    if (is_live && !is_diagonal) refuse(key, "a live parameter in a weight that is not diagonal");
    has_live_weight_ = has_live_weight_ || is_live;
  }

  /// sum += matrix * vector, for a matrix by columns.
  void add_product(const TermList& matrix, const TermList& vector, TermList& sum) {
    for (std::size_t k = 0; k < matrix.size(); ++k) {
      Symbol& entry = sum[k % sum.size()];
      entry = graph_.sum(entry, graph_.product(matrix[k], vector[k / sum.size()]));
    }
  }

  TermList minus(TermList a, const TermList& b) {
    for (std::size_t i = 0; i < a.size(); ++i) a[i] = graph_.difference(a[i], b[i]);
    return a;
  }

  Symbol inner(const TermList& a, const TermList& b) {
    TermList sum{Graph::kZero};
    add_product(a, b, sum);
    return sum[0];
  }

  Symbol half_square(const TermList& weights, const TermList& error) {
    TermList weighted(error.size(), Graph::kZero);
    add_product(weights, error, weighted);
    return graph_.product(graph_.constant(0.5), inner(weighted, error));
  }

  void add_to(Symbol& sum, Symbol term) { sum = graph_.sum(sum, term); }
  Index lead_of_rates() const { return problem_.u_previous.size() > 0 ? 0 : 1; }
  bool limits_rates() const {
    return !problem_.constraints.input_rate.empty() ||
           !problem_.constraints.input_rate_lower.empty();
  }

  void add_variables() {
    model_.horizon = problem_.horizon;
    model_.plant = symbolic_.nx;
    model_.inputs = symbolic_.nu;
    model_.carried = limits_rates() || !problem_.cost.input_rate.empty() ? symbolic_.nu : 0;
    model_.has_free_duration = symbolic_.has_free_duration;
    model_.is_continuous = symbolic_.is_continuous;
    model_.position = symbolic_.position;
    model_.is_later = graph_.variable();
    model_.has_previous = graph_.variable();
    last_u_ = symbolic_.add_variables(model_.carried);
    TermList& all = model_.variables = x_;
    all.insert(all.end(), last_u_.begin(), last_u_.end());
    if (model_.has_free_duration) all.push_back(symbolic_.variables.back());
    all.insert(all.end(), u_.begin(), u_.end());
    const TermList& d = symbolic_.disturbances;
    if (!d.empty()) settable(problem_.d, std::ssize(d), 0, "disturbance", "d").variables = d;
  }

  void add_rates() {
    const Dynamics& given = problem_.dynamics;
    const Index nx = model_.plant;
    TermList& rates = model_.rates;
    if (has_expressions(given)) {
      for (const KeyedTerm& rate : names_.lower_dynamics()) rates.push_back(checked(rate.term));
    } else {
      const TermList& d = symbolic_.disturbances;
      rates = by_stage(given.h, nx, 0);
      add_product(by_stage(given.A, nx * nx, 0), x_, rates);
      add_product(by_stage(given.B, nx * model_.inputs, 0), u_, rates);
      add_product(by_stage(given.E, nx * std::ssize(d), 0), d, rates);
    }
    for (Index i = 0; i < nx; ++i) {
      rates[i] = model_.is_continuous ? graph_.product(rates[i], sample_time_)
                                      : graph_.difference(rates[i], x_[i]);
    }
    rates.push_back(graph_.product(lowered("cost.integral", problem_.cost.integral), sample_time_));
  }

  void add_state_weights(const Matrix& lqr) {
    const MpcCost& cost = problem_.cost;
    const Index ny = cost.C.rows();
    const bool has_terminal = cost.lqr_terminal || cost.terminal.size() > 0;
    const bool ends_on_states = cost.lqr_terminal || (has_terminal && cost.terminal.rows() != ny);
    if (ends_on_states && cost.x_ref.empty() && !cost.y_ref.empty())
      refuse("cost.terminal", "the state that rests at y_ref; give cost.x_ref");
    const bool aims_at_outputs = ny > 0 && (!cost.y_ref.empty() || cost.x_ref.empty());
    const TermList q = weight("cost.Q", cost.Q, 1);
    const auto is_zero = [](Symbol term) { return term == Graph::kZero; };
    if (!has_terminal && cost.x_ref.empty() && ny == 0 && std::ranges::all_of(q, is_zero)) return;
    TermList error = x_;
    if (!aims_at_outputs || ends_on_states || !cost.x_ref.empty())
      error = minus(
          x_, settable(cost.x_ref, model_.plant, 1, "state_reference", "cost.x_ref").variables);
    TermList seen = error;
    if (ny > 0) {
      seen.assign(ny, Graph::kZero);
      add_product(terms_in(numbers_in(cost.C)), aims_at_outputs ? x_ : error, seen);
    }
    if (aims_at_outputs)
      seen = minus(seen, settable(cost.y_ref, ny, 1, "output_reference", "cost.y_ref").variables);
    model_.last_cost.weighted = model_.node_cost.weighted = half_square(q, seen);
    if (!has_terminal) return;
    const Matrix& terminal = cost.lqr_terminal ? lqr : cost.terminal;
    require_checkable("cost.terminal", terminal);
    model_.last_cost.weighted =
        half_square(terms_in(numbers_in(terminal)), ends_on_states ? error : seen);
  }

  void add_weights(const Matrix& lqr) {
    const MpcCost& cost = problem_.cost;
    const Index nu = model_.inputs;
    Symbol& sum = model_.node_cost.weighted;
    add_state_weights(lqr);
    const TermList error =
        minus(u_, settable(cost.u_ref, nu, 0, "input_reference", "cost.u_ref").variables);
    add_to(sum, half_square(weight("cost.R", cost.R, 0), error));
    const auto changes = [&](Symbol term) { return live_.changes(term); };
    if (cost.lqr_terminal && (has_live_weight_ || changes(model_.last_cost.weighted) ||
                              std::any_of(model_.rates.begin(), model_.rates.end() - 1, changes)))
      refuse("cost.terminal", "lqr of a plant or of weights with a live parameter; give a matrix");
    if (!cost.input_rate.empty()) {
      const TermList rate_weight = weight("cost.input_rate", cost.input_rate, lead_of_rates());
      add_to(sum, graph_.keep(model_.has_previous, half_square(rate_weight, minus(u_, last_u_))));
    }
    Symbol state_price = Graph::kZero;
    if (!cost.linear.x.empty()) {
      state_price = inner(
          settable(cost.linear.x, model_.plant, 1, "linear_state_cost", "cost.linear.x").variables,
          x_);
    }
    add_to(sum, state_price);
    add_to(model_.last_cost.weighted, cost.linear.terminal.size() > 0
                                          ? inner(terms_in(numbers_in(cost.linear.terminal)), x_)
                                          : state_price);
    if (!cost.linear.u.empty())
      add_to(sum,
             inner(settable(cost.linear.u, nu, 0, "linear_input_cost", "cost.linear.u").variables,
                   u_));
  }

  void add_node_costs() {
    const Symbol each = lowered("cost.sum", problem_.cost.sum);
    const bool uses_input = names_.uses_input({&each, 1});
    model_.node_cost.expressions = uses_input ? each : graph_.keep(model_.is_later, each);
    model_.last_cost.expressions =
        graph_.sum(lowered("cost.final", problem_.cost.final), uses_input ? Graph::kZero : each);
  }

  void add_ball(SetSite site, Index variable, TermList centre, Symbol radius) {
    const Index size = std::ssize(centre);
    require_nonnegative_term(radius);
    centre.push_back(radius);
    model_.round_sets.push_back({false, site, variable, size, add_data(centre)});
  }

  void add_cone(SetSite site, Index variable, TermList axis, Symbol degrees) {
    const Index size = std::ssize(axis);
    const Symbol length = graph_.apply(Operation::kSqrt, inner(axis, axis));
    for (Symbol& entry : axis) entry = graph_.quotient(entry, length);
    const Symbol angle = graph_.product(degrees, graph_.constant(std::numbers::pi / 180));
    require_nonnegative_term(degrees);
    require_nonnegative_term(graph_.difference(graph_.constant(90), degrees));
    axis.push_back(graph_.apply(Operation::kCos, angle));
    axis.push_back(graph_.apply(Operation::kSin, angle));
    model_.round_sets.push_back({true, site, variable, size, add_data(axis)});
  }

  void add_round_block(SetSite site, Index variable, const SetBlock& block) {
    TermList zeros(dimension(block), Graph::kZero);
    if (const auto* ball = std::get_if<Ball>(&block)) {
      add_ball(site, variable, terms_in(numbers_in(ball->center)), live_.term_of(ball->radius));
    } else if (const auto* cut = std::get_if<ConeBall>(&block)) {
      add_cone(site, variable, terms_in(numbers_in(cut->axis)), live_.term_of(cut->half_angle_deg));
      if (cut->radius < kInfinity) add_ball(site, variable, zeros, live_.term_of(cut->radius));
    } else if (const auto* cone = std::get_if<Cone>(&block);
               cone != nullptr && cone->kind >= Cone::Kind::kSoc) {
      // A rotated cone is the plain one about the diagonal of its first two entries.
      std::fill_n(zeros.begin(), cone->kind == Cone::Kind::kSoc ? 1 : 2, Graph::kOne);
      add_cone(site, variable, zeros, graph_.constant(45));
    }
  }

  void add_set(SetSite site, const Set& set) {
    const Index count = site == kInputSet ? model_.inputs : model_.plant;
    const Index size = site == kInputSet ? model_.inputs : model_.states();
    Vector lowest = Vector::Constant(size, -kInfinity);
    Vector highest = Vector::Constant(size, kInfinity);
    for (Index start = 0; const SetBlock& block : set) {
      write_bounds(block, start, lowest, highest);
      start += dimension(block);
    }
    if (site != kInputSet && problem_.duration) {
      lowest[size - 1] = problem_.duration->lower;
      highest[size - 1] = problem_.duration->upper;
    }
    TermList lower = terms_in(lowest);
    TermList upper = terms_in(highest);
    for (Index start = 0; const SetBlock& block : set) {
      const auto* box = std::get_if<Box>(&block);
      const auto* point = std::get_if<Point>(&block);
      if (box != nullptr || point != nullptr) {
        std::ranges::copy(terms_in(box != nullptr ? box->lower : point->value), &lower[start]);
        std::ranges::copy(terms_in(box != nullptr ? box->upper : point->value), &upper[start]);
      }
      if (dimension(block) > 0)
        add_round_block(site, start + (site == kInputSet ? model_.states() : 0), block);
      start += dimension(block);
    }
    model_.set_bounds[site] = {count, add_data(lower), add_data(upper)};
  }

  void add_sets() {
    const MpcConstraints& limits = problem_.constraints;
    add_set(kStateSet, limits.state_set);
    model_.has_terminal_set = !limits.terminal_set.empty();
    model_.limits_states =
        model_.has_terminal_set || !limits.state_set.empty() || model_.has_free_duration;
    if (model_.has_terminal_set) {
      add_set(kTerminalSet, limits.terminal_set);
    } else {
      model_.set_bounds[kTerminalSet] = model_.set_bounds[kStateSet];
      for (BoardModel::RoundSet set : std::vector(model_.round_sets)) {
        set.site = kTerminalSet;
        model_.round_sets.push_back(set);
      }
    }
    add_set(kInputSet, limits.input_set);
  }

  void add_limits(std::vector<NonlinearLimit> limits, const std::optional<SoftDistance>& soft) {
    if (limits.empty()) return;
    for (NonlinearLimit& limit : limits) limit.excess = checked(limit.excess);
    split_absolute_values(graph_, limits);
    const Timing& timing = limits[0].timing;
    const Symbol linear = soft ? prices(soft->linear, 1, timing.range.first)[0] : Graph::kZero;
    const Symbol quadratic =
        soft ? prices(soft->quadratic, 1, timing.range.first)[0] : Graph::kZero;
    for (const NonlinearLimit& limit : limits) {
      if (limit.role == NonlinearLimit::Role::kSplit) continue;
      model_.rows.push_back({limit.excess, graph_.constant(limit.lower),
                             graph_.constant(limit.upper), timing.range, timing.counts_samples,
                             limit.site == kWithInputs, soft.has_value(), linear, quadratic});
    }
  }

  void add_relations() {
    const MpcConstraints& limits = problem_.constraints;
    for (Index k = 0; const Relation& relation : limits.path)
      add_limits(names_.lower_relation("path", k++, relation), relation.soft);
    for (Index k = 0; const Relation& relation : limits.final)
      add_limits(names_.lower_relation("final", k++, relation), relation.soft);
    for (Index k = 0; const Obstacle& obstacle : limits.obstacles) {
      TermList place = obstacle.center_by_stage.empty()
                           ? terms_in(obstacle.center)
                           : by_stage(obstacle.center_by_stage, std::ssize(obstacle.states), 1);
      place.push_back(live_.term_of(obstacle.radius));
      require_nonnegative_term(place.back());
      add_limits({names_.lower_obstacle(k++, place)}, {});
    }
  }

  /// Moves bounds that are the same at each stage into the data, where a setter can replace them.
  BoardModel::Bounds make_settable(TermList& lower, TermList& upper) {
    const auto is_known = [&](Symbol term) { return graph_.is_known(term); };
    if (!std::ranges::all_of(lower, is_known) || !std::ranges::all_of(upper, is_known)) return {};
    const BoardModel::Bounds place{std::ssize(lower), add_data(lower), add_data(upper)};
    for (Index i = 0; i < place.count; ++i) {
      lower[i] = read_data(place.lower + i);
      upper[i] = read_data(place.upper + i);
    }
    return place;
  }

  void add_linear_rows() {
    for (const LinearConstraint& given : problem_.constraints.linear) {
      const Index count = row_count(given);
      const Timing timing(given, problem_);
      const Index lead = timing.range.first;
      TermList values(count, Graph::kZero);
      add_product(by_stage(given.C, count * model_.plant, lead), x_, values);
      add_product(by_stage(given.D, count * model_.inputs, lead), u_, values);
      TermList lower = by_stage(given.lower, count, lead);
      TermList upper = by_stage(given.upper, count, lead);
      model_.linear_bounds.push_back(make_settable(lower, upper));
      const SoftCost none;
      const SoftCost& soft = given.soft ? *given.soft : none;
      const TermList linear = prices(soft.linear, count, lead);
      const TermList quadratic = prices(soft.quadratic, count, lead);
      for (Index i = 0; i < count; ++i) {
        model_.rows.push_back({values[i], lower[i], upper[i], timing.range, timing.counts_samples,
                               !given.D.empty(), given.soft.has_value(), linear[i], quadratic[i]});
      }
    }
  }

  void add_rate_rows() {
    if (!limits_rates()) return;
    const MpcConstraints& given = problem_.constraints;
    const Index nu = model_.inputs;
    const bool is_signed = given.input_rate.empty();
    TermList upper =
        by_stage(is_signed ? given.input_rate_upper : given.input_rate, nu, lead_of_rates());
    TermList lower = is_signed ? by_stage(given.input_rate_lower, nu, lead_of_rates())
                               : minus(TermList(nu, Graph::kZero), upper);
    model_.rate_bounds = make_settable(lower, upper);
    const auto if_previous = [&](Symbol bound, double none) {
      return graph_.choice(model_.has_previous, bound, graph_.constant(none));
    };
    for (Index i = 0; i < nu; ++i) {
      model_.rows.push_back({graph_.difference(u_[i], last_u_[i]),
                             if_previous(lower[i], -kInfinity),
                             if_previous(upper[i], kInfinity),
                             {0, model_.horizon - 1},
                             false,
                             true});
    }
  }

  void add_sensors() {
    const Estimator& estimator = *problem_.estimator;
    if (estimator.measurements.empty()) {
      model_.sensors.assign(estimator.C.rows(), Graph::kZero);
      add_product(terms_in(numbers_in(estimator.C)), x_, model_.sensors);
    }
    for (const std::string& text : estimator.measurements) {
      for (const Symbol term : names_.lower("estimator.measurements", text).entries)
        model_.sensors.push_back(checked(term));
    }
  }

  MpcProblem problem_;
  std::vector<std::string> fixed_;
  SymbolicModel symbolic_;
  Graph& graph_;
  Symbol sample_time_ = 0;
  ProblemScope names_;
  LiveTerms live_;
  const TermList x_;
  const TermList u_;
  TermList last_u_;
  bool has_live_weight_ = false;
  BoardModel model_;
};

}  // namespace

BoardModel make_board_model(MpcProblem problem, const std::vector<std::string>& live,
                            const Matrix& lqr) {
  return BoardModelBuilder(std::move(problem), live).run(lqr);
}

}  // namespace pipg::codegen::nonlinear
