#include "codegen/nonlinear/constants.hpp"

namespace pipg::codegen::nonlinear {
namespace {

constexpr std::size_t kColumns = 100;

Index bytes_of_real(const Design& design) { return design.options.single_precision ? 4 : 8; }

std::string fields_text(std::initializer_list<Index> fields, const std::string& last = "") {
  std::string text;
  for (const Index field : fields)
    text.append(text.empty() ? "{" : ", ").append(std::to_string(field));
  return text + (last.empty() ? "" : ", " + last) + '}';
}

Index flag(bool value) { return value ? 1 : 0; }

std::vector<std::string> all_bounds(const BoardModel& model) {
  std::vector<std::string> texts;
  for (Index site = 0; const BoardModel::Bounds& bounds : model.set_bounds)
    texts.push_back(bounds_text(site++, bounds));
  texts.push_back(bounds_text(-1, model.rate_bounds));
  for (const BoardModel::Bounds& bounds : model.linear_bounds)
    texts.push_back(bounds_text(-1, bounds));
  return texts;
}

class TableWriter {
 public:
  explicit TableWriter(const Design& design) : design_(design), model_(design.model) {}

  SizedText run() {
    const MpcProblem& problem = design_.run.problem;
    add_reals("units", design_.sizing.units);
    add_reals("inverse_units", design_.sizing.units.cwiseInverse().eval());
    add_reals("first_data", values_of(model_.data));
    add_reals("first_input", problem.u_previous.size() > 0 ? problem.u_previous
                             : problem.cost.u_ref.empty()  ? Vector::Zero(model_.inputs)
                                                           : problem.cost.u_ref.at(0));
    add_guess();
    add_series();
    add_rows();
    add_round_sets();
    if (!model_.live.empty()) add("struct bounds", "all_bounds", all_bounds(model_), 16);
    if (design_.code.uses_tables()) add_reals("table_data", *model_.graph.data());
    if (!problem.estimator) return made_;
    const FilterDesign& filter = design_.run.filter;
    add_reals("first_state", filter.mean);
    add_reals("first_covariance", filter.covariance.reshaped().eval());
    add_reals("process_noise", filter.process_noise.reshaped().eval());
    return made_;
  }

 private:
  void add(const std::string& type, const std::string& name,
           const std::vector<std::string>& entries, Index bytes) {
    std::string& text = made_.text += "static const " + type + ' ' + name + "[] = {";
    std::size_t column = kColumns;
    for (const std::string& entry : entries) {
      const bool wraps = column + entry.size() + 2 > kColumns;
      text.append(wraps ? "\n    " : " ").append(entry).append(",");
      column = (wraps ? 3 : column) + entry.size() + 2;
    }
    text += "\n};\n";
    made_.bytes += bytes * std::ssize(entries);
  }

  // C has no empty arrays.
  void add_reals(const std::string& name, ConstSpan values) {
    std::vector<std::string> entries;
    for (const double value : values) entries.push_back(design_.code.number(value));
    if (entries.empty()) entries.emplace_back("0");
    add("real", name, entries, bytes_of_real(design_));
  }

  std::vector<double> values_of(const std::vector<Symbol>& terms) const {
    std::vector<double> values(terms.size());
    std::ranges::transform(terms, values.begin(),
                           [&](Symbol term) { return model_.graph[term].value; });
    return values;
  }

  void add_guess() {
    Matrix points(model_.width(), model_.horizon + 1);
    for (Index k = 0; k <= model_.horizon; ++k)
      points.col(k) = node_of(model_, design_.run.guess, k);
    add_reals("guessed_points", points.reshaped().eval());
    constexpr std::array kNames{"GUESS_GIVEN", "GUESS_STRAIGHT", "GUESS_SIMULATED"};
    std::vector<std::string> kinds;
    for (const DesktopRun::GuessKind kind : design_.run.guess_kinds)
      kinds.emplace_back(kNames.at(kind));
    add("int", "guess_kinds", kinds, 4);
  }

  void add_series() {
    std::vector<std::string> entries;
    std::vector<Symbol> tables;
    for (Index past = 0; const BoardModel::Series& series : model_.series) {
      const Index size = std::ssize(series.variables);
      entries.push_back(
          fields_text({size, series.count, series.period, series.lead,
                       series.is_in_data ? -1 : std::ssize(tables), series.copy, past}));
      if (!series.is_in_data)
        tables.insert(tables.end(), series.values.begin(), series.values.end());
      past += size;
    }
    add("struct series", "all_series", entries, 28);
    add_reals("series_tables", values_of(tables));
  }

  void add_rows() {
    constexpr Index kLastSample = 2'100'000'000;
    std::vector<std::string> entries;
    for (const BoardModel::Row& row : model_.rows) {
      entries.push_back(fields_text(
          {std::min(row.nodes.first, kLastSample), std::min(row.nodes.last, kLastSample),
           flag(row.needs_input), flag(row.counts_samples), flag(row.is_soft)},
          design_.code.number(1 / design_.sizing.row_units[std::ssize(entries)])));
    }
    if (entries.empty()) entries.push_back(fields_text({0, 0, 0, 0, 0, 0}));
    add("struct row", "rows", entries, 24);
  }

  void add_round_sets() {
    std::vector<std::string> entries;
    Index offset = 0;
    Index weight = design_.scalars();
    for (const auto& [is_cone, site, variable, size, data] : model_.round_sets) {
      entries.push_back(fields_text({flag(is_cone), site, variable, size, data, offset, weight,
                                     design_.barrier_of_set(std::ssize(entries))}));
      offset += size;
      weight += size * size;
    }
    if (entries.empty()) entries.push_back(fields_text({0, 0, 0, 0, 0, 0, 0, 0}));
    add("struct round_set", "round_sets", entries, 32);
  }

  const Design& design_;
  const BoardModel& model_;
  SizedText made_;
};

class MemberWriter {
 public:
  explicit MemberWriter(const Design& design) : design_(design) {}

  void add(const std::string& type, const std::string& name, std::initializer_list<Index> sizes,
           Index bytes) {
    made.text += "  " + type + ' ' + name;
    for (const Index size : sizes) {
      made.text += entry_of("", std::max<Index>(size, 1));
      bytes *= std::max<Index>(size, 1);
    }
    made.text += ";\n";
    made.bytes += bytes;
  }
  void reals(const std::string& name, std::initializer_list<Index> sizes = {}) {
    add(design_.options.name + "_real", name, sizes, bytes_of_real(design_));
  }
  void integers(std::initializer_list<const char*> names, std::initializer_list<Index> sizes = {}) {
    for (const char* name : names) add("int", name, sizes, 4);
  }

  SizedText made;

 private:
  const Design& design_;
};

}  // namespace

std::string bounds_text(Index site, const BoardModel::Bounds& bounds) {
  return fields_text({site, bounds.count, bounds.lower, bounds.upper});
}

std::string sizes_text(const Design& design) {
  const BoardModel& model = design.model;
  const MpcProblem& problem = design.run.problem;
  Index largest_set = 1;
  for (const BoardModel::RoundSet& set : model.round_sets)
    largest_set = std::max(largest_set, set.size);
  std::string text;
  const auto define = [&](const char* name, const std::string& value) {
    text.append("#define ").append(name).append(" ").append(value).append("\n");
  };
  for (const auto& [name, value] : std::initializer_list<std::pair<const char*, Index>>{
           {"NODES", model.horizon + 1},
           {"PLANT", model.plant},
           {"CARRIED", model.carried},
           {"GIVEN", model.plant + model.carried},
           {"NX", model.states()},
           {"NU", model.inputs},
           {"WIDTH", model.width()},
           {"ROWS", std::ssize(model.rows)},
           {"SCALARS", design.scalars()},
           {"FIRST_BOUNDED", design.first_bounded()},
           {"WEIGHTS", design.weights()},
           {"SET_COUNT", std::ssize(model.round_sets)},
           {"LARGEST_SET", largest_set},
           {"SERIES_COUNT", std::ssize(model.series)},
           {"SENSORS", std::ssize(model.sensors)},
           {"LIVE_COUNT", design.live_entries()},
           {"BOUNDS_COUNT", std::ssize(all_bounds(model))},
           {"DATA_SIZE", std::ssize(model.data)},
           {"TABLE_SIZE", design.code.uses_tables() ? std::ssize(*model.graph.data()) : 0},
           {"RATE_SLOPES", std::max<Index>(design.functions.rate_slopes, 1)},
           {"HESSIAN_ENTRIES", design.functions.hessian_entries},
           {"AT_STATE_BOUNDS", model.set_bounds[kStateSet].lower},
           {"AT_TERMINAL_BOUNDS", model.set_bounds[kTerminalSet].lower},
           {"AT_INPUT_BOUNDS", model.set_bounds[kInputSet].lower},
           {"IS_CONTINUOUS", flag(model.is_continuous)},
           {"IS_LEAST_SQUARES", flag(design.functions.is_least_squares)},
           {"HAS_FREE_DURATION", flag(model.has_free_duration)},
           {"HAS_FIRST_INPUT", flag(problem.u_previous.size() > 0)},
           {"GUESS_SIMULATES",
            flag(std::ranges::count(design.run.guess_kinds, DesktopRun::kSimulated) > 0)},
           {"USES_OR_ZERO", flag(design.code.uses_or_zero())},
           {"SOFTENS", flag(problem.on_infeasible == OnInfeasible::kSoften)},
           {"MUST_CONVERGE", flag(design.must_converge())},
           {"MOST_ROUNDS", design.most_rounds()},
           {"ITERATIONS_OF_ROUND", design.iterations_of_round()},
           {"ITERATION_CAP", design.most_iterations()},
           {"INTEGRATION_STEPS", design.sizing.steps},
           {"FILTER_STEPS", design.sizing.filter_steps}})
    define(name, std::to_string(value));
  define("INVERSE_COST_UNIT", design.code.number(1 / design.sizing.cost_unit));
  define("FIXED_DURATION", design.code.number(problem.dt * static_cast<double>(model.horizon)));
  return text;
}

SizedText tables_text(const Design& design) { return TableWriter(design).run(); }

SizedText stage_members(const Design& design) {
  const Index width = design.model.width();
  const Index nx = design.model.states();
  const Index rows = std::ssize(design.model.rows);
  MemberWriter members(design);
  for (const char* name : {"point", "step", "gradient"}) members.reals(name, {width});
  for (const char* name : {"defect", "costate"}) members.reals(name, {nx});
  for (const char* name : {"lower", "upper"}) members.reals(name, {design.scalars()});
  members.reals("multiplier", {design.scalars()});
  members.reals("prices", {rows, 2});
  members.reals("offset", {design.set_entries()});
  members.reals("plant", {nx * width});
  members.reals("jacobian", {rows * width});
  members.reals("hessian", {design.functions.hessian_entries});
  if (design.uses_pipg()) {
    members.reals("primal_step", {width});
    members.reals("dual_step", {nx + rows});
    members.reals("anchor", {width + nx + rows});
  } else {
    for (const char* name : {"direction", "reduced"}) members.reals(name, {width});
    members.reals("barriers", {design.barrier_of_set(std::ssize(design.model.round_sets))});
    members.reals("weight", {design.weights()});
    members.reals("factor", {width * (width + 1) / 2});
    members.add("short", "regime", {(design.scalars() + 3) / 4 * 4}, 2);
  }
  return members.made;
}

SizedText solver_members(const Design& design) {
  const BoardModel& model = design.model;
  const Index series = std::ssize(model.series);
  MemberWriter members(design);
  members.reals("state", {model.states()});
  members.reals("previous_input", {model.inputs});
  members.reals("good_inputs", {model.horizon, model.inputs});
  members.reals("data", {std::ssize(model.data)});
  if (!model.live.empty()) members.reals("new_data", {std::ssize(model.data)});
  members.reals("sensitivities", {model.width(), model.plant + 1});
  members.reals("rate_slopes", {4 * std::max<Index>(design.functions.rate_slopes, 1)});
  members.reals("squares",
                {design.functions.is_least_squares ? 1 : 3, model.width(), model.width()});
  for (const char* name :
       {"damping", "gradient_size", "penalty", "price", "heaviest", "given_way", "balance"})
    members.reals(name);
  if (!model.sensors.empty()) {
    for (const char* name : {"mean", "predicted_mean"}) members.reals(name, {model.plant});
    for (const char* name : {"covariance", "predicted_covariance"})
      members.reals(name, {model.plant, model.plant});
    members.reals("sensor_slopes", {std::ssize(model.sensors) * model.plant});
    members.reals("past_data", {std::ssize(model.data)});
    members.reals("past_series", {design.series_entries()});
    members.reals("past_position");
    members.integers({"awaits_prediction", "has_prediction"});
  }
  members.integers({"series_count", "series_period", "series_cursor"}, {series});
  members.integers({"sample", "steps", "iterations", "most_iterations", "stale_node",
                    "lacks_derivative", "has_plan", "has_good_inputs", "has_previous",
                    "awaits_shift", "is_prepared", "has_roots"});
  members.add("const " + design.options.name + "_real*", "series", {series}, 4);
  return members.made;
}

}  // namespace pipg::codegen::nonlinear
