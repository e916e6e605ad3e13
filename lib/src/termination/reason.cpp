#include "termination/reason.hpp"

#include <array>
#include <charconv>

#include "termination/residuals.hpp"

namespace pipg::termination {
namespace {

constexpr std::size_t kLongestReason = 320;

// A count is written whole, and any other number with two digits. Every step of a loop comes here
// with small numbers, whose digits std::to_chars would take a tenth of a small step to find.
void append_number(double value, std::string& text) {
  std::array<char, 32> digits;
  char* end = digits.data();
  char* const last = end + digits.size();
  if (value > 0 && value < 1e-4) {
    int exponent = 0;
    for (; value < 1e-4; value *= 1e4) exponent += 4;
    for (; value < 0.995; value *= 10) ++exponent;
    const auto tenths = std::min(static_cast<int>(std::lround(10 * value)), 99);
    *end++ = static_cast<char>('0' + tenths / 10);
    if (tenths % 10 != 0)
      end = std::copy_n(std::array{'.', static_cast<char>('0' + tenths % 10)}.data(), 2, end);
    end = std::to_chars(std::copy_n("e-0", exponent < 10 ? 3 : 2, end), last, exponent).ptr;
  } else if (std::abs(value) < 1e15 && value == std::floor(value)) {
    end = std::to_chars(end, last, static_cast<std::int64_t>(value)).ptr;
  } else {
    end = std::to_chars(end, last, value, std::chars_format::general, 2).ptr;
  }
  text.append(digits.data(), end - digits.data());
}

void append(std::string_view sentence, double value, double threshold, std::string& text) {
  for (const double number : {value, threshold}) {
    const std::size_t gap = sentence.find('{');
    if (gap == std::string_view::npos) break;
    text += sentence.substr(0, gap);
    append_number(number, text);
    sentence.remove_prefix(gap + 2);
  }
  text += sentence;
}

}  // namespace

Reason solved() { return {Status::kSolved, "the optimality conditions hold"}; }

Reason proved_infeasible(double cancellation) {
  return {Status::kPrimalInfeasible,
          "a Farkas certificate proves that no point meets all the constraints: its sums leave "
          "{} of their terms, within {}",
          cancellation, kCancellation};
}

Reason proved_unbounded(double cancellation) {
  return {Status::kDualInfeasible,
          "the objective is unbounded along a ray from a feasible point: the ray's sums "
          "leave {} of their terms, within {}",
          cancellation, kCancellation};
}

Reason iteration_limit(std::int64_t most) {
  return {Status::kIterationLimit, "the iterations reached max_iterations, {}",
          static_cast<double>(most)};
}

Reason locally_infeasible(double violation, double tol) {
  return {Status::kLocallyInfeasible,
          "no point near the search meets all the constraints: their violation is least at {}, "
          "above tol, {}; another guess may find one",
          violation, tol};
}

Reason infeasible_linearization() {
  return {Status::kLocallyInfeasible,
          "a Farkas certificate proves that the linearisation at the plan has no solution"};
}

Reason round_limit(std::int64_t most) {
  return {Status::kIterationLimit, "the rounds reached their limit, {}", static_cast<double>(most)};
}

Reason time_limit(double seconds, double most) {
  return {Status::kTimeLimit, "{} s had passed, and time_limit is {} s", seconds, most};
}

Reason interrupted() { return {Status::kInterrupted, "the solve was interrupted"}; }

Reason stopped_by_callback() { return {Status::kInterrupted, "the callback returned false"}; }

void reserve_reason(Result& result) { result.reason.reserve(kLongestReason); }

void write_reason(const Reason& reason, double tol, Result& result) {
  std::string& text = result.reason;
  result.status = reason.status;
  text.clear();
  append(reason.sentence, reason.value, reason.threshold, text);
  const double worst = worst_error(result);
  if (is_infeasible(reason.status) || reason.status == Status::kDualInfeasible ||
      worst == kInfinity)
    return;
  text += worst == result.primal_residual ? ": the largest error is the primal residual, "
          : worst == result.dual_residual ? ": the largest error is the dual residual, "
                                          : ": the largest error is the gap, ";
  append(worst <= tol ? "{}, within tol, {}" : "{}, above tol, {}", worst, tol, text);
}

}  // namespace pipg::termination
