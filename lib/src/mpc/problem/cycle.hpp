#pragma once

#include <numeric>

#include "pipg/limits.hpp"
#include "pipg/mpc.hpp"
#include "support/require.hpp"

namespace pipg {

/// The entries of a list by stage: some that come once, and then some that repeat.
struct Cycle {
  Index lead = 0;
  Index period = 1;

  /// What several lists have together. Throws InvalidInput if that is far too long.
  static Cycle of(const Where& where, std::initializer_list<Cycle> lists) {
    Cycle all;
    Index longest = limits::kHorizon;
    for (const Cycle& list : lists) {
      all = {std::max(all.lead, list.lead), std::lcm(all.period, list.period)};
      longest = std::max(longest, list.period);
      if (all.period > longest)
        where.fail("expected lists that repeat together within " + std::to_string(longest) +
                   " samples");
    }
    return all;
  }

  Index count() const { return lead + period; }

  template <typename T>
  void mark(Staged<T>& staged) const {
    staged.repeat = period > 1;
    staged.repeat_from = staged.repeat ? lead : 0;
  }
};

}  // namespace pipg
