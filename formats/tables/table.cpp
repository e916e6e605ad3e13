#include "tables/table.hpp"

#include <numeric>

#include "text/number.hpp"

namespace pipg::formats {
namespace {

constexpr std::string_view kDecimalAdvice =
    "; if the commas are decimal commas, add decimal: comma beside file:";

// Such as 1,234: a thousand and more in one country, and about one in another.
bool may_group_thousands(std::string_view cell) {
  cell.remove_prefix(std::min(cell.find_first_not_of("+-"), cell.size()));
  const std::size_t comma = cell.find(',');
  return comma >= 1 && comma <= 3 && cell.size() == comma + 4 && cell[0] != '0' &&
         is_digit(cell[comma + 2]) && is_digit(cell[comma + 1]);
}

}  // namespace

Table::Table(const Source& source, const TableKeys& keys, Warnings& warnings)
    : source_(source), warnings_(warnings), keys_(keys), mark_(keys.mark) {
  const char separator = detect_separator(source.text, mark_);
  read_rows(separator);
  separate_headings();
  choose_decimal_mark(separator);
  const auto is_narrower = [&](const Row& row) { return row.cells < header_.cells; };
  if (keys_.columns.empty() && header_.line + 1 == rows_[0].line &&
      std::all_of(rows_.begin(), rows_.end(), is_narrower)) {
    warnings.push_back(at_line(source_.name, header_.line,
                               "this header has " + std::to_string(header_.cells) +
                                   " cells but the row below has " +
                                   std::to_string(rows_[0].cells) + "; is a column missing?"));
  }
}

void Table::fail(const Row& row, Index col, const std::string& reason) const {
  throw FileError(source_.name, row.line, "column " + std::to_string(col + 1) + ": " + reason);
}

void Table::read_rows(char separator) {
  Words cells;
  Lines lines(source_.text);
  for (std::string_view line; lines.next(line);) {
    const std::string_view bare = trim(line);
    const bool is_comment =
        bare.starts_with('#') && !looks_numeric(bare.substr(0, bare.find(separator)));
    if (is_comment && rows_.empty() && split_cells(bare.substr(1), separator, cells)) {
      headings_ = {{lines.number(), 0, std::ssize(cells)}};
      cells_ = cells;
    }
    if (is_comment || bare.starts_with('%') || bare.starts_with("sep=")) continue;
    const bool is_sound = split_cells(line, separator, cells);
    const bool is_full = separator == ' ' || (!line.empty() && is_digit(line.back()));
    const Row row{lines.number(), std::ssize(cells_), std::ssize(cells),
                  is_full ? std::ssize(cells) : count_cells(line, separator)};
    if (!is_sound) fail(row, row.cells, "expected a cell in matching quotes");
    if (cells.empty()) continue;
    rows_.push_back(row);
    cells_.insert(cells_.end(), cells.begin(), cells.end());
  }
}

Index Table::count_numeric(const Row& row) const {
  const auto cells = cells_of(row);
  return std::count_if(cells.begin(), cells.end(), looks_numeric);
}

// A first row of data with a slip in it must be an error, never taken for a heading.
bool Table::is_heading(const Row& row, Index data_width) const {
  const bool starts_with_text = !cell(row, 0).empty() && !looks_numeric(cell(row, 0));
  return count_numeric(row) == 0 || (starts_with_text && row.cells != data_width);
}

// A row with a label and an empty note at its end looks like a title, but for its place.
std::vector<Table::Row>::iterator Table::first_data_row() {
  auto first = rows_.begin();
  while (first != rows_.end() && is_heading(*first, rows_.back().cells)) ++first;
  auto earliest = first;
  while (earliest != rows_.begin() && count_numeric(earliest[-1]) > 0 &&
         earliest[-1].written_cells == rows_.back().written_cells)
    --earliest;
  const bool is_below_header =
      earliest != rows_.begin() && earliest[-1].cells >= rows_.back().cells;
  return is_below_header || !keys_.columns.empty() ? earliest : first;
}

void Table::separate_headings() {
  const auto first = first_data_row();
  if (first != rows_.begin()) header_ = first[-1];
  headings_.insert(headings_.end(), rows_.begin(), first);
  rows_.erase(rows_.begin(), first);
  if (!rows_.empty() && header_.cells < rows_[0].cells) {
    const bool is_numbered = counts_columns(rows_[0], 0);
    // pandas numbers the columns, and leaves the corner above the row labels empty.
    const bool has_corner = cell(rows_[0], 0).empty() && counts_columns(rows_[0], 1);
    if (keys_.has_header ? *keys_.has_header && (header_.cells == 0 || is_numbered || has_corner)
                         : has_corner && has_row_labels()) {
      header_ = rows_[0];
      rows_.erase(rows_.begin());
    }
  }
  if (rows_.empty())
    throw FileError(source_.name, header_.line, "expected rows of numbers, found none");
}

bool Table::counts_columns(const Row& row, Index first_col) const {
  for (Index col = first_col; col < row.cells; ++col) {
    if (cell(row, col) != std::to_string(col - first_col)) return false;
  }
  return true;
}

bool Table::counts_rows(Index first_number) const {
  return std::all_of(rows_.begin(), rows_.end(), [&](const Row& row) {
    return cell(row, 0) == std::to_string(first_number++);
  });
}

// Whether the cells below the first row's first are words or rising numbers, unlike most data.
bool Table::has_row_labels() const {
  double last = -kInfinity;
  for (const Row& row : std::span(rows_).subspan(1)) {
    const auto label = parse_number(cell(row, 0));
    if (cell(row, 0).empty() || (label && *label <= last)) return false;
    last = label.value_or(last);
  }
  return rows_.size() > 2 || (rows_.size() == 2 && (last == 0 || last == -kInfinity));
}

void Table::choose_decimal_mark(char separator) {
  const Row* doubtful = nullptr;
  Index doubtful_col = 0;
  bool has_point = false;
  bool has_sure_comma = false;
  bool at_most_pairs = true;
  for (const Row& row : rows_) {
    at_most_pairs = at_most_pairs && row.cells <= 2;
    for (Index col = 0; col < row.cells; ++col) {
      const std::string_view text = cell(row, col);
      const bool tells_more =
          text.find(',') != text.npos || (!has_point && text.find('.') != text.npos);
      if (!tells_more || !is_numeral(text)) continue;
      has_point = has_point || text.find('.') != text.npos;
      if (text.find(',') == text.npos) continue;
      has_sure_comma = has_sure_comma || separator == ';' || !may_group_thousands(text);
      doubtful = &row;
      doubtful_col = col;
    }
  }
  if (mark_ != DecimalMark::kDetect) return;
  may_hide_decimal_commas_ = separator == ',' && !has_point && at_most_pairs;
  mark_ = doubtful != nullptr ? DecimalMark::kComma : DecimalMark::kPoint;
  if (doubtful == nullptr) return;
  if (separator == ' ' && header_.cells < doubtful->cells && count_numeric(*doubtful) == 1 &&
      doubtful_col > 0) {
    warnings_.push_back(
        at_line(source_.name, doubtful->line,
                quote(cell(*doubtful, doubtful_col)) +
                    " is read as one number; if its comma parts two cells, add a header"));
  }
  if (has_sure_comma && !has_point) return;
  fail(*doubtful, doubtful_col,
       quote(cell(*doubtful, doubtful_col)) +
           " may hold a decimal comma or a thousands separator; save the file with one kind of "
           "decimal mark and no thousands separators" +
           std::string(has_point ? "" : kDecimalAdvice));
}

// pandas and R leave the heading of their column of row labels empty.
Index Table::index_columns() const {
  const Index width = rows_[0].cells;
  const bool has_corner = header_.cells == width && cell(header_, 0).empty();
  return width > 1 && keys_.has_index.value_or(has_corner) ? 1 : 0;
}

std::string Table::doubt(std::string_view what, const std::string& key) const {
  const std::string remedy = keys_.can_be_given
                                 ? "add " + key + ": true or " + key + ": false beside file:"
                                 : "put a header of names above the numbers, or write them as 0.0";
  return at_line(source_.name, rows_[0].line, std::string(what) + "; to settle it, " + remedy);
}

std::optional<std::string> Table::doubt_of_header() const {
  const Row& first = rows_[0];
  if (keys_.has_header || header_.cells >= first.cells || rows_.size() < 2 ||
      !counts_columns(first, 0))
    return std::nullopt;
  // Many a column starts with 0. It stands out only if no other number is written as a whole one.
  const auto is_whole = [&](const Row& row) {
    return cell(row, 0).find_first_of(".,eE") == std::string_view::npos;
  };
  if (first.cells == 1 && std::any_of(rows_.begin() + 1, rows_.end(), is_whole)) return "";
  return doubt("this row is read as data, but looks like a header of column numbers", "header");
}

std::optional<std::string> Table::doubt_of_index() const {
  if (keys_.has_index || index_columns() > 0 || rows_.size() < 2 || rows_[0].cells < 2)
    return std::nullopt;
  if (may_hide_decimal_commas_ && header_.cells < 2) return std::nullopt;
  const bool counts_from_one = counts_rows(1);
  if (!counts_from_one && !counts_rows(0)) return std::nullopt;
  if (counts_from_one && rows_.size() < 3) return "";
  return doubt("the first column is read as data, but looks like an index of row numbers", "index");
}

std::string_view Table::cell(const Row& row, Index col) const {
  return col < row.cells ? cells_[row.first_cell + col] : std::string_view();
}

double Table::number(const Row& row, Index col) const {
  const std::string_view text = cell(row, col);
  if (text.empty()) {
    const bool is_corner =
        &row == rows_.data() && col == 0 && header_.cells == 0 && keys_.can_be_given;
    fail(row, col,
         std::string("expected a number, found an empty cell") +
             (is_corner ? "; if this row is a header, add header: true beside file:" : ""));
  }
  std::optional<double> value;
  if (mark_ != DecimalMark::kComma) {
    value = parse_number(text);
  } else if (text.find('.') == text.npos) {
    std::string dotted(text);
    std::replace(dotted.begin(), dotted.end(), ',', '.');
    value = parse_number(dotted);
  }
  if (value) return *value;
  if (keys_.can_be_given && keys_.columns.empty() && rows_[0].cells > 1 && holds_labels(col))
    fail(row, col,
         "expected a number, found " + quote(text) +
             "; columns: beside file: picks the columns to read");
  fail(row, col, explain_not_a_number(text));
}

Matrix Table::numbers(std::span<const Row> rows, const std::vector<Index>& columns) const {
  for (const Row& row : rows) {  // Before any memory is taken for a ragged file.
    for (const Index col : columns) {
      if (col >= row.cells) number(row, col);
    }
  }
  Matrix values(rows.size(), columns.size());
  for (Index i = 0; i < values.rows(); ++i) {
    for (Index j = 0; j < values.cols(); ++j) values(i, j) = number(rows[i], columns[j]);
  }
  return values;
}

void Table::require_even_rows() const {
  const Index width = rows_[0].cells;
  for (const Row& row : rows_) {
    if (row.cells == width) continue;
    fail(row, std::min(row.cells, width),
         "expected " + std::to_string(width) + " cells as in line " +
             std::to_string(rows_[0].line) + ", found " + std::to_string(row.cells) +
             std::string(may_hide_decimal_commas_ ? kDecimalAdvice : ""));
  }
}

// Cells at the end may be empty, but a row with fewer separators has lost one somewhere.
void Table::require_cells_of(const Row& header) const {
  const bool may_be_short = is_trajectory();
  for (const Row& row : rows_) {
    const bool has_room =
        row.cells <= header.cells || (&header == rows_.data() && row.cells <= header.written_cells);
    const bool is_whole = row.cells == header.cells || row.written_cells == header.written_cells;
    if (has_room && (is_whole || may_be_short)) continue;
    fail(row, std::min(row.cells, header.cells),
         "expected " + std::to_string(header.cells) + " cells as in " +
             (&header == rows_.data() ? "line " + std::to_string(header.line) : "the header") +
             ", found " + std::to_string(row.cells));
  }
}

TableNumbers Table::matrix_numbers() const {
  if (!keys_.columns.empty()) return {numbers(rows_, picked_columns()), doubt_of_header()};
  require_even_rows();
  const Index labels = index_columns();
  std::vector<Index> columns(rows_[0].cells - labels);
  std::iota(columns.begin(), columns.end(), labels);
  return {numbers(rows_, columns), doubt_of_header(), doubt_of_index()};
}

TableNumbers Table::vector_numbers(const std::vector<std::string>& names) const {
  const bool is_picked = !keys_.columns.empty();
  if (!is_picked && starts_with_headings("name", "value")) return {numbers(rows_, {1})};
  TableNumbers found = matrix_numbers();
  const Matrix& values = found.values;
  const Row& header = naming_row(names);
  if (!is_picked && values.rows() == 1 && values.cols() == std::ssize(names) &&
      header.cells == rows_[0].cells) {
    const std::vector<Index> columns = match(header, names).columns;
    if (*std::min_element(columns.begin(), columns.end()) >= 0) return {numbers(rows_, columns)};
  }
  if (may_hide_decimal_commas_ && values.cols() == 2) found.header_doubt.reset();
  if (found.count_readings(fits_vector()) == 1 || values.cols() == 1) return found;
  fail(rows_[0], 1,
       "expected a vector in one row or one column, found " + std::to_string(values.rows()) +
           " x " + std::to_string(values.cols()) +
           std::string(may_hide_decimal_commas_
                           ? kDecimalAdvice
                           : "; a vector for each stage is {per_stage: {file: ...}}"));
}

Matrix Table::series_in_order(std::optional<Index> width) const {
  const std::vector<Index> columns = columns_beside_labels();
  const bool has_labels = std::ssize(columns) < widest_row() - index_columns();
  const bool may_be_count = doubt_of_index().has_value();
  if (has_labels && std::ssize(columns) == width && !may_be_count) {
    require_cells_of(header_.cells >= rows_[0].cells ? header_ : rows_[0]);
    return numbers(rows_, columns);
  }
  TableNumbers found = matrix_numbers();
  if (may_hide_decimal_commas_ && width == 1 && found.values.cols() == 2 && !found.index_doubt) {
    fail(rows_[0], 1,
         "expected one column, found two" + std::string(kDecimalAdvice) +
             (counts_rows(0) ? " or, if the first numbers the rows, index: true" : ""));
  }
  return std::move(found).settle(KnownShape{.cols = width}, warnings_);
}

Matrix Table::series(const std::vector<std::string>& names, Samples samples,
                     std::optional<Index> width) const {
  const bool is_picked = !keys_.columns.empty();
  const std::vector<Index> columns = is_picked ? picked_columns() : named_columns(names);
  if (columns.empty()) return series_in_order(names.empty() ? width : std::ssize(names));
  if (!is_picked) require_cells_of(naming_row(names));
  if (const auto doubt = doubt_of_header(); is_picked && doubt && !doubt->empty())
    warnings_.push_back(*doubt);
  std::span<const Row> rows = rows_;
  if (is_trajectory() && rows.size() > 1) {
    if (samples == Samples::kAfterFirst && number(rows[0], 0) == 0) rows = rows.subspan(1);
    if (samples == Samples::kBeforeLast && cell(rows.back(), columns[0]).empty()) {
      rows = rows.first(rows.size() - 1);
    }
  }
  return numbers(rows, columns);
}

}  // namespace pipg::formats
