/* Polynomial Hamiltonians of any pattern and scale, built term by term. */
#ifndef TEST_NETWORK_H
#define TEST_NETWORK_H

#include "model.h"

#include <stdbool.h>

enum { NETWORK_MAX_SIZE = 320, NETWORK_MAX_TERMS = 1024 };

/* weight unit^2 z^degree / degree, with z = (y[i] - coupling y[j]) / unit. */
typedef struct {
  int degree;
  double weight;
  int i, j;
  double coupling;
  double unit; /* 0 stands for 1 */
} Term;

typedef struct {
  Model model;
  int count;
  Term terms[NETWORK_MAX_TERMS];
} Network;

void NetworkAdd(Network* network, Term term);

/* H = |p|^2/2 + the terms, for y = (q, p) from zero. The terms of a separable
 * H hold only q. The network must outlive the problem. */
Problem* NetworkProblem(Network* network, int masses, bool separable);

#endif
