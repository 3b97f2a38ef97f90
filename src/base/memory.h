#ifndef HBVM_BASE_MEMORY_H
#define HBVM_BASE_MEMORY_H

#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 64 };

/* A zeroed array, or NULL. An empty one still gets an address. */
#define NEW(type, count) ((type*)calloc((size_t)(count) + 1, sizeof(type)))

/* The same for the long arrays of the kernels. It starts on a cache line, and
 * goes back through hbvm_free_aligned. */
#define NEW_ALIGNED(type, count)                                               \
  ((type*)hbvm_aligned_zeros((size_t)(count) * sizeof(type)))

void* hbvm_aligned_zeros(size_t bytes);
void hbvm_free_aligned(void* array);

/* After many long arrays have been freed, whose holes would stay resident. */
void hbvm_return_holes(void);

/* The array with its first bytes only, or as it was. */
static inline void* shrunk(void* array, size_t bytes)
{
  void* smaller = realloc(array, bytes + 1);
  return smaller ? smaller : array;
}

#endif
