#include "yaml/formula_recorder.hpp"

#include <bit>
#include <set>
#include <sstream>

#include "pipg/formulas.hpp"
#include "text/number.hpp"
#include "yaml/value.hpp"

namespace pipg::formats {
namespace {

constexpr std::uint64_t kPlaceholderBits = 0x7FFC'0000'0000'0000;
constexpr int kPlaceholderIndexBits = 48;
// Past this the parameters are fixed, since each formula takes some hundred bytes.
constexpr std::size_t kMostFormulas = 200'000;
// A larger array that stays whole gets one formula, since picking an entry costs as much as all.
constexpr Index kMostEntryFormulas = 900;

double placeholder_for(Index index) {
  return std::bit_cast<double>(kPlaceholderBits | static_cast<std::uint64_t>(index));
}

bool lies_under_any(const std::string& path, std::initializer_list<const char*> keys) {
  return std::any_of(keys.begin(), keys.end(),
                     [&](const char* key) { return lies_under(path, key); });
}

}  // namespace

bool FormulaRecorder::is_placeholder(double number) {
  return (std::bit_cast<std::uint64_t>(number) ^ kPlaceholderBits) >> kPlaceholderIndexBits == 0;
}

Matrix FormulaRecorder::note(const Value& value, Matrix numbers) {
  const std::string path = plain_path(value.path());
  if (lies_under(path, ".guess")) return numbers;  // Only the first solve starts there.
  // These are the keys of for_each_array.
  if (lies_under_any(path, {".dt", ".x0", ".u_previous", ".d", ".dynamics.continuous",
                            ".dynamics.discrete", ".dynamics.transfer", ".cost", ".constraints"}))
    return add(value.path(), std::string(value.text()), std::move(numbers));
  fixed_expressions_.emplace(value.text(), value.path());
  return numbers;
}

Matrix FormulaRecorder::add(std::string path, std::string expression, Matrix values) {
  if (sources_.size() >= kMostFormulas) {
    fixed_expressions_.emplace(std::move(expression), std::move(path));
    return values;
  }
  const Index first = sources_.empty() ? 0 : sources_.back().first + sources_.back().values.size();
  Matrix placeholders(values.rows(), values.cols());
  for (Index k = 0; k < values.size(); ++k) placeholders(k) = placeholder_for(first + k);
  sources_.push_back({std::move(path), std::move(expression), std::move(values), first});
  return placeholders;
}

std::pair<FormulaRecorder::Source*, Index> FormulaRecorder::source_of(double placeholder) {
  const auto index =
      static_cast<Index>(std::bit_cast<std::uint64_t>(placeholder) ^ kPlaceholderBits);
  const auto after = std::partition_point(sources_.begin(), sources_.end(),
                                          [&](const Source& each) { return each.first <= index; });
  return {&after[-1], index - after[-1].first};
}

double FormulaRecorder::value_of(double number) {
  if (!is_placeholder(number)) return number;
  const auto [source, entry] = source_of(number);
  return source->values(entry);
}

std::string FormulaRecorder::expression_of(double number) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  if (!is_placeholder(number)) {
    text << '(' << Exact{number} << ')';
    return text.str();
  }
  const auto [source, entry] = source_of(number);
  const Matrix& values = source->values;
  text << '(' << source->expression << ')';
  if (values.cols() > 1) {
    text << '[' << entry % values.rows() << ", " << entry / values.rows() << ']';
  } else if (values.rows() > 1) {
    text << '[' << entry << ']';
  }
  return text.str();
}

double FormulaRecorder::fix(double number) {
  if (!is_placeholder(number)) return number;
  const auto [source, entry] = source_of(number);
  fixed_expressions_.emplace(source->expression, source->path);
  return source->values(entry);
}

double FormulaRecorder::interpolate(double from, double to, Index step, Index steps) {
  if (sources_.size() >= kMostFormulas) {
    from = fix(from);
    to = fix(to);
  }
  const double value = value_of(from) + (value_of(to) - value_of(from)) *
                                            static_cast<double>(step) / static_cast<double>(steps);
  if (!is_placeholder(from) && !is_placeholder(to)) return value;
  const std::string start = expression_of(from);
  return add(source_of(is_placeholder(to) ? to : from).first->path,
             start + " + (" + expression_of(to) + " - " + start + ") * " + std::to_string(step) +
                 " / " + std::to_string(steps),
             Matrix::Constant(1, 1, value))(0);
}

void FormulaRecorder::resolve(const std::string& key, Eigen::Map<Matrix> numbers,
                              std::vector<Formula>& formulas) {
  for (Index k = 0; k < numbers.size(); ++k) {
    if (!is_placeholder(numbers(k))) continue;
    if (formulas.size() >= kMostFormulas) {
      numbers(k) = fix(numbers(k));
      continue;
    }
    const Index row = k % numbers.rows();
    const Index col = k / numbers.rows();
    const Source& source = *source_of(numbers(k)).first;
    const Index rows = source.values.rows();
    const Index cols = source.values.cols();
    bool is_whole = (rows * cols == 1 || rows * cols > kMostEntryFormulas) &&
                    row + rows <= numbers.rows() && col + cols <= numbers.cols();
    for (Index n = 0; is_whole && n < rows * cols; ++n) {
      is_whole = std::bit_cast<std::uint64_t>(numbers(row + n % rows, col + n / rows)) ==
                 std::bit_cast<std::uint64_t>(placeholder_for(source.first + n));
    }
    formulas.push_back({key, is_whole ? source.expression : expression_of(numbers(k)), row, col});
    if (is_whole) numbers.block(row, col, rows, cols) = source.values;
    numbers(k) = value_of(numbers(k));
  }
}

void FormulaRecorder::finish(MpcProblem& problem) {
  if (!sources_.empty()) {
    for_each_array(problem, [&](const std::string& key, const Eigen::Map<Matrix>& numbers) {
      resolve(key, numbers, problem.formulas);
    });
  }
  std::set<std::string_view> names;
  for (const auto& [expression, path] : fixed_expressions_) {
    // An estimator's deviations and bounds may be given in terms of the first value.
    const std::string key = plain_path(path);
    const bool takes_first_values =
        lies_under(key, ".estimator") && !lies_under(key, ".estimator.c");
    bool has_first_value = false;
    any_name_in(expression, [&](std::string_view name) {
      const bool is_first_value =
          takes_first_values &&
          std::ranges::count(problem.estimator->parameters, name, &EstimatedParameter::name) > 0;
      has_first_value = has_first_value || is_first_value;
      if (!is_first_value) names.insert(name);
      return false;
    });
    // With it, set_parameter can say why it refuses.
    if (!has_first_value) problem.formulas.push_back({path, expression});
  }
  const auto add_fixed = [&](const auto& parameters) {
    for (const auto& each : parameters) {
      if (names.contains(each.name)) problem.fixed_parameters.push_back(each.name);
    }
  };
  add_fixed(problem.parameters);
  add_fixed(problem.array_parameters);
}

}  // namespace pipg::formats
