# Reads the program's own lines, each followed by the one with the selector.
# Fields: label, flag, t, q, p, energy error in round-offs, distance to a step.

function abs(x) { return x < 0 ? -x : x }
function require(holds, what) {
  if (!holds) { print what ": " $0; failed = 1 }
}

/nan|inf/ { require(0, "not finite") }
$1 == "roundoff" { roundoff = $2; next }
{
  require(NF == 14 && $1 == $8 && $2 == $9, "another flag")
  require($1 == "root" ? abs($3 - $10) < 1e-3 : $3 == $10, "another time")
  require(abs($4 - $11) + abs($5 - $12) < 2e-3, "another state")
}
$1 == "step" && scenario != "adaptive" { require($14 == 0, "not the end of a step") }
$14 != 0 { between = 1 }
{
  require($13 < 100, "energy not conserved")
  if ($6 > control) { control = $6 }
}

END {
  # In single precision the program's own method is at round-off as well.
  require(control > 1e4 || (roundoff > 1e-8 && NR > 1), "the control conserves energy")
  require(between || scenario != "adaptive", "adaptive steps were cut at the outputs")
  exit failed
}
