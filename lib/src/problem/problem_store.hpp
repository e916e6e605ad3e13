#pragma once

#include "problem/problem_data.hpp"
#include "problem/workspace.hpp"

namespace pipg {

/// The storage behind a ProblemData. Only the class that holds a problem has one.
class ProblemStore {
 public:
  /// Every variable starts fixed at 0, and every row free.
  ProblemStore(Index variables, Index rows, Workspace& workspace);

  /// Call once `blocks` is complete, with the variables' blocks first.
  void finish_blocks();
  /// In its place, for variables' blocks that are given later: room for so many, of this size.
  void reserve_blocks(Index count, Index largest);
  /// Call whenever those have changed.
  void count_blocks();

  ProblemData data;
  Span linear;
  Span diagonal;
  Stacked lower;
  Stacked upper;
  Stacked offset;
  List<Block> blocks;

 private:
  Workspace& workspace_;
};

}  // namespace pipg
