/* The stepper takes HBVM steps, one after another. This header is all that the
 * adapter sees of them, and nothing behind it knows of an ARKODE integrator.
 *
 * The caller asks for an attempt, takes its increment and its error, and tells
 * the stepper if it has accepted that attempt. The caller adds the increment to
 * its own y and h to its own t. step/step.c shows what happens within an
 * attempt. */
#ifndef HBVM_STEP_STEPPER_H
#define HBVM_STEP_STEPPER_H

#include "system/system.h"

typedef struct Stepper Stepper;

typedef struct {
  sunrealtype t, h;
  N_Vector y;
  void* user_data;
  bool is_adaptive; /* the caller tests the error, and can shorten the step */
  /* The caller seeks roots on an interpolant of degree 5. A method of higher
   * order would stride over them, so then that interpolant must pass the test
   * too. */
  bool seeks_roots;
  /* Tells whether the program has called Reset since the last step. It may be
   * slow. */
  bool (*was_reset)(void* data);
  void* data;
} StepRequest;

typedef struct {
  /* The latest attempt. */
  bool continues; /* it starts where the accepted step ends */
  HBVMIteration iteration;
  const MethodSpec* method;
  bool is_second_order;
  sunrealtype error;  /* in tolerances; only for an adaptive one */
  sunrealtype growth; /* of h, as the controller wants it after that */
  int next_s;

  /* From the energy monitor. */
  sunrealtype energy_error, largest_energy_error;
} StepReport;

/* The last accepted step. The true time of its start is t + lag. */
typedef struct {
  bool exists;
  sunrealtype t, lag, h;
} LastStep;

/* Gives NULL if memory runs out. A new stepper must be configured before
 * use. */
Stepper* hbvm_stepper_create(void);
void hbvm_stepper_destroy(Stepper** stepper);

/* Starts afresh on this system, of which only the fields that the caller gives
 * need be set. It keeps the methods' tables, and the monitor's initial energy
 * if the count of steps is not zero. If this fails, the stepper is not
 * configured. */
int hbvm_stepper_configure(Stepper* stepper, const System* system,
                           const StepRequest* first);

/* Frees all vectors, and leaves the stepper as one that is not configured. */
void hbvm_stepper_release(Stepper* stepper);

/* The rho of the blended iteration for this s; see corrector/corrector.h. */
int hbvm_stepper_rho(Stepper* stepper, int s, sunrealtype* rho, Fault* fault);

/* Both give zeros for a stepper that is NULL or not configured. */
StepReport hbvm_stepper_report(const Stepper* stepper);
LastStep hbvm_stepper_last_step(const Stepper* stepper);

int hbvm_stepper_attempt(Stepper* stepper, const StepRequest* request);

/* out = factor (y1 - y0), for the latest attempt. */
void hbvm_stepper_increment(Stepper* stepper, sunrealtype factor, N_Vector out);

/* The error of the caller's interpolant within the latest attempt, which must
 * have been adaptive, in tolerances. It is 0 while that interpolant is as
 * good as the method. */
sunrealtype hbvm_stepper_interpolation_error(Stepper* stepper);

/* A rougher guess of that error in the accepted step, of any kind. It calls no
 * function of the program's. */
sunrealtype hbvm_stepper_guess_interpolation_error(Stepper* stepper);

/* The caller has taken the latest attempt. */
void hbvm_stepper_accept(Stepper* stepper);

/* The polynomial of the accepted step, or a derivative of it, at a time that is
 * counted from its true start. */
void hbvm_stepper_polynomial(Stepper* stepper, sunrealtype elapsed, int order,
                             N_Vector out);

/* The solution at such a time; see step/output.h. */
typedef struct {
  sunrealtype elapsed;
  bool is_search; /* many more times close by will follow */
  void* user_data;
} OutputRequest;
int hbvm_stepper_state(Stepper* stepper, const OutputRequest* request,
                       N_Vector out);

/* The first finds the curve of the accepted step; see step/dense.h. The second
 * then gives a coefficient of its Legendre series. */
typedef struct {
  int pieces, degree;
  bool is_exact;
} CurveShape;
int hbvm_stepper_find_curve(Stepper* stepper, void* user_data,
                            CurveShape* shape);
void hbvm_stepper_coefficient(Stepper* stepper, int piece, int j, N_Vector out);

/* Compares any batched functions with the plain ones, before this attempt. */
int hbvm_stepper_check_batches(Stepper* stepper, const StepRequest* request);

/* For checking a declared second-order form. The first sets out = (q', accel(t,
 * q)), which is what f should be. The second copies y to `out`, which may be y,
 * with zeros in all but one part. */
int hbvm_stepper_declared_slope(Stepper* stepper, sunrealtype t, N_Vector y,
                                void* user_data, N_Vector out);
void hbvm_stepper_keep_part(Stepper* stepper, int part, N_Vector y,
                            N_Vector out);

#endif
