/* A wave packet that spreads in a disordered Klein-Gordon chain,
 *
 *   H = sum of p_i^2/2 + e_i q_i^2/2 + q_i^4/4 + (q_(i+1) - q_i)^2 / (2 W).
 *
 * "packet END" runs until t = END, and goes on from the checkpoint if there is
 * one. A deviation (dq, dp) follows the linearised equations, and its mean rate
 * of growth is the finite-time Lyapunov exponent. */
#include <hbvm/hbvm.h>
#include <hbvm/sundials_names.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdint.h>
#include <stdlib.h>

/* The state is (q, dq, p, dp), with all positions before all momenta. */
enum { N = 101, Q = 0, DQ = N, P = 2 * N, DP = 3 * N, LENGTH = 4 * N };
static const double W = 4, ENERGY = 0.4, INTERVAL = 500;

/* All that a restart needs. */
typedef struct {
  sunrealtype t, y[LENGTH];
  double growth; /* the logarithm of the deviation's growth so far */
} Checkpoint;

/* The pull of the neighbours on site i, in a chain between two walls. */
static double coupling(const sunrealtype* x, int i)
{
  return ((i > 0 ? x[i - 1] : 0) - 2 * x[i] + (i < N - 1 ? x[i + 1] : 0)) / W;
}

static int f(sunrealtype t, N_Vector state, N_Vector slope, void* user_data)
{
  (void)t;
  const double* e = user_data;
  const sunrealtype* y = N_VGetArrayPointer(state);
  sunrealtype* ydot = N_VGetArrayPointer(slope);
  for (int i = 0; i < N; i++) {
    const double q = y[Q + i], dq = y[DQ + i];
    ydot[Q + i] = y[P + i];
    ydot[DQ + i] = y[DP + i];
    ydot[P + i] = coupling(y + Q, i) - (e[i] + q * q) * q;
    ydot[DP + i] = coupling(y + DQ, i) - (e[i] + 3 * q * q) * dq;
  }
  return 0;
}

/* Scales the deviation back to the length 1, so that it never overflows. */
static void renormalise(Checkpoint* run)
{
  double length = 0;
  for (int i = 0; i < N; i++) {
    length = hypot(length, hypot(run->y[DQ + i], run->y[DP + i]));
  }
  for (int i = 0; i < N; i++) {
    run->y[DQ + i] /= length;
    run->y[DP + i] /= length;
  }
  run->growth += log(length);
}

/* The width is the standard deviation of the energy's position. A site has half
 * the energy of a spring to a neighbour, and all that of a spring to a wall. */
static void report(const Checkpoint* run, const double* e)
{
  double total = 0, first = 0, second = 0;
  for (int i = 0; i < N; i++) {
    const double q = run->y[Q + i], p = run->y[P + i];
    const double left = i > 0 ? pow(q - run->y[Q + i - 1], 2) : 2 * q * q;
    const double right = i < N - 1 ? pow(run->y[Q + i + 1] - q, 2) : 2 * q * q;
    const double site =
        (p * p + e[i] * q * q) / 2 + pow(q, 4) / 4 + (left + right) / (4 * W);
    total += site;
    first += i * site;
    second += i * i * site;
  }
  const double width = sqrt(second / total - pow(first / total, 2));
  printf("%6.0f %6.1f %9.4f %8.0e\n", run->t, width, run->growth / run->t,
         total - ENERGY);
}

/* A new file takes the place of the old one only once it is whole. */
static int save(const Checkpoint* run)
{
  FILE* file = fopen("packet.new", "wb");
  if (!file) { return -1; }
  const size_t written = fwrite(run, sizeof *run, 1, file);
  if (fclose(file) != 0 || written != 1) { return -1; }
  return rename("packet.new", "packet.checkpoint");
}

static int load_or_start(Checkpoint* run)
{
  FILE* file = fopen("packet.checkpoint", "rb");
  if (!file) {
    *run = (Checkpoint){.t = 0};
    run->y[P + N / 2] = sqrt(2 * ENERGY);
    run->y[DP + N / 2] = 1; /* A deviation along the flow would never grow. */
    return 0;
  }
  const size_t count = fread(run, sizeof *run, 1, file);
  fclose(file);
  return count == 1 ? 0 : -1;
}

int main(int argc, char** argv)
{
  const double end = argc > 1 ? strtod(argv[1], NULL) : 1000;
  static Checkpoint run;
  if (load_or_start(&run) != 0) {
    fprintf(stderr, "packet.checkpoint is damaged\n");
    return 1;
  }

  /* The disorder is uniform in [1/2, 3/2], and the same in every run. */
  double e[N];
  uint64_t seed = 2;
  for (int i = 0; i < N; i++) {
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    e[i] = 0.5 + ldexp((double)(seed >> 11), -53);
  }

  SUNContext ctx;
  SUNContext_Create(SUN_COMM_NULL, &ctx);
  N_Vector y = N_VMake_Serial(LENGTH, run.y, ctx);
  void* arkode_mem = ARKStepCreate(NULL, f, run.t, y, ctx);
  ARKodeSetUserData(arkode_mem, e);
  ARKodeSStolerances(arkode_mem, 1e-11, 1e-11);
  ARKodeSetMaxNumSteps(arkode_mem, -1);
  HBVM hbvm = HBVMCreateAuto(y, ctx);
  int flag = HBVMAttach(hbvm, arkode_mem, f);

  printf("%6s %6s %9s %8s\n", "t", "width", "exponent", "H - H0");
  while (flag >= 0 && run.t < end) {
    /* After ReInit the run depends on t and y alone, so a restart at this point
     * gives the same bits. */
    ARKStepReInit(arkode_mem, NULL, f, run.t, y);
    flag = HBVMEvolve(hbvm, run.t + INTERVAL, y, &run.t, ARK_NORMAL);
    if (flag < 0) { break; }
    renormalise(&run);
    report(&run, e);
    flag = save(&run);
    if (flag < 0) { perror("packet.checkpoint"); }
  }

  HBVMFree(&hbvm);
  ARKodeFree(&arkode_mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return flag < 0;
}
