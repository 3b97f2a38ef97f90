# The time to one accuracy on the graded mesh, against its highest frequency.
set terminal pngcairo size 760,440 font "DejaVu Sans,10"
set output "stiffness.png"
size = system("awk -F, 'NR == 2 { print $3 }' stiffness.csv")
set title sprintf("Klein-Gordon pulse on a graded mesh of %s x %s points\nstate error 1e-6, relative energy error 1e-12", size, size)
set xlabel "highest frequency of the mesh"
set ylabel "seconds"
set format xy "%g"
set key top left reverse Left
plot for [i in "1 4 5 6"] sprintf("< grep -E ',%s[:,]' stiffness.csv", word(families, i + 0)) \
  using 1:8 with linespoints ls (i + 0) title word(titles, i + 0)
