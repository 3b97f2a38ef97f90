# Prints the benchmark's tables, as Markdown. It reads the list of cases from
# "benchmark describe", and then the CSV files. search.h explains their goals.
#   -v bound=B    on the energy error, as it was searched
#   -v quick=1    the sizes are reduced, so targets get no verdict
#   -v own=1      print only the race on a user's own problem

BEGIN {
  FS = ","
  TUNED = "hbvm2 hbvm"
  AUTO = "auto autoj autob"
  FIRST_ORDER_ARKODE = "erk relax dirk"
  ARKODE = "sprk " FIRST_ORDER_ARKODE
  PEERS = ARKODE " cvode gsl"
  ALL = TUNED " " AUTO " " PEERS
}

FILENAME ~ /tsv$/ {
  split($0, fields, "\t")
  cases[++case_count] = fields[1]
  accuracy[fields[1]] = fields[2]
  title[fields[1]] = fields[3]
  next
}

$1 ~ /^(state|both|both-f-alone|both-by-step|energy|untuned)$/ {
  family = $4
  sub(/:.*/, "", family)
  key = $2 SUBSEP $1 SUBSEP family
  # A stored winner may miss its goal once the code has changed.
  if ($1 ~ /^(state|both)/ && $9 > accuracy[$2] + 0 || $1 ~ /^(both|energy)/ && $10 > bound + 0) {
    stale = stale "- " $2 ", " $1 ": " $4 "\n"
    next
  }
  measured[$2] = 1
  seconds[key] = $8 + 0
  method[key] = $4
  energy[key] = $10 + 0
  details[key] = sprintf("%s %.3g | %.3g | %.1e | %.1e", $4 ~ /adaptive|^auto/ && $4 !~ /fixed-step/ ? "tol" : "h", $5, $8, $9, $10)
}

# A run of a fixed number of steps. Its file names the experiment.
$1 == "run" {
  experiment = FILENAME
  gsub(/.*\/|\.csv$/, "", experiment)
  key = experiment SUBSEP $4 SUBSEP (experiment ~ /size|grid/ ? $3 : $6)
  if (!(key in per_step) || $8 / $7 < per_step[key]) { per_step[key] = $8 / $7 }
  energy[key] = $10
  megabytes[key] = $11
  if (experiment == "grid") { grid = grid sprintf("| %d | %s | %s | %s | %s |\n", $3 * $3, plain_name($4), two_digits($8), one_digit($10), $11) }
  if (experiment == "long") { long_runs = long_runs sprintf("| %s | %s | %g | %s | %s |\n", $2, plain_name($4), $5, two_digits($8), one_digit($10)) }
  if (experiment == "size" && $3 > largest) { largest = $3 }
}

# The key of the fastest run of these families; "" if none reached the goal.
function best(problem, goal, families,    names, n, i, key, winner) {
  n = split(families, names, " ")
  for (i = 1; i <= n; i++) {
    key = problem SUBSEP goal SUBSEP names[i]
    if (key in method && (winner == "" || seconds[key] < seconds[winner])) { winner = key }
  }
  return winner
}

function ratio(a, b) { return a > 0 && b > 0 ? a / b : "" }

function time_ratio(a, b) { return ratio(seconds[a], seconds[b]) }

function two_digits(x) { return x == "" ? "-" : sprintf("%g", sprintf("%.2g", x)) }

function one_digit(x,    text) {
  text = sprintf("%.0e", x)
  sub(/e-0/, "e-", text)
  return text
}

function plain_name(name,    words, n, numbers) {
  split(name, words, ":")
  if (words[1] == "auto") { return "HBVM automatic, f alone" }
  if (words[1] == "autoj") { return "HBVM automatic, with Jacobian" }
  if (words[1] == "autob") { return "HBVM automatic, batched f" }
  if (words[1] ~ /^hbvm/) {
    return "HBVM(" words[2] "," words[3] ")" (words[1] == "hbvm2" ? ", second-order form" : "")
  }
  if (words[1] ~ /gsl|cvode/) { return toupper(words[1]) " " words[2] }
  n = split(words[2], numbers, "_")
  if (words[1] == "sprk") { return "SPRK " numbers[n - 1] }
  if (words[1] == "dirk") { return numbers[1] }
  return substr(numbers[1], 1, 1) tolower(substr(numbers[1], 2)) " " numbers[n] \
         (words[1] == "relax" ? ", relaxed" : "")
}

function comparison(problem, goal,    peer, jacobian, automatic) {
  peer = best(problem, goal, PEERS)
  if (peer == "") { return "none in time | - | -" }
  automatic = two_digits(time_ratio(peer, best(problem, goal, "auto")))
  jacobian = best(problem, goal, "autoj")
  if (jacobian != "") { automatic = automatic " (" two_digits(time_ratio(peer, jacobian)) ")" }
  return plain_name(method[peer]) ", " two_digits(seconds[peer]) " s | " automatic " | " \
         two_digits(time_ratio(peer, best(problem, goal, TUNED)))
}

function print_summary(    c, problem) {
  print "## Time to accuracy\n"
  print "The best peer's time over HBVM's, so above 1 HBVM is the faster. The automatic method has"
  print "`f` alone, or in brackets the Jacobian too. A dash: not run, or too slow to finish.\n"
  print "| Problem | State error | Best peer, energy to " bound " | Automatic | Tuned |" \
        " Best peer, any energy | Automatic | Tuned |"
  print "|---|---|---|---|---|---|---|---|"
  for (c = 1; c <= case_count; c++) {
    problem = cases[c]
    if (!(problem in measured)) { continue }
    printf "| %s | %s | %s | %s |\n", title[problem], one_digit(accuracy[problem]), \
           comparison(problem, "both"), comparison(problem, "state")
  }
  if (stale) { printf "\nThese stored winners now miss their goal, and need a new search:\n\n%s", stale }
}

function print_batches(    c, problem, peer, batched) {
  print "\n## A batched f\n"
  print "The best peer's time over the automatic method's, with the energy error at most " bound ".\n"
  print "| Problem | State error | Best peer | Plain f | Batched f |\n|---|---|---|---|---|"
  for (c = 1; c <= case_count; c++) {
    problem = cases[c]
    peer = best(problem, "both", PEERS)
    batched = best(problem, "both", "autob")
    if (peer == "" || batched == "") { continue }
    printf "| %s | %s | %s, %s s | %s | %s |\n", title[problem], one_digit(accuracy[problem]), \
           plain_name(method[peer]), two_digits(seconds[peer]), \
           two_digits(time_ratio(peer, best(problem, "both", "auto"))), two_digits(time_ratio(peer, batched))
  }
}

function heading(text) { printf "\n### %s\n\n| Case | Measured | Target | |\n|---|---|---|---|\n", text }

function verdict(text, value, relation, target,    met) {
  met = relation == ">=" ? value + 0 >= target : value + 0 <= target
  printf "| %s | %s | %s %g | %s |\n", text, value == "" ? "-" : sprintf(value + 0 < 100 ? "%.3g" : "%.0f", value), \
         relation, target, value == "" ? "no result" : quick ? "reduced size" : met ? "met" : "MISSED"
}

function race(problem, note, goal, ours, theirs, target) {
  verdict(title[problem] note, time_ratio(best(problem, goal, theirs), best(problem, goal, ours)), ">=", target)
}

function print_tuned_targets() {
  heading("Tuned, with the energy bound: ARKODE's time over HBVM's")
  race("chain", ", second-order form", "both", "hbvm2", ARKODE, 5)
  race("chain", ", first-order f", "both", "hbvm", FIRST_ORDER_ARKODE, 10)
  race("stiff_ring", "", "both", TUNED, ARKODE, 3)
  race("thermal_fpu", "", "both", TUNED, ARKODE, 1.2)
  race("sine_gordon", "", "both", TUNED, ARKODE, 1)
  race("kepler", "", "both", TUNED, ARKODE, 3.5)
  race("henon_heiles", "", "both", TUNED, ARKODE, 2)
  race("solar_system", "", "both", TUNED, ARKODE, 1.5)
  race("double_pendulum", "", "both", TUNED, ARKODE, 1.7)
  race("stiff_chain", "", "both", TUNED, ARKODE, 500)
  race("paper_chain", ", against GSL, any energy", "state", "hbvm", "gsl", 3)
}

function untuned_race(problem, family, target,    ours, note) {
  ours = best(problem, "untuned", family)
  note = family == "autoj" ? ", with Jacobian" : ""
  if (energy[ours] > bound + 0) { note = note sprintf("; ENERGY ERROR %.1e", energy[ours]) }
  verdict(title[problem] note, time_ratio(best(problem, "energy", "erk"), ours), ">=", target)
}

function against_tuned(problem, family, goal,    tuned, note, value) {
  tuned = best(problem, goal, "hbvm")
  note = title[problem] (family == "autoj" ? ", with Jacobian" : "")
  value = time_ratio(best(problem, "both", family), tuned)
  if (value != "") { verdict(note, value, "<=", 2) }
  value = time_ratio(best(problem, "both-by-step", family), tuned)
  if (value != "") { verdict(note "; given a step too", value, "<=", 2) }
}

function print_automatic_targets(    c) {
  heading("Automatic, at a tolerance of 1e-9: the time of ARKODE's adaptive methods to an energy error of " bound ", over HBVM's")
  untuned_race("chain", "auto", 4)
  untuned_race("chain", "autoj", 8)
  untuned_race("unequal_masses", "auto", 2)
  untuned_race("kepler", "auto", 1.5)
  untuned_race("henon_heiles", "auto", 1.5)
  untuned_race("biot_savart", "auto", 1)
  untuned_race("eccentric_kepler", "auto", 1)
  untuned_race("pleiades", "auto", 0.8)
  untuned_race("toda", "auto", 0.8)
  untuned_race("discrete_nls", "auto", 0.7)
  heading("Automatic time over tuned time, with the same inputs and the same goal")
  for (c = 1; c <= case_count; c++) {
    against_tuned(cases[c], "auto", "both-f-alone")
    against_tuned(cases[c], "autoj", "both")
  }
}

function print_invariant_targets() {
  heading("Invariants")
  verdict("stiff NLS through KLU: time with energy and mass / without", \
          ratio(per_step["invariants", "hbvm:4:2:invariants", 1], per_step["invariants", "hbvm:4:2", 1]), "<=", 1.5)
  race("rigid_body", ": relaxation's time over HBVM's", "both", "hbvm", "relax", 1)
  race("predator_prey", ": relaxation's time over HBVM's", "both", "hbvm", "relax", 1)
}

function print_output_targets(    names, i) {
  heading("Many outputs: the automatic method's time over ARKODE's, at the same state error")
  split("plotted_kepler plotted_chain", names, " ")
  for (i = 1; i <= 2; i++) {
    verdict(title[names[i]], time_ratio(best(names[i], "state", "auto"), best(names[i], "state", ARKODE)), "<=", 3)
  }
}

function compiled_race(problem, plain, batched) {
  race(problem, "", "both", "auto", "sprk gsl", plain)
  race(problem, ", batched f", "both", "autob", "sprk gsl", batched)
}

# These are set for --energy 1e-13 --accuracy 1e-9, or for Kepler 3e-9.
function print_compiled_targets() {
  heading("Automatic, near round-off: the time of the faster of rk8pd and SPRK over HBVM's")
  compiled_race("kepler", 2.5, 4)
  compiled_race("henon_heiles", 2.5, 4)
  compiled_race("solar_system", 0.9, 2.2)
  compiled_race("pleiades", 0.8, 1.5)
  compiled_race("double_pendulum", 0.6, 1.6)
  compiled_race("soft_chain", 0.7, 1)
  compiled_race("rigid_body", 0.6, 1.2)
  compiled_race("predator_prey", 0.6, 1.2)
}

function stiff_race(problem, tuned, automatic) {
  race(problem, "", "both", TUNED, ARKODE, tuned)
  if (automatic) { race(problem, ", automatic", "both", "autoj", ARKODE, automatic) }
}

function print_stiff_targets() {
  heading("Large stiff systems: ARKODE's time over HBVM's")
  stiff_race("graded_mesh", 0.5, 0.2)
  stiff_race("steep_mesh", 2, 0.7)
  stiff_race("stiff_ball", 1.5)
  stiff_race("spectral_soliton", 3, 1)
  if (grid) { printf "\n| Points of the graded mesh | Method | Seconds | Energy error | MB |\n|---|---|---|---|---|\n%s", grid }
}

function print_scaling(family, form, memory,    name, big) {
  name = family ":4:2"
  big = "size" SUBSEP name SUBSEP largest
  verdict(form ": peak memory of the largest chain, MB", megabytes[big], "<=", memory)
  verdict(form ": energy error of the largest chain", energy[big], "<=", 1e-13)
  verdict(form ": time per step of the largest chain / a tenth of it", \
          ratio(per_step[big], per_step["size", name, largest / 10]), "<=", 15)
  verdict(form ": time of HBVM(16,2) / HBVM(4,2)", \
          ratio(per_step["nodes", family ":16:2", 1], per_step["nodes", name, 1]), "<=", 2)
  verdict(form ": speed-up on two threads, HBVM(12,8)", \
          ratio(per_step["threads", family ":12:8", 1], per_step["threads", family ":12:8", 2]), ">=", 1.5)
  verdict(form ": speed-up on two threads, HBVM(4,2)", \
          ratio(per_step["threads", name, 1], per_step["threads", name, 2]), ">=", 1.5)
}

function print_targets() {
  print "\n## Targets"
  print_tuned_targets()
  print_automatic_targets()
  print_invariant_targets()
  print_output_targets()
  print_stiff_targets()
  if (bound + 0 <= 1e-13) { print_compiled_targets() }
  heading("Size, k and cores")
  print_scaling("hbvm", "first-order form", 800)
  print_scaling("hbvm2", "second-order form", 500)
  verdict("speed-up on two MPI ranks", \
          ratio(per_step["ranks", "hbvm:4:2:blended", 1], per_step["ranks", "hbvm:4:2:blended", 2]), ">=", 1.5)
}

function print_winners(problem,    goals, goal_count, g, names, n, i, key) {
  printf "\n### %s\n\n| Goal | Method | At | Seconds | State error | Energy error |\n", title[problem]
  print "|---|---|---|---|---|---|"
  goal_count = split("both both-f-alone both-by-step state untuned energy", goals, " ")
  n = split(ALL, names, " ")
  for (g = 1; g <= goal_count; g++) {
    for (i = 1; i <= n; i++) {
      key = best(problem, goals[g], names[i])
      if (key != "") { printf "| %s | %s | %s |\n", goals[g], method[key], details[key] }
    }
  }
}

# Each family's fastest run that meets one goal, and its time over the best.
function print_race(problem, goal,    names, n, i, key, fastest) {
  fastest = best(problem, goal, ALL)
  if (fastest == "") { print "No method reached this goal in time."; return }
  print "| Method | At | Seconds | State error | Energy error | Time over the best |"
  print "|---|---|---|---|---|---|"
  n = split(ALL, names, " ")
  for (i = 1; i <= n; i++) {
    key = best(problem, goal, names[i])
    if (key == "") { continue }
    printf "| %s%s | %s | %s |\n", index(ARKODE, names[i]) ? "ARKODE " : "", plain_name(method[key]), \
           details[key], two_digits(time_ratio(key, fastest))
  }
}

END {
  if (own) {
    printf "## %s\n\nTo a state error of %s and an energy error of %s:\n\n", title["own"], \
           one_digit(accuracy["own"]), bound
    print_race("own", "both")
    print "\nTo that state error, with any energy error:\n"
    print_race("own", "state")
    exit
  }
  print_summary()
  print_batches()
  print_targets()
  if (long_runs) {
    print "\n## Long runs\n\n| Problem | Method | At | Seconds | Energy error |\n|---|---|---|---|---|"
    printf "%s", long_runs
  }
  print "\n## Each family's winners"
  for (c = 1; c <= case_count; c++) { if (cases[c] in measured) { print_winners(cases[c]) } }
}
