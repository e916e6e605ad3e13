#include "codegen/tables/response_tables.hpp"

#include "linear_algebra/dense.hpp"

namespace pipg::codegen {
namespace {

// The table grows with the square of its rows, and a sweep only in proportion. So past 64 kB in
// single precision it takes much flash, and saves little.
constexpr Index kMostRows = 128;
constexpr Index kBlockRows = 8;

// The inputs, and all that the file bounds.
std::vector<int> list_places(const Design& design) {
  const model& m = design.model;
  std::vector<int> places;
  for (int t = 0; t < m.horizon; ++t) {
    for (int g = 0; g < m.group_count; ++g) {
      const group& own = design.groups[g];
      if (own.counts_samples == 0 && (t < own.begin || t >= own.end)) continue;
      const bool is_held = g == GROUP_RATES && m.holds >= 0 && design.indices[m.holds + t] != 0;
      for (int i = 0; i < own.size; ++i) {
        bool is_listed = g == GROUP_INPUTS || is_held;
        for (int side = 0; side < 2 * own.bounds.count; ++side) {
          const double bound = design.numbers[own.bounds.start + side * own.size + i];
          is_listed = is_listed || std::abs(bound) < Design::kEndless;
        }
        if (is_listed) places.push_back(t * m.stride + own.first + i);
      }
    }
  }
  return places;
}

}  // namespace

void add_responses(Gains& gains, Design& design) {
  model& m = design.model;
  const bool has_fixed_gains = m.phases.count <= 2 && m.shrinks == 0;
  if (m.active_set_iterations == 0 || !has_fixed_gains || m.rows_vary != 0 ||
      m.has_soft_groups != 0 || m.is_proximal != 0)
    return;
  std::vector<int> places = list_places(design);
  if (std::ssize(places) > kMostRows) return;
  while (places.size() % kBlockRows != 0) places.push_back(places.back());
  const Index count = std::ssize(places);
  const Matrix rows = gains.rows_of(places);
  const Matrix in_v = rows.rightCols(rows.cols() - m.carried);
  m.responses = static_cast<int>(count);
  m.response_columns = design.add("responses to each multiplier", times(in_v, transposed(in_v)));
  design.add("responses to the state", Matrix(rows.leftCols(m.carried)));
  m.response_places = static_cast<int>(design.indices.size());
  design.indices.insert(design.indices.end(), places.begin(), places.end());
  for (int place = 0; place < m.horizon * m.stride; ++place)
    design.indices.push_back(static_cast<int>(std::ranges::find(places, place) - places.begin()));
  m.at.responses = static_cast<int>(design.reals);
  design.reals += 2 * count + 1 + std::max(m.capacity, m.carried);
  design.integers += std::max(m.capacity, m.carried);
}

}  // namespace pipg::codegen
