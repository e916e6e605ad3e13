#include "codegen/nonlinear/live_terms.hpp"

#include "codegen/nonlinear/supported_keys.hpp"
#include "pipg/formulas.hpp"

namespace pipg::codegen::nonlinear {
namespace {

// Whoever has given a derived parameter a value farther off has set it.
constexpr double kRoundingOfDerived = 1e-9;

}  // namespace

LiveTerms::LiveTerms(MpcProblem& problem, const std::vector<std::string>& live, ProblemScope& names,
                     SymbolicModel& model)
    : model_(model), graph_(model.graph) {
  for (const std::string& name : live) {
    const auto found =
        std::ranges::find_if(model.parameters, [&](const auto& own) { return own.first == name; });
    if (found == model.parameters.end()) Where("live").fail("there is no parameter '" + name + "'");
    if (std::ranges::count(live, name) > 1) Where("live").fail("'" + name + "' is repeated");
    parameters.push_back({name, names.scope.values.at(name).entries});
    live_leaves_.insert(live_leaves_.end(), found->second.begin(), found->second.end());
  }
  add_parameters(problem, names);
  add_formulas(problem, names);
}

// A derivation may use a parameter that is declared after it, so the replacements are substituted
// into themselves until none is left.
void LiveTerms::add_parameters(const MpcProblem& problem, ProblemScope& names) {
  for (const auto& [name, entries] : model_.parameters) {
    if (std::ranges::count(parameters, name, &Parameter::name) > 0) continue;
    const auto formula = std::ranges::find(problem.formulas, "parameters." + name, &Formula::key);
    Terms derived;
    if (formula != problem.formulas.end()) derived = names.lower(formula->key, formula->expression);
    bool follows = std::ssize(derived.entries) == std::ssize(entries);
    const auto by_columns = [&](Index k) {
      return derived(k % derived.shape.rows, k / derived.shape.rows);
    };
    for (Index k = 0; follows && k < std::ssize(entries); ++k) {
      const double value = graph_[by_columns(k)].value;
      follows =
          !(std::abs(graph_[entries[k]].value - value) > kRoundingOfDerived * std::abs(value));
    }
    for (Index k = 0; k < std::ssize(entries); ++k) {
      other_leaves_.push_back(entries[k]);
      replacements_.push_back(follows ? by_columns(k) : graph_.constant(graph_[entries[k]].value));
    }
  }
  std::vector<Symbol> before;
  for (std::size_t n = 0; n <= model_.parameters.size() && before != replacements_; ++n) {
    before = replacements_;
    graph_.substitute(replacements_, other_leaves_, before);
  }
}

void LiveTerms::add_formulas(MpcProblem& problem, ProblemScope& names) {
  if (parameters.empty()) return;
  std::map<std::string, Eigen::Map<Matrix>> arrays;
  for_each_array(problem, [&](const std::string& key, const Eigen::Map<Matrix>& numbers) {
    arrays.emplace(key, numbers);
  });
  for (const auto& [key, expression, row, col] : problem.formulas) {
    // A step takes its state, so only a filter starts from x0.
    if (key.starts_with("parameters.") || (key == "x0" && !problem.estimator)) continue;
    const Terms terms = names.lower(key, expression);
    const auto array = arrays.find(key);
    for (Index k = 0; k < terms.size(); ++k) {
      const Symbol term = resolve(terms.entries[k]);
      if (!changes(term)) continue;
      const Index i = row + k / terms.shape.cols;
      const Index j = col + k % terms.shape.cols;
      if (array != arrays.end() && i < array->second.rows() && j < array->second.cols())
        source_at_[&array->second(i, j)] = std::ssize(sources_);
      sources_.push_back({term, key});
    }
  }
}

Symbol LiveTerms::term_of(const double& number) {
  const auto found = source_at_.find(&number);
  if (found == source_at_.end()) return graph_.constant(number);
  sources_[found->second].is_followed = true;
  return sources_[found->second].term;
}

Symbol LiveTerms::resolve(Symbol term) {
  if (!other_leaves_.empty()) graph_.substitute({&term, 1}, other_leaves_, replacements_);
  return term;
}

bool LiveTerms::changes(Symbol resolved) const {
  return !live_leaves_.empty() && graph_.depends_on(resolved, live_leaves_);
}

void LiveTerms::require_all_followed(const std::vector<std::string>& fixed) {
  for (const Source& source : sources_) {
    if (!source.is_followed) refuse(source.key.c_str(), "a live parameter in this key");
  }
  for (const Symbol index : model_.indices) {
    if (changes(resolve(index))) Where("live").fail("a live parameter is used as an index");
  }
  for (const auto& [name, entries] : model_.parameters) {
    if (std::ranges::count(fixed, name) > 0 &&
        std::ranges::any_of(entries, [&](Symbol entry) { return changes(resolve(entry)); }))
      Where("live").fail("'" + name + "' would change, but it is among fixed_parameters");
  }
}

}  // namespace pipg::codegen::nonlinear
