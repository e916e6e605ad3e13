#include "mpc/diagnosis/plan_scales.hpp"

namespace pipg {
namespace {

// A plan that works holds an unstable mode down, so its growth counts only up to one decade.
constexpr double kMostModeGrowth = 10;
// With the decade above, this leaves five of the nine digits to which the plan is solved.
constexpr double kMostConditionedGrowth = 1e3;
// A held input understates by about a decade what it takes to get somewhere soon and stop there.
constexpr double kInputHeadroom = 10;
// An input may have to undo what the others do. Two decades too small still solves well, and keeps
// weak couplings from blowing the sizes up.
constexpr double kShareOfOthers = 1e-2;
// The widest ratio left in a scaled row: three of the nine digits to which the plan is solved.
constexpr double kLeastShareOfReach = 1e-3;

void raise_to(double& value, double least) { value = std::max(value, least); }

}  // namespace

PlanScales::PlanScales(const CenteredProblem& problem, Arena& arena)
    : problem_(problem), nx_(problem.stages.nx), nu_(problem.stages.nu) {
  const Index width = problem.width;
  const Index rows = problem.list.rows();
  for (Span* vector : {&sizes_, &gradients_, &curvatures_, &scratch_}) *vector = arena.zeros(width);
  magnitudes_ = arena.zero_grid(rows, width);
  gaps_ = arena.zeros(rows);
  widths_ = arena.zeros(rows);
  input_widths_ = arena.zeros(nu_);
  input_gaps_ = arena.zeros(nu_);
  gains_ = arena.zero_grid(nu_ + 1, width);
  couplings_ = arena.zero_grid(nx_, nx_);
  responses_ = arena.zero_grid(nu_ + 1 + nx_, nx_);
}

void PlanScales::measure_limits() {
  fill(gaps_, 0);
  fill(widths_, kInfinity);
  for (const Limit& limit : problem_.limits()) {
    for (Index row = 0; row < limit.rows; ++row) {
      const Index k = limit.first_row + row;
      fill(magnitudes_.row(k), 0);
      for (Index t = limit.stages.begin; t < limit.stages.end; ++t) {
        const auto [lower, upper] = problem_.read_row(limit, row, t, scratch_);
        raise_to(gaps_[k], std::max(lower, -upper));
        if (upper > lower) widths_[k] = std::min(widths_[k], upper - lower);
        for (Index i = 0; i < problem_.width; ++i)
          raise_to(magnitudes_(k, i), std::abs(scratch_[i]));
      }
    }
  }
}

Range PlanScales::input_range(Index input, Index t) const {
  for (const Limit& limit : problem_.limits()) {
    const Index entry = nx_ + input - limit.component;
    if (limit.role != Limit::Role::kBinding || entry < 0 || entry >= limit.dim) continue;
    if (const double radius = problem_.list.radius_at(limit, t); radius > 0)
      return {-radius - gaps_[limit.first_row], radius + gaps_[limit.first_row]};
  }
  return problem_.bounds(nx_ + input, t);
}

void PlanScales::measure_inputs() {
  fill(input_gaps_, 0);
  for (Index j = 0; j < nu_; ++j) {
    Range all{0, 0};
    for (Index t = 0; t < problem_.live(); ++t) {
      const Range own = input_range(j, t);
      all = {std::min(all.lower, own.lower), std::max(all.upper, own.upper)};
      raise_to(input_gaps_[j], std::max(own.lower, -own.upper));
    }
    input_widths_[j] = all.upper - all.lower;
  }
}

void PlanScales::measure_cost_terms() {
  for (Index i = 0; i < problem_.width; ++i) {
    gradients_[i] = curvatures_[i] = 0;
    for (Index t = 0; t < problem_.stages.layout.horizon; ++t) {
      raise_to(gradients_[i], std::abs(problem_.gradient(i, t)));
      raise_to(curvatures_[i], problem_.curvature(i, t));
    }
  }
}

// The responses are to a step of each input, to the drift, and to a start at each unit state. The
// last give the transition matrix, whose diagonal shows growth in any units.
void PlanScales::measure_responses() {
  const Grid transition = responses_.block(nu_ + 1, 0, nx_, nx_);
  for (const Grid& grid : {responses_, gains_, couplings_}) fill_grid(grid, 0);
  for (Index i = 0; i < nx_; ++i) transition(i, i) = 1;
  for (Index j = 0; j < nu_; ++j) gains_(j, nx_ + j) = 1;
  const Span next = scratch_.first(nx_);
  double discounted = 1;
  for (Index t = 0; t < problem_.stages.layout.horizon; ++t) {
    const ConstGrid plant = problem_.stages.plant().at(t);
    for (Index k = 0; k < responses_.rows(); ++k) {
      for (Index i = 0; i < nx_; ++i) {
        next[i] = dot(plant.row(i).first(nx_), responses_.row(k));
        if (k > nu_) continue;
        next[i] += k < nu_ ? plant(i, nx_ + k) : problem_.drift(i, t);
        raise_to(gains_(k, i), std::abs(next[i]));
      }
      copy(next, responses_.row(k));
    }
    double growth = kMostModeGrowth;
    for (Index i = 0; i < nx_; ++i) {
      raise_to(growth, std::abs(transition(i, i)));
      for (Index k = 0; k < nx_; ++k) raise_to(couplings_(i, k), std::abs(plant(i, k)));
    }
    for (Index k = 0; k < responses_.rows(); ++k)
      scale(kMostModeGrowth / growth, responses_.row(k));
    if (discounted <= kMostConditionedGrowth) well_conditioned_stages_ = t + 1;
    discounted *= growth / kMostModeGrowth;
  }
}

double PlanScales::input_to_match_limits(Index input) const {
  double size = 0;
  for (Index k = 0; k < magnitudes_.rows(); ++k) {
    const double gain = dot(magnitudes_.row(k), gains_.row(input));
    if (gain > 0) raise_to(size, reach_at(k) / gain);
  }
  return size;
}

double PlanScales::curvature_along(Index input) const {
  double sum = 0;
  for (Index i = 0; i < problem_.width; ++i) sum += curvatures_[i] * square(gains_(input, i));
  return sum;
}

// About the step at which the cost stops falling.
double PlanScales::input_for_cost(Index input) const {
  const double curvature = curvature_along(input);
  return curvature > 0 ? dot(gradients_, gains_.row(input)) / curvature : 0;
}

// Returns whether an input has got its first size.
bool PlanScales::raise_inputs(double factor) {
  for (Index j = 0; j < nu_; ++j) {
    const double need = std::max({input_to_match_limits(j), input_for_cost(j), input_gaps_[j]});
    scratch_[j] = std::min(factor * need, input_widths_[j]);
  }
  bool has_news = false;
  for (Index j = 0; j < nu_; ++j) {
    has_news = has_news || (sizes_[nx_ + j] == 0 && scratch_[j] > 0);
    raise_to(sizes_[nx_ + j], scratch_[j]);
  }
  size_states();
  return has_news;
}

void PlanScales::size_states() {
  const Span states = sizes_.first(nx_);
  copy(gains_.row(nu_).first(nx_), states);
  for (Index j = 0; j < nu_; ++j) add_scaled(sizes_[nx_ + j], gains_.row(j).first(nx_), states);
  // Where responses cancel, a state would otherwise take its size from their rounding.
  for (Index round = 0; round < nx_; ++round) {
    for (Index i = 0; i < nx_; ++i) {
      for (Index k = 0; k < nx_; ++k) {
        if (k != i) raise_to(states[i], kLeastShareOfReach * couplings_(i, k) * states[k]);
      }
    }
  }
}

void PlanScales::size_cost() {
  cost_ = 0;
  const auto count = [&](double gradient, double curvature, double size) {
    raise_to(cost_, (gradient + curvature * size) * size);
  };
  for (Index i = 0; i < problem_.width; ++i) count(gradients_[i], curvatures_[i], sizes_[i]);
  for (const Limit& limit : problem_.limits()) {
    for (Index row = 0; limit.role == Limit::Role::kSoft && row < limit.rows; ++row) {
      const Index slack = problem_.slack_of(limit, row);
      for (Index t = limit.stages.begin; t < limit.stages.end; ++t)
        count(problem_.gradient(slack, t), problem_.curvature(slack, t), unit(limit, row));
    }
  }
}

void PlanScales::update() {
  measure_limits();
  measure_inputs();
  measure_cost_terms();
  measure_responses();
  fill(sizes_, 0);
  size_states();
  for (double factor = kInputHeadroom; raise_inputs(factor);) factor = kShareOfOthers;
  size_cost();
  // What is still at rest can be moved only by the cost's cross terms.
  for (Index j = 0; j < nu_; ++j) {
    const double curvature = curvature_along(j);
    if (sizes_[nx_ + j] == 0 && curvature > 0)
      sizes_[nx_ + j] = std::min(std::sqrt(cost_ / curvature), input_widths_[j]);
    // Or by a linear cost, as far as its bounds.
    const bool is_priced = dot(gradients_, gains_.row(j)) > 0 && input_widths_[j] < kEndlessSize;
    if (sizes_[nx_ + j] == 0 && is_priced) sizes_[nx_ + j] = input_widths_[j];
  }
  size_states();
  if (cost_ == 0) size_cost();
}

double PlanScales::unit(const Limit& limit, Index row) const {
  const double most = reach(limit, row);
  return std::clamp(widths_[limit.first_row + row], kLeastShareOfReach * most, most);
}

}  // namespace pipg
