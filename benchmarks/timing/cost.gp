# The cost of a step on the chain, against its size.
set terminal pngcairo size 900,380 font "DejaVu Sans,10"
set output "cost.png"
runs(file, i) = sprintf("< grep ,%s: %s", word(families, i), file)

set multiplot layout 1,2
set key top left reverse Left
set xlabel "masses"
set title "HBVM(4,2) on the FPU chain"
set ylabel "seconds per step"
plot for [i = 1:2] runs("size.csv", i) using 3:($8 / $7) with linespoints ls i title word(titles, i)

unset key
set ylabel "peak memory, MB"
plot for [i = 1:2] runs("size.csv", i) using 3:11 with linespoints ls i
unset multiplot
