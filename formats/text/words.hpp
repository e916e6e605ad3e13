#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "pipg/base.hpp"
#include "pipg/text.hpp"

namespace pipg::formats {

using detail::lower_case;
using Words = std::vector<std::string_view>;

constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
/// Of a name in an expression. The bytes of other alphabets count as letters.
constexpr bool is_name_character(char c) {
  return (lower_case(c) >= 'a' && lower_case(c) <= 'z') || is_digit(c) || c == '_' ||
         static_cast<unsigned char>(c) >= 0x80;
}

inline std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

/// Replaces `words` by the pieces of `line` between blanks.
void split_words(std::string_view line, Words& words);

bool equal_ignoring_case(std::string_view a, std::string_view b);

/// The position of the word among the choices, ignoring case unless that is ambiguous; or -1.
Index find_word(std::string_view word, std::span<const std::string_view> choices);

/// "did you mean 'x'?" for a likely typo, and otherwise the list of choices.
std::string suggest(std::string_view word, std::span<const std::string_view> choices);

class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  bool next(std::string_view& line) {
    if (rest_.empty()) return false;
    line = rest_.substr(0, rest_.find('\n'));
    rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
    ++number_;
    return true;
  }

  /// Of the line last returned, from 1.
  Index number() const { return number_; }
  Index bytes_left() const { return std::ssize(rest_); }

 private:
  std::string_view rest_;
  Index number_ = 0;
};

}  // namespace pipg::formats
