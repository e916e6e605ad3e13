#include <vector>

#include "sets/factories.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

class BallSet final : public BoundedSet {
 public:
  BallSet(ConstSpan center, double radius)
      : BoundedSet(center.size()),
        center_(center.begin(), center.end()),
        offset_(center.size()),
        radius_(radius) {}

  void linearize(Span v, BlockWeight* normal) const override {
    assert(v.size() == dim());
    for (Index i = 0; i < dim(); ++i) offset_[i] = v[i] - center_[i];
    const double length = norm(offset_);
    if (length <= radius_) {
      if (normal != nullptr) normal->reset(radius_ == 0 ? 1 : 0);
      return;
    }
    const double shrink = radius_ / length;
    for (Index i = 0; i < dim(); ++i) v[i] = center_[i] + shrink * offset_[i];
    if (normal == nullptr) return;
    normal->reset(1 - shrink);
    const Span outward = normal->add_term(shrink);
    for (Index i = 0; i < dim(); ++i) outward[i] = offset_[i] / length;
  }

  void follow(const SetBlock& block) override {
    copy(std::get<Ball>(block).center, center_);
    radius_ = std::get<Ball>(block).radius;
  }

  double radius() const override { return radius_; }
  Geometry geometry() const override { return BallGeometry{center_, radius_}; }

  double support(Span y) const override { return dot(y, center_) + radius_ * norm(y); }

 private:
  std::vector<double> center_;
  mutable std::vector<double> offset_;
  double radius_;
};

}  // namespace

SetPointer make_ball(ConstSpan center, double radius) {
  return std::make_unique<BallSet>(center, radius);
}

}  // namespace pipg
