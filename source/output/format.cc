#include "output/format.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace pachinko {
namespace {

std::string print(double value, std::chars_format format, int precision) {
  if (std::isnan(value))
    return "nan";
  std::array<char, 64> buffer{};
  const double without_negative_zero = value + 0.0;
  const auto result = std::to_chars(buffer.data(), buffer.data() + buffer.size(),
                                    without_negative_zero, format, precision);
  return {buffer.data(), result.ptr};
}

}  // namespace

std::string precise(double value) { return print(value, std::chars_format::general, 15); }

std::string rounded(double value, int digits) {
  if (std::abs(value) < 1e6 && std::abs(value) >= std::pow(10.0, digits) - 0.5)
    return print(value, std::chars_format::fixed, 0);
  return print(value, std::chars_format::general, digits);
}

std::string pixels(double value) {
  constexpr double far_away = 1e7;
  return print(std::clamp(value, -far_away, far_away), std::chars_format::fixed, 1);
}

std::string escape_markup(std::string_view text) {
  std::string result;
  for (const char c : text) {
    if (c == '&')
      result += "&amp;";
    else if (c == '<')
      result += "&lt;";
    else if (c == '>')
      result += "&gt;";
    else if (c == '"')
      result += "&quot;";
    else if (c == '\'')
      result += "&#39;";
    else if (static_cast<unsigned char>(c) < ' ' && c != '\n')
      result += ' ';  // XML cannot hold control characters.
    else
      result += c;
  }
  return result;
}

}  // namespace pachinko
