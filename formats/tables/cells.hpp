// The cells in a line of CSV.
#pragma once

#include "pipg/matrix.hpp"
#include "text/words.hpp"

namespace pipg::formats {

enum class DecimalMark { kDetect, kPoint, kComma };

/// Whether a cell is meant as a number, even a faulty or a missing one, and so is no heading.
bool looks_numeric(std::string_view cell);

/// For the lines of a whole file.
char detect_separator(std::string_view text, DecimalMark mark);

/// Reads a line of finite numbers between commas or blanks. Throws std::invalid_argument.
Vector parse_numbers(std::string_view line);

/// Splits one line. Quotes and outer blanks are removed. With a space as the separator, any run of
/// blanks separates. Returns false if a quote is left open or has text after it.
bool split_cells(std::string_view line, char separator, Words& cells);

}  // namespace pipg::formats
