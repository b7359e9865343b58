#pragma once

#include <string>
#include <string_view>

// Numbers and text for files and pages, the same in every locale.

namespace pachinko {

/// With 15 significant digits, for tables.
std::string precise(double value);

/// Rounded for a reader.
std::string rounded(double value, int digits = 4);

/// With one decimal, for a place in a drawing.
std::string pixels(double value);

/// Safe as the content of an element or of a quoted attribute, in HTML and XML.
std::string escape_markup(std::string_view text);

}  // namespace pachinko
