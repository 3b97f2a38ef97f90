# One panel for each problem, from the CSV files in the current folder.
set terminal pngcairo size 1080,380 font "DejaVu Sans,9"
set output "rounding.png"
set datafile separator ","
set logscale xy
set format xy "10^{%T}"
set grid lc rgb "#dddddd" lt 1
set xlabel "steps"
set yrange [1e-16:1e-11]
set key top left Left reverse

problems = "henon-heiles kepler chain"
titles = "Henon-Heiles Kepler 'FPU chain'"
iterations = "direct blended fixed-point batched"
forms = "first-order second-order"
colours = "#d55e00 #0072b2 #009e73 #cc79a7"

set multiplot layout 1,3
do for [p = 1:3] {
  set title word(titles, p)
  set ylabel (p == 1 ? "rms relative energy error" : "")
  plot for [i = 1:4] for [f = 1:2] \
    sprintf("%s.%s.%s.csv", word(problems, p), word(iterations, i), word(forms, f)) \
    skip 1 using 1:2 with lines lw 2 dt f lc rgb word(colours, i) \
    title (p == 1 ? word(iterations, i).", ".word(forms, f) : ""), \
    1e-17 * sqrt(x) lc rgb "#555555" title (p == 1 ? "slope 1/2" : "")
}
unset multiplot
