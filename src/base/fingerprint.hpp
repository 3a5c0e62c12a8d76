// A hash with which ranks find out whether they were given the same arguments.
#pragma once

#include <cstring>
#include <span>

#include "phsein/types.hpp"

namespace phsein::detail {

/// Mixes the bits of a word thoroughly. This is the output function of SplitMix64.
inline std::uint64_t scrambled(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31U);
}

/// The types that are added must have no padding bytes.
class Fingerprint {
 public:
  template <class T>
  Fingerprint& add(const T& value) {
    for (std::size_t done = 0; done < sizeof(T); done += sizeof(state_)) {
      std::uint64_t word = 0;
      std::memcpy(&word, reinterpret_cast<const char*>(&value) + done,
                  std::min(sizeof(word), sizeof(T) - done));
      state_ = scrambled(state_ + word) + 1;
    }
    return *this;
  }

  template <class T>
  Fingerprint& add_all(std::span<const T> values) {
    for (const T& value : values) add(value);
    return add(values.size());
  }

  /// Never negative.
  Index value() const { return static_cast<Index>(state_ >> 1U); }

 private:
  std::uint64_t state_ = 1;
};

}  // namespace phsein::detail
