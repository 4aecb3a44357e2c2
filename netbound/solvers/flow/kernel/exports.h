/* What every file of the kernel shares. Python calls the EXPORT functions through ctypes, which releases the GIL;
 * `flow/library.py` lists them. They take arrays and return a status, and never allocate. */
#pragma once
#include <stdint.h>
#include <string.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

typedef int64_t Int;

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
