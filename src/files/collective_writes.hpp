// Getting the lines that the ranks hold into one file. All functions are collective.
#pragma once

#include <functional>

#include "files/positioned_file.hpp"
#include "matrix/communicator.hpp"

namespace phsein::io {

/// This rank's lines. They follow those of the rank before.
struct Lines {
  Index first = 0;
  Index count = 0;
  Index most_bytes = 0;  ///< Of one line.
  std::function<void(Index line, std::string& bytes)> format;
};

template <class Work>
void on_rank_zero(const detail::Communicator& comm, Work work) {
  comm.agree([&] {
    if (comm.rank() == 0) work();
  });
}

/// The ranks take turns to send their lines to rank 0, which calls `take` on each.
void pass_to_rank_zero(const detail::Communicator& comm, const Lines& lines,
                       const std::function<void(const std::string&)>& take);

/// Writes lines that all have `most_bytes` into a regular file, from byte `offset` on. Only rank 0
/// need know its path. Each rank writes its own lines if all can open the file, and else rank 0
/// writes for them. Messages call the file `name`.
void write_lines_at(const detail::Communicator& comm, std::string path, const std::string& name,
                    Index offset, const Lines& lines);

}  // namespace phsein::io
