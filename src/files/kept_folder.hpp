// A reduction and its spectrum on the disk. docs/command-line.md describes the format.
#pragma once

#include "driver/eigenproblem.hpp"
#include "files/array_folder.hpp"

namespace phsein::io {

/// Sets the options that the folder's reduction was made with. Throws if it has none.
void adopt_options(const ArrayFolder& folder, EigOptions& options);

/// All functions are collective, and their errors name the folder or the file.
template <class S>
class KeptFolder {
 public:
  /// Throws if the folder belongs to another matrix or to other options. Both arguments must
  /// outlive this object.
  KeptFolder(const detail::Communicator& comm, ArrayFolder& folder,
             detail::Eigenproblem<S>& problem);

  /// As Eigenproblem::prepare, but it loads each step that is there, and stores each other one as
  /// soon as it is done. Returns notes for the user on what it has found.
  std::vector<std::string> prepare(detail::Call& call);
  /// As `prepare`, but it writes nothing, and throws unless the reduction is there and is sound.
  void load(detail::Call& call);
  /// Stores a problem that is prepared, in place of what is there.
  void save();

 private:
  /// The spectrum is loaded only along with its reduction.
  struct Loaded {
    bool reduction = false;
    bool spectrum = false;
    std::optional<DamagedFile> damage;  ///< Of the first step that is listed, but was not loaded.
  };

  Loaded load_sound_steps(detail::Call& call);
  void require_same_problem() const;
  void claim();
  void write_similarity();
  void write_spectrum();
  void load_similarity(detail::Call& call);
  void load_spectrum();
  template <class T>
  void write_list(const char* name, std::span<const T> items);
  template <class T>
  std::vector<T> read_list(const char* name, Index count) const;

  const detail::Communicator& comm_;
  ArrayFolder& folder_;
  detail::Eigenproblem<S>& problem_;
  std::map<std::string, std::string> description_;
};

}  // namespace phsein::io
