#include "methods/interior/interval_barrier.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// A kernel call costs about as much as this many idle entries.
constexpr Index kShortestSkip = 4 * kPad;

}  // namespace

IntervalBarrier::IntervalBarrier(const StandardForm& form, const InteriorVectors& shared)
    : form_(form), v_(shared), ranges_(&form.arena()) {
  const auto vector = [&] { return form.arena().uninitialized(form.size()); };
  for (const int k : {0, 1}) {
    bounds_[k] = vector();
    slacks_[k] = vector();
    duals_[k] = vector();
    sides_[k] = {k == 0 ? 1.0 : -1.0,     bounds_[k].data(),  shared.value.data(),
                 shared.direction.data(), shared.unit.data(), shared.weight.data(),
                 shared.force.data(),     slacks_[k].data(),  duals_[k].data(),
                 vector().data(),         vector().data(),    vector().data(),
                 vector().data()};
  }
  ranges_.reserve(2 * (form.size() / kShortestSkip + 1));
}

double IntervalBarrier::start(double least_slack, double product) {
  double count = 0;
  ranges_.clear();
  for (const int k : {0, 1}) {
    const Span slack = slacks_[k];
    const Span dual = duals_[k];
    const ConstSpan bound = k == 0 ? form_.lower : form_.upper;
    for (Index i = 0; i < form_.size(); ++i) {
      const bool present = std::abs(bound[i]) < kInfinity && form_.lower[i] < form_.upper[i];
      bounds_[k][i] = present ? bound[i] : kInfinity;
      slack[i] = 1;
      dual[i] = 0;
      if (!present) continue;
      ++count;
      slack[i] =
          std::max(sides_[k].sign * (v_.value[i] - bound[i]), least_slack * std::sqrt(v_.unit[i]));
      dual[i] = product / slack[i];
      const Index begin = i / kPad * kPad;
      if (ranges_.empty() || ranges_.back().side != k ||
          begin >= ranges_.back().end + kShortestSkip) {
        ranges_.push_back({k, begin, 0});
      }
      ranges_.back().end = begin + kPad;
    }
  }
  return count;
}

double IntervalBarrier::predict(double regularization) {
  double gap = 0;
  for (const Range& r : ranges_)
    gap += form_.kernels().barrier_predict(sides_[r.side], regularization, r.begin, r.end);
  return gap;
}

void IntervalBarrier::correct(double target, double second_order) {
  for (const Range& r : ranges_)
    form_.kernels().barrier_correct(sides_[r.side], target, second_order, r.begin, r.end);
}

void IntervalBarrier::follow_direction(double regularization, BarrierStep& step) {
  for (const Range& r : ranges_)
    form_.kernels().barrier_direction(sides_[r.side], regularization, r.begin, r.end, step);
}

void IntervalBarrier::move(double primal, double dual) {
  for (const Range& r : ranges_)
    form_.kernels().barrier_move(sides_[r.side], primal, dual, r.begin, r.end);
}

void IntervalBarrier::add_multipliers(Stacked stacked) const {
  for (const Range& r : ranges_) {
    const Index count = r.end - r.begin;
    add_scaled(-sides_[r.side].sign, duals_[r.side].part(r.begin, count),
               stacked.part(r.begin, count));
  }
}

}  // namespace pipg
