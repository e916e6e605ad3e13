#include "nonlinear/shooting/scales.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// The share of what the other variables could do to a state that counts as its scale: for a state
// that the plan leaves still, and at least for one that it moves.
constexpr double kShareOfStill = 0.1;
constexpr double kShareOfMoved = 0.02;
constexpr double kShareOfGoal = 0.01;
constexpr double kMostGrowthOfReach = 4;
// A box this much wider than the input that the plan needs is only a way to write "no limit".
constexpr double kIdleWidth = 1e3;
// A state that hardly moves is judged against this share of its scale.
constexpr double kLeastSpread = 1e-3;
// In roundings: the least scale of a variable that moves, and the least size that judges its
// errors.
constexpr double kLeastScale = 1e8;
constexpr double kLeastJudgedSize = 1e7;
// In the errors of the integral cost, that many intervals count as one.
constexpr double kIntervalsOfIntegral = 10;

// A loop that settles must not take the scales down to its own noise.
constexpr double kLeastShareOfTravelled = 0.1;
// Nor must a state that the search brings to rest.
constexpr double kLeastShareOfFirst = 0.1;
// Where the first scales prove far too wide. A plan that tends to 0 has no noise to end in.
constexpr double kLeastShareOfDoubted = 1e-30;

double excess_of(double value, double lower, double upper) {
  return std::max({lower - value, value - upper, 0.0});
}

}  // namespace

Scales::Scales(ShootingProblem& problem)
    : problem_(problem), stages_(problem.sub.stages), spread_out_(problem.sub.make_stacked()) {
  Arena& arena = problem.sub.workspace.arena;
  const Index width = problem.sub.width();
  components_ = arena.filled(stages_.components(), 1);
  for (Span* vector : {&rows_, &strict_rows_}) *vector = arena.filled(stages_.rows(), 1);
  for (Span* vector : {&found_, &spreads_, &widths_, &sizes_, &roundings_, &allowed_, &floors_,
                       &first_, &first_reach_})
    *vector = arena.zeros(width);
  influence_ = {arena.zeros(stages_.nx * width), stages_.nx, width};
}

void Scales::follow(double found, bool afresh, double& kept) {
  if (!afresh && found <= 2 * kept && 4 * found >= kept) return;
  kept = found;
  has_changed_ = true;
}

void Scales::take_over(const Scales& other) {
  for (Span Scales::*vector :
       {&Scales::components_, &Scales::rows_, &Scales::strict_rows_, &Scales::floors_,
        &Scales::first_, &Scales::first_reach_, &Scales::roundings_})
    copy(other.*vector, this->*vector);
  cost_ = other.cost_;
  doubts_first_ = other.doubts_first_;
}

double Scales::way_to_reference(Index component) const {
  const MpcWindow& window = problem_.window;
  const Schedule& now = window.schedule;
  const Index last = now.horizon - 1;
  if (component >= now.nx || now.y_ref.is_given() ||
      window.stages.data().diagonal[stages_.layout.place(component, last)] == 0)
    return 0;
  return std::abs(now.x_ref.at(last)[component] - now.x0[component]);
}

void Scales::measure_plan(ConstSpan z, const Evaluation& at) {
  const Subproblem& sub = problem_.sub;
  const ProblemData& data = stages_.data();
  const Index live = problem_.live();
  for (Index i = 0; i < sub.width(); ++i) {
    const ConstSpan values = sub.by_stage(z).row(i).first(live);
    double least = i < problem_.equations.nx ? problem_.window.schedule.x0[i] : values[0];
    double most = least;
    double defects = 0;
    const bool is_state = i < stages_.nx && !problem_.equations.is_carried(i);
    widths_[i] = 0;
    for (Index t = 0; t < live; ++t) {
      const Index place = stages_.layout.place(i, t);
      least = std::min(least, values[t]);
      most = std::max(most, values[t]);
      // A lowered problem states an input's bounds only once for all parts of an interval.
      const double width = data.upper[place] - data.lower[place];
      if (width < kInfinity || is_state) widths_[i] = std::max(widths_[i], width);
      if (i < stages_.nx)
        defects +=
            excess_of(at.rows[place], problem_.row_lower()[place], problem_.row_upper()[place]);
    }
    sizes_[i] = std::max(-least, most);
    spreads_[i] = most - least;
    if (widths_[i] == 0) widths_[i] = kInfinity;
    found_[i] = std::max(
        spreads_[i], std::min(std::max(kShareOfStill * defects, way_to_reference(i)), widths_[i]));
  }
  // A final relation says how far its states must go, as a reference does.
  for (const auto& [limit, state, share, slope] : problem_.equations.goals) {
    const Index place = stages_.layout.place(problem_.row_of(limit), live - 1);
    const double way =
        share * excess_of(at.rows[place], problem_.row_lower()[place], problem_.row_upper()[place]);
    found_[state] = std::max(found_[state], std::min(kShareOfGoal * way, widths_[state]));
  }
  noise_ = 1e3 * kEpsilon * max_abs(sizes_.first(stages_.nx));
  for (Index i = 0; i < found_.size(); ++i)
    found_[i] = std::max(found_[i] > noise_ ? found_[i] : 0, floors_[i]);
  // Its first stage may only load the start.
  for (Index t = std::min<Index>(live - 1, 1); t >= 0; --t) {
    for (const Index k : stages_.sets_at(t)) {
      const StageSet& part = stages_.sets()[k];
      for (Index i = part.component; part.group < 0 && i < part.component + part.set->dim(); ++i)
        widths_[i] = part.set->radius() > 0 ? 2 * part.set->radius() : kInfinity;
    }
  }
  for (Index i = 0; i < stages_.nx; ++i) {
    fill(influence_.row(i), 0);
    for (Index t = 0; t < live; ++t) {
      const ConstSpan row = stages_.plant().at(t).row(i);
      for (Index j = 0; j < row.size(); ++j) influence_(i, j) += std::abs(row[j]);
    }
    // A state without memory adds nothing up. Each link of a delay thus keeps its input's scale.
    if (std::exchange(influence_(i, i), 0) == 0 && i < problem_.equations.nx &&
        !problem_.equations.is_continuous)
      scale(1 / (kShareOfStill * static_cast<double>(live)), influence_.row(i));
  }
}

// A state takes on the rounding of those that drive it, of its swing between samples, and of the
// terms in its equation.
void Scales::find_roundings(ConstSpan z) {
  const Span of_terms = allowed_;
  fill(of_terms, 0);
  problem_.bound_roundings(z, of_terms);
  copy(sizes_, roundings_);
  scale(kEpsilon, roundings_);
  for (Index i = 0; i < problem_.equations.nx; ++i) {
    const double driven = dot(influence_.row(i), sizes_) / static_cast<double>(problem_.live());
    roundings_[i] += std::max(kEpsilon * (driven + problem_.swings()[i]), of_terms[i]);
    if (found_[i] > 0) found_[i] = std::max(found_[i], kLeastScale * roundings_[i]);
  }
}

double Scales::scale_as_input(Index component, Index variable, double width) const {
  double needed = kInfinity;  // To move some state as far as the plan does.
  double most_needed = 0;
  for (Index i = 0; i < problem_.equations.nx; ++i) {
    if (found_[i] == 0 || influence_(i, component) == 0 || problem_.equations.is_carried(i))
      continue;
    needed = std::min(needed, found_[i] / influence_(i, component));
    most_needed = std::max(most_needed, found_[i] / influence_(i, component));
  }
  const double size = sizes_[component];
  const double used = std::max(found_[component], needed < kInfinity ? needed : 0);
  if (width < kInfinity && (used == 0 || width < kIdleWidth * std::max({used, most_needed, size})))
    return width / 2;
  const double radian = problem_.equations.radians[variable];
  const double unused = radian < kInfinity ? radian : size > 0 ? size : 1;
  // The linearisation in an angle holds for a radian at the most.
  return std::min(used > 0 ? std::max(used, kLeastScale * roundings_[component]) : unused, radian);
}

void Scales::find_inputs(ConstSpan z) {
  const Index end = stages_.nx + problem_.equations.nu;
  for (Index j = stages_.nx; j < end; ++j)
    found_[j] = scale_as_input(j, problem_.equations.nx + j - stages_.nx, widths_[j]);
  for (const auto& [state, input, is_constant] : problem_.equations.carried) {
    const double width = widths_[stages_.nx + input];
    found_[state] = scale_as_input(state, state, is_constant ? width : widths_[state]);
    found_[stages_.nx + input] = std::min(found_[state], width / 2);
  }
  if (problem_.equations.has_free_duration)
    found_[problem_.equations.nx] = found_[end] = problem_.duration(z);
}

// Beside a root's foot a slope says nothing of how far an input can move a state.
double Scales::reach_of(Index state) {
  const double reach = std::min(widths_[state], dot(influence_.row(state), found_));
  if (first_reach_[state] == 0) first_reach_[state] = reach;
  return std::min(reach, kMostGrowthOfReach * first_reach_[state]);
}

void Scales::forget() {
  for (const Span vector : {first_, first_reach_}) fill(vector, 0);
  doubts_first_ = false;
}

// A still state takes its scale from those that drive it, so a chain is settled link by link.
void Scales::find_states() {
  const Index nx = problem_.equations.nx;
  for (Index i = 0; i < nx; ++i)
    allowed_[i] = found_[i] > 0 ? std::max(found_[i], kShareOfMoved * reach_of(i)) : 0;
  copy(allowed_.first(nx), found_.first(nx));
  for (bool has_gained = true; std::exchange(has_gained, false);) {
    for (Index i = 0; i < nx; ++i) {
      if (found_[i] > 0) continue;
      found_[i] = kShareOfStill * reach_of(i);
      if (found_[i] <= noise_) found_[i] = 0;
      has_gained = has_gained || found_[i] > 0;
    }
  }
  for (Index i = 0; i < nx; ++i) {
    if (found_[i] == 0)
      found_[i] = widths_[i] < kInfinity ? std::min(widths_[i] / 2, std::max(sizes_[i], 1.0)) : 1;
  }
}

void Scales::find_rows(const Evaluation& at, bool afresh) {
  const Subproblem& sub = problem_.sub;
  for (Index i = 0; i < sub.width(); ++i) fill(sub.by_stage(spread_out_).row(i), components_[i]);
  sub.operators.multiply_magnitudes(Product::kRows, spread_out_.variables(), spread_out_.rows());
  for (Index i = 0; i < stages_.nx; ++i) {
    rows_[i] = components_[i];
    strict_rows_[i] =
        std::max({spreads_[i], kLeastSpread * rows_[i], kLeastJudgedSize * roundings_[i]});
  }
  for (Index i = stages_.nx; i < stages_.rows(); ++i) {
    double sum = 0;
    double count = 0;
    for (Index t = 0; t < problem_.live(); ++t) {
      const Index place = stages_.layout.place(i, t);
      const double lower = problem_.row_lower()[place];
      const double upper = problem_.row_upper()[place];
      if (lower == -kInfinity && upper == kInfinity) continue;
      sum += spread_out_.rows()[place] + excess_of(at.rows[place], lower, upper);
      ++count;
    }
    follow(sum > 0 ? sum / count : 1, afresh, rows_[i]);
    strict_rows_[i] = std::clamp(1.0, kLeastSpread * rows_[i], rows_[i]);
  }
  for (const RowGroup& group : stages_.groups()) {
    fill(components_.part(group.first_extra, group.extras()),
         max_abs(rows_.part(group.first_row, group.rows)));
  }
}

double Scales::find_cost(bool with_curvature) const {
  const Subproblem& sub = problem_.sub;
  const StageProblem& convex = problem_.window.stages;
  double sum = 0;
  for (Index i = 0; i < sub.width(); ++i) {
    for (Index t = 0; t < problem_.live(); ++t) {
      const double curvature = std::abs(problem_.hessian(i < stages_.nx ? t + 1 : t)(i, i));
      sum += std::abs(sub.by_stage(problem_.gradient())(i, t)) * components_[i];
      if (with_curvature) sum += curvature * square(components_[i]);
    }
  }
  for (Index i = 0; i < convex.nx + convex.nu; ++i) {
    const double unit = components_[i < convex.nx ? i : i - convex.nx + stages_.nx];
    for (const double weight : sub.by_stage(convex.data().diagonal).row(i))
      sum += weight * unit * unit / 2;
  }
  for (const RowGroup& group : convex.groups()) {
    for (Index i = 0; group.is_cost && i < group.priced(); ++i) {
      const Index k = &group - convex.groups().data();
      for (const double price : sub.by_stage(convex.data().linear).row(group.first_priced() + i))
        sum += price * components_[stages_.groups()[k].first_extra];
    }
  }
  return sum;
}

bool Scales::update(ConstSpan z, const Evaluation& at, bool afresh) {
  has_changed_ = false;
  measure_plan(z, at);
  find_roundings(z);
  find_inputs(z);
  find_states();
  if (first_[0] == 0) copy(found_, first_);
  // A box that means no limit, or a far guess, shows in an input that needs much less.
  for (Index j = stages_.nx; j < stages_.nx + problem_.equations.nu; ++j)
    doubts_first_ = doubts_first_ || kIdleWidth * found_[j] < first_[j];
  const double share = doubts_first_ ? kLeastShareOfDoubted : kLeastShareOfFirst;
  for (Index i = 0; i < found_.size(); ++i)
    follow(std::max(found_[i], share * first_[i]), afresh, components_[i]);
  find_rows(at, afresh);
  // The gradient vanishes at the least cost, so curvature must keep the scale up. But the Hessian
  // holds multipliers, which may be far off, so it cannot raise the scale later on.
  const double curved = find_cost(true);
  const double cost = afresh ? curved : std::max(find_cost(false), std::min(curved, cost_));
  follow(cost > 0 ? cost : 1, afresh, cost_);
  return has_changed_;
}

void Scales::write_units(Stacked units, bool is_strict) const {
  const Grid plan = problem_.sub.by_stage(units);
  for (Index i = 0; i < components_.size(); ++i) fill(plan.row(i), components_[i]);
  for (Index i = 0; i < rows_.size(); ++i)
    fill(plan.row(components_.size() + i), (is_strict ? strict_rows_ : rows_)[i]);
}

void Scales::keep_travel() {
  for (Index i = 0; i < floors_.size(); ++i) {
    if (spreads_[i] > noise_)
      floors_[i] = std::max(floors_[i], kLeastShareOfTravelled * spreads_[i]);
  }
}

double Scales::finest() const { return std::min(kLeastScale * rounding(), 1.0); }

double Scales::rounding() const {
  double most = 0;
  for (Index i = 0; i < roundings_.size(); ++i)
    most = std::max(most, roundings_[i] / components_[i]);
  return most;
}

Scales::Violation Scales::measure(ConstSpan rows) const {
  Violation violation;
  const ConstSpan lower = problem_.row_lower();
  const ConstSpan upper = problem_.row_upper();
  for (Index i = 0; i < stages_.rows(); ++i) {
    Violation own;
    const Index first = stages_.layout.place(i, 0);
    for (Index place = first; place < first + stages_.layout.horizon; ++place) {
      const double excess = excess_of(rows[place], lower[place], upper[place]);
      own = {own.sum + excess, own.squares + excess * excess, std::max(own.worst, excess)};
    }
    violation = {violation.sum + own.sum / rows_[i],
                 violation.squares + own.squares / square(rows_[i]),
                 std::max(violation.worst, own.worst / strict_rows_[i])};
  }
  return violation;
}

double Scales::length_of(ConstSpan step) const {
  double length = 0;
  for (Index i = 0; i < problem_.sub.width(); ++i)
    length = std::max(length, max_abs(problem_.sub.by_stage(step).row(i)) / components_[i]);
  return length;
}

ConstSpan Scales::allowed_errors(double tol, const Evaluation& at) {
  const Index nx = problem_.equations.nx;
  for (Index i = 0; i < nx; ++i) allowed_[i] = tol * strict_rows_[i];
  const double intervals =
      std::max(static_cast<double>(problem_.live()) / kIntervalsOfIntegral, 1.0);
  allowed_[nx] = tol * std::max(at.size_of_integral, 1e-6 * cost_) / intervals;
  return allowed_;
}

}  // namespace pipg
