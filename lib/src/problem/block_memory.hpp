#pragma once

#include <optional>

#include "problem/standard_form.hpp"

namespace pipg {

/// Room for what a method keeps for each block. Where the blocks may change, it is used afresh each
/// time that they have, so that this allocates nothing.
class BlockMemory {
 public:
  /// make(set, arena) takes what one block needs.
  template <typename Make>
  BlockMemory(const StandardForm& form, const Make& make) : form_(form) {
    std::size_t most = 0;
    for (const ConvexSet* set : form.possible_sets) {
      Arena trial;
      make(*set, trial);
      most = std::max(most, trial.taken_bytes());
    }
    if (most > 0) room_ = form.arena().array<char>(static_cast<Index>(most) * form.most_blocks + 1);
  }

  bool is_stale() const { return version_ != form_.version_of_blocks; }

  /// What was taken from it before must be gone.
  Arena& renew() {
    version_ = form_.version_of_blocks;
    return room_.empty() ? form_.arena() : arena_.emplace(room_);
  }

 private:
  const StandardForm& form_;
  View<char> room_;
  std::optional<Arena> arena_;
  Index version_ = -1;
};

}  // namespace pipg
