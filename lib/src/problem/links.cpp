#include "problem/links.hpp"

#include <array>

namespace pipg {

void Links::export_variables(ConstSpan stacked, Span z) const {
  assert(z.size() == variables.size());
  const View<const int> places = variables;
#pragma GCC unroll 4
  for (Index j = 0; j < z.size(); ++j) z[j] = stacked[places[j]];
}

void Links::export_multipliers(ConstSpan stacked, Span w) const {
  static constexpr std::array<double, 3> kSign{1, 1, -1};
  static constexpr std::array<double, 3> kMost{kInfinity, 0, 0};
  assert(w.size() == rows.size());
  const View<const RowLink> links = rows;
#pragma GCC unroll 4
  for (Index i = 0; i < leading_equalities; ++i) w[i] = stacked[links[i].index];
#pragma GCC unroll 4
  for (Index i = leading_equalities; i < w.size(); ++i) {
    const RowLink link = links[i];
    w[i] = std::min(kMost[link.side], kSign[link.side] * stacked[link.index]);
  }
}

void Links::import_point(ConstSpan z, ConstSpan w, Span stacked) const {
  fill(stacked, 0);
  for (Index j = 0; j < z.size(); ++j) stacked[variables[j]] = z[j];
  for (Index i = 0; i < w.size(); ++i) {
    stacked[rows[i].index] += rows[i].side == RowLink::kUpper ? -w[i] : w[i];
  }
}

}  // namespace pipg
