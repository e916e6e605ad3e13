// From an expression's text to its operations. It knows no names and no shapes.
#pragma once

#include <array>
#include <string>

#include "support/require.hpp"

namespace pipg {

enum class Comparison { kAtMost, kAtLeast, kEqual };

/// A text, and the key that holds it.
struct ExpressionText {
  const Where& where;
  std::string_view text;

  /// Throws InvalidInput, with the text about that byte.
  [[noreturn]] void fail(std::size_t at, const std::string& cause,
                         const std::string& advice = "") const;
};

/// One operation of an expression in postfix order: it takes the values before it.
struct SyntaxNode {
  enum class Kind { kNumber, kName, kNegation, kOperator, kCondition, kCall, kList, kSubscripts };
  /// An index alone has just a start.
  struct Subscript {
    bool is_slice = false;
    std::array<bool, 3> has_part{};  ///< Start, stop and step.
  };

  Kind kind;
  std::size_t at;           ///< In the text.
  std::string_view word{};  ///< The name, or the operator.
  Index count = 0;          ///< Of arguments, entries or subscripts.
  double number = 0;
  std::array<Subscript, 2> subscripts{};
};

/// Whether an expression can use this word as a name.
bool is_name(std::string_view word);

// These throw InvalidInput.
std::vector<SyntaxNode> parse_expression(const ExpressionText& source);
/// The last node is a kCondition, and may be "==".
std::vector<SyntaxNode> parse_relation(const ExpressionText& source);

}  // namespace pipg
