# Compares the results in two outputs of an example: the real numbers in the
# first `columns` fields of its table. Where `rows` is "last", the steps differ
# and only the last of those fields in the last row counts.

function abs(x) { return x < 0 ? -x : x }

# The value of the last printed digit.
function resolution(number,   parts) {
  split(number, parts, /[.eE]/)
  return 10 ^ (parts[3] - length(parts[2]))
}

FNR == 1 { file++ }
{ sub(/^At (bottom left|top right):.*=/, "") }
/^[-+.0-9eE \t]+$/ && /[0-9]\.[0-9]/ {
  if (rows == "last") { count[file] = 0 }
  for (i = rows == "last" ? columns : 1; i <= NF && i <= columns; i++) {
    value[file, ++count[file]] = $i
  }
}

END {
  if (!count[1] || count[1] != count[2]) {
    print "WRONG: " count[2] + 0 " numbers in place of " count[1] + 0
    exit
  }
  for (i = 1; i <= count[1]; i++) {
    own = value[1, i]
    digit = own ~ /\./ ? resolution(own) : 0
    units = abs(value[2, i] - own) / (rtol * abs(own) + atol + digit)
    if (units > worst) { worst = units }
  }
  # Tolerances bound the error of one step, and both runs take many.
  printf "%s within %.2g tolerances\n", worst <= 100 ? "agrees" : "WRONG: only", worst
}
