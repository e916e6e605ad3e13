#include "methods/active_set/active_rows.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// The rows of all places are kept if they have no more entries than this.
constexpr Index kMostKeptEntries = 32'768;

}  // namespace

ActiveRows::ActiveRows(LeastDistanceProblem& problem, const LeastDistanceProblem::Sizes& sizes,
                       Index capacity, const ActiveSetKernels& kernels, Arena& arena)
    : problem_(problem),
      kernels_(kernels),
      width_(padded(sizes.variables)),
      capacity_(capacity),
      kept_(arena.array<KeptRow>(sizes.places() * width_ <= kMostKeptEntries ? sizes.places() : 0)),
      storage_(arena.uninitialized((kept_.empty() ? capacity + 1 : kept_.size()) * width_)),
      rows_(arena.array<double*>(capacity + 1)),
      lengths_(arena.array<Index>(capacity + 1)),
      projection_(arena.uninitialized(padded(capacity))) {
  const Index size = padded(capacity);
  const Index stride = size | kPad;  // Columns a power of two apart would share few cache sets.
  factor_ = {.columns = arena.uninitialized(size * stride).data(),
             .stride = stride,
             .reduced = arena.uninitialized(size).data(),
             .scratch = arena.uninitialized(padded(capacity + 1)).data()};
}

void ActiveRows::forget_rows() {
  if (kept_.empty()) return;
  std::fill(kept_.begin(), kept_.end(), KeptRow{});
  rows_in_use_ = 0;
}

void ActiveRows::choose_candidate(Index place) {
  const Index k = size();
  if (!kept_.empty() && kept_[place].length > 0) {
    rows_[k] = &storage_[kept_[place].slot * width_];
    lengths_[k] = kept_[place].length;
    return;
  }
  const auto slot = static_cast<int>(rows_in_use_);
  if (!kept_.empty() || rows_in_use_ == k) {
    rows_[k] = take_storage().data();
    lengths_[k] = width_;
  }
  const Span row(rows_[k], width_);
  const Index length = problem_.write_row(place, row);
  if (lengths_[k] > length) fill(row.part(length, lengths_[k] - length), 0);
  lengths_[k] = length;
  if (!kept_.empty()) kept_[place] = {slot, static_cast<int>(length)};
}

void ActiveRows::append(double pivot, double residual) {
  const double inverse_root = 1 / std::sqrt(pivot);
  kernels_.append_column(factor_, projection_.data(), inverse_root);
  factor_.reduced[size()] = residual * inverse_root;
  if (factor_.triangular == factor_.size++) ++factor_.triangular;
}

void ActiveRows::remove(Index k) {
  if (kept_.empty() && rows_in_use_ == size()) {
    rows_[size()] = take_storage().data();
    lengths_[size()] = width_;
  }
  kernels_.remove_factor_row(factor_, k, projection_.data());
  factor_.triangular = std::min(factor_.triangular, k);
  const Index last = --factor_.size;
  for (const Index other : {k, last + 1}) {
    std::swap(rows_[other], rows_[last]);
    std::swap(lengths_[other], lengths_[last]);
  }
}

}  // namespace pipg
