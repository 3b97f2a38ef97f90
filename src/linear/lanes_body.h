/* One variant of the lane kernels; lanes.c sets the parameters. */
#define NAME(name) JOIN(name, VARIANT)
#define Lanes      NAME(Lanes)
#define Complex    NAME(Complex)

#if WIDTH == 1
typedef double Lanes;
#else
typedef double Lanes __attribute__((vector_size(8 * WIDTH)));
typedef long long NAME(Picks) __attribute__((vector_size(8 * WIDTH)));
#endif

typedef struct __attribute__((may_alias)) {
  Lanes re, im;
} Complex;

/* A compiler may fuse either product of a b + c d, and not alike at each width.
 * So all sums start with a term that is no product, and the result does not
 * depend on how threads share the lanes. */
TARGET static ALWAYS_INLINE void
NAME(multiply)(const Complex* a, const Complex* b, Complex* product)
{
  *product = (Complex){0 + a->re * b->re - a->im * b->im,
                       0 + a->re * b->im + a->im * b->re};
}

/* sum -= a b */
TARGET static ALWAYS_INLINE void NAME(deduct)(const Complex* a,
                                              const Complex* b, Complex* sum)
{
  *sum = (Complex){sum->re - a->re * b->re + a->im * b->im,
                   sum->im - a->im * b->re - a->re * b->im};
}

/* The larger of the two, or NaN. */
TARGET static ALWAYS_INLINE void NAME(raise)(Lanes* most, const Lanes* x)
{
#if WIDTH == 1
  *most = (*x > *most ? *x : *most) + 0 * *x;
#else
  const NAME(Picks) larger = *x > *most;
  *most =
      (Lanes)(((NAME(Picks)) * x & larger) | ((NAME(Picks)) * most & ~larger)) +
      0 * *x;
#endif
}

/* Left-looking, one column at a time, with the group's vector as work space.
 * U is stored divided by its pivots, which takes them out of the solve's chain
 * of dependent operations. */
TARGET static double NAME(factor)(const LaneGroup* group, const Pencil* pencil,
                                  const double* shift_parts)
{
  const PivotOrder o = *group->order;
  const Pencil p = *pencil;
  Complex* L = (Complex*)group->values;
  Complex* U = L + o.L.start[o.n];
  Complex* inverse = U + o.U.start[o.n];
  Complex* x = (Complex*)group->vector;
  const Complex zero = {0};
  Complex shift;
  memcpy(&shift, shift_parts, sizeof shift);
  memset(x, 0, (size_t)o.n * sizeof(Complex));
  Lanes growth = zero.re;

  for (int k = 0; k < o.n; k++) {
    for (int e = p.start[o.equation[k]]; e < p.start[o.equation[k] + 1]; e++) {
      x[o.out_slot[p.column[e]]] =
          (Complex){pencil_M(&p, o.equation[k], e) - shift.re * p.J[e],
                    -shift.im * p.J[e]};
    }
    const Lanes before = x[k].re * x[k].re + x[k].im * x[k].im +
                         (o.pivot_size ? o.pivot_size[k] : 0);
    for (int e = o.U.start[k]; e < o.U.start[k + 1]; e++) {
      const int j = o.U.index[e];
      const Complex u = x[j];
      x[j] = zero;
      NAME(multiply)(&u, &inverse[j], &U[e]);
      for (int f = o.L.start[j]; f < o.L.start[j + 1]; f++) {
        NAME(deduct)(&L[f], &u, &x[o.L.index[f]]);
      }
    }
    const Lanes square = LEAST_SQUARE + x[k].re * x[k].re + x[k].im * x[k].im;
    const Lanes reciprocal = 1 / square;
    /* The second term is nothing unless the pivot is zero. */
    const Lanes grown = square / (before + 1e-100 * square + LEAST_SQUARE) +
                        ZERO_PIVOT * reciprocal;
    NAME(raise)(&growth, &grown);
    const Complex pivot = {x[k].re * reciprocal, -x[k].im * reciprocal};
    inverse[k] = pivot;
    x[k] = zero;
    for (int e = o.L.start[k]; e < o.L.start[k + 1]; e++) {
      const int i = o.L.index[e];
      NAME(multiply)(&x[i], &pivot, &L[e]);
      x[i] = zero;
    }
  }
  double lanes[WIDTH];
  double total = 0;
  memcpy(lanes, &growth, sizeof lanes);
  for (int l = 0; l < WIDTH; l++) {
    total = isless(lanes[l], total) || isnan(total) ? total : lanes[l];
  }
  return total;
}

/* A line mostly depends on the one just before it. That value stays in
 * registers, since its way through memory would set the pace. */
TARGET static void NAME(solve)(const LaneGroup* group)
{
  const PivotOrder o = *group->order;
  const Complex* L = (const Complex*)group->values;
  const Complex* U = L + o.L.start[o.n];
  const Complex* inverse = U + o.U.start[o.n];
  Complex* x = (Complex*)group->vector;
  Complex latest = {0};
  for (int k = 0, e = 0; k < o.n; k++) {
    Complex sum = x[k];
    const int end = o.U.start[k + 1];
    for (; e < end && o.U.index[e] != k - 1; e++) {
      NAME(deduct)(&U[e], &x[o.U.index[e]], &sum);
    }
    if (e < end) { NAME(deduct)(&U[e++], &latest, &sum); }
    x[k] = latest = sum;
  }
  for (int k = o.n - 1, e = o.L.start[o.n] - 1; k >= 0; k--) {
    Complex sum;
    NAME(multiply)(&x[k], &inverse[k], &sum);
    const int first = o.L.start[k];
    for (; e >= first && o.L.index[e] != k + 1; e--) {
      NAME(deduct)(&L[e], &x[o.L.index[e]], &sum);
    }
    if (e >= first) { NAME(deduct)(&L[e--], &latest, &sum); }
    x[k] = latest = sum;
  }
}

TARGET static ALWAYS_INLINE void NAME(transpose)(Lanes* square)
{
  UNROLL for (int round = 1; round < WIDTH; round *= 2)
  {
    Lanes old[WIDTH];
    UNROLL for (int i = 0; i < WIDTH; i++) { old[i] = square[i]; }
    UNROLL for (int i = 0; i < WIDTH / 2; i++)
    {
      square[2 * i] = JOIN(ZIP, WIDTH)(old[i], old[i + WIDTH / 2], 0);
      square[2 * i + 1] =
          JOIN(ZIP, WIDTH)(old[i], old[i + WIDTH / 2], WIDTH / 2);
    }
  }
}

TARGET static ALWAYS_INLINE void NAME(load)(const sunrealtype* from, Lanes* to)
{
#ifdef SUNDIALS_DOUBLE_PRECISION
  memcpy(to, from, sizeof *to);
#else
  double converted[WIDTH];
  for (int l = 0; l < WIDTH; l++) { converted[l] = (double)from[l]; }
  memcpy(to, converted, sizeof *to);
#endif
}

TARGET static ALWAYS_INLINE void NAME(store)(const Lanes* from, sunrealtype* to)
{
#ifdef SUNDIALS_DOUBLE_PRECISION
  memcpy(to, from, sizeof *from);
#else
  double values[WIDTH];
  memcpy(values, from, sizeof *from);
  for (int l = 0; l < WIDTH; l++) { to[l] = REAL(values[l]); }
#endif
}

TARGET static void NAME(pack)(const LaneTransfer* transfer)
{
  const LaneTransfer t = *transfer;
  for (int i = 0; i < t.count; i += WIDTH) {
    UNROLL for (int part = 0; part < 2; part++)
    {
      Lanes square[WIDTH];
      UNROLL for (int l = 0; l < WIDTH; l++)
      {
        NAME(load)(t.rows[part * WIDTH + l] + i, &square[l]);
      }
      NAME(transpose)(square);
      UNROLL for (int l = 0; l < WIDTH; l++)
      {
        if (i + l < t.count) {
          ((Lanes*)t.vector)[2 * t.slots[i + l] + part] = square[l];
        }
      }
    }
  }
}

TARGET static void NAME(unpack)(const LaneTransfer* transfer)
{
  const LaneTransfer t = *transfer;
  const Lanes zero = {0};
  for (int i = 0; i < t.count; i += WIDTH) {
    UNROLL for (int part = 0; part < 2; part++)
    {
      Lanes square[WIDTH];
      UNROLL for (int l = 0; l < WIDTH; l++)
      {
        square[l] = i + l < t.count
                        ? ((const Lanes*)t.vector)[2 * t.slots[i + l] + part]
                        : zero;
      }
      NAME(transpose)(square);
      UNROLL for (int l = 0; l < WIDTH; l++)
      {
        NAME(store)(&square[l], t.rows[part * WIDTH + l] + i);
      }
    }
  }
}

static const LaneKernels NAME(lanes) = {NAME(factor), NAME(solve), NAME(pack),
                                        NAME(unpack)};

#undef NAME
#undef Lanes
#undef Complex
#undef VARIANT
#undef WIDTH
