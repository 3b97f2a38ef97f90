/* The instruction sets for which kernels are compiled. */
#ifndef HBVM_BASE_ISA_H
#define HBVM_BASE_ISA_H

#include <stdbool.h>

#if defined(__x86_64__)
#define HAVE_X86_KERNELS
#define TARGET_AVX2   __attribute__((target("avx2,fma")))
#define TARGET_AVX512 __attribute__((target("avx512f,avx512vl,avx512dq,fma")))
#else
#define TARGET_AVX2
#endif

#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NEVER_INLINE  __attribute__((noinline))
#define UNROLL        _Pragma("GCC unroll 16")

#define JOIN_TOKENS(a, b) a##_##b
#define JOIN(a, b)        JOIN_TOKENS(a, b)

/* Shares the next loop among `threads` threads. */
#ifdef _OPENMP
#define PRAGMA(text) _Pragma(#text)
#define PARALLEL_FOR(threads)                                                  \
  PRAGMA(omp parallel for num_threads(threads) schedule(static))
#else
#define PARALLEL_FOR(threads)
#endif

typedef enum { ISA_BASELINE, ISA_AVX2, ISA_AVX512 } Isa;

/* The best that this processor has, capped by the variable HBVM_KERNELS. */
Isa hbvm_isa_detect(void);

/* False if that variable names no instruction set, and is therefore ignored. */
bool hbvm_isa_limit_is_valid(void);

/* Runs task(0, data) .. task(count - 1, data) on up to `threads` threads. */
static inline void run_tasks(int threads, int count, void (*task)(int, void*),
                             void* data)
{
  if (threads > 1 && count > 1) {
    PARALLEL_FOR(threads)
    for (int i = 0; i < count; i++) { task(i, data); }
    return;
  }
  for (int i = 0; i < count; i++) { task(i, data); }
}

#endif
