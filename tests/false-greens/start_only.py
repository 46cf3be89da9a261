import math
import sys

n = int(sys.argv[1])
values = " ".join(repr(math.sin(3 * k / n)) for k in range(n + 1))
extent = f"0 {n} 0 0 0 0"
with open("u0.vti", "w") as file:
    file.write(
        f'<VTKFile type="ImageData"><ImageData WholeExtent="{extent}" Origin="0 0 0" Spacing="{1 / n} 1 1"><Piece Extent="{extent}">'
    )
    file.write(
        f'<PointData><DataArray type="Float64" Name="u" format="ascii">{values}</DataArray></PointData></Piece></ImageData></VTKFile>'
    )
with open("u.pvd", "w") as file:
    file.write('<VTKFile type="Collection"><Collection><DataSet timestep="0" file="u0.vti"/></Collection></VTKFile>')
