#include "base/isa.h"

#include <stdlib.h>
#include <string.h>

static Isa best_supported(void)
{
#ifdef HAVE_X86_KERNELS
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return __builtin_cpu_supports("avx512vl") &&
                   __builtin_cpu_supports("avx512dq")
               ? ISA_AVX512
               : ISA_AVX2;
  }
#endif
  return ISA_BASELINE;
}

Isa hbvm_isa_detect(void)
{
  const Isa best = best_supported();
  const char* cap = getenv("HBVM_KERNELS");
  if (cap && strcmp(cap, "baseline") == 0) { return ISA_BASELINE; }
  if (cap && strcmp(cap, "avx2") == 0 && best > ISA_AVX2) { return ISA_AVX2; }
  return best;
}
