#include "vector/blocks.h"

#include "base/memory.h"

enum {
  MAX_SHARES = 64,
  MIN_SHARE_LENGTH = 2048, /* less does not repay the waking of a thread */
  MAX_FUSED = 32
};

/* An odd number of lines apart, blocks fall into different cache sets. */
static sunindextype block_stride(const Space* space)
{
  return space->padded | LINE_REALS;
}

int hbvm_blocks_init(Blocks* blocks, const Space* space, int count,
                     Fault* fault)
{
  const size_t stride = (size_t)block_stride(space);
  *blocks = (Blocks){.at = NEW(Block, count)};
  if (space->plain) {
    blocks->storage = NEW_ALIGNED(sunrealtype, stride * (size_t)count);
  }
  if (!blocks->at || (space->plain && !blocks->storage)) {
    return FAIL_MEMORY(fault);
  }
  for (; blocks->count < count; blocks->count++) {
    Block* block = &blocks->at[blocks->count];
    block->vector = clone_vector(space->model, !space->plain);
    if (!block->vector) { return FAIL_MEMORY(fault); }
    if (space->plain) {
      block->data = blocks->storage + stride * (size_t)blocks->count;
      N_VSetArrayPointer(block->data, block->vector);
    } else {
      N_VConst(0, block->vector);
    }
  }
  return HBVM_SUCCESS;
}

void hbvm_blocks_free(Blocks* blocks)
{
  for (int j = 0; j < blocks->count; j++) { N_VDestroy(blocks->at[j].vector); }
  free(blocks->at);
  hbvm_free_aligned(blocks->storage);
  *blocks = (Blocks){0};
}

int hbvm_space_shares(const Space* space)
{
  if (space->threads == 1) { return 1; }
  const int most = int_min(space->threads, MAX_SHARES);
  const sunindextype worthwhile = space->padded / MIN_SHARE_LENGTH;
  return worthwhile >= most ? most : int_max(1, (int)worthwhile);
}

sunindextype hbvm_space_share_start(const Space* space, int share)
{
  if (share == 0 || space->threads == 1) { return share * space->padded; }
  const long long lines = space->padded / LINE_REALS;
  return (sunindextype)(lines * share / hbvm_space_shares(space) * LINE_REALS);
}

typedef struct {
  const Space* space;
  const Combination* combination;
  const Gauge* gauge;
  Measure* measures;
} Job;

static void run_share(int share, void* data)
{
  const Job* job = data;
  const sunindextype first = hbvm_space_share_start(job->space, share);
  const sunindextype length =
      hbvm_space_share_start(job->space, share + 1) - first;
  if (job->combination) {
    job->space->kernels->combine(job->combination, first, first, length);
  } else {
    job->measures[share] =
        job->space->kernels->measure(job->gauge, first, length);
  }
}

/* One row through N_VLinearCombination, MAX_FUSED terms at a time. */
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
    factors[count] = c->subtract ? -coefs[j] : coefs[j];
    terms[count++] = c->in[j].vector;
  }
  if (addend) {
    factors[count] = 1;
    terms[count++] = addend;
  }
  if (count > 0) {
    N_VLinearCombination(count, factors, terms, out);
  } else {
    N_VConst(0, out);
  }
}

void hbvm_combine(const Space* space, const Combination* combination)
{
  const int shares = hbvm_space_shares(space);
  if (!space->plain) {
    for (int row = 0; row < combination->rows; row++) {
      combine_row(combination, row);
    }
  } else if (shares == 1) {
    space->kernels->combine(combination, 0, 0, space->padded);
  } else {
    run_tasks(shares, shares, run_share,
              &(Job){.space = space, .combination = combination});
  }
}

void hbvm_scale(const Space* space, sunrealtype a, Block x, Block out)
{
  hbvm_combine(space, &(Combination){1, 1, &a, .in = &x, .out = &out});
}

void hbvm_add(const Space* space, sunrealtype a, Block x, sunrealtype b,
              Block y, Block out)
{
  if (!space->plain) {
    N_VLinearSum(a, x.vector, b, y.vector, out.vector);
    return;
  }
  const sunrealtype coefs[] = {a, b};
  const Block in[] = {x, y};
  hbvm_combine(space, &(Combination){1, 2, coefs, .in = in, .out = &out});
}

/* Short blocks go as one array, gaps included, to save calls. */
static bool goes_as_one(const Space* space)
{
  return space->plain && space->padded < MIN_SHARE_LENGTH;
}

void hbvm_scale_all(const Space* space, sunrealtype a, const Blocks* x,
                    const Blocks* out)
{
  if (goes_as_one(space)) {
    space->kernels->combine(
        &(Combination){1, 1, &a, .in = x->at, .out = out->at}, 0, 0,
        out->count * block_stride(space));
    return;
  }
  for (int j = 0; j < out->count; j++) {
    hbvm_scale(space, a, x->at[j], out->at[j]);
  }
}

void hbvm_add_all(const Space* space, sunrealtype a, const Blocks* x,
                  sunrealtype b, const Blocks* y, const Blocks* out)
{
  if (goes_as_one(space)) {
    const sunrealtype coefs[] = {a, b};
    const Block in[] = {x->at[0], y->at[0]};
    space->kernels->combine(
        &(Combination){1, 2, coefs, .in = in, .out = out->at}, 0, 0,
        out->count * block_stride(space));
    return;
  }
  for (int j = 0; j < out->count; j++) {
    hbvm_add(space, a, x->at[j], b, y->at[j], out->at[j]);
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
  N_VAbs(blocks[0].vector, sum);
  for (int j = 1; j < count; j++) {
    N_VAbs(blocks[j].vector, work);
    N_VLinearSum(1, sum, 1, work, sum);
  }
}

static Measure measure_generic(const Space* space, const Gauge* gauge)
{
  N_Vector size = space->work[0];
  N_Vector other = space->work[1];
  sum_magnitudes(gauge->count, gauge->blocks, size, other);
  Measure result = {.size = N_VMaxNorm(size)};
  /* N_VMaxNorm drops NaN; a sum of 0 * size_i keeps it. */
  N_VConst(0, other);
  result.size += N_VWrmsNorm(size, other);
  if (gauge->scale_count == 0) { return result; }

  N_Vector scale = space->work[2];
  sum_magnitudes(gauge->scale_count, gauge->scales, scale, other);
  result.scale = N_VMaxNorm(scale);
  N_VAddConst(scale, gauge->tiny, scale);
  N_VDiv(size, scale, other);
  result.ratio = N_VMaxNorm(other);
  return result;
}

Measure hbvm_measure(const Space* space, const Gauge* gauge)
{
  if (!space->plain) { return measure_generic(space, gauge); }
  const int shares = hbvm_space_shares(space);
  if (shares == 1) { return space->kernels->measure(gauge, 0, space->padded); }

  Measure parts[MAX_SHARES];
  run_tasks(shares, shares, run_share,
            &(Job){.space = space, .gauge = gauge, .measures = parts});
  Measure all = {0, 0, 0};
  for (int i = 0; i < shares; i++) {
    if (isnan(parts[i].size)) { return parts[i]; }
    all.size = real_max(all.size, parts[i].size);
    all.scale = real_max(all.scale, parts[i].scale);
    all.ratio = real_max(all.ratio, parts[i].ratio);
  }
  return all;
}

sunrealtype hbvm_norm(const Space* space, int count, const Block* blocks)
{
  return hbvm_measure(space, &(Gauge){count, .blocks = blocks}).size;
}
