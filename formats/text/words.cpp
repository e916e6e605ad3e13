#include "text/words.hpp"

#include <algorithm>
#include <utility>

namespace pipg::formats {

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
        std::min<std::size_t>(detail::edit_distance(word, choice), is_prefix ? 2 : 99);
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
