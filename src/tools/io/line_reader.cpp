#include "tools/io/line_reader.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <utility>

#include "tools/io/binary_formats.hpp"

namespace phsein::io {
namespace {

using namespace std::string_view_literals;

constexpr unsigned chunk_bytes = 1U << 16U;
constexpr std::size_t longest_line = std::size_t{1} << 26U;

struct Lookalike {
  unsigned code;
  std::string_view utf8;
  char plain;
};

constexpr std::array<Lookalike, 6> lookalikes{{{0x2212, "\xE2\x88\x92", '-'},
                                               {0x2013, "\xE2\x80\x93", '-'},
                                               {0x202F, "\xE2\x80\xAF", ' '},
                                               {0xFEFF, "\xEF\xBB\xBF", ' '},
                                               {0x00A0, "\xC2\xA0", ' '},
                                               {0x00A0, "\xA0", ' '}}};  // In Latin-1.

void replace_lookalikes(std::string& line) {
  std::size_t kept = 0;
  for (std::size_t at = 0; at < line.size();) {
    const auto* const match = std::find_if(lookalikes.begin(), lookalikes.end(), [&](auto& each) {
      return std::string_view(line).substr(at).starts_with(each.utf8);
    });
    line[kept++] = match != lookalikes.end() ? match->plain : line[at];
    at += match != lookalikes.end() ? match->utf8.size() : 1;
  }
  line.resize(kept);
}

bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }

}  // namespace

LineReader::LineReader(const std::string& path)
    : path_(path), file_(gzopen(path.c_str(), "rb"), gzclose) {
  if (!file_) fail(std::strerror(errno));
}

bool LineReader::refill() {
  chunk_.resize(chunk_bytes);
  const int count = gzread(file_.get(), chunk_.data(), chunk_bytes);
  int status = Z_OK;
  gzerror(file_.get(), &status);
  if (status == Z_ERRNO) fail(std::strerror(errno));
  if (status == Z_BUF_ERROR) fail("the gzip data is truncated");
  if (status != Z_OK) fail("the gzip data is damaged");
  chunk_.resize(count);
  position_ = 0;
  if (!std::exchange(started_, true)) detect_encoding();
  if (encoding_ != Encoding::bytes) narrow_utf16();
  return count > 0;
}

void LineReader::detect_encoding() {
  const std::string_view start = chunk_;
  if (const std::optional<std::string> advice = advice_on_binary_format(start)) fail(*advice);
  if (start.starts_with("\xFF\xFE\0\0"sv) || start.starts_with("\0\0\xFE\xFF"sv)) {
    fail("this is UTF-32 text: save it as UTF-8");
  }
  if (start.size() < 2) return;
  if (start.starts_with("\xFF\xFE") || (start[0] != 0 && start[1] == 0)) {
    encoding_ = Encoding::utf16_little;
  } else if (start.starts_with("\xFE\xFF") || (start[0] == 0 && start[1] != 0)) {
    encoding_ = Encoding::utf16_big;
  }
}

void LineReader::narrow_utf16() {
  if (chunk_.size() % 2 != 0) fail("the UTF-16 text is truncated");
  const std::size_t high = encoding_ == Encoding::utf16_big ? 0 : 1;
  for (std::size_t i = 0; i < chunk_.size() / 2; ++i) {
    const unsigned code = static_cast<unsigned char>(chunk_[2 * i + high]) * 256U +
                          static_cast<unsigned char>(chunk_[2 * i + 1 - high]);
    chunk_[i] = code < 128 ? static_cast<char>(code) : '?';
    for (const Lookalike& lookalike : lookalikes) {
      if (code == lookalike.code) chunk_[i] = lookalike.plain;
    }
  }
  chunk_.resize(chunk_.size() / 2);
}

bool LineReader::read_line() {
  line_.clear();
  while (position_ < chunk_.size() || refill()) {
    if (std::exchange(after_carriage_return_, false) && chunk_[position_] == '\n') ++position_;
    const std::string_view rest = std::string_view(chunk_).substr(position_);
    const auto* const end = std::find_if(rest.begin(), rest.end(),
                                         [](char c) { return c == '\n' || c == '\r' || c == 0; });
    line_.append(rest.begin(), end);
    position_ += end - rest.begin();
    if (line_.size() > longest_line) {
      fail_at(location(path_, number_ + 1), "the line exceeds 64 MiB");
    }
    if (end == rest.end()) continue;
    if (*end == 0) fail_at(location(path_, number_ + 1), advice_on_raw_data);
    after_carriage_return_ = *end == '\r';
    ++position_;
    return true;
  }
  return !line_.empty();
}

bool LineReader::next() {
  while (read_line()) {
    ++number_;
    if (std::any_of(line_.begin(), line_.end(), [](char c) { return (c & 0x80) != 0; })) {
      replace_lookalikes(line_);
    }
    trimmed_ = trimmed(line_, " \f\x1A");  // 0x1A ends files from DOS.
    if (!std::all_of(trimmed_.begin(), trimmed_.end(), is_blank)) return true;
  }
  return false;
}

void split_words(std::string_view line, std::vector<std::string_view>& words) {
  words.clear();
  for (const auto* begin = line.begin(); begin != line.end();) {
    const auto* const end = std::find_if(begin, line.end(), is_blank);
    if (end != begin) words.emplace_back(begin, end);
    begin = std::find_if_not(end, line.end(), is_blank);
  }
}

}  // namespace phsein::io
