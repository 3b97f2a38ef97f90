/* What a fragment of code in the documentation may take for granted. */
#include <hbvm/hbvm.h>
#include <hbvm/hbvm_select.h>
#include <hbvm/sundials_names.h>
#include <math.h>
#include <nvector/nvector_manyvector.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_sparse.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>
#include <sunnonlinsol/sunnonlinsol_newton.h>

#if SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR < 702
typedef struct SUNStepper_* SUNStepper;
#endif

extern HBVM hbvm;
extern SUNContext ctx;
extern void *arkode_mem, *user_data;
extern N_Vector y, y_out, yout, dky;
extern SUNMatrix A, J;
extern ARKRhsFn f, fe, fi, f1, f2, f_slow, accel;
extern ARKLsJacFn jac, accel_jac;
extern ARKLsPrecSetupFn psetup;
extern ARKLsPrecSolveFn psolve;
extern HBVMEnergyFn energy;
extern sunrealtype t, t0, tout, tret, t_end, h, omega, reltol, abstol;
extern sunindextype n, nnz;
extern int flag, k, s;
