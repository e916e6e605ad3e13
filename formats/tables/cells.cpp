#include "tables/cells.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "text/number.hpp"

namespace pipg::formats {
namespace {

std::string outside_quotes(std::string_view line) {
  std::string rest;
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') quoted = !quoted;
    if (!quoted) rest += c;
  }
  return rest;
}

std::size_t closing_quote(std::string_view line) {
  std::size_t at = line.find('"', 1);
  while (at != line.npos && line.substr(at).starts_with("\"\"")) at = line.find('"', at + 2);
  return at;
}

Index count_commas(std::string_view line) { return std::count(line.begin(), line.end(), ','); }

// Whether a comma stands between two things of which one is no part of a number.
bool has_parting_comma(std::string_view line) {
  Words pieces;
  split_words(line, pieces);
  return std::any_of(pieces.begin(), pieces.end(), [](std::string_view piece) {
    return count_commas(piece) > 0 && !piece.ends_with(',') &&
           (count_commas(piece) > 1 || !is_numeral(piece));
  });
}

// Blanks may lie inside a cell of text, as in "2026-01-05 00:15,1.5", or else between numbers with
// decimal commas, as in "Monday 1,5 2,5". Any line with as many commas as the last may show which.
bool has_blanks_inside_cells(std::string_view text, std::string_view last) {
  Words pieces;
  split_words(last, pieces);
  if (count_commas(last) == 0 || std::all_of(pieces.begin(), pieces.end(), is_numeral))
    return false;
  Lines lines(text);
  for (std::string_view line; lines.next(line);) {
    const std::string bare = outside_quotes(line);
    if (count_commas(bare) == count_commas(last) && has_parting_comma(bare)) return true;
  }
  return false;
}

}  // namespace

bool is_numeral(std::string_view cell) {
  std::string digits(cell);
  std::erase(digits, ',');
  return parse_number(digits).has_value();
}

bool is_time_stamp(std::string_view cell) {
  const auto count = [&](char c) { return std::count(cell.begin(), cell.end(), c); };
  const bool has_date = count('-') >= 2 || count('/') == 2 || count('.') == 2;
  return !cell.empty() && is_digit(cell[0]) && (has_date || count(':') > 0);
}

bool looks_numeric(std::string_view cell) {
  if (cell.empty()) return false;
  constexpr std::array<std::string_view, 10> kMissing{"nan", "na",   "n/a",   "null",    "none",
                                                      "pi",  "#n/a", "#num!", "#div/0!", "#value!"};
  const std::size_t body = cell.find_first_not_of("+-.,(");
  return body == cell.npos || is_digit(cell[body]) || parse_number(cell) ||
         find_word(cell.substr(body), kMissing) >= 0 || cell.substr(body).starts_with("pi/") ||
         cell.starts_with("\u2212") || equal_ignoring_case(cell, "#ref!");
}

// The last line is data, whatever stands above. Blanks beside a comma do not separate.
char detect_separator(std::string_view text, DecimalMark mark) {
  std::string last;
  bool has_comma = false;
  Lines lines(text);
  for (std::string_view line; lines.next(line);) {
    line = trim(line);
    if (line.size() == 5 && equal_ignoring_case(line.substr(0, 4), "sep=")) return line[4];
    if (line.starts_with('#') || line.find_first_not_of(",; \t\"") == line.npos) continue;
    last = outside_quotes(line);
    has_comma = has_comma || (looks_numeric(line.substr(0, 1)) && last.find(',') != last.npos);
  }
  const auto has = [&](const char* piece) { return last.find(piece) != last.npos; };
  if (has(";")) return ';';
  const bool padded_commas =
      has(", ") || has(" ,") || has(",\t") || has("\t,") || last.ends_with(',');
  if (has("\t") && !padded_commas) return '\t';
  if (has(" ") && !padded_commas) {
    const bool commas_may_part = mark != DecimalMark::kComma || has("\"");
    const bool commas_must_part = mark == DecimalMark::kPoint && has(",");
    return commas_must_part || (commas_may_part && has_blanks_inside_cells(text, last)) ? ',' : ' ';
  }
  return (has_comma || has(",")) && mark != DecimalMark::kComma ? ',' : ' ';
}

bool split_cells(std::string_view line, char separator, Words& cells) {
  const auto skip_blanks = [&] {
    while (!line.empty() && is_blank(line[0]) && (line[0] != separator || separator == ' ')) {
      line.remove_prefix(1);
    }
  };
  cells.clear();
  for (skip_blanks(); !line.empty(); skip_blanks()) {
    if (line[0] == '"') {
      const std::size_t end = closing_quote(line);
      if (end == line.npos) return false;
      cells.push_back(trim(line.substr(1, end - 1)));
      line.remove_prefix(end + 1);
      skip_blanks();
      if (separator == ' ' || line.empty()) continue;
      if (line[0] != separator) return false;
    } else {
      const std::size_t end = separator == ' ' ? line.find_first_of(" \t") : line.find(separator);
      cells.push_back(trim(line.substr(0, end)));
      if (end == line.npos) break;
      line.remove_prefix(end);
    }
    line.remove_prefix(1);
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return true;
}

Index count_cells(std::string_view line, char separator) {
  const std::string bare = outside_quotes(line);
  return 1 + std::count(bare.begin(), bare.end(), separator);
}

Vector parse_numbers(std::string_view line) {
  Words cells;
  if (!split_cells(line, line.find(',') != line.npos ? ',' : ' ', cells))
    throw std::invalid_argument("a quote is not closed");
  Vector numbers(cells.size());
  for (Index k = 0; k < numbers.size(); ++k) {
    const auto value = parse_number(cells[k]);
    if (!value || std::isinf(*value)) {
      throw std::invalid_argument(
          "column " + std::to_string(k + 1) + ": " +
          (value ? "expected a finite number" : explain_not_a_number(cells[k])));
    }
    numbers[k] = *value;
  }
  return numbers;
}

}  // namespace pipg::formats
