#include "expressions/parser.hpp"

#include <array>
#include <numbers>

#include "pipg/text.hpp"

namespace pipg {
namespace {

constexpr std::size_t kLongestExpression = 100'000;
constexpr int kDeepestNesting = 100;
constexpr std::size_t kLongestQuote = 30;  // On either side of a fault.

struct NamedFunction {
  std::string_view name;
  Operation operation;
};

constexpr std::array<NamedFunction, 13> kFunctions{{{"sin", Operation::kSin},
                                                    {"cos", Operation::kCos},
                                                    {"tan", Operation::kTan},
                                                    {"asin", Operation::kAsin},
                                                    {"acos", Operation::kAcos},
                                                    {"atan", Operation::kAtan},
                                                    {"atan2", Operation::kAtan2},
                                                    {"sinh", Operation::kSinh},
                                                    {"cosh", Operation::kCosh},
                                                    {"tanh", Operation::kTanh},
                                                    {"exp", Operation::kExp},
                                                    {"log", Operation::kLog},
                                                    {"sqrt", Operation::kSqrt}}};

bool is_figure(char c) { return c >= '0' && c <= '9'; }
// The bytes of other alphabets count as letters, so that a state may be called θ.
bool starts_name(char c) {
  return std::isalpha(static_cast<unsigned char>(c)) != 0 || c == '_' ||
         static_cast<unsigned char>(c) >= 0x80;
}

std::string advise_on_name(std::string_view word, const std::vector<std::string_view>& known) {
  std::string_view nearest;
  std::size_t least = word.size() / 2 + 1;
  std::string list;
  for (const std::string_view name : known) {
    if (list.size() < 100) list.append(list.empty() ? "" : ", ").append(name);
    const std::size_t edits = detail::edit_distance(word.substr(0, 100), name.substr(0, 100));
    if (edits >= least) continue;
    least = edits;
    nearest = name;
  }
  return nearest.empty() ? "known here: " + list : "did you mean '" + std::string(nearest) + "'?";
}

class ExpressionParser {
 public:
  ExpressionParser(const Where& where, std::string_view text, const Scope& scope, Graph& graph)
      : where_(where), text_(text), scope_(scope), graph_(graph) {
    if (text.size() > kLongestExpression)
      where.fail("an expression may have " + std::to_string(kLongestExpression) + " characters");
  }

  Symbol sum() {
    Symbol result = product();
    while (peek() == '+' || peek() == '-') {
      const Operation operation = text_[at_++] == '+' ? Operation::kAdd : Operation::kSubtract;
      result = graph_.apply(operation, result, product());
    }
    return result;
  }

  Comparison comparison() {
    if (take("<=")) return Comparison::kAtMost;
    if (take(">=")) return Comparison::kAtLeast;
    if (take("==")) return Comparison::kEqual;
    fail(peek() == '<' || peek() == '>' || peek() == '=' || at_ == text_.size()
             ? "expected <=, >= or =="
             : "expected an operator");
  }

  void finish() {
    const char next = peek();
    if (at_ == text_.size()) return;
    if (next == ')') fail("found a ')' that no '(' opens", kCommaAdvice);
    if (next == '<' || next == '>' || next == '=')
      fail("expected no comparison here", "a constraint has one, and nothing else has any");
    fail("expected an operator", starts_name(next) || next == '(' ? "a product needs its *" : "");
  }

 private:
  static constexpr const char* kCommaAdvice =
      "inside [ ] or { }, YAML splits at a comma, so put such an expression in quotes";

  [[noreturn]] void fail(const std::string& cause, const std::string& advice = "") const {
    const auto whole = [&](std::size_t place) {  // Never cuts a character in two.
      while (place < text_.size() && (static_cast<unsigned char>(text_[place]) >> 6U) == 2) ++place;
      return std::min(place, text_.size());
    };
    const std::size_t first = whole(at_ > kLongestQuote ? at_ - kLongestQuote : 0);
    const std::size_t last = whole(at_ + kLongestQuote);
    std::string quote(text_.substr(first, last - first));
    std::replace_if(
        quote.begin(), quote.end(), [](unsigned char c) { return c < ' '; }, ' ');
    where_.fail(cause + " at " +
                (at_ < text_.size() ? "character " + std::to_string(at_ + 1) : "the end") +
                " of '" + (first > 0 ? "..." : "") + quote + (last < text_.size() ? "...'" : "'") +
                (advice.empty() ? "" : "; " + advice));
  }

  char peek() {
    while (at_ < text_.size() && std::isspace(static_cast<unsigned char>(text_[at_])) != 0) ++at_;
    return at_ < text_.size() ? text_[at_] : '\0';
  }

  bool take(std::string_view token) {
    peek();
    if (!text_.substr(at_).starts_with(token)) return false;
    at_ += token.size();
    return true;
  }

  Symbol product() {
    Symbol result = signed_power();
    while (peek() == '*' || peek() == '/') {
      const Operation operation = text_[at_++] == '*' ? Operation::kMultiply : Operation::kDivide;
      result = graph_.apply(operation, result, signed_power());
    }
    return result;
  }

  Symbol signed_power() {
    if (++depth_ > kDeepestNesting)
      fail("nested over " + std::to_string(kDeepestNesting) + " deep", "name a part in `define`");
    Symbol result = 0;
    if (take("-")) {
      result = graph_.apply(Operation::kNegate, signed_power());
    } else if (take("+")) {
      result = signed_power();
    } else {
      result = atom();
      if (take("^") || take("**")) result = graph_.apply(Operation::kPower, result, signed_power());
    }
    --depth_;
    return result;
  }

  Symbol atom() {
    const char next = peek();
    if (is_figure(next) || next == '.') return number();
    if (starts_name(next)) return named();
    if (!take("(")) fail("expected a number, a name or '('");
    const Symbol inner = sum();
    if (!take(")")) fail("expected ')'");
    return inner;
  }

  Symbol number() {
    double value = 0;
    const auto [end, error] = detail::read_double(text_.substr(at_), value);
    if (error != std::errc()) fail("expected a number that a double can hold");
    at_ = end - text_.data();
    return graph_.constant(value);
  }

  Symbol named() {
    const std::size_t start = at_;
    while (at_ < text_.size() && (starts_name(text_[at_]) || is_figure(text_[at_]))) ++at_;
    const std::string_view word = text_.substr(start, at_ - start);
    const auto known = scope_.find(word);
    const auto* function = std::find_if(kFunctions.begin(), kFunctions.end(),
                                        [&](const NamedFunction& f) { return f.name == word; });
    const bool is_call = peek() == '(';
    if (function != kFunctions.end() && (is_call || known == scope_.end()))
      return call(function->operation);
    if (known != scope_.end()) return known->second;
    if (word == "pi") return graph_.constant(std::numbers::pi);
    at_ = start;
    fail_unknown(word, is_call);
  }

  [[noreturn]] void fail_unknown(std::string_view word, bool is_call) const {
    std::vector<std::string_view> known;
    known.reserve(scope_.size() + kFunctions.size());
    if (is_call) {
      for (const NamedFunction& function : kFunctions) known.push_back(function.name);
    } else {
      for (const auto& entry : scope_) known.emplace_back(entry.first);
      known.emplace_back("pi");
    }
    const bool has_a_corner = is_call && (word == "abs" || word == "min" || word == "max");
    fail((is_call ? "unknown function '" : "unknown name '") + std::string(word.substr(0, 100)) +
             "'",
         has_a_corner ? "expressions must be smooth, so use cost.norms or two constraints"
                      : advise_on_name(word, known));
  }

  Symbol call(Operation operation) {
    if (!take("(")) fail("expected '(' after a function");
    const Symbol first = sum();
    Symbol second = first;
    if (operation == Operation::kAtan2) {
      if (!take(","))
        fail("expected atan2's second argument", at_ == text_.size() ? kCommaAdvice : "");
      second = sum();
    }
    if (!take(")")) fail("expected ')'");
    return graph_.apply(operation, first, second);
  }

  const Where& where_;
  std::string_view text_;
  const Scope& scope_;
  Graph& graph_;
  std::size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace

bool is_name(std::string_view word) {
  return !word.empty() && starts_name(word[0]) && std::all_of(word.begin(), word.end(), [](char c) {
    return starts_name(c) || is_figure(c);
  });
}

Symbol parse_expression(const Where& where, std::string_view text, const Scope& scope,
                        Graph& graph) {
  ExpressionParser parser(where, text, scope, graph);
  const Symbol result = parser.sum();
  parser.finish();
  return result;
}

ParsedRelation parse_relation(const Where& where, std::string_view text, const Scope& scope,
                              Graph& graph) {
  ExpressionParser parser(where, text, scope, graph);
  const Symbol left = parser.sum();
  const Comparison comparison = parser.comparison();
  const Symbol right = parser.sum();
  parser.finish();
  return {graph.difference(left, right), comparison,
          graph.is_constant(right) ? graph[right].value : 0};
}

}  // namespace pipg
