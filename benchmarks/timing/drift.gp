# The energy error over a long run, from one trace for each line of drift.tsv.
set terminal pngcairo size 860,470 font "DejaVu Sans,11"
set output "drift.png"
field(i, column) = system(sprintf("sed -n %dp drift.tsv | cut -f %d", i, column))

set title "A planet over 100,000 orbits, with the computing time of each method"
unset logscale x
set format x "%g"
set xlabel "thousands of orbits"
set ylabel "relative error of the energy"
set yrange [1e-16:1]
set ytics 1e4
set autoscale xfixmax
set key below maxcols 2 Left reverse samplen 2
colour(i) = word("#8c6d31 #009e73 #0072b2 #d7191c", i)
plot for [i = 1:4] field(i, 1) using ($1 / (2000 * pi)):($2 > 1e-16 ? $2 : 1e-16) \
  with lines lw (i == 4 ? 3 : 2) lc rgb colour(i) title field(i, 2)
