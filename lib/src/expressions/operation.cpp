#include "expressions/operation.hpp"

#include <algorithm>
#include <cmath>

namespace pipg {
namespace {

double find_piece(double x, const double* grid) {
  const double* inner = grid + 2;
  const double* last = grid + static_cast<Index>(grid[0]);
  return std::isnan(x) ? x : static_cast<double>(std::upper_bound(inner, last, x) - inner);
}

}  // namespace

double calculate(Operation operation, double left, double right, const double* data) {
  // clang-format off
  switch (operation) {
    case Operation::kAdd: return left + right;
    case Operation::kSubtract: return left - right;
    case Operation::kMultiply: return left * right;
    case Operation::kDivide: return left / right;
    case Operation::kPower: return std::pow(left, right);
    case Operation::kAtan2: return std::atan2(left, right);
    case Operation::kKeep: return left > 0.5 ? right : 0 * left;
    case Operation::kLookup: return std::isnan(left) ? left : data[std::lround(left + right)];
    case Operation::kPiece: return find_piece(left, data + std::lround(right));
    case Operation::kRootEntry: return right;
    case Operation::kNegate: return -left;
    case Operation::kSqrt: return std::sqrt(left);
    case Operation::kExp: return std::exp(left);
    case Operation::kLog: return std::log(left);
    case Operation::kSin: return std::sin(left);
    case Operation::kCos: return std::cos(left);
    case Operation::kTan: return std::tan(left);
    case Operation::kAsin: return std::asin(left);
    case Operation::kAcos: return std::acos(left);
    case Operation::kAtan: return std::atan(left);
    case Operation::kSinh: return std::sinh(left);
    case Operation::kCosh: return std::cosh(left);
    case Operation::kTanh: return std::tanh(left);
    case Operation::kAsinh: return std::asinh(left);
    case Operation::kAcosh: return std::acosh(left);
    case Operation::kAtanh: return std::atanh(left);
    case Operation::kCbrt: return std::cbrt(left);
    case Operation::kLog10: return std::log10(left);
    case Operation::kLog2: return std::log2(left);
    case Operation::kLog1p: return std::log1p(left);
    case Operation::kExpm1: return std::expm1(left);
    case Operation::kErf: return std::erf(left);
    case Operation::kStep: return left >= 0 ? 1 : left < 0 ? 0 : left;
    case Operation::kSign: return left > 0 ? 1 : left < 0 ? -1 : left;
    case Operation::kFloor: return std::floor(left);
    case Operation::kCorner: return 0;
    default: return left;
  }
  // clang-format on
}

std::pair<double, double> range_of(Operation operation, double value, double right,
                                   const double* data) {
  if (std::isnan(value)) return {-kInfinity, kInfinity};
  if (operation == Operation::kFloor) return {value, value + 1};
  if (operation == Operation::kPiece) {
    const double* grid = data + std::lround(right);
    const Index piece = std::lround(value);
    return {piece > 0 ? grid[1 + piece] : -kInfinity,
            value + 2 < grid[0] ? grid[2 + piece] : kInfinity};
  }
  const bool is_below = operation == Operation::kStep ? value == 0 : value < 0;
  return {is_below ? -kInfinity : 0, value > 0 ? kInfinity : 0};
}

}  // namespace pipg
