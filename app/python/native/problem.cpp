#include "problem.hpp"

#include "arrays.hpp"
#include "pipg/check.hpp"
#include "pipg/tree.hpp"
#include "plant_file.hpp"
#include "results/column_names.hpp"
#include "yaml/names.hpp"
#include "yaml/parameters.hpp"

namespace pipg::python {
namespace {

using formats::Tree;

Tree tree_of(nb::handle value);

Tree::Map map_of(const nb::dict& values) {
  Tree::Map map;
  for (const auto [key, value] : values)
    map.push_back({nb::cast<std::string>(key), tree_of(value)});
  return map;
}

// pipg._tree has left only these types, and has limited the depth.
Tree tree_of(nb::handle value) {
  if (value.is_none()) return {};
  if (nb::isinstance<nb::float_>(value)) return {Tree::Array{{}, {nb::cast<double>(value)}}};
  if (nb::isinstance<nb::str>(value)) return {nb::cast<std::string>(value)};
  if (nb::isinstance<nb::bytes>(value)) {
    const auto bytes = nb::borrow<nb::bytes>(value);
    return {std::string(bytes.c_str(), bytes.size())};
  }
  if (nb::isinstance<nb::dict>(value)) return {map_of(nb::borrow<nb::dict>(value))};
  if (nb::isinstance<nb::list>(value)) {
    Tree::List list;
    for (const nb::handle entry : value) list.push_back(tree_of(entry));
    return {std::move(list)};
  }
  const Doubles array(value);
  const auto entries = array.entries();
  return {Tree::Array{array.shape(), {entries.data(), entries.data() + entries.size()}}};
}

Method method_named(const std::string& name) {
  std::string choices;
  for (int k = 0; k <= static_cast<int>(Method::kAdmm); ++k) {
    const auto method = static_cast<Method>(k);
    if (name == to_string(method)) return method;
    choices.append(k > 0 ? ", " : "").append(to_string(method));
  }
  throw InvalidInput("settings.method", "expected one of " + choices + ", found '" + name + "'");
}

template <typename T>
void take_setting(const nb::dict& changes, const char* key, const char* expected, T& value) {
  if (!changes.contains(key) || nb::try_cast(changes[key], value)) return;
  throw InvalidInput(
      std::string("settings.") + key,
      std::string("expected ") + expected + ", found " + nb::repr(changes[key]).c_str());
}

Problem load(nb::handle source, const nb::dict& changes, const nb::dict& settings) {
  const Tree tree = tree_of(source);
  const Tree::Map changed = map_of(changes);
  std::shared_ptr<formats::ProblemFile> file;
  {
    const nb::gil_scoped_release release;
    file = std::make_shared<formats::ProblemFile>(formats::load_tree(tree, changed));
  }
  file->settings = changed_settings(file->settings, settings);
  return {file};
}

Problem as_plant(const Problem& problem, const nb::dict& changes) {
  problem.mpc();  // Throws for a conic problem, which keeps no document.
  const Tree::Map changed = map_of(changes);
  for (const auto& [key, value] : changed) formats::require_plant_key(key, "plant");
  const nb::gil_scoped_release release;
  const auto document = std::make_shared<formats::Document>(*problem.file->document);
  document->assign(changed, "plant");
  return {std::make_shared<formats::ProblemFile>(formats::read_problem(document))};
}

std::vector<std::string> advice_on(const Problem& problem, bool is_loop) {
  if (!problem.is_mpc()) return {};
  const nb::gil_scoped_release release;
  return problem.located([&] {
    std::vector<std::string> advice = advise_on_problem(problem.mpc());
    if (!is_loop) return advice;
    for (std::string& sentence : advise_on_loop(problem.mpc()))
      advice.push_back(std::move(sentence));
    return advice;
  });
}

nb::dict sizes_of(const Problem& problem) {
  const MpcProblem& mpc = problem.mpc();
  const Index states = formats::count_shown_states(mpc);
  nb::dict sizes;
  sizes["horizon"] = mpc.horizon;
  sizes["states"] = states;
  sizes["inputs"] = count_inputs(mpc);
  sizes["disturbances"] = count_disturbances(mpc);
  sizes["outputs"] = mpc.cost.C.size() > 0 ? mpc.cost.C.rows() : states;
  sizes["measurements"] = mpc.estimator ? mpc.estimator->measurement_noise.rows() : states;
  return sizes;
}

// What else a symbol may stand for, in the file or in any phase.
void add_declared_names(const formats::Value& root, nb::dict& names) {
  std::vector<formats::Value> parents{root};
  if (const auto phases = root.peek("phases"); phases && phases->is_list()) {
    for (const formats::Value& phase : phases->maps()) parents.push_back(phase);
  }
  for (std::size_t k = parents.size(); k-- > 0;) {
    if (const auto dynamics = parents[k].peek("dynamics")) parents.push_back(*dynamics);
  }
  for (const char* key : {"parameters", "define", "unknowns", "algebraic", "tables"}) {
    std::vector<std::string> declared;
    for (const formats::Value& parent : parents) {
      const auto map = parent.peek(key);
      for (const std::string_view name : map ? map->keys() : formats::Words())
        declared.emplace_back(name);
    }
    names[key] = declared;
  }
}

nb::dict names_of(const Problem& problem) {
  const MpcProblem& mpc = problem.mpc();
  nb::dict names;
  names["states"] = mpc.states.empty() ? mpc.states : formats::state_names(mpc);
  names["inputs"] = mpc.inputs;
  names["outputs"] = mpc.cost.C.size() > 0 ? mpc.outputs : mpc.states;
  names["disturbances"] = mpc.disturbances;
  names["measurements"] = formats::measurement_names(mpc);
  formats::Warnings unused;
  formats::ReadingContext context{*problem.file->document, unused};
  add_declared_names(formats::Value::root(context), names);
  return names;
}

// Of a problem that cannot be read yet, since its labelled values wait for these.
nb::dict names_in(nb::handle source, const nb::dict& changes) {
  const Tree tree = tree_of(source);
  const auto* path = std::get_if<std::string>(&tree.value);
  formats::Document document =
      path != nullptr ? formats::Document(formats::read_source(*path)) : formats::Document(tree);
  document.assign(map_of(changes), "changes");
  formats::Warnings unused;
  formats::ReadingContext context{document, unused};
  const formats::Value root = formats::Value::root(context);
  try {
    formats::read_parameters(root);  // A vector's size may be one.
  } catch (const formats::FileError&) {
    context.array_parameters.clear();  // One of them waits too, or the reader will report it.
  }
  nb::dict names;
  add_declared_names(root, names);
  const auto dynamics = root.peek("dynamics");
  for (const char* key : {"equations", "updates"}) {
    const auto equations = dynamics ? dynamics->peek(key) : std::nullopt;
    if (!equations) continue;
    nb::list states;
    for (const auto& entry : equations->named_entries()) states.append(entry.first);
    names["states"] = states;
  }
  for (const char* key : {"states", "inputs", "outputs", "disturbances", "variables"}) {
    if (const auto given = root.peek(key); given && given->node().size > 0)
      names[key] = formats::read_names(*given);
  }
  const auto cost = root.peek("cost");
  if (cost && !cost->peek("C") && names.contains("states"))
    names["outputs"] = nb::object(names["states"]);
  return names;
}

nb::dict row_counts_of(const Problem& problem) {
  const auto of_list = [](const auto& list) {
    nb::list counts;
    for (const auto& entry : list) {
      const Staged<Matrix>& given = entry.C.empty() ? entry.D : entry.C;
      counts.append(given.empty() ? 0 : given.at(0).rows());
    }
    return counts;
  };
  const MpcProblem& mpc = problem.mpc();
  nb::dict counts;
  counts["constraints.linear"] = of_list(mpc.constraints.linear);
  counts["constraints.sets"] = of_list(mpc.constraints.sets);
  counts["cost.norms"] = of_list(mpc.cost.norms);
  return counts;
}

}  // namespace

const MpcProblem& Problem::mpc() const {
  if (is_mpc()) return std::get<MpcProblem>(file->problem);
  throw formats::FileError(file->file_name, 0, "kind: expected mpc, found a conic problem");
}

std::string Problem::title() const { return formats::title_of(*file); }

Settings changed_settings(Settings settings, const nb::dict& changes) {
  take_setting(changes, "tol", "a number", settings.tol);
  take_setting(changes, "time_limit", "a number", settings.time_limit);
  take_setting(changes, "max_iterations", "a whole number", settings.max_iterations);
  take_setting(changes, "threads", "a whole number", settings.threads);
  take_setting(changes, "rounds", "a whole number", settings.rounds);
  std::string method = to_string(settings.method);
  take_setting(changes, "method", "a method's name", method);
  settings.method = method_named(method);
  check(settings);
  return settings;
}

void bind_problem(nb::module_& module) {
  nb::class_<Problem>(module, "Problem")
      .def_prop_ro("warnings", [](const Problem& problem) { return problem.file->warnings; })
      .def_prop_ro("is_mpc", &Problem::is_mpc)
      .def_prop_ro("dt", [](const Problem& problem) { return problem.mpc().dt; })
      .def("as_plant", as_plant)
      .def("advice", advice_on)
      .def("sizes", sizes_of)
      .def("names", names_of)
      .def("row_counts", row_counts_of);
  module.def("load", load);
  module.def("names_in", names_in);
}

}  // namespace pipg::python
