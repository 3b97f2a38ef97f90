#ifndef SEARCH_H
#define SEARCH_H

#include "case.h"
#include "method.h"

/* Finds the fastest method and step of a family for each accuracy of the case,
 * with and without the energy bound, and prints CSV. The first column is
 * "ladder" or "final" for the runs of the search at the pilot and the full
 * size, the reason for one that did not finish, and the goal for a winner:
 * "1e-08" or "1e-08+energy". `quick` stays at the pilot size. */
void Search(const char* name, const Case* spec, Family family, bool quick);

#endif
