#include "mpc/linear_systems/steady_state.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// Covers the rounding of the elimination and of a zero-order hold before it.
constexpr double kRestRounding = 512 * kEpsilon;

}  // namespace

SteadyState::SteadyState(Index nx, Index nu, Index ny, Arena& arena)
    : nx_(nx),
      nu_(nu),
      ny_(ny),
      equations_(nx + ny, 2 * nx + nu + ny, kRestRounding, arena),
      basis_(std::max(nx + nu, ny), nx + std::max(nu, ny), kRestRounding, arena),
      map_(arena.uninitialized_grid(nx + nu, nx + ny)),
      null_space_(arena.uninitialized_grid(nx + nu, nx + nu)),
      scratch_(arena.uninitialized(nx + ny)) {}

void SteadyState::prepare(const MatrixView& a, const MatrixView& b, const MatrixView& c) {
  assert(a.rows() == nx_ && a.cols() == nx_ && b.rows() == nx_ && b.cols() == nu_);
  assert(c.rows() == ny_ && c.cols() == nx_);
  const Index unknowns = nx_ + nu_;
  const Index data = nx_ + ny_;
  equations_.reset(data, unknowns + data);
  for (Index i = 0; i < nx_; ++i) {
    for (Index j = 0; j < nx_; ++j)
      equations_.set(i, j, (i == j ? 1 : 0) - a(i, j), std::abs(a(i, j)));
    for (Index j = 0; j < nu_; ++j) equations_.set(i, nx_ + j, -b(i, j));
    for (Index k = 0; k < ny_; ++k) equations_.set(nx_ + k, i, c(k, i));
  }
  for (Index i = 0; i < data; ++i) equations_.set(i, unknowns + i, 1);
  equations_.balance(unknowns);
  equations_.reduce(0, nx_, unknowns);
  equations_.reduce(nx_, data, unknowns);

  for (Index j = 0; j < unknowns; ++j) {
    const Index row = equations_.pivot_row(j);
    if (row == GaussJordan::kNoPivot) {
      fill(map_.row(j), 0);
    } else {
      copy(equations_.values().row(row).from(unknowns), map_.row(j));
    }
  }
  choose_least_norm_solution();
  project_data(nx_, ny_);
  project_data(0, nx_);
}

void SteadyState::find(ConstSpan h, ConstSpan y, Span x) const {
  for (Index i = 0; i < x.size(); ++i) {
    x[i] = dot(map_.row(i).from(nx_), y) + (h.empty() ? 0 : dot(map_.row(i).first(nx_), h));
  }
}

// Each unknown without a pivot gives a direction that changes neither rest nor output.
void SteadyState::choose_least_norm_solution() {
  const Index unknowns = nx_ + nu_;
  Index count = 0;
  for (Index j = 0; j < unknowns; ++j)
    count += equations_.pivot_row(j) == GaussJordan::kNoPivot ? 1 : 0;
  basis_.reset(count, unknowns);
  for (Index free = 0, k = 0; free < unknowns; ++free) {
    if (equations_.pivot_row(free) != GaussJordan::kNoPivot) continue;
    for (Index j = 0; j < unknowns; ++j) {
      const Index row = equations_.pivot_row(j);
      if (row != GaussJordan::kNoPivot) basis_.set(k, j, -equations_.values()(row, free));
    }
    basis_.set(k++, free, 1);
  }
  const ConstGrid directions = orthonormal_basis(unknowns);
  nullity_ = count;
  for (Index k = 0; k < count; ++k) {
    copy(directions.row(k), null_space_.row(k));
    fill(scratch_, 0);
    for (Index j = 0; j < unknowns; ++j) add_scaled(directions(k, j), map_.row(j), scratch_);
    for (Index i = 0; i < unknowns; ++i) add_scaled(-directions(k, i), scratch_, map_.row(i));
  }
}

// Each of these equations that has no pivot is a condition on the data. Makes the map begin with
// the least change of the equations' own data that meets the conditions.
void SteadyState::project_data(Index first, Index count) {
  Index conditions = 0;
  for (Index i = first; i < first + count; ++i)
    conditions += equations_.pivot_col(i) == GaussJordan::kNoPivot ? 1 : 0;
  // The data that may change come first in the basis, and then the data before them.
  basis_.reset(conditions, count + first);
  for (Index i = first, k = 0; i < first + count; ++i) {
    if (equations_.pivot_col(i) != GaussJordan::kNoPivot) continue;
    const ConstSpan condition = equations_.values().row(i).from(nx_ + nu_);
    for (Index j = 0; j < count; ++j) basis_.set(k, j, condition[first + j]);
    for (Index j = 0; j < first; ++j) basis_.set(k, count + j, condition[j]);
    ++k;
  }
  const ConstGrid normals = orthonormal_basis(count);
  for (Index k = 0; k < conditions; ++k) {
    for (Index i = 0; i < nx_ + nu_; ++i) {
      const Span changing = map_.row(i).part(first, count);
      const double along = dot(changing, normals.row(k).first(count));
      add_scaled(-along, normals.row(k).first(count), changing);
      add_scaled(-along, normals.row(k).from(count), map_.row(i).first(first));
    }
  }
}

// Orthonormal in the first `cols` columns. Elimination first makes the rows far from parallel,
// however widely their entries are spread, so that one pass of Gram and Schmidt is enough.
ConstGrid SteadyState::orthonormal_basis(Index cols) {
  const Grid rows = basis_.values();
  basis_.reduce(0, rows.rows(), cols);
  for (Index k = 0; k < rows.rows(); ++k) {
    const Span row = rows.row(k);
    for (Index i = 0; i < k; ++i) {
      add_scaled(-dot(rows.row(i).first(cols), row.first(cols)), rows.row(i), row);
    }
    scale(1 / norm(row.first(cols)), row);
  }
  return rows;
}

}  // namespace pipg
