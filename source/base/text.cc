#include "base/text.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace pachinko {
namespace {

constexpr std::array<std::string_view, 15> blank_characters = {
    " ",      "\t",     "\n",     "\r",     "\f",     "\v",     "\u00a0", "\u2002",
    "\u2003", "\u2007", "\u2009", "\u200b", "\u202f", "\u3000", "\ufeff"};

std::size_t leading_blank_size(std::string_view text) {
  if (text.empty() || (text.front() > ' ' && text.front() <= '~'))
    return 0;
  for (const std::string_view blank : blank_characters)
    if (text.starts_with(blank))
      return blank.size();
  return 0;
}

std::size_t trailing_blank_size(std::string_view text) {
  for (const std::string_view blank : blank_characters)
    if (text.ends_with(blank))
      return blank.size();
  return 0;
}

/// Insertions, deletions, changes and swaps of neighbours count one each.
std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i)
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                             cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  return cost[a.size()][b.size()];
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result)
    if (c >= 'A' && c <= 'Z')
      c = static_cast<char>(c - 'A' + 'a');
  return result;
}

std::string trim(std::string_view text) {
  while (const std::size_t size = leading_blank_size(text))
    text.remove_prefix(size);
  while (const std::size_t size = trailing_blank_size(text))
    text.remove_suffix(size);
  return std::string(text);
}

std::string collapse_blanks(std::string_view text) {
  std::string result;
  bool after_blank = false;
  while (!text.empty()) {
    const std::size_t blank = leading_blank_size(text);
    if (blank == 0) {
      if (after_blank && !result.empty())
        result += ' ';
      result += text.front();
    }
    after_blank = blank > 0;
    text.remove_prefix(std::max<std::size_t>(blank, 1));
  }
  return result;
}

std::string folded(std::string_view name) { return lower_case(collapse_blanks(name)); }

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  if (trim(text).empty())
    return parts;
  for (std::size_t begin = 0; begin <= text.size();) {
    const std::size_t end = std::min(text.find(separator, begin), text.size());
    parts.push_back(trim(text.substr(begin, end - begin)));
    begin = end + 1;
  }
  return parts;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string result;
  for (std::size_t i = 0; i < parts.size(); ++i)
    result.append(i > 0 ? separator : "").append(parts[i]);
  return result;
}

std::string replace_all(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (std::size_t at = text.find(from); at != std::string_view::npos && !from.empty();
       at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

std::string with_plain_minus(std::string_view text) {
  std::string result(text);
  for (const std::string_view dash : {"\u2212", "\u2010", "\u2011", "\u2013"})
    if (result.find(dash) != std::string::npos)
      result = replace_all(result, dash, "-");
  return result;
}

std::string unquoted(std::string_view text) {
  using Marks = std::pair<std::string_view, std::string_view>;
  for (const auto& [open, close] : {Marks{"\"", "\""}, Marks{"'", "'"}, Marks{"\u201c", "\u201d"}})
    if (text.size() >= open.size() + close.size() && text.starts_with(open) &&
        text.ends_with(close))
      return std::string(text.substr(open.size(), text.size() - open.size() - close.size()));
  return std::string(text);
}

std::string in_quotes(std::string_view text) {
  std::size_t size = std::min<std::size_t>(text.size(), 200);
  while (size > 0 && size < text.size() && (static_cast<unsigned char>(text[size]) & 0xc0) == 0x80)
    --size;
  std::string result = "'";
  for (const char c : text.substr(0, size))
    result += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  return result + (size < text.size() ? "...'" : "'");
}

std::optional<double> parse_number(std::string_view text) {
  const std::string plain = with_plain_minus(trim(text));
  const char* begin = plain.data();
  const char* const end = begin + plain.size();
  if (plain.starts_with('+') && !plain.starts_with("+-"))
    ++begin;
  double value = 0;
  const auto [stop, error] = std::from_chars(begin, end, value);
  if (error != std::errc() || stop != end || !std::isfinite(value))
    return std::nullopt;
  return value;
}

std::string format_number(double value) {
  std::array<char, 32> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr};
}

std::string format_number(double value, int digits) {
  std::array<char, 32> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value,
                                       std::chars_format::general, std::clamp(digits, 1, 17))
                             .ptr};
}

std::optional<std::string> nearest_word(std::string_view word,
                                        const std::vector<std::string>& candidates) {
  const std::string typed = folded(word);
  if (typed.size() > 200)
    return std::nullopt;
  std::size_t allowed = std::clamp<std::size_t>(typed.size() / 3, 1, 3);
  std::optional<std::string> nearest;
  for (const std::string& candidate : candidates) {
    const std::string meant = folded(candidate);
    if (meant.size() > typed.size() + allowed || typed.size() > meant.size() + allowed)
      continue;
    const std::size_t distance = edit_distance(typed, meant);
    if (distance == 0)
      return candidate;
    if (distance <= allowed && distance < meant.size()) {
      nearest = candidate;
      allowed = distance - 1;
    }
  }
  return nearest;
}

std::string suggestion(std::string_view word, const std::vector<std::string>& candidates) {
  if (const auto nearest = nearest_word(word, candidates))
    return " Did you mean " + in_quotes(*nearest) + "?";
  if (candidates.empty())
    return "";
  constexpr std::size_t most_listed = 30;
  std::vector<std::string> listed = candidates;
  if (listed.size() > most_listed) {
    listed.resize(most_listed);
    listed.back() = "..";
  }
  return " Use one of: " + join(listed, ", ") + ".";
}

}  // namespace pachinko
