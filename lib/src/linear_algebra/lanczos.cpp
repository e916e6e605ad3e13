#include "linear_algebra/lanczos.hpp"

#include <array>
#include <random>

#include "support/numeric.hpp"

namespace pipg {
namespace {

struct Tridiagonal {
  std::array<double, kMaxLanczosSteps> diagonal{};
  std::array<double, kMaxLanczosSteps + 1> coupling{};  // Entry k joins rows k - 1 and k.
  int size = 0;

  int eigenvalues_below(double shift) const {
    int count = 0;
    double pivot = 1;
    for (int k = 0; k < size; ++k) {
      pivot = diagonal[k] - shift - coupling[k] * (coupling[k] / pivot);
      if (pivot == 0) pivot = -1e-300;
      count += static_cast<int>(pivot < 0);
    }
    return count;
  }

  double eigenvalue(int rank) const {
    double high =
        max_abs(ConstSpan(diagonal).first(size)) + 2 * max_abs(ConstSpan(coupling).first(size));
    double low = -high;
    for (int halving = 0; halving < 56; ++halving) {
      const double middle = (low + high) / 2;
      (eigenvalues_below(middle) > rank ? high : low) = middle;
    }
    return high;
  }
};

}  // namespace

EigenvalueRange estimate_eigenvalues(const SymmetricMap& map, int steps, LanczosWorkspace work) {
  auto [previous, current, next] = work;
  if (current.empty()) return {};
  std::minstd_rand random(20210821);
  for (double& entry : current) {
    entry = static_cast<double>(random()) / std::minstd_rand::max() - 0.5;
  }
  scale(1 / norm(current), current);
  fill(previous, 0);

  Tridiagonal t;
  while (t.size < std::min(steps, kMaxLanczosSteps)) {
    const int k = t.size++;
    map(current, next);
    add_scaled(-t.coupling[k], previous, next);
    t.diagonal[k] = dot(current, next);
    add_scaled(-t.diagonal[k], current, next);
    const double length = std::sqrt(dot(next, next));
    if (!(length > 1e-12 * (std::abs(t.diagonal[k]) + t.coupling[k]))) break;
    t.coupling[k + 1] = length;
    scale(1 / length, next);
    std::swap(previous, current);
    std::swap(current, next);
  }
  return {t.eigenvalue(0), t.eigenvalue(t.size - 1)};
}

}  // namespace pipg
