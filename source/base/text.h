#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pachinko {

/// Changes ASCII letters only.
std::string lower_case(std::string_view text);

/// Without blanks at either end. No-break, thin and zero-width spaces are blanks too.
std::string trim(std::string_view text);

/// Trimmed, with one plain space for each run of blanks.
std::string collapse_blanks(std::string_view text);

/// The form in which names are compared: lower case, with blanks collapsed.
std::string folded(std::string_view name);

/// The trimmed parts, empty ones included. A blank text has no parts.
std::vector<std::string> split(std::string_view text, char separator);

std::string join(const std::vector<std::string>& parts, std::string_view separator);

std::string replace_all(std::string_view text, std::string_view from, std::string_view to);

/// With "-" for the minus signs and dashes that word processors put in.
std::string with_plain_minus(std::string_view text);

/// Without the quotation marks that enclose it, if any do.
std::string unquoted(std::string_view text);

/// A user's text for a message: in quotes, on one line, and cut short if it is long.
std::string in_quotes(std::string_view text);

/// Empty unless the whole text is one finite number with no decimal comma, in any locale.
std::optional<double> parse_number(std::string_view text);

/// The shortest text that parses back to the same value.
std::string format_number(double value);

/// Rounded to `digits` significant digits, for messages.
std::string format_number(double value, int digits);

/// The candidate that `word` is likely a slip for, if there is one.
std::optional<std::string> nearest_word(std::string_view word,
                                        const std::vector<std::string>& candidates);

/// " Did you mean 'X'?", or else a sentence that lists the candidates.
std::string suggestion(std::string_view word, const std::vector<std::string>& candidates);

}  // namespace pachinko
