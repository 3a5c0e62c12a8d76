#include "files/npy.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <climits>
#include <fstream>
#include <iterator>
#include <sstream>
#include <utility>
#include <vector>

#include "base/text.hpp"
#include "files/positioned_file.hpp"

namespace phsein::io {
namespace {

using detail::parse_index;
using detail::trimmed;

constexpr std::string_view npy_magic = "\x93NUMPY";

std::uint64_t unsigned_at(const std::byte* bytes, Index count, bool big_endian) {
  std::uint64_t value = 0;
  for (Index i = 0; i < count; ++i) {
    value = value << 8U | std::to_integer<std::uint64_t>(bytes[big_endian ? i : count - 1 - i]);
  }
  return value;
}

double float_at(const std::byte* bytes, Index count, bool big_endian) {
  const std::uint64_t bits = unsigned_at(bytes, count, big_endian);
  return count == 8 ? std::bit_cast<double>(bits)
                    : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
}

/// The text after a key of the header's dictionary.
std::string_view value_of(const std::string& path, std::string_view dictionary, const char* key) {
  const std::size_t colon = dictionary.find(':', dictionary.find(key));
  if (colon == std::string_view::npos) fail_at(path, std::string("the .npy header has no ") + key);
  return trimmed(dictionary.substr(colon + 1));
}

/// NumPy writes a type as a kind and a size, such as f8. It also reads names and single letters,
/// which other programs write; this turns those into the usual form.
std::string kind_and_size(std::string_view type) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 18> others{
      {{"d", "f8"},
       {"f", "f4"},
       {"D", "c16"},
       {"F", "c8"},
       {"b", "i1"},
       {"B", "u1"},
       {"h", "i2"},
       {"H", "u2"},
       {"i", "i4"},
       {"I", "u4"},
       {"q", "i8"},
       {"Q", "u8"},
       {"?", "b1"},
       {"bool", "b1"},
       {"double", "f8"},
       {"float", "f8"},
       {"single", "f4"},
       {"complex", "c16"}}};
  for (const auto& [other, usual] : others) {
    if (type == other) return std::string(usual);
  }
  for (const std::string_view name : {"float", "complex", "int", "uint"}) {
    const Index bits =
        type.starts_with(name) ? parse_index(type.substr(name.size())).value_or(1) : 1;
    if (bits % 8 == 0) return name[0] + std::to_string(bits / 8);
  }
  return std::string(type);
}

void read_type(const std::string& path, std::string_view text, NpyHeader& header) {
  if (text.starts_with('[')) fail_at(path, "the array is structured, not a matrix of numbers");
  const std::string_view type = trimmed(text.substr(0, text.find(',')), " '\"}");
  const std::string usual = kind_and_size(trimmed(type, "<>=|"));
  header.kind = usual.empty() ? '?' : usual[0];
  header.item_bytes = usual.empty() ? 0 : parse_index(usual.substr(1)).value_or(0);
  header.big_endian =
      type.starts_with('>') || (!type.starts_with('<') && std::endian::native == std::endian::big);
  const Index part =
      header.kind == 'c' && header.item_bytes % 2 == 0 ? header.item_bytes / 2 : header.item_bytes;
  const bool is_float = header.kind == 'f' || header.kind == 'c';
  const bool is_integer = header.kind == 'i' || header.kind == 'u' || header.kind == 'b';
  if (!((is_float || is_integer) && (part == 4 || part == 8)) &&
      !(is_integer && (part == 1 || part == 2))) {
    fail_at(path, "type " + excerpt(type) +
                      " is not supported: save float64, complex128, float32 or integers");
  }
}

void read_shape(const std::string& path, std::string_view text, NpyHeader& header) {
  std::string list(trimmed(text.substr(0, text.find(')')), "( "));
  std::replace(list.begin(), list.end(), ',', ' ');
  std::istringstream stream(list);
  const std::vector<std::string> words(std::istream_iterator<std::string>{stream}, {});
  if (words.empty() || words.size() > 2) {
    fail_at(path, "the array has " + std::to_string(words.size()) + " dimensions, not 2");
  }
  const auto extent = [&](std::string_view word) {
    const Index value = parse_index(trimmed(word, "L")).value_or(-1);  // Python 2 wrote 3L.
    if (value < 0) fail_at(path, excerpt(word) + " is not a valid size");
    if (value > INT_MAX) fail_at(path, "size " + excerpt(word) + " is too large to fit in memory");
    return value;
  };
  header.rows = extent(words[0]);
  if (words.size() == 2) header.cols = extent(words[1]);
}

}  // namespace

Complex NpyHeader::decode(const std::byte* item) const {
  if (kind == 'f') return float_at(item, item_bytes, big_endian);
  if (kind == 'c') {
    const Index half = item_bytes / 2;
    return {float_at(item, half, big_endian), float_at(item + half, half, big_endian)};
  }
  const std::uint64_t bits = unsigned_at(item, item_bytes, big_endian);
  if (kind != 'i') return static_cast<double>(bits);
  const Index unused = 64 - 8 * item_bytes;
  return static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused);
}

bool is_npy(const std::string& path) {
  std::string start(npy_magic.size(), ' ');
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  return start == npy_magic;
}

NpyHeader read_npy_header(const std::string& path) {
  const PositionedFile file(path, O_RDONLY, path);
  file.require_open();
  return parse_npy_header(path, file.start(longest_npy_header), file.size());
}

NpyHeader parse_npy_header(const std::string& path, std::string_view start, Index file_bytes) {
  if (!start.starts_with(npy_magic)) fail_at(path, "the file has no .npy header");
  const auto read = [&](Index count) {
    if (count > std::ssize(start)) fail_at(path, "the .npy header is truncated");
    return std::exchange(start, start.substr(count)).substr(0, count);
  };
  const char version = read(8)[6];
  if (version < 1 || version > 3) fail_at(path, "the .npy version is unknown");
  const Index length_bytes = version == 1 ? 2 : 4;
  const auto length = static_cast<Index>(unsigned_at(
      reinterpret_cast<const std::byte*>(read(length_bytes).data()), length_bytes, false));
  if (8 + length_bytes + length > longest_npy_header) fail_at(path, "the .npy header is too long");
  const std::string_view dictionary = read(length);

  NpyHeader header;
  header.data_offset = 8 + length_bytes + length;
  read_type(path, value_of(path, dictionary, "descr"), header);
  read_shape(path, value_of(path, dictionary, "shape"), header);
  header.by_columns = value_of(path, dictionary, "fortran_order").starts_with("True");
  const Index items = (file_bytes - header.data_offset) / header.item_bytes;
  if (items < header.rows * header.cols) {
    fail_at(path, "the file is truncated: it has " + std::to_string(items) + " of " +
                      std::to_string(header.rows * header.cols) + " entries");
  }
  return header;
}

std::string npy_header(Index rows, Index cols, bool complex) {
  constexpr std::size_t prefix_bytes = 10;
  constexpr std::size_t total_bytes = 128;
  std::string dictionary = std::string("{'descr': '") +
                           (std::endian::native == std::endian::big ? ">" : "<") +
                           (complex ? "c16" : "f8") + "', 'fortran_order': True, 'shape': (" +
                           std::to_string(rows) + ", " + std::to_string(cols) + "), }";
  dictionary.resize(total_bytes - prefix_bytes - 1, ' ');
  return std::string(npy_magic) + std::string{1, 0, total_bytes - prefix_bytes, 0} + dictionary +
         '\n';
}

}  // namespace phsein::io
