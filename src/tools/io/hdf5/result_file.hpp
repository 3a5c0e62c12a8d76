// One HDF5 file with all results of a job.
#pragma once

#include "files/collective_writes.hpp"
#include "files/slab.hpp"
#include "files/staged_file.hpp"
#include "tools/io/hdf5/datasets.hpp"

namespace phsein::io {

/// Rank 0 has libhdf5 lay the file out. The ranks then write their parts of each large matrix as
/// they would for a .npy file, so a serial libhdf5 is enough. All functions are collective.
class ResultFile {
 public:
  /// Checks that the file can be written.
  ResultFile(const detail::Communicator& comm, const std::string& path, StorageOrder order)
      : comm_(comm), path_(path), order_(order) {
    on_rank_zero(comm_, [&] {
      require_hdf5_to_write(path);
      file_.emplace(path, Streams::refused);
    });
  }

  const std::string& path() const { return path_; }
  bool by_rows() const { return order_ == StorageOrder::c; }

  /// Only rank 0 need have the datasets.
  void begin(std::span<const NewDataset> datasets) {
    on_rank_zero(comm_, [&] {
      temporary_ = file_->begin();
      offsets_ = create_hdf5(temporary_, path_, datasets, order_);
    });
    comm_.broadcast(offsets_, 0);
  }

  /// Fills the k-th dataset. The slab must go by rows if the file does.
  template <class T>
  void write(std::size_t k, const Slab<T>& slab) {
    write_lines_at(comm_, temporary_, path_, offsets_[k], slab.binary_lines());
  }

  void finish() {
    on_rank_zero(comm_, [&] { file_->finish(); });
  }
  /// Puts the file in place of any earlier one.
  void commit() {
    on_rank_zero(comm_, [&] { file_->commit(); });
  }

 private:
  const detail::Communicator& comm_;
  std::string path_;
  StorageOrder order_;
  std::vector<Index> offsets_;
  std::optional<StagedFile> file_;  ///< On rank 0, as is the next.
  std::string temporary_;
};

}  // namespace phsein::io
