#include "yaml/parameters.hpp"

#include <algorithm>
#include <set>

#include "text/number.hpp"

namespace pipg::formats {
namespace {

// That map may have been replaced because it is faulty, so it is not checked.
std::set<std::string_view> earlier_parameters(ReadingContext& context) {
  const Document& document = context.document;
  const auto map = Value(context, document.root_before_assignments(), "", 1).peek("parameters");
  std::set<std::string_view> names;
  for (Index k = 0; map && map->is_map() && k < map->node().size; k += 2)
    names.insert(document.text(document.child(map->node(), k)));
  return names;
}

}  // namespace

void read_parameters(const Value& root) {
  const auto map = root.peek("parameters");
  if (!map) return;
  ReadingContext& context = root.context();
  const std::set<std::string_view> earlier = earlier_parameters(context);
  for (const auto& [name, value] : map->named_entries()) {
    if (name.empty() || is_digit(name[0]) ||
        !std::all_of(name.begin(), name.end(), is_name_character) || parse_number(name))
      value.fail("a name has only letters, digits and _, and does not read as a number");
    context.parameters.push_back({name, value.number()});
    if (!earlier.contains(name)) context.unused_new_parameters.emplace(name);
  }
}

void require_new_parameters_used(const Value& root) {
  const ReadingContext& context = root.context();
  if (context.unused_new_parameters.empty()) return;
  Words known;
  for (const Parameter& parameter : context.parameters) {
    if (!context.unused_new_parameters.contains(parameter.name)) known.emplace_back(parameter.name);
  }
  const std::string& name = *context.unused_new_parameters.begin();
  const std::string advice = known.empty() ? "" : "; " + suggest(name, known);
  throw error_at(context.document, 0, "parameters." + name,
                 "there is no such parameter, and no expression uses it" + advice);
}

}  // namespace pipg::formats
