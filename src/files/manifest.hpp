// The file phsein.json, which vouches for the other files of a kept reduction.
#pragma once

#include <map>
#include <string>
#include <string_view>

namespace phsein::io {

/// Only the files that it lists are complete.
struct Manifest {
  /// These describe the problem: its fingerprint, and the options that shape the reduction.
  std::map<std::string, std::string> problem;
  std::map<std::string, std::string> checksums = {};  ///< By the name of the file.

  bool operator==(const Manifest&) const = default;
};

// All of these are local, and their errors name the folder or the manifest.

/// It is empty if the folder is missing, or has only temporary files. Throws if the folder has
/// other files and no manifest.
std::string text_of_manifest(const std::string& folder);
Manifest parse_manifest(const std::string& folder, std::string_view text);
[[noreturn]] void refuse_damaged_manifest(const std::string& folder, const std::string& damage);

/// Replaces the manifest in one step.
void write_manifest(const std::string& folder, const Manifest& manifest);
void require_writable_manifest(const std::string& folder);

}  // namespace phsein::io
