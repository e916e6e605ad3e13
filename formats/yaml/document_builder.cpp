// Builds a Document from yaml-cpp's events.
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <sstream>
#include <unordered_map>
#include <unordered_set>

#include "text/input_limits.hpp"
#include "text/words.hpp"
#include "yaml/document.hpp"
#include "yaml/document_screen.hpp"

namespace pipg::formats {
namespace {

bool is_digits(std::string_view text) {
  return !text.empty() && std::all_of(text.begin(), text.end(), is_digit);
}

}  // namespace

class Document::Builder final : public YAML::EventHandler {
 public:
  Builder(Document& document, bool is_from_file)
      : document_(document), is_from_file_(is_from_file) {}

  Node result() const { return pending_.empty() ? Node{} : pending_.front(); }

  [[noreturn]] void fail(Index line, std::string_view reason) const {
    throw FileError(is_from_file_ ? document_.name_ : document_.origin_, is_from_file_ ? line : 0,
                    reason);
  }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add({.line = line_of(mark)}, anchor, 1);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) fail(mark.line + 1, "an alias cannot stand inside its own anchor");
    aliased_ += found->second.values;
    if (aliased_ > limits::kAliasedValues) {
      fail(mark.line + 1, "aliases expand too far: the limit is " +
                              std::to_string(limits::kAliasedValues) + " values");
    }
    add(found->second.node, YAML::NullAnchor, found->second.values);
  }

  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& value) override {
    if (!open_.empty()) open_.back().note_spacing(mark, value);
    // A long text counts as many values, since each use of it is read again.
    add(document_.add_scalar(value, line_of(mark)), anchor, 1 + std::ssize(value) / 32);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(Node::Kind::kList, mark, anchor);
  }
  void OnSequenceEnd() override { close(); }

  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(Node::Kind::kMap, mark, anchor);
  }
  void OnMapEnd() override {
    merge_keys();
    close();
  }

 private:
  struct Anchored {
    Node node;
    Index values;
  };

  struct Parent {
    Node node;
    YAML::anchor_t anchor;
    Index first_child;
    Index values = 1;
    Index last_end = -3;  ///< Too far back for the first entry to follow it.
    bool has_tight_digits = false;
    bool has_spaced_comma = false;
    bool has_point = false;

    void note_spacing(const YAML::Mark& mark, std::string_view text) {
      has_tight_digits = has_tight_digits || (mark.pos == last_end + 1 && is_digits(text));
      has_spaced_comma = has_spaced_comma || mark.pos == last_end + 2;
      has_point = has_point || text.find('.') != text.npos;
      last_end = mark.pos + std::ssize(text);
    }
  };

  std::uint32_t line_of(const YAML::Mark& mark) const { return is_from_file_ ? mark.line + 1 : 0; }

  void add(const Node& node, YAML::anchor_t anchor, Index values) {
    if (open_.empty() && !pending_.empty() && node.kind != Node::Kind::kNull) {
      fail(node.line, "expected one YAML document, found a second");
    }
    pending_.push_back(node);
    if (!open_.empty()) open_.back().values += values;
    if (anchor != YAML::NullAnchor) anchors_[anchor] = {node, values};
  }

  void open(Node::Kind kind, const YAML::Mark& mark, YAML::anchor_t anchor) {
    if (std::ssize(open_) >= limits::kNesting) fail(mark.line + 1, nesting_message());
    open_.push_back({{.line = line_of(mark), .kind = kind}, anchor, std::ssize(pending_)});
  }

  void close() {
    Parent parent = open_.back();
    open_.pop_back();
    parent.node.hints_at_decimal_commas =
        parent.has_tight_digits && parent.has_spaced_comma && !parent.has_point;
    const Node node =
        document_.add_parent(parent.node, pending_.begin() + parent.first_child, pending_.end());
    pending_.resize(parent.first_child);
    add(node, parent.anchor, parent.values);
  }

  // A map's own keys win over merged ones, and earlier merged maps over later ones.
  void merge_keys() {
    std::vector<Node> sources;
    Index kept = open_.back().first_child;
    for (Index k = kept; k < std::ssize(pending_); k += 2) {
      const Node key = pending_[k];
      const Node value = pending_.at(k + 1);
      if (key.kind != Node::Kind::kScalar)
        fail(key.line, "expected a word as a key; look for a stray comma, colon or bracket");
      if (document_.text(key) != "<<") {
        pending_[kept++] = key;
        pending_[kept++] = value;
      } else if (value.kind == Node::Kind::kList) {
        for (Index i = 0; i < value.size; ++i) sources.push_back(document_.child(value, i));
      } else {
        sources.push_back(value);
      }
    }
    pending_.resize(kept);
    if (!sources.empty()) inherit(sources);
  }

  void inherit(const std::vector<Node>& sources) {
    std::unordered_set<std::string> present;
    for (Index k = open_.back().first_child; k < std::ssize(pending_); k += 2) {
      present.emplace(document_.text(pending_[k]));
    }
    for (const Node& source : sources) {
      if (source.kind != Node::Kind::kMap) fail(source.line, "expected a map to merge with <<");
      const std::size_t first_new = pending_.size();
      for (Index k = 0; k < source.size; k += 2) {
        const Node& key = document_.child(source, k);
        if (present.contains(std::string(document_.text(key)))) continue;
        pending_.push_back(key);
        pending_.push_back(document_.child(source, k + 1));
      }
      for (std::size_t k = first_new; k < pending_.size(); k += 2) {
        present.emplace(document_.text(pending_[k]));
      }
    }
  }

  Document& document_;
  bool is_from_file_;
  std::deque<Node> pending_;
  std::vector<Parent> open_;
  std::unordered_map<YAML::anchor_t, Anchored> anchors_;
  Index aliased_ = 0;
};

Node Document::parse(std::string text, bool is_from_file) {
  Builder builder(*this, is_from_file);
  if (const auto fault = screen_yaml(text)) builder.fail(fault->line, fault->reason);
  text_.reserve(text_.size() + text.size());
  // After "---" a brace cannot start a key, so yaml-cpp streams a JSON file instead of holding it.
  if (text.starts_with('{')) text.insert(0, "--- ");
  std::istringstream stream(std::move(text));
  try {
    YAML::Parser parser(stream);
    // A stray comma reads as endless empty documents.
    for (int documents = 0; parser.HandleNextDocument(builder); ++documents) {
      if (documents > 2)
        builder.fail(0, "not valid YAML: expected one document, found a stray comma or ---");
    }
  } catch (const YAML::Exception& error) {
    builder.fail(error.mark.line + 1, "not valid YAML: " + error.msg);
  }
  return builder.result();
}

}  // namespace pipg::formats
