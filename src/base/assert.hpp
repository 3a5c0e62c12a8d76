// Preconditions and invariants, which only a build with PHSEIN_CHECKS tests. The sanitizer build
// has it. A caller's mistakes are not among them: checks.hpp turns those into errors in every
// build.
#pragma once

#ifdef PHSEIN_CHECKS
#undef NDEBUG
#include <cassert>
#define PHSEIN_ASSERT(...) assert((__VA_ARGS__))
#else
#define PHSEIN_ASSERT(...) static_cast<void>(false && (__VA_ARGS__))
#endif
