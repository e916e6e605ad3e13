// Builds a Document from values in memory.
#include <cmath>

#include "text/input_limits.hpp"
#include "text/number.hpp"
#include "yaml/document.hpp"
#include "yaml/document_screen.hpp"

namespace pipg::formats {
namespace {

// Nodes are counted in 32 bits. This is about as many numbers as the largest file holds.
constexpr double kMostTreeNodes = 1e9;

Node number_node(double value) {
  Node node{.kind = Node::Kind::kScalar, .holds_number = true};
  const auto bits = std::bit_cast<std::uint64_t>(value);
  node.first = static_cast<std::uint32_t>(bits);
  node.size = static_cast<std::uint32_t>(bits >> 32U);
  return node;
}

}  // namespace

Document::Document(const Tree& tree) : name_("problem"), has_lines_(false) {
  root_ = add_tree(tree, 0);
}

void Document::assign(const Tree::Map& changes, const std::string& origin) {
  origin_ = origin;
  earlier_root_ = root_;
  for (const auto& [path, value] : changes) {
    if (!is_path(path))
      throw FileError(origin, 0, "expected the path of a key, found " + quote(path));
    replace(path, add_tree(value, 0));
  }
}

std::string_view Document::spell(const Node& number) const {
  const double value = number.number();
  return spelt_numbers_.emplace_back(std::isnan(value) ? "nan" : Exact{value}.text());
}

Node Document::add_array(std::span<const Index> shape, const double*& next) {
  if (shape.empty()) return number_node(*next++);
  std::vector<Node> entries(shape[0]);
  for (Node& entry : entries) entry = add_array(shape.subspan(1), next);
  return add_parent({.kind = Node::Kind::kList}, entries.begin(), entries.end());
}

Node Document::add_array(const Tree::Array& array) {
  double count = 1;
  auto nodes = static_cast<double>(children_.size());
  for (const Index extent : array.shape) {
    count *= static_cast<double>(extent);
    nodes += count;
    if (extent < 0 || nodes > kMostTreeNodes)
      throw FileError(name_, 0, "expected arrays of at most a billion entries in all");
  }
  if (count != static_cast<double>(array.numbers.size()))
    throw FileError(name_, 0, "expected as many numbers as an array's shape holds");
  const double* next = array.numbers.data();
  return add_array(array.shape, next);
}

Node Document::add_tree(const Tree& tree, Index depth) {
  const auto* array = std::get_if<Tree::Array>(&tree.value);
  if (depth + (array != nullptr ? std::ssize(array->shape) : 0) > limits::kNesting)
    throw FileError(name_, 0, nesting_message());
  if (array != nullptr) return add_array(*array);
  if (const auto* word = std::get_if<std::string>(&tree.value)) return add_scalar(*word, 0);
  Node parent;
  std::vector<Node> children;
  if (const auto* list = std::get_if<Tree::List>(&tree.value)) {
    parent.kind = Node::Kind::kList;
    for (const Tree& entry : *list) children.push_back(add_tree(entry, depth + 1));
  } else if (const auto* map = std::get_if<Tree::Map>(&tree.value)) {
    parent.kind = Node::Kind::kMap;
    for (const auto& [key, value] : *map) {
      children.push_back(add_scalar(key, 0));
      children.push_back(add_tree(value, depth + 1));
    }
  }
  return add_parent(parent, children.begin(), children.end());
}

}  // namespace pipg::formats
