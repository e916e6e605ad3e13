#include <doctest/doctest.h>

#include <Eigen/LU>

#include "conic/sparse_problem.hpp"
#include "conic/validate.hpp"
#include "mpc/transcription/window.hpp"
#include "support/allocations.hpp"
#include "support/files.hpp"
#include "support/geometry.hpp"
#include "support/planted.hpp"
#include "support/plants.hpp"
#include "support/verify.hpp"

namespace pipg::test {
namespace {

Matrix dense_weight(const BlockWeight& weight) {
  Matrix dense(weight.dim, weight.dim);
  for (Index k = 0; k < weight.dim; ++k)
    weight.apply(Vector(Vector::Unit(weight.dim, k)), dense.col(k));
  return dense;
}

TEST_CASE("each projection's Jacobian matches finite differences") {
  for (Index kind = 0; kind < set_kinds(); ++kind) {
    Random random(kind);
    for (int trial = 0; trial < 200; ++trial) {
      const SetBlock block = random_block(kind, random);
      INFO(std::string(to_string(block)) << ", trial " << trial);
      SetStore store;
      Arena arena;
      const Index dim = pipg::dimension(block);
      const auto placed = store.place({block}, arena.zeros(dim), arena.zeros(dim));
      if (placed.size() != 1) continue;
      const Vector x = random.decades(-0.5, 0.5) * random.vector(dim);
      BlockWeight normal = placed[0].set->make_weight(arena);
      placed[0].set->linearize(Vector(x), &normal);
      Matrix jacobian(dim, dim);
      for (Index k = 0; k < dim; ++k) {
        const Vector step = 1e-6 * Vector::Unit(dim, k);
        jacobian.col(k) = (project({block}, x + step) - project({block}, x - step)) / 2e-6;
      }
      CHECK(distance(dense_weight(normal), Matrix::Identity(dim, dim) - jacobian) <= 1e-6);
      Matrix added = Matrix::Zero(dim, dim);
      normal.add_to({added, dim, dim});
      CHECK(distance(added, dense_weight(normal)) <= 1e-13);
    }
  }
}

// Sets random weights, and solves the system both by the problem's own factorisation and densely.
class SystemCheck {
 public:
  SystemCheck(const StandardForm& form, View<const int> variables, Random& random)
      : form_(form), variables_(variables), random_(random), h_(dense(Product::kRows, form.m)) {
    form.operators().equilibrate(form, ScalingEffort::kQuick, metric_);
    system_ = form.operators().make_kkt_system(form_, metric_);
    for (const Block& block : form.blocks) blocks_.push_back(block.set->make_weight(form.arena()));
    for (Index i = 0; i < form.size(); ++i) redraw(i);
    for (std::size_t b = 0; b < blocks_.size(); ++b) redraw_block(b);
  }

  void redraw(Index i) {
    const bool is_exact = i >= form_.n && i < form_.n + form_.exact_equalities;
    const bool is_bounded = std::isfinite(form_.lower[i]) || std::isfinite(form_.upper[i]);
    intervals_[i] = is_bounded && !is_exact && random_.chance(0.5) ? random_.decades(-1, 3) : 0;
  }

  void redraw_block(std::size_t b) {
    form_.blocks[b].set->linearize(Vector(3 * random_.vector(blocks_[b].dim)), &blocks_[b]);
    blocks_[b].scale_by(50);
  }

  // Returns how many factorisations there have been.
  std::int64_t factor() {
    REQUIRE(system_->factor({intervals_, proximal_, blocks_}));
    return system_->factorizations;
  }

  void compare() {
    factor();
    std::vector<Index> unknowns(variables_.begin(), variables_.end());
    for (Index i = form_.n; i < form_.n + form_.exact_equalities; ++i) {
      if (form_.lower[i] == form_.upper[i]) unknowns.push_back(i);
    }
    Eigen::Map<Vector> rhs(form_.make_stacked().data(), form_.size());
    Eigen::Map<Vector> solution(form_.make_stacked().data(), form_.size());
    rhs(unknowns) = random_.vector(std::ssize(unknowns));
    system_->solve({rhs, form_.n}, {solution, form_.n});
    const Vector expected = Eigen::MatrixXd(whole_matrix()(unknowns, unknowns))
                                .partialPivLu()
                                .solve(Eigen::VectorXd(rhs(unknowns)));
    CHECK(distance(solution(unknowns), expected) <= 1e-8 * (1 + expected.norm()));
  }

 private:
  SparseMatrix dense(Product product, Index rows) const {
    Matrix matrix = Matrix::Zero(rows, form_.n);
    const Span unit = form_.arena().zeros(form_.n);
    for (const int j : variables_) {
      unit[j] = 1;
      form_.multiply(product, unit, matrix.col(j));
      unit[j] = 0;
    }
    return matrix.sparseView();
  }

  Matrix whole_matrix() const {
    const Index n = form_.n;
    Matrix weights = Eigen::Map<Vector>(intervals_.data(), form_.size()).asDiagonal();
    for (std::size_t b = 0; b < blocks_.size(); ++b) {
      const auto places =
          Eigen::seqN(form_.blocks[b].start, blocks_[b].dim, form_.blocks[b].stride);
      weights(places, places) += dense_weight(blocks_[b]);
    }
    const SparseMatrix row_weights = weights.bottomRightCorner(form_.m, form_.m).sparseView();
    Matrix whole = Matrix::Zero(form_.size(), form_.size());
    whole.topLeftCorner(n, n) =
        weights.topLeftCorner(n, n) + h_.transpose() * Matrix(row_weights * Matrix(h_));
    if (form_.has_off_diagonal)
      whole.topLeftCorner(n, n) += Matrix(dense(Product::kOffDiagonal, n));
    for (Index j = 0; j < n; ++j) whole(j, j) += form_.diagonal[j] + proximal_[j];
    whole.bottomLeftCorner(form_.m, n) = Matrix(h_);
    whole.topRightCorner(n, form_.m) = Matrix(h_).transpose();
    return whole;
  }

  StandardForm form_;
  View<const int> variables_;
  Random& random_;
  SparseMatrix h_;
  Stacked metric_ = form_.make_stacked();
  Stacked intervals_ = form_.make_stacked();
  Span proximal_ = form_.arena().filled(form_.n, 0.01);
  std::vector<BlockWeight> blocks_;
  Owned<KktSystem> system_;
};

TEST_CASE("the Riccati sweep equals a dense solve, also when only early stages are redone") {
  for (const Kernels* kernels : supported_kernels()) {
    Random random(5);
    for (int trial = 0; trial < 80; ++trial) {
      INFO(std::string(kernels->name) << ", trial " << trial);
      MpcProblem problem = random_mpc(random);
      if (problem.horizon > 8) continue;
      MpcWindow window(problem, *kernels);
      const StandardForm form = window.form();
      SystemCheck check(form, window.links.variables, random);
      check.compare();
      for (Index i = random.integer(0, problem.horizon - 1); i < form.size();
           i += window.stages.layout.stride)
        check.redraw(i);
      check.compare();
      const std::int64_t made = check.factor();
      if (form.blocks.empty()) CHECK(check.factor() == made);
    }
  }
}

TEST_CASE("the sparse factorisation equals a dense solve, for small and large blocks") {
  Random random(6);
  for (int trial = 0; trial < 60; ++trial) {
    INFO("trial " << trial);
    ConicProblem problem = plant(Status::kSolved, random).problem;
    if (trial % 3 == 0) {
      problem.D = {Ball{random.vector(30), 1}, Simplex{26, 1}, Cone{Cone::Kind::kSoc, 28}};
      problem.K.push_back({Cone::Kind::kRotatedSoc, 7});
      problem.P = {};
      problem.p = random.vector(84);
      problem.g = random.vector(dimension(as_set(problem.K)));
      problem.H = random.matrix(problem.g.size(), 84, 0.4).sparseView();
    }
    validate(problem);
    SparseProblem sparse(problem, SparseProblem::Rows::kMerged);
    SystemCheck(sparse.form(), sparse.links.variables, random).compare();
  }
}

TEST_CASE("Newton steps on an MPC problem allocate nothing") {
  MpcProblem problem = masses(4, 30);
  problem.x0.setConstant(1.1);
  problem.constraints.input_set = {Ball{Vector::Zero(4), 0.5}};
  for (const MpcProblem& each : {problem, example("quadrotor")}) {
    std::vector<std::int64_t> counts;
    counts.reserve(100);
    Settings settings;
    settings.callback = [&](const Progress&) { return counts.push_back(allocation_count()), true; };
    MpcSolver solver(each, settings);
    const std::int64_t after_setup = allocation_count();
    CHECK(solver.solve().factorizations > 2);
    CHECK(counts.back() == after_setup);
  }
}

TEST_CASE("a dense row and a dense column do not fill the factor") {
  constexpr Index kCount = 4000;
  // Minimise t subject to t >= z_j and sum z_j = kCount, so that every z_j is 1.
  std::vector<Eigen::Triplet<double>> entries;
  for (int j = 0; j < kCount; ++j) {
    entries.insert(entries.end(), {{0, j, 1}, {j + 1, j, -1}, {j + 1, kCount, 1}});
  }
  ConicProblem problem;
  problem.p = Vector::Unit(kCount + 1, kCount);
  problem.H.resize(kCount + 1, kCount + 1);
  problem.H.setFromTriplets(entries.begin(), entries.end());
  problem.g = kCount * Vector::Unit(kCount + 1, 0);
  problem.K = {{Cone::Kind::kZero, 1}, {Cone::Kind::kNonnegative, kCount}};
  const Result result = ConicSolver(problem).solve();
  CHECK(result.status == Status::kSolved);
  CHECK(result.objective == doctest::Approx(1).epsilon(1e-5));
  CHECK(result.iterations < 30);
}

TEST_CASE("a problem whose factor would be dense and dear is left to PIPG") {
  constexpr int kCount = 20000;
  Random random(8);
  std::vector<Eigen::Triplet<double>> entries;
  for (int i = 0; i < kCount / 2; ++i) {
    for (int k = 0; k < 6; ++k)
      entries.emplace_back(i, random.integer(0, kCount - 1), random.normal());
  }
  ConicProblem problem;
  problem.P.resize(kCount, kCount);
  problem.P.setIdentity();
  problem.H.resize(kCount / 2, kCount);
  problem.H.setFromTriplets(entries.begin(), entries.end());
  const Vector z = random.vector(kCount);
  problem.p = -z - problem.H.transpose() * random.vector(kCount / 2);
  problem.g = problem.H * z;
  problem.K = {{Cone::Kind::kZero, kCount / 2}};
  const Result result = ConicSolver(problem).solve();
  CHECK(result.status == Status::kSolved);
  CHECK(result.factorizations == 0);
  CHECK(distance(result.z, z) <= 1e-3);
}

TEST_CASE("a tolerance beyond rounding ends honestly, with a good point") {
  const Result result = MpcSolver(example("quadrotor"), using_method(Method::kAuto, 1e-30)).solve();
  CHECK(result.status == Status::kNumericalError);
  CHECK(result.objective == doctest::Approx(107.1538378).epsilon(1e-8));
}

}  // namespace
}  // namespace pipg::test
