// Values that may be given by stage.
#pragma once

#include "pipg/mpc.hpp"
#include "yaml/arrays.hpp"

namespace pipg::formats {

/// The entries of {per_stage: [...]}, or else the value alone.
std::vector<Value> stage_values(const Value& value);

/// Drops the entries that a loop has passed.
template <typename T>
void move_on(Staged<T>& staged, Index samples) {
  std::vector<T>& entries = staged.entries;
  if (samples == 0 || entries.empty()) return;
  if (staged.repeat) {
    std::rotate(entries.begin(), entries.begin() + samples % staged.size(), entries.end());
  } else {
    entries.erase(entries.begin(), entries.begin() + std::min(samples, staged.size() - 1));
  }
}

/// Takes `repeat` from beside `per_stage`, and moves the entries on to the sample being read.
template <typename T>
Staged<T> by_stage(const Value& value, Staged<T> staged) {
  if (const auto repeat = value.peek("repeat")) staged.repeat = repeat->truth();
  move_on(staged, value.age());
  return staged;
}

/// Matrices by stage, read before their shape is settled.
class StagedMatrixValue {
 public:
  StagedMatrixValue() = default;
  /// With `names` for its rows, a diagonal may be a map by name.
  explicit StagedMatrixValue(const std::optional<Value>& value,
                             const std::vector<std::string>& names = {});
  void append(const Value& value, const std::vector<std::string>& names = {});

  std::optional<Index> rows() const;
  std::optional<Index> cols() const;
  void settle(const KnownShape& known);
  Staged<Matrix> take(Index rows, Index cols);

 private:
  std::optional<Value> whole_;
  std::optional<Value> first_;
  std::vector<MatrixValue> stages_;
};

struct SeriesShape {
  Index dim;
  EntryNames names{};
  Table::Samples samples = Table::Samples::kBeforeLast;
};

/// Empty if the value is not given.
Staged<Vector> read_staged_vector(const std::optional<Value>& value, const SeriesShape& shape);

Staged<double> read_staged_number(const std::optional<Value>& value);
Staged<Set> read_staged_set(const Value& value, Index dim,
                            const std::vector<std::string>& names = {});

/// A reference, which may also be {from, to}. That is counted when it is read, but written out
/// only when it is taken, so that a problem past a limit is refused first.
class ReferenceValue {
 public:
  ReferenceValue() = default;
  ReferenceValue(const std::optional<Value>& value, const SeriesShape& shape, Index horizon);

  bool is_ramp() const { return ramp_stages_ > 0; }
  Staged<Vector> take();

 private:
  Staged<Vector> given_;  ///< For a ramp, its two ends.
  FormulaRecorder* recorder_ = nullptr;
  Index ramp_stages_ = 0;
  Index ramp_age_ = 0;
};

}  // namespace pipg::formats
