/* The coefficients that each step rounds anew. */
#include "host_run.h"
#include "stage/scheme.h"

enum { DRAWS = 4000 };

/* The largest bias of any of them, in its ulps. */
static double largest_bias(Scheme* scheme, sunrealtype h)
{
  double* sums = calloc((size_t)scheme->count, sizeof *sums);
  uint64_t random = 0;
  for (int n = 0; n < DRAWS; n++) {
    const sunrealtype head = hbvm_scheme_round(scheme, h, &random);
    for (int i = 0; i < scheme->count; i++) {
      const sunrealtype nearest = scheme->nearest[i];
      const sunrealtype excess = i < scheme->scaled ? (h - head) / head : 0;
      const sunrealtype error =
          scheme->values[i] - nearest - excess * nearest - scheme->rest[i];
      sums[i] += nearest == 0 ? 0 : (double)(error / scheme->ulp[i]);
    }
  }
  double largest = 0;
  for (int i = 0; i < scheme->count; i++) {
    largest = fmax(largest, fabs(sums[i]) / DRAWS);
  }
  free(sums);
  return largest;
}

/* Below a power of two the ulp is halved, so noise around one has a bias. */
Test(scheme, the_mean_of_each_coefficient_is_exact)
{
  SchemeCache cache = {0};
  Fault fault;
  for (int i = 0; i < 4 * 6 * 12; i++) {
    const int s = 1 + i / 4 % 6;
    const MethodSpec spec = {.k = s + i / 24, .s = s};
    Scheme scheme = {0};
    OK(hbvm_scheme_set(&scheme, &cache, &spec, 1 + i % 2, true, 0, &fault));
    EXPECT_BELOW(largest_bias(&scheme, REAL(i / 2 % 2 ? 0.1 : 0.25)), 0.05,
                 "HBVM(%d,%d), case %d", spec.k, s, i % 4);
    hbvm_scheme_free(&scheme);
  }
  hbvm_scheme_cache_free(&cache);
}
