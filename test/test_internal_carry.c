/* The carry gets exactly what the sum y1 = y0 + increment has lost. */
#include "host_run.h"
#include "vector/layout.h"

enum { Y0, Y1, INCREMENT, CARRY, WORK, BLOCKS = WORK + 4 };

static void check(const Space* space, const Block* at)
{
  const sunrealtype tiny = SUN_UNIT_ROUNDOFF / 8, ulp = SUN_UNIT_ROUNDOFF;
  const sunrealtype cases[][4] = {{1, 1, tiny, tiny},
                                  {tiny, 1, 1, tiny},
                                  {-tiny, -1 - ulp, -1, ulp - tiny},
                                  {1, 0, -1, 0}};
  for (int i = 0; i < COUNT(cases); i++) {
    for (int j = Y0; j < CARRY; j++) { N_VConst(cases[i][j], at[j].vector); }
    N_VConst(tiny, at[CARRY].vector);
    hbvm_add_loss(space, at, at + WORK, at + CARRY);
    N_VAddConst(at[CARRY].vector, -tiny - cases[i][CARRY], at[CARRY].vector);
    cr_expect_eq(N_VMaxNorm(at[CARRY].vector), 0, "case %d", i);
  }
}

Test(carry, is_exact_whichever_term_is_the_larger)
{
  Run* run = RunCreate(HostChain(), (Setup){2, 2, .h = 0.1});
  Fault fault;
  Layout layout = {0};
  Blocks blocks = {0};
  OK(hbvm_layout_init(&layout, run->y, (Shape){.parts = 1}, 1, &fault));
  OK(hbvm_blocks_init(&blocks, &layout.space, BLOCKS, &fault));
  Space generic = layout.space;
  generic.plain = false;
  check(&layout.space, blocks.at);
  check(&generic, blocks.at);
  hbvm_blocks_free(&blocks);
  hbvm_layout_free(&layout);
  RunFree(run);
}
