#include <set>

#include "codegen/c_text.hpp"

namespace pipg::codegen {
namespace {

// The build copies the runtime and the templates into these strings.
#include "embedded_texts.inc"

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
bool is_word_part(char c) { return is_letter(c) || (c >= '0' && c <= '9') || c == '_'; }

// Without what could end a comment, open one, or join its line to the next.
std::string comment_text(std::string text) {
  for (char& c : text) {
    if (c == '*' || c == '\\' || c == '?' || c < ' ' || c > '~') c = '_';
  }
  return text;
}

// One for each number.
std::vector<std::string> parameter_names(const Design& design) {
  std::vector<std::string> names;
  for (const auto& [name, size] : design.parameters) {
    for (Index k = 0; k < size; ++k)
      names.push_back(size == 1 ? name : name + '_' + std::to_string(k));
  }
  return names;
}

// With one more, since C has no empty array.
std::string first_parameters(const Design& design) {
  std::string text;
  for (const double value :
       ConstSpan(design.numbers).part(design.model.parameters.start, design.model.parameters.size))
    text.append(constant_text(value)).append(", ");
  return text + '0';
}

// The setters that this controller has.
class Interface : public Setters {
 public:
  Interface(const MpcProblem& problem, const Design& design, std::string name)
      : Setters(std::move(name)) {
    const model& m = design.model;
    add("set_max_iterations", "int count",
        "if (count < 1) return STATUS_BAD_INPUT;\n  s->integers[INT_MOST_ITERATIONS] = count;\n  "
        "return 0;");
    add("set_previous_input", "const real* input", "return replace_previous_input(s, input);");
    add_word("u_previous", m.nu, "set_previous_input");
    add_series("state_reference", "X_REF", "cost.x_ref", m.nx,
               !problem.constraints.obstacles.empty()
                   ? "Obstacles stay linearised about the file's reference."
                   : "");
    add_series("input_reference", "U_REF", "cost.u_ref", m.nu);
    add_series("output_reference", "Y_REF", "cost.y_ref", m.ny);
    add_series("disturbance", "D", "d", m.nd);
    if (!problem.cost.linear.x.empty())
      add_series("linear_state_cost", "X_PRICE", "cost.linear.x", m.nx);
    if (!problem.cost.linear.u.empty())
      add_series("linear_input_cost", "U_PRICE", "cost.linear.u", m.nu);
    add_limits(problem, design);
    if (m.live != 0) add_parameters(design);
    if (m.measurements == 0) return;
    add("set_state", "const real* state", "return replace_state(s, state);");
    add("estimate", "real* state", "read_state(s, state);\n  return 0;",
        "Writes the states, as estimated at the last step.");
  }

 private:
  void add_parameters(const Design& design) {
    add("set_parameters", "const real* values", "return replace_parameters(s, values);",
        "Takes all live parameters. It discretises the plant again if they reach it.");
    for (Index first = 0; const auto& [name, size] : design.parameters)
      add_word("parameters." + name, size, "", std::exchange(first, first + size));
  }

  void add_series(const std::string& what, const std::string& series, const std::string& key,
                  int size, const std::string& note = "") {
    if (size == 0) return;
    const std::string call = "return replace_series(s, SERIES_" + series + ", values, ";
    add("set_" + what, "const real* values", call + "1);", note);
    add("set_" + what + "_by_stage", "const real* values, int count", call + "count);");
    add_word(key, size, "set_" + what);
  }

  void add_limits(const MpcProblem& problem, const Design& design) {
    const std::string sides = "const real* lower, const real* upper";
    for (const auto& [what, group] : {std::pair("state", GROUP_STATES),
                                      {"terminal", GROUP_TERMINAL},
                                      {"input", GROUP_INPUTS},
                                      {"rate", GROUP_RATES}}) {
      if (design.groups[group].size == 0) continue;
      add(std::string("set_").append(what).append("_bounds"), sides,
          std::string("return replace_bounds(s, ")
              .append(std::to_string(group))
              .append(", 1, lower, upper);"));
    }
    if (design.groups[GROUP_RATES].size > 0)
      add("set_rate_limit", "const real* limit",
          "return replace_bounds(s, GROUP_RATES, -1, limit, limit);");
    if (problem.constraints.linear.empty()) return;
    add("set_linear_bounds", "int constraint, " + sides,
        "if (constraint < 0 || constraint >= " + std::to_string(problem.constraints.linear.size()) +
            " || GROUPS[GROUP_ROWS + constraint].matrix.count > 1)\n    return STATUS_BAD_INPUT;\n "
            " return replace_bounds(s, GROUP_ROWS + constraint, 1, lower, upper);",
        "Not for a constraint whose C or D changes by stage.");
  }
};

}  // namespace

std::string capitals(std::string text) {
  for (char& c : text)
    c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : is_word_part(c) ? c : '_';
  return text;
}

std::string filled(std::string_view pattern, const Fillings& fillings) {
  std::string text;
  for (std::size_t mark = pattern.find('@'); mark != pattern.npos; mark = pattern.find('@')) {
    const std::size_t end = pattern.find('@', mark + 1);
    text.append(pattern.substr(0, mark))
        .append(fillings.at(std::string(pattern.substr(mark + 1, end - mark - 1))));
    pattern.remove_prefix(end + 1);
  }
  return text.append(pattern);
}

std::string positions_of(const std::string& prefix, const std::vector<std::string>& names) {
  if (names.empty()) return "";
  std::string text = "\nenum {\n";
  std::set<std::string> taken;
  for (std::size_t k = 0; k < names.size(); ++k) {
    std::string word = capitals(names[k].substr(0, 40));
    while (!taken.insert(word).second) word.append("_").append(std::to_string(k));
    text.append("  ")
        .append(prefix)
        .append(word)
        .append(k + 1 < names.size() ? ", /* " : " /* ")
        .append(comment_text(names[k]))
        .append(" */\n");
  }
  return text + "};\n";
}

void Setters::add(const std::string& function, const std::string& arguments,
                  const std::string& body, const std::string& note) {
  std::string outside = arguments;
  for (std::size_t at = 0; (at = outside.find("real*", at)) != std::string::npos;
       at += name_.size() + 5)
    outside.insert(at, name_ + '_');
  const std::string& whole = functions.emplace_back(name_ + '_' + function);
  if (!note.empty()) declarations += "/* " + note + " */\n";
  declarations += "int " + whole + '(' + name_ + "_solver* solver, " + outside + ");\n";
  definitions += "\nint " + whole + "(solver* s, " + arguments + ") {\n  " + body + "\n}\n";
}

void Setters::add_word(const std::string& key, Index size, const std::string& function,
                       Index first) {
  words += "    {\"" + key + "=\", " + std::to_string(size) + ", " + std::to_string(first) + ", " +
           (function.empty() ? "NULL" : name_ + '_' + function) + "},\n";
  keys += (keys.empty() ? "" : ", ") + key;
}

void require_c_name(const std::string& name) {
  if (name.empty() || name.size() > 40 || !is_letter(name[0]) ||
      !std::ranges::all_of(name, is_word_part))
    Where("name").fail(
        "expected up to 40 letters, digits and underscores that start with a letter");
  // A file of such a name would hide another, and the runtime has constants that start so.
  static const std::set<std::string> taken{"MAIN",    "MATH",   "STRING", "STDIO",  "STDLIB",
                                           "STDDEF",  "LIMITS", "LIVE",   "STATUS", "FEATURES",
                                           "STRINGS", "ALLOCA", "ENDIAN", "NEWLIB", "GROUP"};
  if (taken.contains(capitals(name)))
    Where("name").fail("'" + name + "' is taken in C; expected another name");
}

// Typical of GCC 12 at -O2. The active set has Newton steps too.
Index code_bytes(const model& m) {
  if (m.uses_pipg != 0) return 10'800;
  return m.active_set_iterations > 0 ? 22'500 : 19'000;
}

std::string method_name(const model& m) {
  if (m.uses_pipg != 0) return "PIPG";
  return m.active_set_iterations > 0 ? "dual active set" : "Newton steps";
}

std::vector<SourceFile> write_files(const MpcProblem& problem, const Design& design,
                                    const std::string& name) {
  const model& m = design.model;
  const Interface interface(problem, design, name);
  const std::string prefix = capitals(name);
  const int seen = m.measurements > 0 ? m.measurements : m.nx;
  const auto by_precision = [&](const char* single, const char* wide) {
    return design.is_single ? single : wide;
  };
  std::string runtime;
  for (const std::string_view part : kRuntimeTexts) runtime.append(part).append("\n");
  if (m.live != 0) {
    runtime
        .append(
            "/* Returns whether the terms are finite. */\nstatic int write_live_numbers(solver* s, "
            "const real* values) {\n  (void)s;\n  (void)values;\n")
        .append(design.live_statements)
        .append("  return 1;\n}\n\n")
        .append(kPlantText)
        .append("\n")
        .append(kParametersText);
  }
  const std::string_view types = kModelText;
  const std::size_t first_type = types.find("/* Entries by sample");
  const Fillings fillings{
      {"name", name},
      {"NAME", prefix},
      {"TITLE", "A model predictive controller: " + method_name(m) + '.'},
      {"TRIAL", design.trial},
      {"VERSION", version()},
      {"REAL", by_precision("float", "double")},
      {"SUFFIX", by_precision("##f", "")},
      {"NUMBERS", m.live != 0 ? "MEMORY(numbers)" : "number_data"},
      {"START", m.live != 0 ? "  memcpy(NUMBERS, number_data, sizeof number_data);\n" : ""},
      {"PARAMETERS", std::to_string(m.parameters.size)},
      {"SET_PARAMETERS", m.live != 0 ? name + "_set_parameters" : "NULL"},
      {"FIRST_PARAMETERS", first_parameters(design)},
      {"DIGITS", by_precision("9", "17")},
      {"STATES", std::to_string(m.nx)},
      {"INPUTS", std::to_string(m.nu)},
      {"OUTPUTS", std::to_string(m.ny)},
      {"DISTURBANCES", std::to_string(m.nd)},
      {"MEASUREMENTS", std::to_string(seen)},
      {"HORIZON", std::to_string(m.horizon)},
      {"MOST", std::to_string(std::max({m.nx, m.nu, m.ny, m.nd, seen, m.parameters.size}))},
      {"DT", to_text(problem.dt)},
      {"SEEN", m.measurements > 0 ? "measurements" : "state"},
      {"POSITIONS", positions_of(prefix + "_STATE_", problem.states) +
                        positions_of(prefix + "_INPUT_", problem.inputs) +
                        positions_of(prefix + "_PARAMETER_", parameter_names(design))},
      {"REALS", std::to_string(design.reals)},
      {"INTEGERS", std::to_string(design.integers)},
      {"SERIES", std::to_string(SERIES_COUNT)},
      {"STOPS", m.policy == POLICY_STOP ? "1" : "0"},
      {"DECLARATIONS", interface.declarations},
      {"DEFINITIONS", interface.definitions},
      {"WORDS", interface.words},
      {"KEYS", interface.keys},
      {"MODEL_TYPES", std::string(types.substr(0, types.find("#ifndef")))
                          .append(types.substr(first_type, types.rfind("#endif") - first_type))},
      {"DATA", data_text(design)},
      {"RUNTIME", runtime}};
  return {{name + ".h", filled(kHeaderText, fillings)},
          {name + ".c", filled(kSourceText, fillings)},
          {"main.c", filled(kMainText, fillings)},
          {"CMakeLists.txt", filled(kListsText, fillings)}};
}

}  // namespace pipg::codegen
