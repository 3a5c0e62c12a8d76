// Raising errors, and turning any exception into the one that callers are promised.
#pragma once

#include <new>
#include <string>

#include "phsein/types.hpp"

namespace phsein::detail {

[[noreturn]] inline void reject(const std::string& message) {
  throw Error(ErrorKind::invalid_argument, message);
}

inline void require(bool condition, const char* message) {
  if (!condition) reject(message);
}

/// The exception being handled, as an Error. Call it inside a catch block.
inline Error current_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return {ErrorKind::out_of_memory, "out of memory"};
  } catch (const std::length_error&) {
    return {ErrorKind::out_of_memory, "out of memory"};
  } catch (const std::exception& error) {
    return {ErrorKind::other, error.what()};
  } catch (...) {
    return {ErrorKind::other, "unknown exception"};
  }
}

/// Runs a public call's body, so that nothing but Error leaves it.
template <class Body>
auto with_public_errors(Body&& body) {
  try {
    return body();
  } catch (...) {
    throw current_error();
  }
}

}  // namespace phsein::detail
