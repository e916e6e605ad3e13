#pragma once

#include <cstdint>
#include <utility>

#include "pipg/base.hpp"

namespace pipg {

enum class Operation : std::uint8_t {
  kConstant,
  kParameter,
  kVariable,
  kNewtonVariable,  ///< Written only while a kRoot iterates.
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,
  kPower,
  kAtan2,
  kKeep,    ///< The right operand if the left one is 1, and 0 if that is 0, whatever the right is.
  kLookup,  ///< The datum at the sum of the operands.
  kPiece,   ///< The interval, of the grid that the right operand points to, that holds the left.
  kPair,    ///< A link in a list of terms, with no value.
  kRootEntry,  ///< The right operand, a Newton variable, as the left one has found it.
  // From here on they have one operand.
  kNegate,
  kSqrt,
  kExp,
  kLog,
  kSin,
  kCos,
  kTan,
  kAsin,
  kAcos,
  kAtan,
  kSinh,
  kCosh,
  kTanh,
  kAsinh,
  kAcosh,
  kAtanh,
  kCbrt,
  kLog10,
  kLog2,
  kLog1p,
  kExpm1,
  kErf,
  // From here on their derivative is 0.
  kStep,  ///< 1 from 0 up, and else 0.
  kSign,
  kFloor,
  kFrozen,  ///< Its operand.
  kSwitch,  ///< Its operand, a step, sign, floor or piece at which a function is not smooth.
  kCorner,  ///< 0. It marks a kink like that of |operand|/2, which a solver may round off.
  kRoot,    ///< Runs Newton's method on the list that is its operand.
};

/// `data` is the graph's, for a lookup or a piece. There a grid is its size and then its points.
double calculate(Operation operation, double left, double right, const double* data = nullptr);

/// The least and the greatest left operand at which a step, sign, floor or piece has this value.
std::pair<double, double> range_of(Operation operation, double value, double right,
                                   const double* data);

}  // namespace pipg
