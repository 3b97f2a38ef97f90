# Prints the benchmark's tables, as Markdown, from its CSV files.
# With -v quick=1 the sizes are reduced, so targets get no verdict.

BEGIN {
  FS = ","
  HBVM = "hbvm2 hbvm"
  FIRST_ORDER_ARKODE = "erk relax dirk"
  ARKODE = "sprk " FIRST_ORDER_ARKODE
}

FNR == 1 { next }

{ family = $4; sub(/:.*/, "", family) }

$1 ~ /^[0-9]/ {
  key = $2 SUBSEP $1
  if (!(key in size)) { goals[++goal_count] = key }
  size[key] = $3
  seconds[key, family] = $8
  row[key, family] = sprintf("%s | %s %.4g | %.3g | %s | %s", $4, \
                             $4 ~ /adaptive/ ? "tol" : "h", $5, $8, $9, $10)
}

# A scaling run, the fastest of its repeats. Its file names the experiment.
$1 == "run" {
  experiment = FILENAME
  gsub(/.*\/|\.csv$/, "", experiment)
  key = experiment SUBSEP $4 SUBSEP (experiment == "size" ? $3 : $6)
  if (!(key in per_step) || $8 / $7 < per_step[key]) { per_step[key] = $8 / $7 }
  energy[key] = $10
  megabytes[key] = $11
  if (experiment == "size" && $3 > largest) { largest = $3 }
}

# The least time of any of these families; 0 if none reached the goal.
function fastest(key, families,    names, n, i, t, best) {
  n = split(families, names, " ")
  for (i = 1; i <= n; i++) {
    t = seconds[key, names[i]] + 0
    if (t > 0 && (!best || t < best)) { best = t }
  }
  return best + 0
}

function print_goal(key,    parts, names, n, i, ours, t) {
  split(key, parts, SUBSEP)
  printf "\n%s%s: error %g%s\n\n", parts[1], size[key] ? ", size " size[key] : "", \
         parts[2], parts[2] ~ /energy/ ? " and energy error 1e-12" : " alone"
  print "| method | at | seconds | error | energy error | time / HBVM's |"
  print "|---|---|---|---|---|---|"
  ours = fastest(key, HBVM)
  n = split(HBVM " " ARKODE " cvode gsl", names, " ")
  for (i = 1; i <= n; i++) {
    t = fastest(key, names[i])
    if (t) { printf "| %s | %s |\n", row[key, names[i]], ours ? sprintf("%.2f", t / ours) : "-" }
  }
}

function verdict(title, value, relation, target,    met) {
  met = relation == ">=" ? value + 0 >= target : value + 0 <= target
  printf "| %s | %s | %s %g | %s |\n", title, value == "" ? "-" : sprintf("%.3g", value), \
         relation, target, value == "" ? "no result" : quick ? "reduced size" : met ? "met" : "MISSED"
}

function ratio(a, b) { return a > 0 && b > 0 ? a / b : "" }

function race(title, problem, goal, ours, theirs, target,    key) {
  key = problem SUBSEP goal
  if (fastest(key, ours) && !fastest(key, theirs)) {
    printf "| %s | - | >= %g | no result from a peer |\n", title, target
  } else {
    verdict(title, ratio(fastest(key, theirs), fastest(key, ours)), ">=", target)
  }
}

function print_scaling(family, form,    method, big) {
  method = family ":4:2"
  big = "size" SUBSEP method SUBSEP largest
  verdict(form ": speed-up on two threads, HBVM(12,8)", \
          ratio(per_step["threads", family ":12:8", 1], per_step["threads", family ":12:8", 2]), ">=", 1.5)
  verdict(form ": speed-up on two threads, HBVM(4,2)", \
          ratio(per_step["threads", method, 1], per_step["threads", method, 2]), ">=", 1.5)
  verdict(form ": time of HBVM(16,2) / HBVM(4,2)", \
          ratio(per_step["nodes", family ":16:2", 1], per_step["nodes", method, 1]), "<=", 2)
  verdict(form ": time per step of the largest chain / a tenth of it", \
          ratio(per_step[big], per_step["size", method, largest / 10]), "<=", 15)
  verdict(form ": peak memory of the largest chain, MB", megabytes[big], "<=", 1300)
  verdict(form ": energy error of the largest chain", energy[big], "<=", 1e-13)
}

function print_targets() {
  print "\n## Targets\n\nA race gives the peer's time over HBVM's.\n"
  print "| case | measured | target | |\n|---|---|---|---|"
  race("chain, second-order form, against ARKODE", "chain", "1e-08+energy", "hbvm2", ARKODE, 3)
  race("chain, first-order form, against ARKODE with that f", "chain", "1e-08+energy", \
       "hbvm", FIRST_ORDER_ARKODE, 4)
  race("chain at error 1e-5 alone, first-order form, against DIRK with KLU", "chain", "1e-05", \
       "hbvm", "dirk", 10)
  race("stiff chain, against ARKODE", "stiff_chain", "1e-06+energy", HBVM, ARKODE, 500)
  race("sine-Gordon, against ARKODE", "sine_gordon", "1e-08+energy", HBVM, ARKODE, 1)
  race("Biot-Savart, against ARKODE", "biot_savart", "1e-06+energy", HBVM, ARKODE, 1)
  race("paper's chain at error 1e-6 alone, first-order HBVM(2,2) against GSL", "paper_chain", \
       "1e-06", "hbvm", "gsl", 3)
  race("the same, second-order form", "paper_chain", "1e-06", "hbvm2", "gsl", 3)
  print_scaling("hbvm", "first-order form")
  print_scaling("hbvm2", "second-order form")
  verdict("speed-up on two MPI ranks", \
          ratio(per_step["ranks", "hbvm:4:2:blended", 1], per_step["ranks", "hbvm:4:2:blended", 2]), ">=", 1.5)
}

END {
  print "## Time to accuracy\n"
  print "Each family's fastest run. One that is absent cannot take the problem, or did"
  print "not reach the accuracy within the case's time budget."
  for (g = 1; g <= goal_count; g++) { print_goal(goals[g]) }
  print_targets()
}
