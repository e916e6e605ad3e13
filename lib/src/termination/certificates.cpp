#include "termination/certificates.hpp"

#include "scaling/cone_scaling.hpp"

namespace pipg::termination {
namespace {

// Marks each of the sums from `begin` to `end` that has not cancelled.
CertificateCheck check_cancellation(const StandardForm& form, Index begin, Index end,
                                    const CertificateVectors& v) {
  for (const Block& block : form.blocks) {
    if (block.start < begin || block.start >= end) continue;
    block.fill(max_abs(block.gather(v.terms, v.block.row(0))), v.terms);
  }
  double worst = 0;
  for (Index i = begin; i < end; ++i) {
    const double share = v.sums[i] == 0 ? 0 : std::abs(v.sums[i]) / v.terms[i];
    v.sums[i] = share <= kCancellation ? 0 : 1;
    worst = std::max(worst, share);
  }
  const bool is_left = max_abs(v.sums.part(begin, end - begin)) > 0;
  return {is_left ? Finding::kUncancelled : Finding::kProof, worst};
}

// A distance from a cone would hide a small corner, so these are tested entry by entry.
bool cones_hold(View<const Block> blocks, bool polar, ConstSpan values, ConstSpan sizes,
                double tolerance, Grid room) {
  for (const Block& block : blocks) {
    if (!allows_diagonal_scaling(*block.set)) continue;
    const Span own_sizes = block.gather(sizes, room.row(1));
    for (double& size : own_sizes) size = std::abs(size);
    if (!holds_entry_by_entry(*block.set, polar, block.gather(values, room.row(0)), own_sizes,
                              tolerance))
      return false;
  }
  return true;
}

struct Sum {
  double value = 0;
  double terms = 0;

  void add(double term) {
    value += term;
    terms += std::abs(term);
  }
};

// These two leave in y its part along which D is unbounded, and add D's support of the rest.
void add_support_of_blocks(const StandardForm& form, Span y, Grid room, Sum& support) {
  for (const Block& block : form.variable_blocks()) {
    const Span receding = block.gather(y, room.row(0));
    const Span rest = block.gather(y, room.row(1));
    block.set->project_recession(receding);
    block.scatter(receding, y);
    add_scaled(-1, receding, rest);
    support.add(block.set->support(rest));
  }
}

// A far bound must not magnify a sum that has cancelled, and then counts as none.
void add_support_of_bounds(const StandardForm& form, const DataScale& scale, Span y,
                           ConstSpan terms, Sum& support) {
  for (Index j = 0; j < form.n; ++j) {
    const double side = form.bound_towards(j, y[j]);
    const bool is_far = std::abs(side - scale.origin[j]) > kSafety * scale.floor_of(j);
    if (std::isinf(side) || (is_far && std::abs(y[j]) <= kCancellation * terms[j])) continue;
    support.add(std::exchange(y[j], 0) * side);
  }
}

// Leaves in the rows how far each lies outside the recession cone of its set.
void remove_receding_part(const StandardForm& form, Stacked values) {
  Index done = form.n;
  const auto clean_intervals = [&](Index until) {
    for (; done < until; ++done) {
      if (std::isinf(form.bound_towards(done, values[done]))) values[done] = 0;
    }
  };
  for (const Block& block : form.row_blocks()) {
    clean_intervals(block.start);
    done += block.dim();
  }
  clean_intervals(form.size());
  form.project_multiplier_blocks(values);
}

// The slope at the point too, since far from 0 p holds a large multiple of P's columns.
Sum measure_descent(const StandardForm& form, ConstSpan ray, ConstSpan z, Span curved) {
  form.multiply_hessian(z, curved);
  Sum descent;
  double at_zero = 0;
  for (Index j = 0; j < form.n; ++j) {
    const double linear = form.linear[j];
    descent.value -= (curved[j] + linear) * ray[j];
    at_zero -= linear * ray[j];
    descent.terms += std::abs(ray[j]) * (std::min(std::abs(curved[j] + linear), std::abs(linear)) +
                                         kRounding / kCancellation * std::abs(linear));
  }
  return {std::min(descent.value, at_zero), descent.terms};
}

}  // namespace

CertificateVectors::CertificateVectors(const StandardForm& form, MethodVectors& memory)
    : sums(memory.stacked()),
      terms(memory.stacked()),
      spare(memory.for_variables()),
      block(memory.take(2 * form.largest_block), 2, form.largest_block) {}

CertificateCheck check_farkas(const StandardForm& form, const DataScale& scale, ConstStacked y,
                              const CertificateVectors& room) {
  Sum support;
  for (Index i = form.n; i < form.size(); ++i) {
    const double side = form.bound_towards(i, y[i]);
    support.add(y[i] * (std::isinf(side) ? form.offset_at(i) : side));
  }
  const Span leftover = room.sums.variables();
  const Span terms = room.terms.variables();
  form.multiply(Product::kTransposed, y.rows(), leftover);
  form.multiply_magnitudes(Product::kTransposed, y.rows(), terms);
  pipg::scale(-1, leftover);
  copy(leftover, room.spare);
  add_support_of_blocks(form, leftover, room.block, support);
  add_support_of_bounds(form, scale, leftover, terms, support);
  const double margin = -support.value - dot(leftover, scale.origin.variables());
  if (!(margin > 0 && margin < kInfinity)) return {};

  // A solution would be as large as the data's length, or as the margin's own terms say.
  double risk = 0;
  double within_length = 0;
  double at_origin = 0;
  for (Index j = 0; j < form.n; ++j) {
    risk += std::abs(leftover[j]) * scale.floor_of(j);
    within_length += terms[j] * scale.floor_of(j);
    at_origin += terms[j] * std::abs(scale.origin[j]);
  }
  if (!(margin > risk + kRounding * (support.terms + at_origin + within_length))) return {};
  if (within_length > 0) risk *= std::max(1.0, (support.terms - 2 * at_origin) / within_length);
  if (!(margin > kSafety * risk) ||
      !cones_hold(form.row_blocks(), true, y, y, kResolution, room.block) ||
      !cones_hold(form.variable_blocks(), true, room.spare, terms, kCancellation, room.block))
    return {Finding::kInexact};
  return check_cancellation(form, 0, form.n, room);
}

void project_ray_candidate(const StandardForm& form, Span ray, const CertificateVectors& room) {
  Sum unused;
  add_support_of_blocks(form, ray, room.block, unused);
  for (Index j = 0; j < form.n; ++j) {
    if (!std::isinf(form.bound_towards(j, ray[j]))) ray[j] = 0;
  }
}

CertificateCheck check_ray(const StandardForm& form, ConstSpan ray, ConstStacked point,
                           const CertificateVectors& room) {
  Sum descent = measure_descent(form, ray, point.variables(), room.spare);
  const double least = kSafety * kCancellation * descent.terms;
  if (!(descent.value > least)) return {};
  if (form.smooth != nullptr) descent.value -= form.smooth->recession_slope(ray);
  if (!(descent.value > least)) return {Finding::kInexact};

  form.multiply_hessian(ray, room.sums.variables());
  form.multiply(Product::kRows, ray, room.sums.rows());
  form.multiply_magnitudes(Product::kRows, ray, room.terms.rows());
  const bool cones_are_kept =
      cones_hold(form.row_blocks(), false, room.sums, room.terms, kCancellation, room.block) &&
      cones_hold(form.variable_blocks(), false, ray, ray, kResolution, room.block);
  remove_receding_part(form, room.sums);
  double risk = 0;
  for (Index i = form.n; i < form.size(); ++i) risk += std::abs(room.sums[i] * point[i]);
  if (!(descent.value > risk)) return {};
  // Along a curved boundary the multipliers grow with the point, and explain some of any descent.
  if (!(descent.value > std::sqrt(kSafety) * risk && cones_are_kept)) return {Finding::kInexact};

  fill(room.terms.variables(), 0);
  if (form.has_off_diagonal)
    form.multiply_magnitudes(Product::kOffDiagonal, ray, room.terms.variables());
  for (Index j = 0; j < form.n; ++j) room.terms[j] += form.diagonal[j] * std::abs(ray[j]);
  return check_cancellation(form, 0, form.size(), room);
}

}  // namespace pipg::termination
