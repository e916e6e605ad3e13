#include "expressions/lowering.hpp"

#include <cmath>
#include <numbers>

#include "expressions/functions.hpp"
#include "pipg/text.hpp"

namespace pipg {
namespace {

// Slices and transposes copy entries without adding terms, so they have a limit of their own.
constexpr Index kMostCopiedEntries = 50'000'000;

template <typename Map>
std::string nearest_name(std::string_view word, const Map& known) {
  std::string nearest;
  std::size_t least = word.size() / 2 + 1;
  for (const auto& entry : known) {
    const std::size_t edits =
        detail::edit_distance(word.substr(0, 100), entry.first.substr(0, 100));
    if (edits >= least) continue;
    least = edits;
    nearest = "did you mean '" + entry.first + "'?";
  }
  return nearest;
}

// Runs the postfix nodes on a stack of values.
class ExpressionLowerer {
  using Kind = SyntaxNode::Kind;

 public:
  ExpressionLowerer(const ExpressionText& source, const Scope& scope, Graph& graph)
      : source_(source), scope_(scope), graph_(graph) {}

  std::vector<Terms> run(View<const SyntaxNode> nodes) {
    for (const SyntaxNode& node : nodes) {
      guarded(node, [&] {
        stack_.push_back(lower(node));
        if ((copied_ += stack_.back().size()) > kMostCopiedEntries)
          throw ShapeFault{"the expression handles over " + std::to_string(kMostCopiedEntries) +
                           " entries"};
      });
    }
    return std::move(stack_);
  }

  void guarded(const SyntaxNode& node, const std::function<void()>& action) const {
    try {
      action();
    } catch (const ShapeFault& fault) {
      source_.fail(node.at, fault.cause, fault.advice);
    } catch (const InvalidInput& error) {
      source_.fail(node.at, error.reason());
    }
  }

 private:
  std::vector<Terms> pop(Index count) {
    std::vector<Terms> values(std::move_iterator(stack_.end() - count),
                              std::move_iterator(stack_.end()));
    stack_.resize(stack_.size() - count);
    return values;
  }

  Terms lower(const SyntaxNode& node) {
    switch (node.kind) {
      case Kind::kNumber:
        return graph_.constant(node.number);
      case Kind::kName:
        return look_up(node.word);
      case Kind::kNegation:
        return each(std::move(pop(1)[0]), [&](Symbol x) { return graph_.negative(x); });
      case Kind::kCall:
        return call(node.word, pop(node.count));
      case Kind::kList:
        return make_list(pop(node.count));
      case Kind::kSubscripts:
        return pick(node);
      default:
        return combine(node, pop(2));
    }
  }

  static Terms each(Terms value, const std::function<Symbol(Symbol)>& function) {
    for (Symbol& entry : value.entries) entry = function(entry);
    return value;
  }

  Terms look_up(std::string_view name) {
    if (const auto known = scope_.values.find(name); known != scope_.values.end())
      return known->second;
    if (name == "pi") return graph_.constant(std::numbers::pi);
    const std::string word(name.substr(0, 100));
    if (is_function(name) || scope_.tables.contains(name))
      throw ShapeFault{"expected '(' after the function '" + word + "'"};
    std::string advice =
        name == "end" ? "the last entry is [-1]" : nearest_name(name, scope_.values);
    if (advice.empty()) {
      advice = "known here: ";
      for (const auto& entry : scope_.values) {
        if (advice.size() < 110) advice.append(entry.first).append(", ");
      }
      advice += "pi";
    }
    throw ShapeFault{"unknown name '" + word + "'", advice};
  }

  Terms call(std::string_view name, const std::vector<Terms>& arguments) {
    if (const auto table = scope_.tables.find(name); table != scope_.tables.end()) {
      require_arguments(name, std::ssize(arguments), table->second.variables());
      return apply_by_entry(name, arguments[0], arguments.back(),
                            [&](Symbol x, Symbol y) { return table->second.at(graph_, x, y); });
    }
    if (const auto own = scope_.operators.find(name); own != scope_.operators.end()) {
      require_arguments(name, std::ssize(arguments), 1);
      return each(arguments[0], own->second);
    }
    if (is_function(name)) return call_function(graph_, name, arguments);
    const std::string word(name.substr(0, 100));
    if (name == "initial" || name == "integral")
      throw ShapeFault{word + "() is only for cost.final and constraints.final, but stands"};
    if (scope_.values.contains(name) || name == "pi") {
      throw ShapeFault{"'" + word + "' is no function",
                       "a product needs its *, and an entry is written " + word + "[0]"};
    }
    const std::string table = nearest_name(name, scope_.tables);
    throw ShapeFault{"unknown function '" + word + "'",
                     table.empty() ? advise_on_function(name) : table};
  }

  static Terms make_list(const std::vector<Terms>& entries) {
    std::vector<ArrayShape> shapes;
    shapes.reserve(entries.size());
    for (const Terms& entry : entries) shapes.push_back(entry.shape);
    Terms list;
    list.shape = shape_of_list(shapes);
    for (const Terms& entry : entries)
      list.entries.insert(list.entries.end(), entry.entries.begin(), entry.entries.end());
    return list;
  }

  Symbol compare(std::string_view word, Symbol a, Symbol b) {
    const bool is_strict = word.size() == 1;
    if ((word[0] == '<') != is_strict) std::swap(a, b);
    const Symbol holds = is_nonnegative(graph_, graph_.difference(a, b));
    return is_strict ? graph_.difference(Graph::kOne, holds) : holds;
  }

  Terms combine(const SyntaxNode& node, const std::vector<Terms>& sides) {
    if (node.word == "@") return multiply_matrices(graph_, sides[0], sides[1]);
    const auto operation = static_cast<Operation>(static_cast<std::size_t>(Operation::kAdd) +
                                                  std::string_view("+-*/^").find(node.word));
    return apply_by_entry(node.word, sides[0], sides[1], [&](Symbol a, Symbol b) {
      return node.kind == Kind::kCondition ? compare(node.word, a, b)
                                           : graph_.apply(operation, a, b);
    });
  }

  Index pop_whole_number() {
    const Terms value = std::move(pop(1)[0]);
    if (!value.shape.is_number())
      throw ShapeFault{"expected an index, found " + to_text(value.shape)};
    const Graph::Node& node = graph_[value[0]];
    if (!node.is_known) throw ShapeFault{"an index must be a constant", "use a table, or if()"};
    if (node.value != std::floor(node.value) || std::abs(node.value) > 1e15)
      throw ShapeFault{"expected a whole number as an index, found " + to_text(node.value)};
    if (scope_.indices != nullptr && !graph_.is_constant(value[0]))
      scope_.indices->push_back(value[0]);
    return static_cast<Index>(node.value);
  }

  Terms pick(const SyntaxNode& node) {
    std::array<std::array<Index, 3>, 2> numbers{};
    for (Index axis = node.count - 1; axis >= 0; --axis) {
      for (Index part = 2; part >= 0; --part) {
        if (node.subscripts[axis].has_part[part]) numbers[axis][part] = pop_whole_number();
      }
    }
    Terms whole = std::move(pop(1)[0]);
    if (node.count == 1 && whole.shape.rows == 1) whole.shape = {whole.size(), 1};
    const auto places = [&](Index axis, Index size) -> std::vector<Index> {
      const SyntaxNode::Subscript& own = node.subscripts[axis];
      if (axis < node.count && !own.is_slice) return {resolve_index(numbers[axis][0], size)};
      const auto part = [&](Index k) { return own.has_part[k] ? &numbers[axis][k] : nullptr; };
      return resolve_slice({part(0), part(1), part(2)}, size);
    };
    const std::vector<Index> rows = places(0, whole.shape.rows);
    const std::vector<Index> cols = places(1, whole.shape.cols);
    Terms picked;
    picked.shape = {std::ssize(rows), std::ssize(cols)};
    if (!node.subscripts[0].is_slice) picked.shape = {picked.size(), 1};
    for (const Index i : rows) {
      for (const Index j : cols) picked.entries.push_back(whole(i, j));
    }
    return picked;
  }

  const ExpressionText& source_;
  const Scope& scope_;
  Graph& graph_;
  std::vector<Terms> stack_;
  Index copied_ = 0;
};

}  // namespace

Terms lower_expression(const Where& where, std::string_view text, const Scope& scope,
                       Graph& graph) {
  const ExpressionText source{where, text};
  return std::move(ExpressionLowerer(source, scope, graph).run(parse_expression(source))[0]);
}

LoweredRelation lower_relation(const Where& where, std::string_view text, const Scope& scope,
                               Graph& graph) {
  const ExpressionText source{where, text};
  const std::vector<SyntaxNode> nodes = parse_relation(source);
  ExpressionLowerer lowerer(source, scope, graph);
  const std::vector<Terms> sides = lowerer.run({nodes.data(), std::ssize(nodes) - 1});
  const std::string_view word = nodes.back().word;
  LoweredRelation relation{{},
                           word == "<="   ? Comparison::kAtMost
                           : word == ">=" ? Comparison::kAtLeast
                                          : Comparison::kEqual,
                           sides[1]};
  lowerer.guarded(nodes.back(), [&] {
    relation.excess = apply_by_entry(word, sides[0], sides[1],
                                     [&](Symbol a, Symbol b) { return graph.difference(a, b); });
  });
  return relation;
}

Terms terms_of(const Matrix& values, Graph& graph, bool are_parameters) {
  Terms terms(ArrayShape{values.rows(), values.cols()});
  for (Index j = 0; j < values.cols(); ++j) {
    for (Index i = 0; i < values.rows(); ++i)
      terms(i, j) = are_parameters ? graph.parameter(values(i, j)) : graph.constant(values(i, j));
  }
  return terms;
}

}  // namespace pipg
