#include "output/table.h"

#include <algorithm>
#include <charconv>
#include <string_view>
#include <utility>

#include "output/format.h"
#include "pachinko/errors.h"

namespace pachinko {
namespace {

std::string text_cell(const std::string& original) {
  std::string text = on_one_line(original);
  // An apostrophe of the user's own is guarded too, so that reading back can always drop one.
  constexpr std::string_view guarded = "=+-@' ";
  if (!text.empty() && guarded.find(text.front()) != std::string_view::npos)
    text.insert(text.begin(), '\'');
  if (text.find_first_of(",;\"") == std::string::npos)
    return text;
  std::string quoted = "\"";
  for (const char c : text)
    quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

std::string on_one_line(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char c) { return c < ' '; }, ' ');
  return text;
}

CsvRow& CsvRow::add(const std::string& column, double value) {
  add_cell(column, precise(value));
  return *this;
}

CsvRow& CsvRow::add(const std::string& column, const std::string& text) {
  add_cell(column, text_cell(text));
  return *this;
}

void CsvRow::add_cell(const std::string& column, const std::string& cell) {
  if (!header_.empty()) {
    header_ += ',';
    line_ += ',';
  }
  header_ += text_cell(column);
  line_ += cell;
}

CsvReader::CsvReader(std::filesystem::path path) : path_(std::move(path)), file_(path_) {
  if (read_cells())
    header_ = cells_;
}

bool CsvReader::next() {
  if (!read_cells())
    return false;
  if (cells_.size() != header_.size())
    fail("the row does not match the header");
  return true;
}

std::size_t CsvReader::column(const std::string& name) const {
  const auto found = std::ranges::find(header_, name);
  if (found == header_.end() && !header_.empty())
    fail("there is no column " + name);
  return static_cast<std::size_t>(found - header_.begin());
}

double CsvReader::number(std::size_t column) const {
  const std::string& cell = cells_[column];
  double value = 0;
  if (std::from_chars(cell.data(), cell.data() + cell.size(), value).ec ==
      std::errc::invalid_argument)
    fail("\"" + cell + "\" is not a number");
  return value;
}

bool CsvReader::read_cells() {
  if (!std::getline(file_, line_))
    return false;
  ++line_number_;
  cells_.assign(1, "");
  bool quoted = false;
  for (std::size_t i = 0; i < line_.size(); ++i) {
    const char c = line_[i];
    if (c == '"' && quoted && line_[i + 1] == '"')
      cells_.back() += line_[++i];
    else if (c == '"')
      quoted = !quoted;
    else if (c == ',' && !quoted)
      cells_.emplace_back();
    else
      cells_.back() += c;
  }
  for (std::string& cell : cells_)
    if (cell.starts_with('\''))
      cell.erase(0, 1);
  return true;
}

void CsvReader::fail(const std::string& problem) const {
  throw RunError(path_.string() + ":" + std::to_string(line_number_) + ": " + problem +
                 ". The table was changed during the run; edit only copies of it.");
}

}  // namespace pachinko
