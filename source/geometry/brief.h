#pragma once

#include <string>

#include "base/text.h"

namespace pachinko {

/// A number for a message.
inline std::string brief(double value) { return format_number(value, 6); }

}  // namespace pachinko
