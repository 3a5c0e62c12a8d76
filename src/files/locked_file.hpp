// Telling the files of a running job from those that a killed one has left behind.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>
#include <string_view>

namespace phsein::io {

/// The names of all temporary files start with this.
inline constexpr std::string_view temporary_prefix = ".phsein-";

inline bool is_temporary(const std::filesystem::directory_entry& entry) {
  return entry.path().filename().string().starts_with(temporary_prefix);
}

/// An open file with an advisory lock, which the system drops however the process ends. The lock is
/// shared if the file is only read. A file system without locks gives just the open file.
class LockedFile {
 public:
  /// The arguments are those of `open`. It does not wait for the lock.
  LockedFile(const std::string& path, int flags, mode_t mode = 0666);
  LockedFile(const LockedFile&) = delete;
  LockedFile& operator=(const LockedFile&) = delete;
  ~LockedFile();

  /// Why the file is not open, or 0. It is EAGAIN if another has the lock, or has just removed it.
  int error() const { return error_; }
  bool is_locked() const { return is_locked_; }
  int descriptor() const { return descriptor_; }

 private:
  int descriptor_;
  int error_ = 0;
  bool is_locked_ = false;
};

/// Removes the files of this folder whose names start with `prefix`, and that no job has locked.
/// Where there are no locks, it removes those that have not changed for a day.
void remove_abandoned(const std::filesystem::path& folder, std::string_view prefix);

}  // namespace phsein::io
