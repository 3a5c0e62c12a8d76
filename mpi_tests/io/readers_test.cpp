#include <random>

#include "io/scratch_folder.hpp"
#include "tools/io/numbers.hpp"

namespace phsein::test {
namespace {

using namespace std::string_literals;
using Readers = ScratchFolder;

const std::string coordinate = "%%MatrixMarket matrix coordinate real general\n";
const std::string array = "%%MatrixMarket matrix array real general\n";

std::string utf16(std::string_view text, bool big_endian, bool with_mark) {
  std::string wide = !with_mark ? "" : big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char letter : text) {
    wide += big_endian ? std::string{0, letter} : std::string{letter, 0};
  }
  return wide;
}

std::string npy(const std::string& dictionary, const std::string& data) {
  return "\x93NUMPY\1\0"s + static_cast<char>(dictionary.size()) + '\0' + dictionary + data;
}

TEST_F(Readers, EveryWayOfSavingGivesTheSameMatrix) {
  const std::string clean = coordinate + "2 2 3\n1 1 1.5\n1 2 -2\n2 2 400\n";
  const std::string as_typed = "2\t2\t3\r\n1 1 +1.5D0\r\n\r\n1 2 -2.\r\n2 2 .4d+3";
  for (const std::string& content : std::vector<std::string>{
           clean,
           "\xEF\xBB\xBF" + clean,
           utf16(clean, true, true),
           utf16(clean, false, true),
           utf16(clean, false, false),
           "\r\n%%matrixmarket MATRIX Coordinate REAL General\r\n% note\r\n\r\n" + as_typed,
           "A title\r" + coordinate +
               "2 2 5\r1 1 1\r1 1 0,5\r1.0 2e0 -2\r2 2 400 % why\r2 1 1e-999\r",
           array + "2 2\n1.5\n0\n-2\n4.0+002\n",
           "1.5 -2\n0 400\n",
           "# savetxt\n1.5e+00,-2.0e+00\n0,4e2",
           "   1.5\t-2\n   0\t400\n\n",
           "1,5;-2\n0;400\n",
           "sep=;\nMy matrix;;\nx;y;\n1,5;-2;\n;;\n0;400;\n",
           "1,5\t-2\n0\t400\n",
           "1,5 -2\n0 400\n",
           "\"1,5\",\"-2\"\n\"0\",\"400\"\n",
           "1.5;-2\n0;400\n",
           "1.5, -2,\n0, 400,\n",
           "Matrix of order 2\na b\n1.5 -2\n0 400\n",
           ",0,1\n0,1.5,-2\n1,0,400\n",
           "\"\",\"V1\",\"V2\"\n\"1\",1.5,-2\n\"2\",0,400\n",
           "name,a,b\na,1.5,-2\nb,0,400\n",
           ",,\n,,1.5,-2\n,,0,400\n",
           "[1.5 -2;\n 0 400];\n",
           "[[1.5, -2],\n [0, 400]]\n",
           "\"V1\" \"V2\"\n\"1\" 1.5 -2\n\"2\" 0 400\n",
           "V1 V2\n1 1.5 -2\n2 0 400\n",
           "idx,0,1\n0,1.5,-2\n1,0,400\n",
           "idx,a,b\n0,1.5,-2\n1,0,400\n",
           ",NA,EU\nNA,1.5,-2\nEU,0,400\n",
           "2 2\n1.5 -2\n0 400\n",
           "2\n1.5,-2\n0,400\n",
           "A =\n\n   1.5  -2\n   0  400\n",
           "2\u00D72 Matrix{Float64}:\n 1.5 -2\n 0 400\n",
           "# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 1.5 -2\n 0 400\n",
           "1.5\u00A0\u22122\n0 400\n",
       }) {
    EXPECT_EQ(read(file(content)), (std::vector<double>{1.5, 0, -2, 400})) << content;
  }
  EXPECT_EQ(read(file("0,1,2\n1,0,0\n0,1,0\n0,0,1\n")),
            (std::vector<double>{1, 0, 0, 0, 1, 0, 0, 0, 1}));
  EXPECT_EQ(read(file("0,1\n2,3\n")), (std::vector<double>{0, 2, 1, 3}));
  EXPECT_EQ(read(file("2 2\n2 3\n")), (std::vector<double>{2, 2, 2, 3}));
  for (const char* above : {"3 3\n", "a,b,c\n", "# type: matrix\n# rows: 3\n# columns: 3\n"}) {
    EXPECT_EQ(read(file(above + "1,1,2\n2,2,3\n3,3,7\n"s)),
              (std::vector<double>{1, 2, 3, 1, 2, 3, 2, 3, 7}));
  }
  EXPECT_EQ(read(file("7")), std::vector<double>{7});
  EXPECT_TRUE(read(file(array + "0 0\n")).empty());
}

TEST_F(Readers, SymmetriesAndFields) {
  const auto market = [&](const std::string& rest) {
    return read(file("%%MatrixMarket matrix " + rest));
  };
  using Entries = std::vector<double>;
  EXPECT_EQ(market("coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n"), (Entries{0, 1, 1, 1}));
  EXPECT_EQ(market("coordinate integer symmetric\n2 2 1\n1 2 5\n"), (Entries{0, 5, 5, 0}));
  EXPECT_EQ(market("coordinate real skew-symmetric\n2 2 1\n2 1 3\n"), (Entries{0, 3, -3, 0}));
  EXPECT_EQ(market("array real symmetric\n2 2\n1\n2\n3\n"), (Entries{1, 2, 2, 3}));
  EXPECT_EQ(market("array integer skew-symmetric\n3 3\n1\n2\n3\n"),
            (Entries{0, 1, 2, -1, 0, 3, -2, -3, 0}));
  EXPECT_EQ(read(file(npy("{'descr': '>i2', 'fortran_order': False, 'shape': (2L, 2L)}",
                          "\0\1\xFF\xFE\1\0\0\0"s))),
            (Entries{1, 256, -2, 0}));
}

TEST_F(Readers, SkippedTextIsReported) {
  const auto notes = [&](const char* content) {
    std::string all;
    for (const std::string& note : io::MatrixFile(comm_, file(content)).notes()) {
      all += note.substr(folder_.string().size()) + "|";
    }
    return all;
  };
  const auto on_rank_zero = [&](const char* text) { return comm_.rank() == 0 ? text : ""; };
  EXPECT_EQ(notes("# comment\n1 2\n3 4\n"), "");
  EXPECT_EQ(notes("2 2\n1 2\n3 4\n"), on_rank_zero("/a:1: skipped the size|"));
  EXPECT_EQ(notes("idx,0,1\n0,1,2\n1,3,4\n"),
            on_rank_zero("/a:1: skipped the title or column names 'idx,0,1'|"
                         "/a: skipped the first column, as labels of the rows|"));
}

TEST_F(Readers, ComplexMatrices) {
  const std::vector<Complex> expected{1, {2, 3}, {2, -3}, 0};
  for (const std::string content :
       {"%%MatrixMarket matrix coordinate complex hermitian\n2 2 2\n1 1 1 0\n2 1 2 3\n",
        "%%MatrixMarket matrix array complex general\n2 2\n1 0\n2 3\n2 -3\n0 0\n",
        "1+0j,2-3j\n2+3j,0+0j\n", "1 2 - 3i\n2 + 3i 0\n", "(1,0) (2,-3)\n(2,3) (0,0)\n",
        " (1+0j)  (2-3j)\n (2+3j)  (0+0j)\n", "1 + 0im\t2 - 3im\n2 + 3im\t0 + 0im\n"}) {
    EXPECT_EQ(read<Complex>(file(content)), expected) << content;
  }
}

TEST_F(Readers, EverySpellingOfANumPyType) {
  const auto one_entry = [&](const std::string& type, auto value) {
    const std::string bytes(reinterpret_cast<const char*>(&value), sizeof value);
    return read(
        file(npy("{'descr': '" + type + "', 'fortran_order': True, 'shape': (1, 1)}", bytes)))[0];
  };
  for (const char* type : {"f8", "=d", "d", "float64", "double"})
    EXPECT_EQ(one_entry(type, 1.5), 1.5);
  for (const char* type : {"f4", "f", "float32"}) EXPECT_EQ(one_entry(type, 1.5F), 1.5);
  for (const char* type : {"i4", "i", "int32"}) EXPECT_EQ(one_entry(type, -7), -7);
}

TEST_F(Readers, AnInputThatOneRankCannotSee) {
  if (comm_.size() == 1) GTEST_SKIP() << "needs two ranks";
  file(npy("{'descr': '|u1', 'fortran_order': True, 'shape': (2, 2)}", "1234"));
  const std::filesystem::path before = std::filesystem::current_path();
  std::filesystem::current_path(comm_.rank() == 1 ? "/" : folder_);
  EXPECT_TRUE(rejects("a: rank 1 cannot open it", [&] { read("a"); }));
  std::filesystem::current_path(before);
}

TEST_F(Readers, BadFilesNameTheLineAndTheCause) {
  for (const auto& [content, words] : std::vector<std::pair<std::string, std::string>>{
           {"", "a: the file is empty"},
           {"just words\n", "a: the file holds no rows of numbers"},
           {coordinate, "a:1: the file is truncated"},
           {coordinate + "2 2 2\n1 1 1\n", "a:3: the file is truncated: it has 1 of 2"},
           {coordinate + "2 2 1\n1 1", "a:3: expected 3 numbers"},
           {coordinate + "2 2 1\n1 1 1\n2 2 1\n", "a:4: there are more than"},
           {coordinate + "2 3 0\n", "a:2: the matrix is 2 x 3, not square"},
           {coordinate + "-2 -2 0\n", "a:2: '-2' is not a valid size"},
           {coordinate + "9999999999 9999999999 0\n", "a:2: size '9999999999' is too large"},
           {coordinate + "2 2 1\n0 1 1\n",
            "a:3: row index '0' is out of range 1 to 2: Matrix Market counts from 1"},
           {coordinate + "2 2 1\n1 3 1\n", "a:3: column index '3' is out of range"},
           {coordinate + "2 2 1\n1.5 1 1\n", "a:3: '1.5' is not a row index"},
           {coordinate + "2 2 1\n1 1 NaN\n", "a:3: 'NaN' is not a finite"},
           {coordinate + "2 2 1\n1 1 1e999\n", "a:3: '1e999' is not a finite"},
           {coordinate + "2 2 2\n2 2 1e308\n2 2 1e308\n", "entry (2, 2) add up"},
           {"%%MatrixMarket matrix array complex general\n0 0\n", "a:2: the matrix is complex"},
           {"%%MatrixMarket matrix coordinate complex hermitian\n1 1 1\n1 1 1 1\n", "complex"},
           {"%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2 1\n",
            "a:3: the banner says 'pattern'"},
           {"A =\n\n   1.0e+03 *\n\n    2.0000    1.0000\n         0    3.0000\n",
            "a:3: '1.0e+03 *' scales"},
           {"row,col,value\n0,0,2.5\n1,1,3.5\n2,2,7\n", "a:2: this looks like a list of entries"},
           {"# type: sparse matrix\n1 1 2.5\n2 2 3.5\n3 3 7\n", "a:2: this looks like a list"},
           {"1 1 4.5\n2 1 -2.5\n4 1 1\n1 2 1.25\n", "a:1: this looks like a list"},
           {"a,b\nNA,1\n0,3\n", "a:2: 'NA' marks a missing value"},
           {"1,2\n3,NA\n", "a:2: 'NA' marks a missing value"},
           {" 2*0.0 1.0\n 1.0 2.0 3.0\n 4.0 5.0 7.0\n", "a:1: '2*0.0' has a repeat count"},
           {" 1.0 2.0 3.0\n 2*0.0 1.0\n 4.0 5.0 7.0\n", "a:2: '2*0.0' has a repeat count"},
           {"Title   0\n 5 1 1 3\nRUA 4 4 9 0\n(26I3) (40I2)\n", "a:3: this is a Harwell-Boeing"},
           {"3 3\n1 2 3\n4 5 6\n", "a:1: this line seems to give the size 3"},
           {"%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n",
            "a:4: a symmetric"},
           {"%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n1 1 1\n", "a:3: a skew"},
           {array + "2 2\n1 2\n3 4\n", "a:3: expected 1 number"},
           {"1,2\n3\n", "a:2: this row has 1 cells"},
           {"1,2,3\n4,5,6\n", "a:1: the matrix is 2 x 3"},
           {"1,2,3\n4,,6\n7,8,9\n", "a:2: a cell is empty"},
           {",5,3\n4,5,6\n7,8,9\n", "a:1: a cell is empty"},
           {"x,2,3\n4,5,6\n7,8,9\n", "a:1: 'x' is not a number"},
           {"a,b,c\nx,2,3\n4,5,6\n7,8,9\n", "a:2: 'x' is not a number"},
           {"abc,1,2\n4,5,6\n7,8,9\n", "a:1: 'abc' is not a number"},
           {"x,2\n4,5\n", "a:1: 'x' is not a number"},
           {"#x,2,3\n4,5,6\n7,8,9\n", "a:1: '#x' is not a number"},
           {"n,a,b\nx,2,3\ny,5,6\nz,8,9\n", "a:2: the matrix is 3 x 2, not square"},
           {"1,2\n#DIV/0!,4\n", "a:2: '#DIV/0!' is not a number"},
           {"inf 2\n3 4\n", "a:1: 'inf' is not a finite"},
           {"(1+2j) (0+0j)\n(1+0j) (1+0j)\n", "a:1: the matrix is complex"},
           {"1,234\t5\n6\t7\n", "a:1: '1,234' is ambiguous"},
           {"1.234;5\n6;7\n", "a:1: '1.234' is ambiguous"},
           {"1,5;2.5\n6;7\n", "a:1: '2.5': the file mixes"},
           {"1 2\n3 \0\0"s, "a:2: this is binary data"},
           {"PK\3\4", "zip archive"},
           {"\x1F\x8B\x08\0\0\0\0\0\0\3\x33\x54"s, "gzip data is truncated"},
           {"\x93NUMPY\1", "header is truncated"},
           {npy("{'descr': '<f8', 'fortran_order': True, 'shape': (2, 2)}", "12345678"),
            "has 1 of 4"},
           {npy("{'descr': '<c8', 'fortran_order': True, 'shape': (1, 1)}", "12345678"), "complex"},
           {npy("{'descr': '|O', 'fortran_order': True, 'shape': (1, 1)}", "12345678"),
            "not supported"},
           {npy("{'descr': '|u1', 'fortran_order': True, 'shape': (1, 1, 1)}", "1"),
            "3 dimensions"},
           {npy("{'descr': '>f4', 'fortran_order': True, 'shape': (1, 1)}", "\x7F\xC0\0\0"s),
            "(1, 1) is not a finite"},
       }) {
    const std::string path = file(content);
    EXPECT_TRUE(rejects(words, [&] { read(path); })) << content;
  }
  EXPECT_TRUE(rejects("banner is missing", [&] { read(file("3 3 2\n1 1 5\n2 2 7\n", "a.mtx")); }));
  EXPECT_TRUE(rejects("No such file", [&] { read(folder_ / "absent"); }));
  EXPECT_TRUE(rejects("directory", [&] { read(folder_); }));
}

TEST_F(Readers, Eigenvalues) {
  for (const std::string content :
       {"%%MatrixMarket matrix array complex general\n3 1\n1 2\n-0.5 0\n0 -1e-3\n",
        "re,im\n1,2\n-0.5,0\n0,-1e-3\n", "1+2j\n-0.5+0j\n-1e-3j\n",
        " (1.0e+00+2.0e+00j)\n (-.5-0j)\n (0-1e-03j)\n", "1 + 2i, -0.5, 0 - 1e-3i\n",
        "(1,2)\n(-0.5,0)\n(0,-1e-3)\n", " ( 1.0, 2.0)  (-0.5 , 0) (0,-1D-3)\n",
        "1 + 2i\n-0.5\n0 - 1e-3i\n", "1.0 + 2.0im\n-0.5 + 0.0im\n0.0 - 0.001im\n",
        "\"x\"\n\"1\" 1+2i\n\"2\" -0.5+0i\n\"3\" 0-0.001i\n"}) {
    EXPECT_EQ(io::read_eigenvalues(comm_, file(content), 3),
              (std::vector<Complex>{{1, 2}, -0.5, {0, -1e-3}}))
        << content;
  }
  EXPECT_TRUE(rejects("3 eigenvalues for a matrix of order 2",
                      [&] { io::read_eigenvalues(comm_, file("1\n2\n3\n"), 2); }));
  EXPECT_TRUE(
      rejects("give one column", [&] { io::read_eigenvalues(comm_, file("1 2 3\n4 5 6\n"), 9); }));
}

TEST_F(Readers, PropertyDamagedFilesAreReadOrRejectedByName) {
  const std::vector<std::string> seeds{
      coordinate + "2 2 2\n1 1 1.5\n2 1 -2e3\n", "t;u\n1,5;2\n\"3\";4\n",
      npy("{'descr': '<i2', 'fortran_order': True, 'shape': (2, 2)}", "12345678")};
  std::mt19937 engine(1);
  int accepted = 0;
  for (int trial = 0; trial < 300; ++trial) {
    std::string content = seeds[trial % seeds.size()];
    content[engine() % content.size()] = "0129 ,;.\n\"e-%\xFF"[engine() % 14];
    if (trial % 4 == 0) content.resize(engine() % content.size());
    const std::string path = file(content);
    try {
      for (const double entry : read(path)) EXPECT_TRUE(std::isfinite(entry));
      ++accepted;
    } catch (const Error& error) {
      EXPECT_TRUE(std::string(error.what()).starts_with(path)) << error.what();
    }
  }
  EXPECT_GT(accepted, 20);
}

TEST(Numbers, PropertyTextRoundTripsEveryBit) {
  std::mt19937_64 engine(1);
  for (int trial = 0; trial < 20000; ++trial) {
    const auto value = std::bit_cast<double>(engine() >> (trial % 2 * 12));  // Half are subnormal.
    std::string text;
    detail::append_number(text, value);
    if (!std::isfinite(value)) continue;
    ASSERT_EQ(io::parse_real(text), value) << text;
    ASSERT_EQ(std::strtod(text.c_str(), nullptr), value) << text;
  }
}

}  // namespace
}  // namespace phsein::test
