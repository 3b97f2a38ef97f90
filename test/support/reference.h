/* The 40-digit data in test/reference. */
#ifndef TEST_REFERENCE_H
#define TEST_REFERENCE_H

#include "run.h"

/* 1e-12 in double precision. Decimal starts and step sizes are doubles, so
 * extended precision does no better. */
#define REFERENCE_TOLERANCE fmax(1e-12, 4500 * EPS)

enum { MAX_REFERENCE_STATES = 64, MAX_STATE_SIZE = 12 };

typedef struct {
  char nodes[16]; /* gauss, lobatto or exact */
  int k, s, steps;
  double y[MAX_STATE_SIZE];
} ReferenceState;

/* Reads states_<name>.txt and returns the number of its rows. */
int ReadReferenceStates(const char* name, ReferenceState* states);

/* max |y - state|. */
double DistanceToReference(N_Vector y, const ReferenceState* state);

/* The largest difference between a table and tableau_<name>.txt. */
double DistanceToReferenceTable(ARKodeButcherTable table, const char* name);

#endif
