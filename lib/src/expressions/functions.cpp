#include "expressions/functions.hpp"

#include <array>

#include "expressions/linear_solve.hpp"

namespace pipg {
namespace {

using Arguments = View<const Terms>;

constexpr std::array<std::pair<std::string_view, Operation>, 21> kElementaryFunctions{
    {{"sin", Operation::kSin},     {"cos", Operation::kCos},     {"tan", Operation::kTan},
     {"asin", Operation::kAsin},   {"acos", Operation::kAcos},   {"atan", Operation::kAtan},
     {"sinh", Operation::kSinh},   {"cosh", Operation::kCosh},   {"tanh", Operation::kTanh},
     {"asinh", Operation::kAsinh}, {"acosh", Operation::kAcosh}, {"atanh", Operation::kAtanh},
     {"exp", Operation::kExp},     {"expm1", Operation::kExpm1}, {"log", Operation::kLog},
     {"log10", Operation::kLog10}, {"log2", Operation::kLog2},   {"log1p", Operation::kLog1p},
     {"sqrt", Operation::kSqrt},   {"cbrt", Operation::kCbrt},   {"erf", Operation::kErf}}};

// Each is the same function, so none of them changes what the user meant.
constexpr std::array<std::pair<std::string_view, std::string_view>, 18> kOtherSpellings{
    {{"ln", "log(x)"},
     {"arcsin", "asin(x)"},
     {"arccos", "acos(x)"},
     {"arctan", "atan(x)"},
     {"arctan2", "atan2(y, x)"},
     {"fabs", "abs(x)"},
     {"fmin", "min(a, b)"},
     {"fmax", "max(a, b)"},
     {"sgn", "sign(x)"},
     {"pow", "a^b"},
     {"ceil", "-floor(-x)"},
     {"clip", "min(max(x, lower), upper)"},
     {"if_else", "if(a < b, then, otherwise)"},
     {"where", "if(a < b, then, otherwise)"},
     {"vertcat", "concat(a, b)"},
     {"mtimes", "a @ b"},
     {"inv", "solve(M, b) for inv(M) @ b"},
     {"diag", "d * v for diag(d) @ v"}}};

Symbol marked_as_switch(Graph& g, Operation operation, Symbol x) {
  return g.apply(Operation::kSwitch, g.apply(operation, x));
}

Symbol absolute(Graph& g, Symbol x) {
  const Symbol two = g.constant(2);
  const Symbol sign = g.difference(g.product(two, is_nonnegative(g, x)), Graph::kOne);
  const Symbol exact = g.product(sign, x);
  return g.sum(exact, g.product(two, g.apply(Operation::kCorner, x)));
}

// The graph multiplies by a known divisor's inverse, which may round a whole quotient down.
Symbol floored_remainder(Graph& g, Symbol a, Symbol b) {
  const Symbol first = g.quotient(a, b);
  const Symbol ratio = g.sum(first, g.quotient(g.difference(a, g.product(first, b)), b));
  return g.difference(a, g.product(b, marked_as_switch(g, Operation::kFloor, ratio)));
}

Symbol inner_product(Graph& g, const Terms& a, const Terms& b) {
  Symbol sum = Graph::kZero;
  for (Index k = 0; k < a.size(); ++k) sum = g.sum(sum, g.product(a[k], b[k]));
  return sum;
}

Terms cross_product(Graph& g, View<const Symbol> a, View<const Symbol> b) {
  Terms result(ArrayShape{3, 1});
  for (Index i = 0; i < 3; ++i) {
    const Symbol forward = g.product(a[(i + 1) % 3], b[(i + 2) % 3]);
    result.entries[i] = g.difference(forward, g.product(a[(i + 2) % 3], b[(i + 1) % 3]));
  }
  return result;
}

Terms vector_part(const Terms& quaternion) {
  return Terms(std::vector(quaternion.entries.begin() + 1, quaternion.entries.end()));
}

Terms multiply_quaternions(Graph& g, Arguments x) {
  require_vector_pair("quat_multiply", x[0].shape, x[1].shape, 4, 4);
  const Terms a = vector_part(x[0]);
  const Terms b = vector_part(x[1]);
  Terms result = cross_product(g, a.entries, b.entries);
  for (Index i = 0; i < 3; ++i) {
    const Symbol first = g.sum(result[i], g.product(x[0][0], b[i]));
    result.entries[i] = g.sum(first, g.product(x[1][0], a[i]));
  }
  const Symbol dot = inner_product(g, a, b);
  return Terms({g.difference(g.product(x[0][0], x[1][0]), dot), result[0], result[1], result[2]});
}

// By the rotation's matrix, whose terms all vectors share. The quaternion need not be a unit.
Terms rotate_by_quaternion(Graph& g, Arguments x) {
  require_vector_pair("quat_rotate", x[0].shape, x[1].shape, 4, 3);
  const auto part = [&](Index i, Index j) { return g.product(x[0][i], x[0][j]); };
  Terms matrix(ArrayShape{3, 3});
  for (Index i = 0; i < 3; ++i) {
    const Index j = (i + 1) % 3;
    const Index k = (i + 2) % 3;
    const Symbol along = g.sum(part(0, 0), part(i + 1, i + 1));
    matrix(i, i) = g.difference(along, g.sum(part(j + 1, j + 1), part(k + 1, k + 1)));
    const Symbol outer = part(i + 1, j + 1);
    const Symbol skew = part(0, k + 1);
    matrix(i, j) = g.product(g.constant(2), g.difference(outer, skew));
    matrix(j, i) = g.product(g.constant(2), g.sum(outer, skew));
  }
  return multiply_matrices(g, matrix, Terms(x[1].entries));
}

Terms transposed_terms(Graph& /*graph*/, Arguments x) {
  Terms result(ArrayShape{x[0].shape.cols, x[0].shape.rows});
  for (Index i = 0; i < x[0].shape.rows; ++i) {
    for (Index j = 0; j < x[0].shape.cols; ++j) result(j, i) = x[0](i, j);
  }
  return result;
}

Terms concatenate(Graph& /*graph*/, Arguments parts) {
  std::vector<ArrayShape> shapes;
  for (const Terms& part : parts) shapes.push_back(part.shape);
  Terms whole;
  whole.shape = shape_of_concatenation(shapes);
  for (const Terms& part : parts)
    whole.entries.insert(whole.entries.end(), part.entries.begin(), part.entries.end());
  return whole;
}

Terms choose_by_entry(Graph& g, Arguments x) {
  Terms result(shape_by_entry("if", x[0].shape, shape_by_entry("if", x[1].shape, x[2].shape)));
  for (Index k = 0; k < result.size(); ++k) result.entries[k] = g.choice(x[0][k], x[1][k], x[2][k]);
  return result;
}

struct EntryFunction {
  std::string_view name;
  Index arguments;
  Symbol (*apply)(Graph&, Symbol, Symbol);
};

constexpr std::array<EntryFunction, 8> kEntryFunctions{
    {{"abs", 1, [](Graph& g, Symbol x, Symbol) { return absolute(g, x); }},
     {"sign", 1,
      [](Graph& g, Symbol x, Symbol) { return marked_as_switch(g, Operation::kSign, x); }},
     {"floor", 1,
      [](Graph& g, Symbol x, Symbol) { return marked_as_switch(g, Operation::kFloor, x); }},
     {"min", 2, minimum},
     {"max", 2, maximum},
     {"mod", 2, floored_remainder},
     {"atan2", 2, [](Graph& g, Symbol y, Symbol x) { return g.apply(Operation::kAtan2, y, x); }},
     {"hypot", 2, [](Graph& g, Symbol a, Symbol b) {
        const Terms both(std::vector{a, b});
        return g.apply(Operation::kSqrt, inner_product(g, both, both));
      }}}};

struct ArrayFunction {
  std::string_view name;
  Index arguments;  ///< 0 for any number.
  Terms (*apply)(Graph&, Arguments);
};

constexpr std::array<ArrayFunction, 10> kArrayFunctions{
    {{"if", 3, choose_by_entry},
     {"sum", 1, [](Graph& g, Arguments x) -> Terms { return inner_product(g, x[0], Graph::kOne); }},
     {"dot", 2,
      [](Graph& g, Arguments x) -> Terms {
        require_vector_pair("dot", x[0].shape, x[1].shape);
        return inner_product(g, x[0], x[1]);
      }},
     {"cross", 2,
      [](Graph& g, Arguments x) {
        require_vector_pair("cross", x[0].shape, x[1].shape, 3, 3);
        return cross_product(g, x[0].entries, x[1].entries);
      }},
     {"norm", 1,
      [](Graph& g, Arguments x) -> Terms {
        if (x[0].shape.is_number()) return absolute(g, x[0][0]);
        return g.apply(Operation::kSqrt, inner_product(g, x[0], x[0]));
      }},
     {"transpose", 1, transposed_terms},
     {"concat", 0, concatenate},
     {"solve", 2, [](Graph& g, Arguments x) { return solve_linear_system(g, x[0], x[1]); }},
     {"quat_multiply", 2, multiply_quaternions},
     {"quat_rotate", 2, rotate_by_quaternion}}};

template <typename Visit>
void for_each_function_name(const Visit& visit) {
  for (const auto& function : kElementaryFunctions) visit(function.first);
  for (const EntryFunction& function : kEntryFunctions) visit(function.name);
  for (const ArrayFunction& function : kArrayFunctions) visit(function.name);
}

}  // namespace

Symbol is_nonnegative(Graph& graph, Symbol difference) {
  return marked_as_switch(graph, Operation::kStep, difference);
}

Symbol maximum(Graph& graph, Symbol a, Symbol b) {
  const Symbol gap = graph.difference(a, b);
  const Symbol exact = graph.choice(is_nonnegative(graph, gap), a, b);
  return a == b ? a : graph.sum(exact, graph.apply(Operation::kCorner, gap));
}

Symbol minimum(Graph& graph, Symbol a, Symbol b) {
  const Symbol gap = graph.difference(a, b);
  const Symbol exact = graph.choice(is_nonnegative(graph, gap), b, a);
  return a == b ? a : graph.difference(exact, graph.apply(Operation::kCorner, gap));
}

Terms apply_by_entry(std::string_view name, const Terms& a, const Terms& b,
                     const std::function<Symbol(Symbol, Symbol)>& operation) {
  Terms result(shape_by_entry(name, a.shape, b.shape));
  for (Index k = 0; k < result.size(); ++k) result.entries[k] = operation(a[k], b[k]);
  return result;
}

Terms multiply_matrices(Graph& graph, const Terms& a, const Terms& b) {
  const auto [rows, inner, cols, shape] = shape_of_product(a.shape, b.shape);
  Terms result(shape);
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < cols; ++j) {
      Symbol& sum = result.entries[i * cols + j];
      for (Index k = 0; k < inner; ++k)
        sum = graph.sum(sum, graph.product(a[i * inner + k], b[k * cols + j]));
    }
  }
  return result;
}

bool is_function(std::string_view name) {
  bool is_found = false;
  for_each_function_name([&](std::string_view own) { is_found = is_found || own == name; });
  return is_found;
}

void require_arguments(std::string_view name, Index found, Index expected) {
  if (found == expected) return;
  throw ShapeFault{std::string(name) + " takes " + std::to_string(expected) +
                   (expected == 1 ? " argument" : " arguments") + ", found " +
                   std::to_string(found)};
}

Terms call_function(Graph& graph, std::string_view name, View<const Terms> arguments) {
  for (const ArrayFunction& function : kArrayFunctions) {
    if (function.name != name) continue;
    if (function.arguments > 0) require_arguments(name, arguments.size(), function.arguments);
    return function.apply(graph, arguments);
  }
  for (const EntryFunction& function : kEntryFunctions) {
    if (function.name != name) continue;
    require_arguments(name, arguments.size(), function.arguments);
    return apply_by_entry(name, arguments[0], arguments[function.arguments - 1],
                          [&](Symbol a, Symbol b) { return function.apply(graph, a, b); });
  }
  require_arguments(name, arguments.size(), 1);
  Terms result = arguments[0];
  for (const auto& [own, operation] : kElementaryFunctions) {
    if (own != name) continue;
    for (Symbol& entry : result.entries) entry = graph.apply(operation, entry);
  }
  return result;
}

std::string advise_on_function(std::string_view unknown) {
  for (const auto& [other, own] : kOtherSpellings) {
    if (other == unknown) return "write " + std::string(own);
  }
  std::string list = "the functions are";
  for_each_function_name([&](std::string_view name) { list.append(" ").append(name); });
  return list;
}

}  // namespace pipg
