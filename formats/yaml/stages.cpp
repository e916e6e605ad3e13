#include "yaml/stages.hpp"

#include "pipg/limits.hpp"
#include "yaml/sets.hpp"

namespace pipg::formats {
namespace {

std::vector<Vector> read_rows(const Value& value, const SeriesShape& shape) {
  const Matrix rows = read_series(value, shape.names.headings(), shape.samples, shape.dim);
  if (rows.cols() != shape.dim || rows.rows() == 0) {
    value.fail("expected rows of " + std::to_string(shape.dim) + " numbers, found " +
               std::to_string(rows.rows()) + " x " + std::to_string(rows.cols()));
  }
  charge_numbers(value, rows.size());
  std::vector<Vector> entries;
  for (const auto& row : rows.rowwise()) entries.emplace_back(row);
  return entries;
}

// Each member may be by stage, or with a horizon a ramp.
Staged<Vector> read_staged_by_name(const Value& map, const SeriesShape& shape, Index horizon) {
  std::vector<std::pair<NameGroup, Staged<Vector>>> parts;
  Index stages = 1;
  for (const auto& [group, value] : members_by_name(map, shape.names.names)) {
    const SeriesShape own{group.size, {}, shape.samples};
    parts.emplace_back(group, horizon > 0 ? ReferenceValue(value, own, horizon).take()
                                          : read_staged_vector(value, own));
    if (parts.back().second.repeat)
      value.fail(
          "only a whole vector repeats, so write {per_stage: [...], repeat: true} around the "
          "names");
    stages = std::max(stages, parts.back().second.size());
  }
  charge_numbers(map, stages * shape.dim);
  Staged<Vector> staged(std::vector(stages, shape.names.missing));
  for (const auto& [group, part] : parts) {
    for (Index t = 0; t < stages; ++t)
      staged.entries[t].segment(group.first, group.size) = part.at(t);
  }
  return staged;
}

// Names of another count are the library's to report.
bool is_staged_by_name(const Value& value, const SeriesShape& shape) {
  return shape.names.missing.size() == shape.dim && is_by_name(value, shape.names.names);
}

}  // namespace

std::vector<Value> stage_values(const Value& value) {
  if (!value.peek("per_stage")) {
    if (const auto repeat = value.peek("repeat")) repeat->fail("expected per_stage beside it");
    return {value};
  }
  const Value list = Fields(value, {"per_stage", "repeat"}).at("per_stage");
  if (list.size() == 0) list.expected("at least one entry");
  std::vector<Value> values;
  for (Index k = 0; k < list.size(); ++k) values.push_back(list[k]);
  return values;
}

StagedMatrixValue::StagedMatrixValue(const std::optional<Value>& value,
                                     const std::vector<std::string>& names)
    : whole_(value) {
  if (!value) return;
  if (is_by_name(*value, names)) {
    append(*value, names);
    whole_.reset();
    return;
  }
  if (value->is_map())
    Fields(*value, file_keys({"diag", "shape", "entries", "per_stage", "repeat"}));
  for (const Value& stage : stage_values(*value)) append(stage, names);
}

void StagedMatrixValue::append(const Value& value, const std::vector<std::string>& names) {
  if (!first_) first_ = value;
  const MatrixValue& matrix = stages_.emplace_back(value, names);
  charge_numbers(value, matrix.rows().value_or(0) + matrix.cols().value_or(0));
}

std::optional<Index> StagedMatrixValue::rows() const {
  for (const MatrixValue& stage : stages_) {
    if (stage.rows()) return stage.rows();
  }
  return std::nullopt;
}

std::optional<Index> StagedMatrixValue::cols() const {
  for (const MatrixValue& stage : stages_) {
    if (stage.cols()) return stage.cols();
  }
  return std::nullopt;
}

void StagedMatrixValue::settle(const KnownShape& known) {
  const KnownShape shared{first_known({known.rows, rows()}), first_known({known.cols, cols()}),
                          known.is_square};
  for (MatrixValue& stage : stages_) stage.settle(shared);
}

Staged<Matrix> StagedMatrixValue::take(Index rows, Index cols) {
  if (first_ && std::max(rows, cols) <= limits::kStageDimension)
    require_room(*first_, std::ssize(stages_) * rows * cols);
  Staged<Matrix> staged;
  for (MatrixValue& stage : stages_) staged.entries.push_back(stage.take_dense(rows, cols));
  return whole_ ? by_stage(*whole_, std::move(staged)) : staged;
}

Staged<Vector> read_staged_vector(const std::optional<Value>& value, const SeriesShape& shape) {
  if (!value) return {};
  if (is_staged_by_name(*value, shape)) return read_staged_by_name(*value, shape, 0);
  if (value->is_map()) {
    const auto stages = Fields(*value, file_keys({"per_stage", "repeat"})).find("per_stage");
    if (stages && stages->is_map())
      return by_stage<Vector>(
          *value, read_rows(Fields(*value, {"per_stage", "repeat"}).at("per_stage"), shape));
  }
  Staged<Vector> staged;
  const std::vector<Value> stages = stage_values(*value);
  charge_numbers(*value, std::ssize(stages) * shape.dim);
  for (const Value& stage : stages)
    staged.entries.push_back(VectorValue(stage, shape.names).take(shape.dim));
  return by_stage(*value, std::move(staged));
}

Staged<double> read_staged_number(const std::optional<Value>& value) {
  const Staged<Vector> vectors = read_staged_vector(value, {1});
  Staged<double> numbers;
  numbers.repeat = vectors.repeat;
  for (const Vector& entry : vectors.entries) numbers.entries.push_back(entry[0]);
  return numbers;
}

Staged<Set> read_staged_set(const Value& value, Index dim, const std::vector<std::string>& names) {
  Staged<Set> staged;
  for (const Value& stage : stage_values(value)) {
    charge_numbers(stage, 2 * stated_dimension(stage).value_or(dim));
    staged.entries.push_back(read_set(stage, dim, names));
  }
  return by_stage(value, std::move(staged));
}

ReferenceValue::ReferenceValue(const std::optional<Value>& value, const SeriesShape& shape,
                               Index horizon) {
  if (value && is_staged_by_name(*value, shape)) {
    given_ = read_staged_by_name(*value, shape, horizon);
    return;
  }
  if (!value || !(value->peek("from") || value->peek("to"))) {
    given_ = read_staged_vector(value, shape);
    return;
  }
  const Fields ends(*value, {"from", "to"});
  for (const char* end : {"from", "to"})
    given_.entries.push_back(VectorValue(ends.at(end), shape.names).take(shape.dim));
  charge_numbers(*value, shape.dim * horizon);
  recorder_ = &value->context().recorder;
  ramp_stages_ = horizon;
  ramp_age_ = value->age();
}

Staged<Vector> ReferenceValue::take() {
  if (!is_ramp()) return std::move(given_);
  const Vector& from = given_.entries[0];
  const Vector& to = given_.entries[1];
  Staged<Vector> ramp;
  ramp.entries.reserve(ramp_stages_);
  for (Index k = 1; k <= ramp_stages_; ++k) {
    Vector& entry = ramp.entries.emplace_back(from.size());
    for (Index i = 0; i < from.size(); ++i)
      entry[i] = recorder_->interpolate(from[i], to[i], k, ramp_stages_);
  }
  move_on(ramp, ramp_age_);
  return ramp;
}

}  // namespace pipg::formats
