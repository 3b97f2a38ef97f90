/* The coefficients that each step rounds anew. */
#include "host_run.h"
#include "sweep/tableau.h"

enum { DRAWS = 4000 };

static bool is_scaled(Section section, int i)
{
  return i >= section.first && i < section.scaled;
}

/* The largest bias of any of them, in its ulps. Those between the two sections
 * only serve tests of the form, and are never rounded. */
static double largest_bias(Tableau* tableau, sunrealtype h)
{
  double* sums = calloc((size_t)tableau->count, sizeof *sums);
  uint64_t random = 0;
  for (int n = 0; n < DRAWS; n++) {
    const sunrealtype head = hbvm_tableau_round(tableau, h, &random);
    hbvm_tableau_round_spare(tableau);
    for (int i = 0; i < tableau->count; i++) {
      if (i >= tableau->spare.end && i < tableau->usual.first) { continue; }
      const sunrealtype nearest = tableau->nearest[i];
      const bool scales =
          is_scaled(tableau->usual, i) || is_scaled(tableau->spare, i);
      const sunrealtype excess = scales ? (h - head) / head : 0;
      const sunrealtype error =
          tableau->values[i] - nearest - excess * nearest - tableau->rest[i];
      sums[i] += nearest == 0 ? 0 : (double)(error / tableau->ulp[i]);
    }
  }
  double largest = 0;
  for (int i = 0; i < tableau->count; i++) {
    largest = fmax(largest, fabs(sums[i]) / DRAWS);
  }
  free(sums);
  return largest;
}

/* Below a power of two the ulp is halved, so noise around one has a bias. */
Test(tableau, the_mean_of_each_coefficient_is_exact)
{
  TableauCache cache = {0};
  Fault fault;
  for (int i = 0; i < 2 * 4 * 6 * 12; i++) {
    const int s = 1 + i / 4 % 6;
    const MethodSpec spec = {.k = s + i / 48, .s = s};
    Tableau tableau = {0};
    const TableauRequest request = {.spec = &spec,
                                    .parts = 1 + i % 2,
                                    .may_fold = true,
                                    .has_lanes = i / 24 % 2};
    OK(hbvm_tableau_set(&tableau, &cache, &request, &fault));
    EXPECT_BELOW(largest_bias(&tableau, REAL(i / 2 % 2 ? 0.1 : 0.25)), 0.05,
                 "HBVM(%d,%d), case %d", spec.k, s, i % 4);
    hbvm_tableau_release(&tableau, &cache);
  }
  hbvm_tableau_cache_free(&cache);
}
