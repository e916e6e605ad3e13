// Which of a table's columns are wanted.
#include <algorithm>

#include "tables/table.hpp"
#include "text/number.hpp"

namespace pipg::formats {
namespace {

bool is_index(const std::string& key) {
  return !key.empty() && std::all_of(key.begin(), key.end(), is_digit);
}

bool is_word(std::string_view cell) {
  return !looks_numeric(cell) && std::none_of(cell.begin(), cell.end(), is_digit);
}

}  // namespace

HeadingMatch Table::match(const Row& header, const std::vector<std::string>& names) const {
  return match_headings(cells_of(header), names);
}

bool Table::starts_with_headings(const std::string& first, const std::string& second) const {
  const Row start{header_.line, header_.first_cell, std::min<Index>(header_.cells, 2)};
  return match(start, {first, second}).columns == std::vector<Index>{0, 1};
}

// NumPy writes its header as a comment, and a spreadsheet may have a row of units below it.
const Table::Row& Table::naming_row(const std::vector<std::string>& names) const {
  const auto has_every_name = [&](const Row& row) {
    const std::vector<Index> columns = match(row, names).columns;
    return std::all_of(columns.begin(), columns.end(), [](Index col) { return col >= 0; });
  };
  if (has_every_name(header_)) return header_;
  const auto found = std::find_if(headings_.rbegin(), headings_.rend(), [&](const Row& row) {
    return row.cells == rows_[0].cells && has_every_name(row);
  });
  return found == headings_.rend() ? header_ : *found;
}

// In a trajectory, a state may share its name with a column that this program adds on either side.
HeadingMatch Table::match_variables(const Row& header,
                                    const std::vector<std::string>& names) const {
  HeadingMatch found = match(header, names);
  if (!is_trajectory()) return found;
  const auto cells = cells_of(header);
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (found.columns[k] != HeadingMatch::kAmbiguous || cells.size() < 2) continue;
    const auto first = std::find(cells.begin() + 2, cells.end(), names[k]);
    if (first != cells.end()) found.columns[k] = first - cells.begin();
  }
  return found;
}

// Empty if the columns are to be taken in order.
std::vector<Index> Table::named_columns(const std::vector<std::string>& names) const {
  const auto [columns, has_exact] = match_variables(naming_row(names), names);
  const auto lost = std::find_if(columns.begin(), columns.end(), [](Index col) { return col < 0; });
  if (lost == columns.end()) return columns;
  // Other headings are free text, unless one that is like a name stands in another name's place.
  const Index skipped = std::max<Index>(header_.cells - std::ssize(names), 0);
  const bool are_default = names[0] == "x0" || names[0] == "u0";  // X1,X2 then counts from 1.
  bool is_in_order = !is_trajectory() && !has_exact;
  for (Index k = 0; k < std::ssize(columns) && !are_default; ++k)
    is_in_order = is_in_order && (columns[k] < 0 || columns[k] == k + skipped);
  if (is_in_order) return {};
  throw FileError(
      source_.name, header_.line,
      std::string("expected ") + (*lost == HeadingMatch::kMissing ? "a" : "just one") +
          " column named " + quote(names[lost - columns.begin()]) + " in the header" +
          (keys_.can_be_given ? "; columns: beside file: picks others, by heading or by index"
                              : ""));
}

Index Table::picked_column(const std::string& key, const Row& header) const {
  const Index named = match(header, {key}).columns[0];
  if (is_index(key)) {
    const Index width = std::max(header.cells, rows_[0].cells);
    const Index col = parse_integer(key).value_or(width);
    if (col >= width) {
      throw FileError(
          source_.name, rows_[0].line,
          "columns: expected an index from 0 to " + std::to_string(width - 1) + ", found " + key);
    }
    if (named >= 0 && named != col) {
      warnings_.push_back(at_line(source_.name, header.line,
                                  "columns: " + key +
                                      " is read as an index; the column with that "
                                      "heading has the index " +
                                      std::to_string(named)));
    }
    return col;
  }
  if (named >= 0) return named;
  std::string advice = suggest(key, cells_of(header));
  if (named == HeadingMatch::kAmbiguous) advice = "there are several, so give its index from 0";
  if (header.cells == 0) advice = "the file has no header, so give its index from 0";
  throw FileError(source_.name, header.line,
                  "columns: expected one column named " + quote(key) + "; " + advice);
}

std::vector<Index> Table::picked_columns() const {
  std::vector<std::string> names = keys_.columns;
  std::erase_if(names, is_index);
  const Row& header = naming_row(names);
  std::vector<Index> columns;
  columns.reserve(keys_.columns.size());
  for (const std::string& key : keys_.columns) columns.push_back(picked_column(key, header));
  const bool has_header = !names.empty() || header.cells >= rows_[0].cells;
  require_cells_of(has_header ? header : rows_[0]);
  return columns;
}

Index Table::widest_row() const {
  Index width = 0;
  for (const Row& row : rows_) width = std::max(width, row.cells);
  return width;
}

// Time stamps, or words under a heading. Anything else may be numbers with a fault.
bool Table::holds_labels(Index col) const {
  const bool has_heading = col < header_.cells && header_.cells >= rows_[0].cells;
  bool has_label = false;
  for (const Row& row : rows_) {
    const std::string_view text = cell(row, col);
    if (!is_time_stamp(text) && !(has_heading && is_word(text))) return false;
    has_label = has_label || !text.empty();
  }
  return has_label;
}

std::vector<Index> Table::columns_beside_labels() const {
  const Index width = widest_row();
  std::vector<Index> columns;
  for (Index col = index_columns(); col < width; ++col) {
    if (!holds_labels(col)) columns.push_back(col);
  }
  return columns;
}

}  // namespace pipg::formats
