/* Takes the pilot's best methods to the full size, and times the winners.
 * Every family gets the same rules. */
#include "search.h"

#include "contest.h"

#include <math.h>
#include <stdio.h>

enum { MAX_FINALISTS = 3, MAX_ADJUSTMENTS = 6 };

static const double contender = 1.3; /* times the best at the pilot size */

/* Seconds of repeats for a winner, at the pilot size and at the full size. */
static const double final_patience = 0.1, full_patience = 2;

/* How much log(error) falls with each level, just below a pilot's entry. */
static double Slope(Entry pilot, Goal goal)
{
  const int below =
      TriedBelow(pilot.ladder, pilot.level - Stride(pilot.ladder) / 2);
  const Result* results = pilot.ladder->results;
  const double slope =
      below < 0
          ? 0
          : log(Miss(results[below], goal) / Miss(results[pilot.level], goal)) /
                (pilot.level - below);
  return fmin(fmax(slope, 0.1), 1.5);
}

static bool Costly(const Trial* trial, double seconds)
{
  return seconds > trial->budget / 4;
}

/* Starts from the pilot's level and moves by what the error predicts. Runs that
 * lose too much energy end early, so coming from below is cheap. */
static void Adjust(Trial trial, Ladder* ladder, Entry pilot, Goal goal)
{
  const int stride = Stride(ladder);
  int level = pilot.level;
  int stalls = 0;
  double last_miss = INFINITY;
  trial.energy_limit = goal.energy;
  for (int attempt = 0; attempt < MAX_ADJUSTMENTS; attempt++) {
    const Result result = Try(&trial, ladder, level);
    if (result.status == RUN_TOO_SLOW) { return; }
    /* A run that was cut short has not shown its whole error. */
    const double miss = result.status == RUN_OFF_ENERGY
                            ? 2 * result.energy_error / goal.energy
                            : Miss(result, goal);
    const double move =
        isfinite(miss) ? ceil(log(miss) / Slope(pilot, goal)) : 2;
    if (miss <= 1 && (attempt > 0 || move > -2) &&
        Costly(&trial, result.seconds)) {
      return;
    }
    stalls += miss > last_miss / 1.3;
    level += (int)fmin(fmax(move, -stride), stride);
    if (stalls == 2 || level < 0 || level > TopLevel(ladder)) { return; }
    last_miss = miss > 1 ? miss : INFINITY;
  }
}

static double BudgetFor(const Case* spec, Goal goal)
{
  return isfinite(goal.energy) ? spec->energy_budget : spec->budget;
}

static double Growth(const Contest* pilot, const Contest* full)
{
  return (double)full->trial.problem->size / (double)pilot->trial.problem->size;
}

static void Promote(Contest* pilot, Contest* full, int g)
{
  const Goal goal = full->goals[g];
  full->trial.budget = BudgetFor(full->trial.spec, goal);
  /* Overheads weigh more at the pilot size, so growth overstates the time. */
  double limit = 1.5 * full->trial.budget / Growth(pilot, full);
  Entry entry = Winner(pilot, pilot->goals[g], 0);
  for (int i = 0; i < MAX_FINALISTS && entry.seconds <= limit; i++) {
    Adjust(full->trial, full->ladders + (entry.ladder - pilot->ladders), entry,
           goal);
    const double best = Winner(full, goal, 0).seconds;
    if (isfinite(best)) {
      if (Costly(&full->trial, best)) { return; }
      limit = fmin(limit, contender * entry.seconds);
    }
    entry = Winner(pilot, pilot->goals[g], entry.seconds);
  }
}

static void PrintWinner(Contest* contest, Goal goal, double patience)
{
  const Entry winner = Winner(contest, goal, 0);
  if (!winner.ladder) { return; }
  const Method method = MethodAt(&contest->trial, winner.ladder, winner.level);
  Result* result = &winner.ladder->results[winner.level];
  if (winner.seconds < fmin(patience, contest->trial.budget)) {
    const Result again = MeasureApart(&contest->trial, &method, patience);
    if (again.status == RUN_DONE) {
      result->seconds = fmin(result->seconds, again.seconds);
    }
  }
  char label[32];
  snprintf(label, sizeof label, "%.0e%s", goal.state,
           isfinite(goal.energy) ? "+energy" : "");
  PrintResult(label, &contest->trial, &method, *result);
}

void Search(const char* name, const Case* spec, Family family, bool quick)
{
  Contest* pilot = NewContest(name, spec, family, true);
  Contest* full = quick || spec->size == spec->pilot_size
                      ? NULL
                      : NewContest(name, spec, family, false);
  /* Energy errors partly average out over a larger system, so the pilot must
   * not bar a method that may meet the bound there. */
  for (int g = 0; full && g < pilot->goal_count; g++) {
    pilot->goals[g].energy *= 2 * sqrt(Growth(pilot, full));
  }
  PrintHeader();
  RunPilot(pilot, quick ? 1 : 2);
  PrintRuns(pilot, "ladder");
  for (int g = 0; full && g < full->goal_count; g++) {
    Promote(pilot, full, g);
  }
  if (full) { PrintRuns(full, "final"); }
  Contest* last = full ? full : pilot;
  for (int g = 0; g < last->goal_count; g++) {
    PrintWinner(last, last->goals[g], full ? full_patience : final_patience);
  }
  FreeContest(full);
  FreeContest(pilot);
}
