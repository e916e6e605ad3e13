#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <set>

#include "pipg/mpc.hpp"
#include "text/words.hpp"
#include "yaml/document.hpp"
#include "yaml/formula_recorder.hpp"

namespace pipg::formats {

/// A value that was assigned in a running loop.
struct Edit {
  std::string path;  ///< As plain_path gives it.
  std::string assignment;
  Index sample;
};

/// What the values of one document share while it is read.
struct ReadingContext {
  const Document& document;
  Warnings& warnings;
  Index numbers_written_out = 0;
  // Lists by stage are read as they stand at this sample of a loop.
  Index sample = 0;
  std::span<const Edit> edits{};
  Index lag = 0;  ///< The lists now being read move on only from this sample.
  std::vector<Parameter> parameters{};
  /// Those that the latest assignments added, until an expression that is read names them.
  std::set<std::string> unused_new_parameters{};
  std::vector<std::string> data_files{};  ///< The paths that {file: ...} has named so far.
  std::vector<ArrayParameter> array_parameters{};
  std::vector<Formula> formulas{};
  bool reads_free = false;  ///< While x0 is read, the word `free` is a number: NaN.
  FormulaRecorder recorder{};
  bool records_formulas = false;  ///< Numbers may then be the recorder's placeholders.

  bool has_parameter(std::string_view name) const;
};

/// The error for the value at `path`; line 0 stands for an assignment.
FileError error_at(const Document& document, Index line, std::string_view path,
                   std::string_view reason);

/// A node with its path. Its methods throw FileError if it is not of the kind asked for.
class Value {
 public:
  struct Member;

  Value(ReadingContext& context, const Node& node, std::string path, Index line)
      : context_(&context), node_(node), path_(std::move(path)), line_(line) {}
  static Value root(ReadingContext& context);

  ReadingContext& context() const { return *context_; }
  const std::string& path() const { return path_; }
  const Node& node() const { return node_; }
  bool is_scalar() const { return node_.kind == Node::Kind::kScalar; }
  bool is_list() const { return node_.kind == Node::Kind::kList; }
  bool is_map() const { return node_.kind == Node::Kind::kMap; }

  [[noreturn]] void fail(std::string_view reason) const;
  /// Fails with "expected ..., found" and what this is.
  [[noreturn]] void expected(std::string_view what) const;
  void warn(std::string_view reason) const;

  std::string_view text() const;
  /// The text of an expression, which is parsed later.
  std::string expression() const;
  /// The same, or a list or rows of expressions, as one text.
  std::string array_expression() const;
  /// A number, or an expression in the parameters.
  double number() const;
  /// The same, but never a placeholder.
  double fixed_number() const { return context_->recorder.fix(number()); }
  /// The same for an expression of any shape. A vector is a column.
  Matrix array() const;
  /// Whether this is that word, in any letter case, and no parameter's name.
  bool is_word(std::string_view word) const;
  /// Whether a name in any expression in here passes the test. It stops at the first that does.
  bool mentions(const std::function<bool(std::string_view)>& test) const;
  Index integer(Index least, Index most) const;
  bool truth() const;
  /// The position of this word among the choices, in any letter case.
  Index choice(const Words& choices) const;

  /// The length of a list. Nothing at all counts as an empty one.
  Index size() const;
  Value operator[](Index k) const;
  /// The same as (*this)[k].number(), without building a path.
  double number_at(Index k) const;
  std::vector<std::string> names() const;
  /// The entries of a list of maps. MATLAB writes a list of one as the map alone.
  std::vector<Value> maps() const;
  /// The entries of a map whose keys are the user's own names, in their letter case.
  std::vector<std::pair<std::string, Value>> named_entries() const;
  /// Whether this is a list that starts with a number or a word.
  bool is_flat_list() const;

  /// For a list by stage: by how many entries it has moved on.
  Index age() const;

  /// A map's value for the key, whatever else the map holds.
  std::optional<Value> peek(std::string_view key) const;
  Words keys() const;
  std::vector<Member> members() const;
  /// A map in this value's place, whose members keep their own paths and lines.
  Value with_members(std::vector<Member> members) const;

 private:
  friend class Fields;
  void note_used_parameters() const;
  [[noreturn]] void fail_as_number(const InvalidInput& error) const;
  std::string_view key_at(Index k) const;
  Value member(Index k, std::string_view key) const;

  ReadingContext* context_;
  Node node_;
  std::string path_;
  Index line_;
  std::shared_ptr<const std::vector<Member>> members_;  ///< Only from with_members.
};

struct Value::Member {
  std::string key;
  Value value;
};

/// Whether a name in the expression passes the test. It stops at the first that does.
bool any_name_in(std::string_view expression, const std::function<bool(std::string_view)>& test);

/// Fails at `value` unless expressions can use the name.
void require_identifier(const std::string& name, const Value& value);

/// A map whose keys are all known and none repeated. Nothing at all counts as an empty map.
class Fields {
 public:
  Fields(const Value& map, Words keys);

  std::optional<Value> find(std::string_view key) const;
  /// Fails if the key is missing.
  Value at(std::string_view key) const;
  /// How the file spells the key; empty if it is missing.
  std::string_view spelling(std::string_view key) const;
  double number_or(std::string_view key, double fallback) const;
  /// For a map that must hold exactly one of the keys: its position among them, and its value.
  std::pair<Index, Value> only() const;

 private:
  Index place_of(std::string_view key) const;

  Value map_;
  Words keys_;
  std::vector<Index> places_;
};

}  // namespace pipg::formats
