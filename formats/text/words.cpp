#include "text/words.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace pipg::formats {
namespace {

// Insertions, deletions, replacements and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    const std::vector<std::size_t> two_above = std::exchange(above, row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t differs = lower_case(a[i - 1]) == lower_case(b[j - 1]) ? 0 : 1;
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + differs});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], two_above[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

// Decoded text has no character below the space but tabs and line ends.
void split_words(std::string_view line, Words& words) {
  const auto is_visible = [](char c) { return static_cast<unsigned char>(c) > ' '; };
  words.clear();
  const char* end = line.data() + line.size();
  for (const char* at = line.data(); (at = std::find_if(at, end, is_visible)) != end;) {
    const char* start = std::exchange(at, std::find_if_not(at, end, is_visible));
    words.emplace_back(start, at - start);
  }
}

bool equal_ignoring_case(std::string_view a, std::string_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](char x, char y) { return lower_case(x) == lower_case(y); });
}

Index find_word(std::string_view word, std::span<const std::string_view> choices) {
  auto found = std::find(choices.begin(), choices.end(), word);
  if (found == choices.end()) {
    found = std::find_if(choices.begin(), choices.end(), [&](std::string_view choice) {
      return equal_ignoring_case(word, choice);
    });
  }
  return found == choices.end() ? -1 : found - choices.begin();
}

std::string suggest(std::string_view word, std::span<const std::string_view> choices) {
  word = word.substr(0, 64);
  std::string_view nearest;
  std::size_t least = 1 + (word.size() + 1) / 3;
  std::string list;
  for (const std::string_view choice : choices) {
    const bool is_prefix = word.size() > 2 && choice.size() > 2 &&
                           (word.starts_with(choice) || choice.starts_with(word));
    const std::size_t distance =
        std::min<std::size_t>(edit_distance(word, choice), is_prefix ? 2 : 99);
    if (distance < least) {
      least = distance;
      nearest = choice;
    }
    list.append(list.empty() ? "" : ", ").append(choice);
  }
  return nearest.empty() ? "expected one of " + list
                         : "did you mean '" + std::string(nearest) + "'?";
}

}  // namespace pipg::formats
