#include "conic/kkt/sparse_kkt_system.hpp"

#include "conic/kkt/weight_root.hpp"
#include "support/limits.hpp"
#include "support/short_vectors.hpp"

namespace pipg {
namespace {

constexpr Index kLargestDenseBlock = 24;
// Shares of the diagonal that are added, in turn, when rounding gives a pivot the wrong sign.
constexpr double kFirstShift = 1e-15;
constexpr double kLastShift = 1e-5;
constexpr double kShiftGrowth = 30;
constexpr double kShiftDecay = 3;
// The next matrices are no better, so they start with the shift that one has needed.
constexpr int kStepsAtShift = 2;

// The diagonal of a semidefinite block's part grows by its rounding, which keeps it definite.
constexpr double kSemidefiniteRounding = 1e-13;

// A semidefinite block joins all the variables that it involves.
constexpr double kMostMatrixBlockEntries = 1e7;
constexpr Index kLargestFormedWeight = 2100;
constexpr double kMostJacobianWork = 1e8;

// Of two dense products of this order.
double congruence_work(Index order) {
  return 0.15 * std::pow(static_cast<double>(order), 3) + 10 * square(static_cast<double>(order));
}

double congruence_entry(const MatrixWeight& weight, const CsrMatrix& columns, Index a, Index b) {
  double sum = 0;
  for (int p = columns.start[a]; p < columns.start[a + 1]; ++p) {
    for (int q = columns.start[b]; q < columns.start[b + 1]; ++q) {
      sum +=
          columns.value[p] * columns.value[q] * weight.entry(columns.column[p], columns.column[q]);
    }
  }
  return sum;
}

// Each pair of columns is then computed in the way that suits the longer, which is both quicker and
// more exact: Fujisawa, Kojima and Nakata, "Exploiting Sparsity in Primal-Dual Interior-Point
// Methods for Semidefinite Programming".
void put_short_columns_first(CsrMatrix& rows, std::vector<int>& variables) {
  std::vector<std::pair<int, int>> lengths(variables.size());
  for (int a = 0; a < std::ssize(lengths); ++a) lengths[a].second = a;
  for (const int column : rows.column) ++lengths[column].first;
  std::sort(lengths.begin(), lengths.end());
  const std::vector<int> unsorted = variables;
  std::vector<int> place(variables.size());
  for (int a = 0; a < std::ssize(lengths); ++a) {
    variables[a] = unsorted[lengths[a].second];
    place[lengths[a].second] = a;
  }
  for (int& column : rows.column) column = place[column];
}

}  // namespace

SparseKktSystem::SparseKktSystem(const SparseOperators& operators, const StandardForm& form,
                                 ConstStacked metric)
    : operators_(operators),
      form_(form),
      metric_(metric),
      diagonal_(form.size()),
      block_work_(2 * form.largest_block) {
  gather_blocks();
  if (!are_matrix_blocks_affordable()) return;
  std::vector<SparseLdl::Delay> delays;
  assign_nodes(delays);
  signs_.assign(nodes_, -1);
  std::fill_n(signs_.begin(), form.n, 1);
  scale_.assign(nodes_, 1);
  for (auto* vector : {&sizes_, &shift_, &work_}) vector->resize(nodes_);

  std::vector<SparseLdl::Place> places;
  emit_entries(nullptr, [&](int i, int j, double /*value*/) { places.push_back({i, j}); });
  // A pivot that rounding has turned would send a semidefinite step far astray.
  factor_.emplace(nodes_, places, delays,
                  jacobian_work_ > 0 ? SparseLdl::Pivoting::kNever : SparseLdl::Pivoting::kIfDense);
}

void SparseKktSystem::gather_blocks() {
  const CsrMatrix& h = operators_.matrix(Product::kRows);
  std::vector<int> local(form_.n, -1);
  blocks_.reserve(form_.blocks.size());
  for (const Block& block : form_.blocks) {
    BlockColumns& gathered = blocks_.emplace_back();
    CsrMatrix rows;
    const auto add = [&](int variable, double value) {
      if (local[variable] < 0) {
        local[variable] = static_cast<int>(gathered.variables.size());
        gathered.variables.push_back(variable);
      }
      rows.add(local[variable], value);
    };
    for (Index i = block.start; i < block.start + block.dim(); ++i, rows.end_row()) {
      if (i < form_.n) {
        add(static_cast<int>(i), 1);
        continue;
      }
      for (int k = h.start[i - form_.n]; k < h.start[i - form_.n + 1]; ++k)
        add(h.column[k], k);  // The transpose then tells where each value comes from.
    }
    if (block.set->order() > 0) put_short_columns_first(rows, gathered.variables);
    gathered.columns = rows.transposed(std::ssize(gathered.variables));
    for (const int variable : gathered.variables) local[variable] = -1;
    if (block.start < form_.n) continue;
    gathered.sources.assign(gathered.columns.value.begin(), gathered.columns.value.end());
  }
}

void SparseKktSystem::follow_problem() {
  for (Index j = 0; j < form_.n; ++j) scale_[j] = metric_[j] > 0 ? std::sqrt(metric_[j]) : 1;
  const CsrMatrix& h = operators_.matrix(Product::kRows);
  for (BlockColumns& block : blocks_) {
    for (std::size_t k = 0; k < block.sources.size(); ++k)
      block.columns.value[k] = h.value[block.sources[k]];
  }
  known_.clear();
}

// Where a block has about as many variables as entries, its part of the system is its weight as a
// matrix, which is never formed for a large one.
bool SparseKktSystem::are_matrix_blocks_affordable() {
  double entries = 0;
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    const ConvexSet& set = *form_.blocks[b].set;
    const Index variables = std::ssize(blocks_[b].variables);
    if (set.order() == 0) continue;
    if (variables > kLargestFormedWeight && 2 * variables > set.dim()) return false;
    entries += square(static_cast<double>(variables)) / 2;
    jacobian_work_ += 2 * static_cast<double>(variables) * congruence_work(set.order());
  }
  return entries <= kMostMatrixBlockEntries;
}

void SparseKktSystem::assign_nodes(std::vector<SparseLdl::Delay>& delays) {
  const Index n = form_.n;
  nodes_ = static_cast<int>(n);
  node_of_row_.assign(form_.m, 0);
  for (const Block& block : form_.row_blocks())
    std::fill_n(&node_of_row_[block.start - n], block.dim(), -1);
  const CsrMatrix& h = operators_.matrix(Product::kRows);
  for (int i = 0; i < form_.m; ++i) {
    const Index entries = node_of_row_[i] < 0 ? 0 : h.row_size(i);
    (entries > 1 ? node_rows_ : entries == 1 ? single_rows_ : other_rows_).push_back(i);
    node_of_row_[i] = entries > 1 ? nodes_++ : -1;
  }
  roots_.resize(node_rows_.size());
  first_term_node_ = nodes_;
  if (const SmoothTerms* terms = operators_.terms())
    nodes_ += static_cast<int>(terms->matrix().rows());
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    const Block& block = form_.blocks[b];
    const Index variables = std::ssize(blocks_[b].variables);
    if (block.set->order() > 0) continue;
    if (block.dim() <= kMostRootRows && variables > kMostRootRows + block.dim()) {
      blocks_[b].form = BlockColumns::Form::kRoot;
      blocks_[b].first_node = std::exchange(nodes_, nodes_ + static_cast<int>(block.dim()));
      blocks_[b].ranks = rank_by_length(h, block.start - n, block.dim());
      continue;
    }
    if (variables <= kLargestDenseBlock) continue;
    blocks_[b].form = BlockColumns::Form::kLowRank;
    // A cone's second term can be negative. The matrix is definite only once the rest is in it.
    std::vector<int> before = blocks_[b].variables;
    for (Index k = 0; block.start >= n && k < block.dim(); ++k) {
      before.push_back(node_of_row_[block.start - n + k] = nodes_++);
    }
    blocks_[b].first_node = nodes_;
    before.insert(before.end(), {nodes_, nodes_ + 2});
    delays.push_back({nodes_ + 1, std::move(before)});
    nodes_ += BlockWeight::kMaxRank;
  }
}

template <typename Emit>
void SparseKktSystem::emit_dense_block(const BlockColumns& block, const BlockWeight* weight,
                                       Emit& emit) {
  const bool is_active = weight != nullptr && !weight->is_zero;
  const CsrMatrix& columns = block.columns;
  const Grid work(block_work_, 2, is_active ? weight->dim : 0, form_.largest_block);
  const Span column = work.row(0);
  const Span weighted = work.row(1);
  const double of_diagonal = is_active && weight->uses_matrix ? 1 + kSemidefiniteRounding : 1;
  const auto emit_pair = [&](Index a, Index b, double value) {
    emit(block.variables[a], block.variables[b], a == b ? of_diagonal * value : value);
  };
  for (Index a = 0; a < columns.rows(); ++a) {
    const double pairs =
        static_cast<double>(columns.start[a + 1] - columns.start[a]) * columns.start[a + 1];
    if (is_active && weight->uses_matrix && weight->matrix->is_congruence &&
        4 * pairs < congruence_work(weight->matrix->order)) {
      for (Index b = 0; b <= a; ++b) {
        emit_pair(a, b, congruence_entry(*weight->matrix, columns, a, b));
      }
      continue;
    }
    if (is_active) {
      short_fill(column, 0);
      for (int k = columns.start[a]; k < columns.start[a + 1]; ++k)
        column[columns.column[k]] = columns.value[k];
      weight->apply(column, weighted);
    }
    for (Index b = 0; b <= a; ++b) emit_pair(a, b, is_active ? columns.row_dot(b, weighted) : 0);
  }
}

template <typename Emit>
void SparseKktSystem::emit_root_block(const BlockColumns& block, const BlockWeight* weight,
                                      Emit& emit) {
  const Index dim = std::ssize(block.ranks);
  std::array<double, kMostRootRows * kMostRootRows> storage{};
  const Grid root(storage, dim, dim);
  if (weight != nullptr && !weight->is_zero) write_root(*weight, block.ranks, root);
  for (int k = 0; k < dim; ++k) emit(block.first_node + k, block.first_node + k, -1);
  const CsrMatrix& columns = block.columns;
  for (Index a = 0; a < columns.rows(); ++a) {
    for (int p = columns.start[a]; p < columns.start[a + 1]; ++p) {
      const int rank = block.ranks[columns.column[p]];
      for (int k = 0; k <= rank; ++k)
        emit(block.first_node + k, block.variables[a], root(k, rank) * columns.value[p]);
    }
  }
}

template <typename Emit>
void SparseKktSystem::emit_low_rank_block(const BlockColumns& block, const BlockWeight* weight,
                                          Emit& emit) {
  for (int term = 0; term < BlockWeight::kMaxRank; ++term) {
    const int node = block.first_node + term;
    const double coefficient =
        weight != nullptr && term < weight->rank ? weight->coefficients[term] : 0;
    const double root = std::sqrt(std::abs(coefficient));
    signs_[node] = coefficient < 0 ? 1 : -1;
    emit(node, node, signs_[node]);
    for (Index a = 0; a < block.columns.rows(); ++a) {
      emit(node, block.variables[a],
           root > 0 ? root * block.columns.row_dot(a, weight->direction(term)) : 0);
    }
  }
}

// Without weights this only traces the pattern, in the order in which the values will come.
template <typename Emit>
void SparseKktSystem::emit_entries(const KktWeights* weights, Emit emit) {
  const Index n = form_.n;
  const CsrMatrix& off_diagonal = operators_.matrix(Product::kOffDiagonal);
  for (int j = 0; j < n; ++j) {
    emit(j, j, form_.diagonal[j] + diagonal_[j]);
    for (int k = off_diagonal.start[j]; k < off_diagonal.start[j + 1] && off_diagonal.column[k] < j;
         ++k) {
      emit(j, off_diagonal.column[k], off_diagonal.value[k]);
    }
  }
  const CsrMatrix& h = operators_.matrix(Product::kRows);
  for (const int i : single_rows_) {
    const int column = h.column[h.start[i]];
    emit(column, column, diagonal_[n + i] * square(h.value[h.start[i]]));
  }
  const auto emit_row = [&](int node, const CsrMatrix& matrix, Index i, double weight) {
    const double root = std::sqrt(weight);
    emit(node, node, -1);
    for (int k = matrix.start[i]; k < matrix.start[i + 1]; ++k)
      emit(node, matrix.column[k], root * matrix.value[k]);
  };
  for (Index i = 0; i < form_.m; ++i) {
    if (node_of_row_[i] >= 0) emit_row(node_of_row_[i], h, i, diagonal_[n + i]);
  }
  if (SmoothTerms* terms = operators_.terms()) {
    const ConstSpan curvatures = weights != nullptr ? terms->curvatures(weights->z) : ConstSpan();
    for (int i = 0; i < terms->matrix().rows(); ++i) {
      emit_row(first_term_node_ + i, terms->matrix(), i, curvatures.empty() ? 0 : curvatures[i]);
    }
  }
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    const BlockWeight* weight = weights != nullptr ? &weights->blocks[b] : nullptr;
    if (blocks_[b].form == BlockColumns::Form::kDense) {
      emit_dense_block(blocks_[b], weight, emit);
    } else if (blocks_[b].form == BlockColumns::Form::kRoot) {
      emit_root_block(blocks_[b], weight, emit);
    } else {
      emit_low_rank_block(blocks_[b], weight, emit);
    }
  }
}

bool SparseKktSystem::record_changes(const KktWeights& weights) {
  const Stacked diagonal(diagonal_, form_.n);
  copy(weights.intervals, diagonal);
  add_scaled(1, weights.proximal, diagonal.variables());
  bool blocks_are_zero = true;
  for (Index b = 0; b < form_.blocks.size(); ++b) {
    const BlockWeight& weight = weights.blocks[b];
    blocks_are_zero = blocks_are_zero && weight.is_zero;
    if (blocks_[b].form != BlockColumns::Form::kLowRank) continue;
    add_scaled(1, weight.diagonal, diagonal.part(form_.blocks[b].start, weight.dim));
  }
  const bool blocks_stand = std::exchange(blocks_were_zero_, blocks_are_zero) && blocks_are_zero;
  if (blocks_stand && operators_.terms() == nullptr && diagonal_ == known_) return false;
  known_ = diagonal_;
  return true;
}

bool SparseKktSystem::factor(const KktWeights& weights) {
  if (std::exchange(is_stale_, false)) follow_problem();
  if (!record_changes(weights)) return true;
  for (Index k = 0; const int i : node_rows_) roots_[k++] = std::sqrt(diagonal_[form_.n + i]);
  factor_->clear_values();
  std::fill(sizes_.begin(), sizes_.end(), 0.0);
  Index place = 0;
  emit_entries(&weights, [&](int i, int j, double value) {
    const double scaled = value * scale_[i] * scale_[j];
    factor_->add(place++, scaled);
    if (i == j) {
      sizes_[i] += scaled;
    } else if (i >= form_.n) {
      sizes_[j] += square(scaled);
    }
  });
  if (steps_at_shift_ > 0) {
    --steps_at_shift_;
  } else {
    relative_shift_ = relative_shift_ > kFirstShift ? relative_shift_ / kShiftDecay : 0;
  }
  return factor_with_shift();
}

bool SparseKktSystem::factor_with_shift() {
  for (; relative_shift_ <= kLastShift;
       relative_shift_ = std::max(kShiftGrowth * relative_shift_, kFirstShift)) {
    for (int node = 0; node < nodes_; ++node) shift_[node] = relative_shift_ * sizes_[node];
    ++factorizations;
    if (factor_->factor(shift_, signs_)) return true;
    if (jacobian_work_ == 0) steps_at_shift_ = kStepsAtShift;
  }
  relative_shift_ = 0;
  forget();
  return false;
}

void SparseKktSystem::solve(ConstStacked rhs, Stacked solution) {
  std::fill(work_.begin(), work_.end(), 0.0);
  for (Index j = 0; j < form_.n; ++j) work_[j] = scale_[j] * rhs[j];
  factor_->solve_and_refine(work_);
  for (Index j = 0; j < form_.n; ++j) solution[j] = scale_[j] * work_[j];
}

// A row of weight w has the equation sqrt(w) Hd - u = s / sqrt(w), with its node's unknown u.
void SparseKktSystem::solve_augmented(ConstStacked rhs, Stacked solution) {
  const Index n = form_.n;
  const CsrMatrix& h = operators_.matrix(Product::kRows);
  const Span work = work_;
  const Span own = work.part(n, std::ssize(node_rows_));
  copy(rhs.variables(), work.first(n));
  fill(work.from(n + own.size()), 0);
  for (const auto* rows : {&single_rows_, &other_rows_}) {
    for (const int i : *rows) {
      for (int k = h.start[i]; k < h.start[i + 1]; ++k)
        work[h.column[k]] += h.value[k] * rhs[n + i];
    }
  }
  for (Index j = 0; j < n; ++j) work[j] *= scale_[j];
  for (Index k = 0; const int i : node_rows_) {
    own[k] = solution[n + i] = roots_[k] > 0 ? rhs[n + i] / roots_[k] : 0;
    ++k;
  }
  factor_->solve(work);
  for (Index j = 0; j < n; ++j) solution[j] = scale_[j] * work[j];
  for (Index k = 0; const int i : node_rows_) {
    solution[n + i] =
        roots_[k] > 0 ? (solution[n + i] + own[k]) / roots_[k] : h.row_dot(i, solution);
    ++k;
  }
  for (const auto* rows : {&single_rows_, &other_rows_}) {
    for (const int i : *rows) solution[n + i] = h.row_dot(i, solution);
  }
}

bool SparseKktSystem::suits_semismooth_steps() const { return jacobian_work_ <= kMostJacobianWork; }

bool SparseKktSystem::is_affordable() const {
  return factor_ && factor_->factor_bytes() <= limits::kFactorBytes;
}

double SparseKktSystem::work() const {
  return factor_->factor_operations() + 12 * factor_->factor_nonzeros() +
         5 * form_.iteration_work();
}

}  // namespace pipg
