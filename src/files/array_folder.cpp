#include "files/array_folder.hpp"

#include <chrono>
#include <thread>

#include "files/npy_matrix.hpp"
#include "files/output.hpp"

namespace phsein::io {
namespace {

namespace fs = std::filesystem;

/// Where a complete file waits for the manifest that lists it, and for a moment longer.
fs::path waiting_path(const fs::path& path, const std::string& checksum) {
  return with_links_followed(path).replace_filename(std::string(temporary_prefix) + "new-" +
                                                    checksum + "-" + path.filename().string());
}

std::optional<Manifest> manifest_in(const std::string& folder, std::string_view text) {
  return text.empty() ? std::nullopt : std::optional(parse_manifest(folder, text));
}

/// Gets the names of the files onto the disk, so that a crash cannot reorder the renamings.
void sync_folder(const std::string& folder) {
  const PositionedFile file(folder, O_RDONLY, folder);
  if (file.is_open()) file.sync();
}

/// Local. The right to rename the files of a folder, which one job has at a time and briefly.
class FolderLock {
 public:
  explicit FolderLock(std::string folder)
      : folder_(std::move(folder)), path_(folder_ + "/" + std::string(temporary_prefix) + "lock") {
    using namespace std::chrono_literals;
    const auto end = std::chrono::steady_clock::now() + 1min;
    while (file_.emplace(path_, O_RDWR | O_CREAT).error() == EAGAIN &&
           std::chrono::steady_clock::now() < end) {
      std::this_thread::sleep_for(2ms);
    }
    // If this job is killed, anyone who may write to the folder must be able to take over.
    if (is_held()) fchmod(file_->descriptor(), 0666);
  }
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock() {
    if (!is_held()) return;
    try {
      clear_up();
    } catch (...) {
      // The folder is whole all the same, and the next job tries again.
    }
    unlink(path_.c_str());
  }

  bool is_held() const { return file_->error() == 0; }
  void require_held() const {
    if (file_->error() == EAGAIN) fail_at(path_, "another job has held this lock for a minute");
    if (!is_held()) fail_at(path_, std::string("cannot write: ") + std::strerror(file_->error()));
  }

 private:
  /// Gives the files that the manifest lists their own names, and removes those that none awaits.
  void clear_up() const {
    sync_folder(folder_);
    const Manifest manifest = manifest_in(folder_, text_of_manifest(folder_)).value_or(Manifest());
    for (const auto& [name, checksum] : manifest.checksums) {
      const fs::path path = fs::path(folder_) / name;
      const fs::path waiting = waiting_path(path, checksum);
      if (fs::exists(waiting)) fs::rename(waiting, with_links_followed(path));
    }
    remove_abandoned(folder_, temporary_prefix);
  }

  std::string folder_;
  std::string path_;
  std::optional<LockedFile> file_;
};

bool has_temporaries(const std::string& folder) {
  const fs::directory_iterator entries(folder);
  return std::any_of(begin(entries), end(entries), is_temporary);
}

}  // namespace

template <class S>
std::string fingerprint_of_entries(const detail::Communicator& comm,
                                   const detail::DistributedMatrix<const S>& matrix) {
  constexpr std::uint64_t golden_step = 0x9e3779b97f4a7c15;
  std::uint64_t sum = 0;
  if (comm.rank() == 0 || !matrix.distribution.is_replicated()) {
    matrix.for_each_entry([&, rows = matrix.rows()](Index i, Index j, const S& entry) {
      for (Index part = 0; part < detail::parts_of<S>; ++part) {
        const std::uint64_t place = (i + j * rows) * detail::parts_of<S> + part + 1;
        // Not every file format keeps the sign of a zero.
        const double value = detail::as_parts(&entry)[part];
        const auto bits =
            detail::magnitude_bits(value) == 0 ? 0 : std::bit_cast<std::uint64_t>(value);
        sum += detail::scrambled(bits ^ detail::scrambled(place * golden_step));
      }
    });
  }
  std::uint64_t total = 0;
  for (const std::uint64_t of_rank : comm.all_gather(sum)) total += of_rank;
  std::string text;
  comm.agree([&] { text = std::to_string(total); });
  return text;
}

ArrayFolder::ArrayFolder(const detail::Communicator& comm, std::string path)
    : comm_(comm), path_(std::move(path)) {
  comm.require_same(detail::Fingerprint().add_all<char>(path_), "the folder");
  read_manifest();
}

bool ArrayFolder::read_manifest() {
  std::string text;
  on_rank_zero(comm_, [&] { text = text_of_manifest(path_); });
  comm_.broadcast(text, 0);
  std::optional<Manifest> other;
  comm_.agree([&] { other = manifest_in(path_, text); });
  std::swap(manifest_, other);
  return manifest_ != other;
}

void ArrayFolder::claim(const std::map<std::string, std::string>& problem) {
  on_rank_zero(comm_, [&] {
    std::error_code error;
    fs::create_directories(path_, error);
    if (error) fail_at(path_, "cannot make the folder: " + error.message());
    if (!text_of_manifest(path_).empty() && !has_temporaries(path_)) return;
    // A folder that is only read need not be writable.
    const FolderLock lock(path_);
    if (!text_of_manifest(path_).empty()) return;
    lock.require_held();
    write_manifest(path_, {problem});
  });
  read_manifest();
}

void ArrayFolder::require_writable() const {
  on_rank_zero(comm_, [&] { require_writable_manifest(path_); });
}

template <class S>
void ArrayFolder::write(const std::string& name, const detail::DistributedMatrix<const S>& matrix) {
  OutputFile file(comm_, path_ + "/" + name, Streams::refused);
  file.write_matrix(matrix);
  std::string checksum = fingerprint_of_entries(comm_, matrix);
  comm_.agree([&] { written_[name] = {std::move(checksum), file.release()}; });
}

bool ArrayFolder::commit(OtherFiles others) {
  Manifest next;
  bool is_replaced = true;
  comm_.agree([&] {
    next = manifest_.value();
    if (others == OtherFiles::are_forgotten) next.checksums.clear();
    for (const auto& [name, written] : written_) next.checksums[name] = written.checksum;
    if (comm_.rank() == 0) is_replaced = replace_manifest(next);
  });
  written_.clear();
  if (comm_.any(!is_replaced)) return false;
  manifest_ = std::move(next);
  return true;
}

bool ArrayFolder::replace_manifest(const Manifest& next) {
  const FolderLock lock(path_);
  lock.require_held();
  if (manifest_in(path_, text_of_manifest(path_)) != manifest_) return false;
  for (const auto& [name, written] : written_)
    written.file->commit_as(waiting_path(fs::path(path_) / name, written.checksum));
  sync_folder(path_);
  write_manifest(path_, next);
  return true;
}

template <class S>
detail::OwnedMatrix<S> ArrayFolder::read(const std::string& name, Index rows, Index cols,
                                         const Layout& layout) const {
  if (!lists(name)) refuse_damaged_manifest(path_, "it has no entry for " + name);
  const std::string& checksum = manifest_.value().checksums.at(name);
  std::optional<PositionedFile> file;
  NpyHeader npy;
  bool blames_file = false;
  try {
    comm_.agree([&] {
      // In this order it is found even if another job renames it meanwhile.
      const std::string path = path_ + "/" + name;
      if (file.emplace(waiting_path(path, checksum), O_RDONLY, path).error() == ENOENT)
        file.emplace(path, O_RDONLY, path);
      if (comm_.rank() != 0) return;
      blames_file = file->error() == ENOENT;
      if (blames_file) fail_at(path, "the file is missing");
      file->require_open();
      const std::string start = file->start(longest_npy_header);
      const Index bytes = file->size();
      blames_file = true;
      npy = parse_npy_header(path, start, bytes);
      if (npy.rows != rows || npy.cols != cols || !npy.by_columns)
        fail_at(path, "the file has been changed");
    });
  } catch (const Error& error) {
    if (comm_.any(blames_file) && error.kind() == ErrorKind::invalid_argument)
      throw DamagedFile(error.what());
    throw;
  }
  comm_.broadcast(std::span(&npy, 1), 0);
  detail::OwnedMatrix<S> matrix = read_npy_matrix<S>(comm_, *file, npy, layout);
  if (fingerprint_of_entries(comm_, matrix.as_const()) != checksum)
    throw DamagedFile(file->name() + ": the file does not match its checksum in phsein.json");
  return matrix;
}

template decltype(fingerprint_of_entries<double>) fingerprint_of_entries<double>;
template decltype(fingerprint_of_entries<Complex>) fingerprint_of_entries<Complex>;
template void ArrayFolder::write(const std::string&,
                                 const detail::DistributedMatrix<const double>&);
template void ArrayFolder::write(const std::string&,
                                 const detail::DistributedMatrix<const Complex>&);
template detail::OwnedMatrix<double> ArrayFolder::read(const std::string&, Index, Index,
                                                       const Layout&) const;
template detail::OwnedMatrix<Complex> ArrayFolder::read(const std::string&, Index, Index,
                                                        const Layout&) const;

}  // namespace phsein::io
