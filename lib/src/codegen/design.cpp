#include "codegen/design.hpp"

#include "linear_algebra/dense.hpp"

namespace pipg::codegen {

int Design::add(const std::string& label, ConstSpan values) {
  const Index start = std::ssize(numbers);
  if (start + values.size() > kMostNumbers) {
    Where("horizon").fail("generated code would hold over " + std::to_string(kMostNumbers) +
                          " numbers; shorten the horizon, or the lists by stage");
  }
  if (!label.empty() && !values.empty()) labels.push_back({start, label});
  for (const double value : values) numbers.push_back(std::clamp(value, -kEndless, kEndless));
  return static_cast<int>(start);
}

int Design::add_by_rows(const std::string& label, const Matrix& matrix) {
  return add(label, transposed(matrix));
}

table Design::add_table(const std::string& label, Cycle cycle,
                        const std::function<Matrix(Index)>& entry) {
  table added{static_cast<int>(numbers.size()), 0, static_cast<int>(cycle.count()),
              static_cast<int>(cycle.period)};
  for (Index k = 0; k < cycle.count(); ++k) add_by_rows(k == 0 ? label : "", entry(k));
  added.size = (static_cast<int>(numbers.size()) - added.start) / added.count;
  samples = Cycle::of("horizon", {samples, cycle});
  has_lists = has_lists || cycle.count() > 1;
  return added;
}

}  // namespace pipg::codegen
