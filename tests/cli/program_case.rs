//! What a program gets: folders as templates, an environment, and numbers that its format reads.

use crate::support::{Folder, number};

#[cfg(unix)]
#[test]
fn a_folder_is_copied_with_its_modes_and_its_text_filled() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with(
        "[solver]\ncommand = ['./run']\ntemplates = ['case/', 'more']\nresult = '100/out'\n\
         environment = { TWICE = '{n}{n}' }\n[sweep]\nn = [1, 2]",
    );
    let script = "#!/bin/sh\nset -e; test -d empty; mkdir 100\n\
                  echo n_text,twice,bytes,mode > 100/out\n\
                  echo $(cat more/deep/n),$TWICE,$(wc -c < blob),$(stat -c %a more/deep/n) >> 100/out";
    for path in ["case/empty", "more/deep"] {
        std::fs::create_dir_all(folder.path(path)).unwrap();
    }
    folder.write("case/run", script);
    folder.write("case/blob", b"{n}\xff\0");
    folder.write("more/deep/n", "{n}");
    for (name, mode) in [("case/run", 0o750), ("more/deep/n", 0o600)] {
        std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(mode)).unwrap();
    }
    let last_run = || {
        folder.run("s.toml").exits(0);
        ["n_text", "twice", "bytes", "mode"].map(|name| number(&folder.rows("s/runs.csv")[1], name))
    };
    assert_eq!(last_run(), [2.0, 22.0, 5.0, 600.0]);
    folder.write("case/blob", b"\xff");
    assert_eq!(last_run()[2], 1.0);
    folder.write("more/deep/n", "{m}");
    folder.run("s.toml").exits(2).says("more/deep/n:1");
}

#[test]
fn yaml_gets_numbers_that_it_reads_as_numbers() {
    let folder = Folder::with(
        "[solver]\ncommand = ['sh', '-c', 'cp in.yaml {study}/filled; echo e; echo 1']\n\
         templates = ['in.yaml']\n[parameters]\na = 1e-5\nb = 2.5e30\nc = 'tree'",
    );
    folder.write("in.yaml", "[{a}, {b}, {c}]");
    folder.run("s.toml").exits(0);
    assert_eq!(folder.read("filled"), "[1.0e-5, 2.5e+30, tree]");
}

#[test]
fn what_a_dialect_or_an_axis_cannot_mean_is_refused() {
    let study = |entries: &str| {
        Folder::with(&format!(
            "[manufactured]\n{entries}\n[solver]\ncommand = ['echo', '{{f}}']"
        ))
    };
    study("dim = 1\nf = 'erf(x)'")
        .run("s.toml")
        .exits(2)
        .says("muParser lacks");
    study("dim = 3\ncoordinates = 'cylindrical'\nf = 'x'")
        .run("s.toml")
        .exits(2)
        .says("dim = 2");
    let plane_matrix =
        "dim = 2\ncoordinates = 'cylindrical'\nA = [['x', 0], [0, 'y']]\nf = 'div(A).x'";
    study(plane_matrix).run("s.toml").exits(2).says("hoop");
}

#[test]
fn a_vector_in_brackets_gives_a_column_for_each_component() {
    for (header, row, column) in [
        (
            "# Time \t(total_x total_y total_z)\t(viscous_x viscous_y viscous_z)",
            "\t(1 2 3)\t(4 5 6)",
            "viscous_y",
        ),
        (
            "# Time total_x total_y total_z viscous_x viscous_y viscous_z",
            "\t(1 2 3)\t(4 5 6)",
            "viscous_y",
        ),
        (
            "# Time forces(pressure viscous)",
            " ((1 2 3) (4 5 6))",
            "forces.viscous.y",
        ),
        ("# Time areaAverage(U)", " (4 5 6)", "areaAverage(U).y"),
    ] {
        let folder = Folder::with("[solver]\ncommand = ['cat', 'force.dat']");
        folder.write(
            "force.dat",
            format!("# Force\n# CofR : (0 0 0)\n#\n{header}\n0.1{row}\n0.2{row}\n"),
        );
        folder.run("s.toml").exits(0);
        assert_eq!(
            number(&folder.rows("s/runs.csv")[0], column),
            5.0,
            "{header}"
        );
    }
}

#[test]
fn an_address_in_markdown_stays_a_link() {
    let folder = Folder::with(
        "title = 'See https://example.org/a_b?c=1&d=*2, \
             a_b'\n[solver]\ncommand = ['echo', 'e = 1']",
    );
    folder.run("s.toml").exits(0);
    assert!(
        folder
            .output("s/summary.md")
            .contains("<https://example.org/a_b?c=1&d=*2>, a\\_b")
    );
}
