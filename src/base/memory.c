#define _DEFAULT_SOURCE /* for madvise */
#include "base/memory.h"

#include <stdint.h>
#include <sys/mman.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { HUGE_PAGE = 1 << 21 };

/* Dozens of streams through small pages would spend their time on addresses. */
static void ask_for_huge_pages(char* array, size_t bytes)
{
#ifdef MADV_HUGEPAGE
  const size_t before = -(uintptr_t)array % HUGE_PAGE;
  if (bytes >= before + HUGE_PAGE) {
    (void)madvise(array + before, (bytes - before) / HUGE_PAGE * HUGE_PAGE,
                  MADV_HUGEPAGE);
  }
#else
  (void)array, (void)bytes;
#endif
}

/* calloc leaves memory untouched until it is used, which keeps most of it out
 * of KLU's peak. The byte before the array tells where the allocation starts.
 */
void* hbvm_aligned_zeros(size_t bytes)
{
  char* allocation = calloc(bytes + CACHE_LINE, 1);
  if (!allocation) { return NULL; }
  const size_t offset = CACHE_LINE - (uintptr_t)allocation % CACHE_LINE;
  allocation[offset - 1] = (char)offset;
  ask_for_huge_pages(allocation + offset, bytes);
  return allocation + offset;
}

void hbvm_free_aligned(void* array)
{
  if (array) { free((char*)array - ((char*)array)[-1]); }
}

void hbvm_return_holes(void)
{
#ifdef __GLIBC__
  (void)malloc_trim(0);
#endif
}
