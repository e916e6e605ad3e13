#pragma once

#include <sys/mman.h>

#include <memory>

#include "support/view.hpp"

namespace pipg {

/// Lets the system take back the pages of a large scratch array. It stays usable, but its values
/// are lost.
template <typename T>
void release_pages(View<T> scratch) {
  constexpr std::size_t kLargestPage = std::size_t{2} << 20U;
  void* start = scratch.data();
  std::size_t bytes = scratch.size() * sizeof(T);
  if (std::align(kLargestPage, 4 * kLargestPage, start, bytes) != nullptr)
    madvise(start, bytes / kLargestPage * kLargestPage, MADV_DONTNEED);
}

/// Has the system map the pages of an array now, so that no later step waits for one. Its values
/// stay.
template <typename T>
void populate_pages([[maybe_unused]] View<T> array) {
#ifdef MADV_POPULATE_WRITE
  constexpr std::size_t kPage = 4096;
  void* start = array.data();
  std::size_t bytes = array.size() * sizeof(T);
  // Only advice, so a refusal is no fault.
  if (std::align(kPage, 1, start, bytes) != nullptr) madvise(start, bytes, MADV_POPULATE_WRITE);
#endif
}

}  // namespace pipg
