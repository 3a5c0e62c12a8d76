#include "files/locked_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <ctime>
#include <limits>

namespace phsein::io {
namespace {

/// Returns 0 or the number of the error.
int try_to_lock([[maybe_unused]] int descriptor, [[maybe_unused]] bool is_shared) {
#ifdef F_OFD_SETLK
  // This kind belongs to the open file, and so also tells two threads apart. It covers a byte far
  // beyond the end, since SMB would keep the other ranks from writing to one that is locked.
  struct flock lock {};
  lock.l_type = is_shared ? F_RDLCK : F_WRLCK;
  lock.l_start = std::numeric_limits<off_t>::max() / 2;
  lock.l_len = 1;
  return fcntl(descriptor, F_OFD_SETLK, &lock) == 0 ? 0 : errno;
#else
  return ENOSYS;
#endif
}

bool names_this_file(const std::string& path, int descriptor) {
  struct stat named {};
  struct stat opened {};
  return stat(path.c_str(), &named) == 0 && fstat(descriptor, &opened) == 0 &&
         named.st_ino == opened.st_ino;
}

bool is_a_day_old(int descriptor) {
  constexpr std::time_t day = std::time_t{24} * 60 * 60;
  struct stat status {};
  return fstat(descriptor, &status) == 0 && status.st_mtime < std::time(nullptr) - day;
}

}  // namespace

LockedFile::LockedFile(const std::string& path, int flags, mode_t mode)
    : descriptor_(open(path.c_str(), flags | O_CLOEXEC | O_NOFOLLOW, mode)) {
  if (descriptor_ < 0) {
    error_ = errno;
    return;
  }
  const int refusal = try_to_lock(descriptor_, (flags & O_ACCMODE) == O_RDONLY);
  is_locked_ = refusal == 0;
  if (refusal == EAGAIN || refusal == EACCES || (is_locked_ && !names_this_file(path, descriptor_)))
    error_ = EAGAIN;
}

LockedFile::~LockedFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

void remove_abandoned(const std::filesystem::path& folder, std::string_view prefix) {
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error); !error && entry != end(entry);
       entry.increment(error)) {
    if (!entry->path().filename().string().starts_with(prefix)) continue;
    const LockedFile file(entry->path(), O_RDONLY | O_NONBLOCK);
    if (file.error() == 0 && (file.is_locked() || is_a_day_old(file.descriptor())))
      unlink(entry->path().c_str());
  }
}

}  // namespace phsein::io
