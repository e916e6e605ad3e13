#include "pipg/expression.hpp"

#include "expressions/lowering.hpp"

namespace pipg {

Matrix evaluate_array(std::string_view expression, const std::vector<Parameter>& parameters,
                      const std::vector<ArrayParameter>& arrays) {
  const Where where("expression");
  Graph graph;
  Scope scope;
  for (const auto& [name, value] : parameters) scope.values[name] = graph.constant(value);
  // An array may be large, so one that is not named only lends its name to advice.
  for (const auto& [name, value] : arrays) {
    const bool may_be_named = expression.find(name) != std::string_view::npos;
    scope.values[name] = may_be_named ? terms_of(value, graph) : Terms(Graph::kZero);
  }
  const Terms terms = lower_expression(where, expression, scope, graph);
  Matrix values(terms.shape.rows, terms.shape.cols);
  for (Index i = 0; i < values.rows(); ++i) {
    for (Index j = 0; j < values.cols(); ++j) values(i, j) = graph[terms(i, j)].value;
  }
  if (values.hasNaN()) where.fail("the expression has no value: it comes to NaN");
  return values;
}

double evaluate(std::string_view expression, const std::vector<Parameter>& parameters) {
  const Matrix values = evaluate_array(expression, parameters, {});
  if (values.size() == 1) return values(0);
  Where("expression")
      .fail("expected a number, found " + to_text(ArrayShape{values.rows(), values.cols()}));
}

}  // namespace pipg
