#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

namespace pachinko {

/// One row of a CSV table, with the names of its columns so that the two cannot drift apart.
/// Text never becomes a spreadsheet formula: where it could, an apostrophe goes before it.
class CsvRow {
 public:
  CsvRow& add(const std::string& column, double value);
  CsvRow& add(const std::string& column, const std::string& text);

  /// These two end with a newline.
  std::string header() const { return header_ + '\n'; }
  std::string line() const { return line_ + '\n'; }

 private:
  void add_cell(const std::string& column, const std::string& cell);

  std::string header_;
  std::string line_;
};

/// The text as CsvReader will return it: each control character becomes a space.
std::string on_one_line(std::string text);

/// Reads back a table of CsvRows of any size, a row at a time. A missing file has no rows.
class CsvReader {
 public:
  explicit CsvReader(std::filesystem::path path);

  /// Moves to the next row, and returns false at the end. A damaged row is a RunError.
  bool next();

  const std::vector<std::string>& header() const { return header_; }
  std::size_t column(const std::string& name) const;
  const std::string& text(std::size_t column) const { return cells_[column]; }
  double number(std::size_t column) const;

 private:
  bool read_cells();
  [[noreturn]] void fail(const std::string& problem) const;

  std::filesystem::path path_;
  std::ifstream file_;
  std::size_t line_number_ = 0;
  std::string line_;
  std::vector<std::string> header_;
  std::vector<std::string> cells_;
};

}  // namespace pachinko
