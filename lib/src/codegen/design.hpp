#pragma once

#include "mpc/problem/cycle.hpp"
#include "support/view.hpp"

namespace pipg::codegen {

#include "codegen/runtime/model.h"

/// All the constant data of a generated controller, in double precision.
struct Design {
  /// The runtime takes a bound of this size for none.
  static constexpr double kEndless = 1e30;
  /// 16 MB in single precision, which is more than any microcontroller has.
  static constexpr Index kMostNumbers = 4'000'000;

  struct Label {
    Index start;
    std::string text;
  };

  struct LiveParameter {
    std::string name;
    Index size;
  };

  /// Returns the offset. Throws InvalidInput if the numbers become too many.
  int add(const std::string& label, ConstSpan values);
  int add_by_rows(const std::string& label, const Matrix& matrix);
  /// entry(k) returns a matrix, which is stored by rows.
  table add_table(const std::string& label, Cycle cycle, const std::function<Matrix(Index)>& entry);

  bool is_single = true;
  struct model model {};
  std::vector<group> groups;
  std::vector<double> numbers;
  std::vector<Label> labels;
  std::vector<int> indices;
  Cycle samples;  ///< Of all tables together.
  bool has_lists = false;
  Index reals = 0;
  Index integers = 0;
  std::string trial;  ///< How it did, in words.
  std::vector<LiveParameter> parameters;
  std::string live_statements;  ///< C that writes the numbers that follow them.
};

/// How the user's values become the runtime's: less the origin, and times the factor. The outputs
/// of a stage come in the runtime's order.
struct Scaling {
  Vector origin;
  Vector factor;
  Vector output_factor;  ///< For the rows of cost.C.
  double cost = 1;       ///< What the cost is multiplied by.
};

}  // namespace pipg::codegen
