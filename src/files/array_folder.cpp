#include "files/array_folder.hpp"

#include <filesystem>
#include <fstream>

#include "files/json.hpp"
#include "files/npy_matrix.hpp"
#include "files/output.hpp"

namespace phsein::io {
namespace {

constexpr const char* manifest_name = "phsein.json";
constexpr const char* format_name = "phsein reduction";
constexpr int format_version = 1;

[[noreturn]] void refuse_foreign(const std::string& folder) {
  fail_at(folder, "this folder has other files, and no kept reduction: name a new or empty one");
}

/// It is empty if the folder is missing, or has only what a killed job leaves half-written.
std::string text_of_manifest(const std::string& folder) {
  namespace fs = std::filesystem;
  std::error_code error;
  const fs::directory_iterator entries(folder, error);
  if (error == std::errc::no_such_file_or_directory && !folder.empty()) return "";
  if (error) fail_at(folder, "cannot open the folder: " + error.message());
  const auto is_temporary = [](const fs::directory_entry& entry) {
    return entry.path().filename().string().starts_with(".phsein-");
  };
  if (std::all_of(begin(entries), end(entries), is_temporary)) return "";
  const fs::path path = fs::path(folder) / manifest_name;
  constexpr std::uintmax_t most_bytes = 1 << 16;
  const std::uintmax_t bytes = fs::file_size(path, error);
  if (error || bytes == 0 || bytes > most_bytes) refuse_foreign(folder);
  std::string text(bytes, ' ');
  if (!std::ifstream(path).read(text.data(), std::ssize(text))) fail_at(path, "cannot read");
  return text;
}

Manifest parse_manifest(const std::string& folder, std::string_view text) try {
  const Json json = Json::parse(text);
  if (json.at("format") != format_name) refuse_foreign(folder);
  if (json.at("version") != format_version) {
    fail_at(folder, "its format has version " + excerpt(json_text(json["version"])) +
                        ", which needs a newer phsein");
  }
  return {json.at("problem"), json.at("checksums")};
} catch (const Json::exception&) {
  refuse_foreign(folder);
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
        // Adding zero drops the sign of a zero, which not every file format keeps.
        const auto bits = std::bit_cast<std::uint64_t>(detail::as_parts(&entry)[part] + 0.0);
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
  std::vector<char> text;
  comm.agree([&] {
    if (comm.rank() == 0) std::ranges::copy(text_of_manifest(path_), std::back_inserter(text));
  });
  comm.broadcast(text, 0);
  comm.agree([&] {
    if (!text.empty()) manifest_ = parse_manifest(path_, {text.data(), text.size()});
  });
}

void ArrayFolder::start_afresh(const std::map<std::string, std::string>& problem) {
  comm_.agree([&] {
    manifest_ = {problem};
    std::error_code error;
    if (comm_.rank() == 0) std::filesystem::create_directories(path_, error);
    if (error) fail_at(path_, "cannot make the folder: " + error.message());
  });
  commit();
}

template <class S>
void ArrayFolder::write(const std::string& name, const detail::DistributedMatrix<const S>& matrix) {
  OutputFile file(comm_, path_of(name));
  file.write_matrix(matrix);
  file.commit();
  std::string checksum = fingerprint_of_entries(comm_, matrix);
  comm_.agree([&] { manifest_.value().checksums[name] = std::move(checksum); });
}

void ArrayFolder::commit() const {
  comm_.agree([&] {
    if (comm_.rank() != 0) return;
    const Json json{{"format", format_name},
                    {"version", format_version},
                    {"problem", manifest_.value().problem},
                    {"checksums", manifest_.value().checksums}};
    StagedFile file(path_of(manifest_name));
    file.begin();
    file.append(json_text(json, 2) + "\n");
    file.finish();
    file.commit();
  });
}

template <class S>
detail::OwnedMatrix<S> ArrayFolder::read(const std::string& name, Index rows, Index cols,
                                         const Layout& layout) const {
  const std::string path = path_of(name);
  NpyHeader npy;
  comm_.agree([&] {
    if (comm_.rank() != 0) return;
    if (!lists(name) || !is_npy(path)) fail_at(path, "the file is missing or damaged");
    npy = read_npy_header(path);
    if (npy.rows != rows || npy.cols != cols || !npy.by_columns)
      fail_at(path, "the file has been changed");
  });
  comm_.broadcast(std::span(&npy, 1), 0);
  detail::OwnedMatrix<S> matrix = read_npy_matrix<S>(comm_, path, npy, layout);
  if (fingerprint_of_entries(comm_, matrix.as_const()) != manifest_.value().checksums.at(name))
    fail_at(path, "the file does not match its checksum");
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
