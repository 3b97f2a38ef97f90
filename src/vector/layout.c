#include "vector/layout.h"

#include <nvector/nvector_serial.h>
#include <string.h>

sunindextype hbvm_vector_length(N_Vector y)
{
  return y->ops->nvgetlength ? N_VGetLength(y) : -1;
}

/* A distributed vector has a host pointer too, so the kind must be known. */
static bool is_plain(N_Vector y)
{
  const N_Vector_ID id = vector_id(y);
  return (id == SUNDIALS_NVEC_SERIAL || id == SUNDIALS_NVEC_OPENMP ||
          id == SUNDIALS_NVEC_PTHREADS) &&
         y->ops->nvcloneempty && y->ops->nvsetarraypointer &&
         y->ops->nvgetarraypointer && y->ops->nvgetlength;
}

/* NULL unless y is a ManyVector of two. */
static N_Vector half(N_Vector y, int part)
{
  return subvector_count(y) == 2 ? subvector(y, part) : NULL;
}

/* The serial parts of a distributed vector are not whole arrays either. */
static bool parts_are_local(N_Vector y, N_Vector q)
{
  return hbvm_vector_length(y) == 2 * hbvm_vector_length(q);
}

bool hbvm_vector_has_halves(N_Vector y)
{
  if (is_plain(y)) { return N_VGetLength(y) % 2 == 0; }
  N_Vector q = half(y, 0);
  N_Vector v = half(y, 1);
  return q && v && vector_id(q) == vector_id(v) &&
         hbvm_vector_length(q) == hbvm_vector_length(v) &&
         parts_are_local(y, q);
}

/* Of the distributed parts, only the parallel vector tells its local length.
 * Its content begins with that, as the serial vector's does. */
int hbvm_vector_shows_halves(N_Vector y, bool* shows, Fault* fault)
{
  const bool is_distributed = vector_id(y) == SUNDIALS_NVEC_MPIMANYVECTOR;
  *shows = (!is_distributed ||
            (half(y, 0) && vector_id(half(y, 0)) == SUNDIALS_NVEC_PARALLEL)) &&
           hbvm_vector_has_halves(y);
  if (!*shows || !is_distributed) { return HBVM_SUCCESS; }
  N_Vector is_uneven = clone_vector(y, true);
  if (!is_uneven) { return FAIL_MEMORY(fault); }
  N_VConst(NV_LENGTH_S(half(y, 0)) != NV_LENGTH_S(half(y, 1)), is_uneven);
  *shows = N_VMaxNorm(is_uneven) == 0;
  N_VDestroy(is_uneven);
  return HBVM_SUCCESS;
}

bool hbvm_layout_is_plain(N_Vector y, int parts)
{
  N_Vector q = parts == 2 ? half(y, 0) : NULL;
  return is_plain(q ? q : y);
}

int hbvm_layout_init(Layout* layout, N_Vector y, Shape shape, int threads,
                     Fault* fault)
{
  const Isa isa = hbvm_isa_detect();
  const int parts = shape.parts;
  *layout = (Layout){.parts = parts,
                     .swapped = shape.swapped,
                     .many = parts == 2 && !is_plain(y),
                     .space = {.isa = isa, .threads = threads}};
  Space* space = &layout->space;
  N_Vector like = layout->many ? half(y, 0) : y;
  space->plain = is_plain(like);
  if (!space->plain) {
    for (int i = 0; i < SPACE_WORK; i++) {
      space->work[i] = clone_vector(like, true);
      if (!space->work[i]) { return FAIL_MEMORY(fault); }
    }
    space->model = space->work[0];
    space->length = hbvm_vector_length(like);
    return HBVM_SUCCESS;
  }
  space->length = N_VGetLength(y) / parts;
  layout->run = shape.run ? shape.run : space->length;
  space->kernels = hbvm_kernels(isa, space->length);
  const int width = space->kernels->width;
  space->padded = (space->length + width - 1) / width * width;
  space->model = clone_vector(like, false);
  if (!space->model) { return FAIL_MEMORY(fault); }
  /* The contents of all three plain vectors begin with their length. */
  NV_LENGTH_S(space->model) = space->length;
  return HBVM_SUCCESS;
}

void hbvm_layout_free(Layout* layout)
{
  Space* space = &layout->space;
  hbvm_blocks_free(&layout->rates);
  if (space->plain && space->model) { N_VDestroy(space->model); }
  for (int i = 0; i < SPACE_WORK; i++) {
    if (space->work[i]) { N_VDestroy(space->work[i]); }
  }
  *layout = (Layout){0};
}

int hbvm_layout_set_rates(Layout* layout, Block rates, Block work, Fault* fault)
{
  const Space* space = &layout->space;
  /* TINY / (|rate| + TINY) is 1 for a rate of zero, and is lost in any
   * other. */
  N_VAbs(rates.vector, work.vector);
  N_VAddConst(work.vector, TINY, work.vector);
  N_VInv(work.vector, work.vector);
  hbvm_add(space, 1, rates, TINY, work, rates);
  N_VAddConst(rates.vector, -1, work.vector);
  if (hbvm_is_zero(space, 1, &work)) { return HBVM_SUCCESS; } /* all are 1 */

  TRY(hbvm_blocks_init(&layout->rates, space, RATE_BLOCKS, fault));
  const Block* own = layout->rates.at;
  hbvm_scale(space, 1, rates, own[RATES]);
  N_VInv(own[RATES].vector, own[MASSES].vector);
  return HBVM_SUCCESS;
}

typedef struct {
  const Layout* layout;
  sunrealtype factor;
  sunrealtype *part, *whole;
  bool into_whole;
} Copy;

/* A call to memcpy pays only for more entries than this. */
enum { SHORT_COPY = 16 };

/* The user's arrays are neither aligned nor padded. */
static inline void copy_range(Copy copy, sunindextype first, sunindextype end)
{
  const Space* space = &copy.layout->space;
  const sunindextype run = copy.layout->run;
  if (run == space->length) {
    const sunrealtype* restrict from = copy.into_whole ? copy.part : copy.whole;
    sunrealtype* restrict to = copy.into_whole ? copy.whole : copy.part;
    if (copy.factor == 1 && end - first > SHORT_COPY) {
      memcpy(to + first, from + first, (size_t)(end - first) * sizeof *to);
      return;
    }
    for (sunindextype i = first; i < end; i++) {
      to[i] = copy.factor * from[i];
    }
    return;
  }
  sunindextype skipped = first - first % run;
  for (sunindextype i = first; i < end; i++) {
    skipped += i - skipped == run ? run : 0;
    if (copy.into_whole) {
      copy.whole[i + skipped] = copy.factor * copy.part[i];
    } else {
      copy.part[i] = copy.factor * copy.whole[i + skipped];
    }
  }
}

static ScaledNorm copy_in_thread(const Space* space, Range range,
                                 const void* copy)
{
  const sunindextype end = range.first + range.length;
  copy_range(*(const Copy*)copy, range.first,
             end < space->length ? end : space->length);
  return EMPTY_NORM;
}

static sunrealtype* first_entry(const Layout* layout, N_Vector y, int part)
{
  const int place = part ^ layout->swapped;
  return layout->many ? N_VGetArrayPointer(half(y, place))
                      : N_VGetArrayPointer(y) + place * layout->run;
}

static void transfer(const Layout* layout, sunrealtype factor, Block block,
                     int part, N_Vector y, bool into_y)
{
  const Space* space = &layout->space;
  if (!space->plain) {
    N_Vector holder = layout->many ? half(y, part ^ layout->swapped) : y;
    N_VScale(factor, into_y ? block.vector : holder,
             into_y ? holder : block.vector);
    return;
  }
  Copy copy = {layout, factor, block.data, first_entry(layout, y, part),
               into_y};
  if (space->threads == 1) {
    copy_range(copy, 0, space->length);
  } else {
    hbvm_for_ranges(space, copy_in_thread, &copy);
  }
}

static bool has_rates(const Layout* layout, int part)
{
  return part == 1 && layout->rates.count > 0;
}

void hbvm_layout_get(const Layout* layout, N_Vector y, int part, Block block)
{
  transfer(layout, 1, block, part, y, false);
  if (has_rates(layout, part)) {
    hbvm_multiply(&layout->space, block, layout->rates.at[RATES], block);
  }
}

void hbvm_layout_put(const Layout* layout, sunrealtype factor, Block block,
                     int part, N_Vector y)
{
  if (has_rates(layout, part)) {
    const Block* rates = layout->rates.at;
    hbvm_multiply(&layout->space, block, rates[MASSES], rates[MOMENTA]);
    block = rates[MOMENTA];
  }
  transfer(layout, factor, block, part, y, true);
}

void hbvm_layout_import_dual(const Layout* layout, N_Vector y,
                             const Block* blocks)
{
  for (int part = 0; part < layout->parts; part++) {
    transfer(layout, 1, blocks[part], part, y, false);
    if (has_rates(layout, part)) {
      hbvm_multiply(&layout->space, blocks[part], layout->rates.at[MASSES],
                    blocks[part]);
    }
  }
}

void hbvm_layout_import(const Layout* layout, N_Vector y, const Block* blocks)
{
  for (int part = 0; part < layout->parts; part++) {
    hbvm_layout_get(layout, y, part, blocks[part]);
  }
}

void hbvm_layout_export(const Layout* layout, sunrealtype factor,
                        const Block* blocks, N_Vector y)
{
  for (int part = 0; part < layout->parts; part++) {
    hbvm_layout_put(layout, factor, blocks[part], part, y);
  }
}
