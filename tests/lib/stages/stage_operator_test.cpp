#include <doctest/doctest.h>

#include "mpc/transcription/window.hpp"
#include "support/plants.hpp"

namespace pipg::test {
namespace {

// The stage product, in the transcribed problem's order and signs.
Vector apply(MpcWindow& window, Product product, bool magnitudes, const Vector& x) {
  const StandardForm form = window.form();
  const Stacked in = form.make_stacked();
  const Stacked out = form.make_stacked();
  const bool from_rows = product == Product::kTransposed;
  window.links.import_point(from_rows ? ConstSpan() : x, from_rows ? x : ConstSpan(), in);
  const auto multiply = magnitudes ? &StandardForm::multiply_magnitudes : &StandardForm::multiply;
  (form.*multiply)(product, from_rows ? in.rows() : in.variables(),
                   product == Product::kRows ? out.rows() : out.variables());
  std::vector<double> result;
  if (product == Product::kRows) {
    for (const RowLink link : window.links.rows) {
      result.push_back(link.side == RowLink::kUpper && !magnitudes ? -out[link.index]
                                                                   : out[link.index]);
    }
  } else {
    for (const int index : window.links.variables) result.push_back(out[index]);
  }
  return Eigen::Map<Vector>(result.data(), std::ssize(result));
}

TEST_CASE("the structured products equal the sparse ones in every instruction set") {
  for (const Kernels* kernels : supported_kernels()) {
    Random random(7);
    for (int trial = 0; trial < 300; ++trial) {
      INFO(std::string(kernels->name) << ", trial " << trial);
      const MpcProblem problem = random_mpc(random);
      MpcWindow window(problem, *kernels);
      const ConicProblem conic = transcribe(problem);
      const Vector z = random.vector(conic.p.size());
      const Vector w = random.vector(conic.g.size());
      CHECK(distance(apply(window, Product::kRows, false, z), conic.H * z) <= 1e-12);
      CHECK(distance(apply(window, Product::kRows, true, z), conic.H.cwiseAbs() * z.cwiseAbs()) <=
            1e-12);
      CHECK(distance(apply(window, Product::kTransposed, false, w), conic.H.transpose() * w) <=
            1e-12);
      Matrix off_diagonal = conic.P;
      off_diagonal.diagonal().setZero();
      if (!window.stages.data().has_off_diagonal) {
        CHECK(off_diagonal.isZero(0));
        continue;
      }
      CHECK(distance(apply(window, Product::kOffDiagonal, false, z), off_diagonal * z) <= 1e-11);
      CHECK(distance(apply(window, Product::kOffDiagonal, true, z),
                     off_diagonal.cwiseAbs() * z.cwiseAbs()) <= 1e-11);
    }
  }
}

}  // namespace
}  // namespace pipg::test
