! Written by scripts/fortran-bindings from include/hbvm. Do not edit.
  integer(c_int), parameter, public :: HBVM_VERSION_MAJOR = 1
  integer(c_int), parameter, public :: HBVM_VERSION_MINOR = 2
  integer(c_int), parameter, public :: HBVM_VERSION_PATCH = 0
  integer(c_int), parameter, public :: HBVM_MAX_S = 32
  integer(c_int), parameter, public :: HBVM_MAX_K = 128
  integer(c_int), parameter, public :: HBVM_MAX_INVARIANTS = 32
  integer(c_int), parameter, public :: HBVM_SUCCESS = 0
  integer(c_int), parameter, public :: HBVM_WARNING = 2001
  integer(c_int), parameter, public :: HBVM_MEM_NULL = -2001
  integer(c_int), parameter, public :: HBVM_MEM_FAIL = -2002
  integer(c_int), parameter, public :: HBVM_ILL_INPUT = -2003
  integer(c_int), parameter, public :: HBVM_BAD_METHOD = -2004
  integer(c_int), parameter, public :: HBVM_BAD_HOST = -2005
  integer(c_int), parameter, public :: HBVM_BAD_T = -2006
  integer(c_int), parameter, public :: HBVM_RHS_FAIL = -2007
  integer(c_int), parameter, public :: HBVM_JAC_FAIL = -2008
  integer(c_int), parameter, public :: HBVM_LINSOL_FAIL = -2009
  integer(c_int), parameter, public :: HBVM_CONV_FAIL = -2010
  integer(c_int), parameter, public :: HBVM_ENERGY_FAIL = -2011
  integer(c_int), parameter, public :: HBVM_INVARIANT_FAIL = -2012

  public :: FHBVMCreate
  interface
    type(c_ptr) function FHBVMCreate(k, s, y, ctx) &
        bind(C, name="HBVMCreate")
      import
      integer(c_int), value :: k
      integer(c_int), value :: s
      type(N_Vector), target :: y
      type(c_ptr), value :: ctx
    end function
  end interface

  public :: FHBVMCreateAuto
  interface
    type(c_ptr) function FHBVMCreateAuto(y, ctx) &
        bind(C, name="HBVMCreateAuto")
      import
      type(N_Vector), target :: y
      type(c_ptr), value :: ctx
    end function
  end interface

  public :: FHBVMAttach
  interface
    integer(c_int) function FHBVMAttach(hbvm, arkode_mem, f) &
        bind(C, name="HBVMAttach")
      import
      type(c_ptr), value :: hbvm
      type(c_ptr), value :: arkode_mem
      type(c_funptr), value :: f
    end function
  end interface

  public :: FHBVMFree
  interface
    subroutine FHBVMFree(hbvm) &
        bind(C, name="HBVMFree")
      import
      type(c_ptr), intent(inout) :: hbvm
    end subroutine
  end interface

  public :: FHBVMEvolve
  interface
    integer(c_int) function FHBVMEvolve(hbvm, tout, yout, tret, itask) &
        bind(C, name="HBVMEvolve")
      import
      type(c_ptr), value :: hbvm
      real(c_double), value :: tout
      type(N_Vector), target :: yout
      real(c_double), intent(inout) :: tret(*)
      integer(c_int), value :: itask
    end function
  end interface

  public :: FHBVMGetState
  interface
    integer(c_int) function FHBVMGetState(hbvm, t, y) &
        bind(C, name="HBVMGetState")
      import
      type(c_ptr), value :: hbvm
      real(c_double), value :: t
      type(N_Vector), target :: y
    end function
  end interface

  public :: FHBVMGetDky
  interface
    integer(c_int) function FHBVMGetDky(hbvm, t, order, dky) &
        bind(C, name="HBVMGetDky")
      import
      type(c_ptr), value :: hbvm
      real(c_double), value :: t
      integer(c_int), value :: order
      type(N_Vector), target :: dky
    end function
  end interface

  public :: FHBVMGetCurve
  interface
    integer(c_int) function FHBVMGetCurve(hbvm, t0, t1, pieces, degree, exact) &
        bind(C, name="HBVMGetCurve")
      import
      type(c_ptr), value :: hbvm
      real(c_double), intent(inout) :: t0(*)
      real(c_double), intent(inout) :: t1(*)
      integer(c_int), intent(inout) :: pieces(*)
      integer(c_int), intent(inout) :: degree(*)
      integer(c_int), intent(inout) :: exact(*)
    end function
  end interface

  public :: FHBVMGetCurveCoefficient
  interface
    integer(c_int) function FHBVMGetCurveCoefficient(hbvm, piece, j, c) &
        bind(C, name="HBVMGetCurveCoefficient")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), value :: piece
      integer(c_int), value :: j
      type(N_Vector), target :: c
    end function
  end interface

  public :: FHBVMRootInit
  interface
    integer(c_int) function FHBVMRootInit(hbvm, nrtfn, g) &
        bind(C, name="HBVMRootInit")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), value :: nrtfn
      type(c_funptr), value :: g
    end function
  end interface

  public :: FHBVMSetRootDirection
  interface
    integer(c_int) function FHBVMSetRootDirection(hbvm, rootdir) &
        bind(C, name="HBVMSetRootDirection")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), intent(in) :: rootdir(*)
    end function
  end interface

  public :: FHBVMGetRootInfo
  interface
    integer(c_int) function FHBVMGetRootInfo(hbvm, rootsfound) &
        bind(C, name="HBVMGetRootInfo")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), intent(inout) :: rootsfound(*)
    end function
  end interface

  public :: FHBVMSetInvariants
  interface
    integer(c_int) function FHBVMSetInvariants(hbvm, count, gradients) &
        bind(C, name="HBVMSetInvariants")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), value :: count
      type(c_funptr), value :: gradients
    end function
  end interface

  public :: FHBVMSetEnergyTolerance
  interface
    integer(c_int) function FHBVMSetEnergyTolerance(hbvm, tolerance) &
        bind(C, name="HBVMSetEnergyTolerance")
      import
      type(c_ptr), value :: hbvm
      real(c_double), value :: tolerance
    end function
  end interface
  integer(c_int), parameter, public :: HBVM_MAX_BATCH = 256
  integer(c_int), parameter, public :: HBVM_BATCH_BY_COMPONENT = 0
  integer(c_int), parameter, public :: HBVM_BATCH_BY_STATE = 1

  public :: FHBVMSetBatchRhs
  interface
    integer(c_int) function FHBVMSetBatchRhs(hbvm, layout, f) &
        bind(C, name="HBVMSetBatchRhs")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), value :: layout
      type(c_funptr), value :: f
    end function
  end interface

  public :: FHBVMSetBatchGradients
  interface
    integer(c_int) function FHBVMSetBatchGradients(hbvm, layout, gradients) &
        bind(C, name="HBVMSetBatchGradients")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), value :: layout
      type(c_funptr), value :: gradients
    end function
  end interface

  public :: FHBVMSetJacobian
  interface
    integer(c_int) function FHBVMSetJacobian(hbvm, J, jac) &
        bind(C, name="HBVMSetJacobian")
      import
      type(c_ptr), value :: hbvm
      type(SUNMatrix), target, optional :: J
      type(c_funptr), value :: jac
    end function
  end interface

  public :: FHBVMSetShiftedSolver
  interface
    integer(c_int) function FHBVMSetShiftedSolver(hbvm, setup, solve) &
        bind(C, name="HBVMSetShiftedSolver")
      import
      type(c_ptr), value :: hbvm
      type(c_funptr), value :: setup
      type(c_funptr), value :: solve
    end function
  end interface

  public :: FHBVMSetSecondOrder
  interface
    integer(c_int) function FHBVMSetSecondOrder(hbvm, accel) &
        bind(C, name="HBVMSetSecondOrder")
      import
      type(c_ptr), value :: hbvm
      type(c_funptr), value :: accel
    end function
  end interface
  integer(c_int), parameter, public :: HBVM_ITERATION_AUTO = 0
  integer(c_int), parameter, public :: HBVM_ITERATION_DIRECT = 1
  integer(c_int), parameter, public :: HBVM_ITERATION_BLENDED = 2
  integer(c_int), parameter, public :: HBVM_ITERATION_FIXED_POINT = 3

  public :: FHBVMSetIteration
  interface
    integer(c_int) function FHBVMSetIteration(hbvm, iteration) &
        bind(C, name="HBVMSetIteration")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), value :: iteration
    end function
  end interface

  public :: FHBVMSetMaxNonlinIters
  interface
    integer(c_int) function FHBVMSetMaxNonlinIters(hbvm, max_iters) &
        bind(C, name="HBVMSetMaxNonlinIters")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), value :: max_iters
    end function
  end interface

  public :: FHBVMSetNonlinearSolverFn
  interface
    integer(c_int) function FHBVMSetNonlinearSolverFn(hbvm, create) &
        bind(C, name="HBVMSetNonlinearSolverFn")
      import
      type(c_ptr), value :: hbvm
      type(c_funptr), value :: create
    end function
  end interface

  public :: FHBVMSetNumThreads
  interface
    integer(c_int) function FHBVMSetNumThreads(hbvm, threads) &
        bind(C, name="HBVMSetNumThreads")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), value :: threads
    end function
  end interface

  public :: FHBVMSetConcurrentRhs
  interface
    integer(c_int) function FHBVMSetConcurrentRhs(hbvm, allowed) &
        bind(C, name="HBVMSetConcurrentRhs")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), value :: allowed
    end function
  end interface

  public :: FHBVMSetAutoOrder
  interface
    integer(c_int) function FHBVMSetAutoOrder(hbvm, min_s, max_s) &
        bind(C, name="HBVMSetAutoOrder")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), value :: min_s
      integer(c_int), value :: max_s
    end function
  end interface
  integer(c_int), parameter, public :: HBVM_NODES_GAUSS = 0
  integer(c_int), parameter, public :: HBVM_NODES_LOBATTO = 1

  public :: FHBVMSetNodes
  interface
    integer(c_int) function FHBVMSetNodes(hbvm, nodes) &
        bind(C, name="HBVMSetNodes")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), value :: nodes
    end function
  end interface

  public :: FHBVMSetCustomNodes
  interface
    integer(c_int) function FHBVMSetCustomNodes(hbvm, k, nodes) &
        bind(C, name="HBVMSetCustomNodes")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), value :: k
      real(c_double), intent(in) :: nodes(*)
    end function
  end interface

  public :: FHBVMSetEnergyDegree
  interface
    integer(c_int) function FHBVMSetEnergyDegree(hbvm, degree) &
        bind(C, name="HBVMSetEnergyDegree")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), value :: degree
    end function
  end interface

  public :: FHBVMSetAutoQuadrature
  interface
    integer(c_int) function FHBVMSetAutoQuadrature(hbvm, max_k) &
        bind(C, name="HBVMSetAutoQuadrature")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), value :: max_k
    end function
  end interface

  public :: FHBVMSetLineIntegralFn
  interface
    integer(c_int) function FHBVMSetLineIntegralFn(hbvm, integrals) &
        bind(C, name="HBVMSetLineIntegralFn")
      import
      type(c_ptr), value :: hbvm
      type(c_funptr), value :: integrals
    end function
  end interface

  public :: FHBVMSetLegendreBasis
  interface
    integer(c_int) function FHBVMSetLegendreBasis(hbvm) &
        bind(C, name="HBVMSetLegendreBasis")
      import
      type(c_ptr), value :: hbvm
    end function
  end interface

  public :: FHBVMSetLagrangeBasis
  interface
    integer(c_int) function FHBVMSetLagrangeBasis(hbvm, abscissae) &
        bind(C, name="HBVMSetLagrangeBasis")
      import
      type(c_ptr), value :: hbvm
      real(c_double), intent(in) :: abscissae(*)
    end function
  end interface

  public :: FHBVMSetNewtonBasis
  interface
    integer(c_int) function FHBVMSetNewtonBasis(hbvm, abscissae) &
        bind(C, name="HBVMSetNewtonBasis")
      import
      type(c_ptr), value :: hbvm
      real(c_double), intent(in) :: abscissae(*)
    end function
  end interface

  public :: FHBVMSetTrigBasis
  interface
    integer(c_int) function FHBVMSetTrigBasis(hbvm, omega) &
        bind(C, name="HBVMSetTrigBasis")
      import
      type(c_ptr), value :: hbvm
      real(c_double), value :: omega
    end function
  end interface

  public :: FHBVMSetCustomBasis
  interface
    integer(c_int) function FHBVMSetCustomBasis(hbvm, basis, basis_data) &
        bind(C, name="HBVMSetCustomBasis")
      import
      type(c_ptr), value :: hbvm
      type(c_funptr), value :: basis
      type(c_ptr), value :: basis_data
    end function
  end interface

  public :: FHBVMGetCurrentK
  interface
    integer(c_int) function FHBVMGetCurrentK(hbvm, k) &
        bind(C, name="HBVMGetCurrentK")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), intent(inout) :: k(*)
    end function
  end interface

  public :: FHBVMGetOrder
  interface
    integer(c_int) function FHBVMGetOrder(hbvm, order) &
        bind(C, name="HBVMGetOrder")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), intent(inout) :: order(*)
    end function
  end interface

  public :: FHBVMGetEnergyDegree
  interface
    integer(c_int) function FHBVMGetEnergyDegree(hbvm, degree) &
        bind(C, name="HBVMGetEnergyDegree")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), intent(inout) :: degree(*)
    end function
  end interface

  public :: FHBVMCreateButcherTable
  interface
    integer(c_int) function FHBVMCreateButcherTable(hbvm, h, table) &
        bind(C, name="HBVMCreateButcherTable")
      import
      type(c_ptr), value :: hbvm
      real(c_double), value :: h
      type(c_ptr), intent(inout) :: table
    end function
  end interface

  public :: FHBVMSetEnergyFn
  interface
    integer(c_int) function FHBVMSetEnergyFn(hbvm, energy) &
        bind(C, name="HBVMSetEnergyFn")
      import
      type(c_ptr), value :: hbvm
      type(c_funptr), value :: energy
    end function
  end interface

  public :: FHBVMGetEnergyError
  interface
    integer(c_int) function FHBVMGetEnergyError(hbvm, current, largest) &
        bind(C, name="HBVMGetEnergyError")
      import
      type(c_ptr), value :: hbvm
      real(c_double), intent(inout), optional :: current(*)
      real(c_double), intent(inout), optional :: largest(*)
    end function
  end interface
#ifdef HBVM_HAVE_MRISTEP_INNER_STEPPER

  public :: FHBVMCreateMRIStepInnerStepper
  interface
    integer(c_int) function FHBVMCreateMRIStepInnerStepper(hbvm, stepper) &
        bind(C, name="HBVMCreateMRIStepInnerStepper")
      import
      type(c_ptr), value :: hbvm
      type(c_ptr), intent(inout) :: stepper
    end function
  end interface
#endif
#ifdef HBVM_HAVE_SUNSTEPPER

  public :: FHBVMCreateSUNStepper
  interface
    integer(c_int) function FHBVMCreateSUNStepper(hbvm, stepper) &
        bind(C, name="HBVMCreateSUNStepper")
      import
      type(c_ptr), value :: hbvm
      type(c_ptr), intent(inout) :: stepper
    end function
  end interface
#endif

  public :: FHBVMGetNumSteps
  interface
    integer(c_int) function FHBVMGetNumSteps(hbvm, count) &
        bind(C, name="HBVMGetNumSteps")
      import
      type(c_ptr), value :: hbvm
      integer(c_long), intent(inout) :: count(*)
    end function
  end interface

  public :: FHBVMGetNumRhsEvals
  interface
    integer(c_int) function FHBVMGetNumRhsEvals(hbvm, count) &
        bind(C, name="HBVMGetNumRhsEvals")
      import
      type(c_ptr), value :: hbvm
      integer(c_long), intent(inout) :: count(*)
    end function
  end interface

  public :: FHBVMGetNumNonlinSolvIters
  interface
    integer(c_int) function FHBVMGetNumNonlinSolvIters(hbvm, count) &
        bind(C, name="HBVMGetNumNonlinSolvIters")
      import
      type(c_ptr), value :: hbvm
      integer(c_long), intent(inout) :: count(*)
    end function
  end interface

  public :: FHBVMGetNumNonlinSolvConvFails
  interface
    integer(c_int) function FHBVMGetNumNonlinSolvConvFails(hbvm, count) &
        bind(C, name="HBVMGetNumNonlinSolvConvFails")
      import
      type(c_ptr), value :: hbvm
      integer(c_long), intent(inout) :: count(*)
    end function
  end interface

  public :: FHBVMGetNumJacEvals
  interface
    integer(c_int) function FHBVMGetNumJacEvals(hbvm, count) &
        bind(C, name="HBVMGetNumJacEvals")
      import
      type(c_ptr), value :: hbvm
      integer(c_long), intent(inout) :: count(*)
    end function
  end interface

  public :: FHBVMGetNumLinSolvSetups
  interface
    integer(c_int) function FHBVMGetNumLinSolvSetups(hbvm, count) &
        bind(C, name="HBVMGetNumLinSolvSetups")
      import
      type(c_ptr), value :: hbvm
      integer(c_long), intent(inout) :: count(*)
    end function
  end interface

  public :: FHBVMGetNumQuadratureRaises
  interface
    integer(c_int) function FHBVMGetNumQuadratureRaises(hbvm, count) &
        bind(C, name="HBVMGetNumQuadratureRaises")
      import
      type(c_ptr), value :: hbvm
      integer(c_long), intent(inout) :: count(*)
    end function
  end interface

  public :: FHBVMGetCurrentIteration
  interface
    integer(c_int) function FHBVMGetCurrentIteration(hbvm, iteration) &
        bind(C, name="HBVMGetCurrentIteration")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), intent(inout) :: iteration(*)
    end function
  end interface

  public :: FHBVMPrintAllStats
  interface
    integer(c_int) function FHBVMPrintAllStats(hbvm, outfile, format) &
        bind(C, name="HBVMPrintAllStats")
      import
      type(c_ptr), value :: hbvm
      type(c_ptr), value :: outfile
      integer(c_int), value :: format
    end function
  end interface

  public :: FHBVMSetErrHandlerFn
  interface
    integer(c_int) function FHBVMSetErrHandlerFn(hbvm, handler, handler_data) &
        bind(C, name="HBVMSetErrHandlerFn")
      import
      type(c_ptr), value :: hbvm
      type(c_funptr), value :: handler
      type(c_ptr), value :: handler_data
    end function
  end interface

  public :: FHBVMGetLastError
  interface
    integer(c_int) function CHBVMGetLastError(hbvm, flag, message) &
        bind(C, name="HBVMGetLastError")
      import
      type(c_ptr), value :: hbvm
      integer(c_int), intent(inout), optional :: flag(*)
      type(c_ptr), intent(inout), optional :: message
    end function
  end interface

  public :: FHBVMGetReturnFlagName
  interface
    type(c_ptr) function CHBVMGetReturnFlagName(flag) &
        bind(C, name="HBVMGetReturnFlagName")
      import
      integer(c_int), value :: flag
    end function
  end interface
