// Views of storage that something else owns. Each knows its shape, and asserts it unless NDEBUG is
// defined. They are passed by value, and a constant view may still be written through.
#pragma once

#include <algorithm>
#include <cassert>
#include <concepts>
#include <type_traits>

#include "pipg/base.hpp"

namespace pipg {

/// Entries that lie side by side.
template <typename T>
class View {
 public:
  View() = default;
  View(T* data, Index size) : data_(data), size_(size) { assert(size >= 0); }
  /// From another view, a standard container, or an Eigen object without gaps.
  template <typename Container>
  requires requires(Container& container) {
    { container.data() } -> std::convertible_to<T*>;
    container.size();
  }
  // NOLINTNEXTLINE(bugprone-forwarding-reference-overload): it copies a view correctly too.
  View(Container&& container)
      : data_(container.data()), size_(static_cast<Index>(container.size())) {}

  T* data() const { return data_; }
  Index size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }

  T& operator[](Index i) const {
    assert(i >= 0 && i < size_);
    return data_[i];
  }
  View part(Index start, Index count) const {
    assert(start >= 0 && start + count <= size_);
    return {data_ + start, count};
  }
  View first(Index count) const { return part(0, count); }
  View from(Index start) const { return part(start, size_ - start); }

 private:
  T* data_ = nullptr;
  Index size_ = 0;
};

using Span = View<double>;
using ConstSpan = View<const double>;

/// An entry for each of a problem's variables, and then one for each of its rows.
template <typename T>
class StackedView : public View<T> {
 public:
  StackedView() = default;
  StackedView(View<T> whole, Index variables) : View<T>(whole), variables_(variables) {}
  template <std::same_as<std::remove_const_t<T>> Mutable>
  StackedView(StackedView<Mutable> other) : StackedView(other, other.variables().size()) {}

  View<T> variables() const { return this->first(variables_); }
  View<T> rows() const { return this->from(variables_); }

 private:
  Index variables_ = 0;
};

using Stacked = StackedView<double>;
using ConstStacked = StackedView<const double>;

/// A matrix whose rows start `stride` entries apart.
template <typename T>
class GridView {
 public:
  GridView() = default;
  GridView(View<T> storage, Index rows, Index cols, Index stride)
      : data_(storage.data()), rows_(rows), cols_(cols), stride_(stride) {
    assert(cols <= stride && (rows == 0 || (rows - 1) * stride + cols <= storage.size()));
  }
  GridView(View<T> storage, Index rows, Index cols) : GridView(storage, rows, cols, cols) {}
  template <std::same_as<std::remove_const_t<T>> Mutable>
  GridView(GridView<Mutable> other)
      : data_(other.data()), rows_(other.rows()), cols_(other.cols()), stride_(other.stride()) {}

  T* data() const { return data_; }
  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  Index stride() const { return stride_; }

  T& operator()(Index row, Index col) const {
    assert(row >= 0 && row < rows_ && col >= 0 && col < cols_);
    return data_[row * stride_ + col];
  }
  View<T> row(Index index) const {
    assert(index >= 0 && index < rows_);
    return {data_ + index * stride_, cols_};
  }
  GridView block(Index row, Index col, Index rows, Index cols) const {
    assert(row >= 0 && col >= 0 && row + rows <= rows_ && col + cols <= cols_);
    GridView part = *this;
    part.data_ += row * stride_ + col;
    part.rows_ = rows;
    part.cols_ = cols;
    return part;
  }

 private:
  T* data_ = nullptr;
  Index rows_ = 0;
  Index cols_ = 0;
  Index stride_ = 0;
};

using Grid = GridView<double>;
using ConstGrid = GridView<const double>;

inline void fill(Span entries, double value) { std::fill(entries.begin(), entries.end(), value); }

inline void copy(ConstSpan from, Span to) {
  assert(from.size() == to.size());
  std::copy(from.begin(), from.end(), to.begin());
}

inline void fill_grid(Grid grid, double value) {
  for (Index i = 0; i < grid.rows(); ++i) fill(grid.row(i), value);
}

/// From a grid or an Eigen matrix, to the block that starts at `row` and `col`.
template <typename Dense>
void copy_block(const Dense& from, Grid to, Index row = 0, Index col = 0) {
  for (Index i = 0; i < from.rows(); ++i) {
    for (Index j = 0; j < from.cols(); ++j) to(row + i, col + j) = from(i, j);
  }
}

}  // namespace pipg
