//! Tables as solvers print them.

mod random;

use crate::classify::first_rows;
use crate::{PrintedResult, Reading, Sheet};
use tracelab_base::role::Role;
use tracelab_base::source::Source;

fn numbers(sheet: &Sheet) -> Vec<Vec<Option<f64>>> {
    let row = |k: usize| {
        sheet
            .columns
            .iter()
            .map(|column| column.cells[k].as_ref()?.number())
            .collect()
    };
    (0..sheet.places.len()).map(row).collect()
}

fn names(sheet: &Sheet) -> Vec<&str> {
    sheet
        .columns
        .iter()
        .map(|column| column.name.as_str())
        .collect()
}

/// The first fault of a table, but for those in its orders.
fn check(sheet: &Sheet) -> tracelab_base::error::Result<()> {
    sheet.check()?;
    let mut columns = first_rows(&sheet.columns);
    columns.retain(|own| own.role != Role::Order);
    columns.iter().try_for_each(|own| own.column.check())
}

fn read_all(text: &str) -> Result<Vec<Sheet>, String> {
    let sheets = Sheet::read(&Source::new("table", text)).map_err(|error| error.to_string())?;
    sheets
        .iter()
        .try_for_each(check)
        .map_err(|error| error.to_string())?;
    Ok(sheets)
}

fn read(text: &str) -> Result<Sheet, String> {
    let mut sheets = read_all(text)?;
    sheets
        .pop()
        .filter(|_| sheets.is_empty())
        .ok_or("several tables".into())
}

fn result(text: &str) -> Result<Sheet, String> {
    let printout = PrintedResult::find(&Source::new("output", text), &Reading::default());
    printout
        .map(|printout| printout.sheet)
        .map_err(|error| error.to_string())
}

#[test]
fn tables_as_people_save_them_give_the_same_numbers() {
    let tables = [
        "n,error\n16,0.25\n1024,1e-3\n",
        "n,error\n16,0.25\n1024,1e-3\nTotal,0.251\n",
        "n;error\n16;0,25\n1024;1,0E-03\n",
        "sep=;\nn;error;;\n16;0,25;;\n;;;\n1.024;0,001;;\n",
        "n\terror\n16\t0.25\n1,024\t0.001\n",
        "Run 7 of the solver\n\n   n    error\n----  -------\n  16  2.5D-01\n1024  \
         1.0D-03\n\nDone.\n",
        "# made today\n# n error\n16 .25\n# refined\n1024 1.0−003\n",
        "Errors, by mesh\n\"n\", \"error\"\n\"16\", \"0,25\"\n\"1024\", \"0,001\"\n",
        "| n | error |\n|---|---|\n| 16 | 0.25 |\n| 1024 | 1.0×10^-3 |\n",
        "n error\n2^4 25% \n2¹⁰ 1.0 × 10⁻³ (1.33)\nTook 3.2 s on 4 cores\n",
        "n & error \\\\[2pt]\n$16$ & \\textbf{0.25} \\\\ % coarse\n1\\,024 &\n  \
         1.0(-3) \\\\ \\hline\n",
        "n,error\n[-],[m/s]\n16,0.25\nn,error\n1024,0.001 # finest\n",
    ];
    for text in tables {
        let sheet = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(names(&sheet), ["n", "error"], "{text}");
        assert_eq!(
            numbers(&sheet),
            [[Some(16.0), Some(0.25)], [Some(1024.0), Some(0.001)]],
            "{text}"
        );
    }
    let sheet = read("mesh size  L2 error  rate\n0.5  1.0  -\n0.25  -  2\n").unwrap();
    assert_eq!(names(&sheet), ["mesh size", "L2 error", "rate"]);
    assert_eq!(
        numbers(&sheet),
        [[Some(0.5), Some(1.0), None], [Some(0.25), None, Some(2.0)]]
    );
}

#[test]
fn a_doubtful_table_is_refused_with_its_line() {
    let cases = [
        (
            "n\te\n1,024\t3\n2,048\t1\n",
            "could be 1024 or 1.024",
            ":2:1",
        ),
        ("h,e\n0.5,1\n0.25,O.3\n", "is not a number", ":3:6"),
        ("h,e\n#DIV/0!,2\n0.5,1\n", "is not a number", ":2:1"),
        ("h,e\n0.5,1\n0.25,NaN\n", "not a finite number", ":3:6"),
        ("h,e\n0.5,1\n0,25,0,3\n", "has 4 cells", ":3:1"),
        ("h a b\n0.5 1 2\n0.25 3\n", "write -", ":3:1"),
        (
            &format!("h,e\n{}", "1,2\n".repeat(10_001)),
            "the limit is 10000",
            ":10002:1",
        ),
        ("h,e\n1/2.x,1\n1/4.x,2\n", "is not a number", ":2:1"),
        ("h e\n0.5 1\nO.25 2\n0.1 3\n", "is not a number", ":3:1"),
        ("h,e\n0.5,1\nfine,2\n0.1,3\n", "is not a number", ":3:1"),
        (
            "h a\n0.5 1 7\n0.25 3 9\n",
            "give each column a name",
            ":2:1",
        ),
        ("0.5 1\n0.25 2\n", "no table", ""),
        ("", "no table", ""),
    ];
    for (text, cause, place) in cases {
        let error = read(text).unwrap_err();
        assert!(
            error.contains(cause) && error.contains(place),
            "{text}: {error}"
        );
    }
}

#[test]
fn a_program_s_table_is_found_among_its_log() {
    let outputs = [
        "h,error\n0.5,0.25\n",
        "Starting, please wait\nmesh has 12 cells\nh,error\nsolving, step 1 of 2\n\
         0.5,0.25\ndone in 3.2 s\n",
        "iter residual\n1 0.1\n2 0.01\nh error\n0.5 0.25\nSolver finished\ntime 3.2\n",
        "h\terror\n0.5\t2.5D-01\nexit code\n0\n",
        "h error\nstep residual norm\n1 2 3\n2 1 1\n0.5 0.25\n3 of\n",
        "threads: 4\nh,error\n0.5,0.25\ntime = 3.2\n",
        "iter=1 res=0.1\niter=2 res=0.01\nh = 1/2, error = 0.25\n",
        "h: 0.5\nsolving\nerror: 2.5×10⁻¹\n",
        "$h$ & error \\\\\n0.5 & $2.5 \\cdot 10^{-1}$ \\\\\n",
    ];
    for text in outputs {
        let sheet = result(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(
            (names(&sheet).join(" "), numbers(&sheet)),
            ("h error".into(), vec![vec![Some(0.5), Some(0.25)]]),
            "{text}"
        );
    }
    assert_eq!(
        numbers(&result("assembling\nerror\n0.25\n").unwrap()),
        [[Some(0.25)]]
    );
    assert!(
        result("h,error\n0.5,1\n0.25,2\n")
            .unwrap_err()
            .contains("2 rows")
    );
    assert!(
        result("a,b\n1,2\nc,d\n3,4\n")
            .unwrap_err()
            .contains("more than one table")
    );
    assert!(result("h,error\n0.5\n").unwrap_err().contains("no table"));
}

#[test]
fn random_text_never_panics_the_readers() {
    let pieces: Vec<_> = "h~e~1~0.5~,~,~;~\t~ ~  ~\n~\n~\n~\"~#~-~−~D~é~|~nan~1e999~.~+"
        .split('~')
        .collect();
    let mut rng = fastrand::Rng::with_seed(7);
    let mut tables = 0;
    for _ in 0..20_000 {
        let text: String = (0..rng.usize(..24))
            .map(|_| pieces[rng.usize(..pieces.len())])
            .collect();
        for sheet in [read(&text), result(&text)].into_iter().flatten() {
            assert!(
                sheet
                    .columns
                    .iter()
                    .all(|column| column.cells.len() == sheet.places.len()),
                "{text:?}"
            );
            tables += 1;
        }
    }
    assert!(tables > 100);
}

#[test]
fn a_gap_starts_another_table_only_if_the_resolution_starts_again() {
    let titles = |text: &str| {
        read_all(text)
            .unwrap()
            .iter()
            .map(|sheet| (sheet.title.clone().unwrap_or_default(), sheet.places.len()))
            .collect::<Vec<_>>()
    };
    let both = [("degree 1".to_string(), 2), ("degree 2".to_string(), 2)];
    assert_eq!(
        titles("degree 1\nh e\n0.5 1\n0.25 2\n\ndegree 2\nh e\n0.5 3\n0.25 4\n"),
        both
    );
    assert_eq!(
        titles("h,e\n# degree 1\n0.5,1\n0.25,2\n# degree 2\n0.5,3\n0.25,4\n"),
        both
    );
    assert_eq!(
        titles("degree 1:\nh=0.5 e=1\nh=0.25 e=2\ndegree 2:\nh=0.5 e=3\nh=0.25 e=4\n"),
        both
    );
    assert_eq!(
        titles(
            "degree 1     degree 2\nh     e      h     e\n0.5   1      0.4   3\n0.25  \
             2      0.2   4\n"
        ),
        both
    );
    assert_eq!(
        titles("h e\n0.5 1\n0.25 2\n\nsolver restarted\n0.1 3\n").len(),
        1
    );
}

#[test]
fn values_near_an_order_are_not_taken_for_orders() {
    let role = |cells: [&str; 3]| {
        let [a, b, c] = cells;
        let text = format!("h,e,q\n0.4,1.600e-1,{a}\n0.2,4.000e-2,{b}\n0.1,1.000e-2,{c}\n");
        first_rows(&read(&text).unwrap().columns)[2].role
    };
    assert_eq!(
        [
            ["", "2.0", "2.0"],
            ["0", "2.00", "2.00"],
            ["2.00", "2.00", "-"],
            ["-", "4.00", "4.00"]
        ]
        .map(role),
        [Role::Order; 4]
    );
    assert_eq!(
        [["2.160", "2.040", "2.010"], ["", "0.5", "0.25"]].map(role),
        [Role::Error; 2]
    );
}

#[test]
fn a_terminal_s_colours_are_no_part_of_a_table() {
    let sheet = read("\x1b[1;32m| h | e |\x1b[0m\n|---|---|\n| 1 | \x1b[31m4\x1b[m |\n| 0.5 | 1 |")
        .unwrap();
    assert_eq!(names(&sheet), ["h", "e"]);
    assert_eq!(
        numbers(&sheet),
        [[Some(1.0), Some(4.0)], [Some(0.5), Some(1.0)]]
    );
}
