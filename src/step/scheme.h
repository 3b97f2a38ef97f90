/* A method's coefficients for one step size and form, laid out for the kernels.
 *
 * With x = (u, and v0 for a second-order system), a rounded sweep forms
 *   stages  = y0 + stage_rounded x,         moments = moment_rounded F,
 * and an exact one, which puts all that is small first,
 *   stages  = y0 + stage_exact (carry, y0, x, x),  moments = moment_exact (F,
 * F). stage_exact has a further row for the increment of each part. */
#ifndef HBVM_STEP_SCHEME_H
#define HBVM_STEP_SCHEME_H

#include "method/method.h"

typedef struct {
  MethodSpec spec;
  Method* method;
  int parts;
  sunrealtype h;
  int inputs;        /* of x */
  int exact_columns; /* of stage_exact */
  sunrealtype *stage_rounded, *stage_exact, *moment_rounded, *moment_exact;
  /* What (carry, last correction) adds to the increments. */
  sunrealtype* remainder;
  int remainder_columns, remainder_pitch;
} Scheme;

/* A Scheme starts as zeros; hbvm_scheme_free is due even if this fails. */
int hbvm_scheme_init(Scheme* scheme, const MethodSpec* spec, int parts,
                     sunrealtype h, Fault* fault);

int hbvm_scheme_set_step(Scheme* scheme, sunrealtype h, Fault* fault);

/* Makes the next exact sweep add shift y0 to a stage before rounding it. */
static inline void scheme_dither(Scheme* scheme, int stage, sunrealtype shift)
{
  scheme->stage_exact[stage * scheme->exact_columns + scheme->parts] = shift;
}

void hbvm_scheme_free(Scheme* scheme);

#endif
