#include "termination/reason.hpp"

#include <array>
#include <charconv>

#include "termination/residuals.hpp"

namespace pipg::termination {
namespace {

constexpr std::size_t kLongestReason = 400;
constexpr std::size_t kLongestNumber = 24;

// Every step of a loop writes a sentence, and a string would check its room for each piece.
class Sentence {
 public:
  // Each `{}` stands for the next number.
  void add(const Reason& reason) {
    std::string_view rest = reason.sentence;
    for (const double number : {reason.value, reason.threshold}) {
      const std::size_t gap = rest.find('{');
      if (gap == std::string_view::npos) break;
      add(rest.substr(0, gap));
      add(number);
      rest.remove_prefix(gap + 2);
    }
    add(rest);
  }

  void add(std::string_view words) {
    assert(text().size() + words.size() + kLongestNumber <= kLongestReason);
    end_ = std::copy(words.begin(), words.end(), end_);
  }

  // A count is written whole, and any other number with two digits.
  void add(double value) {
    if (value > 0 && value < 1e-4) return add_small(value);
    char* const last = end_ + kLongestNumber;
    if (std::abs(value) < 1e15 && value == std::floor(value)) {
      end_ = std::to_chars(end_, last, static_cast<std::int64_t>(value)).ptr;
    } else {
      end_ = std::to_chars(end_, last, value, std::chars_format::general, 2).ptr;
    }
  }

  std::string_view text() const { return {letters_.data(), end_}; }

 private:
  // std::to_chars would take a tenth of a small step to find these digits.
  void add_small(double value) {
    int exponent = 0;
    for (; value < 1e-4; value *= 1e4) exponent += 4;
    for (; value < 0.995; value *= 10) ++exponent;
    const int tenths = std::min(static_cast<int>(20 * value + 1) / 2, 99);
    add_digit(tenths / 10);
    if (tenths % 10 != 0) {
      add(".");
      add_digit(tenths % 10);
    }
    add("e-");
    if (exponent >= 100) add_digit(exponent / 100);
    add_digit(exponent / 10 % 10);
    add_digit(exponent % 10);
  }
  void add_digit(int digit) { *end_++ = static_cast<char>('0' + digit); }

  std::array<char, kLongestReason> letters_;
  char* end_ = letters_.data();
};

void add_largest_error(const Quality& quality, double tol, Sentence& sentence) {
  const double worst = worst_error(quality);
  if (worst == kInfinity) return;
  sentence.add(": the largest error is the ");
  sentence.add(worst == quality.primal_residual ? "primal residual, "
               : worst == quality.dual_residual ? "dual residual, "
                                                : "gap, ");
  sentence.add(worst);
  sentence.add(worst <= tol ? ", within tol, " : ", above tol, ");
  sentence.add(tol);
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
  Sentence sentence;
  sentence.add(reason);
  if (!is_infeasible(reason.status) && reason.status != Status::kDualInfeasible)
    add_largest_error(result, tol, sentence);
  result.status = reason.status;
  result.reason = sentence.text();
}

}  // namespace pipg::termination
