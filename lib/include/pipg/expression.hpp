// Arithmetic as text, on numbers, vectors and matrices. The manual lists the operators and the
// functions.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "pipg/matrix.hpp"

namespace pipg {

struct Parameter {
  std::string name;
  double value = 0;
};

/// One column is a vector.
struct ArrayParameter {
  std::string name;
  Matrix value;
};

/// A function of one or two variables, through values on a grid.
struct LookupTable {
  enum class Method { kCubic, kLinear };  ///< The cubic spline is the not-a-knot one.
  /// Past an end of the grid: the end piece goes on, its last value stays, or the table repeats.
  enum class Outside { kExtend, kHold, kRepeat };

  std::string name;
  std::vector<Vector> grid;  ///< Rising, for each variable.
  Matrix values;             ///< A row for each point of grid[0], and a column for each of grid[1].
  Method method = Method::kCubic;
  Outside outside = Outside::kExtend;
};

/// Throws InvalidInput, with the path "expression", the place of the fault and its cause. The value
/// may be infinite, but not NaN.
PIPG_API double evaluate(std::string_view expression,
                         const std::vector<Parameter>& parameters = {});
/// The same for a value of any shape. A number is 1 x 1, and a vector is a column.
PIPG_API Matrix evaluate_array(std::string_view expression,
                               const std::vector<Parameter>& parameters,
                               const std::vector<ArrayParameter>& arrays);

}  // namespace pipg
