# The paper's figures, from the CSV files that `paper` wrote in this folder.
set datafile separator comma
set datafile columnheaders
set linetype 1 linecolor rgb '#0060a0'
set linetype 2 linecolor rgb '#d05000'
set linetype 3 linecolor rgb '#008050'
set linetype 4 linecolor rgb '#7030a0'
csv(problem, method) = sprintf('problem%d-%s.csv', problem, method)
picture(name, width, height) = sprintf( \
  'set terminal png font "sans,10" size %d,%d; set output "paper-%s.png"', \
  width, height, name)

# |H - H0| at each step of problems 1 to 3. All methods and problems share one scale.
array names = ['polynomial', 'fpu', 'biot-savart']
array degrees = ['2 2 6', '2 2 4', '2 2 6 10']
set logscale y
set format y '10^{%T}'
set yrange [1e-17:1]
set ytics 1e4
set xlabel 't'
set ylabel '|H - H_0|'
set autoscale xfix
set key outside right top Left reverse samplen 2
do for [problem = 1:3] {
  eval picture(names[problem], 860, 380)
  methods = words(degrees[problem])
  k(i) = word(degrees[problem], i)
  data(i) = csv(problem, (i == 1 ? 'lobatto' : 'gauss') . k(i))
  name(i) = i == 1 ? 'Lobatto IIIA' : i == 2 ? 'Gauss-Legendre' : 'HBVM(' . k(i) . ',2)'
  plot for [i = 1:methods] data(i) using 1:(abs($2)) with dots linetype i notitle, \
       for [i = 1:methods] NaN linetype i linewidth 3 title name(i)
}

eval picture('lotka-energy', 900, 380)
set multiplot layout 1, 2
set key inside top left Left reverse samplen 2
set title 'Closed forms'
plot for [i = 1:3] csv(4, word('order4 itoh-abe log1p', i)) using 1:(abs($2)) \
       with dots linetype i notitle, \
     for [i = 1:3] NaN linetype i linewidth 3 \
       title word('"order 4" "Itoh-Abe" "Itoh-Abe, log1p"', i)
set title 'HBVM(10,2)'
plot csv(4, 'gauss10') using 1:(abs($2)) with dots notitle
unset multiplot

eval picture('lotka-phase', 520, 480)
unset logscale y
set ytics autofreq
unset key
set format y '%g'
set xrange [0:2.5]
set yrange [0:2.5]
set xlabel 'q'
set ylabel 'p'
set title 'Itoh-Abe in the phase plane'
marked(t) = t == 2830.5 || t == 2831
plot csv(4, 'itoh-abe') using 3:4 with dots, \
     '' using 3:(marked($1) ? $4 : NaN) with points pointtype 6 pointsize 2, \
     '' using 3:(marked($1) ? $4 : NaN):('t = ' . strcol(1)) \
       with labels left offset 2, 0
