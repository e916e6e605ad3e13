#include "support/view.hpp"

#include <doctest/doctest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>

#include "support/arena.hpp"
#include "support/numeric.hpp"

namespace pipg::test {
namespace {

TEST_CASE("parts of a view share its storage") {
  std::array<double, 6> storage{0, 1, 2, 3, 4, 5};
  const Span all = storage;
  CHECK(all.size() == 6);
  CHECK(all.first(2).end() == &storage[2]);
  CHECK(all.from(4)[1] == 5);
  CHECK(all.from(6).empty());
  CHECK(Span().empty());
  fill(all.part(1, 2), 7);
  copy(all.first(2), all.from(4));
  CHECK(storage == std::array<double, 6>{0, 7, 7, 3, 0, 7});

  const ConstStacked stacked = Stacked(all, 4);
  CHECK(stacked.variables().size() == 4);
  CHECK(stacked.rows().data() == &storage[4]);
  CHECK(stacked.rows().size() == 2);
  static_assert(!std::is_convertible_v<ConstSpan, Span> && !std::is_convertible_v<ConstGrid, Grid>);
}

TEST_CASE("a block of a grid keeps the stride") {
  std::array<double, 11> storage{0, 1, 2, -1, 10, 11, 12, -1, 20, 21, 22};
  const Grid grid(storage, 3, 3, 4);
  CHECK(grid(2, 1) == 21);
  CHECK(grid.row(1).size() == 3);
  const ConstGrid block = grid.block(1, 2, 2, 1);
  CHECK(block.rows() == 2);
  CHECK(block.cols() == 1);
  CHECK(block(0, 0) == 12);
  CHECK(block.row(1)[0] == 22);
}

TEST_CASE("an arena returns the size asked for, with zeros on both sides") {
  Arena arena;
  for (const Index count : {0, 1, 4, 7}) {
    for (const Span& entries : {arena.zeros(count), arena.guarded(count), arena.filled(count, 2)}) {
      CHECK(entries.size() == count);
      CHECK(*(entries.begin() - 1) == 0);
      CHECK(*entries.end() == 0);
    }
    CHECK(arena.uninitialized(count).size() == count);
    CHECK(arena.array<int>(count).size() == count);
  }
}

#ifndef NDEBUG
template <typename Action>
bool aborts(const Action& action) {
  const pid_t child = fork();
  if (child == 0) {
    std::signal(SIGABRT, SIG_DFL);  // Or doctest would report the child's end as a crash.
    close(STDERR_FILENO);
    action();
    _exit(0);
  }
  int status = 0;
  return waitpid(child, &status, 0) == child && WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT;
}

TEST_CASE("an index outside a view aborts, even inside the storage") {
  std::array<double, 12> storage{};
  const Span three = Span(storage).part(1, 3);
  const Grid grid(storage, 2, 3, 4);
  CHECK_FALSE(aborts([&] { three[2] = grid(1, 2); }));
  CHECK(aborts([&] { three[3] = 0; }));
  CHECK(aborts([&] { three[-1] = 0; }));
  CHECK(aborts([&] { three.part(2, 2); }));
  CHECK(aborts([&] { grid(0, 3) = 0; }));
  CHECK(aborts([&] { grid.row(2); }));
  CHECK(aborts([&] { grid.block(1, 1, 1, 3); }));
  CHECK(aborts([&] { return Grid(three, 2, 2); }));
  CHECK(aborts([&] { dot(three, storage); }));
}
#endif

}  // namespace
}  // namespace pipg::test
