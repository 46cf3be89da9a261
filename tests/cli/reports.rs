//! Pages, plots and files for other programs. `tests/outside.py` looks at the pages in a browser.

use crate::support::{Folder, SMALL};

const HOSTILE: &str = "<script>alert(1)</script> & \"q\" 'q'";

fn texts(xml: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(xml).unwrap();
    assert!(
        !document
            .descendants()
            .any(|node| node.has_tag_name("script"))
    );
    let of_node = |node: roxmltree::Node| {
        node.attributes()
            .map(|attribute| attribute.value())
            .chain(node.text())
            .map(|text| text.trim().to_string())
            .collect::<Vec<_>>()
    };
    document.descendants().flat_map(of_node).collect()
}

#[test]
fn a_user_s_text_stays_text() {
    let quoted = serde_json::to_string(&format!("{HOSTILE}\u{1}")).unwrap();
    let rest = format!(
        "[[claim]]\nsays = {quoted}\nkind = 'value'\nof = 'area'\nmax = 0\n[[plot]]\nx \
         = 'level'\ny = 'area'\nx_label = {quoted}\ncaption = {quoted}"
    );
    let folder = Folder::with(&format!(
        "description = {quoted}\n{}{rest}",
        SMALL.replace("\"Small\"", &quoted)
    ));
    folder.run("s.toml").exits(1);
    for page in ["index.html", "s/index.html"].map(|name| folder.output(name)) {
        assert!(
            !page.contains("<script")
                && page.contains("&lt;script&gt;alert(1)&lt;/script&gt; &amp; &quot;q&quot;")
        );
    }
    for file in ["s/plot.svg", "s/junit.xml"] {
        assert!(
            texts(&folder.output(file)).contains(&HOSTILE.to_string()),
            "{file}"
        );
    }
    assert_eq!(folder.summary("s")["title"], format!("{HOSTILE}\u{1}"));
}

#[test]
fn each_sweep_gets_the_plot_that_suits_it() {
    let folder = Folder::with(SMALL);
    let shows = |flags: &str, words: &[&str]| {
        folder.run(&format!("s.toml {flags}")).exits(0);
        let texts = texts(&folder.output("s/plot.svg"));
        assert!(
            words
                .iter()
                .all(|word| texts.iter().any(|text| text.contains(word))),
            "{flags}: no {words:?}"
        );
    };
    shows(
        "--set level=1,2,3",
        &["refinement level ℓ", "O(h²)", ": order "],
    );
    shows("--set level=2 --set tau=1,32,1024", &["penalty τ", "error"]);
    shows("--set level=2 --set form=skew,none", &["form", "skew"]);
    shows("--set level=2", &["time t", "velocity, H¹"]);
    assert!(folder.path("reports/latest/s/plot-2.png").exists());
    folder.edit("s.toml", "[parameters]", "forcing = 'none'\n[parameters]");
    shows("", &["kinetic energy", "ℓ = 3"]);
    assert!(
        !folder.path("reports/latest/s/plot-2.png").exists(),
        "a plot of the earlier study is left"
    );
}

#[test]
fn what_a_plot_cannot_show_is_said() {
    let plot = "[sweep]\nn = [0, 1, 2, 3]\n[[plot]]\nx = 'n'\ny = 'error'\ny_scale = \
        'log'\nframe = [1, 1.5]";
    let folder = Folder::with_script("echo error; echo $1; test $1 != 3", plot);
    folder.run("s.toml").exits(1);
    let page = folder.output("s/index.html");
    assert!(
        [
            "Failed runs are not drawn: 1 of 4",
            "zero or negative: 1 of 3",
            "is widened"
        ]
        .iter()
        .all(|note| page.contains(note))
    );
}

#[test]
fn the_index_shows_studies_that_ran_one_at_a_time() {
    let folder = Folder::with(SMALL);
    folder.write("a#b.toml", SMALL);
    folder.run("s.toml").exits(0);
    folder.run("a#b.toml").exits(0);
    let index = folder.output("index.html");
    assert!(
        index.contains("href=\"s/index.html\"")
            && index.contains("href=\"a%23b/index.html\"")
            && index.contains("2 unchecked")
    );
}

#[test]
fn vtk_files_are_written_on_request_even_for_stored_runs() {
    let folder = Folder::with(SMALL);
    folder.run("s.toml").exits(0);
    assert!(!folder.path("reports/latest/s/vtk").exists());
    folder.run("s.toml --vtk=2").exits(0);
    let frames: Vec<_> = texts(&folder.output("s/vtk/2-level-3/flow.pvd"))
        .into_iter()
        .filter(|text| text.ends_with(".vtu"))
        .collect();
    assert_eq!(frames.len(), 3);
    let names = texts(&folder.output(&format!("s/vtk/2-level-3/{}", frames[2])));
    assert!(
        ["velocity", "pressure", "vorticity", "error"]
            .iter()
            .all(|name| names.contains(&name.to_string()))
    );
    folder.write("reports/latest/s/vtk/1-level-2/notes.txt", "");
    folder.run("s.toml --vtk=1").exits(0);
    let kept = |name: &str| {
        folder
            .path(&format!("reports/latest/s/vtk/{name}"))
            .exists()
    };
    assert!(kept("2-level-3/flow-0001.vtu") && !kept("2-level-3/flow-0002.vtu"));
    folder.run("s.toml --vtk=1 --set level=3").exits(0);
    assert!(!kept("2-level-3") && !kept("1-level-2/flow.pvd") && kept("1-level-2/notes.txt"));
}

#[test]
fn a_program_s_page_has_its_equation_its_version_and_no_wide_table() {
    let script = "echo a,b,c,d,e,f,g; echo 1,2,3,4,5,6,$1.5";
    let tables =
        "[manufactured]\ndim = 1\nu = 'sin(pi*x)^2'\nf = '-laplace(u)'\n[sweep]\nn = [4, 8]";
    let folder = Folder::with_script(script, tables);
    let page = || {
        folder.run("s.toml").exits(0);
        folder.output("s/index.html")
    };
    let fingerprint = |page: &str| page.split_once("fingerprint ").unwrap().1[..12].to_string();
    let first = page();
    assert!(first.contains("u = sin(π·x)²") && first.contains("f = −Δ(u)"));
    assert!(first.split("<thead>").all(|table| {
        table
            .split("</thead>")
            .next()
            .unwrap()
            .matches("<th>")
            .count()
            <= 9
    }));
    folder.edit("solver.sh", "1,2", "2,2");
    assert_ne!(fingerprint(&first), fingerprint(&page()));
}
