/* A problem to race with "scripts/benchmark morse_chain.c": a ring of unit
 * masses, with bonds of the energy (1 - exp(-r))^2 / 2 at the stretch r. */
#include <math.h>

#define TITLE    "Morse ring"
#define SIZE     64   /* the length of y */
#define END      200  /* the time to reach */
#define ACCURACY 1e-8 /* the error of y that is allowed there */

/* With this line y is (q, v), and f sets the acceleration from q alone. Without
 * it, f sets y' from y. */
#define SECOND_ORDER

enum { N = SIZE / 2 };

/* y arrives as zeros. */
static void start(double* y) { y[N] = 0.3; }

static void f(const double* q, double* acceleration)
{
  double tension[N];
  for (int i = 0; i < N; i++) {
    const double decay = exp(q[i] - q[(i + 1) % N]);
    tension[i] = decay * (1 - decay);
  }
  for (int i = 0; i < N; i++) {
    acceleration[i] = tension[i] - tension[(i + N - 1) % N];
  }
}

static double energy(const double* y)
{
  double sum = 0;
  for (int i = 0; i < N; i++) {
    sum += pow(y[N + i], 2) + pow(expm1(y[i] - y[(i + 1) % N]), 2);
  }
  return sum / 2;
}
