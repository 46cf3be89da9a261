"""Holds the mesh readers to files that VTK and Gmsh write here and now.

python tests/writers.py PATH_OF_REPRODUCE

Each cell holds a polynomial that its element reproduces, so any node out of its place shows as an error.
"""

import csv
import itertools
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

import gmsh
import h5py
import meshio
import numpy as np
import skfem
import vtk
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy

BINARY = Path(sys.argv[1]).resolve()
LINEAR = ["LINE", "TRIANGLE", "QUAD", "TETRA", "HEXAHEDRON", "WEDGE", "PYRAMID"]
QUADRATIC = [f"QUADRATIC_{name}" for name in ["EDGE", *LINEAR[1:]]] + ["BIQUADRATIC_QUAD", "TRIQUADRATIC_HEXAHEDRON"]
LAGRANGE = [f"LAGRANGE_{name}" for name in ["CURVE", "TRIANGLE", "QUADRILATERAL", "TETRAHEDRON", "HEXAHEDRON", "WEDGE"]]


def polynomial(points: Any, degree: int) -> Any:
    return (1 + np.asarray(points) @ [0.3, -0.2, 0.4]) ** degree


def with_values(grid: Any, degree: int) -> Any:
    values = numpy_to_vtk(polynomial([grid.GetPoint(k) for k in range(grid.GetNumberOfPoints())], degree), deep=True)
    values.SetName("u")
    grid.GetPointData().AddArray(values)
    return grid


def cells_of(kind: str, degree: int) -> Any:
    source = vtk.vtkCellTypeSource()
    source.SetCellType(getattr(vtk, f"VTK_{kind}"))
    source.SetCellOrder(degree)
    source.SetBlocksDimensions(2, 2, 2)
    source.SetOutputPrecision(vtk.vtkAlgorithm.DOUBLE_PRECISION)
    source.Update()
    return with_values(source.GetOutput(), degree)


class Files(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, writer: Any, grid: Any, name: str) -> Path:
        writer.SetInputData(grid)
        writer.SetFileName(str(self.folder / name))
        writer.Write()
        return self.folder / name

    def assert_exact(self, path: Path, degree: int) -> None:
        """The formula plus 1 is off by 1, so its L2 error is the root of the volume."""

        def measures(shift: int) -> dict[str, str]:
            formula = f"u = (1 + 0.3*x - 0.2*y + 0.4*z)^{degree} + {shift}"
            command = [str(BINARY), "errors", str(path), "--exact", formula, "--format", "csv"]
            ran = subprocess.run(command, capture_output=True, text=True)
            self.assertEqual(ran.returncode, 0, ran.stderr)
            return next(csv.DictReader(ran.stdout.splitlines()))

        self.assertLess(float(measures(0)["u_max"]), 1e-7)
        volumes = np.array([1, 2, 4, 8])
        self.assertLess(min(abs(float(measures(1)["u_l2"]) ** 2 - volumes)), 1e-6)

    def test_each_cell_of_vtk(self) -> None:
        kinds = [(kind, 1) for kind in LINEAR] + [(kind, 2) for kind in QUADRATIC]
        # Its map is not affine, and it has too few nodes to make up for that.
        kinds[kinds.index(("QUADRATIC_PYRAMID", 2))] = ("QUADRATIC_PYRAMID", 1)
        for kind, degree in kinds + list(itertools.product(LAGRANGE, [1, 2, 3, 4, 5])):
            with self.subTest(kind=kind, degree=degree):
                path = self.write(vtk.vtkXMLUnstructuredGridWriter(), cells_of(kind, degree), "a.vtu")
                self.assert_exact(path, degree)

    def test_each_encoding_of_vtk(self) -> None:
        choices = itertools.product(["Ascii", "Binary", "Appended"], ["None", "ZLib", "LZ4", "LZMA"], [0, 1], [0, 1])
        for mode, compressor, is_encoded, is_big in choices:
            with self.subTest(mode=mode, compressor=compressor, is_encoded=is_encoded, is_big=is_big):
                writer = vtk.vtkXMLUnstructuredGridWriter()
                getattr(writer, f"SetDataModeTo{mode}")()
                getattr(writer, f"SetCompressorTypeTo{compressor}")()
                writer.SetEncodeAppendedData(is_encoded)
                writer.SetByteOrder(1 - is_big)
                writer.SetBlockSize(256)
                self.assert_exact(self.write(writer, cells_of("TETRA", 1), "a.vtu"), 1)

    def test_the_rarer_cells_of_vtk(self) -> None:
        rare = ["QUADRATIC_LINEAR_QUAD", "QUADRATIC_LINEAR_WEDGE", "BIQUADRATIC_QUADRATIC_HEXAHEDRON"]
        for kind in [*rare, "BIQUADRATIC_QUADRATIC_WEDGE", "BIQUADRATIC_TRIANGLE", "TRIQUADRATIC_PYRAMID"]:
            with self.subTest(kind):
                cell = vtk.vtkGenericCell()
                cell.SetCellType(getattr(vtk, f"VTK_{kind}"))
                count = cell.GetNumberOfPoints()
                places = np.reshape(cell.GetRepresentativeCell().GetParametricCoords(), (count, 3))
                # A triangle and a wedge fill half of their box.
                places = places * ([2, 1, 1] if "WEDGE" in kind or "TRIANGLE" in kind else 1)
                if "PYRAMID" in kind:
                    places = (places - [*places[0, :2], places[0, 2]]) / np.ptp(places, axis=0) * [3, 1, 1]
                grid, points = vtk.vtkUnstructuredGrid(), vtk.vtkPoints()
                points.SetData(numpy_to_vtk(np.ascontiguousarray(places), deep=True))
                grid.SetPoints(points)
                grid.InsertNextCell(cell.GetCellType(), count, list(range(count)))
                self.assert_exact(self.write(vtk.vtkXMLUnstructuredGridWriter(), with_values(grid, 1), "a.vtu"), 1)

    def test_vtkhdf_and_xdmf(self) -> None:
        for kind, degree in [("TETRA", 1), ("HEXAHEDRON", 1), ("WEDGE", 1), *[(kind, 2) for kind in QUADRATIC[1:6]]]:
            grid = cells_of(kind, degree)
            with self.subTest(kind):
                self.assert_exact(self.write(vtk.vtkHDFWriter(), grid, "a.vtkhdf"), degree)
                if "WEDGE" not in kind:
                    mesh = meshio.read(self.write(vtk.vtkXMLUnstructuredGridWriter(), grid, "a.vtu"))
                    for data_format in ["HDF", "XML", "Binary"]:
                        mesh.write(self.folder / "a.xdmf", data_format=data_format)
                        self.assert_exact(self.folder / "a.xdmf", degree)

    def test_each_layout_of_hdf5(self) -> None:
        """The cells are more than are read in one block."""
        lines = np.linspace(0, 1, 14)
        mesh = skfem.MeshTet.init_tensor(lines, lines, lines)
        path = self.folder / "a.xdmf"
        meshio.write(path, meshio.Mesh(mesh.p.T, [("tetra", mesh.t.T)], point_data={"u": polynomial(mesh.p.T, 1)}))
        with h5py.File(path.with_suffix(".h5")) as file:
            arrays = {name: file[name][:] for name in file}
        # The first 196 points lie in a plane through the origin, so one chunk of zeros need not be written.
        for chunk_shape, skipped_rows in [(None, 0), ((100, 1), 0), ((100, 1), 100), ((100, 2), 0)]:
            for byte_order in "<>":
                with self.subTest(chunk_shape=chunk_shape, skipped_rows=skipped_rows, byte_order=byte_order):
                    with h5py.File(path.with_suffix(".h5"), "w") as file:
                        for name, array in arrays.items():
                            chunks = chunk_shape and chunk_shape[: array.ndim]
                            kind = array.dtype.newbyteorder(byte_order)
                            dataset = file.create_dataset(name, array.shape, kind, chunks=chunks)
                            if array.shape != mesh.p.T.shape:
                                dataset[:] = array
                                continue
                            (flat_axis,) = np.flatnonzero(~array[:100].any(axis=0))
                            for axis in range(3):
                                first = skipped_rows if axis == flat_axis else 0
                                dataset[first:, axis] = array[first:, axis]
                    self.assert_exact(path, 1)

    def test_structured_grids(self) -> None:
        image = vtk.vtkImageData()
        image.SetDimensions(3, 3, 3)
        to_points = vtk.vtkImageDataToPointSet()
        to_points.SetInputData(with_values(image, 1))
        to_points.Update()
        self.assert_exact(self.write(vtk.vtkXMLStructuredGridWriter(), to_points.GetOutput(), "a.vts"), 1)
        for grid, version, kind in itertools.product([image, to_points.GetOutput()], [42, 51], [1, 2]):
            writer = vtk.vtkDataSetWriter()
            writer.SetFileVersion(version)
            writer.SetFileType(kind)
            self.assert_exact(self.write(writer, grid, "a.vtk"), 1)

    def test_cell_data_on_polyhedra(self) -> None:
        convert = vtk.vtkConvertToPolyhedra()
        convert.SetInputData(cells_of("WEDGE", 1))
        convert.OutputAllCellsOn()
        to_cells = vtk.vtkPointDataToCellData()
        to_cells.SetInputConnection(convert.GetOutputPort())
        to_cells.Update()
        grid = to_cells.GetOutput()
        self.assertEqual(set(vtk_to_numpy(grid.GetDistinctCellTypesArray())), {vtk.VTK_POLYHEDRON})
        self.assert_exact(self.write(vtk.vtkXMLUnstructuredGridWriter(), grid, "a.vtu"), 1)
        self.assert_exact(self.write(vtk.vtkDataSetWriter(), grid, "a.vtk"), 1)

    def test_each_format_and_cell_of_gmsh(self) -> None:
        gmsh.initialize()
        self.addCleanup(gmsh.finalize)
        gmsh.option.setNumber("General.Terminal", 0)
        shapes = ["triangle", "quad", "tetrahedron", "hexahedron", "wedge"]
        for shape, degree, is_incomplete in [
            *itertools.product(shapes, [1, 2], [0, 1]),
            *itertools.product(shapes[:-1], [3, 4, 5], [0]),
        ]:
            gmsh.clear()
            square = gmsh.model.occ.addRectangle(0, 0, 0, 1, 1)
            if shape not in shapes[:2]:
                gmsh.model.occ.extrude([(2, square)], 0, 0, 1, [2], recombine=shape != "tetrahedron")
            gmsh.model.occ.synchronize()
            gmsh.option.setNumber("Mesh.MeshSizeMin", 0.4)
            gmsh.option.setNumber("Mesh.RecombineAll", shape in ["quad", "hexahedron"])
            gmsh.option.setNumber("Mesh.SecondOrderIncomplete", is_incomplete)
            gmsh.model.mesh.generate(3)
            gmsh.model.mesh.setOrder(degree)
            if is_incomplete and shape in ["quad", "hexahedron"]:
                # With no node in its middle, a cell that is no parallelogram reproduces only linear fields.
                degree = 1
            nodes, places, _ = gmsh.model.mesh.getNodes()
            view = gmsh.view.add("u")
            values = polynomial(places.reshape(-1, 3), degree)
            gmsh.view.addHomogeneousModelData(view, 0, gmsh.model.getCurrent(), "NodeData", nodes, values)
            for version, is_binary in [*itertools.product([2.2, 4.1], [0, 1]), (4.0, 0)]:
                with self.subTest(shape=shape, degree=degree, version=version, is_binary=is_binary):
                    gmsh.option.setNumber("Mesh.MshFileVersion", version)
                    gmsh.option.setNumber("Mesh.Binary", is_binary)
                    gmsh.view.write(view, str(self.folder / "a.msh"))
                    self.assert_exact(self.folder / "a.msh", degree)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
