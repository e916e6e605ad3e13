#include "results/column_names.hpp"
#include "text/number.hpp"
#include "yaml/mpc/mpc_parts.hpp"

namespace pipg::formats {
namespace {

bool depends_on_time(const Value& value) {
  const ReadingContext& context = value.context();
  return value.mentions([&](std::string_view name) {
    return (name == "t" || name == "duration") && !context.has_parameter(name);
  });
}

// Nothing if only the library can tell, as where it calls a table.
std::optional<Index> size_in_time(const Value& value) {
  const ReadingContext& context = value.context();
  std::vector<Parameter> known = context.parameters;
  for (const char* name : {"t", "duration"}) {
    if (!context.has_parameter(name)) known.push_back({name, 1});
  }
  try {
    return evaluate_array(value.text(), known, context.array_parameters).size();
  } catch (const InvalidInput&) {
    return std::nullopt;
  }
}

void read_entry_texts(const Value& value, std::span<std::string> texts) {
  const Index size = std::ssize(texts);
  const auto require_size = [&](Index found) {
    if (found != size)
      value.fail("expected " + std::to_string(size) + " entries, found " + std::to_string(found));
  };
  if (value.is_list()) {
    require_size(value.size());
    for (Index i = 0; i < size; ++i) texts[i] = value[i].expression();
    return;
  }
  std::string whole = value.expression();
  const std::optional<Index> found = size == 1 ? 1 : size_in_time(value);
  if (found == 1) return std::fill(texts.begin(), texts.end(), whole);
  require_size(found.value_or(size));
  if (!found) {  // With these zeros a scalar has entries too.
    whole += " + [0";
    for (Index i = 1; i < size; ++i) whole += ", 0";
    whole += ']';
  }
  charge_numbers(value, size * std::ssize(whole));
  for (Index i = 0; i < size; ++i) texts[i] = "(" + whole + ")[" + std::to_string(i) + "]";
}

void read_guessed(const Value& value, const SeriesShape& shape, Index horizon,
                  Staged<Vector>& numbers, std::vector<std::string>& texts) {
  const bool is_named = is_by_name(value, shape.names.names);
  if ((value.is_map() && !is_named) || !depends_on_time(value)) {
    numbers = ReferenceValue(value, shape, horizon).take();
    return;
  }
  for (const double entry : shape.names.missing)
    texts.push_back(Exact{value.context().recorder.fix(entry)}.text());
  if (!is_named) return read_entry_texts(value, texts);
  for (const auto& [group, member] : members_by_name(value, shape.names.names))
    read_entry_texts(member, std::span(texts).subspan(group.first, group.size));
}

}  // namespace

Guess read_guess(const Value& value, const MpcProblem& problem) {
  using Samples = Table::Samples;
  const Fields fields(value, {"x", "u"});
  Guess guess;
  if (const auto x = fields.find("x")) {
    SeriesShape states{count_shown_states(problem), state_names(problem), Samples::kAfterFirst};
    if (problem.x0.size() == states.dim) states.names.missing = problem.x0;
    guess.simulates = x->is_word("simulate");
    if (!guess.simulates) read_guessed(*x, states, problem.horizon, guess.x, guess.x_expressions);
  }
  if (const auto u = fields.find("u")) {
    read_guessed(*u, {count_inputs(problem), input_names(problem), Samples::kBeforeLast},
                 problem.horizon, guess.u, guess.u_expressions);
  }
  return guess;
}

}  // namespace pipg::formats
