#include "codegen/nonlinear/sizing.hpp"

#include "codegen/nonlinear/supported_keys.hpp"

namespace pipg::codegen::nonlinear {
namespace {

// An interval's error, in each state's unit. In a plan that must converge, all intervals' together.
constexpr double kErrorOfRealTime = 1e-4;
constexpr double kErrorOfPlan = 3e-7;
constexpr double kErrorOfSinglePrecision = 3e-5;
// Only a jump in the equations should leave an error between those and this.
constexpr double kLargestError = 1e-2;
constexpr std::array<Index, 12> kStepCounts{1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64};
// In units. A plan that rests excites no fast mode, so the integration is also tried beside it,
// away from 0, where many expressions end.
constexpr double kNudge = 0.02;
// In units from the first plan. A loop that gets there says nothing of the plant at work.
constexpr double kRunaway = 2;
// The runtime's tolerance on a limit must lie above the rounding of the limited value.
constexpr double kLeastUnitInSingle = 1e-2;

double power_of_two(double value) { return std::exp2(std::round(std::log2(value))); }

// Evaluates some terms at the nodes of a plan.
class NodeEvaluator {
 public:
  NodeEvaluator(const BoardModel& model, const std::vector<Symbol>& terms)
      : model_(model), terms_(terms), parts_(model.graph.parts_of(terms)) {
    for (Symbol term = 0; term < model.graph.size(); ++term)
      values_.push_back(model.graph[term].value);
    values_[model.is_later] = values_[model.has_previous] = 1;
    for (const auto& [variable, place] : model.data_of_variable)
      values_[variable] = values_[model.data[place]];
  }

  /// The node counts from the first sample.
  void move_to(Index node) {
    node_ = static_cast<double>(node);
    for (const BoardModel::Series& series : model_.series) {
      Index entry = std::max<Index>(node - series.lead, 0);
      if (entry >= series.count)
        entry = series.count - series.period + (entry - series.count) % series.period;
      for (Index k = entry * std::ssize(series.variables); const Symbol own : series.variables)
        values_[own] = values_[series.values[k++]];
    }
  }

  Vector at(const Vector& z, double elapsed = 0) {
    const Graph& graph = model_.graph;
    const double* data = graph.data() ? graph.data()->data() : nullptr;
    values_[model_.position] = node_ + elapsed;
    for (Index i = 0; i < z.size(); ++i) values_[model_.variables[i]] = z[i];
    for (const Symbol part : parts_) {
      const Graph::Node& node = graph[part];
      if (!node.is_leaf())
        values_[part] = calculate(node.operation, values_[node.left], values_[node.right], data);
    }
    Vector results(terms_.size());
    for (Index k = 0; const Symbol term : terms_) results[k++] = values_[term];
    return results;
  }

  /// Of the plant's states over the interval, if the terms are its rates.
  Vector integrate(const Vector& start, Index steps) {
    const double h = 1 / static_cast<double>(steps);
    const Index nx = model_.plant;
    Vector z = start;
    for (Index n = 0; n < steps; ++n) {
      const auto rates = [&](double share, const Vector& slope) -> Vector {
        Vector probe = z;
        probe.head(nx) += share * h * slope;
        return at(probe, (static_cast<double>(n) + share) * h).head(nx);
      };
      const Vector first = rates(0, Vector::Zero(nx));
      const Vector second = rates(0.5, first);
      const Vector third = rates(0.5, second);
      z.head(nx) += h / 6 * (first + 2 * (second + third) + rates(1, third));
    }
    return z.head(nx);
  }

 private:
  const BoardModel& model_;
  std::vector<Symbol> terms_;
  std::vector<Symbol> parts_;
  std::vector<double> values_;
  double node_ = 0;
};

Vector find_units(const BoardModel& model, const DesktopRun& run, bool is_single) {
  const Plan& first = run.plans[0].plan;
  Vector units = node_of(
      model, {run.scales.head(model.plant), run.scales.tail(model.inputs), first.duration}, 0);
  for (Index k = 0; is_single && k <= model.horizon; ++k)
    units = units.cwiseMax(kLeastUnitInSingle * node_of(model, first, k).cwiseAbs());
  // A round set stays round only if its entries share a unit. Sets of two sites may overlap.
  for (std::size_t pass = 0; pass < model.round_sets.size(); ++pass) {
    for (const BoardModel::RoundSet& set : model.round_sets) {
      auto block = units.segment(set.variable, set.size);
      block.setConstant(block.maxCoeff());
    }
  }
  units.segment(model.plant, model.carried) = units.tail(model.carried).eval();
  return units.unaryExpr(&power_of_two);
}

// How far a row moves when each variable moves by its unit.
Vector find_row_units(BoardModel& model, const Plan& plan, const Vector& units) {
  std::vector<Symbol> terms;
  for (const BoardModel::Row& row : model.rows) terms.push_back(row.term);
  const std::vector<Partial> jacobian = differentiate(model.graph, terms, model.variables);
  terms.clear();
  for (const Partial& entry : jacobian) terms.push_back(entry.term);
  NodeEvaluator slopes(model, terms);
  Vector squares = Vector::Zero(std::ssize(model.rows));
  for (Index k = 0; k <= model.horizon; ++k) {
    slopes.move_to(k);
    const Vector values = slopes.at(node_of(model, plan, k));
    for (Index n = 0; const Partial& entry : jacobian) {
      const double move = values[n++] * units[entry.col];
      if (std::isfinite(move)) squares[entry.row] += move * move;
    }
  }
  return squares.unaryExpr([&](double sum) {
    return sum > 0 ? power_of_two(std::sqrt(sum / static_cast<double>(model.horizon + 1))) : 1;
  });
}

// By step doubling, at the worst interval of the desktop's plans.
double find_error(const BoardModel& model, const DesktopRun& run, const Vector& units,
                  Index steps) {
  NodeEvaluator rates(model, model.rates);
  double worst = 0;
  for (const auto& [sample, plan] : run.plans) {
    for (Index k = 0; k < model.horizon; ++k) {
      rates.move_to(sample + k);
      Vector z = node_of(model, plan, k);
      const Vector away = (z - node_of(model, run.plans[0].plan, k)).cwiseQuotient(units);
      if (!(away.lpNorm<Eigen::Infinity>() <= kRunaway)) continue;
      for (const bool is_nudged : {false, true}) {
        for (Index i = 0; is_nudged && i < model.plant; ++i)
          z[i] += std::copysign(kNudge * units[i] * std::sin(static_cast<double>(1 + i * (k + 1))),
                                z[i]);
        const Vector fine = rates.integrate(z, 2 * steps);
        const Vector error =
            (fine - rates.integrate(z, steps)).cwiseQuotient(units.head(model.plant));
        // A nudge may leave the expressions' domain.
        if (is_nudged && !rates.at(z).allFinite()) continue;
        worst = std::max(worst, error.allFinite() ? error.lpNorm<Eigen::Infinity>() : kInfinity);
      }
    }
  }
  return worst;
}

}  // namespace

Vector node_of(const BoardModel& model, const Plan& plan, Index k) {
  const auto input = [&](Index stage) {
    return plan.inputs.col(std::clamp<Index>(stage, 0, plan.inputs.cols() - 1));
  };
  Vector z(model.width());
  z << plan.states.col(k), input(k - 1).head(model.carried),
      Vector::Constant(model.has_free_duration ? 1 : 0, plan.duration), input(k);
  return z;
}

Sizing::Sizing(BoardModel& model, const DesktopRun& run, bool is_single)
    : units(find_units(model, run, is_single)),
      row_units(find_row_units(model, run.plans[0].plan, units)),
      cost_unit(power_of_two(run.cost_scale / static_cast<double>(model.horizon))) {
  if (!model.is_continuous) return;
  const double fine = is_single ? kErrorOfSinglePrecision : kErrorOfPlan;
  const double of_plan =
      model.has_free_duration ? fine / static_cast<double>(model.horizon) : kErrorOfRealTime;
  double error = kInfinity;
  for (const Index count : kStepCounts) {
    if (error <= (model.sensors.empty() ? of_plan : std::min(fine, of_plan))) return;
    if (error > of_plan) steps = count;
    filter_steps = count;
    error = find_error(model, run, units, count);
  }
  const std::string most = std::to_string(kStepCounts.back()) + " Runge-Kutta steps";
  if (error > kLargestError)
    refuse("dynamics",
           "a plant so stiff that a sample needs over " + most + "; shorten the samples");
  if (error > std::max(of_plan, fine)) {
    warnings.push_back("with " + most + " a sample's error is still " + to_text(error, 2) +
                       " of a state's range; smooth the jumps in the equations");
  }
}

}  // namespace pipg::codegen::nonlinear
