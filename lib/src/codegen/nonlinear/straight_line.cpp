#include "codegen/nonlinear/straight_line.hpp"

#include <set>

namespace pipg::codegen::nonlinear {
namespace {

// From Operation::kSqrt to kErf.
constexpr std::array kMathNames{"sqrt",  "exp",  "log",   "sin",  "cos",   "tan",   "asin",
                                "acos",  "atan", "sinh",  "cosh", "tanh",  "asinh", "acosh",
                                "atanh", "cbrt", "log10", "log2", "log1p", "expm1", "erf"};
static_assert(kMathNames.size() ==
              static_cast<int>(Operation::kErf) - static_cast<int>(Operation::kSqrt) + 1);

bool is_identifier_part(char c) {
  return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_';
}

}  // namespace

struct StraightLine::Body {
  bool reads_known_terms;
  std::string text{};
  std::map<Symbol, std::string> names{};
  std::set<Symbol> singular{};  ///< Terms that divide by something that may vanish.
};

StraightLine::StraightLine(BoardModel& model, bool is_single)
    : model_(model),
      is_single_(is_single),
      leaves_{{model.position, "at->position"},
              {model.is_later, "at->is_later"},
              {model.has_previous, "at->has_previous"}} {
  for (Index i = 0; const Symbol variable : model.variables) leaves_[variable] = entry_of("z", i++);
  for (Index k = 0; const BoardModel::Series& series : model.series) {
    const std::string name = entry_of("at->series", k++);
    for (Index i = 0; const Symbol own : series.variables) leaves_[own] = entry_of(name, i++);
  }
  for (const auto& [variable, place] : model.data_of_variable)
    leaves_[variable] = entry_of("at->data", place);
  for (Index i = 0; const LiveTerms::Parameter& parameter : model.live) {
    for (const Symbol entry : parameter.entries) leaves_[entry] = entry_of("values", i++);
  }
}

Symbol StraightLine::argument(std::string text) {
  return leaves_.emplace(model_.graph.variable(), std::move(text)).first->first;
}

std::string StraightLine::number(double value) const {
  if (std::isnan(value)) return "(real)NAN";
  if (std::isinf(value)) return value > 0 ? "ENDLESS" : "-ENDLESS";
  if (is_single_ && std::abs(value) > std::numeric_limits<float>::max())
    Where("precision").fail("the number " + to_text(value) + " needs double precision");
  if (is_single_ && std::abs(value) < std::numeric_limits<float>::min()) value = 0;
  std::string text = is_single_ ? to_text(value, 9) : to_text(value);
  if (text.find_first_of(".e") == std::string::npos) text += ".0";
  return is_single_ ? text + 'F' : text;
}

std::string StraightLine::operand(Symbol term, const Body& body) {
  const Graph::Node& node = model_.graph[term];
  if (model_.graph.is_constant(term))
    return node.value < 0 ? '(' + number(node.value) + ')' : number(node.value);
  if (node.is_known && body.reads_known_terms) {
    const auto [place, is_new] = known_places_.emplace(term, std::ssize(model_.data));
    if (is_new) model_.data.push_back(term);
    return entry_of("at->data", place->second);
  }
  return node.is_leaf() ? leaves_.at(term) : body.names.at(term);
}

std::string StraightLine::expression(const Graph::Node& node, const Body& body) {
  using enum Operation;
  if (node.operation == kCorner) return "0";
  std::string a = operand(node.left, body);
  const std::string b = operand(node.right, body);
  const auto call = [&](const std::string& name, const std::string& arguments) {
    return name + (is_single_ ? "f(" : "(") + arguments + ')';
  };
  uses_tables_ = uses_tables_ || node.operation == kLookup || node.operation == kPiece;
  // clang-format off
  switch (node.operation) {
    case kAdd: return a + " + " + b;
    case kSubtract: return a + " - " + b;
    case kMultiply: return a + " * " + b;
    case kDivide: return a + " / " + b;
    case kPower: return call("pow", a + ", " + b);
    case kAtan2: return call("atan2", a + ", " + b);
    case kKeep: return a + " > " + number(0.5) + " ? " + b + " : 0 * " + a;
    case kLookup: return "look_up(" + a + " + " + b + ')';
    case kPiece: return "find_piece(" + a + ", " + b + ')';
    case kNegate: return '-' + a;
    case kStep: return a + " >= 0 ? 1 : " + a + " < 0 ? 0 : " + a;
    case kSign: return a + " > 0 ? 1 : " + a + " < 0 ? -1 : " + a;
    case kFloor: return call("floor", a);
    case kFrozen: case kSwitch: return a;
    default: return call(kMathNames.at(static_cast<int>(node.operation) - static_cast<int>(kSqrt)), a);
  }
  // clang-format on
}

// Depth first, which keeps few values alive at a time. Terms may nest too deeply for recursion.
void StraightLine::compute(Symbol term, Body& body) {
  const Graph& graph = model_.graph;
  const auto is_ready = [&](Symbol own) {
    return graph[own].is_leaf() || (graph.is_known(own) && body.reads_known_terms) ||
           body.names.contains(own);
  };
  for (std::vector<Symbol> stack{term}; !stack.empty();) {
    const Symbol top = stack.back();
    const Graph::Node& node = graph[top];
    if (is_ready(top)) {
      stack.pop_back();
    } else if (node.operation != Operation::kCorner &&
               !(is_ready(node.left) && is_ready(node.right))) {
      stack.push_back(is_ready(node.left) ? node.right : node.left);
    } else {
      const std::string name = 't' + std::to_string(body.names.size());
      body.text += "  const real " + name + " = " + expression(node, body) + ";\n";
      body.names[top] = name;
      if (node.operation == Operation::kDivide || node.operation == Operation::kPower ||
          node.operation == Operation::kLog || body.singular.contains(node.left) ||
          body.singular.contains(node.right))
        body.singular.insert(top);
      ++operations_;
    }
  }
}

std::string StraightLine::write(const std::vector<Assignment>& assignments,
                                bool reads_known_terms) {
  Body body{reads_known_terms};
  for (const auto& [target, term, is_derivative] : assignments) {
    compute(term, body);
    const bool may_not_exist = is_derivative && body.singular.contains(term);
    uses_or_zero_ = uses_or_zero_ || may_not_exist;
    body.text += "  " + target + (may_not_exist ? " = or_zero(at, " : " = ") + operand(term, body) +
                 (may_not_exist ? ");\n" : ";\n");
    ++operations_;
  }
  return body.text;
}

std::string StraightLine::statements(const std::vector<Assignment>& assignments) {
  return write(assignments, true);
}

std::string StraightLine::statements_of_parameters(const std::vector<Assignment>& assignments) {
  return write(assignments, false);
}

bool has_word(std::string_view text, std::string_view word) {
  for (std::size_t at = text.find(word); at != text.npos; at = text.find(word, at + 1)) {
    const std::size_t end = at + word.size();
    if ((at == 0 || !is_identifier_part(text[at - 1])) &&
        (end == text.size() || !is_identifier_part(text[end])))
      return true;
  }
  return false;
}

std::string c_function(const std::string& comment, const std::string& head,
                       const std::vector<std::string>& parameters, const std::string& body) {
  std::string list;
  std::string unused;
  for (const std::string& parameter : parameters) {
    list.append(list.empty() ? "" : ", ").append(parameter);
    const std::string name = parameter.substr(parameter.rfind(' ') + 1);
    if (!has_word(body, name)) unused.append("  (void)").append(name).append(";\n");
  }
  return (comment.empty() ? "" : "/* " + comment + " */\n") + "static " + head + '(' + list +
         ") {\n" + unused + body + "}\n\n";
}

}  // namespace pipg::codegen::nonlinear
