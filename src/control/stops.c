#include "control/stops.h"

/* Equal steps are longer by this part, so that rounding leaves no tiny step
 * before the stop time. The last of them is then cut by too little to need new
 * factors. */
static const double OVERSHOOT = 1e-6;

/* A step that is shorter than was asked has met a stop time, unless ARKODE has
 * limited its growth. ARKODE does that at a factor of 20, and at 1 after a
 * failure. A user's limit on h or on its growth may be mistaken for a stop
 * time. That only shortens a few steps, until the expected stop fails to come.
 */
static const double CUT = 0.999, LIMITED_GROWTH = 19;

void hbvm_stops_note_step(Stops* stops, const StepRecord* record)
{
  const double h = fabs((double)record->h);
  const double growth = (double)record_growth(record);
  stops->elapsed += h;
  const double beyond = stops->elapsed - stops->distance;
  const bool is_as_expected = fabs(beyond) < OVERSHOOT / 2 * h;
  if (is_as_expected ||
      (h < CUT * stops->asked_h && growth != 1 && growth < LIMITED_GROWTH)) {
    stops->distance = stops->elapsed;
    stops->elapsed = 0;
  } else if (beyond > 0) {
    stops->distance = 0;
  }
}

double hbvm_stops_even_step(const Stops* stops, double h)
{
  if (stops->distance == 0) { return h; }
  const double left = stops->distance - stops->elapsed;
  /* A distance that is a whole number of steps, but for some overshoots, must
   * not get one step more. */
  return (1 + OVERSHOOT) * left / ceil((1 - 8 * OVERSHOOT) * left / h);
}

bool hbvm_stops_are_reached(const Stops* stops, double h)
{
  return stops->distance > 0 && h >= stops->distance - stops->elapsed;
}
