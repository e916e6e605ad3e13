// Vectors and matrices in every form that a problem file allows.
#pragma once

#include "tables/table.hpp"
#include "yaml/names.hpp"

namespace pipg::formats {

/// A vector as written. One number stands for every entry, so its size may come from elsewhere.
class VectorValue {
 public:
  explicit VectorValue(const Value& value, const EntryNames& names = {});

  /// Nothing for one number, or for a file whose first 0 may be a header.
  std::optional<Index> size() const;
  /// Decides how such a file is read, by the size if that is known. Returns size().
  std::optional<Index> settle(std::optional<Index> known = std::nullopt);
  /// Fails unless the size fits.
  Vector take(Index size);

 private:
  Value value_;
  std::optional<double> every_entry_;
  std::optional<TableNumbers> unsettled_;
  Vector entries_;
};

/// A matrix as written. One number stands for that multiple of the identity.
class MatrixValue {
 public:
  /// With `names` for its rows, a diagonal may be a map by name.
  explicit MatrixValue(const Value& value, const std::vector<std::string>& names = {});

  /// Nothing where the value leaves it open.
  std::optional<Index> rows() const;
  std::optional<Index> cols() const;
  /// Decides whether a flat list is a row or a column, and whether a file has a header or an index.
  void settle(const KnownShape& known);
  /// These fail unless the shape fits.
  SparseMatrix take_sparse(Index rows, Index cols);
  Matrix take_dense(Index rows, Index cols);
  /// For a parameter or a table, which may be larger than a stage.
  Matrix take_data(Index rows, Index cols);

 private:
  void read_expression();
  void read_diagonal(const Value& diagonal, const std::vector<std::string>& names);
  void read_rows();
  void orient_flat_list(const KnownShape& known);
  void read_entries(const Fields& fields);

  Value value_;
  std::optional<double> identity_times_;
  std::optional<Vector> flat_list_;
  std::optional<VectorValue> diagonal_;
  std::optional<TableNumbers> table_;
  SparseMatrix entries_;
  bool hints_at_decimal_commas_ = false;
};

/// Reads {file: ...} with one vector in each row.
Matrix read_series(const Value& value, const std::vector<std::string>& names,
                   Table::Samples samples, Index width);

/// The keys that {file: ...} may have, followed by `others`.
Words file_keys(const Words& others = {});

/// The length of a plain list of numbers, without reading it.
inline std::optional<Index> listed_size(const std::optional<Value>& value) {
  return value && value->is_flat_list() ? std::optional(value->size()) : std::nullopt;
}

/// Fails if that many more numbers would pass the limit.
void require_room(const Value& value, Index count);
/// Counts numbers that are about to be written out in full, and fails past the limit.
void charge_numbers(const Value& value, Index count);

/// The first of the sizes that is known.
inline std::optional<Index> first_known(std::initializer_list<std::optional<Index>> sizes) {
  for (const auto& size : sizes) {
    if (size) return size;
  }
  return std::nullopt;
}

}  // namespace pipg::formats
