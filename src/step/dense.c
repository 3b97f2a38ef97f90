#include "step/dense.h"

#include "base/memory.h"
#include "method/basis.h"
#include "method/curve.h"
#include "sweep/forcing.h"
#include "sweep/increment.h"

/* A piece has at most this s, up to which the fused kernels are fastest. More
 * pieces serve as well as a higher s, and their iteration converges faster. s
 * is a multiple of S_UNIT, so that a run needs few tableaux. */
enum { MOST_S = 16, S_UNIT = 4 };

/* One coefficient may vanish by symmetry, so this many must be round-off. */
enum { TAIL = 2 };

/* A step that resolves the motion needs no more pieces than its own s, or than
 * this. One that needs more has passed over something. */
enum { PIECES_AT_LOW_S = 2 };

/* But a long step near a close encounter is smooth, and still needs more. A
 * system of up to SHORT_STATE unknowns has the memory for this many times as
 * many. It gets them while its pieces can be solved, which rules out a stiff
 * mode. */
enum { SHORT_STATE = 256, EXTRA_FOR_SMALL = 8 };

/* Where the iteration fails, the pieces are made this many times shorter. */
static const double AFTER_FAILURE = 2;

/* What the coefficients of the pieces have shown. */
typedef struct {
  double tail; /* the largest of the last ones, over what round-off allows */
  int needed;  /* the terms before the first of those that are round-off */
} Decay;

static int s_for(double terms)
{
  return (int)fmin(S_UNIT * ceil((terms + TAIL) / S_UNIT), MOST_S);
}

Subdivision hbvm_dense_first_try(const DenseOutput* dense, const Step* step)
{
  return dense->next.s > 0 ? dense->next
                           : (Subdivision){1, s_for(2 * step->method->s + 2)};
}

/* ---- The series --------------------------------------------------------- */

static const Block* series_of(const DenseOutput* dense, const Layout* layout,
                              int piece, int part)
{
  return dense->series.at + (piece * layout->parts + part) * dense->terms;
}

static int reserve_series(DenseOutput* dense, const System* system, int pieces,
                          const Method* method)
{
  dense->pieces = pieces;
  dense->terms = method->terms + 1;
  return hbvm_blocks_reserve(&dense->series, system_space(system),
                             pieces * system->layout.parts * dense->terms,
                             system->fault);
}

/* Turns the polynomial of a step into the series of one piece. */
static void store_piece(DenseOutput* dense, const Layout* layout, int piece,
                        const Step* step)
{
  const int s = step->method->s;
  Block inputs[MAX_BLOCKS + 1];
  for (int j = 0; j < s; j++) { inputs[j] = hbvm_stage_blocks(step->u)[j]; }
  inputs[s] = step->y.at[layout->parts - 1];

  for (int part = 0; part < layout->parts; part++) {
    const bool positions = part < layout->parts - 1;
    for (int n = 0; n < dense->terms; n++) {
      sunrealtype weights[MAX_BLOCKS + 1];
      hbvm_curve_legendre_weights(step->method, positions, n, weights);
      hbvm_combine(
          &layout->space,
          &(Combination){1, s + positions, weights, .in = inputs,
                         .out = &series_of(dense, layout, piece, part)[n],
                         .addend = n == 0 ? &step->y.at[part] : NULL,
                         .factor = positions ? step->h : 1});
    }
  }
}

/* The constant term is added last, so that the small ones are not lost. */
void hbvm_dense_evaluate(const DenseOutput* dense, const Layout* layout,
                         sunrealtype x, const Block* out)
{
  const sunrealtype place = x * REAL(dense->pieces);
  const int piece = int_max(0, int_min((int)place, dense->pieces - 1));
  const int degree = dense->terms - 1;
  sunrealtype values[MAX_TERMS + 1];
  hbvm_curve_legendre(place - REAL(piece), dense->terms, values);
  for (int part = 0; part < layout->parts; part++) {
    const Block* series = series_of(dense, layout, piece, part);
    hbvm_combine(&layout->space,
                 &(Combination){1, degree, values + 1, .in = series + 1,
                                .out = &out[part], .addend = series});
  }
}

void hbvm_dense_coefficient(const DenseOutput* dense, const Layout* layout,
                            int piece, int j, const Block* out)
{
  for (int part = 0; part < layout->parts; part++) {
    hbvm_scale(&layout->space, 1, series_of(dense, layout, piece, part)[j],
               out[part]);
  }
}

/* ---- Solving the pieces ------------------------------------------------- */

/* The true solution keeps the invariants by itself, so this solver gets
 * none. */
static int prepare(DenseOutput* dense, const OutputSource* source, int s)
{
  const Sweep* main = &source->solver->sweep;
  const System* system = main->system;
  TRY(hbvm_blocks_reserve(&dense->start, system_space(system),
                          2 * system->layout.parts, system->fault));
  if (!dense->solver) { dense->solver = NEW(Solver, 1); }
  if (!dense->solver) { return FAIL_MEMORY(system->fault); }
  Solver* solver = dense->solver;
  if (!solver->noise) {
    TRY(hbvm_solver_init(
        solver, &(SweepSetup){.system = system, .tableaux = main->tableaux}));
  }
  if (solver->sweep.tableau.spec.s != s) {
    if (dense->u) { N_VDestroy(dense->u); }
    dense->u = NULL;
    TRY(hbvm_sweep_set_method(&solver->sweep, &(MethodSpec){.k = s, .s = s},
                              0));
  }
  if (!dense->u) { dense->u = hbvm_stage_vector(system_space(system), s); }
  if (!dense->u) { return FAIL_MEMORY(system->fault); }

  hbvm_solver_reset(solver);
  hbvm_solver_renew_budget(solver);
  return hbvm_noise_copy(solver->noise, source->solver->noise);
}

/* Takes the coefficients of a piece that was just solved into `decay`. One is
 * round-off if it is within the noise, or lost in the rounding of y. */
static void measure_decay(const DenseOutput* dense, Decay* decay)
{
  const Solver* solver = dense->solver;
  const Sweep* sweep = &solver->sweep;
  const int s = sweep_blocks(sweep);
  const NormTerms terms = {
      .count = s,
      .blocks = hbvm_stage_blocks(dense->u),
      .size_count = 1,
      .sizes = &dense->start.at[system_last_part(sweep->system)],
      .noise = hbvm_noise_floor(solver->noise)->correction,
      .rounding = sweep_rounding(sweep)};
  const double allowed =
      solver->convergence.noise_limit + solver->convergence.allowance;
  sunrealtype norms[MAX_BLOCKS];
  hbvm_scaled_norm(sweep_space(sweep), &terms, norms);
  for (int j = 0; j < s; j++) {
    const double size = (double)norms[j] / allowed;
    if (size > 1) { decay->needed = int_max(decay->needed, j + 1); }
    if (j >= s - TAIL) { decay->tail = fmax(decay->tail, size); }
  }
}

/* A piece that resolves all modes is not stiff, and needs a matrix only if
 * ARKODE cannot solve with the mass matrix. */
static int solve_piece(DenseOutput* dense, const OutputSource* source,
                       const Step* piece)
{
  Solver* solver = dense->solver;
  const System* system = solver->sweep.system;
  const Interval interval = {.t = piece->t,
                             .h = piece->h,
                             .end = source->step->end,
                             .y = piece->y.at,
                             .carry = piece->y.at + system->layout.parts};
  TRY(hbvm_sweep_begin(&solver->sweep, &interval));
  return hbvm_solve_with_retries(&(RetryTask){
      .solver = solver,
      .iteration = system->lent->mass_times ? source->iteration
                                            : HBVM_ITERATION_FIXED_POINT,
      .renewal = source->renewal,
      .u = dense->u,
      .whole = source->step,
      .has_way_out = true});
}

/* Solves and stores one piece after another. Unless `persists` is set, it ends
 * at the first that is not exact. */
static int solve_pieces(DenseOutput* dense, const OutputSource* source,
                        Subdivision division, bool persists, Decay* decay)
{
  const Step* step = source->step;
  const System* system = source->solver->sweep.system;
  const Layout* layout = &system->layout;
  *decay = (Decay){0};
  TRY(prepare(dense, source, division.s));
  const Sweep* sweep = &dense->solver->sweep;
  TRY(reserve_series(dense, system, division.pieces, sweep->tableau.method));

  Step piece = {.h = step->h / REAL(division.pieces),
                .y = dense->start,
                .u = dense->u,
                .method = sweep->tableau.method};
  for (int part = 0; part < layout->parts; part++) {
    hbvm_scale(&layout->space, 1, step->y.at[part], piece.y.at[part]);
  }
  for (int i = 0; i < division.pieces && (persists || decay->tail <= 1); i++) {
    piece.t = step->t + REAL(i) * piece.h;
    TRY(solve_piece(dense, source, &piece));
    measure_decay(dense, decay);
    store_piece(dense, layout, i, &piece);
    const Block* change = system->pool->at;
    hbvm_sweep_increment(sweep, hbvm_stage_blocks(piece.u), change);
    for (int part = 0; part < layout->parts; part++) {
      hbvm_add(&layout->space, 1, piece.y.at[part], 1, change[part],
               piece.y.at[part]);
    }
  }
  return HBVM_SUCCESS;
}

/* ---- The choice of the pieces ------------------------------------------- */

/* Coefficient j of a piece goes as its length to the power j. So this many
 * times more pieces lower the tail by `factor`. */
static double refinement_for(double factor)
{
  return pow(factor, 1.0 / (MOST_S - TAIL));
}

/* The subdivision to try after one whose tail was too large. */
static Subdivision finer(Subdivision division, double refinement)
{
  if (division.s < MOST_S) { return (Subdivision){division.pieces, MOST_S}; }
  return (Subdivision){
      (int)fmax(ceil(division.pieces * refinement), division.pieces + 1),
      MOST_S};
}

/* The cheapest one that would have done in place of this exact one. If the
 * needed terms have fallen geometrically to round-off, then the tail of a full
 * piece would be a power of round-off. */
static Subdivision coarsest(Subdivision division, int needed)
{
  if (division.pieces == 1) { return (Subdivision){1, s_for(needed + 1)}; }
  const double tail =
      pow((double)ROUNDOFF, (MOST_S - TAIL) / (needed + 0.5) - 1);
  const int pieces = (int)ceil(division.pieces * refinement_for(tail));
  return (Subdivision){int_max(1, int_min(pieces, division.pieces)), MOST_S};
}

/* Tries ever finer subdivisions. *solved gets the last whose iteration has not
 * failed, or stays as it is. */
static int seek_exact_curve(DenseOutput* dense, const OutputSource* source,
                            Subdivision* solved)
{
  const System* system = source->solver->sweep.system;
  const Fault* fault = system->fault;
  const Space* space = system_space(system);
  const bool is_small = space->plain && space->length <= SHORT_STATE;
  const int usual = int_max(source->step->method->s, PIECES_AT_LOW_S);
  int most = usual;
  Subdivision division = hbvm_dense_first_try(dense, source->step);
  /* Each step must earn the extra pieces anew, by solving the usual ones. */
  division.pieces = int_min(division.pieces, most);
  while (division.pieces <= most) {
    Decay decay;
    const int flag = solve_pieces(dense, source, division, false, &decay);
    if (is_fatal(fault, flag)) { return flag; }
    if (flag == HBVM_SUCCESS) { *solved = division; }
    dense->is_exact = flag == HBVM_SUCCESS && decay.tail <= 1;
    if (dense->is_exact) {
      dense->next = coarsest(division, decay.needed);
      break;
    }
    most = is_small && flag == HBVM_SUCCESS ? EXTRA_FOR_SMALL * usual : usual;
    division = finer(division, flag == HBVM_SUCCESS ? refinement_for(decay.tail)
                                                    : AFTER_FAILURE);
  }
  return HBVM_SUCCESS;
}

int hbvm_dense_seek_exact(DenseOutput* dense, const OutputSource* source)
{
  if (dense->has_sought) { return HBVM_SUCCESS; }
  dense->best = (Subdivision){0};
  /* The series has no room for a multirate method's forcing of the
   * positions. */
  if (!is_forced(&source->solver->sweep)) {
    TRY(seek_exact_curve(dense, source, &dense->best));
  }
  dense->has_sought = true;
  dense->is_known = dense->is_exact;
  return HBVM_SUCCESS;
}

int hbvm_dense_find(DenseOutput* dense, const OutputSource* source)
{
  const System* system = source->solver->sweep.system;
  TRY(hbvm_dense_seek_exact(dense, source));
  if (!dense->is_known && dense->best.pieces > 0) {
    Decay unused;
    const int flag = solve_pieces(dense, source, dense->best, true, &unused);
    if (is_fatal(system->fault, flag)) { return flag; }
    dense->is_known = flag == HBVM_SUCCESS;
  }
  if (!dense->is_known) {
    TRY(reserve_series(dense, system, 1, source->step->method));
    store_piece(dense, &system->layout, 0, source->step);
    dense->is_known = true;
  }
  return HBVM_SUCCESS;
}

void hbvm_dense_forget_curve(DenseOutput* dense)
{
  dense->has_sought = dense->is_known = dense->is_exact = false;
}

void hbvm_dense_reset(DenseOutput* dense) { dense->next = (Subdivision){0}; }

void hbvm_dense_free(DenseOutput* dense)
{
  if (dense->solver) { hbvm_solver_free(dense->solver); }
  free(dense->solver);
  if (dense->u) { N_VDestroy(dense->u); }
  hbvm_blocks_free(&dense->start);
  hbvm_blocks_free(&dense->series);
}
