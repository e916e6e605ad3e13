#pragma once

namespace pipg::test {

/// Code under the sanitizers is some fifty times slower, so long tests do less there.
template <typename Count>
constexpr Count unless_sanitized(Count usual, Count fewer) {
  return PIPG_SANITIZE != 0 ? fewer : usual;
}

}  // namespace pipg::test
