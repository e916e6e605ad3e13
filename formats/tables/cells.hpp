// The cells in a line of CSV.
#pragma once

#include "pipg/matrix.hpp"
#include "text/words.hpp"

namespace pipg::formats {

enum class DecimalMark { kDetect, kPoint, kComma };

/// Whether a cell is meant as a number, even a faulty or a missing one, and so is no heading.
bool looks_numeric(std::string_view cell);

/// Whether it is a number with either decimal mark, or with commas between its thousands.
bool is_numeral(std::string_view cell);

/// A date, a time of day or both, such as 2026-01-05 00:15:00+01:00 or 1/5/2026 3:00 PM.
bool is_time_stamp(std::string_view cell);

/// For the lines of a whole file.
char detect_separator(std::string_view text, DecimalMark mark);

/// Reads a line of finite numbers between commas or blanks. Throws std::invalid_argument.
Vector parse_numbers(std::string_view line);

/// Splits one line. Quotes and outer blanks are removed. With a space as the separator, any run of
/// blanks separates. Returns false if a quote is left open or has text after it.
bool split_cells(std::string_view line, char separator, Words& cells);

/// With the empty ones at the end, which split_cells drops.
Index count_cells(std::string_view line, char separator);

}  // namespace pipg::formats
