#include "yaml/parameters.hpp"

#include <set>

#include "yaml/arrays.hpp"

namespace pipg::formats {
namespace {

// That map may have been replaced because it is faulty, so it is not checked.
std::set<std::string_view> earlier_parameters(ReadingContext& context) {
  const Document& document = context.document;
  const auto map = Value(context, document.root_before_assignments(), "", 1).peek("parameters");
  std::set<std::string_view> names;
  for (Index k = 0; map && map->is_map() && k < map->node().size; k += 2)
    names.insert(document.text(document.child(map->node(), k)));
  return names;
}

bool uses_parameters(const Value& value) {
  const ReadingContext& context = value.context();
  return !value.peek("file") && value.mentions([&](std::string_view name) {
    return !is_digit(name[0]) && context.has_parameter(name);
  });
}

Matrix read_named_rows(const Value& list) {
  const Index width = list[0].array().size();
  charge_numbers(list, list.size() * width);
  Matrix rows(list.size(), width);
  for (Index i = 0; i < rows.rows(); ++i) {
    VectorValue row(list[i]);
    if (!row.size()) list[i].fail("expected a row like the first; concat(a, b) joins vectors");
    rows.row(i) = row.take(width);
  }
  return rows;
}

Matrix read_parameter(const Value& value) {
  if (!value.is_list() && !value.is_map()) return value.array();
  if (value.is_list() && value.size() == 0) value.expected("at least one entry");
  if (value.is_flat_list() && value[0].array().size() > 1) return read_named_rows(value);
  if (value.is_flat_list()) return VectorValue(value).take(value.size());
  MatrixValue matrix(value);
  matrix.settle({});
  if (!matrix.rows() || !matrix.cols()) value.expected("a matrix that gives its own size");
  return matrix.take_data(*matrix.rows(), *matrix.cols());
}

std::string formula_of(const Value& value, Index rows) {
  if (!value.is_map()) return value.array_expression();
  const auto diagonal = value.peek("diag");
  if (!diagonal)
    value.fail("a matrix that uses other parameters is a list of rows, or {diag: ...}");
  std::string text;
  for (Index i = 0; i < rows; ++i) {
    text += i == 0 ? "[[" : "], [";
    for (Index j = 0; j < i; ++j) text += "0, ";
    text += diagonal->is_list() ? (*diagonal)[i].array_expression()
                                : "(" + diagonal->expression() + ")[" + std::to_string(i) + "]";
    for (Index j = i + 1; j < rows; ++j) text += ", 0";
  }
  return text + "]]";
}

}  // namespace

void read_parameters_again(const Value& root) {
  ReadingContext& context = root.context();
  context.parameters.clear();
  context.array_parameters.clear();
  context.formulas.clear();
  const auto map = root.peek("parameters");
  if (!map) return;
  for (const auto& [name, value] : map->named_entries()) {
    require_identifier(name, value);
    Matrix numbers = read_parameter(value);
    if (uses_parameters(value))
      context.formulas.push_back({"parameters." + name, formula_of(value, numbers.rows())});
    if (value.is_scalar() && numbers.size() == 1) {
      context.parameters.push_back({name, numbers(0, 0)});
    } else {
      if (value.is_scalar() || value.is_flat_list()) charge_numbers(value, numbers.size());
      context.array_parameters.push_back({name, std::move(numbers)});
    }
  }
}

void read_parameters(const Value& root) {
  ReadingContext& context = root.context();
  const std::set<std::string_view> earlier = earlier_parameters(context);
  const auto map = root.peek("parameters");
  for (const std::string_view name : map ? map->keys() : Words()) {
    if (!earlier.contains(name)) context.unused_new_parameters.emplace(name);
  }
  read_parameters_again(root);
}

void require_new_parameters_used(const Value& root) {
  const ReadingContext& context = root.context();
  if (context.unused_new_parameters.empty()) return;
  Words known;
  for (const std::string_view name : root.peek("parameters")->keys()) {
    if (!context.unused_new_parameters.contains(std::string(name))) known.push_back(name);
  }
  const std::string& name = *context.unused_new_parameters.begin();
  const std::string advice = known.empty() ? "" : "; " + suggest(name, known);
  throw error_at(context.document, 0, "parameters." + name,
                 "there is no such parameter, and no expression uses it" + advice);
}

}  // namespace pipg::formats
