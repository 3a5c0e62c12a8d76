// A file in which each rank reads or writes its own bytes.
#pragma once

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <span>

#include "files/file_error.hpp"

namespace phsein::io {

/// Every member function is local.
class PositionedFile {
 public:
  /// Opens an existing file with O_RDONLY or O_WRONLY. Messages call it `name`.
  PositionedFile(const std::string& path, int access, std::string name)
      : name_(std::move(name)),
        descriptor_(open(path.c_str(), access | O_CLOEXEC)),
        error_(is_open() ? 0 : errno) {}
  PositionedFile(const PositionedFile&) = delete;
  PositionedFile& operator=(const PositionedFile&) = delete;
  ~PositionedFile() {
    if (is_open()) close(descriptor_);
  }

  const std::string& name() const { return name_; }
  bool is_open() const { return descriptor_ >= 0; }
  /// Why it is not open, or 0.
  int error() const { return error_; }
  void require_open() const {
    if (!is_open()) fail_at(name_, std::string("cannot open: ") + std::strerror(error_));
  }

  Index size() const {
    struct stat status {};
    if (fstat(descriptor_, &status) != 0) fail("cannot read: ");
    return status.st_size;
  }

  /// Its first bytes, or all if it is shorter.
  std::string start(Index most_bytes) const {
    std::string bytes(std::min(size(), most_bytes), ' ');
    read(0, std::as_writable_bytes(std::span(bytes)));
    return bytes;
  }

  void read(Index offset, std::span<std::byte> bytes) const {
    transfer(pread, offset, bytes, "cannot read: ");
  }

  void write(Index offset, std::span<const std::byte> bytes) const {
    transfer(pwrite, offset, bytes, "cannot write: ");
  }

  /// Gets all that this rank wrote onto the disk.
  void sync() const {
    if (fsync(descriptor_) != 0 && errno != EINVAL) fail("cannot write: ");
  }

 private:
  template <class Call, class Byte>
  void transfer(Call call, Index offset, std::span<Byte> bytes, const char* action) const {
    while (!bytes.empty()) {
      const ssize_t count = call(descriptor_, bytes.data(), bytes.size(), offset);
      if (count < 0 && errno == EINTR) continue;
      if (count < 0) fail(action);
      if (count == 0) fail_at(name_, "the file is truncated");
      bytes = bytes.subspan(count);
      offset += count;
    }
  }

  [[noreturn]] void fail(const char* action) const {
    fail_at(name_, std::string(action) + std::strerror(errno));
  }

  std::string name_;
  int descriptor_;
  int error_;
};

}  // namespace phsein::io
