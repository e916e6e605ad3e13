#include "conic/sparse_operators.hpp"

#include <numbers>

#include "conic/kkt/dense_kkt_system.hpp"
#include "conic/kkt/dense_least_distance.hpp"
#include "conic/kkt/sparse_kkt_system.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// A hidden rotated cone's balance depends on the size of all variables together. Only the vectors
// tell that, and beside a dense matrix they leave a small residual.
constexpr double kHiddenConeFitTolerance = 1e-5;

}  // namespace

void SparseOperators::finish(const ProblemData& data) {
  Arena& arena = workspace_.arena;
  const Index entries =
      data.n + matrix(Product::kRows).nonzeros() + matrix(Product::kOffDiagonal).nonzeros();
  equilibration_.emplace(data.n, data.m, entries, arena);
  ties_ = arena.array<TiedRange>(data.blocks.size());
  for (Index b = 0; b < ties_.size(); ++b) ties_[b] = {data.blocks[b].start, data.blocks[b].dim()};
  rules_ = arena.array<GeometricMeanRule>(ties_.empty() ? 0 : data.size());
  is_reducible_ = DenseLeastDistance::suits(*this, data);
}

void SparseOperators::multiply(Product product, ConstSpan in, Span out) const {
  matrix(product).multiply(in, out, false, workspace_.threads);
}

void SparseOperators::multiply_magnitudes(Product product, ConstSpan in, Span out) const {
  matrix(product).multiply(in, out, true, workspace_.threads);
}

bool SparseOperators::hides_rotated_cone(const ProblemData& data, const Block& block) const {
  if (block.start < data.n || block.dim() < 3) return false;
  const CsrMatrix& h = matrix(Product::kRows);
  const Index row = block.start - data.n;
  const Index count = h.row_size(row);
  if (h.row_size(row + 1) != count || !is_second_order_cone(*block.set)) return false;
  for (int k = h.start[row]; k < h.start[row + 1]; ++k) {
    if (h.column[k] != h.column[k + count] || std::abs(h.value[k]) != std::abs(h.value[k + count]))
      return false;
  }
  return true;
}

void SparseOperators::describe_sizes(const ProblemData& data, bool rotates) const {
  using std::numbers::sqrt2;
  RuizEquilibration& sizes = *equilibration_;
  sizes.clear();
  const auto add_entries = [&](const CsrMatrix& source, Index first_row, Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      for (int k = source.start[i]; k < source.start[i + 1]; ++k)
        sizes.add_entry(first_row + i, source.column[k], std::abs(source.value[k]));
    }
  };
  for (Index j = 0; j < data.n; ++j) {
    sizes.add_entry(j, j, data.diagonal[j] + (terms_ != nullptr ? terms_->bound_diagonal()[j] : 0));
    sizes.linear_cost[j] = std::abs(data.linear[j]);
  }
  add_entries(matrix(Product::kOffDiagonal), 0, 0, matrix(Product::kOffDiagonal).rows());
  for (Index i = 0; i < data.size(); ++i) sizes.add_interval(i, data.lower[i], data.upper[i]);
  const CsrMatrix& h = matrix(Product::kRows);
  Index next_row = 0;
  for (const Block& block : data.blocks) {
    Index i = block.start;
    if (rotates && hides_rotated_cone(data, block)) {
      const Index row = i - data.n;
      add_entries(h, data.n, std::exchange(next_row, row + 2), row);
      for (int k = h.start[row]; k < h.start[row + 1]; ++k) {
        const bool is_in_sum = h.value[k] == h.value[k + h.row_size(row)];
        sizes.add_entry(is_in_sum ? i : i + 1, h.column[k], sqrt2 * std::abs(h.value[k]));
      }
      for (const double sign : {1, -1}) {
        const double offset =
            (data.offset[block.start] + sign * data.offset[block.start + 1]) / sqrt2;
        sizes.add_interval(i++, offset, offset);
      }
    }
    for (; i < block.start + block.dim(); ++i) {
      sizes.add_interval(i, -block.set->radius(), block.set->radius());
      if (i >= data.n) sizes.add_interval(i, data.offset[i], data.offset[i]);
    }
  }
  add_entries(h, data.n, next_row, h.rows());
}

ScalingEffort SparseOperators::equilibrate(const ProblemData& data, ScalingEffort effort,
                                           Stacked metric) const {
  describe_sizes(data, false);
  effort = equilibration_->run(effort, ties_, metric);
  fill(metric.variables().from(real_variables), 0);
  return effort;
}

ConstSpan SparseOperators::fit_log_scaling(const ProblemData& data) const {
  describe_sizes(data, true);
  Index count = 0;
  double tolerance = RuizEquilibration::kFitTolerance;
  for (const Block& block : data.blocks) {
    if (hides_rotated_cone(data, block)) {
      count += list_rotated_cone_rules(block.dim(), block.start, rules_.from(count));
      tolerance = kHiddenConeFitTolerance;
    } else {
      count += list_scaling_rules(*block.set, block.start, rules_.from(count));
    }
  }
  return equilibration_->fit(rules_.first(count), tolerance);
}

// The point of D nearest to 0, or a ball's centre.
void SparseOperators::suggest_origin(const ProblemData& data, Span z) const {
  for (Index j = 0; j < z.size(); ++j) z[j] = std::min(std::max(0.0, data.lower[j]), data.upper[j]);
  for (const Block& block : data.variable_blocks()) {
    const Geometry geometry = block.set->geometry();
    if (const auto* ball = std::get_if<BallGeometry>(&geometry)) block.scatter(ball->center, z);
  }
}

std::optional<double> SparseOperators::exact_value(const ProblemData& data, ConstSpan z) const {
  const CsrMatrix& off_diagonal = matrix(Product::kOffDiagonal);
  long double value = data.constant;
  for (Index j = 0; j < z.size(); ++j) {
    long double curved = static_cast<long double>(data.diagonal[j]) * z[j];
    for (int k = off_diagonal.start[j]; k < off_diagonal.start[j + 1]; ++k)
      curved += static_cast<long double>(off_diagonal.value[k]) * z[off_diagonal.column[k]];
    value += (curved / 2 + data.linear[j]) * z[j];
  }
  return static_cast<double>(value);
}

Owned<KktSystem> SparseOperators::make_kkt_system(const StandardForm& form,
                                                  ConstStacked metric) const {
  if (terms_ != nullptr && !terms_->has_hessian()) return nullptr;
  if (is_reducible_) return form.arena().make_owned<DenseKktSystem>(*this, form);
  auto system = form.arena().make_owned<SparseKktSystem>(*this, form, metric);
  return system->is_affordable() ? std::move(system) : nullptr;
}

Owned<LeastDistanceProblem> SparseOperators::reduce(const StandardForm& form) const {
  return is_reducible_ ? form.arena().make_owned<DenseLeastDistance>(*this, form) : nullptr;
}

double SparseOperators::product_work() const {
  Index work = 4 * (matrix(Product::kRows).rows() + matrix(Product::kTransposed).rows());
  for (const CsrMatrix& part : matrices_) work += part.nonzeros();
  if (terms_ != nullptr) work += 2 * terms_->matrix().nonzeros() + 30 * terms_->matrix().rows();
  return static_cast<double>(work);
}

}  // namespace pipg
