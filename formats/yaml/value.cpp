#include "yaml/value.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "text/number.hpp"
#include "yaml/shape.hpp"

namespace pipg::formats {
namespace {

// The user's own text, made short and put on one line.
std::string key_for_path(std::string_view key) {
  const std::string quoted = quote(key);
  return quoted.substr(1, quoted.size() - 2);
}

// Only the parameters that it names are set up, since a file may have thousands of both.
Matrix evaluate_in(const ReadingContext& context, std::string_view expression) {
  std::set<std::string_view> names;
  any_name_in(expression, [&](std::string_view name) {
    names.insert(name);
    return false;
  });
  const auto named = [&](const auto& all) {
    std::remove_cvref_t<decltype(all)> some;
    for (const auto& each : all) {
      if (names.contains(each.name)) some.push_back(each);
    }
    return some;
  };
  try {
    return evaluate_array(expression, named(context.parameters), named(context.array_parameters));
  } catch (const InvalidInput&) {  // The advice on a misspelt name needs them all.
    return evaluate_array(expression, context.parameters, context.array_parameters);
  }
}

}  // namespace

FileError error_at(const Document& document, Index line, std::string_view path,
                   std::string_view reason) {
  std::string message(path);
  if (!document.has_lines()) line = 0;
  if (document.has_lines() && line == 0 && !path.empty())
    message.append(" (from ").append(document.origin_of(path)).append(")");
  return {document.name(), line, message.append(path.empty() ? "" : ": ").append(reason)};
}

bool ReadingContext::has_parameter(std::string_view name) const {
  const auto has_name = [&](const auto& parameter) { return parameter.name == name; };
  return std::any_of(parameters.begin(), parameters.end(), has_name) ||
         std::any_of(array_parameters.begin(), array_parameters.end(), has_name);
}

Index Value::age() const {
  if (context_->sample == 0) return 0;
  const std::string list = plain_path(path_) + ".per_stage.";
  Index since = context_->lag;
  for (const Edit& edit : context_->edits) {
    if (list.starts_with(edit.path + '.')) since = std::max(since, edit.sample);
  }
  return std::max<Index>(context_->sample - since, 0);
}

Value Value::root(ReadingContext& context) {
  const Node& node = context.document.root();
  return {context, node, "", std::max<Index>(node.line, 1)};
}

void Value::fail(std::string_view reason) const {
  throw error_at(context_->document, line_, path_, reason);
}

void Value::warn(std::string_view reason) const {
  context_->warnings.emplace_back(error_at(context_->document, line_, path_, reason).what());
}

void Value::expected(std::string_view what) const {
  std::string found = "nothing";
  if (is_scalar()) found = quote(text());
  if (is_list()) found = "a list of " + std::to_string(node_.size);
  if (is_map()) found = "a map";
  fail("expected " + std::string(what) + ", found " + found);
}

std::string_view Value::text() const {
  if (!is_scalar()) expected("a word");
  return context_->document.text(node_);
}

bool Value::mentions(const std::function<bool(std::string_view)>& test) const {
  if (!is_scalar()) {
    const Index step = is_map() ? 2 : 1;
    for (Index k = 0; k < node_.size; k += step) {
      if (!members_ && context_->document.child(node_, k + step - 1).holds_number) continue;
      if ((is_map() ? member(k, "") : (*this)[k]).mentions(test)) return true;
    }
    return false;
  }
  return any_name_in(text(), test);
}

bool any_name_in(std::string_view expression, const std::function<bool(std::string_view)>& test) {
  for (const auto* end = expression.begin(); end != expression.end();) {
    const auto* start = std::find_if(end, expression.end(), is_name_character);
    end = std::find_if_not(start, expression.end(), is_name_character);
    if (start != end && test({start, end})) return true;
  }
  return false;
}

void Value::note_used_parameters() const {
  std::set<std::string>& unused = context_->unused_new_parameters;
  if (unused.empty()) return;
  mentions([&](std::string_view name) {
    unused.erase(std::string(name));
    return false;
  });
}

bool Value::is_word(std::string_view word) const {
  return is_scalar() && !node_.holds_number && equal_ignoring_case(trim(text()), word) &&
         !context_->has_parameter(trim(text()));
}

void Value::fail_as_number(const InvalidInput& error) const {
  const auto unknowns = root(*context_).peek("unknowns");
  for (const std::string_view unknown : unknowns ? unknowns->keys() : Words()) {
    if (!mentions([&](std::string_view name) { return name == unknown; })) continue;
    fail("expected a fixed number, but " + quote(unknown) + " is an unknown; " +
         (context_->reads_free ? "write free here, and a relation in constraints.initial"
                               : "use it in equations, relations and the cost's expressions"));
  }
  const bool has_arithmetic = text().find_first_of("*/^()[@") != std::string_view::npos;
  const bool has_name = !(context_->parameters.empty() && context_->array_parameters.empty()) &&
                        std::any_of(text().begin(), text().end(),
                                    [](unsigned char c) { return std::isalpha(c) != 0; });
  fail(has_arithmetic || has_name ? error.reason() : explain_not_a_number(text()));
}

Matrix Value::array() const {
  if (node_.kind == Node::Kind::kNull)
    fail("expected a number, found nothing; if null stands for no bound, write inf or -inf");
  if (!is_scalar()) expected("a number");
  if (const auto value = parse_number(text())) return Matrix::Constant(1, 1, *value);
  if (context_->reads_free && is_word("free")) return Matrix::Constant(1, 1, std::nan(""));
  note_used_parameters();
  Matrix values;
  try {
    values = evaluate_in(*context_, text());
  } catch (const InvalidInput& error) {
    fail_as_number(error);
  }
  const auto is_parameter = [&](std::string_view name) { return context_->has_parameter(name); };
  if (!context_->records_formulas || !mentions(is_parameter)) return values;
  return context_->recorder.note(*this, std::move(values));
}

double Value::number() const {
  const Matrix value = array();
  if (value.size() == 1) return value(0, 0);
  if (value.cols() != 1)
    fail("expected a number, found a " + MatrixShape{value.rows(), value.cols()}.text() +
         " matrix");
  fail("expected a number, found a vector of " + std::to_string(value.size()) +
       (path_.ends_with(']') ? "; in place of a list, concat(a, b) joins vectors" : ""));
}

std::string Value::array_expression() const {
  if (!is_list() || size() == 0) return expression();
  std::string joined;
  for (Index k = 0; k < size(); ++k)
    joined.append(k == 0 ? "[" : ", ").append((*this)[k].array_expression());
  return joined + ']';
}

std::string Value::expression() const {
  if (!is_scalar() || trim(text()).empty()) expected("an expression");
  note_used_parameters();
  return std::string(text());
}

Index Value::integer(Index least, Index most) const {
  const auto value = is_scalar() ? parse_integer(text()) : std::nullopt;
  if (value && *value >= least && *value <= most) return *value;
  if (const double whole = is_scalar() ? fixed_number() : -0.5;
      !value && whole == std::floor(whole) && whole >= static_cast<double>(least) &&
      whole <= static_cast<double>(most))
    return static_cast<Index>(whole);
  expected("a whole number from " + std::to_string(least) + " to " + std::to_string(most));
}

bool Value::truth() const { return choice({"false", "true", "no", "yes"}) % 2 == 1; }

Index Value::choice(const Words& choices) const {
  const Index found = find_word(trim(text()), choices);
  if (found < 0) fail("found " + quote(text()) + "; " + suggest(text(), choices));
  return found;
}

Index Value::size() const {
  if (!is_list() && node_.kind != Node::Kind::kNull) expected("a list");
  return node_.size;
}

Value Value::operator[](Index k) const {
  const Node& child = context_->document.child(node_, k);
  return {*context_, child, path_ + "[" + std::to_string(k) + "]", child.line};
}

double Value::number_at(Index k) const {
  const Node& child = context_->document.child(node_, k);
  if (child.holds_number && !std::isnan(child.number())) return child.number();
  if (child.kind == Node::Kind::kScalar) {
    if (const auto value = parse_number(context_->document.text(child))) return *value;
  }
  return (*this)[k].number();
}

std::vector<std::string> Value::names() const {
  std::vector<std::string> names;
  names.reserve(size());
  for (Index k = 0; k < size(); ++k) names.emplace_back((*this)[k].text());
  return names;
}

std::vector<Value> Value::maps() const {
  if (is_map() && node_.size > 0) return {*this};
  std::vector<Value> entries;
  for (Index k = 0; k < size(); ++k) entries.push_back((*this)[k]);
  return entries;
}

std::vector<std::pair<std::string, Value>> Value::named_entries() const {
  if (!is_map() && node_.kind != Node::Kind::kNull) expected("a map of names");
  std::vector<std::pair<std::string, Value>> entries;
  std::set<std::string_view> names;
  for (Index k = 0; k < node_.size; k += 2) {
    const std::string_view name = key_at(k);
    const Value value = member(k, key_for_path(name));
    if (!names.insert(name).second) value.fail("the key is repeated");
    entries.emplace_back(name, value);
  }
  return entries;
}

bool Value::is_flat_list() const {
  return is_list() && node_.size > 0 &&
         context_->document.child(node_, 0).kind == Node::Kind::kScalar;
}

std::string_view Value::key_at(Index k) const {
  if (members_) return (*members_)[k / 2].key;
  return context_->document.text(context_->document.child(node_, k));
}

Value Value::member(Index k, std::string_view key) const {
  if (members_) return (*members_)[k / 2].value;
  const Document& document = context_->document;
  return {*context_, document.child(node_, k + 1), (path_.empty() ? "" : path_ + ".").append(key),
          document.child(node_, k).line};
}

std::optional<Value> Value::peek(std::string_view key) const {
  for (Index k = 0; is_map() && k < node_.size; k += 2) {
    if (equal_ignoring_case(key_at(k), key)) return member(k, key);
  }
  return std::nullopt;
}

Words Value::keys() const {
  Words keys;
  for (Index k = 0; is_map() && k < node_.size; k += 2) keys.push_back(key_at(k));
  return keys;
}

std::vector<Value::Member> Value::members() const {
  if (!is_map() && node_.kind != Node::Kind::kNull) expected("a map");
  std::vector<Member> members;
  for (Index k = 0; k < node_.size; k += 2)
    members.push_back({std::string(key_at(k)), member(k, key_for_path(key_at(k)))});
  return members;
}

Value Value::with_members(std::vector<Member> members) const {
  const auto size = static_cast<std::uint32_t>(2 * members.size());
  Value map(*context_, {.size = size, .kind = Node::Kind::kMap}, path_, line_);
  map.members_ = std::make_shared<const std::vector<Member>>(std::move(members));
  return map;
}

void require_identifier(const std::string& name, const Value& value) {
  if (name.empty() || is_digit(name[0]) ||
      !std::all_of(name.begin(), name.end(), is_name_character) || parse_number(name))
    value.fail("a name has only letters, digits and _, and does not read as a number");
}

Fields::Fields(const Value& map, Words keys)
    : map_(map), keys_(std::move(keys)), places_(keys_.size(), -1) {
  if (!map.is_map() && map.node().kind != Node::Kind::kNull) {
    map.expected("a map with keys such as '" + std::string(keys_[0]) + "'");
  }
  for (Index k = 0; k < map.node().size; k += 2) {
    const std::string_view key = map.key_at(k);
    const Index found = find_word(key, keys_);
    if (found < 0) {
      std::string advice = suggest(key, keys_);
      if (parse_number(key))
        advice = "write a decimal point, not a decimal comma, and put a list in [brackets]";
      if (key.find(':') != key.npos) advice = "put a space after the colon";
      map.member(k, key_for_path(key)).fail("unknown key; " + advice);
    }
    if (places_[found] >= 0) {
      const Index first_line = map.member(places_[found], key).line_;
      const std::string_view spelt = map.key_at(places_[found]);
      map.member(k, keys_[found])
          .fail("the key is repeated" +
                (first_line > 0 ? "; it is first in line " + std::to_string(first_line) : "") +
                (spelt == key ? ""
                              : ", since " + quote(key) + " and " + quote(spelt) + " are one key"));
    }
    places_[found] = k;
  }
}

Index Fields::place_of(std::string_view key) const {
  return places_.at(std::find(keys_.begin(), keys_.end(), key) - keys_.begin());
}

std::string_view Fields::spelling(std::string_view key) const {
  const Index place = place_of(key);
  return place < 0 ? "" : map_.key_at(place);
}

std::optional<Value> Fields::find(std::string_view key) const {
  const Index place = place_of(key);
  return place < 0 ? std::nullopt : std::optional(map_.member(place, key));
}

Value Fields::at(std::string_view key) const {
  std::optional<Value> value = find(key);
  if (!value) map_.fail("expected the key '" + std::string(key) + "', which is missing");
  return *std::move(value);
}

double Fields::number_or(std::string_view key, double fallback) const {
  const std::optional<Value> value = find(key);
  return value ? value->number() : fallback;
}

std::pair<Index, Value> Fields::only() const {
  if (map_.node().size != 2) {
    map_.fail("found " + std::to_string(map_.node().size / 2) + " keys; " + suggest("", keys_));
  }
  const Index found = std::find(places_.begin(), places_.end(), 0) - places_.begin();
  return {found, map_.member(0, keys_[found])};
}

}  // namespace pipg::formats
