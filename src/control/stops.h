/* Stop times that come at equal distances.
 *
 * ARKODE cuts the step that would pass a stop time. With Newton's method that
 * costs new factors for the short step, and again for the next one. On a large
 * grid these may take longer than all the sweeps. So the distance between stop
 * times is divided into equal steps, and one set of factors serves them all.
 * ARKODE does not tell of a stop time beforehand, so the next is expected at
 * the distance of the last two. */
#ifndef HBVM_CONTROL_STOPS_H
#define HBVM_CONTROL_STOPS_H

#include "control/record.h"

/* A Stops starts as zeros. Its lengths are all positive. */
typedef struct {
  double elapsed;  /* since the last stop time, or since the start */
  double distance; /* between the last two; 0 if no stop time is expected */
  double asked_h;  /* for the next attempt; 0 if ARKODE will choose that */
} Stops;

/* Takes in an attempt that has passed. */
void hbvm_stops_note_step(Stops* stops, const StepRecord* record);

/* The longest step of at most about h that reaches the expected stop time in
 * equal steps. It is h if none is expected. */
double hbvm_stops_even_step(const Stops* stops, double h);

/* Whether a step of this size goes at least to that stop time. */
bool hbvm_stops_are_reached(const Stops* stops, double h);

#endif
