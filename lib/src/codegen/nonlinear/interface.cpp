#include "codegen/nonlinear/interface.hpp"

#include "codegen/nonlinear/constants.hpp"

namespace pipg::codegen::nonlinear {

Interface::Interface(const Design& design) : Setters(design.options.name) {
  const BoardModel& model = design.model;
  add("set_max_iterations", "int count",
      "if (count < 1) return STATUS_BAD_INPUT;\n  s->most_iterations = count;\n  return 0;");
  add("set_previous_input", "const real* input", "return replace_previous_input(s, input);");
  add_word("u_previous", model.inputs, "set_previous_input");
  for (Index k = 0; k < std::ssize(model.series); ++k) {
    const BoardModel::Series& series = model.series[k];
    if (series.setter.empty()) continue;
    const std::string call = "return replace_series(s, " + std::to_string(k) + ", values, ";
    add("set_" + series.setter, "const real* values", call + "1);");
    add_word(series.key, std::ssize(series.variables), "set_" + series.setter);
    add("set_" + series.setter + "_by_stage", "const real* values, int count", call + "count);");
  }
  add_bounds(model);
  if (!model.live.empty()) add_parameters(design);
  if (model.sensors.empty()) return;
  add("set_state", "const real* state",
      "if (!is_plausible(state, 0, PLANT)) return STATUS_BAD_INPUT;\n  restart_filter(s, state);\n "
      " "
      "return 0;");
  add("estimate", "real* state", "copy(s->mean, state, PLANT);\n  return 0;",
      "Writes the states, as estimated at the last step.");
}

void Interface::add_bounds(const BoardModel& model) {
  const std::string sides = "const real* lower, const real* upper";
  const auto replacing = [](Index site, const BoardModel::Bounds& bounds, const char* arguments) {
    return "const struct bounds place = " + bounds_text(site, bounds) +
           ";\n  return replace_bounds(s, place, " + arguments + ");";
  };
  for (const auto& [function, site] : {std::pair("set_state_bounds", kStateSet),
                                       {"set_terminal_bounds", kTerminalSet},
                                       {"set_input_bounds", kInputSet}}) {
    if (site == kInputSet || (site == kStateSet ? model.limits_states : model.has_terminal_set))
      add(function, sides, replacing(site, model.set_bounds[site], "1, lower, upper"));
  }
  if (model.rate_bounds.count > 0) {
    add("set_rate_bounds", sides, replacing(-1, model.rate_bounds, "1, lower, upper"));
    add("set_rate_limit", "const real* limit",
        replacing(-1, model.rate_bounds, "-1, limit, limit"));
  }
  if (model.linear_bounds.empty()) return;
  std::string places;
  for (const BoardModel::Bounds& bounds : model.linear_bounds)
    places.append(places.empty() ? "" : ", ").append(bounds_text(-1, bounds));
  add("set_linear_bounds", "int constraint, " + sides,
      "static const struct bounds places[] = {" + places +
          "};\n  if (constraint < 0 || constraint >= " +
          std::to_string(model.linear_bounds.size()) +
          " || places[constraint].count == 0) return STATUS_BAD_INPUT;\n"
          "  return replace_bounds(s, places[constraint], 1, lower, upper);",
      "Not for a constraint whose bounds change by stage.");
}

void Interface::add_parameters(const Design& design) {
  for (const auto& [name, entries] : design.model.live) {
    add_word("parameters." + name, std::ssize(entries), "", std::ssize(parameter_names));
    for (Index k = 0; const Symbol entry : entries) {
      parameter_names.push_back(entries.size() == 1 ? name : name + '_' + std::to_string(k++));
      first_parameters += design.code.number(design.model.graph[entry].value) + ", ";
    }
  }
  add("set_parameters", "const real* values", "return replace_parameters(s, values);",
      "Takes all live parameters, with a matrix by rows.");
}

}  // namespace pipg::codegen::nonlinear
