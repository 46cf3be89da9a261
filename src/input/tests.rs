use super::*;

fn numbers(sheet: &Sheet) -> Vec<Vec<Option<f64>>> {
    sheet
        .rows
        .iter()
        .map(|row| row.iter().map(|cell| cell.as_ref().and_then(Value::number)).collect())
        .collect()
}

fn read(text: &str) -> Result<Sheet, String> {
    Sheet::read(&Source::new("table", text)).map_err(|error| error.to_string())
}

fn result(text: &str) -> Result<Sheet, String> {
    Sheet::find_result(&Source::new("output", text)).map_err(|error| error.to_string())
}

#[test]
fn encodings_and_line_ends_give_one_text() {
    let clean = "title = \"é\"\nnu = 1\n";
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{clean}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let marked = ["\u{feff}", ""]
        .into_iter()
        .flat_map(|mark| [utf16(mark, u16::to_le_bytes), utf16(mark, u16::to_be_bytes)]);
    let plain = [
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        format!("{clean}\u{1a}"),
    ];
    for bytes in marked.chain(plain.map(String::into_bytes)) {
        assert_eq!(decode(&bytes), Ok((clean.into(), None)), "{bytes:?}");
    }
    let (text, warning) = decode(b"title = \"\xe9\"\nnu = 1\n").unwrap();
    assert!(text == clean && warning.unwrap().contains("line 1 is not UTF-8"));
    assert_eq!(decode(b"\xcf\x80 \xe9").unwrap().0, "π é");
    assert!(decode(b"PK\x03\x04").unwrap_err().contains("spreadsheet"));
}

#[test]
fn tables_as_people_save_them_give_the_same_numbers() {
    let tables = [
        "n,error\n16,0.25\n1024,1e-3\n",
        "n,error\n16,0.25\n1024,1e-3\nTotal,0.251\n",
        "n;error\n16;0,25\n1024;1,0E-03\n",
        "sep=;\nn;error;;\n16;0,25;;\n;;;\n1.024;0,001;;\n",
        "n\terror\n16\t0.25\n1,024\t0.001\n",
        "Run 7 of the solver\n\n   n    error\n----  -------\n  16  2.5D-01\n1024  1.0D-03\n\nDone.\n",
        "# made today\n# n error\n16 .25\n# refined\n1024 1.0−003\n",
        "Errors, by mesh\n\"n\", \"error\"\n\"16\", \"0,25\"\n\"1024\", \"0,001\"\n",
        "| n | error |\n|---|---|\n| 16 | 0.25 |\n| 1024 | 1.0×10^-3 |\n",
        "n,error\n[-],[m/s]\n16,0.25\nn,error\n1024,0.001 # finest\n",
    ];
    for text in tables {
        let sheet = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(sheet.names, ["n", "error"], "{text}");
        assert_eq!(
            numbers(&sheet),
            [[Some(16.0), Some(0.25)], [Some(1024.0), Some(0.001)]],
            "{text}"
        );
    }
    let sheet = read("mesh size  L2 error  rate\n0.5  1.0  -\n0.25  -  2\n").unwrap();
    assert_eq!(sheet.names, ["mesh size", "L2 error", "rate"]);
    assert_eq!(numbers(&sheet), [[Some(0.5), Some(1.0), None], [Some(0.25), None, Some(2.0)]]);
}

#[test]
fn a_doubtful_table_is_refused_with_its_line() {
    let cases = [
        ("n\te\n1,024\t3\n2,048\t1\n", "could be 1024 or 1.024", ":2:1"),
        ("h,e\n0.5,1\n0.25,O.3\n", "is not a number", ":3:6"),
        ("h,e\n#DIV/0!,2\n0.5,1\n", "is not a number", ":2:1"),
        ("h,e\n0.5,1\n0.25,NaN\n", "not a finite number", ":3:6"),
        ("h,e\n0.5,1\n0,25,0,3\n", "has 4 cells", ":3:1"),
        ("h a b\n0.5 1 2\n0.25 3\n", "write -", ":3:1"),
        (&format!("h,e\n{}", "1,2\n".repeat(10_001)), "the limit is 10000", ":10002:1"),
        ("0.5 1\n0.25 2\n", "no table", ""),
        ("", "no table", ""),
    ];
    for (text, cause, place) in cases {
        let error = read(text).unwrap_err();
        assert!(error.contains(cause) && error.contains(place), "{text}: {error}");
    }
}

#[test]
fn a_program_s_table_is_found_among_its_log() {
    let outputs = [
        "h,error\n0.5,0.25\n",
        "Starting, please wait\nmesh has 12 cells\nh,error\nsolving, step 1 of 2\n0.5,0.25\ndone in 3.2 s\n",
        "iter residual\n1 0.1\n2 0.01\nh error\n0.5 0.25\nSolver finished\ntime 3.2\n",
        "h\terror\n0.5\t2.5D-01\nexit code\n0\n",
    ];
    for text in outputs {
        let sheet = result(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(
            (sheet.names.join(" "), numbers(&sheet)),
            ("h error".into(), vec![vec![Some(0.5), Some(0.25)]]),
            "{text}"
        );
    }
    assert_eq!(numbers(&result("assembling\nerror\n0.25\n").unwrap()), [[Some(0.25)]]);
    assert!(result("h,error\n0.5,1\n0.25,2\n").unwrap_err().contains("2 rows"));
    assert!(result("a,b\n1,2\nc,d\n3,4\n").unwrap_err().contains("more than one table"));
    assert!(result("h,error\n0.5\n").unwrap_err().contains("no table"));
}

#[test]
fn random_text_never_panics_the_readers() {
    let pieces: Vec<_> =
        "h~e~1~0.5~,~,~;~\t~ ~  ~\n~\n~\n~\"~#~-~−~D~é~|~nan~1e999~.~+".split('~').collect();
    let (mut rng, mut tables) = (fastrand::Rng::with_seed(7), 0);
    for _ in 0..20_000 {
        let text: String =
            (0..rng.usize(..24)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        for sheet in [read(&text), result(&text)].into_iter().flatten() {
            assert!(sheet.rows.iter().all(|row| row.len() == sheet.names.len()), "{text:?}");
            tables += 1;
        }
    }
    assert!(tables > 100);
}
