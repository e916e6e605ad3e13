#include "support/arena.hpp"

#include <sys/mman.h>

// GCC announces its address sanitizer by a macro, and Clang by a feature.
#if defined(__SANITIZE_ADDRESS__)
#define PIPG_ADDRESS_SANITIZER
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define PIPG_ADDRESS_SANITIZER
#endif
#endif

namespace pipg {
namespace {

#ifdef PIPG_ADDRESS_SANITIZER
// One allocation for each request lets the sanitizer see overruns.
constexpr std::size_t kFirstChunkBytes = 0;
#else
// Holds a small MPC problem whole.
constexpr std::size_t kFirstChunkBytes = std::size_t{384} << 10U;
#endif
// glibc keeps freed memory for reuse up to twice its largest recent block, to at most 32 MiB. While
// each chunk outweighs all before it, the next solver finds its pages already mapped.
constexpr std::size_t kChunkGrowth = 4;
constexpr std::size_t kLargestChunkBytes = std::size_t{29} << 20U;
// From this size on glibc maps a block on its own, and it does not count towards that limit.
constexpr std::size_t kMappedChunkBytes = std::size_t{32} << 20U;
// Faulting in a wide plant's factors by small pages takes longer than computing them.
constexpr std::size_t kHugePageBytes = std::size_t{2} << 20U;

constexpr Index kModestCount = 2'000'000;

}  // namespace

Arena::~Arena() {
  while (last_ != nullptr) ::operator delete(std::exchange(last_, last_->previous));
}

Span Arena::zeros(Index count) {
  const Span memory = uninitialized(padded(count) + 2 * kPad);
  if (count <= kPad) {
    std::fill_n(memory.begin(), 2 * kPad, 0);  // With a constant size this is no call.
    std::fill_n(memory.end() - kPad, kPad, 0);
  } else {
    fill(memory, 0);
  }
  return memory.part(kPad, count);
}

Span Arena::guarded(Index count) {
  const Span memory = uninitialized(padded(count) + 2 * kPad);
  memory[kPad - 1] = memory[kPad + count] = 0;
  return memory.part(kPad, count);
}

Span Arena::filled(Index count, double value) {
  const Span memory = zeros(count);
  fill(memory, value);
  return memory;
}

bool Arena::promise_if_modest(Index count) {
  if (count <= kModestCount) promise(count);
  return count <= kModestCount;
}

void Arena::keep_promises() {
  const std::size_t bytes = promised_bytes_;
  if (bytes == 0 || bytes < free_bytes_ || std::cmp_less_equal(bytes, spare_.size())) return;
  const std::size_t size = chunk_bytes_ < kLargestChunkBytes ? next_chunk_bytes(bytes)
                                                             : std::max(bytes, kMappedChunkBytes);
  spare_ = {add_chunk(size), static_cast<Index>(size)};
}

char* Arena::add_chunk(std::size_t bytes) {
  const bool is_huge = kFirstChunkBytes > 0 && bytes >= 2 * kHugePageBytes;
  const std::size_t alignment = is_huge ? kHugePageBytes : kAlignment;
  std::size_t room = bytes + alignment - alignof(Chunk);
  last_ = new (::operator new(sizeof(Chunk) + room)) Chunk{last_};
  void* start = last_ + 1;
  std::align(alignment, bytes, start, room);
#ifdef MADV_HUGEPAGE
  if (is_huge) madvise(start, bytes, MADV_HUGEPAGE);  // Only advice, so a refusal is no fault.
#endif
  return static_cast<char*>(start);
}

void* Arena::take_from_new_chunk(std::size_t bytes) {
  if (std::cmp_less_equal(bytes, spare_.size())) {
    free_ = spare_.data();
    free_bytes_ = chunk_bytes_ = std::exchange(spare_, {}).size();
  } else if (kFirstChunkBytes == 0 || bytes >= kLargestChunkBytes / 2) {
    return add_chunk(bytes);
  } else {
    free_bytes_ = chunk_bytes_ = next_chunk_bytes(bytes);
    free_ = add_chunk(free_bytes_);
  }
  free_bytes_ -= bytes;
  return std::exchange(free_, free_ + bytes);
}

std::size_t Arena::next_chunk_bytes(std::size_t bytes) const {
  if (kFirstChunkBytes == 0) return bytes;
  const std::size_t least = (role_ == Role::kMain ? 2 : 1) * kFirstChunkBytes;
  return std::max(
      bytes, std::clamp(kChunkGrowth * std::max(chunk_bytes_, bytes), least, kLargestChunkBytes));
}

void* Arena::do_allocate(std::size_t bytes, [[maybe_unused]] std::size_t alignment) {
  assert(alignment <= kAlignment);
  return take(bytes);
}

}  // namespace pipg
