#pragma once

#include "codegen/nonlinear/board_model.hpp"

namespace pipg::codegen::nonlinear {

/// Writes a model's terms as C without loops.
class StraightLine {
 public:
  struct Assignment {
    std::string target;
    Symbol term;
    bool is_derivative = false;  ///< Where it does not exist, it counts as 0.
  };

  /// The model must outlive this. The node's variables are z[], and the rest is found through `at`.
  StraightLine(BoardModel& model, bool is_single);

  /// A new variable of the graph, which this C expression gives.
  Symbol argument(std::string text);
  /// A term that is made of live parameters alone is not computed here, but added to the data.
  std::string statements(const std::vector<Assignment>& assignments);
  /// Computes also those, from values[].
  std::string statements_of_parameters(const std::vector<Assignment>& assignments);

  /// Throws InvalidInput if it is too large for the precision.
  std::string number(double value) const;
  bool uses_or_zero() const { return uses_or_zero_; }
  bool uses_tables() const { return uses_tables_; }
  Index count_operations() const { return operations_; }

 private:
  struct Body;

  std::string write(const std::vector<Assignment>& assignments, bool reads_known_terms);
  void compute(Symbol term, Body& body);
  std::string operand(Symbol term, const Body& body);
  std::string expression(const Graph::Node& node, const Body& body);

  BoardModel& model_;
  bool is_single_;
  std::map<Symbol, std::string> leaves_;
  std::map<Symbol, Index> known_places_;
  bool uses_or_zero_ = false;
  bool uses_tables_ = false;
  Index operations_ = 0;
};

/// A static function, in which the parameters that the body leaves unused are marked so.
std::string c_function(const std::string& comment, const std::string& head,
                       const std::vector<std::string>& parameters, const std::string& body);

/// Such as "name[3]".
inline std::string entry_of(const std::string& name, Index index) {
  return name + '[' + std::to_string(index) + ']';
}

/// Whether the C text has this identifier.
bool has_word(std::string_view text, std::string_view word);

}  // namespace pipg::codegen::nonlinear
