! Passes every kind of argument through fhbvm_mod. Run as: test_fortran CASE
#if SUNDIALS_MAJOR < 7
#define FARKodeSetFixedStep FARKStepSetFixedStep
#define FARKodeFree FARKStepFree
#define SUN_COMM_NULL c_null_ptr
#else
#define FMRIStepSetFixedStep FARKodeSetFixedStep
#define FMRIStepEvolve FARKodeEvolve
#define FMRIStepFree FARKodeFree
#endif

program test_fortran
  use quartic
  use farkode_mod
  use farkode_arkstep_mod
  use farkode_mristep_mod
  use fnvector_serial_mod
  implicit none

  ! 400 steps, with an ulp or two of rounding in each.
  real(c_double), parameter :: h = 0.25d0, t_end = 100, round_off = 2d-14
#ifdef SUNDIALS_INT32_T
  integer(c_int32_t), parameter :: two = 2
#else
  integer(c_int64_t), parameter :: two = 2
#endif
  type(c_ptr) :: ctx, arkode_mem, hbvm
  type(N_Vector), pointer :: y
  real(c_double), pointer :: state(:)
  real(c_double) :: t(1)
  integer(c_int) :: number(1)
  character(len=20) :: name

  call ok(FSUNContext_Create(SUN_COMM_NULL, ctx))
  y => FN_VNew_Serial(two, ctx)
  state => entries(y, 2)
  call get_command_argument(1, name)
  select case (name)
  case ("conservation"); call test_conservation()
  case ("jacobian"); call test_jacobian()
  case ("second_order"); call test_second_order()
  case ("batch"); call test_batch()
  case ("methods"); call test_methods()
  case ("callbacks"); call test_callbacks()
  case ("output"); call test_output()
  case ("curve"); call test_curve()
  case ("multirate"); call test_multirate()
  case ("statistics"); call test_statistics()
  case ("errors"); call test_errors()
  case default; error stop "no such case"
  end select
  call FN_VDestroy(y)
  call ok(FSUNContext_Free(ctx))

contains

  subroutine expect(condition, claim)
    logical, intent(in) :: condition
    character(len=*), intent(in) :: claim
    if (.not. condition) error stop "not true: "//claim
  end subroutine

  subroutine ok(flag)
    integer(c_int), intent(in) :: flag
    call expect(flag >= 0, "a call succeeds")
  end subroutine

  subroutine start(k, s)
    integer(c_int), intent(in) :: k, s
    state = 1
    arkode_mem = FARKStepCreate(c_null_funptr, c_funloc(f), 0d0, y, ctx)
    call ok(FARKodeSetFixedStep(arkode_mem, h))
    hbvm = FHBVMCreate(k, s, y, ctx)
    call ok(FHBVMAttach(hbvm, arkode_mem, c_funloc(f)))
  end subroutine

  subroutine finish()
    call FHBVMFree(hbvm)
    call expect(.not. c_associated(hbvm), "a freed handle is null")
    call FARKodeFree(arkode_mem)
  end subroutine

  real(c_double) function energy_error()
    energy_error = abs(state(2)**2/2 + state(1)**4/4 - 0.75d0)
  end function

  subroutine run_and_conserve(what)
    character(len=*), intent(in) :: what
    call ok(FHBVMEvolve(hbvm, t_end, y, t, ARK_NORMAL))
    call expect(abs(t(1) - t_end) < 1d-12, what//" reaches the end")
    call expect(abs(state(1) - 1) > 0.01d0, what//" moves")
    call expect(energy_error() < round_off, what//" conserves the energy")
  end subroutine

  subroutine test_conservation()
    real(c_double) :: current(1), largest(1)
    call start(4, 2)
    call ok(FHBVMSetEnergyFn(hbvm, c_funloc(energy)))
    call run_and_conserve("HBVM(4,2)")
    call ok(FHBVMGetEnergyError(hbvm, largest=largest))
    call expect(largest(1) < round_off, "the monitor sees no error")
    call finish()

    call start(2, 2)
    call ok(FHBVMSetEnergyFn(hbvm, c_funloc(energy)))
    call ok(FHBVMEvolve(hbvm, t_end, y, t, ARK_NORMAL))
    call expect(energy_error() > 1d-8, "Gauss' method does not conserve it")
    call ok(FHBVMGetEnergyError(hbvm, current, largest))
    call expect(abs(abs(current(1)) - energy_error()) < 1d-15, "the monitor agrees")
    call expect(largest(1) > abs(current(1)), "the largest error came earlier")
    call finish()
  end subroutine

  subroutine test_jacobian()
    type(SUNMatrix), pointer :: J
    J => FSUNDenseMatrix(two, two, ctx)
    call start(4, 2)
    call ok(FHBVMSetJacobian(hbvm, J, c_funloc(jac)))
    call run_and_conserve("the direct iteration")
    call ok(FHBVMGetCurrentIteration(hbvm, number))
    call expect(number(1) == HBVM_ITERATION_DIRECT .and. jacobians > 0, "J is used")

    call ok(FHBVMSetJacobian(hbvm, jac=c_null_funptr))
    call ok(FHBVMEvolve(hbvm, t_end + 1, y, t, ARK_NORMAL))
    call ok(FHBVMGetCurrentIteration(hbvm, number))
    call expect(number(1) == HBVM_ITERATION_FIXED_POINT, "an absent J is NULL")
    call finish()
    call FSUNMatDestroy(J)
  end subroutine

  subroutine test_second_order()
    call start(4, 2)
    call ok(FHBVMSetSecondOrder(hbvm, c_funloc(accel)))
    call run_and_conserve("the second-order form")
    call finish()
  end subroutine

  subroutine test_batch()
    call start(4, 2)
    call ok(FHBVMSetBatchRhs(hbvm, HBVM_BATCH_BY_COMPONENT, c_funloc(batched_f)))
    call run_and_conserve("a batched f")
    call expect(batches > t_end/h, "the steps use the batched f")
    call finish()
  end subroutine

  subroutine test_methods()
    type(c_ptr) :: table
    integer(c_int) :: embedded(1)
    call start(2, 2)
    call ok(FHBVMSetEnergyDegree(hbvm, 6))
    call ok(FHBVMGetCurrentK(hbvm, number))
    call expect(number(1) == 6, "k follows the degree")
    call ok(FHBVMSetNodes(hbvm, HBVM_NODES_LOBATTO))
    call ok(FHBVMCreateButcherTable(hbvm, h, table))
    call ok(FARKodeButcherTable_CheckOrder(table, number, embedded, c_null_ptr))
    call expect(number(1) == 4, "ARKODE finds order 4 in the table")
    call FARKodeButcherTable_Free(table)
    call ok(FHBVMSetLagrangeBasis(hbvm, [0.1d0, 0.7d0]))
    call ok(FHBVMGetOrder(hbvm, number))
    call expect(number(1) == 2, "these abscissae give order 2")
    call ok(FHBVMSetLegendreBasis(hbvm))
    call ok(FHBVMSetCustomNodes(hbvm, 7, [0d0, 0.1d0, 0.3d0, 0.5d0, 0.7d0, 0.9d0, 1d0]))
    call ok(FHBVMGetEnergyDegree(hbvm, number))
    call expect(number(1) == 4, "seven symmetric nodes serve degree 4")
    call run_and_conserve("a rule of one's own")
    call finish()
  end subroutine

  subroutine test_callbacks()
    real(c_double) :: expected(2)
    call start(4, 2)
    call ok(FHBVMSetCustomBasis(hbvm, c_funloc(powers), c_null_ptr))
    call run_and_conserve("a basis of one's own")
    expected = state
    call finish()

    ! Such a solver lacks the sweeps that stop a drift, so compare the states.
    call start(4, 2)
    call ok(FHBVMSetIteration(hbvm, HBVM_ITERATION_FIXED_POINT))
    call ok(FHBVMSetNonlinearSolverFn(hbvm, c_funloc(new_solver)))
    call ok(FHBVMEvolve(hbvm, t_end, y, t, ARK_NORMAL))
    call expect(solvers > 0, "a solver of one's own is made")
    call expect(all(abs(state - expected) < 400*round_off), "and solves the same equations")
    call finish()

    call start(1, 1)
    call ok(FHBVMSetLineIntegralFn(hbvm, c_funloc(mean_slope)))
    call run_and_conserve("the closed form")
    call expect(integrals > 0, "the closed form is used")
    call finish()
  end subroutine

  subroutine test_output()
    real(c_double) :: momentum
    call start(4, 2)
    call ok(FHBVMEvolve(hbvm, t_end, y, t, ARK_ONE_STEP))
    call ok(FHBVMGetState(hbvm, h/3, y))
    call expect(energy_error() < round_off, "a state within a step has the energy")
    momentum = state(2)
    call ok(FHBVMGetDky(hbvm, h/3, 0, y))
    call expect(energy_error() > 1d-8, "the curve has not")
    call ok(FHBVMGetDky(hbvm, h/3, 1, y))
    call expect(abs(state(1) - momentum) < h**2, "q' is p")
    call finish()
  end subroutine

  ! At the end of a piece each Legendre polynomial is 1.
  subroutine test_curve()
    real(c_double) :: t0(1), t1(1), total(2)
    integer(c_int) :: pieces(1), degree(1), exact(1), j
    call start(4, 2)
    call ok(FHBVMEvolve(hbvm, t_end, y, t, ARK_ONE_STEP))
    call ok(FHBVMGetCurve(hbvm, t0, t1, pieces, degree, exact))
    call expect(exact(1) == 1 .and. abs(t1(1) - t0(1) - h) < round_off, "the step has a curve")
    total = 0
    do j = degree(1), 0, -1
      call ok(FHBVMGetCurveCoefficient(hbvm, 0, j, y))
      total = total + state
    end do
    state = total
    call expect(energy_error() < round_off, "whose series has the energy")
    call finish()
  end subroutine

  subroutine test_multirate()
    type(c_ptr) :: stepper, slow
    call start(4, 2)
    call ok(FHBVMCreateMRIStepInnerStepper(hbvm, stepper))
    slow = FMRIStepCreate(c_funloc(no_force), c_null_funptr, 0d0, y, stepper, ctx)
    call ok(FMRIStepSetFixedStep(slow, 1d0))
    call ok(FMRIStepEvolve(slow, 10d0, y, t, ARK_NORMAL))
    call expect(abs(state(1) - 1) > 0.01d0, "the inner stepper moves")
    call expect(energy_error() < round_off, "and conserves the energy")
    call FMRIStepFree(slow)
    call ok(FMRIStepInnerStepper_Free(stepper))
#ifdef HBVM_HAVE_SUNSTEPPER
    call ok(FHBVMCreateSUNStepper(hbvm, stepper))
    call ok(FSUNStepper_Evolve(stepper, 20d0, y, t))
    call expect(t(1) > 19 .and. energy_error() < round_off, "so does a SUNStepper")
    call ok(FSUNStepper_Destroy(stepper))
#endif
    call finish()
  end subroutine

  subroutine test_statistics()
    character(len=*), parameter :: path = "statistics.csv"
    integer(c_long) :: steps(1), sweeps(1)
    type(c_ptr) :: file
    character(len=1000) :: row
    integer :: unit
    call start(4, 2)
    call run_and_conserve("HBVM(4,2)")
    call ok(FHBVMGetNumSteps(hbvm, steps))
    call ok(FHBVMGetNumNonlinSolvIters(hbvm, sweeps))
    call expect(steps(1) == 400 .and. sweeps(1) > 400, "steps and sweeps are counted")
#if SUNDIALS_MAJOR < 7
    file = FSUNDIALSFileOpen(path, "w")
    call ok(FHBVMPrintAllStats(hbvm, file, SUN_OUTPUTFORMAT_CSV))
    call FSUNDIALSFileClose(file)
#else
    call ok(FSUNDIALSFileOpen(path, "w", file))
    call ok(FHBVMPrintAllStats(hbvm, file, SUN_OUTPUTFORMAT_CSV))
    call ok(FSUNDIALSFileClose(file))
#endif
    open (newunit=unit, file=path)
    read (unit, "(a)") row
    close (unit, status="delete")
    call expect(index(row, ",400,") > 0, "the row has the steps")
    call finish()
  end subroutine

  subroutine test_errors()
    integer(c_int), target :: seen
    character(len=:), allocatable :: message
    call start(4, 2)
    call ok(FHBVMGetLastError(hbvm, number, message))
    call expect(number(1) == HBVM_SUCCESS .and. len(message) == 0, "no error yet")
    call ok(FHBVMSetErrHandlerFn(hbvm, c_funloc(handler), c_loc(seen)))
    call expect(FHBVMSetEnergyDegree(hbvm, -1) == HBVM_ILL_INPUT, "a bad degree fails")
    call expect(seen == HBVM_ILL_INPUT, "the handler gets the flag")
    call ok(FHBVMGetLastError(hbvm, message=message))
    call expect(index(message, "degree") > 0, "the message names the cause")
    call expect(last_report == "HBVMSetEnergyDegree: "//message, "the handler gets it")
    call ok(FHBVMGetLastError(hbvm, number))
    call expect(FHBVMGetReturnFlagName(number(1)) == "HBVM_ILL_INPUT", "flags have names")
    call expect(FHBVMGetReturnFlagName(HBVM_INVARIANT_FAIL) == "HBVM_INVARIANT_FAIL", "all do")
    call finish()
    call expect(FHBVMGetLastError(hbvm, number, message) == HBVM_MEM_NULL, "null is refused")
  end subroutine

end program
