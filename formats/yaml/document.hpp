#pragma once

#include <bit>
#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "pipg/tree.hpp"
#include "text/source.hpp"

namespace pipg::formats {

/// Sixteen bytes, where yaml-cpp's own tree takes hundreds. An alias is a copy of its node.
struct Node {
  enum class Kind : std::uint8_t { kNull, kScalar, kList, kMap };

  std::uint32_t first = 0;  ///< Of the text or of the children; a map's are key, value, key...
  std::uint32_t size = 0;
  std::uint32_t line = 0;  ///< 0 for a value that was assigned, or came from a Tree.
  Kind kind = Kind::kNull;
  /// A list like [1,5, 2,5], which is more likely two numbers than four.
  bool hints_at_decimal_commas = false;
  /// A scalar from a Tree, whose bits take the place of `first` and `size`.
  bool holds_number = false;

  double number() const { return std::bit_cast<double>(std::uint64_t{size} << 32U | first); }
};

/// With a dot before each key or index, and in lower case but for the names that expressions use.
std::string plain_path(std::string_view path);
/// These two take plain paths. A path lies under itself.
bool lies_under(const std::string& path, const std::string& parent);
inline bool paths_overlap(const std::string& a, const std::string& b) {
  return lies_under(a, b) || lies_under(b, a);
}

/// A YAML file with its aliases and merge keys resolved. Methods throw FileError.
class Document {
 public:
  explicit Document(Source source);
  explicit Document(const Tree& tree);

  /// Applies each "KEY=VALUE", where KEY is a path such as `constraints.linear[0].lower`.
  /// Messages name the `origin`, such as "--set".
  void assign(const std::vector<std::string>& assignments, const std::string& origin);
  void assign(const Tree::Map& changes, const std::string& origin);
  /// Of the latest assignment to the path, or to a part or a parent of it; else of the latest of
  /// all.
  std::string_view origin_of(std::string_view path) const;

  /// The line of the deepest value that exists on the path. A key that a phase lacks is the file's.
  Index line_of(std::string_view path) const;
  bool holds(std::string_view path) const;

  const std::string& name() const { return name_; }
  const std::string& folder() const { return folder_; }
  bool has_lines() const { return has_lines_; }
  const Node& root() const { return root_; }
  /// As it was before the latest call of assign.
  const Node& root_before_assignments() const { return earlier_root_ ? *earlier_root_ : root_; }
  const Node& child(const Node& parent, Index k) const { return children_[parent.first + k]; }
  std::string_view text(const Node& scalar) const {
    if (scalar.holds_number) return spell(scalar);
    return {text_.data() + scalar.first, scalar.size};
  }

 private:
  class Builder;

  struct Assigned {
    std::string path;  ///< As plain_path gives it.
    std::string origin;
  };

  static bool is_path(std::string_view text);
  void replace(std::string_view path, const Node& value);
  Node parse(std::string text, bool is_from_file);
  Node add_scalar(std::string_view text, std::uint32_t line);
  template <typename Iterator>
  Node add_parent(Node parent, Iterator begin, Iterator end);
  Node add_tree(const Tree& tree, Index depth);
  Node add_array(const Tree::Array& array);
  Node add_array(std::span<const Index> shape, const double*& next);
  std::string_view spell(const Node& number) const;
  std::string_view take_key(const Node& parent, std::string_view& path) const;
  Index find_child(const Node& parent, std::string_view step, bool case_matters = false) const;
  Node with_value(const Node& parent, std::string_view path, const Node& value,
                  bool case_matters = false);

  std::string name_;
  std::string folder_;
  std::string text_;
  std::deque<Node> children_;
  Node root_;
  std::optional<Node> earlier_root_;
  std::vector<Assigned> assigned_;
  std::string origin_;  ///< Of the latest assignments.
  bool has_lines_ = true;
  /// Only single values are read as text, and only while one thread reads the document.
  mutable std::deque<std::string> spelt_numbers_;
};

template <typename Iterator>
Node Document::add_parent(Node parent, Iterator begin, Iterator end) {
  parent.first = static_cast<std::uint32_t>(children_.size());
  parent.size = static_cast<std::uint32_t>(end - begin);
  children_.insert(children_.end(), begin, end);
  return parent;
}

}  // namespace pipg::formats
