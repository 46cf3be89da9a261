awk -v n="$1" 'BEGIN {
    print "# vtk DataFile Version 2.0\nrod\nASCII\nDATASET STRUCTURED_POINTS"
    printf "DIMENSIONS %d 1 1\nORIGIN 0 0 0\nSPACING %.17g 1 1\n", n + 1, 1 / n
    printf "POINT_DATA %d\nSCALARS u double\nLOOKUP_TABLE default\n", n + 1
    for (i = 0; i <= n; i++) printf "%.17g\n", sin(3 * i / n)
}' > u.vtk
