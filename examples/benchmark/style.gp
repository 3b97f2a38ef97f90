# What the benchmark's plots share. They run in the folder of the results.
set datafile separator ","
set grid lc rgb "#dddddd" lt 1
set border lc rgb "#555555"
set logscale xy
set xtics offset 0,-0.2
set format xy "10^{%T}"
unset mxtics
unset mytics

families = "hbvm2 hbvm sprk erk relax dirk cvode gsl"
titles = "'HBVM, second-order form' 'HBVM, first-order form' SPRK explicit relaxation DIRK CVODE GSL"
colours = "#d55e00 #e69f00 #0072b2 #009e73 #56b4e9 #cc79a7 #555555 #000000"
do for [i = 1:words(families)] {
  set style line i lc rgb word(colours, i) lw (i <= 2 ? 2.5 : 1.3) \
    pt int(word("7 5 9 11 13 6 4 8", i)) ps 0.7
}
