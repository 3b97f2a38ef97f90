# Work-precision diagrams. Needs `name`, and a `heading` with the pilot size.
set terminal pngcairo size 1200,440 font "DejaVu Sans,10"
set output name.".png"

# The runs of a family that no faster run of it beats in this column.
front(i, column) = sprintf("cat %s.%s.csv 2>/dev/null | sort -t, -g -k8,8 | awk -F, \
  '$1 == \"ladder\" && $%d < 1 && (!n++ || $%d < least) { least = $%d; print }'", \
  name, word(families, i), column, column, column)
shown = ""
do for [i = 1:words(families)] { if (system(front(i, 9)) ne "") { shown = shown." ".i } }
# The manual shows this case, with only the families that come near the front.
if (name eq "chain") { shown = "1 3 5 6 10" }

# The key names each family's winner, if possible with the energy bound.
method(i) = system(sprintf("grep -E '^(state|both),' %s.%s.csv | tail -n 1 | cut -d, -f4 | cut -s -d: -f2- | \
  sed -E 's/(^|:)[a-z-]{4,}(:.*|$)//; s/(.*):(.*)/k = \\1, s = \\2/; s/.+/best: &/'", name, word(families, i)))

set multiplot layout 1,2 margins 0.07,0.75,0.13,0.9 spacing 0.09 title heading noenhanced font ",12"
set xlabel "seconds"
set ytics 100
set xtics 10
set ylabel "error of the state"
unset key
plot for [i in shown] "< ".front(int(i), 9) using 8:9 with linespoints ls int(i)

set key at screen 0.76,0.85 left top samplen 2 reverse Left noenhanced spacing 2.3
set ylabel "relative error of the energy"
plot for [i in shown] "< ".front(int(i), 10) using 8:($10 > 1e-17 ? $10 : 1e-17) \
  with linespoints ls int(i) title word(titles, int(i))."\n".method(int(i))
unset multiplot
