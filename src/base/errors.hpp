// Raising errors, and turning any exception into the one that callers are promised.
#pragma once

#include <new>
#include <string>

#include "base/assert.hpp"
#include "phsein/types.hpp"

namespace phsein::detail {

[[noreturn]] inline void reject(const std::string& message) {
  throw Error(ErrorKind::invalid_argument, message);
}

inline void require(bool condition, const char* message) {
  if (!condition) reject(message);
}

struct Failure {
  ErrorKind kind;
  const char* message;
};

/// Describes the exception that is being handled. Call it inside a catch block; the message lasts
/// as long as that block. It allocates nothing, since memory may be what ran out.
inline Failure current_failure() noexcept {
  try {
    throw;
  } catch (const Error& error) {
    return {error.kind(), error.what()};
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

/// Runs the body of a public call, and lets no exception but Error leave it.
template <class Body>
auto with_public_errors(Body&& body) {
  try {
    return body();
  } catch (...) {
    const Failure failure = current_failure();
    throw Error(failure.kind, failure.message);
  }
}

}  // namespace phsein::detail
