#include "methods/interior/block_barriers.hpp"

#include "methods/interior/barriers/factories.hpp"
#include "support/short_vectors.hpp"

namespace pipg {

BlockBarriers::BlockBarriers(const StandardForm& form, const InteriorVectors& shared)
    : form_(form),
      v_(shared),
      memory_(form,
              [this](const ConvexSet& set, Arena& arena) {
                BarrierList barriers;
                cover_all_ = add_barriers(set, barriers, arena) && cover_all_;
                set.make_weight(arena);
              }),
      barriers_(&form.arena()),
      ends_(&form.arena()),
      weights_(&form.arena()),
      first_(form.arena().uninitialized(form.largest_block)),
      second_(form.arena().uninitialized(form.largest_block)) {
  barriers_.reserve(2 * form.most_blocks);
  ends_.reserve(form.most_blocks);
  weights_.reserve(form.most_blocks);
  follow_blocks();
}

void BlockBarriers::follow_blocks() {
  if (!cover_all_ || !memory_.is_stale()) return;
  barriers_.clear();
  ends_.clear();
  weights_.clear();
  Arena& arena = memory_.renew();
  for (const Block& block : form_.blocks) {
    cover_all_ = add_barriers(*block.set, barriers_, arena);
    if (!cover_all_) return;
    ends_.push_back(std::ssize(barriers_));
    weights_.push_back(block.set->make_weight(arena));
  }
}

View<const BarrierPointer> BlockBarriers::barriers_of(Index b) const {
  return View<const BarrierPointer>(barriers_).first(ends_[b]).from(b > 0 ? ends_[b - 1] : 0);
}

Span BlockBarriers::nearest_to(const Block& block, ConstSpan values) const {
  const Span nearest = second_.first(values.size());
  short_copy(values, nearest);
  block.set->project(nearest);
  return nearest;
}

void BlockBarriers::pull_towards_sets(double strength) {
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    const Block& block = form_.blocks[b];
    const double weight = strength / v_.unit[block.start];
    weights_[b].reset(weight);
    const Span values = gather_values(block);
    const Span nearest = nearest_to(block, values);
    for (Index k = 0; k < block.dim(); ++k)
      v_.force[block.at(k)] = weight * (values[k] - nearest[k]);
  }
}

double BlockBarriers::violation() const {
  double largest = 0;
  for (const Block& block : form_.blocks) {
    const Span values = gather_values(block);
    short_add_scaled(-1, nearest_to(block, values), values);
    largest = std::max(largest, norm(values) / std::sqrt(v_.unit[block.start]));
  }
  return largest;
}

double BlockBarriers::start(double least_slack, double product) {
  double degree = 0;
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    const Block& block = form_.blocks[b];
    const Span values = gather_values(block);
    const double margin =
        std::max(least_slack * std::sqrt(v_.unit[block.start]), 1e-4 * max_abs(values));
    for (const auto& barrier : barriers_of(b)) degree += barrier->start(values, margin, product);
  }
  return degree;
}

double BlockBarriers::predict() {
  double gap = 0;
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    const Block& block = form_.blocks[b];
    const Span values = gather_values(block);
    const Span force = second_.first(values.size());
    short_fill(force, 0);
    weights_[b].reset(0);
    for (const auto& barrier : barriers_of(b)) {
      if (!barrier->predict(values, weights_[b], force, gap)) return kNaN;
    }
    block.scatter(force, v_.force);
  }
  return gap;
}

void BlockBarriers::correct(double target, double second_order) {
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    const Span force = form_.blocks[b].gather(v_.force, first_);
    for (const auto& barrier : barriers_of(b)) barrier->correct(target, second_order, force);
    form_.blocks[b].scatter(force, v_.force);
  }
}

void BlockBarriers::follow(ConstStacked direction, bool is_more) {
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    const Span change = form_.blocks[b].gather(direction, first_);
    for (const auto& barrier : barriers_of(b)) barrier->follow(change, is_more);
  }
}

void BlockBarriers::measure(BarrierStep& step) {
  for (const auto& barrier : barriers_) barrier->measure(step);
}

void BlockBarriers::move(double primal, double dual) {
  for (const auto& barrier : barriers_) barrier->move(primal, dual);
}

double BlockBarriers::residual() const {
  double sum = 0;
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    for (const auto& barrier : barriers_of(b))
      sum += barrier->residual() / std::sqrt(v_.unit[form_.blocks[b].start]);
  }
  return sum;
}

double BlockBarriers::lift_after(double step) const {
  double sum = 0;
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    for (const auto& barrier : barriers_of(b))
      sum += barrier->lift_after(step) / std::sqrt(v_.unit[form_.blocks[b].start]);
  }
  return sum;
}

void BlockBarriers::limit_step(double boundary, double& primal, double& dual) {
  for (const auto& barrier : barriers_) barrier->limit_step(boundary, primal, dual);
}

void BlockBarriers::take_step(double primal, double dual, double product) {
  for (const auto& barrier : barriers_) barrier->take_step(primal, dual, product);
}

double BlockBarriers::value_after(double step) const {
  double sum = 0;
  for (const auto& barrier : barriers_) sum += barrier->value_after(step);
  return sum;
}

double BlockBarriers::slope() const {
  double sum = 0;
  for (const auto& barrier : barriers_) sum += barrier->slope();
  return sum;
}

void BlockBarriers::write_multipliers(Stacked stacked, bool after_step) const {
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    const Span sum = first_.first(form_.blocks[b].dim());
    short_fill(sum, 0);
    for (const auto& barrier : barriers_of(b)) barrier->add_multiplier(sum, after_step);
    form_.blocks[b].scatter(sum, stacked);
  }
}

}  // namespace pipg
