#include "yaml/arrays.hpp"

#include "tables/matrix_market.hpp"
#include "tables/triplets.hpp"
#include "text/input_limits.hpp"
#include "yaml/shape.hpp"

namespace pipg::formats {
namespace {

constexpr std::string_view kCommaAdvice =
    "; if a comma here is a decimal comma, write a decimal point instead";

constexpr std::string_view kFlatListMessage =
    "expected a list of rows, found a list of numbers; write [[1, 2]] for a row, "
    "[[1], [2]] for a column or {diag: [1, 2]} for a diagonal";

std::optional<bool> read_switch(const std::optional<Value>& value) {
  if (!value) return std::nullopt;
  return value->truth();
}

std::vector<std::string> read_columns(const std::optional<Value>& value) {
  if (!value) return {};
  if (value->is_scalar()) return {std::string(value->text())};
  if (!value->is_flat_list()) value->expected("a list of headings, or of indices from 0");
  return value->names();
}

// Calls `read` with the Matrix Market matrix or with the Table that {file: ...} names.
template <typename FromMarket, typename FromTable>
auto read_file(const Value& value, FromMarket from_market, FromTable from_table) {
  const Fields fields(value, file_keys());
  const Value name = fields.at("file");
  TableKeys keys{.has_header = read_switch(fields.find("header")),
                 .has_index = read_switch(fields.find("index")),
                 .columns = read_columns(fields.find("columns"))};
  if (const auto decimal = fields.find("decimal")) {
    keys.mark =
        decimal->choice({"point", "comma"}) == 0 ? DecimalMark::kPoint : DecimalMark::kComma;
  }
  std::string path(name.text());
  if (!path.starts_with('/')) path.insert(0, value.context().document.folder());
  if (path == "-") path = "./-";
  value.context().data_files.push_back(path);
  try {
    const Source source = read_source(path);
    if (!is_matrix_market(source) && !path.ends_with(".mtx"))
      return from_table(Table(source, keys, value.context().warnings));
    if (keys.columns.empty()) return from_market(read_matrix_market(source));
    throw FileError(path, 0, "expected CSV for `columns` to pick from, found Matrix Market");
  } catch (const FileError& error) {
    value.fail(error.what());
  }
}

void expect_size(const Value& value, Index found, Index size, bool hints_at_decimal_commas) {
  if (found == size) return;
  value.fail("expected " + std::to_string(size) + (size == 1 ? " entry" : " entries") + ", found " +
             std::to_string(found) + std::string(hints_at_decimal_commas ? kCommaAdvice : ""));
}

bool is_nested_once(const Value& list) {
  return list.size() > 0 && list.context().document.child(list.node(), 0).kind == Node::Kind::kList;
}

// MATLAB and NumPy write a vector as a matrix of one row or one column.
Vector read_list(const Value& list) {
  if (list.size() == 1 && is_nested_once(list) && !is_nested_once(list[0]))
    return read_list(list[0]);
  Vector entries(list.size());
  const bool is_column = is_nested_once(list);
  for (Index k = 0; k < entries.size(); ++k) {
    if (is_column && list[k].size() != 1) {
      list.fail(
          "expected a list of numbers, found a list of rows; values by stage are written "
          "{per_stage: [...]}");
    }
    entries[k] = is_column ? list[k].number_at(0) : list.number_at(k);
  }
  if (list.node().hints_at_decimal_commas) {
    list.warn("read as " + std::to_string(entries.size()) + " whole numbers" +
              std::string(kCommaAdvice));
  }
  return entries;
}

Vector read_by_name(const Value& map, const EntryNames& names) {
  const Index size = std::ssize(names.names);
  const bool needs_all = names.missing.size() == 0;
  Vector entries = needs_all ? Vector::Zero(size) : names.missing;
  std::vector<bool> is_given(size);
  for (const auto& [group, value] : members_by_name(map, names.names)) {
    entries.segment(group.first, group.size) = VectorValue(value).take(group.size);
    std::fill_n(is_given.begin() + group.first, group.size, true);
  }
  const Index lost = std::find(is_given.begin(), is_given.end(), false) - is_given.begin();
  if (needs_all && lost < size)
    map.fail("expected a value for " + quote(names.names[lost]) + " too");
  return entries;
}

SparseMatrix diagonal_matrix(const Vector& diagonal) {
  Triplets triplets;
  for (int i = 0; i < diagonal.size(); ++i) {
    if (diagonal[i] != 0) triplets.emplace_back(i, i, diagonal[i]);
  }
  return assemble(diagonal.size(), diagonal.size(), triplets);
}

}  // namespace

Words file_keys(const Words& others) {
  Words keys{"file", "columns", "decimal", "header", "index"};
  keys.insert(keys.end(), others.begin(), others.end());
  return keys;
}

void require_room(const Value& value, Index count) {
  if (value.context().numbers_written_out + count <= limits::kStageNumbers) return;
  value.fail("the problem is too large: the limit is " + std::to_string(limits::kStageNumbers) +
             " numbers in all stages");
}

void charge_numbers(const Value& value, Index count) {
  require_room(value, count);
  value.context().numbers_written_out += count;
}

VectorValue::VectorValue(const Value& value, const EntryNames& names) : value_(value) {
  if (value.is_scalar()) {
    const Matrix numbers = value.array();
    if (numbers.rows() > 1 && numbers.cols() > 1) {
      value.fail("expected a vector, found a " +
                 MatrixShape{numbers.rows(), numbers.cols()}.text() + " matrix");
    }
    entries_ = numbers.reshaped();
    if (numbers.size() == 1) every_entry_ = numbers(0, 0);
  } else if (is_by_name(value, names.names)) {
    entries_ = read_by_name(value, names);
  } else if (value.is_list()) {
    entries_ = read_list(value);
  } else if (value.is_map()) {
    const auto from_market = [](const SparseMatrix& matrix) -> TableNumbers {
      if (matrix.rows() == 1 || matrix.cols() == 1) return {Matrix(matrix)};
      throw FileError("Matrix Market", 0, "expected one row or one column, found a wider matrix");
    };
    unsettled_ = read_file(value, from_market, [&](const Table& table) {
      return table.vector_numbers(names.headings());
    });
    if (unsettled_->count_readings(fits_vector()) == 1) settle();
  } else {
    value.expected("a number, a list or {file: ...}");
  }
}

std::optional<Index> VectorValue::size() const {
  return every_entry_ || unsettled_ ? std::nullopt : std::optional(entries_.size());
}

std::optional<Index> VectorValue::settle(std::optional<Index> known) {
  if (!unsettled_) return size();
  entries_ =
      std::move(*unsettled_).settle(fits_vector(known), value_.context().warnings).reshaped();
  unsettled_.reset();
  return size();
}

Vector VectorValue::take(Index size) {
  if (every_entry_) return Vector::Constant(size, *every_entry_);
  settle(size);
  expect_size(value_, entries_.size(), size, value_.node().hints_at_decimal_commas);
  return std::move(entries_);
}

MatrixValue::MatrixValue(const Value& value, const std::vector<std::string>& names)
    : value_(value) {
  if (value.is_scalar()) {
    read_expression();
  } else if (is_by_name(value, names)) {
    read_diagonal(value, names);
  } else if (value.is_flat_list()) {
    flat_list_ = read_list(value);
  } else if (value.is_list()) {
    read_rows();
  } else if (!value.is_map()) {
    value.expected("a matrix");
  } else if (value.peek("file")) {
    read_file(
        value, [&](SparseMatrix matrix) { entries_.swap(matrix); },
        [&](const Table& table) { table_ = table.matrix_numbers(); });
    if (table_ && table_->count_readings(KnownShape{}) == 1) settle({});
  } else if (value.peek("diag")) {
    read_diagonal(Fields(value, {"diag"}).at("diag"), names);
  } else {
    read_entries(Fields(value, {"shape", "entries", "diag", "file"}));
  }
}

void MatrixValue::read_expression() {
  const Matrix numbers = value_.array();
  if (numbers.size() == 1) {
    identity_times_ = numbers(0, 0);
  } else if (numbers.cols() == 1) {
    flat_list_ = numbers;
  } else {
    entries_ = numbers.sparseView();
  }
}

void MatrixValue::read_diagonal(const Value& diagonal, const std::vector<std::string>& names) {
  hints_at_decimal_commas_ = diagonal.node().hints_at_decimal_commas;
  if (diagonal_.emplace(diagonal, EntryNames::for_maps(names, 0)).size()) {
    settle({});
  } else if (diagonal.is_scalar()) {
    identity_times_ = diagonal_->take(1)[0];
    diagonal_.reset();
  }
}

void MatrixValue::settle(const KnownShape& known) {
  if (flat_list_) orient_flat_list(known);
  if (table_) entries_ = std::move(*table_).settle(known, value_.context().warnings).sparseView();
  if (diagonal_) {
    const Index size = diagonal_->settle(first_known({known.rows, known.cols})).value_or(0);
    entries_ = diagonal_matrix(diagonal_->take(size));
  }
  flat_list_.reset();
  table_.reset();
  diagonal_.reset();
}

// MATLAB writes one row and one column alike, as does NumPy for an array of one dimension.
void MatrixValue::orient_flat_list(const KnownShape& known) {
  const Index size = flat_list_->size();
  const bool is_column = known(size, 1);
  const bool is_row = known(1, size);
  if (known.is_square || (is_column == is_row && size > 1)) {
    if (!value_.is_scalar()) value_.fail(kFlatListMessage);
    value_.fail("expected a matrix, found a vector of " + std::to_string(size) +
                "; write {diag: ...} for a diagonal");
  }
  const Matrix shaped = flat_list_->reshaped(is_column ? size : 1, is_column ? 1 : size);
  entries_ = shaped.sparseView();
}

void MatrixValue::read_rows() {
  Triplets triplets;
  Index width = 0;
  for (Index i = 0; i < value_.size(); ++i) {
    const Value row = value_[i];
    if (row.is_scalar()) {
      row.number();
      value_.fail(kFlatListMessage);
    }
    for (Index j = 0; j < row.size(); ++j) {
      const double entry = row.number_at(j);
      if (entry != 0) triplets.emplace_back(i, j, entry);
    }
    if (i == 0) width = row.size();
    hints_at_decimal_commas_ = hints_at_decimal_commas_ || row.node().hints_at_decimal_commas;
    expect_size(row, row.size(), width, hints_at_decimal_commas_);
  }
  entries_ = assemble(value_.size(), width, triplets);
}

void MatrixValue::read_entries(const Fields& fields) {
  const Value shape = fields.at("shape");
  if (shape.size() != 2) shape.expected("[rows, columns]");
  const Index rows = shape[0].integer(0, limits::kDimension);
  const Index cols = shape[1].integer(0, limits::kDimension);
  const Value list = fields.at("entries");
  const bool is_single = list.is_flat_list();
  Triplets triplets;
  triplets.reserve(list.size());
  for (Index k = 0; k < (is_single ? 1 : list.size()); ++k) {
    const Value entry = is_single ? list : list[k];
    if (!entry.is_list() || entry.size() != 3) entry.expected("[row, column, value]");
    const auto index = [&](Index position, Index count) {
      const double value = entry.number_at(position);
      const bool fits =
          value >= 0 && value < static_cast<double>(count) && value == std::floor(value);
      return fits ? static_cast<Index>(value) : entry[position].integer(0, count - 1);
    };
    const Index i = index(0, rows);
    const Index j = index(1, cols);
    triplets.emplace_back(i, j, entry.number_at(2));
  }
  assemble(rows, cols, triplets).swap(entries_);
  if (entries_.nonZeros() == std::ssize(triplets) || !value_.context().records_formulas) return;
  // Entries in one place add up, which placeholders cannot.
  for (auto& each : triplets)
    each = {each.row(), each.col(), value_.context().recorder.fix(each.value())};
  assemble(rows, cols, triplets).swap(entries_);
}

std::optional<Index> MatrixValue::rows() const {
  if (table_ && !table_->header_doubt) return table_->values.rows();
  if (identity_times_ || flat_list_ || diagonal_ || table_) return std::nullopt;
  return entries_.rows();
}

std::optional<Index> MatrixValue::cols() const {
  if (table_ && !table_->index_doubt) return table_->values.cols();
  if (entries_.rows() + entries_.cols() == 0) return std::nullopt;
  return entries_.cols();
}

SparseMatrix MatrixValue::take_sparse(Index rows, Index cols) {
  settle({rows, cols, rows == cols});
  if (identity_times_) {
    if (rows == cols) return diagonal_matrix(Vector::Constant(rows, *identity_times_));
    if (*identity_times_ == 0) return {rows, cols};
    value_.expected("a " + std::to_string(rows) + " x " + std::to_string(cols) +
                    " matrix (one number means a multiple of the identity)");
  }
  if (rows == 0 && entries_.rows() == 0) return {0, cols};
  if (const auto fault = shape_fault({entries_.rows(), entries_.cols()}, {rows, cols}))
    value_.fail(*fault + std::string(hints_at_decimal_commas_ ? kCommaAdvice : ""));
  SparseMatrix taken;
  taken.swap(entries_);
  return taken;
}

Matrix MatrixValue::take_dense(Index rows, Index cols) {
  if (const Index size = std::max(rows, cols); size < 1 || size > limits::kStageDimension) {
    value_.fail("expected a whole number from 1 to " + std::to_string(limits::kStageDimension) +
                ", found " + std::to_string(size));
  }
  charge_numbers(value_, rows * cols);
  return take_sparse(rows, cols);
}

Matrix MatrixValue::take_data(Index rows, Index cols) {
  charge_numbers(value_, rows * cols);
  return take_sparse(rows, cols);
}

Matrix read_series(const Value& value, const std::vector<std::string>& names,
                   Table::Samples samples, Index width) {
  const auto from_market = [&](const SparseMatrix& matrix) -> Matrix {
    charge_numbers(value, matrix.rows() * matrix.cols());
    return matrix;
  };
  return read_file(value, from_market,
                   [&](const Table& table) { return table.series(names, samples, width); });
}

}  // namespace pipg::formats
