// An output that replaces its target only once it is complete.
#pragma once

#include <cstdio>
#include <memory>
#include <optional>

#include "files/file_error.hpp"
#include "files/locked_file.hpp"

namespace phsein::io {

/// The file that is replaced by writing to this path. It need not exist.
std::filesystem::path with_links_followed(const std::string& path);

/// Whether the target may be a device, a pipe, or a file that the process has open already (such as
/// /dev/stdout), and is then written directly. If not, an open file is replaced like any other.
enum class Streams { allowed, refused };

/// Writes to a temporary file beside the target, which is removed unless it is committed.
class StagedFile {
 public:
  /// Throws if the target could not be written. Leaves nothing behind, and removes what a
  /// killed job has left of the same target.
  StagedFile(const std::string& path, Streams streams);
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;
  ~StagedFile();

  /// Starts writing. Returns the path of the temporary file, which is empty if there is none.
  const std::string& begin();
  void append(std::string_view bytes);
  /// Gets all that was appended onto the disk.
  void finish();
  void commit() { commit_as(target_); }
  /// The other path must lie beside the target.
  void commit_as(const std::string& path);

  /// Removes every temporary file of this process. Safe in a signal handler.
  static void remove_temporaries() noexcept;

 private:
  std::string prefix_of_temporaries() const;
  void discard() noexcept;
  [[noreturn]] void fail(int error_number) const;

  std::string path_;
  std::string target_;  ///< With links followed.
  bool is_special_ = false;
  int open_descriptor_ = -1;
  std::string temporary_;
  std::optional<LockedFile> lock_;  ///< On the temporary file.
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
};

}  // namespace phsein::io
