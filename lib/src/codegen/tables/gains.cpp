#include "codegen/tables/gains.hpp"

#include <map>

#include "linear_algebra/dense.hpp"
#include "support/numeric.hpp"

namespace pipg::codegen {
namespace {

// A pivot below this share of its terms is singular, and gets the proximal weight that follows.
// Passes of the runtime then take out what that adds.
constexpr double kSingularPivot = 1e-10;
constexpr double kProximalWeight = 1e-4;
// A linear cost may drive an input this many ranges in one pass, in single and in double precision.
constexpr double kSingleDrive = 300;
constexpr double kDoubleDrive = 1e5;
// Gains that agree to this share of their largest entry are stored once.
constexpr double kSingleGainTolerance = 3e-8;
constexpr double kDoubleGainTolerance = 1e-14;

}  // namespace

Gains::Gains(const Design& design, Vector steps)
    : design_(design), m_(design.model), steps_(std::move(steps)) {
  double price =
      m_.terminal_price < 0 ? 0 : max_abs(ConstSpan(design.numbers).part(m_.terminal_price, m_.nx));
  for (const int which : {SERIES_X_PRICE, SERIES_U_PRICE}) {
    const auto& [given, conversion, copy, converted] = m_.series[which];
    for (Index k = 0; k < Index{given.count} * given.size; ++k)
      price = std::max(price, std::abs(design.numbers[given.start + k] *
                                       design.numbers[conversion + given.size + k % given.size]));
  }
  least_pivot_ = price / (design.is_single ? kSingleDrive : kDoubleDrive);
}

Matrix Gains::entry(const table& given, Index k, Index cols) const {
  k = std::max<Index>(k, 0);
  if (k >= given.count) k = given.count - given.period + (k - given.count) % given.period;
  return transposed(Eigen::Map<const Matrix>(&design_.numbers[given.start + k * given.size], cols,
                                             given.size / cols));
}

Matrix Gains::weight(const table& given, Index k, Index size) const {
  return m_.weights_are_diagonal != 0 ? Matrix(entry(given, k, 1).col(0).asDiagonal())
                                      : entry(given, k, size);
}

Matrix Gains::outputs_at(Index sample, Index t) const {
  const Index nx = m_.nx;
  const Index nu = m_.nu;
  Matrix map = Matrix::Zero(m_.stride, m_.carried + nu);
  const auto place_pair = [&](Index row, const Matrix& pair) {
    map.block(row, 0, pair.rows(), nx) = pair.leftCols(nx);
    map.block(row, m_.carried, pair.rows(), nu) = pair.rightCols(nu);
  };
  place_pair(0, entry(m_.plant, sample + t, nx + nu));
  map.block(nx, m_.carried, nu, nu).setIdentity();
  if (design_.groups[GROUP_RATES].size > 0) {
    map.block(nx + nu, m_.carried, nu, nu).setIdentity();
    map.block(nx + nu, nx, nu, nu).diagonal().setConstant(-1);
  }
  for (const group& own : View<const group>(design_.groups).from(GROUP_ROWS)) {
    const Matrix rows =
        entry(own.matrix, sample + t - own.begin, own.on_inputs != 0 ? nx + nu : nx);
    if (own.on_inputs != 0) {
      place_pair(own.first, rows);
    } else {
      map.middleRows(own.first, own.size) = times(rows, map.topRows(nx));
    }
  }
  return map;
}

// A diagonal that is at least H' beta H for every entry lets rows change without new gains.
Matrix Gains::bound_varying_rows(Index sample, Index t) const {
  const Index nx = m_.nx;
  Vector of_next = Vector::Zero(nx);
  Vector of_given = Vector::Zero(m_.carried + m_.nu);
  for (const group& own : View<const group>(design_.groups).from(GROUP_ROWS)) {
    if (own.matrix.count <= 1) continue;
    Vector most = Vector::Zero(own.matrix.size / own.size);
    for (Index k = 0; k < own.matrix.count; ++k) {
      const Matrix sizes = entry(own.matrix, k, most.size()).cwiseAbs();
      const Vector sums = sizes.rowwise().sum();
      most = most.cwiseMax(
          times(transposed(sizes), sums.cwiseProduct(steps_.segment(own.first, own.size))).col(0));
    }
    (own.on_inputs != 0 ? of_given : of_next).head(nx) += most.head(nx);
    if (own.on_inputs != 0) of_given.tail(m_.nu) += most.tail(m_.nu);
  }
  return congruence(outputs_at(sample, t).topRows(nx), of_next.asDiagonal()) +
         Matrix(of_given.asDiagonal());
}

// The inverse of a Cholesky factor's transpose.
Matrix Gains::inverse_cholesky(const Matrix& curvature, const Matrix& input_weight) {
  const Index n = curvature.rows();
  Matrix root = Matrix::Identity(n, n);
  Matrix rest = curvature;
  for (Index i = 0; i < n; ++i) {
    // Without a weight of its own, an input's whole curvature may be rounding.
    const double terms = std::max(curvature(i, i), input_weight(i, i) > 0 ? 0 : 1e-3);
    const bool is_singular = !(rest(i, i) > kSingularPivot * terms);
    const double pivot = std::max(
        {rest(i, i), least_pivot_, is_singular && least_pivot_ == 0 ? kProximalWeight : 0});
    is_proximal_ = is_proximal_ || pivot > rest(i, i);
    for (Index j = i + 1; j < n; ++j) {
      root.col(j) -= rest(i, j) / pivot * root.col(i);
      rest.row(j) -= rest(i, j) / pivot * rest.row(i);
    }
    root.col(i) /= std::sqrt(pivot);
  }
  return root;
}

std::vector<Matrix> Gains::factor(Index phase) {
  const Index nx = m_.nx;
  const Index nu = m_.nu;
  const Index sample = std::max<Index>(phase - 1, 0);
  Vector exact_steps = steps_.size() > 0 ? steps_ : Vector::Zero(m_.stride);
  for (const group& own : design_.groups) {
    if (own.matrix.count > 1) exact_steps.segment(own.first, own.size).setZero();
  }
  Matrix change = Matrix::Zero(nu, m_.carried + nu);
  if (m_.carried > nx)
    change.rightCols(2 * nu) << -Matrix::Identity(nu, nu), Matrix::Identity(nu, nu);
  std::vector<Matrix> gains(m_.horizon);
  Matrix cost_to_go = Matrix::Zero(m_.carried, m_.carried);
  for (Index t = m_.horizon - 1; t >= 0; --t) {
    Matrix on_outputs = exact_steps.asDiagonal();
    on_outputs.topLeftCorner(m_.carried, m_.carried) += cost_to_go;
    on_outputs.topLeftCorner(nx, nx) +=
        t + 1 < m_.horizon ? weight(m_.state_weight, sample + t, nx)
                           : Matrix(entry(m_.phases, phase, 1).topRows(nx * nx).reshaped(nx, nx));
    const Matrix input_weight = weight(m_.input_weight, sample + t, nu);
    on_outputs.block(nx, nx, nu, nu) += input_weight;
    Matrix whole = congruence(outputs_at(sample, t), on_outputs);
    if (m_.rate_weight.count > 0 && (t > 0 || phase > 0))
      whole += congruence(change, weight(m_.rate_weight, sample + t, nu));
    if (steps_.size() > 0 && m_.rows_vary != 0) whole += bound_varying_rows(sample, t);
    const Matrix root = inverse_cholesky(whole.bottomRightCorner(nu, nu), input_weight);
    const Matrix half = times(transposed(root), whole.bottomLeftCorner(nu, m_.carried));
    gains[t].resize(nu, m_.carried + nu);
    gains[t] << -times(root, half), root;
    cost_to_go = whole.topLeftCorner(m_.carried, m_.carried) - times(transposed(half), half);
    cost_to_go = (cost_to_go + transposed(cost_to_go)) / 2;
  }
  return gains;
}

Matrix Gains::row_lengths() {
  const Index phase = std::min(m_.phases.count - 1, 1);
  const std::vector<Matrix> gains = factor(phase);
  Matrix lengths(m_.stride, m_.horizon);
  Matrix gramian = Matrix::Identity(m_.carried + m_.nu, m_.carried + m_.nu);
  gramian.topLeftCorner(m_.carried, m_.carried).setZero();
  Matrix closing = Matrix::Identity(gramian.rows(), gramian.cols());
  for (Index t = 0; t < m_.horizon; ++t) {
    closing.bottomRows(m_.nu) = gains[t];
    const Matrix of_outputs = congruence(transposed(times(outputs_at(0, t), closing)), gramian);
    lengths.col(t) = of_outputs.diagonal();
    gramian.topLeftCorner(m_.carried, m_.carried) =
        of_outputs.topLeftCorner(m_.carried, m_.carried);
  }
  return lengths;
}

Matrix Gains::rows_of(View<const int> places) {
  const std::vector<Matrix> gains = factor(std::min(m_.phases.count - 1, 1));
  Matrix rows(places.size(), m_.carried + m_.horizon * m_.nu);
  Matrix given = Matrix::Identity(m_.carried + m_.nu, rows.cols());
  for (Index t = 0, k = 0; t < m_.horizon; ++t) {
    given.bottomRows(m_.nu).setZero();
    given.block(m_.carried, m_.carried + t * m_.nu, m_.nu, m_.nu).setIdentity();
    given.bottomRows(m_.nu) = times(gains[t], given);
    const Matrix outputs = times(outputs_at(0, t), given);
    for (; k < places.size() && places[k] / m_.stride == t; ++k)
      rows.row(k) = outputs.row(places[k] % m_.stride);
    given.topRows(m_.carried) = outputs.topRows(m_.carried);
  }
  return rows;
}

void Gains::add_to(Design& design) {
  const double tolerance = design.is_single ? kSingleGainTolerance : kDoubleGainTolerance;
  std::vector<Matrix> stored;
  std::multimap<double, int> by_size;
  std::vector<int> indices;
  design.model.gains = static_cast<int>(design.numbers.size());
  for (Index phase = 0; phase < m_.phases.count; ++phase) {
    for (const Matrix& gain : factor(phase)) {
      const double size = gain.norm();
      auto near = by_size.lower_bound(size * (1 - tolerance));
      const auto is_candidate = [&] {
        return near != by_size.end() && near->first <= size * (1 + tolerance);
      };
      while (is_candidate() && (stored[near->second] - gain).norm() > tolerance * size) ++near;
      indices.push_back(is_candidate() ? near->second : static_cast<int>(stored.size()));
      if (is_candidate()) continue;
      design.add_by_rows(stored.empty() ? "gains" : "", gain);
      by_size.emplace(size, indices.back());
      stored.push_back(gain);
    }
  }
  if (m_.holds >= 0) design.model.holds = static_cast<int>(indices.size());
  design.indices.insert(design.indices.begin(), indices.begin(), indices.end());
  design.model.is_proximal = is_proximal_ ? 1 : 0;
}

}  // namespace pipg::codegen
