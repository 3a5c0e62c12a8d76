#include "files/staged_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <random>

#include "base/fingerprint.hpp"
#include "base/text.hpp"

namespace phsein::io {
namespace {

std::array<std::atomic<const char*>, 16> live_temporaries{};

void replace_live(const char* old_path, const char* new_path) {
  for (std::atomic<const char*>& slot : live_temporaries) {
    const char* expected = old_path;
    if (slot.compare_exchange_strong(expected, new_path)) return;
  }
}

std::optional<mode_t> permissions_of(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 ? std::optional(status.st_mode & 0777U) : std::nullopt;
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
    const int flags = fcntl(descriptor, F_GETFL);
    if (flags >= 0 && fstat(descriptor, &status) == 0 && status.st_dev == wanted.st_dev &&
        status.st_ino == wanted.st_ino && (flags & O_ACCMODE) != O_RDONLY) {
      return descriptor;
    }
  }
  return -1;
}

}  // namespace

std::filesystem::path with_links_followed(const std::string& path) {
  namespace fs = std::filesystem;
  constexpr int most_links = 40;  // Opening a longer chain fails anyway.
  std::error_code missing;
  fs::path target = fs::absolute(path);
  for (int link = 0; link < most_links && fs::is_symlink(target, missing); ++link)
    target = target.parent_path() / fs::read_symlink(target);
  return target;
}

StagedFile::StagedFile(const std::string& path, Streams streams) : path_(path) {
  namespace fs = std::filesystem;
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  if (error && error != std::errc::no_such_file_or_directory) fail(error.value());
  if (is_directory(status) || !fs::path(path).has_filename()) fail(EISDIR);
  if (streams == Streams::allowed) open_descriptor_ = descriptor_writing_to(path);
  if (open_descriptor_ < 0 && exists(status) && access(path.c_str(), W_OK) != 0) fail(errno);
  is_special_ = open_descriptor_ >= 0 || (exists(status) && !is_regular_file(status));
  if (is_special_ && streams == Streams::refused)
    fail_at(path, "cannot write: it is no regular file");
  if (is_special_) return;
  target_ = with_links_followed(path);
  // Other targets may belong to jobs on nodes whose locks this one does not see.
  remove_abandoned(fs::path(target_).parent_path(), prefix_of_temporaries());
  begin();
  discard();
}

StagedFile::~StagedFile() { discard(); }

std::string StagedFile::prefix_of_temporaries() const {
  const std::string name = std::filesystem::path(target_).filename();
  const auto hash = static_cast<std::uint32_t>(detail::Fingerprint().add_all<char>(name).value());
  return std::string(temporary_prefix) + std::to_string(hash) + "-";
}

const std::string& StagedFile::begin() {
  if (is_special_) {
    file_.reset(open_descriptor_ >= 0 ? fdopen(dup(open_descriptor_), "wb")
                                      : std::fopen(path_.c_str(), "wb"));
    if (!file_) fail(errno);
    return temporary_;
  }
  // `open` applies the umask or the folder's default ACL. The other ranks must be able to write.
  const mode_t mode = permissions_of(target_).value_or(0666) | 0600U;
  std::string name;
  int error = EEXIST;
  for (int tries = 0; tries < 100 && (error == EEXIST || error == EAGAIN); ++tries) {
    name = std::filesystem::path(target_).replace_filename(prefix_of_temporaries() +
                                                           std::to_string(std::random_device()()));
    error = lock_.emplace(name, O_WRONLY | O_CREAT | O_EXCL, mode).error();
  }
  if (error != 0) fail(error);
  temporary_ = std::move(name);
  replace_live(nullptr, temporary_.c_str());
  file_.reset(fdopen(fcntl(lock_->descriptor(), F_DUPFD_CLOEXEC, 0), "wb"));
  if (!file_) fail(errno);
  return temporary_;
}

void StagedFile::append(std::string_view bytes) {
  if (std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) fail(errno);
}

void StagedFile::finish() {
  if (std::fflush(file_.get()) != 0) fail(errno);
  if (!is_special_) {
    // A file that is replaced keeps its permissions, if the file system has any.
    if (const auto mode = permissions_of(target_)) fchmod(fileno(file_.get()), *mode);
    if (fsync(fileno(file_.get())) != 0 && errno != EINVAL) fail(errno);
  }
  if (std::fclose(file_.release()) != 0) fail(errno);
}

void StagedFile::commit_as(const std::string& path) {
  if (is_special_) return;
  if (std::rename(temporary_.c_str(), path.c_str()) != 0) fail(errno);
  replace_live(temporary_.c_str(), nullptr);
  temporary_.clear();
  lock_.reset();
}

void StagedFile::discard() noexcept {
  file_.reset();
  if (temporary_.empty()) return;
  unlink(temporary_.c_str());
  replace_live(temporary_.c_str(), nullptr);
  temporary_.clear();
  lock_.reset();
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
