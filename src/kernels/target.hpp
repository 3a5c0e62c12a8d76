// Compiles a region of a file for one instruction set.
//
// If the same inline function were compiled for two instruction sets, the linker might pick the
// wide copy for a CPU that lacks its instructions. Two rules prevent that. Every header that other
// files use too is included here, before any such region begins. And the kernels are templates on
// a type that is private to the file of each instruction set.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <type_traits>

#include "base/buffer.hpp"
#include "base/index_range.hpp"
#include "base/powers_of_two.hpp"
#include "kernels/kernels.hpp"

#define PHSEIN_PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define PHSEIN_BEGIN_TARGET(features) \
  PHSEIN_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define PHSEIN_END_TARGET PHSEIN_PRAGMA(clang attribute pop)
#else
#define PHSEIN_BEGIN_TARGET(features) \
  PHSEIN_PRAGMA(GCC push_options) PHSEIN_PRAGMA(GCC target(features))
#define PHSEIN_END_TARGET PHSEIN_PRAGMA(GCC pop_options)
#endif
