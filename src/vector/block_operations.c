/* The operations of vector/blocks.h. On host arrays each calls a kernel, which
 * most of them share among the threads. On any other vector it is made of the
 * N_Vector's own operations. */
#include "vector/blocks.h"

/* A shorter range than this does not repay the waking of a thread. */
enum { MIN_RANGE_LENGTH = 2048 };

/* The most terms that one call of N_VLinearCombination is given. */
enum { MAX_FUSED = 32 };

int hbvm_range_count(const Space* space)
{
  if (space->threads == 1) { return 1; }
  const int most = int_min(space->threads, MAX_RANGES);
  const sunindextype worthwhile = space->padded / MIN_RANGE_LENGTH;
  return worthwhile >= most ? most : int_max(1, (int)worthwhile);
}

static sunindextype range_start(const Space* space, int index, int count)
{
  if (index == count) { return space->padded; }
  const long long lines = space->padded / LINE_REALS;
  return (sunindextype)(lines * index / count * LINE_REALS);
}

typedef struct {
  const Space* space;
  int count;
  RangeFn work;
  const void* data;
  ScaledNorm* norms;
} RangeJob;

static void work_on_range(int index, void* data)
{
  const RangeJob* job = data;
  const sunindextype first = range_start(job->space, index, job->count);
  const sunindextype end = range_start(job->space, index + 1, job->count);
  job->norms[index] =
      job->work(job->space, (Range){index, first, end - first}, job->data);
}

ScaledNorm hbvm_for_ranges(const Space* space, RangeFn work, const void* data)
{
  const int count = hbvm_range_count(space);
  if (count == 1) { return work(space, (Range){0, 0, space->padded}, data); }
  ScaledNorm norms[MAX_RANGES];
  norms[0] = EMPTY_NORM;
  run_tasks(space->threads, count, work_on_range,
            &(RangeJob){space, count, work, data, norms});
  for (int i = 1; i < count; i++) { norms[0] = join_norms(norms[0], norms[i]); }
  return norms[0];
}

/* Computes one row of a combination through N_VLinearCombination. */
static void combine_row(const Combination* c, int row)
{
  const sunrealtype* coefs =
      c->coefs + row * (c->pitch ? c->pitch : c->columns);
  N_Vector addend = c->addend ? c->addend[row].vector : NULL;
  N_Vector out = c->out[row].vector;
  sunrealtype factors[MAX_FUSED + 1];
  N_Vector terms[MAX_FUSED + 1];
  int count = 0;
  for (int j = 0; j < c->columns; j++) {
    if (coefs[j] == 0) { continue; }
    if (count == MAX_FUSED) {
      N_VLinearCombination(count, factors, terms, out);
      factors[0] = 1;
      terms[0] = out;
      count = 1;
    }
    factors[count] = coefs[j];
    terms[count++] = c->in[j].vector;
  }
  /* The factor stays apart, since its product with a coefficient would always
   * round the same way. */
  const bool scaled = c->factor != 0 && c->factor != 1;
  if (addend && !scaled) {
    factors[count] = 1;
    terms[count++] = addend;
  }
  if (count > 0) {
    N_VLinearCombination(count, factors, terms, out);
  } else {
    N_VConst(0, out);
  }
  if (scaled && addend) { N_VLinearSum(c->factor, out, 1, addend, out); }
  if (scaled && !addend) { N_VScale(c->factor, out, out); }
}

static ScaledNorm combine_range(const Space* space, Range range,
                                const void* combination)
{
  space->kernels->combine(combination, range.first, range.first, range.length);
  return EMPTY_NORM;
}

void hbvm_combine(const Space* space, const Combination* combination)
{
  if (!space->plain) {
    for (int row = 0; row < combination->rows; row++) {
      combine_row(combination, row);
    }
  } else if (space->threads == 1) {
    space->kernels->combine(combination, 0, 0, space->padded);
  } else {
    hbvm_for_ranges(space, combine_range, combination);
  }
}

void hbvm_scale(const Space* space, sunrealtype a, Block x, Block out)
{
  hbvm_combine(space, &(Combination){1, 1, &a, .in = &x, .out = &out});
}

typedef struct {
  sunrealtype a, b;
  Block x, y, out;
} AddJob;

static ScaledNorm add_range(const Space* space, Range range, const void* data)
{
  const AddJob* job = data;
  space->kernels->add(job->a, job->x.data + range.first, job->b,
                      job->y.data + range.first, job->out.data + range.first,
                      range.length);
  return EMPTY_NORM;
}

void hbvm_add(const Space* space, sunrealtype a, Block x, sunrealtype b,
              Block y, Block out)
{
  if (!space->plain) {
    N_VLinearSum(a, x.vector, b, y.vector, out.vector);
  } else if (space->threads == 1) {
    space->kernels->add(a, x.data, b, y.data, out.data, space->padded);
  } else {
    hbvm_for_ranges(space, add_range, &(AddJob){a, b, x, y, out});
  }
}

void hbvm_multiply(const Space* space, Block x, Block y, Block out)
{
  if (space->plain) {
    space->kernels->multiply(x.data, y.data, out.data, space->padded);
  } else {
    N_VProd(x.vector, y.vector, out.vector);
  }
}

static bool reduces_apart(const Space* space)
{
  return space->model->ops->nvdotprodlocal &&
         space->model->ops->nvdotprodmultiallreduce;
}

sunrealtype hbvm_local_dot(const Space* space, int count, const Block* x,
                           const Block* y)
{
  if (space->plain) { return space->kernels->dot(count, x, y, space->padded); }
  sunrealtype sum = 0;
  for (int j = 0; j < count; j++) {
    sum += reduces_apart(space) ? N_VDotProdLocal(x[j].vector, y[j].vector)
                                : N_VDotProd(x[j].vector, y[j].vector);
  }
  return sum;
}

sunrealtype hbvm_mean_square(const Space* space, Block x, Block weights)
{
  if (space->plain) {
    return space->kernels->weighted_squares(x.data, weights.data,
                                            space->padded) /
           REAL(space->length);
  }
  const sunrealtype norm = N_VWrmsNorm(x.vector, weights.vector);
  return norm * norm;
}

void hbvm_sum_dots(const Space* space, int count, sunrealtype* dots)
{
  if (!space->plain && reduces_apart(space)) {
    N_VDotProdMultiAllReduce(count, space->model, dots);
  }
}

void hbvm_zero(const Space* space, int count, const Block* blocks)
{
  const sunrealtype none = 0;
  hbvm_combine(space, &(Combination){count, 0, &none, .out = blocks});
}

static void sum_magnitudes(int count, const Block* blocks, N_Vector sum,
                           N_Vector work)
{
  if (count == 0) { N_VConst(0, sum); }
  for (int j = 0; j < count; j++) {
    N_VAbs(blocks[j].vector, j == 0 ? sum : work);
    if (j > 0) { N_VLinearSum(1, sum, 1, work, sum); }
  }
}

/* Some vectors' max norm keeps the sign, so it is given only magnitudes. */
static NEVER_INLINE ScaledNorm scaled_norm_by_operations(const Space* space,
                                                         const NormTerms* terms,
                                                         sunrealtype* each)
{
  N_Vector amount = space->work[0];
  N_Vector unit = space->work[1];
  N_Vector work = space->work[2];
  sum_magnitudes(terms->count, terms->blocks, amount, work);
  sum_magnitudes(terms->size_count, terms->sizes, unit, work);
  N_VLinearSum(terms->rounding, unit, terms->rounding, amount, unit);
  if (terms->noise) { N_VLinearSum(1, unit, 1, terms->noise->vector, unit); }
  N_VAddConst(unit, TINY, unit);
  N_VInv(unit, unit);
  N_VProd(amount, unit, amount);
  /* N_VMaxNorm drops NaN, but a sum with weights of zero keeps it. */
  N_VConst(0, work);
  ScaledNorm result = {N_VMaxNorm(amount) + N_VWrmsNorm(amount, work), 1};
  for (int j = 0; each && j < terms->count; j++) {
    N_VAbs(terms->blocks[j].vector, work);
    N_VProd(work, unit, work);
    each[j] = N_VMaxNorm(work);
  }
  if (terms->noise) {
    N_VAddConst(terms->noise->vector, TINY, work);
    N_VProd(work, unit, work);
    N_VAddConst(work, TINY, work);
    N_VInv(work, work);
    result.noise_fraction = 1 / real_max(N_VMaxNorm(work), 1);
  }
  return result;
}

typedef struct {
  const NormTerms* terms;
  sunrealtype (*each)[KERNEL_BLOCKS]; /* for each range, or NULL */
} NormJob;

static ScaledNorm norm_of_range(const Space* space, Range range,
                                const void* data)
{
  const NormJob* job = data;
  return space->kernels->scaled_norm(job->terms,
                                     job->each ? job->each[range.index] : NULL,
                                     range.first, range.length);
}

static NEVER_INLINE ScaledNorm scaled_norm_in_threads(const Space* space,
                                                      const NormTerms* terms,
                                                      sunrealtype* each)
{
  const int ranges = hbvm_range_count(space);
  sunrealtype parts[MAX_RANGES][KERNEL_BLOCKS];
  const ScaledNorm all = hbvm_for_ranges(
      space, norm_of_range, &(NormJob){terms, each ? parts : NULL});
  for (int j = 0; each && j < terms->count; j++) {
    each[j] = 0;
    for (int i = 0; i < ranges; i++) {
      each[j] = real_max(each[j], parts[i][j]);
    }
  }
  return all;
}

ScaledNorm hbvm_scaled_norm(const Space* space, const NormTerms* terms,
                            sunrealtype* each)
{
  if (!space->plain) { return scaled_norm_by_operations(space, terms, each); }
  return hbvm_range_count(space) == 1
             ? space->kernels->scaled_norm(terms, each, 0, space->padded)
             : scaled_norm_in_threads(space, terms, each);
}

static ScaledNorm running_max_of_range(const Space* space, Range range,
                                       const void* update)
{
  space->kernels->running_max(update, range.first, range.length);
  return EMPTY_NORM;
}

/* N_Vector has no maximum of two vectors, but that of a and b is
 * (a + b + |a - b|) / 2. */
void hbvm_running_max(const Space* space, const RunningMax* update)
{
  if (space->plain) {
    hbvm_for_ranges(space, running_max_of_range, update);
    return;
  }
  N_Vector target = update->target.vector;
  N_Vector size = space->work[0];
  N_Vector gap = space->work[1];
  sum_magnitudes(update->count, update->blocks, size, gap);
  N_VLinearSum(update->decay / 2, target, -update->factor / 2, size, gap);
  N_VLinearSum(update->decay / 2, target, update->factor / 2, size, target);
  N_VAbs(gap, gap);
  N_VLinearSum(1, target, 1, gap, target);
}

void hbvm_raise_to_sum(const Space* space, Block target, sunrealtype factor,
                       int count, const Block* blocks)
{
  hbvm_running_max(space, &(RunningMax){.target = target,
                                        .decay = 1,
                                        .factor = factor,
                                        .count = count,
                                        .blocks = blocks});
}

void hbvm_sum_magnitudes(const Space* space, int count, const Block* blocks,
                         Block sum)
{
  hbvm_zero(space, 1, &sum);
  hbvm_raise_to_sum(space, sum, 1, count, blocks);
}

typedef struct {
  const Block *terms, *carry;
} LossJob;

static ScaledNorm loss_of_range(const Space* space, Range range,
                                const void* data)
{
  const LossJob* job = data;
  space->kernels->add_loss(job->terms, job->carry, range.first, range.length);
  return EMPTY_NORM;
}

void hbvm_add_loss(const Space* space, const Block* terms, const Block* work,
                   const Block* carry)
{
  if (space->plain) {
    hbvm_for_ranges(space, loss_of_range, &(LossJob){terms, carry});
    return;
  }
  const sunrealtype signs[] = {1, -1, 1, 1};
  const Block y0 = terms[0], y1 = terms[1], increment = terms[2];
  const Block sum = work[0], taken = work[1], rest = work[2], total = work[3];
  hbvm_add(space, 1, y0, 1, increment, sum);
  hbvm_add(space, 1, sum, -1, y0, taken);
  hbvm_combine(space,
               &(Combination){1, 3, signs, .in = (Block[]){taken, sum, y0},
                              .out = &rest});
  hbvm_add(space, 1, increment, -1, taken, taken);
  hbvm_combine(space, &(Combination){1, 4, signs,
                                     .in = (Block[]){sum, y1, rest, taken},
                                     .out = &total});
  hbvm_add(space, 1, *carry, 1, total, *carry);
}

static sunrealtype own_ratio(const Space* space, int count, const Block* blocks)
{
  const NormTerms terms = {.count = count, .blocks = blocks, .rounding = 1};
  return hbvm_scaled_norm(space, &terms, NULL).value;
}

bool hbvm_is_finite(const Space* space, int count, const Block* blocks)
{
  return !isnan(own_ratio(space, count, blocks));
}

bool hbvm_is_zero(const Space* space, int count, const Block* blocks)
{
  return own_ratio(space, count, blocks) == 0;
}
