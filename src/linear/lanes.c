/* Compiles lanes_body.h once for each instruction set and width. */
#include "linear/lanes.h"

#include <string.h>

#define TARGET  /* whatever the compiler was given */
#define VARIANT baseline_1
#define WIDTH   1
#include "linear/lanes_body.h"
#define VARIANT baseline_2
#define WIDTH   2
#include "linear/lanes_body.h"
#undef TARGET

#ifdef HAVE_X86_KERNELS
#define TARGET  TARGET_AVX2
#define VARIANT avx2_1
#define WIDTH   1
#include "linear/lanes_body.h"
#define VARIANT avx2_2
#define WIDTH   2
#include "linear/lanes_body.h"
#define VARIANT avx2_4
#define WIDTH   4
#include "linear/lanes_body.h"
#undef TARGET

#define TARGET  TARGET_AVX512
#define VARIANT avx512_8
#define WIDTH   8
#include "linear/lanes_body.h"
#endif

const LaneKernels* hbvm_lane_kernels(Isa isa, int width)
{
#ifdef HAVE_X86_KERNELS
  if (width == 8) { return &lanes_avx512_8; }
  if (width == 4) { return &lanes_avx2_4; }
  if (isa != ISA_BASELINE) {
    return width == 2 ? &lanes_avx2_2 : &lanes_avx2_1;
  }
#endif
  (void)isa;
  return width == 2 ? &lanes_baseline_2 : &lanes_baseline_1;
}
