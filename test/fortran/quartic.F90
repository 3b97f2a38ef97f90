! H = p^2/2 + q^4/4, with a callback of every kind. Each counts its calls.
module quartic
  use, intrinsic :: iso_c_binding
#if SUNDIALS_MAJOR < 7
  use fsundials_context_mod
  use fsundials_futils_mod
  use fsundials_matrix_mod
  use fsundials_nonlinearsolver_mod
  use fsundials_nvector_mod
  use fsundials_types_mod
#else
  use fsundials_core_mod
#endif
  use fsunmatrix_dense_mod
  use fsunnonlinsol_fixedpoint_mod
  use fhbvm_mod
  implicit none

  integer :: jacobians = 0, solvers = 0, integrals = 0, batches = 0
  character(len=:), allocatable :: last_report

contains

  ! SUNDIALS 6 gives its arrays a length of 1.
  function entries(v, n)
    type(N_Vector) :: v
    integer, intent(in) :: n
    real(c_double), pointer :: entries(:), first(:)

    first => FN_VGetArrayPointer(v)
    call c_f_pointer(c_loc(first(1)), entries, [n])
  end function

  integer(c_int) function f(t, y, ydot, user_data) bind(C)
    real(c_double), value :: t
    type(N_Vector) :: y, ydot
    type(c_ptr), value :: user_data
    real(c_double), pointer :: x(:), slope(:)

    x => entries(y, 2)
    slope => entries(ydot, 2)
    slope = [x(2), -x(1)**3]
    f = 0
  end function

  integer(c_int) function batched_f(count, t, y, ydot, user_data) bind(C)
    integer(c_int), value :: count
    real(c_double), intent(in) :: t(count), y(count, 2)
    real(c_double), intent(out) :: ydot(count, 2)
    type(c_ptr), value :: user_data

    ydot(:, 1) = y(:, 2)
    ydot(:, 2) = -y(:, 1)**3
    batches = batches + 1
    batched_f = 0
  end function

  integer(c_int) function no_force(t, y, ydot, user_data) bind(C)
    real(c_double), value :: t
    type(N_Vector) :: y, ydot
    type(c_ptr), value :: user_data

    call FN_VConst(0d0, ydot)
    no_force = 0
  end function

  integer(c_int) function accel(t, q, a, user_data) bind(C)
    real(c_double), value :: t
    type(N_Vector) :: q, a
    type(c_ptr), value :: user_data

    call FN_VProd(q, q, a)
    call FN_VProd(q, a, a)
    call FN_VScale(-1d0, a, a)
    accel = 0
  end function

  integer(c_int) function jac(t, y, fy, J, user_data, tmp1, tmp2, tmp3) bind(C)
    real(c_double), value :: t
    type(N_Vector) :: y, fy, tmp1, tmp2, tmp3
    type(SUNMatrix) :: J
    type(c_ptr), value :: user_data
    real(c_double), pointer :: x(:), first(:), columns(:)

    x => entries(y, 2)
    first => FSUNDenseMatrix_Data(J)
    call c_f_pointer(c_loc(first(1)), columns, [4])
    columns = [0d0, -3*x(1)**2, 1d0, 0d0]
    jacobians = jacobians + 1
    jac = 0
  end function

  integer(c_int) function energy(y, H, user_data) bind(C)
    type(N_Vector) :: y
    real(c_double), intent(out) :: H
    type(c_ptr), value :: user_data
    real(c_double), pointer :: x(:)

    x => entries(y, 2)
    H = x(2)**2/2 + x(1)**4/4
    energy = 0
  end function

  type(c_ptr) function new_solver(stages, ctx, user_data) bind(C)
    type(N_Vector) :: stages
    type(c_ptr), value :: ctx, user_data
    type(SUNNonlinearSolver), pointer :: solver

    solver => FSUNNonlinSol_FixedPoint(stages, 0, ctx)
    new_solver = c_loc(solver)
    solvers = solvers + 1
  end function

  ! For s = 1: the mean of f on the straight line from y0 to y0 + u.
  integer(c_int) function mean_slope(t0, h, y0, s, u, means, user_data) bind(C)
    real(c_double), value :: t0, h
    type(N_Vector) :: y0
    integer(c_int), value :: s
    type(c_ptr), value :: u, means, user_data
    real(c_double), pointer :: a(:), change(:), mean(:)
    real(c_double) :: b(2)

    a => entries(y0, 2)
    change => entries(FN_VGetVecAtIndexVectorArray(u, 0), 2)
    mean => entries(FN_VGetVecAtIndexVectorArray(means, 0), 2)
    b = a + change
    mean = [(a(2) + b(2))/2, -(a(1) + b(1))*(a(1)**2 + b(1)**2)/4]
    integrals = integrals + 1
    mean_slope = 0
  end function

  integer(c_int) function powers(x, h, s, values, basis_data) bind(C)
    real(c_double), value :: x, h
    integer(c_int), value :: s
    real(c_double), intent(out) :: values(s)
    type(c_ptr), value :: basis_data
    integer :: j

    values = [(x**j, j=0, s - 1)]
    powers = 0
  end function

  subroutine handler(flag, origin, message, handler_data) bind(C)
    integer(c_int), value :: flag
    type(c_ptr), value :: origin, message, handler_data
    integer(c_int), pointer :: seen

    call c_f_pointer(handler_data, seen)
    seen = flag
    last_report = FHBVMString(origin)//": "//FHBVMString(message)
  end subroutine

end module
