#include "files/collective_writes.hpp"

#include <array>

#include "base/index_range.hpp"

namespace phsein::io {
namespace {

/// The clients of a network file system write whole pages back, so two that share a page overwrite
/// each other's bytes. Hence a rank writes only the pages that are wholly its own, and sends what
/// is left at both ends to rank 0.
void write_by_pages(const detail::Communicator& comm, const PositionedFile& file, Index offset,
                    const Lines& lines) {
  constexpr Index page = Index{1} << 16;  // No system that we know has larger ones.
  const Index line_bytes = lines.most_bytes;
  const Index begin = offset + lines.first * line_bytes;
  const Index end = begin + lines.count * line_bytes;
  const Index own_begin = std::min(detail::rounded_up(begin, page), end);
  const Index own_end = std::max(end / page * page, own_begin);
  std::array<std::string, 2> ends;
  comm.agree([&] {
    std::string bytes;
    for (Index k = 0, at = begin; k < lines.count; ++k, at += line_bytes) {
      lines.format(lines.first + k, bytes);
      const Index first = std::clamp<Index>(own_begin - at, 0, line_bytes);
      const Index last = std::clamp<Index>(own_end - at, 0, line_bytes);
      ends[0].append(bytes, 0, first);
      file.write(at + first, std::as_bytes(std::span(bytes).subspan(first, last - first)));
      ends[1].append(bytes, last);
    }
    if (comm.rank() > 0) file.sync();
  });
  const std::vector<std::array<Index, 2>> offsets = comm.all_gather(std::array{begin, own_end});
  Index next = 0;
  pass_to_rank_zero(comm, {0, 2, page, [&](Index k, std::string& bytes) { bytes = ends.at(k); }},
                    [&](const std::string& bytes) {
                      file.write(offsets[next / 2][next % 2], std::as_bytes(std::span(bytes)));
                      ++next;
                    });
}

}  // namespace

void pass_to_rank_zero(const detail::Communicator& comm, const Lines& lines,
                       const std::function<void(const std::string&)>& take) {
  const std::vector<Index> counts = comm.all_gather(lines.count);
  std::string text;
  std::unique_ptr<detail::Transfers> transfers;
  comm.agree([&] {
    text.reserve(lines.most_bytes);
    if (comm.size() > 1) transfers = comm.transfers(2);
  });
  // After a failure rank 0 goes on receiving, so that no rank is left waiting.
  std::exception_ptr failure;
  const auto append = [&] {
    try {
      if (!failure) take(text);
    } catch (...) {
      failure = std::current_exception();
    }
  };
  Index size = 0;
  const std::span<std::byte> size_bytes = std::as_writable_bytes(std::span(&size, 1));
  // A rank sends only once it is asked to, so that lines do not pile up in MPI's buffers.
  if (comm.rank() > 0) transfers->receive(size_bytes, 0, 0);
  if (comm.rank() > 0) transfers->wait();
  for (Index line = lines.first; line < lines.first + lines.count; ++line) {
    lines.format(line, text);
    if (comm.rank() == 0) {
      append();
      continue;
    }
    size = std::ssize(text);
    transfers->send(size_bytes, 0, 0);
    transfers->send(std::as_bytes(std::span(text)), 0, 0);
    transfers->wait();
  }
  for (int rank = 1; comm.rank() == 0 && rank < comm.size(); ++rank) {
    transfers->send(size_bytes, rank, 0);
    transfers->wait();
    for (Index line = 0; line < counts[rank]; ++line) {
      transfers->receive(size_bytes, rank, 0);
      transfers->wait();
      text.resize(size);
      transfers->receive(std::as_writable_bytes(std::span(text)), rank, 0);
      transfers->wait();
      append();
    }
  }
  on_rank_zero(comm, [&] {
    if (failure) std::rethrow_exception(failure);
  });
}

void write_lines_at(const detail::Communicator& comm, std::string path, const std::string& name,
                    Index offset, const Lines& lines) {
  comm.broadcast(path, 0);
  const PositionedFile file(path, O_WRONLY, name);
  if (!comm.any(!file.is_open())) return write_by_pages(comm, file, offset, lines);
  pass_to_rank_zero(comm, lines, [&](const std::string& bytes) {
    file.require_open();
    file.write(offset, std::as_bytes(std::span(bytes)));
    offset += std::ssize(bytes);
  });
}

}  // namespace phsein::io
