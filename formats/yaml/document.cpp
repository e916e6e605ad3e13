#include "yaml/document.hpp"

#include <algorithm>

#include "text/input_limits.hpp"
#include "text/number.hpp"
#include "text/words.hpp"

namespace pipg::formats {
namespace {

// Removes the first key or index from a path such as "a.b[0].c".
std::string_view take_step(std::string_view& path) {
  path.remove_prefix(std::min(path.find_first_not_of(".[]"), path.size()));
  const std::string_view step = path.substr(0, path.find_first_of(".[]"));
  path.remove_prefix(step.size());
  return step;
}

}  // namespace

std::string plain_path(std::string_view path) {
  std::string plain;
  for (std::string_view step = take_step(path); !step.empty(); step = take_step(path)) {
    const bool is_name = plain == ".parameters" || plain == ".define" ||
                         plain == ".estimator.parameters" || plain == ".dynamics.equations" ||
                         plain == ".dynamics.updates";
    plain += '.';
    for (const char c : step) plain += is_name ? c : lower_case(c);
  }
  return plain;
}

bool lies_under(const std::string& path, const std::string& parent) {
  return (path + '.').starts_with(parent + '.');
}

Document::Document(Source source)
    : name_(std::move(source.name)), folder_(std::move(source.folder)) {
  root_ = parse(std::move(source.text), true);
}

Node Document::add_scalar(std::string_view text, std::uint32_t line) {
  const auto first = static_cast<std::uint32_t>(text_.size());
  text_ += text;
  return {first, static_cast<std::uint32_t>(text.size()), line, Node::Kind::kScalar};
}

Index Document::find_child(const Node& parent, std::string_view step, bool case_matters) const {
  if (parent.kind == Node::Kind::kList) {
    const Index index = parse_integer(step).value_or(-1);
    return index >= 0 && index < parent.size ? index : -1;
  }
  case_matters = case_matters || equal_ignoring_case(step, "p");  // f has both P and p.
  Index alike = -1;
  for (Index k = 0; parent.kind == Node::Kind::kMap && k < parent.size; k += 2) {
    const std::string_view key = text(child(parent, k));
    if (key == step) return k + 1;
    if (alike < 0 && !case_matters && equal_ignoring_case(key, step)) alike = k + 1;
  }
  return alike;
}

// As take_step, but in a map by name an entry such as r[0] is one key, unless r is there whole.
std::string_view Document::take_key(const Node& parent, std::string_view& path) const {
  const std::string_view step = take_step(path);
  const bool ends_in_index = path.starts_with('[') && path.find(']') + 1 == path.size();
  if (!ends_in_index || parent.kind == Node::Kind::kList || find_child(parent, step) >= 0)
    return step;
  return {step.data(), step.size() + std::exchange(path, {}).size()};
}

// Copies the nodes on the path, so that other aliases of them keep their values.
Node Document::with_value(const Node& parent, std::string_view path, const Node& value,
                          bool case_matters) {
  const std::string_view step = take_key(parent, path);
  if (step.empty()) return value;
  std::vector<Node> children;
  if (parent.kind != Node::Kind::kScalar) {
    for (Index k = 0; k < parent.size; ++k) children.push_back(child(parent, k));
  }
  Node copy = parent;
  Index place = find_child(parent, step, case_matters);
  if (place < 0) {
    if (parent.kind == Node::Kind::kList || parent.kind == Node::Kind::kScalar) {
      throw FileError(origin_, 0,
                      "found no entry " + quote(step) + " to change; set the whole value instead");
    }
    copy.kind = Node::Kind::kMap;
    children.push_back(add_scalar(step, 0));
    children.emplace_back();
    place = std::ssize(children) - 1;
  }
  children[place] =
      with_value(children[place], path, value, equal_ignoring_case(step, "parameters"));
  if (copy.kind == Node::Kind::kMap && take_step(path).empty())
    children[place - 1] = add_scalar(step, 0);
  return add_parent(copy, children.begin(), children.end());
}

bool Document::is_path(std::string_view text) {
  return text.find_first_not_of(".[]") != text.npos && std::ssize(text) <= 16 * limits::kNesting;
}

void Document::replace(std::string_view path, const Node& value) {
  root_ = with_value(root_, path, value);
  assigned_.push_back({plain_path(path), origin_});
}

void Document::assign(const std::vector<std::string>& assignments, const std::string& origin) {
  origin_ = origin;
  earlier_root_ = root_;
  for (const std::string_view assignment : assignments) {
    const std::size_t equals = assignment.find('=');
    const std::string_view path = trim(assignment.substr(0, equals));
    if (equals == assignment.npos || !is_path(path))
      throw FileError(origin, 0, "expected KEY=VALUE, found " + quote(assignment));
    replace(path,
            parse(make_source(origin, std::string(assignment.substr(equals + 1))).text, false));
  }
}

std::string_view Document::origin_of(std::string_view path) const {
  const std::string plain = plain_path(path);
  const auto found = std::find_if(assigned_.rbegin(), assigned_.rend(), [&](const Assigned& each) {
    return paths_overlap(each.path, plain);
  });
  return found == assigned_.rend() ? origin_ : found->origin;
}

bool Document::holds(std::string_view path) const {
  Node node = root_;
  for (std::string_view step = take_step(path); !step.empty(); step = take_step(path)) {
    const Index place = find_child(node, step);
    if (place < 0) return false;
    node = child(node, place);
  }
  return true;
}

Index Document::line_of(std::string_view path) const {
  if (std::string_view rest = path; take_step(rest) == "phases" && !take_step(rest).empty()) {
    const std::string_view inherited = rest;
    for (int level = 0; level < 2 && !take_step(rest).empty(); ++level) {
      if (holds(path.substr(0, path.size() - rest.size()))) continue;
      if (holds(inherited.substr(0, inherited.size() - rest.size()))) return line_of(inherited);
    }
  }
  Node node = root_;
  Index line = node.line;
  for (std::string_view step = take_key(node, path); !step.empty(); step = take_key(node, path)) {
    const Index place = find_child(node, step);
    if (place < 0) break;
    line = child(node, node.kind == Node::Kind::kMap ? place - 1 : place).line;
    node = child(node, place);
  }
  return line;
}

}  // namespace pipg::formats
