// The simplex, and the l1 ball, whose projection is the simplex's on absolute values.
#include "sets/factories.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// Lowers the entries' sizes by one amount, stopping each at 0, so that they add up to `sum`.
// With `signed_entries`, sizes are absolute values and signs are kept.
void shrink_to_sum(Span v, double sum, bool signed_entries, BlockWeight* normal) {
  const Index dim = v.size();
  const auto size = [&](Index i) { return signed_entries ? std::abs(v[i]) : v[i]; };
  // Measuring from the largest entry keeps `sum` from being rounded away beside huge entries.
  double top = -kInfinity;
  for (Index i = 0; i < dim; ++i) top = std::max(top, size(i));

  // Michelot's iteration: the level rises until the entries above it stop changing.
  double level = -sum;
  Index kept = dim + 1;
  while (sum > 0) {
    double total = 0;
    Index count = 0;
    for (Index i = 0; i < dim; ++i) {
      if (size(i) - top > level) {
        total += size(i) - top;
        ++count;
      }
    }
    if (count >= kept || count == 0) break;
    kept = count;
    level = (total - sum) / static_cast<double>(count);
  }

  Span face;
  if (normal != nullptr) {
    normal->reset(1);
    face = normal->add_term(1 / static_cast<double>(kept));
  }
  for (Index i = 0; i < dim; ++i) {
    const double sign = signed_entries && v[i] < 0 ? -1 : 1;
    const double rest = std::max(size(i) - top - level, 0.0);
    v[i] = sign * rest;
    if (face.empty()) continue;
    face[i] = rest > 0 ? sign : 0;
    if (rest > 0) normal->diagonal[i] = 0;
  }
}

class SimplexSet final : public BoundedSet {
 public:
  SimplexSet(Index dim, double sum) : BoundedSet(dim), sum_(sum) {}

  void linearize(Span v, BlockWeight* normal) const override {
    assert(v.size() == dim());
    shrink_to_sum(v, sum_, false, normal);
  }

  void follow(const SetBlock& block) override { sum_ = std::get<Simplex>(block).sum; }
  double radius() const override { return sum_; }
  double support(Span y) const override { return sum_ * *std::max_element(y.begin(), y.end()); }

 private:
  double sum_;
};

class L1BallSet final : public BoundedSet {
 public:
  L1BallSet(Index dim, double radius) : BoundedSet(dim), radius_(radius) {}

  void linearize(Span v, BlockWeight* normal) const override {
    assert(v.size() == dim());
    double length = 0;
    for (Index i = 0; i < dim(); ++i) length += std::abs(v[i]);
    if (length >= radius_) return shrink_to_sum(v, radius_, true, normal);
    if (normal != nullptr) normal->reset(0);
  }

  void follow(const SetBlock& block) override { radius_ = std::get<L1Ball>(block).radius; }
  double radius() const override { return radius_; }
  double support(Span y) const override { return radius_ * max_abs(y); }

 private:
  double radius_;
};

}  // namespace

SetPointer make_simplex(Index dim, double sum) { return std::make_unique<SimplexSet>(dim, sum); }

SetPointer make_l1_ball(Index dim, double radius) {
  return std::make_unique<L1BallSet>(dim, radius);
}

}  // namespace pipg
