// Lays each phase's keys over the file's, and reads the result as a whole problem.
#include <map>

#include "pipg/limits.hpp"
#include "results/column_names.hpp"
#include "text/input_limits.hpp"
#include "yaml/mpc/mpc_parts.hpp"
#include "yaml/parameters.hpp"

namespace pipg::formats {
namespace {

using Members = std::vector<Value::Member>;

Members members_of(const std::optional<Value>& map) { return map ? map->members() : Members(); }

void erase_keys(Members& members, const Words& keys) {
  std::erase_if(members, [&](const Value::Member& each) { return find_word(each.key, keys) >= 0; });
}

// Moves each entry behind those that it uses, since a phase's value for one of the file's names
// may use a name that the phase adds. A cycle is left for the expressions to report.
Members in_order_of_use(const Members& entries) {
  std::map<std::string_view, Index> unseen;
  for (Index k = 0; k < std::ssize(entries); ++k) unseen.emplace(entries[k].key, k);
  Members ordered;
  std::vector<Index> waiting;
  const auto wait_for = [&](std::string_view name) {
    const auto entry = unseen.extract(name);
    if (entry) waiting.push_back(entry.mapped());
    return !entry.empty();
  };
  for (const Value::Member& entry : entries) {
    wait_for(entry.key);
    while (!waiting.empty()) {
      if (entries[waiting.back()].value.mentions(wait_for)) continue;
      ordered.push_back(entries[waiting.back()]);
      waiting.pop_back();
    }
  }
  return ordered;
}

Members lay_names_over(const std::optional<Value>& own, const std::optional<Value>& inherited) {
  for (const auto& map : {own, inherited}) {
    if (map) map->named_entries();  // Refuses a repeated name.
  }
  Members merged = members_of(inherited);
  if (!own) return merged;
  std::map<std::string, Index> places;
  for (Index k = 0; k < std::ssize(merged); ++k) places.emplace(merged[k].key, k);
  for (const Value::Member& entry : own->members()) {
    if (const auto place = places.find(entry.key); place != places.end()) {
      merged[place->second] = entry;
    } else {
      merged.push_back(entry);
    }
  }
  return in_order_of_use(merged);
}

class PhaseKeys {
 public:
  PhaseKeys(Value root, const Value& list, Index k)
      : root_(std::move(root)),
        phase_(list[k]),
        own_(phase_, {"name", "horizon", "duration", "times", "dt", "jump", "parameters", "define",
                      "dynamics", "cost", "constraints", "guess"}),
        is_first_(k == 0),
        is_last_(k + 1 == list.size()) {}

  const Fields& own() const { return own_; }

  Value merged() const {
    if (!own_.find("times") && !own_.find("dt")) own_.at("duration");
    Members top = root_.members();
    erase_keys(top, {"phases", "parameters", "define", "dynamics", "cost", "constraints", "guess"});
    if (!is_first_) erase_keys(top, {"u_previous"});
    for (const char* key : {"horizon", "duration", "times", "dt"}) {
      if (const auto value = own_.find(key)) top.push_back({key, *value});
    }
    const auto add = [&](const char* key, Members members) {
      const Value place = own_.find(key).value_or(root_.peek(key).value_or(phase_));
      top.push_back({key, place.with_members(std::move(members))});
    };
    for (const char* key : {"parameters", "define"})
      add(key, lay_names_over(own_.find(key), root_.peek(key)));
    for (const char* key : {"cost", "constraints", "guess"}) add(key, lay_keys_over(key));
    if (own_.find("dynamics") || root_.peek("dynamics")) add("dynamics", lay_keys_over("dynamics"));
    return phase_.with_members(std::move(top));
  }

 private:
  Members lay_keys_over(std::string_view key) const {
    const Words at_end{"final", "terminal", "terminal_set"};
    const Words kinds{"continuous", "discrete", "equations", "updates", "transfer"};
    Members merged = members_of(root_.peek(key));
    if (!is_first_) erase_keys(merged, {"initial"});
    if (!is_last_) erase_keys(merged, at_end);
    for (Value::Member& each : merged) {
      if (is_last_ || key != "cost" || !each.value.peek("terminal")) continue;
      Members prices = each.value.members();
      erase_keys(prices, {"terminal"});
      each.value = each.value.with_members(std::move(prices));
    }
    const Members own = members_of(own_.find(key));
    for (const Value::Member& each : own) {
      const std::size_t inherited = merged.size();
      erase_keys(merged, find_word(each.key, kinds) >= 0 ? kinds : Words{each.key});
      if (merged.size() < inherited &&
          (find_word(each.key, at_end) >= 0 || each.key == "initial")) {
        each.value.warn("this takes the place of the file's " + std::string(key) + "." + each.key +
                        ", which then counts nowhere");
      }
    }
    merged.insert(merged.end(), own.begin(), own.end());
    return merged;
  }

  Value root_;
  Value phase_;
  Fields own_;
  bool is_first_;
  bool is_last_;
};

Phase read_phase(const PhaseKeys& keys, const std::vector<std::string>& states) {
  const Value merged = keys.merged();
  read_parameters_again(merged);
  Phase phase{{}, read_single_phase(merged, states)};
  if (const auto name = keys.own().find("name")) phase.name = name->text();
  if (const auto jump = keys.own().find("jump")) {
    for (const auto& [group, value] : members_by_name(*jump, state_names(phase.problem)))
      phase.jump.push_back({group.name, value.array_expression()});
  }
  return phase;
}

// What says which plant this is, and what to show of it.
MpcProblem outline_of(const MpcProblem& first) {
  MpcProblem whole = first;
  whole.cost = {};
  whole.cost.C = first.cost.C;
  whole.constraints = {};
  whole.guess = {};
  whole.times = {};
  whole.duration.reset();
  whole.horizon = 0;
  std::erase_if(whole.formulas,
                [](const Formula& formula) { return !formula.key.starts_with("parameters."); });
  return whole;
}

}  // namespace

MpcProblem read_phases(const Value& root, const Value& list) {
  for (const std::string key : {"horizon", "duration", "dt", "times"}) {
    if (const auto value = root.peek(key))
      value->fail("expected " + key + " or phases, found both; each phase has its own");
  }
  if (list.size() == 0 || list.size() > limits::kPhases)
    list.expected("from 1 to " + std::to_string(limits::kPhases) + " phases");
  MpcProblem whole;
  for (Index k = 0; k < list.size(); ++k) {
    const PhaseKeys keys(root, list, k);
    Phase phase = read_phase(keys, whole.states);
    if (k == 0) whole = outline_of(phase.problem);
    phase.problem.free_x0.clear();
    whole.horizon += phase.problem.horizon;
    if (whole.horizon > limits::kHorizon) {
      keys.own().at("horizon").fail("expected at most " + std::to_string(limits::kHorizon) +
                                    " stages in all phases");
    }
    whole.phases.push_back(std::move(phase));
  }
  read_parameters_again(root);
  Warnings& warnings = root.context().warnings;
  std::set<std::string> seen;
  std::erase_if(warnings, [&](const std::string& each) { return !seen.insert(each).second; });
  return whole;
}

}  // namespace pipg::formats
