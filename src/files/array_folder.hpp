// A folder of .npy files with one JSON file that vouches for them.
#pragma once

#include <map>

#include "matrix/owned_matrix.hpp"

namespace phsein::io {

/// Collective. A hash of the entries and their places, which does not depend on the layout.
template <class S>
std::string fingerprint_of_entries(const detail::Communicator& comm,
                                   const detail::DistributedMatrix<const S>& matrix);

/// What the JSON file says. Only the files that it lists are complete.
struct Manifest {
  /// These describe the problem: its fingerprint, and the options that shape the reduction.
  std::map<std::string, std::string> problem;
  std::map<std::string, std::string> checksums = {};  ///< By the name of the file.
};

/// A file replaces an older one only when it is complete, and the manifest comes last. So whenever
/// a job is killed, each file is either right or does not match its checksum.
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

  /// Makes the folder if need be, and forgets all files in it.
  void start_afresh(const std::map<std::string, std::string>& problem);
  /// The file counts only after the next `commit`.
  template <class S>
  void write(const std::string& name, const detail::DistributedMatrix<const S>& matrix);
  void commit() const;

  /// Throws ErrorKind::invalid_argument if the file is damaged. The layout must have whole columns.
  template <class S>
  detail::OwnedMatrix<S> read(const std::string& name, Index rows, Index cols,
                              const Layout& layout) const;

 private:
  std::string path_of(const std::string& name) const { return path_ + "/" + name; }

  const detail::Communicator& comm_;
  std::string path_;
  std::optional<Manifest> manifest_;
};

}  // namespace phsein::io
