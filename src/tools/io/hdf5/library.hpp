// libhdf5's identifiers and errors, in C++.
#pragma once

#include <hdf5.h>

#include <array>
#include <utility>

#include "files/file_error.hpp"

namespace phsein::io {

/// It marks a matrix that we have written as its transpose.
inline constexpr const char* fortran_order_attribute = "fortran_order";

/// Owns an identifier, which may be the negative one of a failure.
class Hdf5Id {
 public:
  explicit Hdf5Id(hid_t id) : id_(id) {}
  Hdf5Id(Hdf5Id&& other) noexcept : id_(other.release()) {}
  ~Hdf5Id() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_;
};

/// Turns the library's failures into errors that begin alike. Make one before any other call.
class Hdf5Check {
 public:
  explicit Hdf5Check(std::string beginning) : beginning_(std::move(beginning)) {
    H5dont_atexit();  // It would crash on a file that could not be closed.
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }

  const std::string& beginning() const { return beginning_; }

  template <class Status>
  Status operator()(Status status) const {
    if (status >= 0) return status;
    std::string text = cause();
    if (text.find("bad version") != std::string::npos)
      text += "; if a newer library wrote it, save it in the format of 1.10 (libver=\"v110\")";
    if (text.starts_with("unable to lock"))
      text += "; another program may have it open, or else set HDF5_USE_FILE_LOCKING=FALSE";
    fail_at(beginning_, text);
  }
  Hdf5Id own(hid_t id) const { return Hdf5Id((*this)(id)); }

 private:
  /// The innermost of the library's messages. That of a system call quotes its reason amid much
  /// else.
  static std::string cause() {
    std::array<char, 1024> text{};
    const auto keep = [](unsigned /*depth*/, const H5E_error2_t* error, void* kept) {
      std::string_view(error->desc != nullptr ? error->desc : "")
          .copy(static_cast<char*>(kept), sizeof(text) - 1);
      return 1;  // This ends the walk.
    };
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep, text.data());
    std::string message = text.data();
    constexpr std::string_view key = "error message = '";
    const std::size_t quote = message.find(key);
    if (quote == std::string::npos) return message;
    const std::size_t begin = quote + key.size();
    return message.substr(0, message.find_first_of(":,")) + " (" +
           message.substr(begin, message.find('\'', begin) - begin) + ")";
  }

  std::string beginning_;
};

/// A Complex in memory. The library matches the members of compounds by their names.
inline Hdf5Id complex_type(const Hdf5Check& check, const char* real, const char* imaginary) {
  Hdf5Id type = check.own(H5Tcreate(H5T_COMPOUND, sizeof(Complex)));
  check(H5Tinsert(type, real, 0, H5T_NATIVE_DOUBLE));
  check(H5Tinsert(type, imaginary, sizeof(double), H5T_NATIVE_DOUBLE));
  return type;
}

}  // namespace phsein::io
