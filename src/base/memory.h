#ifndef HBVM_BASE_MEMORY_H
#define HBVM_BASE_MEMORY_H

#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 64 };

/* A zeroed array, or NULL. An empty one still gets an address. */
#define NEW(type, count) ((type*)calloc((size_t)(count) + 1, sizeof(type)))

/* The same, starting on a cache line. */
#define NEW_ALIGNED(type, count)                                               \
  ((type*)aligned_zeros((size_t)(count) * sizeof(type)))

static inline void* aligned_zeros(size_t bytes)
{
  const size_t size = (bytes / CACHE_LINE + 1) * CACHE_LINE;
  void* memory = aligned_alloc(CACHE_LINE, size);
  return memory ? memset(memory, 0, size) : NULL;
}

#endif
