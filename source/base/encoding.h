#pragma once

#include <string>
#include <string_view>

namespace pachinko {

/// UTF-8 with "\n" line ends, from UTF-8, UTF-16 or UTF-32 with or without a byte-order mark. A
/// line that is none of these is read as Windows-1252. Throws an InputError that names `file` if
/// the bytes are not text.
std::string decode_text(std::string_view bytes, const std::string& file);

}  // namespace pachinko
