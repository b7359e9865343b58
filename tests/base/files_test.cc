#include "base/files.h"

#include <bit>
#include <cmath>
#include <random>

#include "base/scratch_folder.h"
#include "base/shares.h"
#include "base/step_failure.h"
#include "base/text.h"
#include "input/csv.h"

namespace pachinko {
namespace {

CsvTable table_of(const std::string& bytes, const std::vector<std::string>& required = {"x", "y"}) {
  const ScratchFolder folder;
  return CsvTable::read(folder.write("t.csv", bytes), required, MPI_COMM_WORLD);
}

std::vector<double> points_of(const std::string& bytes) {
  const CsvTable table = table_of(bytes);
  std::vector<double> numbers;
  for (std::size_t row = 0; row < table.n_rows(); ++row)
    for (const char* name : {"x", "y"})
      numbers.push_back(table.measure(row, table.column(name).value()).number);
  return numbers;
}

TEST(Text, NumbersRoundTrip) {
  std::mt19937_64 random(3);
  for (int trial = 0; trial < 10000; ++trial) {
    const auto value = std::bit_cast<double>(random());
    if (std::isnormal(value)) {
      ASSERT_EQ(parse_number(format_number(value)), value);
    }
  }
  EXPECT_EQ(format_number(0.1), "0.1");
  EXPECT_EQ(format_number(2.0 / 3, 3), "0.667");
  EXPECT_EQ(parse_number(" +.5 "), 0.5);
}

TEST(ParallelCsv, TablesAsSpreadsheetsSaveThemGiveTheCleanResult) {
  for (const char* bytes :
       {"x,y\n0.5,-2\n3,4.25\n", "\xef\xbb\xbfX , Y\r\n0.5, -2\r\n3, 4.25", "x;y\n0,5;-2\n3;4,25\n",
        "x\ty\n0,5\t-2\n3\t4,25\n", "\"x\",\"y\"\n\"0,5\",\"-2\"\n3,\"4,25\"\n",
        "Outline, 3 May\n\nx,y,\n,,\n0.5,-2,\n\n3,4.25,\n", "sep=;\nx;y\n0.5;\u22122\n3;4.25\n",
        "y (um),note,x (um)\n-2,\"a,\n\"\"b\",0.5\n4.25,5\" disc,3\n", "0.5,-2\n3,4.25\n",
        "0,5;-2\n3;4,25\n", "Outline\n0.5,-2\n3,4.25\n", "# x y\n 0.5  -2\n 3  4.25\n",
        "# y,x\n-2,0.5\n# a remark\n4.25,3\n", ";x;y\n;0,5;-2\n;3;4,25\n", "x|y\r0.5|-2\r3|4.25\r"})
    EXPECT_EQ(points_of(bytes), (std::vector{0.5, -2.0, 3.0, 4.25})) << bytes;
  EXPECT_EQ(points_of("x;y\n1,250;2\n"), (std::vector{1.25, 2.0}));
}

TEST(ParallelCsv, DoubtfulTablesAreRefused) {
  for (const auto& fault :
       std::map<std::string, std::string>{{"x,y\n0,5,2\n", "t.csv:2: This row has more cells"},
                                          {"x,y\n\"1,250\",2\n", "thousands separator"},
                                          {"x;y\n1.250;2,5\n", "thousands separator"},
                                          {"x,y\n\n1,nan\n", "t.csv:3: 'nan' in column 'y'"},
                                          {"x,y\n1\n", "nothing in column 'y'"},
                                          {"y,z\n1,2\n", "No row names the columns x, y"},
                                          {"x,y,X\n1,2,3\n", "Two columns"},
                                          {"PK\3\4", "workbook"},
                                          {"", "No row names"}})
    EXPECT_TRUE(is_refused([&] { points_of(fault.first); }, fault.second)) << fault.first;
}

TEST(ParallelCsv, FindsAHeaderOfUnknownNames) {
  for (const char* bytes : {"Gap,Pitch\n1.5,\"55, 60\"\n", "Designs\nGap;Pitch\n1,5;55, 60\n"}) {
    const CsvTable table = table_of(bytes, {});
    ASSERT_EQ(table.header(), (std::vector<std::string>{"Gap", "Pitch"})) << bytes;
    EXPECT_EQ(table.parameter_value(0, 0), "1.5");
    EXPECT_EQ(table.parameter_value(0, 1), "55, 60");
  }
  EXPECT_EQ(table_of("Gap\n1,5\n2\n", {}).measure(0, 0).number, 1.5);
}

TEST(ParallelFiles, AllRanksThrowTheLowestRanksError) {
  int rank = 0;
  int n_ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &n_ranks);
  const auto fail_in_upper_half = [&] {
    if (rank >= n_ranks / 2)
      throw InputError("rank " + std::to_string(rank));
  };
  EXPECT_TRUE(is_refused([&] { on_all_ranks(MPI_COMM_WORLD, fail_in_upper_half); },
                         "rank " + std::to_string(n_ranks / 2)));
  EXPECT_THROW(on_first_rank(MPI_COMM_WORLD, [] { throw RunError(""); }), RunError);
}

TEST(ParallelShares, FindEachItemOnceAndTellAllRanks) {
  for (const unsigned count : {0, 1, 2, 7}) {
    double calls = 0;
    const std::vector<unsigned> squares = found_in_shares(count, MPI_COMM_WORLD, [&](unsigned i) {
      ++calls;
      return i * i;
    });
    EXPECT_EQ(reduced(calls, MPI_SUM, MPI_COMM_WORLD), count);
    ASSERT_EQ(squares.size(), count);
    for (unsigned i = 0; i < count; ++i)
      EXPECT_EQ(squares[i], i * i);
  }
}

TEST(ParallelShares, OneItemsFailedStepIsOneOnAllRanks) {
  const auto fail_last = [](unsigned i) {
    if (i == 4)
      throw StepFailure("");
  };
  EXPECT_THROW(do_in_shares(5, MPI_COMM_WORLD, fail_last), StepFailure);
}

TEST(Files, AFailedWriteLeavesTheOldContents) {
  const ScratchFolder folder;
  const std::filesystem::path file = folder.write("result", "first");
  write_atomically(file, "second");
  std::filesystem::create_directory(file.string() + ".partial");
  EXPECT_THROW(write_atomically(file, "third"), RunError);
  EXPECT_EQ(read_bytes(file, MPI_COMM_SELF), "second");
}

}  // namespace
}  // namespace pachinko
