#include "expressions/parser.hpp"

#include "pipg/text.hpp"

namespace pipg {
namespace {

constexpr std::size_t kLongestExpression = 100'000;
// A list may stand for a matrix in a file, whose entries are each an expression.
constexpr std::size_t kLongestList = 100 * kLongestExpression;
constexpr int kDeepestNesting = 100;
constexpr std::size_t kLongestQuote = 30;  // On either side of a fault.

bool is_figure(char c) { return c >= '0' && c <= '9'; }
// The bytes of other alphabets count as letters, so that a state may be called θ.
bool starts_name(char c) {
  return std::isalpha(static_cast<unsigned char>(c)) != 0 || c == '_' ||
         static_cast<unsigned char>(c) >= 0x80;
}

class ExpressionParser {
  using Kind = SyntaxNode::Kind;

 public:
  explicit ExpressionParser(const ExpressionText& source) : source_(source), text_(source.text) {
    const std::size_t longest = text_.starts_with('[') ? kLongestList : kLongestExpression;
    if (text_.size() > longest)
      source.where.fail("an expression may have " + std::to_string(longest) + " characters");
  }

  void sum() {
    product();
    while (peek() == '+' || peek() == '-') {
      const SyntaxNode node = take_operator(1);
      product();
      nodes_.push_back(node);
    }
  }

  void condition(std::initializer_list<std::string_view> allowed, const char* expected) {
    sum();
    peek();
    const std::size_t start = at_;
    const auto* found = std::find_if(allowed.begin(), allowed.end(),
                                     [&](std::string_view word) { return take(word); });
    if (found == allowed.end()) {
      if (std::string_view("<>=,)").find(peek()) != std::string_view::npos || is_at_end())
        fail(expected);
      fail_at_operator("expected an operator");
    }
    sum();
    nodes_.push_back({Kind::kCondition, start, *found});
  }

  std::vector<SyntaxNode> finish() {
    const char next = peek();
    if (is_at_end()) return std::move(nodes_);
    if (next == ')') fail("found a ')' that no '(' opens", kCommaAdvice);
    if (next == ']') fail("found a ']' that no '[' opens", kCommaAdvice);
    fail_at_operator("expected an operator");
  }

 private:
  static constexpr const char* kCommaAdvice =
      "inside [ ] or { }, YAML splits at a comma, so put such an expression in quotes";

  [[noreturn]] void fail(const std::string& cause, const std::string& advice = "") const {
    source_.fail(at_, cause, advice);
  }

  // After a whole value.
  [[noreturn]] void fail_at_operator(const std::string& cause) {
    const char next = peek();
    if (next == '<' || next == '>' || next == '=')
      fail("expected no comparison here", "a constraint has one, and so does the start of an if()");
    const std::string_view two = text_.substr(at_, 2);
    if (two == ".*" || two == "./" || two == ".^")
      fail(cause, "leave out the dot: * / and ^ act entry by entry, and @ is the matrix product");
    if (next == '\'' || two == ".'" || two == ".T") fail(cause, "write transpose(M)");
    if (next == '\\') fail(cause, "write solve(M, b)");
    if (next == '%') fail(cause, "write mod(a, b)");
    if (next == '?') fail(cause, "write if(a < b, then, otherwise)");
    if (next == ';') fail(cause, "write concat(a, b), or a matrix as [[a, b], [c, d]]");
    if (is_at_end() && open_lists_ > 0) fail(cause, kCommaAdvice);
    fail(cause, starts_name(next) || next == '(' ? "a product needs its *" : "");
  }

  bool is_at_end() const { return at_ == text_.size(); }

  char peek() {
    while (!is_at_end() && std::isspace(static_cast<unsigned char>(text_[at_])) != 0) ++at_;
    return is_at_end() ? '\0' : text_[at_];
  }

  bool take(std::string_view token) {
    peek();
    if (!text_.substr(at_).starts_with(token)) return false;
    at_ += token.size();
    return true;
  }

  void close(const char* bracket) {
    if (!take(bracket)) fail_at_operator("expected '" + std::string(bracket) + "'");
  }

  SyntaxNode take_operator(std::size_t length) {
    const std::size_t start = std::exchange(at_, at_ + length);
    return {Kind::kOperator, start, length == 2 ? "^" : text_.substr(start, 1)};
  }

  void product() {
    signed_power();
    while (peek() == '*' || peek() == '/' || peek() == '@') {
      const SyntaxNode node = take_operator(1);
      signed_power();
      nodes_.push_back(node);
    }
  }

  void signed_power() {
    if (++depth_ > kDeepestNesting)
      fail("nested over " + std::to_string(kDeepestNesting) + " deep", "name a part in `define`");
    if (take("-")) {
      const std::size_t start = at_ - 1;
      signed_power();
      nodes_.push_back({Kind::kNegation, start});
    } else if (take("+")) {
      signed_power();
    } else {
      atom();
      while (peek() == '[') subscripts();
      if (const bool has_stars = text_.substr(at_).starts_with("**"); has_stars || peek() == '^') {
        const SyntaxNode node = take_operator(has_stars ? 2 : 1);
        signed_power();
        nodes_.push_back(node);
      }
    }
    --depth_;
  }

  void atom() {
    const char next = peek();
    const std::size_t start = at_;
    if (is_figure(next) || next == '.') return number();
    if (starts_name(next)) return named();
    if (take("[")) return nodes_.push_back({Kind::kList, start, {}, entries("]", false)});
    if (!take("(")) fail("expected a number, a name or '('");
    sum();
    close(")");
  }

  void number() {
    double value = 0;
    const auto [end, error] = detail::read_double(text_.substr(at_), value);
    if (error != std::errc()) fail("expected a number that a double can hold");
    nodes_.push_back({Kind::kNumber, at_, {}, 0, value});
    at_ = end - text_.data();
  }

  void named() {
    const std::size_t start = at_;
    while (!is_at_end() && (starts_name(text_[at_]) || is_figure(text_[at_]))) ++at_;
    const std::string_view word = text_.substr(start, at_ - start);
    if (!take("(")) return nodes_.push_back({Kind::kName, start, word});
    nodes_.push_back({Kind::kCall, start, word, entries(")", word == "if")});
  }

  Index entries(const char* end, bool starts_with_condition) {
    Index count = 0;
    ++open_lists_;
    do {
      if (count++ == 0 && starts_with_condition) {
        condition({"<=", ">=", "<", ">"}, "expected <, <=, > or >=");
      } else {
        sum();
      }
    } while (take(","));
    close(end);
    --open_lists_;
    return count;
  }

  SyntaxNode::Subscript subscript() {
    SyntaxNode::Subscript own;
    for (std::size_t part = 0; part < 3; ++part) {
      if (part > 0 && !take(":")) break;
      own.is_slice = part > 0;
      own.has_part[part] = peek() != ':' && (part == 0 || (peek() != ']' && peek() != ','));
      if (own.has_part[part]) sum();
    }
    return own;
  }

  void subscripts() {
    SyntaxNode node{Kind::kSubscripts, at_++};
    ++open_lists_;
    do {
      node.subscripts[node.count++] = subscript();
    } while (node.count < 2 && take(","));
    close("]");
    --open_lists_;
    nodes_.push_back(node);
    peek();
  }

  const ExpressionText& source_;
  std::string_view text_;
  std::vector<SyntaxNode> nodes_;
  std::size_t at_ = 0;
  int depth_ = 0;
  int open_lists_ = 0;
};

}  // namespace

void ExpressionText::fail(std::size_t at, const std::string& cause,
                          const std::string& advice) const {
  const auto continues = [](char c) { return (static_cast<unsigned char>(c) >> 6U) == 2; };
  const auto whole = [&](std::size_t place) {  // Never cuts a character in two.
    while (place < text.size() && continues(text[place])) ++place;
    return std::min(place, text.size());
  };
  const std::size_t first = whole(at > kLongestQuote ? at - kLongestQuote : 0);
  const std::size_t last = whole(at + kLongestQuote);
  std::string quote(text.substr(first, last - first));
  std::replace_if(
      quote.begin(), quote.end(), [](unsigned char c) { return c < ' '; }, ' ');
  const std::string_view before = text.substr(0, at);
  const Index character = 1 + std::count_if(before.begin(), before.end(), std::not_fn(continues));
  where.fail(cause + " at " +
             (at < text.size() ? "character " + std::to_string(character) : "the end") + " of '" +
             (first > 0 ? "..." : "") + quote + (last < text.size() ? "...'" : "'") +
             (advice.empty() ? "" : "; " + advice));
}

bool is_name(std::string_view word) {
  return !word.empty() && starts_name(word[0]) && std::all_of(word.begin(), word.end(), [](char c) {
    return starts_name(c) || is_figure(c);
  });
}

std::vector<SyntaxNode> parse_expression(const ExpressionText& source) {
  ExpressionParser parser(source);
  parser.sum();
  return parser.finish();
}

std::vector<SyntaxNode> parse_relation(const ExpressionText& source) {
  ExpressionParser parser(source);
  parser.condition({"<=", ">=", "=="}, "expected <=, >= or ==");
  return parser.finish();
}

}  // namespace pipg
