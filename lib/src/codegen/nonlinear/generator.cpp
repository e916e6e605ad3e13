#include "codegen/nonlinear/generator.hpp"

#include "codegen/nonlinear/constants.hpp"
#include "codegen/nonlinear/interface.hpp"
#include "codegen/nonlinear/supported_keys.hpp"

namespace pipg::codegen::nonlinear {
namespace {

// The build copies the runtime and the templates into kTexts, by their files' names.
#include "embedded_nonlinear_texts.inc"

// Typical of GCC 12 at -O2: the runtime without math.h's functions, and an operation of the model.
constexpr Index kRiccatiRuntimeBytes = 13800;
constexpr Index kPipgRuntimeBytes = 6800;
constexpr Index kBytesOfOperation = 8;
constexpr Index kMostRamBytes = 1'000'000'000;

std::string runtime_text(const Design& design) {
  const bool is_newton = !design.uses_pipg();
  const bool is_guidance = design.model.has_free_duration;
  std::string text;
  for (const auto& [file, is_needed] : {std::pair("nodes.c", true),
                                        {"round_sets.c", true},
                                        {"integration.c", true},
                                        {"curvature.c", !design.functions.is_least_squares},
                                        {"linearization.c", true},
                                        {"subproblem.c", true},
                                        {"multipliers.c", !is_newton || is_guidance},
                                        {"riccati.c", is_newton},
                                        {"newton_step.c", is_newton},
                                        {"active_set.c", is_newton},
                                        {"cones.c", is_newton},
                                        {"barriers.c", is_newton},
                                        {"interior_point.c", is_newton},
                                        {"pipg.c", !is_newton},
                                        {"guidance.c", is_guidance},
                                        {"real_time.c", !is_guidance},
                                        {"guess.c", true},
                                        {"filter.c", !design.model.sensors.empty()},
                                        {"sample.c", true},
                                        {"setters.c", true}}) {
    if (is_needed) text.append(kTexts.at(file)).append("\n");
  }
  return text;
}

// The header's names start with the user's, and must not be those of the runtime.
void require_own_names(const std::string& name, std::vector<std::string> declared,
                       const std::string& inside) {
  for (const char* end :
       {"_real", "_solver", "_stage", "_init", "_step", "_prepare", "_plan", "_iterations"})
    declared.push_back(name + end);
  for (const char* end : {"_STATES", "_INPUTS", "_PARAMETERS", "_SOLVED", "_STATE_BOUNDS"})
    declared.push_back(capitals(name) + end);
  if (std::ranges::any_of(declared, [&](const std::string& own) { return has_word(inside, own); }))
    Where("name").fail("'" + name + "' is taken in the generated code; expected another name");
}

Fillings fillings_of_header(const Design& design) {
  const BoardModel& model = design.model;
  const MpcProblem& problem = design.run.problem;
  const bool is_single = design.options.single_precision;
  const std::string prefix = capitals(design.options.name);
  const Index seen = problem.estimator ? std::ssize(model.sensors) : model.plant;
  const Index disturbances = count_disturbances(problem);
  const std::string subproblems = design.uses_pipg() ? " with PIPG." : " with Riccati's recursion.";
  return {
      {"name", design.options.name},
      {"NAME", prefix},
      {"TITLE", (model.has_free_duration
                     ? "Guidance, by sequential convex programming"
                     : "A nonlinear model predictive controller, by the real-time iteration") +
                    subproblems},
      {"VERSION", version()},
      {"REAL", is_single ? "float" : "double"},
      {"MATH", is_single ? "function##f" : "function"},
      {"DIGITS", is_single ? "9" : "17"},
      {"STATES", std::to_string(model.plant)},
      {"INPUTS", std::to_string(model.inputs)},
      {"OUTPUTS", std::to_string(problem.cost.C.rows())},
      {"DISTURBANCES", std::to_string(disturbances)},
      {"PARAMETERS", std::to_string(design.live_entries())},
      {"MEASUREMENTS", std::to_string(seen)},
      {"HORIZON", std::to_string(model.horizon)},
      {"MOST", std::to_string(std::max({model.plant, model.inputs, problem.cost.C.rows(),
                                        disturbances, seen, design.live_entries()}))},
      {"SOLVED", design.must_converge() ? "The plan is a local optimum."
                                        : "It has taken its rounds, or has converged before."},
      {"STEP", model.has_free_duration ? "Plans from here to the end, with the time t from 0."
                                       : "One sample, every " + to_text(problem.dt) + " of time."},
      {"SEEN", problem.estimator ? "measurements" : "state"},
      {"POSITIONS", positions_of(prefix + "_STATE_", problem.states) +
                        positions_of(prefix + "_INPUT_", problem.inputs)},
      {"STOPS", problem.on_infeasible == OnInfeasible::kStop ? "1" : "0"}};
}

}  // namespace

GeneratedCode generate(MpcProblem problem, const CodeOptions& options) {
  require_supported(problem);
  if (options.rounds < 0) Where("rounds").fail("expected 0 or more");
  const Design design(std::move(problem), options);
  const Interface interface(design);
  const SizedText tables = tables_text(design);
  const SizedText stage = stage_members(design);
  const SizedText solver = solver_members(design);
  const Index ram = (design.model.horizon + 1) * stage.bytes + solver.bytes;
  if (ram > kMostRamBytes) refuse("horizon", "a solver of over a gigabyte");

  Fillings fillings = fillings_of_header(design);
  fillings.insert(
      {{"STAGE_MEMBERS", stage.text},
       {"SOLVER_MEMBERS", solver.text},
       {"DECLARATIONS", interface.declarations},
       {"DEFINITIONS", interface.definitions},
       {"WORDS", interface.words},
       {"KEYS", interface.keys},
       {"SET_PARAMETERS", options.live.empty() ? "NULL" : options.name + "_set_parameters"},
       {"FIRST_PARAMETERS", interface.first_parameters + '0'},
       {"SIZES", sizes_text(design)},
       {"BASICS", std::string(kTexts.at("numbers.c")).append("\n").append(kTexts.at("basics.c"))},
       {"MODEL",
        (tables.text + '\n').append(kTexts.at("functions.c")) + '\n' + design.functions.text},
       {"RUNTIME", runtime_text(design)}});
  const std::string& name = options.name;
  fillings["POSITIONS"] += positions_of(capitals(name) + "_PARAMETER_", interface.parameter_names);
  require_own_names(
      name, interface.functions,
      fillings["SIZES"] + fillings["BASICS"] + fillings["MODEL"] + fillings["RUNTIME"]);
  return {.files = {{name + ".h", filled(kTexts.at("controller.h.in"), fillings)},
                    {name + ".c", filled(kTexts.at("controller.c.in"), fillings)},
                    {"main.c", filled(kTexts.at("main.c.in"), fillings)},
                    {"CMakeLists.txt", filled(kTexts.at("CMakeLists.txt.in"), fillings)}},
          .uses_pipg = design.uses_pipg(),
          .data_bytes = tables.bytes,
          .code_bytes = (design.uses_pipg() ? kPipgRuntimeBytes : kRiccatiRuntimeBytes) +
                        kBytesOfOperation *
                            (design.code.count_operations() + design.functions.product_operations),
          .ram_bytes = ram,
          .max_iterations = design.most_iterations(),
          .warnings = design.warnings(),
          .method = design.uses_pipg() ? "SQP on PIPG steps" : "SQP on Riccati steps"};
}

}  // namespace pipg::codegen::nonlinear
