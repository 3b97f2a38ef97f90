#include "linear/shifted.h"

#include "base/memory.h"

enum {
  CHUNK = 64,       /* unknowns transformed while they are in cache */
  SMALL_SYSTEM = 64 /* up to here lanes beat LAPACK's cost for each call */
};

static Factors* create_factors(const Pencil* pencil, const FactorPlan* plan)
{
#ifdef HBVM_HAVE_KLU
  if (pencil->kind == SUNMATRIX_SPARSE || pencil->n <= SMALL_SYSTEM) {
    return hbvm_factors_klu(pencil, plan);
  }
#endif
  return hbvm_factors_lapack(pencil, plan);
}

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
      shifted->factors = create_factors(pencil, &shifted->plan);
    }
    if (!shifted->factors) { return FAIL_MEMORY(fault); }
  }
  shifted->pencil = pencil;
  shifted->scale = scale;
  shifted->shifts.count = eigenvalues->count;
  for (int i = 0; i < eigenvalues->count; i++) {
    shifted->shifts.re[i] = scale * eigenvalues->re[i];
    shifted->shifts.im[i] = scale * eigenvalues->im[i];
  }
  return shifted->factors->factor(shifted->factors, pencil, &shifted->shifts,
                                  fault);
}

/* The real part in slot 0 of one system; the imaginary part is `width` on. */
static double* lane(const Shifted* shifted, int shift)
{
  const int width = shifted->factors->width;
  return shifted->factors->vectors + shift % width +
         2 * (size_t)(shift - shift % width) * (size_t)shifted->pencil->n;
}

static int slot(const int* slots, sunindextype i)
{
  return slots ? slots[i] : (int)i;
}

typedef struct {
  const Shifted* shifted;
  const Space* space;
  const Block* blocks;
  bool negate;
} Transform;

/* Rows of V^-1 r for a chunk of unknowns, and where each goes in the lanes. */
typedef struct {
  _Alignas(CACHE_LINE) sunrealtype values[MAX_BLOCKS][CHUNK];
  Block rows[MAX_BLOCKS];
  double* lanes[MAX_BLOCKS];
  size_t places[CHUNK];
  int length, count; /* with and without the padding */
} Chunk;

static void chunk_init(Chunk* chunk, const Shifted* shifted)
{
  const Spectrum* spectrum = &shifted->spectrum;
  for (int shift = 0; shift < shifted->shifts.count; shift++) {
    double* part = lane(shifted, shift);
    for (int row = spectrum->first[shift]; row < spectrum->first[shift + 1];
         row++, part += shifted->factors->width) {
      chunk->rows[row] = (Block){NULL, chunk->values[row]};
      chunk->lanes[row] = part;
    }
  }
}

static void chunk_move(Chunk* chunk, const Transform* job, const int* slots,
                       sunindextype first, sunindextype end)
{
  const size_t pitch = 2 * (size_t)job->shifted->factors->width;
  chunk->length = (int)(end - first < CHUNK ? end - first : CHUNK);
  chunk->count = int_min(chunk->length, (int)(job->space->length - first));
  for (int i = 0; i < chunk->count; i++) {
    chunk->places[i] = pitch * (size_t)slot(slots, first + i);
  }
}

/* A real eigenvalue has no row for its imaginary part. */
static void clear_imaginary_parts(const Chunk* chunk, const Shifted* shifted)
{
  const int* first = shifted->spectrum.first;
  for (int shift = 0; shift < shifted->shifts.count; shift++) {
    if (first[shift + 1] - first[shift] == 2) { continue; }
    double* part = chunk->lanes[first[shift]] + shifted->factors->width;
    for (int i = 0; i < chunk->count; i++) { part[chunk->places[i]] = 0; }
  }
}

static void gather(int share, void* data)
{
  const Transform* job = data;
  const int size = job->shifted->spectrum.size;
  const sunindextype end = hbvm_space_share_start(job->space, share + 1);
  Chunk chunk;
  chunk_init(&chunk, job->shifted);
  const Combination to_eigenvectors = {size,
                                       size,
                                       job->shifted->spectrum.V_inverse,
                                       .in = job->blocks,
                                       .out = chunk.rows,
                                       .subtract = job->negate};
  for (sunindextype first = hbvm_space_share_start(job->space, share);
       first < end; first += CHUNK) {
    chunk_move(&chunk, job, job->shifted->factors->in_slot, first, end);
    job->space->kernels->combine(&to_eigenvectors, first, 0, chunk.length);
    for (int row = 0; row < size; row++) {
      for (int i = 0; i < chunk.count; i++) {
        chunk.lanes[row][chunk.places[i]] = (double)chunk.values[row][i];
      }
    }
    clear_imaginary_parts(&chunk, job->shifted);
  }
}

static void scatter(int share, void* data)
{
  const Transform* job = data;
  const int size = job->shifted->spectrum.size;
  const sunindextype end = hbvm_space_share_start(job->space, share + 1);
  Chunk chunk;
  chunk_init(&chunk, job->shifted);
  const Combination to_blocks = {size, size, job->shifted->spectrum.V,
                                 .in = chunk.rows, .out = job->blocks};
  for (sunindextype first = hbvm_space_share_start(job->space, share);
       first < end; first += CHUNK) {
    chunk_move(&chunk, job, job->shifted->factors->out_slot, first, end);
    for (int row = 0; row < size; row++) {
      for (int i = 0; i < chunk.count; i++) {
        chunk.values[row][i] = REAL(chunk.lanes[row][chunk.places[i]]);
      }
      for (int i = chunk.count; i < chunk.length; i++) {
        chunk.values[row][i] = 0;
      }
    }
    job->space->kernels->combine(&to_blocks, 0, first, chunk.length);
  }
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
      const size_t j = (size_t)slot(shifted->factors->out_slot, p->column[e]);
      re += p->J[e] * z[2 * j];
      im += p->J[e] * z[2 * j + 1];
    }
    const size_t place = (size_t)slot(shifted->factors->in_slot, i);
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

void hbvm_shifted_solve(Shifted* shifted, const Space* space, sunrealtype sign,
                        const Block* blocks)
{
  Transform job = {shifted, space, blocks, sign < 0};
  const int shares = hbvm_space_shares(space);
  const int width = shifted->factors->width;
  run_tasks(shares, shares, gather, &job);
  if (shifted->spectrum.coupled) {
    substitute_back(shifted);
  } else {
    run_tasks(shifted->plan.threads,
              (shifted->shifts.count + width - 1) / width, solve_group,
              shifted->factors);
  }
  run_tasks(shares, shares, scatter, &job);
}

void hbvm_shifted_free(Shifted* shifted)
{
  if (shifted->factors) { shifted->factors->destroy(shifted->factors); }
  free(shifted->product);
  shifted->factors = NULL;
  shifted->product = NULL;
}
