#include "text/number.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "pipg/text.hpp"
#include "text/file_error.hpp"
#include "text/words.hpp"

namespace pipg::formats {
namespace {

std::optional<double> parse_plain(std::string_view text) {
  const char* end = text.data() + text.size();
  double value = 0;
  const auto [stop, error] = detail::read_double(text, value);
  if (stop != end || text.empty() || std::isnan(value)) return std::nullopt;
  if (error == std::errc()) return value;
  const bool underflows = text.find("e-") != text.npos || text.find("E-") != text.npos;
  return underflows ? std::optional(0.0) : std::nullopt;
}

std::string respell(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    // Word processors turn a minus into U+2212, or into an en dash.
    const bool is_minus = text.starts_with("\u2212") || text.starts_with("\u2013");
    const bool is_exponent = text[0] == 'd' || text[0] == 'D';
    plain += is_minus ? '-' : (is_exponent ? 'e' : text[0]);
    text.remove_prefix(is_minus ? 3 : 1);
  }
  if (plain.starts_with('+') && !plain.starts_with("+-")) plain.erase(0, 1);
  const std::size_t body = plain.starts_with('-') ? 1 : 0;
  if (equal_ignoring_case(std::string_view(plain).substr(body), ".inf")) plain.erase(body, 1);
  return plain;
}

const char* advice_for(std::string_view text) {
  const auto contains_any = [&](const char* set) { return text.find_first_of(set) != text.npos; };
  std::string dotted(text);
  std::replace(dotted.begin(), dotted.end(), ',', '.');
  if (parse_number(dotted))
    return "write a decimal point, not a decimal comma, and no thousands separator";
  Words words;
  std::replace(dotted.begin(), dotted.end(), ';', ' ');
  split_words(dotted, words);
  const bool all_numbers = !words.empty() && std::all_of(words.begin(), words.end(), [](auto word) {
    return parse_number(word).has_value();
  });
  if (all_numbers && contains_any(";")) {
    return "write a MATLAB-style matrix as a list of rows with commas, such as [[1, 0], [0, 1]]";
  }
  if (all_numbers) return "separate numbers with commas, such as [1, 0] or [[1, 0], [0, 1]]";
  if (equal_ignoring_case(text, "nan") || equal_ignoring_case(text, ".nan"))
    return "NaN is never valid";
  if (contains_any("/*^(") || text.find("pi") != text.npos) {
    return "an expression is not evaluated, so write its value, such as 0.7853981634 for pi/4";
  }
  return nullptr;
}

using Digits = std::array<char, 32>;

// Adding zero drops the sign of -0.
std::string_view shortest(double value, Digits& digits) {
  return {digits.data(),
          std::to_chars(digits.data(), digits.data() + digits.size(), value + 0.0).ptr};
}

}  // namespace

std::optional<double> parse_number(std::string_view text) {
  if (const auto value = parse_plain(text)) return value;
  return text.size() < 1000 ? parse_plain(respell(trim(text))) : std::nullopt;
}

std::optional<Index> parse_integer(std::string_view text) {
  Index whole = 0;
  std::size_t digits = 0;
  for (; digits < std::min<std::size_t>(text.size(), 15) && is_digit(text[digits]); ++digits)
    whole = 10 * whole + (text[digits] - '0');
  if (digits > 0 && digits == text.size()) return whole;
  const auto value = parse_number(text);
  if (!value || std::abs(*value) > 9e15 || *value != std::floor(*value)) return std::nullopt;
  return static_cast<Index>(*value);
}

std::string explain_not_a_number(std::string_view text) {
  if (trim(text).empty()) return "expected a number, found nothing";
  const char* advice = advice_for(text.substr(0, 200));
  return "expected a number, found " + quote(text) +
         (advice != nullptr ? std::string("; ") + advice : "");
}

std::string Exact::text() const {
  Digits digits{};
  return std::string(shortest(value, digits));
}

std::ostream& operator<<(std::ostream& out, Exact number) {
  Digits digits{};
  const std::string_view text = shortest(number.value, digits);
  return out.write(text.data(), std::ssize(text));
}

}  // namespace pipg::formats
