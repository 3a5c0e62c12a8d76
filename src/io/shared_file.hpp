// A file that all ranks read or write at once, through MPI-IO.
#pragma once

#include "distributed/communicator.hpp"
#include "io/file_error.hpp"

namespace phsein::io {

class SharedFile {
 public:
  /// Collective. Messages call the file `name`.
  SharedFile(const detail::Communicator& comm, const std::string& path, int mode, std::string name)
      : name_(std::move(name)) {
    const int code = MPI_File_open(comm.get(), path.c_str(), mode, MPI_INFO_NULL, &file_);
    comm.agree([&] { check(code, "cannot open it on every rank"); });
  }
  SharedFile(const SharedFile&) = delete;
  SharedFile& operator=(const SharedFile&) = delete;
  /// Collective.
  ~SharedFile() { MPI_File_close(&file_); }

  /// Local. Less than 2 GiB at a time.
  void read(Index offset, std::span<std::byte> bytes) const {
    MPI_Status status;
    check(MPI_File_read_at(file_, offset, bytes.data(), size_of(bytes), MPI_BYTE, &status),
          "cannot read");
    check_count(status, size_of(bytes), "the file is truncated");
  }

  void write(Index offset, std::span<const std::byte> bytes) const {
    MPI_Status status;
    check(MPI_File_write_at(file_, offset, bytes.data(), size_of(bytes), MPI_BYTE, &status),
          "cannot write");
    check_count(status, size_of(bytes), "cannot write all of it; is the disk full?");
  }

  /// Collective.
  void sync(const detail::Communicator& comm) const {
    const int code = MPI_File_sync(file_);
    comm.agree([&] { check(code, "cannot write"); });
  }

 private:
  static int size_of(std::span<const std::byte> bytes) { return static_cast<int>(bytes.size()); }

  void check(int code, const char* action) const {
    try {
      detail::check_mpi(code);
    } catch (const Error& error) {
      fail_at(name_, std::string(action) + ": " + error.what());
    }
  }

  void check_count(const MPI_Status& status, int wanted, const char* complaint) const {
    int count = 0;
    MPI_Get_count(&status, MPI_BYTE, &count);
    if (count != wanted) fail_at(name_, complaint);
  }

  std::string name_;
  MPI_File file_ = MPI_FILE_NULL;
};

}  // namespace phsein::io
