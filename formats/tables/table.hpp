#pragma once

#include <optional>

#include "tables/cells.hpp"
#include "tables/headings.hpp"
#include "tables/table_numbers.hpp"
#include "text/source.hpp"
#include "text/words.hpp"

namespace pipg::formats {

/// What the keys beside `file:` say. What they leave open is detected.
struct TableKeys {
  DecimalMark mark = DecimalMark::kDetect;
  std::optional<bool> has_header{};
  std::optional<bool> has_index{};
  std::vector<std::string> columns{};  ///< Headings, or indices from 0.
  bool can_be_given = true;            ///< False for a file that is named on the command line.
};

/// A CSV file as spreadsheets and numerical programs write it. Methods throw FileError.
class Table {
 public:
  /// The source and the warnings must outlive the table.
  Table(const Source& source, const TableKeys& keys, Warnings& warnings);
  Table(const Source& source, DecimalMark mark, Warnings& warnings)
      : Table(source, {.mark = mark, .can_be_given = false}, warnings) {}

  /// These two leave open what only the size can settle.
  TableNumbers matrix_numbers() const;
  /// From one row, one column, or the `value` column of a solution. A row is ordered by `names`
  /// if the header has them all.
  TableNumbers vector_numbers(const std::vector<std::string>& names = {}) const;

  Vector vector() const { return vector_numbers().settle(fits_vector(), warnings_).reshaped(); }

  /// Which rows of a trajectory that this program wrote are wanted.
  enum class Samples { kAfterFirst, kBeforeLast };
  /// One vector a row. Unless the keys pick the columns, `names` do if the header has them all.
  /// Without names, `width` may say how many there are.
  Matrix series(const std::vector<std::string>& names, Samples samples,
                std::optional<Index> width = std::nullopt) const;
  /// The columns of a series that are no labels.
  Index series_width() const { return std::ssize(columns_beside_labels()); }

 private:
  struct Row {
    Index line;
    Index first_cell;
    Index cells;
    Index written_cells = 0;  ///< With the empty ones at its end.
  };

  void read_rows(char separator);
  bool is_heading(const Row& row, Index data_width) const;
  Index count_numeric(const Row& row) const;
  std::vector<Row>::iterator first_data_row();
  void separate_headings();
  void choose_decimal_mark(char separator);
  bool counts_columns(const Row& row, Index first_col) const;
  bool counts_rows(Index first_number) const;
  bool has_row_labels() const;
  Index index_columns() const;
  std::optional<std::string> doubt_of_header() const;
  std::optional<std::string> doubt_of_index() const;
  std::string doubt(std::string_view what, const std::string& key) const;
  std::span<const std::string_view> cells_of(const Row& row) const {
    return std::span(cells_).subspan(row.first_cell, row.cells);
  }
  std::string_view cell(const Row& row, Index col) const;
  double number(const Row& row, Index col) const;
  void require_even_rows() const;
  void require_cells_of(const Row& header) const;
  Matrix series_in_order(std::optional<Index> width) const;
  Matrix numbers(std::span<const Row> rows, const std::vector<Index>& columns) const;
  [[noreturn]] void fail(const Row& row, Index col, const std::string& reason) const;

  // Which columns are wanted; in table_columns.cpp.
  HeadingMatch match(const Row& header, const std::vector<std::string>& names) const;
  bool starts_with_headings(const std::string& first, const std::string& second) const;
  bool is_trajectory() const { return starts_with_headings("step", "time"); }
  const Row& naming_row(const std::vector<std::string>& names) const;
  HeadingMatch match_variables(const Row& header, const std::vector<std::string>& names) const;
  std::vector<Index> named_columns(const std::vector<std::string>& names) const;
  Index picked_column(const std::string& key, const Row& header) const;
  std::vector<Index> picked_columns() const;
  Index widest_row() const;
  bool holds_labels(Index col) const;
  std::vector<Index> columns_beside_labels() const;

  const Source& source_;
  Warnings& warnings_;
  TableKeys keys_;
  DecimalMark mark_;
  Words cells_;
  std::vector<Row> rows_;
  Row header_{};
  /// All that may name the columns: the last comment above all rows, the titles and the header.
  std::vector<Row> headings_;
  bool may_hide_decimal_commas_ = false;
};

}  // namespace pipg::formats
