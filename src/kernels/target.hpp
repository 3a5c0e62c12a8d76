// Compiles a stretch of code for one instruction set.
//
// Everything that other files also define inline is included here, before any such stretch, and
// the kernels are templates on a type private to each instruction set's file. So the linker can
// never pick a wide copy of a function for a CPU that lacks its instructions.
#pragma once

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <type_traits>

#include "kernels/kernels.hpp"

#define PHSEIN_PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define PHSEIN_BEGIN_TARGET(features) \
  PHSEIN_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define PHSEIN_END_TARGET PHSEIN_PRAGMA(clang attribute pop)
#else
#define PHSEIN_BEGIN_TARGET(features) PHSEIN_PRAGMA(GCC target(features))
#define PHSEIN_END_TARGET
#endif
