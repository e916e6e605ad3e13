#include "conic/reformulation/completion.hpp"

#include "linear_algebra/lapack.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// Keeps the separators' inverses from magnifying rounding beyond this share of the diagonal.
constexpr double kLeastShift = 1e-12;

// Leaves the eigenvectors in `square`.
Vector decompose(Matrix& square, bool vectors) {
  Vector values(square.rows());
  lapack::SymmetricEigen(square.rows()).compute(square, values, vectors);
  return values;
}

// A share of the diagonal that makes every clique definite, which is the same in any units.
double find_shift(const std::vector<Clique>& cliques, const Matrix& unit) {
  double least = 0;
  for (const Clique& clique : cliques) {
    std::vector<int> vertices = clique.own;
    vertices.insert(vertices.end(), clique.separator.begin(), clique.separator.end());
    Matrix own = unit(vertices, vertices);
    least = std::min(least, decompose(own, false)[0]);
  }
  return kLeastShift - 2 * least;
}

}  // namespace

// The completion of largest determinant, of the shifted matrix: given its separator, a clique's own
// vertices are independent of all earlier ones.
void complete_semidefinite(const std::vector<Clique>& cliques, Matrix& partial) {
  const double largest = partial.diagonal().cwiseAbs().maxCoeff();
  if (!(largest > 0 && largest < kInfinity)) return;
  const Vector sizes = partial.diagonal().cwiseMax(kLeastShift * largest).cwiseSqrt();
  Matrix unit = sizes.cwiseInverse().asDiagonal() * partial * sizes.cwiseInverse().asDiagonal();
  const double shift = find_shift(cliques, unit);
  unit.diagonal().array() += shift;
  std::vector<int> earlier;
  for (const Clique& clique : cliques) {
    if (!clique.separator.empty()) {
      Matrix basis = unit(clique.separator, clique.separator);
      const Vector values = decompose(basis, true);
      const Matrix given = unit(clique.separator, clique.own);
      const Matrix along =
          values.cwiseInverse().asDiagonal() * basis.transpose().lazyProduct(given);
      const Matrix weights = basis.lazyProduct(along);
      Matrix columns = Matrix(unit(earlier, clique.separator)).lazyProduct(weights);
      unit(earlier, clique.own) = columns;
      unit(clique.separator, clique.own) = given;
      columns = unit(earlier, clique.own);
      unit(clique.own, earlier) = columns.transpose();
    }
    earlier.insert(earlier.end(), clique.own.begin(), clique.own.end());
  }
  unit.diagonal().array() -= shift;
  partial = sizes.asDiagonal() * unit * sizes.asDiagonal();
}

}  // namespace pipg
