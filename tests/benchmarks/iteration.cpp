// Times a whole PIPG iteration on the stage kernels against the same iteration with Eigen's sparse
// products. Only the products differ: both use the fused vector passes, and one row for a
// two-sided constraint.
#include <cstdio>

#include "benchmarks/timing.hpp"
#include "conic/sparse_problem.hpp"
#include "methods/pipg/pipg_method.hpp"
#include "mpc/transcription/window.hpp"
#include "support/plants.hpp"

namespace pipg::test {
namespace {

class EigenOperators final : public Operators {
 public:
  explicit EigenOperators(const SparseOperators& source) : source_(source) {}

  void multiply(Product product, ConstSpan in, Span out) const override {
    const CsrMatrix& csr = source_.matrix(product);
    const Eigen::Map<const SparseMatrix> matrix(csr.rows(), in.size(), csr.nonzeros(),
                                                csr.start.data(), csr.column.data(),
                                                csr.value.data());
    Eigen::Map<Vector>(out.data(), out.size()).noalias() =
        matrix * Eigen::Map<const Vector>(in.data(), in.size());
  }
  void multiply_magnitudes(Product product, ConstSpan in, Span out) const override {
    source_.multiply_magnitudes(product, in, out);
  }
  ScalingEffort equilibrate(const ProblemData& data, ScalingEffort effort,
                            Stacked metric) const override {
    return source_.equilibrate(data, effort, metric);
  }
  void suggest_origin(const ProblemData& data, Span z) const override {
    source_.suggest_origin(data, z);
  }
  std::optional<double> exact_value(const ProblemData&, ConstSpan) const override { return {}; }
  double product_work() const override { return source_.product_work(); }
  Owned<KktSystem> make_kkt_system(const StandardForm&, ConstStacked) const override {
    return nullptr;
  }

 private:
  const SparseOperators& source_;
};

class TimedIteration {
 public:
  explicit TimedIteration(const StandardForm& form) : form_(form) {
    form.operators().equilibrate(form, ScalingEffort::kQuick, metric_);
  }

  double seconds() {
    method_.start(start_);
    return seconds_per_call(200, [&] { method_.iterate(); });
  }

 private:
  StandardForm form_;
  Stacked metric_ = form_.make_stacked();
  Stacked start_ = form_.make_stacked();
  PipgMethod method_{form_, metric_};
};

bool compare_products(Index count) {
  MpcWindow staged(masses(count, 30));
  SparseProblem sparse(transcribe(masses(count, 30)), SparseProblem::Rows::kMerged);
  const EigenOperators eigen(sparse.operators);
  TimedIteration ours(staged.form());
  TimedIteration theirs({sparse.data(), eigen, sparse.workspace});
  std::vector<double> fast;
  std::vector<double> slow;
  for (int round = 0; round < 15; ++round) {
    fast.push_back(ours.seconds());
    slow.push_back(theirs.seconds());
  }
  const double ratio = median_of(slow) / median_of(fast);
  const double flops = 4 * static_cast<double>(sparse.operators.matrix(Product::kRows).nonzeros());
  std::printf("| %td | %.2f | %.2f | %.1f | %.1f |\n", count, 1e6 * median_of(fast),
              1e6 * median_of(slow), ratio, 1e-9 * flops / median_of(fast));
  return ratio >= 4;
}

}  // namespace
}  // namespace pipg::test

int main() {
  std::printf(
      "| masses | stage kernels, us | Eigen sparse, us | ratio | GFLOP/s "
      "|\n|---|---|---|---|---|\n");
  bool met = true;
  for (const int count : {4, 16, 32}) met = pipg::test::compare_products(count) && met;
  return met ? 0 : 1;
}
