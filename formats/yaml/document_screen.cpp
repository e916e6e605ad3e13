#include "yaml/document_screen.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>

#include "text/file_error.hpp"
#include "text/input_limits.hpp"
#include "text/words.hpp"

namespace pipg::formats {
namespace {

constexpr Index kEscapeLength = 6;

// The half of a surrogate pair that the text starts with, written as \ud83d; or else 0.
unsigned leading_surrogate(std::string_view text) {
  if (std::ssize(text) < kEscapeLength || !text.starts_with("\\u")) return 0;
  unsigned code = 0;
  std::from_chars(text.data() + 2, text.data() + kEscapeLength, code, 16);
  return code >= 0xD800 && code < 0xE000 ? code : 0;
}

// JSON writes a character past U+FFFF as two escapes, and YAML as one.
std::string join_surrogates(std::string_view text, const std::vector<Index>& places) {
  std::string joined;
  Index done = 0;
  for (const Index at : places) {
    const unsigned high = leading_surrogate(text.substr(at)) - 0xD800;
    const unsigned low = leading_surrogate(text.substr(at + kEscapeLength)) - 0xDC00;
    const unsigned code = 0x10000 + (high << 10U) + low;
    joined.append(text.substr(done, at - done)).append("\\U");
    for (unsigned shift = 32; shift > 0; shift -= 4)
      joined += "0123456789abcdef"[(code >> (shift - 4)) & 0xFU];
    done = at + 2 * kEscapeLength;
  }
  return joined.append(text.substr(done));
}

// A tuple or a plain object reads as the list or map that it is. These hold no readable values.
bool is_pickled(std::string_view tag) {
  const auto has = [&](const char* piece) { return tag.find(piece) != tag.npos; };
  return has("python/") &&
         (has("/apply:") || has(":numpy") || has(":scipy") || has(":pandas") || has(":torch"));
}

bool looks_like_entry(std::string_view line) {
  return line.starts_with("- ") || line.ends_with(':') || line.find(": ") != line.npos;
}

// Follows just enough of YAML to know where quotes, tags and brackets count.
class Screen {
 public:
  explicit Screen(std::string_view text) : text_(text) {}

  std::optional<TextFault> run() {
    start_line();
    while (!fault_ && at_ < std::ssize(text_)) take_next();
    return fault_;
  }

  const std::vector<Index>& surrogate_pairs() const { return surrogate_pairs_; }

 private:
  char peek(Index at) const { return at >= 0 && at < std::ssize(text_) ? text_[at] : '\n'; }
  bool is_space(Index at) const { return is_blank(peek(at)) || peek(at) == '\n'; }
  Index column() const { return at_ - line_start_; }
  Index find_any(const char* set, Index from) const {
    return static_cast<Index>(std::min(text_.find_first_of(set, from), text_.size()));
  }

  void fail(Index at, std::string reason) {
    fault_ = {1 + std::count(text_.begin(), text_.begin() + at, '\n'), std::move(reason)};
  }

  // yaml-cpp misreads a tab indent.
  void start_line() {
    line_start_ = at_;
    node_column_.reset();
    bool has_tab = false;
    for (; is_blank(peek(at_)); ++at_) has_tab = has_tab || peek(at_) == '\t';
    if (depth_ > 0 || peek(at_) == '\n' || peek(at_) == '#') return;
    if (has_tab) return fail(at_, "found a tab in the indentation; YAML indents with spaces");
    in_text_ = in_text_ && column() > parent_column_ && column() > 0;
    if (in_text_) at_ = find_any("\n", at_);
  }

  void take_next() {
    const char c = text_[at_];
    if (c == '\n') {
      ++at_;
      start_line();
    } else if (c == '#' && (!in_text_ || is_space(at_ - 1))) {
      at_ = find_any("\n", at_);
    } else if (const auto advice = split_expression(c)) {
      fail(at_, *advice);
    } else if (is_blank(c) || take_punctuation(c) || in_text_) {
      ++at_;
    } else {
      start_node(c);
    }
  }

  // Where YAML would take an expression's bracket or comma for its own.
  std::optional<std::string> split_expression(char c) const {
    const bool is_inside = depth_ > 0 && in_text_;
    if (is_inside && c == '[' &&
        (is_name_character(peek(at_ - 1)) || peek(at_ - 1) == ')' || peek(at_ - 1) == '('))
      return "inside [ ] or { }, YAML ends an expression at its bracket, so put it in quotes, as "
             "in [\"v[0]\", 1]";
    if (depth_ > 0 && c == '(' && encloses_comma())
      return "inside [ ] or { }, YAML splits an expression at its comma, so put it in quotes, as "
             "in [\"max(a, b)\", 1]";
    if (depth_ == 0 || c != ']') return std::nullopt;
    Index next = at_ + 1;
    while (is_blank(peek(next))) ++next;
    if (std::string_view("+-*/^@<>=").find(peek(next)) == std::string_view::npos)
      return std::nullopt;
    return "YAML ends a list at its bracket, so put an expression that starts with [ in quotes";
  }

  // Whether the round bracket here closes nearby, with a comma before it does.
  bool encloses_comma() const {
    constexpr Index kReach = 200;
    Index open = 0;
    bool has_comma = false;
    for (const char c : text_.substr(at_, kReach)) {
      if (c == '\n' || c == '}') break;
      has_comma = has_comma || c == ',';
      open += (c == '(' ? 1 : 0) - (c == ')' ? 1 : 0);
      if (open == 0) return has_comma;
    }
    return false;
  }

  // yaml-cpp holds a whole bracketed value in memory before it reports the first bracket.
  bool take_punctuation(char c) {
    if ((c == '[' || c == '{') && (depth_ > 0 || !in_text_)) {
      if (++depth_ > 100 * limits::kNesting) fail(at_, nesting_message());
    } else if ((c == ']' || c == '}') && depth_ > 0) {
      --depth_;
    } else if (c == ':' && (is_space(at_ + 1) || (depth_ > 0 && !in_text_))) {
      if (depth_ == 0) parent_column_ = node_column_.value_or(column());
    } else if ((c == '-' || c == '?') && !in_text_ && is_space(at_ + 1)) {
      if (depth_ == 0) parent_column_ = column();
    } else if (c != ',' || depth_ == 0) {
      return false;
    }
    in_text_ = false;
    node_column_.reset();
    return true;
  }

  void start_node(char c) {
    if (column() == 0 && text_.substr(at_, 3) == "---" && is_space(at_ + 3)) {
      at_ += 3;
      return;
    }
    if (!node_column_) node_column_ = column();
    if (c == '"' || c == '\'') return take_quoted(c);
    if (c == '!' || c == '&') return take_property();
    in_text_ = true;
    ++at_;
  }

  void take_property() {
    const Index end = find_any(" \t\n,[]{}", at_);
    const std::string_view word = text_.substr(at_, end - at_);
    if (is_pickled(word)) {
      fail(at_, "expected plain numbers and lists, found the Python object " + quote(word) +
                    "; convert arrays and their numbers with .tolist(), and write the file with "
                    "yaml.safe_dump");
    }
    at_ = end;
  }

  // yaml-cpp lets a quote run over the keys that follow it, even to the end of the file.
  void take_quoted(char mark) {
    const Index start = at_;
    bool spans_lines = false;
    for (++at_; at_ < std::ssize(text_) && !fault_; ++at_) {
      const char c = text_[at_];
      if (c == '\n' && starts_entry(at_ + 1)) break;
      spans_lines = spans_lines || c == '\n';
      if (c == '\\' && mark == '"' && peek(at_ + 1) != '\n') take_escape();
      if (c != mark) continue;
      ++at_;
      if (mark == '\'' && peek(at_) == mark) continue;
      // With a word right after it, this mark was meant to open another text.
      if (spans_lines && std::isalnum(static_cast<unsigned char>(peek(at_))) != 0) break;
      return;
    }
    if (fault_) return;
    fail(start, "the quote that starts " +
                    quote(text_.substr(start, find_any("\n", start) - start)) + " is not closed");
  }

  // The further lines of a quoted text are indented more than its key.
  bool starts_entry(Index at) const {
    const std::string_view line = text_.substr(at, find_any("\n", at) - at);
    const auto indent = static_cast<Index>(std::min(line.find_first_not_of(' '), line.size()));
    return indent <= parent_column_ && looks_like_entry(trim(line));
  }

  // Stops on the last character that it takes.
  void take_escape() {
    const unsigned first = leading_surrogate(text_.substr(at_));
    if (first == 0) {
      ++at_;
    } else if (first < 0xDC00 && leading_surrogate(text_.substr(at_ + kEscapeLength)) >= 0xDC00) {
      surrogate_pairs_.push_back(at_);
      at_ += 2 * kEscapeLength - 1;
    } else {
      fail(at_, quote(text_.substr(at_, kEscapeLength)) +
                    " is half of a surrogate pair, and the other half is missing");
    }
  }

  std::string_view text_;
  Index at_ = 0;
  Index line_start_ = 0;
  Index depth_ = 0;                   ///< Of brackets.
  Index parent_column_ = -1;          ///< Of the latest key or dash outside brackets.
  std::optional<Index> node_column_;  ///< Of what may turn out to be a key.
  bool in_text_ = false;              ///< Unquoted text, in which a quote is just a character.
  std::vector<Index> surrogate_pairs_;
  std::optional<TextFault> fault_;
};

}  // namespace

std::optional<TextFault> screen_yaml(std::string& text) {
  Screen screen(text);
  if (auto fault = screen.run()) return fault;
  if (!screen.surrogate_pairs().empty()) text = join_surrogates(text, screen.surrogate_pairs());
  return std::nullopt;
}

std::string nesting_message() {
  return "nested too deeply: the limit is " + std::to_string(limits::kNesting) + " levels";
}

}  // namespace pipg::formats
