# Work-precision diagrams and energy against time. Needs `name`, and `size`, at
# which the search ran.
set terminal pngcairo size 1300,400 font "sans,10"
set output name.".png"

# The runs of a family that no faster run of it beats in this column.
front(i, column) = sprintf("< cat %s.%s.csv 2>/dev/null | sort -t, -g -k8,8 | awk -F, \
  '$1 == \"ladder\" && $%d < 2 && (!n++ || $%d < least) { least = $%d; print }'", \
  name, word(families, i), column, column, column)
trace(i) = sprintf("< cat %s.%s.trace 2>/dev/null", name, word(families, i))

end = real(system("cat ".name.".*.trace 2>/dev/null | awk -F, '$1 + 0 > t { t = $1 + 0 } END { print t ? t : 1 }'"))

set multiplot layout 1,3 margins 0.05,0.82,0.14,0.85 spacing 0.055 \
  title name.(size > 0 ? sprintf(" at size %d", size) : "") noenhanced font ",12"
set xlabel "seconds"
set title "error of the state"
unset key
plot for [i = 1:words(families)] front(i, 9) using 8:9 with linespoints ls i

set key at screen 0.835,0.85 left top samplen 2 reverse Left
set title "relative error of the energy"
plot for [i = 1:words(families)] front(i, 10) using 8:10 with linespoints ls i title word(titles, i)

unset key
set title "energy error against time"
set xlabel "t"
unset logscale x
set format x "%g"
set xtics end / 2
set xrange [0:end]
plot for [i = 1:words(families)] trace(i) using 1:($2 > 1e-17 ? $2 : 1e-17) with lines ls i lw 1.3
unend = real(system("cat ".name.".*.trace 2>/dev/null | awk -F, '$1 + 0 > t { t = $1 + 0 } END { print t ? t : 1 }'"))

set multiplot
