//! The files of DOLFINx, MOOSE, numpy and others, in `errors`, in studies and in golden fields.

use crate::support::{Folder, number, project, rows};

#[test]
fn each_file_has_the_norms_that_its_solver_found() {
    let folder = Folder::copy_of("tests/files");
    let table = rows(&project("tests/files/expected.csv"));
    assert!(table.len() > 30);
    let mut misses = Vec::new();
    for expected in table {
        let [file, array, exact, flags] =
            ["file", "array", "exact", "flags"].map(|column| &expected[column]);
        let line = format!("errors {file} --exact '{array} = {exact}' --format csv {flags}");
        let ran = folder.run(line.trim());
        let Some(found) = rows(&ran.out).pop() else {
            misses.push(format!("{line}: {}", ran.err));
            continue;
        };
        let norms = ["l2", "h1_semi"].into_iter();
        for norm in norms.filter(|&norm| !expected[norm].is_empty()) {
            let ours = number(&found, &format!("{array}_{norm}"));
            let theirs = number(&expected, norm);
            if (ours - theirs).abs() > 1e-3 * theirs + 1e-12 {
                misses.push(format!("{line}: {norm} is {ours}, and not {theirs}"));
            }
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

#[test]
fn each_format_can_be_a_result_and_a_golden_field() {
    let files = [
        "dolfinx_series.xdmf",
        "dolfinx.vtkhdf",
        "classic_quads.e",
        "netcdf4_hexahedra.exo",
        "getdp.pos",
        "u8.npz",
        "octave_v7.mat",
    ];
    for file in files {
        let folder = Folder::copy_of("tests/files");
        let copy = format!("cp '{{study}}/{file}' '{{study}}/dolfinx_series.h5' .");
        folder.write(
            "s.toml",
            format!(
                "[manufactured]\ndim = 3\nu = 'x'\n\
                 [solver]\ncommand = ['sh', '-c', \"{copy}\"]\noutput = 'field'\nresult = '{file}'\n\
                 [golden]\nfields = ['u']\n"
            ),
        );
        folder.run("bless s.toml").exits(0);
        folder.run("gate s.toml").exits(0);
        folder.edit("s.toml", "u = 'x'", "u = '2*x'");
        folder.run("gate s.toml").exits(1).says("u_l2");
    }
}

#[test]
fn a_polygon_that_is_not_convex_has_a_finite_norm() {
    let folder = Folder::copy_of("tests/files");
    let ran = folder.run("errors u_polygon.vtu --exact u=0 --format csv");
    let ran = ran.exits(0);
    assert!(number(&rows(&ran.out)[0], "u_l2").is_finite());
    assert!(!ran.err.contains("not smooth"), "{}", ran.err);
}

/// A table of `n` cell averages of `primitive`'s derivative on [0, 1], as a legacy file.
fn averages(n: usize, primitive: impl Fn(f64) -> f64) -> String {
    let h = 1.0 / n as f64;
    let mean = |k: usize| (primitive((k + 1) as f64 * h) - primitive(k as f64 * h)) / h;
    let values: String = (0..n).map(|k| format!("{}\n", mean(k))).collect();
    format!(
        "# vtk DataFile Version 2.0\nrod\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS {} 1 1\n\
         ORIGIN 0 0 0\nSPACING {h} 1 1\nCELL_DATA {n}\nSCALARS u double\nLOOKUP_TABLE default\n{values}",
        n + 1
    )
}

#[test]
fn a_cell_that_a_jump_crosses_has_its_true_average() {
    let folder = Folder::new();
    folder.write("a.vtk", averages(7, |x| x.min(0.3137)));
    let l1 = |formula: &str| {
        let line = format!("errors a.vtk --exact 'u = {formula}' --data averages --norms l1");
        let ran = folder.run(&format!("{line} --format csv")).exits(0);
        number(&rows(&ran.out)[0], "u_l1")
    };
    assert!(l1("if(x < 0.3137, 1, 0)") < 1e-4);
    assert!((l1("if(x < 0.3237 or x > 2, 1, 0)") - 0.01).abs() < 1e-4);
    // The branch that is not taken has no value.
    assert!(l1("if(x < 0.3137, 1 + 0*sqrt(0.3137 - x), 0)") < 1e-4);
}

#[test]
fn a_failed_order_names_the_reading_that_would_pass() {
    let folder = Folder::new();
    for n in [8, 16, 32] {
        let error = f64::powi(n as f64, -4);
        folder.write(&format!("{n}.vtk"), averages(n, |x| x.exp() + error * x));
    }
    let line = "errors 8.vtk 16.vtk 32.vtk --exact 'u = exp(x)' --min-order l2=3.5";
    folder.run(line).exits(1).says("--data averages");
    folder.run(&format!("{line} --data averages")).exits(0);
}

#[test]
fn a_system_in_time_alone_is_held_to_its_series() {
    let folder = Folder::with(
        "[manufactured]\ndim = 0\nu = 'exp(-t)'\n\
         [solver]\ncommand = ['sh', 'euler.sh', '{n}']\noutput = 'field'\n[sweep]\nn = [16, 32, 64]\n\
         [[claim]]\nsays = 'Euler is of first order.'\nkind = 'order'\nof = 'u_max'\nmin = 0.95\n",
    );
    folder.write(
        "euler.sh",
        "awk -v n=$1 'BEGIN { print \"t u\"; u = 1; for (k = 0; k <= n; k++) { printf \"%.12g %.12g\\n\", k / n, u; u -= u / n } }'",
    );
    folder.run("s.toml").exits(0);
    folder.edit("s.toml", "0.95", "1.5");
    folder.run("s.toml").exits(1);
}

#[test]
fn formats_that_are_not_read_name_a_writer_that_is() {
    let folder = Folder::copy_of("tests/files");
    for (file, advice) in [
        ("a.bp", "VTKFile"),
        ("a.cgns", "VTK"),
        ("dolfinx_series.h5", "dolfinx_series.xdmf"),
    ] {
        let ran = folder.run(&format!("errors {file} --exact u=x"));
        ran.exits(2).says(advice);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_the_memory_would_not_hold_is_refused() {
    let folder = Folder::new();
    // The header says that the array unpacks to 84,000 blocks of 32 kB.
    let header = [84_000u32, 32_768, 0]
        .into_iter()
        .chain(std::iter::repeat_n(8, 84_000));
    let opening = "<VTKFile type=\"ImageData\" compressor=\"vtkZLibDataCompressor\">\
        <ImageData WholeExtent=\"0 699 0 699 0 699\" Spacing=\"1 1 1\" Origin=\"0 0 0\">\
        <Piece Extent=\"0 699 0 699 0 699\"><PointData>\
        <DataArray type=\"Float64\" Name=\"u\" format=\"appended\" offset=\"0\"/>\
        </PointData></Piece></ImageData><AppendedData encoding=\"raw\">_";
    let bytes = opening.bytes().chain(header.flat_map(u32::to_le_bytes));
    folder.write(
        "large.vti",
        Vec::from_iter(bytes.chain(*b"</AppendedData></VTKFile>")),
    );
    let ran = folder.shell("ulimit -v 3000000; reproduce errors large.vti --exact u=x");
    ran.exits(2).says("memory").says("large.vti");
}
