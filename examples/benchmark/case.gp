# Work-precision diagrams and energy against time. Needs `name`, and `size`, at
# which the search ran.
set terminal pngcairo size 1200,430 font "sans,10"
set output name.".png"

# The runs of a family that no faster run of it beats in this column.
front(i, column) = sprintf("< cat %s.%s.csv 2>/dev/null | sort -t, -g -k8,8 | awk -F, \
  '$1 == \"ladder\" && $%d < 1 && (!n++ || $%d < least) { least = $%d; print }'", \
  name, word(families, i), column, column, column)
trace(i) = sprintf("< cat %s.%s.trace 2>/dev/null", name, word(families, i))

set multiplot layout 1,3 margins 0.06,0.985,0.21,0.86 spacing 0.065 \
  title name.(size > 0 ? sprintf(" at size %d", size) : "") noenhanced font ",12"
set xlabel "seconds"
set title "error of the state"
set key at screen 0.5,0.01 center bottom horizontal maxrows 1 width -7 samplen 2 reverse Left
plot for [i = 1:words(families)] front(i, 9) using 8:9 with linespoints ls i title word(titles, i)

unset key
set title "relative error of the energy"
plot for [i = 1:words(families)] front(i, 10) using 8:10 with linespoints ls i

set title "energy error of the fastest runs at equal state error"
set xlabel "t"
unset logscale x
set format x "%g"
plot for [i = 1:words(families)] trace(i) using 1:($2 > 1e-17 ? $2 : 1e-17) with lines ls i lw 1.3
unset multiplot
