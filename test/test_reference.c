/* Tableaus and states of the Legendre basis against 40-digit arithmetic. */
#include "reference.h"

#include <string.h>

static void check_table(HBVMNodes nodes, int k, int s)
{
  Run* run = RunCreate(ProblemPolynomial(), (Setup){k, s, .nodes = nodes});
  ARKodeButcherTable table = NULL;
  OK(HBVMCreateButcherTable(run->hbvm, 1, &table));
  char name[32];
  (void)snprintf(name, sizeof name, "%s_k%d_s%d",
                 nodes == HBVM_NODES_GAUSS ? "gauss" : "lobatto", k, s);
  cr_expect_leq(DistanceToReferenceTable(table, name), EPS / 2, "%s", name);
  ARKodeButcherTable_Free(table);
  RunFree(run);
}

Test(reference, tableaus_are_exact_to_rounding)
{
  const int gauss[][2] = {{1, 1}, {3, 1},  {2, 2}, {4, 2},
                          {6, 2}, {10, 2}, {6, 3}, {8, 4}};
  const int lobatto[][2] = {{2, 2}, {4, 2}, {6, 2}, {6, 3}};
  for (int i = 0; i < COUNT(gauss); i++) {
    check_table(HBVM_NODES_GAUSS, gauss[i][0], gauss[i][1]);
  }
  for (int i = 0; i < COUNT(lobatto); i++) {
    check_table(HBVM_NODES_LOBATTO, lobatto[i][0], lobatto[i][1]);
  }
}

static Problem* paper_chain(void) { return ProblemFpu(6, 50, FPU_START_PAPER); }

static void check_states(const char* name, Problem* (*make)(void), double h,
                         bool second_order)
{
  ReferenceState states[MAX_REFERENCE_STATES];
  const int count = ReadReferenceStates(name, states);
  for (int row = 0; row < count; row++) {
    const ReferenceState* state = &states[row];
    if (strcmp(state->nodes, "exact") == 0) { continue; }
    for (int variant = 0; variant < 2 * PATH_COUNT; variant++) {
      Run* run = RunCreate(
          make(),
          (Setup){state->k, state->s, h, .path = (Path)(variant / 2),
                  .nodes = strcmp(state->nodes, "gauss") == 0
                               ? HBVM_NODES_GAUSS
                               : HBVM_NODES_LOBATTO,
                  .second_order = second_order, .differences = variant % 2});
      RunSteps(run, state->steps);
      const double distance = DistanceToReference(run->y, state);
      cr_expect_leq(distance, REFERENCE_TOLERANCE, "%s row %d variant %d: %g",
                    name, row, variant, distance);
      RunFree(run);
    }
  }
}

Test(reference, polynomial)
{
  check_states("poly6", ProblemPolynomial, 0.16, false);
}

Test(reference, chain) { check_states("fpu", paper_chain, 0.05, false); }

Test(reference, chain_in_second_order_form)
{
  check_states("fpu", paper_chain, 0.05, true);
}

Test(reference, biot_savart)
{
  check_states("biot", ProblemBiotSavart, 0.1, false);
}

Test(reference, lotka_volterra)
{
  check_states("lotka", ProblemLotkaVolterra, 0.5, false);
}
