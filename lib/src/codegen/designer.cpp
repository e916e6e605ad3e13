#include "codegen/designer.hpp"

#include "codegen/live/live_tables.hpp"
#include "codegen/tables/cost_tables.hpp"
#include "codegen/tables/estimator_tables.hpp"
#include "codegen/tables/gains.hpp"
#include "codegen/tables/limit_tables.hpp"
#include "codegen/tables/response_tables.hpp"
#include "codegen/trial.hpp"

namespace pipg::codegen {
namespace {

// A change of the active set for each input, a few times over.
constexpr int kIterationsPerInput = 10;
constexpr int kLeastActiveSetCap = 200;
constexpr int kNewtonCap = 500;
constexpr int kPipgCap = 20'000;
// The search for PIPG's steps goes by this factor, and then by its root. It may take so many
// multiply-adds, which is about a second.
constexpr double kStepFactor = 4;
constexpr double kFirstStep = 4;
constexpr double kSearchWork = 6e8;
// A row that the inputs hardly move is taken to be this share of the longest, in squared length. A
// longer step would turn the rounding of its value into a force on the inputs.
constexpr double kSingleLeastLength = 1e-6;
constexpr double kDoubleLeastLength = 1e-9;

// About, in multiply-adds.
double iteration_work(const model& m) {
  return m.horizon * (2.0 * m.stride * (m.carried + m.nu) + 30.0 * m.stride);
}

void lay_out_memory(Design& design) {
  model& m = design.model;
  const int places = m.horizon * m.stride;
  const int width = m.nx + m.nu;
  int quadratic_rows = 0;
  for (const group& own : design.groups) {
    const auto prices =
        ConstSpan(design.numbers).part(own.prices.start, Index{own.prices.count} * own.prices.size);
    bool has_quadratic = false;
    for (Index k = 0; k < prices.size(); ++k)
      has_quadratic = has_quadratic || (2 * k / own.prices.size % 2 == 1 && prices[k] > 0);
    quadratic_rows += has_quadratic ? own.size * m.horizon : 0;
  }
  const bool has_active_set = m.active_set_iterations > 0;
  m.capacity = !has_active_set ? 1 : m.horizon * m.nu + quadratic_rows + 2;
  const auto take = [&](Index count) {
    if (design.reals + count > 1'000'000'000)
      Where("horizon").fail("generated code would need gigabytes of RAM; shorten the horizon");
    return static_cast<int>(std::exchange(design.reals, design.reals + count));
  };
  m.at = {.values = take(places + m.stride),
          .work = take(places + m.stride),
          .lower = take(places),
          .upper = take(places),
          .multipliers = take(places),
          .reduced = take(Index{2} * m.horizon * m.nu),
          .minus_linear = take(Index{m.horizon} * width),
          .drifts = take(Index{m.horizon} * m.nx),
          .plan = take(Index{m.horizon} * m.nu),
          .own_bounds = take(Index{2} * (m.stride + m.nx)),
          .estimate = take(2 * m.nx + m.estimated_count),
          .target = take(width),
          .soft_price = take(1),
          .scratch = take(m.stride + 2 * width + m.ny + m.measurements + m.estimated_count + 1),
          .factor = take(m.uses_pipg != 0 ? places : Index{m.capacity} * (m.capacity + 1) / 2),
          .working_set = take(Index{WORKING_COUNT} * m.capacity)};
  if (m.uses_pipg == 0) {
    const Index end = std::exchange(design.reals, m.at.factor);
    const Index both = m.carried + m.nu;
    Index widest = std::max(m.nx, m.nu);
    for (const group& own : design.groups)
      widest = std::max<Index>(
          widest, own.role >= ROLE_SOFT_DISTANCE || own.shapes.count > 0 ? own.size : 0);
    m.at.penalties = take(places);
    m.at.estimates = take(Index{2} * places);
    m.at.gaps = take(places);
    m.at.remainders = take(places);
    m.at.own_gains = take(both * m.horizon * m.nu);
    m.at.riccati = take(both * (both + 1) + Index{m.carried} * m.carried + widest * (widest + 2));
    design.reals = std::max(design.reals, end);
  }
  for (series& own : m.series) {
    own.copy = take(own.given.size);
    own.converted = take(own.given.size);
  }
  design.integers = INT_GROUPS + m.group_count + m.capacity + (has_active_set ? places : 0);
}

Design finished(Design design, const Vector& steps, const Vector& move_weights) {
  model& m = design.model;
  Gains gains(design, steps);
  gains.add_to(design);
  if (m.uses_pipg != 0) {
    m.steps = design.add("PIPG's steps", steps);
    design.add("weights of the moves", move_weights);
  } else {
    const Matrix lengths = gains.row_lengths();
    const double least = 1e-12 * lengths.maxCoeff();
    m.row_weights = design.add("weights of the rows",
                               lengths.cwiseMax(least).cwiseSqrt().cwiseInverse().eval());
    add_responses(gains, design);
  }
  m.sample_period = static_cast<int>(design.samples.period);
  m.sample_limit = static_cast<int>(design.samples.count() + 1);
  return design;
}

struct PipgSteps {
  Vector steps;
  Vector move_weights;
};

// Steps that give every row the same length suit each other.
PipgSteps balanced_steps(const Design& base, const LimitTables& limits) {
  const model& m = base.model;
  Vector lengths = Gains(base, {}).row_lengths().rowwise().mean();
  limits.tie(lengths);
  const double least_share = base.is_single ? kSingleLeastLength : kDoubleLeastLength;
  Vector steps = lengths.cwiseMax(least_share * lengths.maxCoeff()).cwiseInverse();
  for (Index j = 0; j < steps.size(); ++j) steps[j] *= limits.is_limited()[j] ? 1 : 0;
  // A move leaves a force of its step times itself, which shifts the inputs by at most this much.
  return {steps,
          steps.cwiseProduct((lengths * lengths.segment(m.nx, m.nu).maxCoeff()).cwiseSqrt())};
}

// The steps' common factor is found by trial.
Design with_best_steps(const Design& base, const PipgSteps& balanced, const NominalLoop& nominal) {
  const model& m = base.model;
  const auto scaled_by = [&](double factor) {
    return finished(base, factor * balanced.steps, factor * balanced.move_weights);
  };
  auto left = static_cast<Index>(kSearchWork / iteration_work(m));
  double best = kFirstStep;
  Index least = left / 6;
  const auto improves = [&](double factor) {
    if (left <= 0) return false;
    const TrialOutcome outcome = run_trial(scaled_by(factor), nominal, least, false);
    left -= outcome.iterations;
    if (outcome.iterations >= least) return false;
    least = outcome.iterations;
    best = factor;
    return true;
  };
  for (const double start : {1.0, 30.0, 1000.0}) {
    if (improves(start * kFirstStep)) break;
  }
  for (const double change : {kStepFactor, std::sqrt(kStepFactor)}) {
    const double before = best;
    while (improves(best * change)) continue;
    while (best <= before && improves(best / change)) continue;
  }
  return scaled_by(best);
}

// What tabulating takes, and what it finds besides the design.
struct Tabulation {
  CodeOptions options;
  Vector ranges;
  int live = 0;
  bool has_dense_weights = false;
  Scaling scaling{};  ///< Once found, it stays.
  PipgSteps balanced{};
};

// All but the gains.
Design tabulated(const MpcProblem& problem, Tabulation& plan) {
  const CodeOptions& options = plan.options;
  const MpcWindow window(problem);
  const Schedule& now = window.schedule;
  Design design;
  design.is_single = options.single_precision;
  model& m = design.model;
  m.nx = static_cast<int>(now.nx);
  m.nu = static_cast<int>(now.nu);
  m.ny = static_cast<int>(problem.cost.C.rows());
  m.nd = static_cast<int>(now.e.cols());
  m.horizon = static_cast<int>(problem.horizon);
  m.carried = m.nx + (window.stages.carries_input() ? m.nu : 0);
  m.shrinks = problem.shrinking_horizon ? 1 : 0;
  m.policy = static_cast<int>(problem.on_infeasible);
  m.live = plan.live;

  Scaling& scaling = plan.scaling;
  const bool is_scaled = scaling.factor.size() > 0;
  const LimitTables limits(window, plan.ranges, design, scaling);
  m.conversion = design.add("origin and factor of each output", scaling.origin);
  design.add("", scaling.factor);
  m.previous =
      problem.u_previous.size() == 0
          ? -1
          : design.add_by_rows("u_previous",
                               problem.u_previous.cwiseProduct(scaling.factor.segment(m.nx, m.nu)));
  add_plant(window, design, scaling);
  if (!is_scaled) scale_cost(window, design, scaling);
  limits.add_prices();
  add_target(window, design, scaling);
  add_filter(window, design, scaling);
  add_cost(window, design, scaling, !plan.has_dense_weights);

  m.uses_pipg = options.method == Method::kPipg ? 1 : 0;
  if (m.uses_pipg == 0 && m.live == 0 && !limits.has_shapes())
    m.active_set_iterations = std::max(kLeastActiveSetCap, kIterationsPerInput * m.horizon * m.nu);
  const int usual = m.uses_pipg != 0 ? kPipgCap : m.active_set_iterations + kNewtonCap;
  m.most_iterations = options.max_iterations > 0
                          ? static_cast<int>(std::min<Index>(options.max_iterations, 1'000'000'000))
                          : usual;
  lay_out_memory(design);
  if (m.uses_pipg != 0) plan.balanced = balanced_steps(design, limits);
  return design;
}

// Only Newton steps need no factor that was made beforehand.
Design with_live_parameters(const MpcProblem& problem, Tabulation plan) {
  if (plan.options.method == Method::kPipg)
    Where("live").fail(
        "the board must factor again, which the method pipg does not; expected auto");
  const LiveTerms live(problem, plan.options.live);
  plan.live = find_live_work(problem, live);
  plan.has_dense_weights = needs_dense_weights(problem, live);
  Design design = finished(tabulated(problem, plan), {}, {});
  // Single precision rounds bounds inwards, which would spoil their differences.
  plan.options.single_precision = false;
  model& m = design.model;
  design.live_statements = live_numbers_text(
      problem, live, m, [&](const MpcProblem& moved) { return tabulated(moved, plan).numbers; });
  design.parameters = live.parameters;
  m.parameters = {design.add("live parameters", live.values), static_cast<int>(live.values.size()),
                  1, 1};
  m.at.numbers = static_cast<int>(design.reals);
  m.at.squares = m.at.numbers + static_cast<int>(design.numbers.size());
  design.reals = m.at.squares + 3 * m.nx * m.nx + std::max(3 * m.nx * m.nx, m.nu * (m.nx + m.nu));
  return design;
}

Design with_method(const MpcProblem& problem, const NominalLoop& nominal,
                   const CodeOptions& options) {
  Tabulation plan{options, nominal.ranges};
  if (!options.live.empty()) return with_live_parameters(problem, std::move(plan));
  Design design = tabulated(problem, plan);
  return design.model.uses_pipg != 0 ? with_best_steps(design, plan.balanced, nominal)
                                     : finished(std::move(design), {}, {});
}

}  // namespace

void require_fitting(const MpcProblem& problem, const CodeOptions& options) {
  Tabulation plan{options, Vector::Ones(count_states(problem) + count_inputs(problem))};
  Design design = tabulated(problem, plan);
  const model& m = design.model;
  const Index unshared = Index{m.phases.count} * m.horizon * m.nu * (m.carried + m.nu);
  if (std::ssize(design.numbers) + unshared + Index{m.horizon} * m.stride > Design::kMostNumbers)
    finished(std::move(design), kFirstStep * plan.balanced.steps, plan.balanced.move_weights);
}

Design design_controller(const MpcProblem& problem, const NominalLoop& nominal,
                         const CodeOptions& options) {
  Design design = with_method(problem, nominal, options);
  const auto budget = static_cast<Index>(kSearchWork / iteration_work(design.model));
  design.trial = describe(run_trial(design, nominal, budget));
  return design;
}

}  // namespace pipg::codegen
