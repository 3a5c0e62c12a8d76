/* Marks the symbols that the shared libraries export. */
#ifndef PHSEIN_EXPORT_H
#define PHSEIN_EXPORT_H

#if defined(__GNUC__)
#define PHSEIN_EXPORT __attribute__((visibility("default")))
#else
#define PHSEIN_EXPORT
#endif

#endif
