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
  /// Local. A note for the user if an older phsein has stored a wrong result, or else empty.
  const std::string& correction() const { return correction_; }

 private:
  /// The spectrum is loaded only along with its reduction.
  struct Loaded {
    bool reduction = false;
    bool spectrum = false;
    std::optional<DamagedFile> damage;  ///< Of the first step that is listed, but was not loaded.
    const char* flaw = nullptr;         ///< What is wrong with a step that is whole.
  };

  Loaded load_sound_steps(detail::Call& call);
  void require_same_problem() const;
  void claim();
  std::optional<Index> infinite_in_missing_split(detail::Call& call) const;
  void note_flaw(const Loaded& loaded);
  void write_reduction();
  void write_similarity(Index c, Index k);
  void write_spectrum();
  detail::ReducedProblem<S>& load_reduction(detail::Call& call);
  detail::Split<S> load_split() const;
  detail::Similarity<S> load_similarity(detail::Call& call, Index c, Index k) const;
  void load_spectrum(detail::Call& call, detail::ReducedProblem<S>& reduced) const;
  template <class T>
  void write_list(const std::string& name, std::span<const T> items);
  template <class T>
  std::vector<T> read_list(const std::string& name, Index count) const;

  const detail::Communicator& comm_;
  ArrayFolder& folder_;
  detail::Eigenproblem<S>& problem_;
  std::map<std::string, std::string> description_;
  std::string correction_;
};

}  // namespace phsein::io
