#include "conic/reformulation/cone_balancing.hpp"

#include <numbers>

#include "support/numeric.hpp"

namespace pipg {
namespace {

// In natural logarithms: one unit for a whole cone serves while its entries' differ by under 1,000.
constexpr double kWidestSpread = 7;
// Interior steps cope with this much in a second-order cone, for less than a reformulation costs.
constexpr double kWidestHiddenSpread = 10;
constexpr double kLongestShear = 600;
// A rotated cone's smaller entry may be on its way to 0.
constexpr double kWidestRotatedSpread = 40;

// Of a block's row at z, by its stacked place.
double row_value(const SparseProblem& problem, Index i, ConstSpan z) {
  const ProblemData& data = problem.data();
  return problem.operators.matrix(Product::kRows).row_dot(i - data.n, z) - data.offset[i];
}

// Only a constant second entry tells: another may be on its way to 0.
std::optional<double> exponential_spread(const SparseProblem& problem, const Block& block,
                                         ConstSpan z) {
  const CsrMatrix& h = problem.operators.matrix(Product::kRows);
  const double second = row_value(problem, block.start + 1, z);
  const double ratio = row_value(problem, block.start, z) / second;
  if (h.row_size(block.start + 1 - problem.data().n) > 0 ||
      !(second > 0 && std::abs(ratio) < kLongestShear))
    return std::nullopt;
  return -ratio;
}

// A second-order cone is a rotated one in the sum and the difference of its first two entries.
std::optional<double> rotated_spread(const SparseProblem& problem, const Block& block,
                                     ConstSpan z) {
  const auto entry = [&](Index k) { return row_value(problem, block.start + k, z); };
  const bool is_rotated = is_rotated_cone(*block.set);
  const double s = is_rotated ? entry(0) : (entry(0) + entry(1)) / std::numbers::sqrt2;
  const double t = is_rotated ? entry(1) : (entry(0) - entry(1)) / std::numbers::sqrt2;
  const double rest = norm_of(block.dim() - 2, [&](Index k) { return entry(k + 2); });
  const double larger = std::max(s, t);
  const double smaller = std::max(std::min(s, t), square(rest) / (2 * larger));
  if (!(larger > 0 && smaller > 0)) return std::nullopt;
  return std::copysign(std::clamp(std::log(larger / smaller), 0.0, kWidestRotatedSpread), s - t);
}

// The logarithm of a ratio at z: of an exponential cone's second entry to its last, or of a rotated
// cone's first entry to its second. Empty if z does not tell.
std::optional<double> spread_at(const SparseProblem& problem, const Block& block, ConstSpan z) {
  if (z.empty() || block.start < problem.data().n || block.dim() < 3) return std::nullopt;
  if (std::holds_alternative<ExpGeometry>(block.set->geometry()))
    return exponential_spread(problem, block, z);
  if (is_rotated_cone(*block.set) || is_second_order_cone(*block.set))
    return rotated_spread(problem, block, z);
  return std::nullopt;
}

// In these three, `first` is the block's place among the user's variables or rows.
void shear(Index first, double spread, Substitution& map) {
  map.couple(first, first + 1, spread, -spread);
  map.scale(first + 2, std::exp(spread));
}

// The factors are powers of two, so that the sum and the difference cancel exactly.
void rotate(Index first, double spread, Substitution& map) {
  const double of_difference = std::exp2(std::floor(spread / (2 * std::numbers::ln2)));
  const double of_sum = 1 / (2 * of_difference);
  map.scale(first, of_sum);
  map.scale(first + 1, -of_difference);
  map.couple(first, first, 0, -of_difference);
  map.couple(first, first + 1, of_sum, of_sum);
  map.couple(first + 1, first, of_difference, of_difference);
  map.couple(first + 1, first + 1, 0, of_sum);
}

void scale_entries(Index first, ConstSpan logs, Substitution& map) {
  const auto [least, most] = std::minmax_element(logs.begin(), logs.end());
  for (Index k = 0; k < logs.size() && *most - *least > kWidestSpread; ++k)
    map.scale(first + k, std::exp(logs[k] - (*least + *most) / 2));
}

// Such data suggest no other units, and the fit would cost as much as several interior steps.
bool is_of_one_size(const SparseProblem& problem) {
  const ProblemData& data = problem.data();
  double least = 1;
  double most = 1;
  for (const ConstSpan part : std::initializer_list<ConstSpan>{
           problem.operators.matrix(Product::kRows).value, data.diagonal, data.linear, data.lower,
           data.upper, data.offset}) {
    for (const double entry : part) {
      if (entry == 0 || std::isinf(entry)) continue;
      least = std::min(least, std::abs(entry));
      most = std::max(most, std::abs(entry));
    }
  }
  return std::log(most / least) < kWidestSpread;
}

// A hidden rotated cone has a 1 of the modelling tool's, and copes while the data are near it. A
// row counts by its largest entry, and its bounds relative to that.
bool is_near_one(const SparseProblem& problem) {
  const ProblemData& data = problem.data();
  const CsrMatrix& h = problem.operators.matrix(Product::kRows);
  const auto is_far = [most = std::exp(kWidestSpread)](double entry) {
    const double size = std::abs(entry);
    return size > 0 && size < kInfinity && (size > most || size * most < 1);
  };
  const auto largest_in = [&](Index i) {
    return max_abs(ConstSpan(h.value).part(h.start[i - data.n], h.row_size(i - data.n)));
  };
  for (Index i = 0; i < data.size(); ++i) {
    const double largest = i < data.n ? 1 : largest_in(i);
    if (is_far(std::max(largest, 1.0)) || is_far(data.lower[i] / largest) ||
        is_far(data.upper[i] / largest))
      return false;
  }
  for (const Block& block : data.row_blocks()) {
    for (Index i = block.start; i < block.start + block.dim(); ++i) {
      if (is_far(std::max(largest_in(i), std::abs(data.offset[i])))) return false;
    }
  }
  return true;
}

bool needs_fit(const SparseProblem& problem) {
  const ProblemData& data = problem.data();
  const auto is_scalable = [](const Block& block) { return allows_diagonal_scaling(*block.set); };
  const auto is_hidden = [&](const Block& block) {
    return problem.operators.hides_rotated_cone(data, block);
  };
  if (std::ranges::any_of(data.blocks, is_scalable)) return !is_of_one_size(problem);
  return std::ranges::any_of(data.blocks, is_hidden) && !is_near_one(problem);
}

}  // namespace

std::vector<Index> balance_cones(const SparseProblem& problem, ConstSpan z, Substitution& variables,
                                 Substitution& rows) {
  const ProblemData& data = problem.data();
  const auto is_fitted = [&](const Block& block) {
    return allows_diagonal_scaling(*block.set) || problem.operators.hides_rotated_cone(data, block);
  };
  const bool fits = needs_fit(problem);
  std::vector<Index> rotated;
  if (!fits && z.empty()) return rotated;
  const ConstSpan all_logs = fits ? problem.operators.fit_log_scaling(data) : ConstSpan();
  Index row = 0;
  for (const Block& block : data.blocks) {
    const bool is_row = block.start >= data.n;
    while (is_row && problem.links.rows[row].index != block.start) ++row;
    const Index first = is_row ? row : block.start;
    Substitution& map = is_row ? rows : variables;
    const ConstSpan logs =
        fits && is_fitted(block) ? all_logs.part(block.start, block.dim()) : ConstSpan();
    const std::optional<double> at_z = spread_at(problem, block, z);
    if (!at_z && logs.empty()) continue;
    if (std::holds_alternative<ExpGeometry>(block.set->geometry())) {
      const double spread = at_z ? *at_z : logs[2] - logs[1];
      if (std::abs(spread) >= kWidestSpread) shear(first, spread, map);
    } else if (is_second_order_cone(*block.set)) {
      const double spread = at_z ? *at_z : logs[1] - logs[0];
      if (std::abs(spread) < (at_z ? kWidestSpread : kWidestHiddenSpread)) continue;
      rotate(first, spread, map);
      rotated.push_back(first);
    } else if (at_z) {
      scale_entries(first, std::array{0.0, *at_z}, map);
    } else {
      scale_entries(first, logs, map);
    }
  }
  return rotated;
}

bool has_unbalanced_cone(const SparseProblem& problem, ConstSpan z) {
  return std::ranges::any_of(problem.data().row_blocks(), [&](const Block& block) {
    return std::abs(spread_at(problem, block, z).value_or(0)) > kWidestSpread;
  });
}

}  // namespace pipg
