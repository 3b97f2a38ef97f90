/* Gives older versions of SUNDIALS the names that the manual uses.
 *
 * SUNDIALS 7.1 renamed most functions from ARKStep... to ARKode..., and newer
 * versions deprecate the old names. With this header a program can use the new
 * names for an ARKStep integrator, and still compile on every version that HBVM
 * supports. It is optional, and it defines only what SUNDIALS lacks. It was
 * added in 1.2. */
#ifndef HBVM_SUNDIALS_NAMES_H
#define HBVM_SUNDIALS_NAMES_H

#include <arkode/arkode_arkstep.h>
#include <sunmatrix/sunmatrix_sparse.h>

#if SUNDIALS_VERSION_MAJOR < 7 && !defined(SUN_COMM_NULL)
#define SUN_COMM_NULL NULL
#endif

#ifndef SUN_CSC_MAT
#define SUN_CSC_MAT CSC_MAT
#endif
#ifndef SUN_CSR_MAT
#define SUN_CSR_MAT CSR_MAT
#endif

#if SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR < 701
#define ARKodeEvolve               ARKStepEvolve
#define ARKodeFree                 ARKStepFree
#define ARKodeGetCurrentStep       ARKStepGetCurrentStep
#define ARKodeGetCurrentTime       ARKStepGetCurrentTime
#define ARKodeGetDky               ARKStepGetDky
#define ARKodeGetLastStep          ARKStepGetLastStep
#define ARKodeGetNumSteps          ARKStepGetNumSteps
#define ARKodePrintAllStats        ARKStepPrintAllStats
#define ARKodeReset                ARKStepReset
#define ARKodeResize               ARKStepResize
#define ARKodeRootInit             ARKStepRootInit
#define ARKodeSStolerances         ARKStepSStolerances
#define ARKodeSVtolerances         ARKStepSVtolerances
#define ARKodeSetEpsLin            ARKStepSetEpsLin
#define ARKodeSetFixedStep         ARKStepSetFixedStep
#define ARKodeSetInitStep          ARKStepSetInitStep
#define ARKodeSetInterpolantDegree ARKStepSetInterpolantDegree
#define ARKodeSetJacFn             ARKStepSetJacFn
#define ARKodeSetJacTimes          ARKStepSetJacTimes
#define ARKodeSetLinearSolver      ARKStepSetLinearSolver
#define ARKodeSetMassFn            ARKStepSetMassFn
#define ARKodeSetMassLinearSolver  ARKStepSetMassLinearSolver
#define ARKodeSetMaxErrTestFails   ARKStepSetMaxErrTestFails
#define ARKodeSetMaxNumSteps       ARKStepSetMaxNumSteps
#define ARKodeSetMaxStep           ARKStepSetMaxStep
#define ARKodeSetMinStep           ARKStepSetMinStep
#define ARKodeSetNonlinearSolver   ARKStepSetNonlinearSolver
#define ARKodeSetOrder             ARKStepSetOrder
#define ARKodeSetPreconditioner    ARKStepSetPreconditioner
#define ARKodeSetStopTime          ARKStepSetStopTime
#define ARKodeSetUserData          ARKStepSetUserData
#define ARKodeWFtolerances         ARKStepWFtolerances
#endif

#endif
