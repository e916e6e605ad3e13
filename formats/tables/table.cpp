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
  if (header_.cells > rows_[0].cells && header_.line + 1 == rows_[0].line) {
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
    const Row row{lines.number(), std::ssize(cells_), std::ssize(cells)};
    if (!is_sound) fail(row, row.cells, "expected a cell in matching quotes");
    if (cells.empty()) continue;
    rows_.push_back(row);
    cells_.insert(cells_.end(), cells.begin(), cells.end());
  }
}

// A first row of data with a slip in it must be an error, never taken for a heading.
bool Table::is_heading(const Row& row, Index data_width) const {
  Index numeric = 0;
  for (Index col = 0; col < row.cells; ++col) numeric += looks_numeric(cell(row, col)) ? 1 : 0;
  const bool starts_with_text = !cell(row, 0).empty() && !looks_numeric(cell(row, 0));
  return numeric == 0 || (starts_with_text && row.cells != data_width);
}

void Table::separate_headings() {
  auto first = rows_.begin();
  while (first != rows_.end() && is_heading(*first, rows_.back().cells)) header_ = *first++;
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
      if (!looks_numeric(text)) continue;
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
  if (doubtful == nullptr || (has_sure_comma && !has_point)) return;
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
  if (!value) fail(row, col, explain_not_a_number(text));
  return *value;
}

HeadingMatch Table::match(const Row& header, const std::vector<std::string>& names) const {
  return match_headings(std::span(cells_).subspan(header.first_cell, header.cells), names);
}

bool Table::starts_with_headings(const std::string& first, const std::string& second) const {
  return match(header_, {first, second}).columns == std::vector<Index>{0, 1};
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

// Empty if the columns are to be taken in order.
std::vector<Index> Table::named_columns(const std::vector<std::string>& names,
                                        bool are_required) const {
  const auto [columns, has_exact] = match(naming_row(names), names);
  const auto lost = std::find_if(columns.begin(), columns.end(), [](Index col) { return col < 0; });
  if (lost == columns.end()) return columns;
  // Other headings are free text, unless one that is like a name stands in another name's place.
  const Index skipped = std::max<Index>(header_.cells - std::ssize(names), 0);
  const bool are_default = names[0] == "x0" || names[0] == "u0";  // X1,X2 then counts from 1.
  bool is_in_order = !are_required && !has_exact;
  for (Index k = 0; k < std::ssize(columns) && !are_default; ++k)
    is_in_order = is_in_order && (columns[k] < 0 || columns[k] == k + skipped);
  if (is_in_order) return {};
  throw FileError(source_.name, header_.line,
                  std::string("expected ") + (*lost == HeadingMatch::kMissing ? "a" : "just one") +
                      " column named " + quote(names[lost - columns.begin()]) + " in the header");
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

TableNumbers Table::matrix_numbers() const {
  const Index width = rows_[0].cells;
  for (const Row& row : rows_) {
    if (row.cells == width) continue;
    fail(row, std::min(row.cells, width),
         "expected " + std::to_string(width) + " cells as in line " +
             std::to_string(rows_[0].line) + ", found " + std::to_string(row.cells) +
             std::string(may_hide_decimal_commas_ ? kDecimalAdvice : ""));
  }
  const Index labels = index_columns();
  std::vector<Index> columns(width - labels);
  std::iota(columns.begin(), columns.end(), labels);
  return {numbers(rows_, columns), doubt_of_header(), doubt_of_index()};
}

TableNumbers Table::vector_numbers(const std::vector<std::string>& names) const {
  if (starts_with_headings("name", "value")) return {numbers(rows_, {1})};
  TableNumbers found = matrix_numbers();
  const Matrix& values = found.values;
  const Row& header = naming_row(names);
  if (values.rows() == 1 && values.cols() == std::ssize(names) && header.cells == rows_[0].cells) {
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

Matrix Table::series(const std::vector<std::string>& names, Samples samples,
                     std::optional<Index> width) const {
  const bool is_trajectory = starts_with_headings("step", "time");
  const std::vector<Index> columns = named_columns(names, is_trajectory);
  if (columns.empty()) {
    if (!names.empty()) width = std::ssize(names);
    TableNumbers found = matrix_numbers();
    if (may_hide_decimal_commas_ && width == 1 && found.values.cols() == 2 && !found.index_doubt) {
      fail(rows_[0], 1,
           "expected one column, found two" + std::string(kDecimalAdvice) +
               (counts_rows(0) ? " or, if the first numbers the rows, index: true" : ""));
    }
    return std::move(found).settle(KnownShape{.cols = width}, warnings_);
  }
  const Index headings = naming_row(names).cells;
  for (const Row& row : rows_) {
    if (row.cells > headings || (row.cells < headings && !is_trajectory)) {
      fail(row, std::min(row.cells, headings),
           "expected " + std::to_string(headings) + " cells as in the header, found " +
               std::to_string(row.cells));
    }
  }
  std::span<const Row> rows = rows_;
  if (is_trajectory && rows.size() > 1) {
    if (samples == Samples::kAfterFirst && number(rows[0], 0) == 0) rows = rows.subspan(1);
    if (samples == Samples::kBeforeLast && cell(rows.back(), columns[0]).empty()) {
      rows = rows.first(rows.size() - 1);
    }
  }
  return numbers(rows, columns);
}

}  // namespace pipg::formats
