#include "linear/shifted.h"

#include "base/memory.h"
#include "linear/lanes.h"

/* This many unknowns of all blocks fit the first-level cache, and are
 * transformed together. */
enum { CHUNK = 64 };
enum {
  WIDEST = (int)LINE_REALS > (int)MAX_LANES ? (int)LINE_REALS : (int)MAX_LANES
};

int hbvm_shifted_factor(Shifted* shifted, const Space* space,
                        const Pencil* pencil, double scale, Fault* fault)
{
  const Spectrum* spectrum = &shifted->spectrum;
  const Shifts* eigenvalues = &spectrum->eigenvalues;
  if (!shifted->factors ||
      shifted->pattern_version != pencil->pattern_version ||
      shifted->plan.shifts != eigenvalues->count ||
      shifted->plan.one_by_one != spectrum->coupled) {
    hbvm_shifted_free(shifted);
    shifted->pattern_version = pencil->pattern_version;
    shifted->plan =
        (FactorPlan){eigenvalues->count, spectrum->coupled, space->isa,
                     pencil->n > SMALL_SYSTEM ? space->threads : 1};
    shifted->product = NEW(double, spectrum->coupled ? 2 * pencil->n : 0);
    if (shifted->product) {
      shifted->factors = hbvm_factors_create(pencil, &shifted->plan);
    }
    if (!shifted->factors) { return FAIL_MEMORY(fault); }
  }
  shifted->pencil = pencil;
  shifted->scale = scale;
  shifted->shifts = hbvm_spectrum_shifts(spectrum, scale);
  return shifted->factors->factor(shifted->factors, pencil, &shifted->shifts,
                                  fault);
}

/* The vector of the group that starts with this shift. */
static double* lane(const Shifted* shifted, int shift)
{
  return shifted->factors->vectors +
         2 * (size_t)shift * (size_t)shifted->pencil->n;
}

/* The product with V^-1 on the way into the systems, or with V on the way out.
 */
typedef struct {
  const Shifted* shifted;
  const Space* space;
  const Block* blocks;  /* the right side and the solution, unless there is */
  const Stream* stream; /* this to make the one and use the other */
  bool into_lanes;
} Transform;

/* Rows of V^-1 r for a chunk of unknowns, in their own order and in that of the
 * lanes. A spare row stands for unused lanes and for the imaginary part of a
 * real eigenvalue. */
typedef struct {
  _Alignas(CACHE_LINE) sunrealtype values[MAX_BLOCKS + 1][CHUNK];
  _Alignas(CACHE_LINE) sunrealtype change_values[MAX_BLOCKS][CHUNK];
  Block rows[MAX_BLOCKS], change[MAX_BLOCKS];
  sunrealtype* lanes[2 * (MAX_BLOCKS + MAX_LANES)];
  int own_slots[CHUNK];
} Chunk;

static int group_count(const Shifted* shifted)
{
  const int width = shifted->factors->width;
  return (shifted->shifts.count + width - 1) / width;
}

static void chunk_init(Chunk* chunk, const Shifted* shifted,
                       sunindextype padded)
{
  const int* first = shifted->spectrum.first;
  const int width = shifted->factors->width;
  sunrealtype* spare = chunk->values[MAX_BLOCKS];
  if (padded > MAX_LANES) {
    memset(spare, 0, sizeof chunk->values[0]);
  } else {
    memset(spare, 0, MAX_LANES * sizeof *spare);
  }
  for (int row = 0; row < shifted->spectrum.size; row++) {
    chunk->rows[row] = (Block){NULL, chunk->values[row]};
    chunk->change[row] = (Block){NULL, chunk->change_values[row]};
  }
  sunrealtype** lanes = chunk->lanes;
  for (int group = 0; group < shifted->shifts.count; group += width) {
    for (int part = 0; part < 2; part++) {
      for (int shift = group; shift < group + width; shift++) {
        const bool used = shift < shifted->shifts.count &&
                          first[shift] + part < first[shift + 1];
        *lanes++ = used ? chunk->values[first[shift] + part] : spare;
      }
    }
  }
}

/* Moves the chunk that starts at unknown `first` into or out of the lanes. */
static void chunk_transfer(Chunk* chunk, const Transform* job,
                           sunindextype first, int count, bool into_lanes)
{
  const Factors* factors = job->shifted->factors;
  const LaneKernels* kernels =
      hbvm_lane_kernels(job->space->isa, factors->width);
  const int* slots = into_lanes ? factors->in_slot : factors->out_slot;
  for (int i = 0; !slots && i < count; i++) {
    chunk->own_slots[i] = (int)first + i;
  }
  for (int shift = 0; shift < job->shifted->shifts.count;
       shift += factors->width) {
    (into_lanes ? kernels->pack : kernels->unpack)(&(LaneTransfer){
        chunk->lanes + 2 * shift, count,
        slots ? slots + first : chunk->own_slots, lane(job->shifted, shift)});
  }
}

static ScaledNorm transform(const Space* space, Range range, const void* data)
{
  const Transform* job = data;
  const Stream* stream = job->stream;
  const Spectrum* spectrum = &job->shifted->spectrum;
  const int size = spectrum->size;
  Chunk chunk;
  chunk_init(&chunk, job->shifted, space->padded);
  const Block* blocks = job->blocks ? job->blocks : chunk.change;
  ScaledNorm norm = EMPTY_NORM;
  const sunindextype end = range.first + range.length;
  for (sunindextype first = range.first; first < end; first += CHUNK) {
    const int length = (int)(end - first < CHUNK ? end - first : CHUNK);
    const int count = int_min(length, (int)(space->length - first));
    const sunindextype place = job->blocks ? first : 0;
    /* The kernels and the lanes each pad to their own width. */
    for (int row = 0; count % WIDEST && row < size; row++) {
      memset(&chunk.values[row][count - count % WIDEST], 0,
             WIDEST * sizeof(sunrealtype));
    }
    if (job->into_lanes) {
      if (stream) {
        norm = join_norms(
            norm, stream->make_right_side(stream->data, blocks, first, length));
      }
      space->kernels->combine(&(Combination){size, size, spectrum->V_inverse,
                                             .in = blocks, .out = chunk.rows},
                              place, 0, length);
      chunk_transfer(&chunk, job, first, count, true);
    } else {
      chunk_transfer(&chunk, job, first, count, false);
      space->kernels->combine(&(Combination){size, size, spectrum->V,
                                             .in = chunk.rows, .out = blocks},
                              0, place, length);
      if (stream) {
        norm = join_norms(
            norm, stream->use_solution(stream->data, blocks, first, length));
      }
    }
  }
  return norm;
}

static void solve_group(int group, void* data)
{
  Factors* factors = data;
  factors->solve(factors, group);
}

/* product = scale J z, with z the solution of one system. */
static void multiply_by_J(Shifted* shifted, int shift)
{
  const Pencil* p = shifted->pencil;
  const double* z = lane(shifted, shift);
  for (int i = 0; i < p->n; i++) {
    double re = 0;
    double im = 0;
    for (int e = p->start[i]; e < p->start[i + 1]; e++) {
      const size_t j =
          (size_t)factors_slot(shifted->factors->out_slot, p->column[e]);
      re += p->J[e] * z[2 * j];
      im += p->J[e] * z[2 * j + 1];
    }
    const size_t place = (size_t)factors_slot(shifted->factors->in_slot, i);
    shifted->product[2 * place] = shifted->scale * re;
    shifted->product[2 * place + 1] = shifted->scale * im;
  }
}

/* Adds U (x) scale J z of a solved system to the right side of an earlier one.
 */
static void couple(const Shifted* shifted, int solved, int earlier)
{
  const Spectrum* spectrum = &shifted->spectrum;
  const size_t end = 2 * (size_t)shifted->pencil->n;
  for (int i = spectrum->first[earlier]; i < spectrum->first[earlier + 1];
       i++) {
    double* b = lane(shifted, earlier) + (i - spectrum->first[earlier]);
    for (int j = spectrum->first[solved]; j < spectrum->first[solved + 1];
         j++) {
      const double* product = shifted->product + (j - spectrum->first[solved]);
      const double u = spectrum->U[i * spectrum->size + j];
      for (size_t m = 0; m < end; m += 2) { b[m] += u * product[m]; }
    }
  }
}

/* In the Schur form the systems are coupled, and are solved from the last on.
 */
static void substitute_back(Shifted* shifted)
{
  for (int shift = shifted->shifts.count - 1; shift >= 0; shift--) {
    solve_group(shift, shifted->factors);
    if (shift > 0) { multiply_by_J(shifted, shift); }
    for (int earlier = 0; earlier < shift; earlier++) {
      couple(shifted, shift, earlier);
    }
  }
}

static void solve(Shifted* shifted, Transform job, ScaledNorm norms[2])
{
  job.into_lanes = true;
  norms[0] = hbvm_for_ranges(job.space, transform, &job);
  if (shifted->spectrum.coupled) {
    substitute_back(shifted);
  } else {
    run_tasks(shifted->plan.threads, group_count(shifted), solve_group,
              shifted->factors);
  }
  job.into_lanes = false;
  norms[1] = hbvm_for_ranges(job.space, transform, &job);
}

void hbvm_shifted_solve(Shifted* shifted, const Space* space,
                        const Block* blocks)
{
  ScaledNorm unused[2];
  solve(shifted, (Transform){shifted, space, .blocks = blocks}, unused);
}

void hbvm_shifted_stream(Shifted* shifted, const Space* space,
                         const Stream* stream, ScaledNorm norms[2])
{
  solve(shifted, (Transform){shifted, space, .stream = stream}, norms);
}

void hbvm_shifted_free(Shifted* shifted)
{
  if (shifted->factors) { shifted->factors->destroy(shifted->factors); }
  free(shifted->product);
  shifted->factors = NULL;
  shifted->product = NULL;
}
