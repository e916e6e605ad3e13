#include "nonlinear/model/outputs.hpp"

#include "nonlinear/model/problem_scope.hpp"
#include "support/numeric.hpp"

namespace pipg {

OutputFunction::OutputFunction(const MpcProblem& problem,
                               const std::vector<Definition>& expressions) {
  SymbolicModel model;
  Symbol sample_time = 0;
  ProblemScope::Variables variables = ProblemScope::add_variables(problem, model, sample_time);
  const auto own = [&](Index first, Index count) {
    return std::vector(model.variables.begin() + first, model.variables.begin() + first + count);
  };
  const Index width = model.nx + model.nu;
  leaves_ = {own(0, model.nx), own(model.nx, model.nu), own(width, model.has_free_duration ? 1 : 0),
             model.disturbances, model.add_variables(std::ssize(problem.unknowns))};
  variables.unknowns = leaves_.back();
  position_ = model.position;
  ProblemScope names(problem, variables, model);
  std::vector<Symbol> all;
  for (const auto& [key, text] : expressions) {
    const Terms terms = names.lower(key, text);
    outputs.push_back({terms.shape, names.uses_input(terms.entries)});
    all.insert(all.end(), terms.entries.begin(), terms.entries.end());
  }
  function_ = TapedFunction(model.graph, all, own(0, width), TapedFunction::Derivatives::kFirst);
  values.resize(function_.size());
  jacobian.setZero(function_.size(), width);
  take_from(model);
}

void OutputFunction::load(const NonlinearPlant::Node& at, ConstSpan unknowns) {
  const std::array<ConstSpan, 5> given{at.state, at.input, ConstSpan(&at.duration, 1),
                                       at.disturbance, unknowns};
  for (Index k = 0; k < std::ssize(given); ++k) {
    for (Index i = 0; const Symbol leaf : leaves_[k])
      registers[leaf] = Pack::of(!given[k].empty() ? given[k][i++] : k == 1 ? kNaN : 0);
  }
  registers[position_] = Pack::of(at.position);
}

void OutputFunction::evaluate(const NonlinearPlant::Node& at, ConstSpan unknowns) {
  load(at, unknowns);
  function_.find_outputs.run(registers);
  for (Index i = 0; i < values.size(); ++i) values[i] = registers[function_.outputs[i]][0];
}

void OutputFunction::linearize(const NonlinearPlant::Node& at, ConstSpan unknowns) {
  load(at, unknowns);
  function_.find_jacobian.run(registers);
  for (Index i = 0; i < values.size(); ++i) values[i] = registers[function_.outputs[i]][0];
  for (const Partial& entry : function_.jacobian)
    jacobian(entry.row, entry.col) = registers[entry.term].or_zero()[0];
}

}  // namespace pipg
