// A folder of .npy files with one JSON file that vouches for them.
#pragma once

#include "files/manifest.hpp"
#include "files/staged_file.hpp"
#include "matrix/owned_matrix.hpp"

namespace phsein::io {

/// Collective. A hash of the entries and their places, which does not depend on the layout.
template <class S>
std::string fingerprint_of_entries(const detail::Communicator& comm,
                                   const detail::DistributedMatrix<const S>& matrix);

/// A file that is missing, or has a bad header or a bad checksum. No other error shows that what is
/// stored is of no use.
class DamagedFile : public Error {
 public:
  explicit DamagedFile(const std::string& message) : Error(ErrorKind::invalid_argument, message) {}
};

/// The folder changes in one step, when its manifest is replaced. Until then new files have
/// temporary names, and they take their own ones afterwards; readers know both. So a job that fails
/// or is killed at any moment leaves the old state whole, or the new one.
///
/// All functions but the getters are collective, and their errors name the folder or the file.
class ArrayFolder {
 public:
  /// Reads the manifest. Throws if the folder holds files but is not one of ours.
  ArrayFolder(const detail::Communicator& comm, std::string path);

  const std::string& path() const { return path_; }
  /// It is empty if the folder is empty or missing.
  const std::optional<Manifest>& manifest() const { return manifest_; }
  bool lists(const std::string& name) const {
    return manifest_ && manifest_->checksums.contains(name);
  }

  /// Reads it again, and returns whether another job has changed it.
  bool read_manifest();
  /// Makes the folder and a manifest for this problem, unless there is one. That may be another
  /// job's, so this reads it again. It also clears up after jobs that were killed.
  void claim(const std::map<std::string, std::string>& problem);
  void require_writable() const;

  /// The file counts only after the next `commit`.
  template <class S>
  void write(const std::string& name, const detail::DistributedMatrix<const S>& matrix);
  enum class OtherFiles { stay, are_forgotten };
  /// Returns false, and changes nothing, if another job has changed the manifest since it was read.
  bool commit(OtherFiles others);

  /// Throws DamagedFile if that is the case. The layout must have whole columns.
  template <class S>
  detail::OwnedMatrix<S> read(const std::string& name, Index rows, Index cols,
                              const Layout& layout) const;

 private:
  struct Written {
    std::string checksum;
    std::unique_ptr<StagedFile> file;  ///< On rank 0.
  };

  bool replace_manifest(const Manifest& next);

  const detail::Communicator& comm_;
  std::string path_;
  std::optional<Manifest> manifest_;
  std::map<std::string, Written> written_;
};

}  // namespace phsein::io
