#include "files/staged_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstring>
#include <filesystem>

#include "base/text.hpp"

namespace phsein::io {
namespace {

std::array<std::atomic<const char*>, 8> live_temporaries{};

void replace_live(const char* old_path, const char* new_path) {
  for (std::atomic<const char*>& slot : live_temporaries) {
    const char* expected = old_path;
    if (slot.compare_exchange_strong(expected, new_path)) return;
  }
}

/// The permissions of the file that is replaced, or else those of a new file.
mode_t permissions_for(const std::string& target) {
  struct stat status {};
  if (stat(target.c_str(), &status) == 0) return status.st_mode & 0777U;
  const mode_t mask = umask(0);
  umask(mask);
  return 0666U & ~mask;
}

/// The descriptor with which this process already writes to the file, or -1. Replacing such a file
/// would cut off whoever opened it, as the shell does for `>> log`.
int descriptor_writing_to(const std::string& path) {
  struct stat wanted {};
  if (stat(path.c_str(), &wanted) != 0) return -1;
  std::error_code unknown;
  for (const auto& entry : std::filesystem::directory_iterator("/dev/fd", unknown)) {
    const auto descriptor =
        static_cast<int>(detail::parse_index(entry.path().filename().string()).value_or(-1));
    struct stat status {};
    if (fstat(descriptor, &status) == 0 && status.st_dev == wanted.st_dev &&
        status.st_ino == wanted.st_ino && (fcntl(descriptor, F_GETFL) & O_ACCMODE) != O_RDONLY) {
      return descriptor;
    }
  }
  return -1;
}

}  // namespace

StagedFile::StagedFile(const std::string& path) : path_(path) {
  namespace fs = std::filesystem;
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  if (error && error != std::errc::no_such_file_or_directory) fail(error.value());
  if (is_directory(status) || !fs::path(path).has_filename()) fail(EISDIR);
  open_descriptor_ = descriptor_writing_to(path);
  if (open_descriptor_ < 0 && exists(status) && access(path.c_str(), W_OK) != 0) fail(errno);
  is_special_ = open_descriptor_ >= 0 || (exists(status) && !is_regular_file(status));
  if (is_special_) return;
  fs::path target = fs::absolute(path);
  while (fs::is_symlink(target, error)) target = target.parent_path() / fs::read_symlink(target);
  target_ = target;
  begin();
  discard();
}

StagedFile::~StagedFile() { discard(); }

const std::string& StagedFile::begin() {
  if (is_special_) {
    file_.reset(open_descriptor_ >= 0 ? fdopen(dup(open_descriptor_), "wb")
                                      : std::fopen(path_.c_str(), "wb"));
    if (!file_) fail(errno);
    return temporary_;
  }
  std::string name = std::filesystem::path(target_).replace_filename(".phsein-XXXXXX");
  const int descriptor = mkstemp(name.data());
  if (descriptor < 0) fail(errno);
  temporary_ = std::move(name);
  replace_live(nullptr, temporary_.c_str());
  file_.reset(fdopen(descriptor, "wb"));
  if (!file_) fail(errno);
  return temporary_;
}

void StagedFile::append(std::string_view bytes) {
  if (std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) fail(errno);
}

void StagedFile::finish() {
  if (std::fflush(file_.get()) != 0) fail(errno);
  if (!is_special_) {
    fchmod(fileno(file_.get()), permissions_for(target_));  // Some file systems have none.
    if (fsync(fileno(file_.get())) != 0 && errno != EINVAL) fail(errno);
  }
  if (std::fclose(file_.release()) != 0) fail(errno);
}

void StagedFile::commit() {
  if (is_special_) return;
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) fail(errno);
  replace_live(temporary_.c_str(), nullptr);
  temporary_.clear();
}

void StagedFile::discard() noexcept {
  file_.reset();
  if (temporary_.empty()) return;
  unlink(temporary_.c_str());
  replace_live(temporary_.c_str(), nullptr);
  temporary_.clear();
}

void StagedFile::remove_temporaries() noexcept {
  for (const std::atomic<const char*>& slot : live_temporaries) {
    if (const char* const path = slot.load()) unlink(path);
  }
}

void StagedFile::fail(int error_number) const {
  fail_at(path_, std::string("cannot write: ") + std::strerror(error_number));
}

}  // namespace phsein::io
