#pragma once

#include <memory>
#include <memory_resource>
#include <type_traits>
#include <utility>
#include <vector>

#include "support/view.hpp"

namespace pipg {

/// Every vector is padded to a multiple of this, so that kernels need no remainder loops.
inline constexpr Index kPad = 4;

constexpr Index padded(Index count) { return (count + kPad - 1) / kPad * kPad; }

struct DestroyInPlace {
  template <typename T>
  void operator()(T* object) const {
    object->~T();
  }
};
/// An object in an arena, which must outlive it.
template <typename T>
using Owned = std::unique_ptr<T, DestroyInPlace>;

/// Memory that lives as long as a solver, taken from the heap in a few large pieces.
class Arena final : public std::pmr::memory_resource {
 public:
  /// A controller's main arena starts larger than its others, as the growth of chunks explains.
  enum class Role { kMain, kOther };

  Arena() = default;
  explicit Arena(Role role) : role_(role) {}
  /// Starts in this memory, which another arena has given.
  explicit Arena(View<char> lent) : free_(lent.data()), free_bytes_(lent.size()) {}
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena() override;

  /// Zeros, aligned for the kernels. One zero before and after them may be read too.
  Span zeros(Index count);
  /// The same guards, around entries that the caller must write before use.
  Span guarded(Index count);
  Span filled(Index count, double value);
  /// Untouched, so that its pages cost nothing until they are used.
  Span uninitialized(Index count) { return array<double>(count); }

  Grid zero_grid(Index rows, Index cols) { return {zeros(rows * cols), rows, cols}; }
  Grid uninitialized_grid(Index rows, Index cols) {
    return {uninitialized(rows * cols), rows, cols};
  }
  /// Untouched too.
  template <typename T>
  View<T> array(Index count) {
    static_assert(std::is_trivially_copyable_v<T> && std::is_trivially_destructible_v<T>);
    static_assert(alignof(T) <= kAlignment);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): T may well be a pointer.
    return {static_cast<T*>(take(count * sizeof(T))), count};
  }

  /// Announces a later request for `count` doubles, which must not go to the heap.
  void promise(Index count) { promised_bytes_ += (count + 8 * kPad) * sizeof(double); }
  /// The same, unless that is too much to hold for a request that may never come. Returns whether
  /// it was promised.
  bool promise_if_modest(Index count);
  /// Call at the end of set-up. It takes what was promised, and leaves its pages untouched.
  void keep_promises();

  std::size_t taken_bytes() const { return taken_bytes_; }
  struct Mark {
    const void* chunk;
    char* free;
  };
  Mark mark() const { return {last_, free_}; }
  /// Empty if that has outgrown the mark's chunk.
  View<char> taken_since(Mark mark) const {
    return mark.chunk == last_ ? View<char>(mark.free, free_ - mark.free) : View<char>();
  }

  /// The object's destructor is never run, unless the caller does so.
  template <typename T, typename... Arguments>
  T* make(Arguments&&... arguments) {
    return new (allocate(sizeof(T), alignof(T))) T(std::forward<Arguments>(arguments)...);
  }
  template <typename T, typename... Arguments>
  Owned<T> make_owned(Arguments&&... arguments) {
    return Owned<T>(make<T>(std::forward<Arguments>(arguments)...));
  }

 private:
  static constexpr std::size_t kAlignment = kPad * sizeof(double);

  struct Chunk {
    Chunk* previous;
  };

  void* do_allocate(std::size_t bytes, std::size_t alignment) override;
  void do_deallocate(void* /*memory*/, std::size_t /*bytes*/, std::size_t /*alignment*/) override {}
  bool do_is_equal(const std::pmr::memory_resource& other) const noexcept override {
    return this == &other;
  }
  /// Aligned, as free_ always is.
  char* add_chunk(std::size_t bytes);
  /// Of the next chunk, if it must hold this much.
  std::size_t next_chunk_bytes(std::size_t bytes) const;
  void* take_from_new_chunk(std::size_t bytes);

  // A small solver's set-up makes some two hundred requests.
  void* take(std::size_t bytes) {
    const std::size_t whole = (bytes + kAlignment - 1) / kAlignment * kAlignment;
    taken_bytes_ += whole;
    if (whole >= free_bytes_) return take_from_new_chunk(whole);
    free_bytes_ -= whole;
    return std::exchange(free_, free_ + whole);
  }

  View<char> spare_;  ///< For what was promised, once the current chunk is full.
  Role role_ = Role::kOther;
  Chunk* last_ = nullptr;
  char* free_ = nullptr;
  std::size_t free_bytes_ = 0;
  std::size_t taken_bytes_ = 0;
  std::size_t chunk_bytes_ = 0;
  std::size_t promised_bytes_ = 0;
};

/// A list that takes its memory from an arena.
template <typename T>
using List = std::pmr::vector<T>;

}  // namespace pipg
