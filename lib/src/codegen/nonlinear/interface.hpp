#pragma once

#include "codegen/nonlinear/design.hpp"

namespace pipg::codegen::nonlinear {

/// The setters that a controller has, and the words with which main.c calls them.
class Interface {
 public:
  explicit Interface(const Design& design);

  std::string declarations;
  std::string definitions;
  std::string words;
  std::string keys;
  std::vector<std::string> parameter_names;  ///< One for each number.
  std::string first_parameters;              ///< Each with a comma after it.
  std::vector<std::string> functions;        ///< Their whole names.

 private:
  void add(const std::string& function, const std::string& arguments, const std::string& body,
           const std::string& note = "");
  void add_word(const std::string& key, Index size, const std::string& function, Index first = 0);
  void add_bounds(const BoardModel& model);
  void add_parameters(const Design& design);

  std::string name_;
};

}  // namespace pipg::codegen::nonlinear
