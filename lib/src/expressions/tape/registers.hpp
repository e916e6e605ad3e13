#pragma once

#include "expressions/graph.hpp"
#include "expressions/tape/pack.hpp"

namespace pipg {

/// The value of each term of a graph, at several stages. The caller writes the variables'.
class Registers {
 public:
  /// Those numbered from -kTemporaries to -1 are shared by the intermediate terms of all tapes.
  /// They take half of a first-level cache.
  static constexpr Symbol kTemporaries = 256;

  Registers() = default;
  /// With the known terms in place. The graph must be complete.
  explicit Registers(const Graph& graph) : lines_(kTemporaries + graph.size()) {
    for (Symbol term = 0; term < graph.size(); ++term) {
      if (graph.is_known(term)) (*this)[term] = Pack::of(graph[term].value);
    }
  }

  Index size() const { return std::ssize(lines_) - kTemporaries; }
  Pack& operator[](Symbol term) { return lines_[kTemporaries + term].pack; }
  const Pack& operator[](Symbol term) const { return lines_[kTemporaries + term].pack; }

  struct alignas(64) CacheLine {
    Pack pack;
  };
  /// Term 0.
  CacheLine* origin() { return lines_.data() + kTemporaries; }

 private:
  std::vector<CacheLine> lines_;
};

}  // namespace pipg
