#include "files/manifest.hpp"

#include "base/fingerprint.hpp"
#include "files/json.hpp"
#include "files/positioned_file.hpp"
#include "files/staged_file.hpp"

namespace phsein::io {
namespace {

constexpr const char* format_name = "phsein reduction";

/// Only a split pencil, or one with several shifts, has files that version 1 does not know.
int format_version(const Manifest& manifest) {
  const auto lists = [&](const char* name) { return manifest.checksums.contains(name); };
  return lists("split_a.npy") || lists("shift2_shift.npy") ? 2 : 1;
}

std::string manifest_path(const std::string& folder) { return folder + "/phsein.json"; }

/// It tells a changed digit from another matrix's fingerprint. Older folders lack it.
std::string checksum_of_problem(const Manifest& manifest) {
  std::uint64_t sum = 0;
  for (const unsigned char letter : json_text(manifest.problem))
    sum = detail::scrambled(sum + letter);
  return std::to_string(sum);
}

bool is_checksum(const std::string& text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string::npos;
}

}  // namespace

void refuse_damaged_manifest(const std::string& folder, const std::string& damage) {
  fail_at(manifest_path(folder),
          "the file is damaged, since " + damage + ": restore it, or delete the folder");
}

std::string text_of_manifest(const std::string& folder) {
  namespace fs = std::filesystem;
  std::error_code error;
  const fs::directory_iterator entries(folder, error);
  if (error == std::errc::no_such_file_or_directory && !folder.empty()) return "";
  if (error) fail_at(folder, "cannot open the folder: " + error.message());
  if (std::all_of(begin(entries), end(entries), is_temporary)) return "";
  const std::string path = manifest_path(folder);
  const PositionedFile file(path, O_RDONLY, path);
  if (file.error() == ENOENT)
    fail_at(folder, "this folder has other files, and no phsein.json: name a new or empty one");
  file.require_open();
  constexpr Index most_bytes = 1 << 16;
  std::string text = file.start(most_bytes);
  if (text.empty()) refuse_damaged_manifest(folder, "it is empty");
  return text;
}

Manifest parse_manifest(const std::string& folder, std::string_view text) try {
  const Json json = Json::parse(text);
  if (json.at("format") != format_name) refuse_damaged_manifest(folder, "it names another format");
  const auto version = json.at("version").get<double>();
  Manifest manifest;
  if (version <= 2) manifest = {json.at("problem"), json.at("checksums")};
  if (version > format_version(manifest)) {
    fail_at(folder, "its format has version " + excerpt(json_text(json["version"])) +
                        ", which needs a newer phsein");
  }
  const std::string checksum = checksum_of_problem(manifest);
  if (version != format_version(manifest) || json.value("problem_checksum", checksum) != checksum)
    refuse_damaged_manifest(folder, "its description of the problem has been changed");
  for (const auto& [name, of_file] : manifest.checksums) {
    if (!is_checksum(of_file) || name.find('/') != std::string::npos)
      refuse_damaged_manifest(folder, "its entry for " + excerpt(name) + " is garbled");
  }
  return manifest;
} catch (const Json::parse_error& error) {
  refuse_damaged_manifest(folder, error.byte > text.size()
                                      ? "it is cut off"
                                      : "it is no JSON at byte " + std::to_string(error.byte));
} catch (const Json::exception&) {
  refuse_damaged_manifest(folder, "an entry is missing or has the wrong type");
}

void write_manifest(const std::string& folder, const Manifest& manifest) {
  const Json json{{"format", format_name},
                  {"version", format_version(manifest)},
                  {"problem", manifest.problem},
                  {"problem_checksum", checksum_of_problem(manifest)},
                  {"checksums", manifest.checksums}};
  StagedFile file(manifest_path(folder), Streams::refused);
  file.begin();
  file.append(json_text(json, 2) + "\n");
  file.finish();
  file.commit();
}

void require_writable_manifest(const std::string& folder) {
  const StagedFile unused(manifest_path(folder), Streams::refused);
}

}  // namespace phsein::io
