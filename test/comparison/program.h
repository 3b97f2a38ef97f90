/* A program that a user of ARKODE might write, as plain data. A seed determines
 * it on every build. All quantities here are in reduced units, in which masses,
 * amplitudes and soft frequencies are near 1 and time runs from 0 to `end`. */
#ifndef COMPARISON_PROGRAM_H
#define COMPARISON_PROGRAM_H

#include <stdbool.h>
#include <stdio.h>
#include <sundials/sundials_types.h>

enum { MAX_SITES = 360, MAX_LENGTH = 2 * MAX_SITES };
/* A chain with more sites than this is long: a wave from one site then meets
 * components that are still exactly zero. */
enum { MOST_SHORT_SITES = 24 };
enum { MAX_ACTIONS = 3, MAX_FAILURES = 3 };

/* The two kinds of component. In the natural order of a state, component
 * 2 i + kind belongs to site i. */
enum { POSITION, MOMENTUM, KINDS };

/* ---- The system: a chain of sites, each with a position and a momentum --- */

typedef enum {
  KINETIC_NEWTONIAN,     /* p^2 / 2m */
  KINETIC_RELATIVISTIC,  /* sqrt(m^2 + p^2) - m */
  KINETIC_VARIABLE_MASS, /* p^2 / (2m (1 + q^2)) */
  KINETIC_LATTICE        /* the discrete Schroedinger equation for q + i p */
} Kinetic;

/* potential.c has the formulas. */
typedef enum {
  POTENTIAL_NONE,
  POTENTIAL_HARMONIC,
  POTENTIAL_FPU,
  POTENTIAL_QUARTIC,
  POTENTIAL_TODA,
  POTENTIAL_FENE,
  POTENTIAL_PENDULUM,
  POTENTIAL_PLUMMER,
  POTENTIAL_HANGING,
  POTENTIAL_RADIAL,
  POTENTIAL_SPLINE,
  POTENTIAL_SOFT_BOX
} Potential;

/* A force on one site that depends on x = (t - centre) / width alone. */
typedef struct {
  enum {
    PULSE_NONE,
    PULSE_GAUSSIAN, /* exp(-x^2) */
    PULSE_COMPACT   /* (1 - x^2)^4 for |x| < 1, and zero elsewhere */
  } shape;
  sunindextype site;
  sunrealtype height, centre, width;
} Pulse;

typedef struct {
  sunindextype sites;
  Kinetic kinetic;
  sunrealtype mass[MAX_SITES];
  Potential site;           /* It acts on each position. */
  Potential bond;           /* It acts on the differences of neighbours. */
  bool has_walls;           /* Bonds tie the end sites to fixed walls. */
  sunrealtype nonlinearity; /* The lattice has this times (q^2 + p^2)^2 / 4. */
  sunrealtype field;        /* A magnetic field couples sites 2j and 2j + 1. */
  sunrealtype stiffness;    /* A spring of this frequency joins such sites. */
  sunrealtype load;         /* A constant force acts on site 0. */
  sunrealtype knot_spacing; /* The spline has its knots this far apart. */
  bool gives_nan;           /* Outside its domain f gives NaN, in place of 1. */
  Pulse pulse;
} System;

typedef struct {
  enum {
    START_GENERIC,
    START_WITH_ZEROS,
    START_ONE_SITE,
    START_FAINT,
    START_AT_REST
  } kind;
  sunrealtype amplitude;
  sunrealtype state[MAX_LENGTH];
} Start;

/* ---- How the program stores the state ------------------------------------ */

/* The program's components are unit[kind] times the reduced ones, and its time
 * is origin + time * t. A negative unit of time integrates backward. */
typedef struct {
  sunrealtype unit[KINDS];
  sunrealtype time, origin;
} Units;

typedef enum {
  VECTOR_SERIAL,
  VECTOR_MANY,     /* a ManyVector of two serial vectors */
  VECTOR_OPAQUE,   /* a custom vector with no host array */
  VECTOR_MINIMAL,  /* the same, without the optional operations */
  VECTOR_PARALLEL, /* the parallel vector on two ranks */
  VECTOR_MPI_MANY  /* an MPIManyVector of two parallel vectors */
} VectorKind;

/* The vector holds the sites in groups, and within a group all components of
 * one kind come first. A single group thus gives two halves. */
typedef struct {
  VectorKind vector;
  sunindextype group;
  bool momenta_first;
  sunindextype first_part;  /* the length of a ManyVector's first part */
  sunindextype on_rank0[2]; /* how many entries of each part rank 0 holds */
} Storage;

/* ---- What the program asks of the integrator ----------------------------- */

typedef struct {
  enum { WAY_AUTOMATIC, WAY_FIXED_K, WAY_AUTOMATIC_K } way;
  int k, s; /* The automatic method has neither. */
  bool through_selector;
  bool has_monitor;
  bool explicit_host; /* ARKStepCreate gets f as its explicit function. */
  enum {
    BATCH_NONE,
    BATCH_BY_COMPONENT,
    BATCH_BY_STATE
  } batch; /* the layout, if HBVM also gets a batched f */
} Method;

typedef struct {
  bool default_tolerances;
  sunrealtype rtol, atol;
  sunrealtype scale;      /* the size that the tolerances take y to have */
  sunrealtype max_step;   /* or 0 */
  sunrealtype resolution; /* omega h for a fixed step, or 0 */
} Stepping;

typedef struct {
  enum {
    OUTPUT_BETWEEN_STEPS,
    OUTPUT_AT_STOP_TIMES,
    OUTPUT_ONE_STEP,
    OUTPUT_GET_STATE
  } mode;
  int count; /* The outputs are evenly spaced, and the last is at the end. */
  bool stops_at_end;
} Outputs;

/* The root function is y[component] - level. */
typedef struct {
  enum { ROOTS_NONE, ROOTS_BY_HBVM, ROOTS_BY_ARKODE } finder;
  sunindextype component;
  sunrealtype level;
} Roots;

/* A Jacobian or a linear solver that the program offers. */
typedef struct {
  enum {
    OFFER_NONE,
    OFFER_DENSE,
    OFFER_BAND,
    OFFER_CSC,
    OFFER_CSR,
    OFFER_KRYLOV,
    OFFER_SHIFTED /* the program's own solver, for HBVMSetShiftedSolver */
  } kind;
  bool to_arkode;      /* Otherwise it goes to HBVM. */
  bool by_differences; /* There is no function for J, or for J v. */
  bool preconditioned;
  bool is_empty;  /* The sparse matrix has no pattern, so HBVM must find it. */
  bool has_setup; /* Otherwise the shifted solver keeps the J of the start. */
  sunrealtype solve_error; /* the relative error of a shifted solve, or 0 */
} Offer;

/* A call that follows an output. */
typedef struct {
  enum {
    ACTION_RESET,        /* Reset to the state just returned */
    ACTION_REINIT,       /* ReInit to that state */
    ACTION_BOUNCE,       /* Reset with the momenta times RESTITUTION */
    ACTION_TOLERANCES,   /* tolerances of half the first ones */
    ACTION_SHORTER_STEP, /* half the first fixed step, or a largest step */
    ACTION_HBVM_SETTERS  /* HBVM's setters, with the values that they have */
  } kind;
  int output; /* from 1 to the number of outputs less 1 */
} Action;

#define RESTITUTION (-0.75)

/* Trouble that only the run under HBVM meets. */
typedef struct {
  enum {
    TROUBLE_NONE,
    TROUBLE_RECOVERABLE,    /* f returns 1 at each of `calls`. */
    TROUBLE_FATAL,          /* f returns -1 at the first of `calls`. */
    TROUBLE_SET_ORDER,      /* The manual refuses SetOrder after HBVMAttach, */
    TROUBLE_EXPLICIT_REINIT /* and ReInit with an explicit function only. */
  } kind;
  long calls[MAX_FAILURES];
} Trouble;

typedef struct {
  long seed;
  System system;
  Start start;
  sunrealtype end;
  Units units;
  Storage storage;
  Method method;
  Stepping stepping;
  Outputs outputs;
  Roots roots;
  Offer offer;
  Offer common_offer; /* It is `offer`, unless only HBVM can take that one. */
  int action_count;
  Action actions[MAX_ACTIONS];
  Trouble trouble;
} Program;

/* Sets the program to that of the seed. */
void program_draw(long seed, Program* program);

/* Sets the system and the start alone; program_draw begins with this. */
void program_draw_problem(long seed, Program* program);

/* The fixed step, or 0, if the solution's highest frequency is as given. */
sunrealtype program_fixed_step(const Program* program, sunrealtype frequency);

/* Writes the program in words, on several lines or as a few words. */
void program_describe(const Program* program, sunrealtype fixed_step,
                      FILE* file);
void program_summarise(const Program* program, FILE* file);

static inline sunindextype program_length(const Program* program)
{
  return KINDS * program->system.sites;
}

static inline sunrealtype program_output_time(const Program* program,
                                              int output)
{
  return program->end * ((sunrealtype)output / program->outputs.count);
}

static inline bool program_is_distributed(const Program* program)
{
  return program->storage.vector == VECTOR_PARALLEL ||
         program->storage.vector == VECTOR_MPI_MANY;
}

/* The selector hands ARKODE's root function on to HBVM. */
static inline bool program_has_interpolated_roots(const Program* program)
{
  return program->roots.finder == ROOTS_BY_ARKODE &&
         !program->method.through_selector;
}

static inline bool program_has_reduced_units(const Program* program)
{
  return program->units.unit[POSITION] == 1 &&
         program->units.unit[MOMENTUM] == 1;
}

#endif
