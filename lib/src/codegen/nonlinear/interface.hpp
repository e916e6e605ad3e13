#pragma once

#include "codegen/c_text.hpp"
#include "codegen/nonlinear/design.hpp"

namespace pipg::codegen::nonlinear {

/// The setters that a nonlinear controller has.
class Interface : public Setters {
 public:
  explicit Interface(const Design& design);

  std::vector<std::string> parameter_names;  ///< One for each number.
  std::string first_parameters;              ///< Each with a comma after it.

 private:
  void add_bounds(const BoardModel& model);
  void add_parameters(const Design& design);
};

}  // namespace pipg::codegen::nonlinear
