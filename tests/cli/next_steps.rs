//! A red gate says what has changed, by how much, and what to do.

use crate::docs::blocks;
use crate::support::Folder;

/// Its error is `factor` / n², and its drag is no error.
const SOLVER: &str = "awk -v n=$1 -v factor=$(cat factor) 'BEGIN { print \"calm drag error\"; print 1 / n, 2 * factor, factor / n^2 }'";

fn blessed() -> Folder {
    let folder = Folder::with_script(SOLVER, "[sweep]\nn = [8, 16, 32]");
    folder.write("factor", "1");
    folder.run("bless s.toml --golden pinned").exits(0);
    folder
}

fn banner(page: &str) -> &str {
    page.split_once("class=\"verdict")
        .unwrap()
        .1
        .split_once("</section>")
        .unwrap()
        .0
}

#[test]
fn a_moved_value_is_named_and_drawn_first_with_the_command_that_accepts_it() {
    let folder = blessed();
    folder.write("factor", "1.03");
    let command = "reproduce bless s.toml --golden pinned";
    folder
        .run("gate s.toml --golden pinned")
        .exits(1)
        .says(command);
    let page = folder.output("s/index.html");
    for words in ["n = ", " has changed by <b>+3 %", command] {
        assert!(banner(&page).contains(words), "{words}");
    }
    let first_caption = page.split_once("<figcaption>").unwrap().1;
    assert!(
        first_caption.starts_with("How far drag") || first_caption.starts_with("How far error")
    );
    for summary in ["summary.md", "s/summary.md"] {
        assert!(folder.output(summary).contains(command), "{summary}");
    }
    folder.shell(command).exits(0);
    let green = folder.run("gate s.toml --golden pinned").exits(0);
    assert!(
        !green.out.contains("reproduce bless")
            && !banner(&folder.output("s/index.html")).contains("reproduce")
    );
}

#[test]
fn a_blessing_says_of_each_error_whether_it_is_better_or_worse() {
    let folder = blessed();
    for (factor, change, trend) in [("1.5", "50 %", "worse"), ("0.75", "-50 %", "better")] {
        folder.write("factor", factor);
        let out = folder.run("bless s.toml --golden pinned").exits(0).out;
        let lines_of = |column: &str| {
            Vec::from_iter(
                out.lines()
                    .filter(|line| line.contains(&format!(": {column}: "))),
            )
        };
        assert_eq!(
            (lines_of("error").len(), lines_of("drag").len()),
            (3, 3),
            "{out}"
        );
        assert!(
            lines_of("error")
                .iter()
                .all(|line| line.contains(change) && line.ends_with(trend)),
            "{out}"
        );
        assert!(
            lines_of("drag").iter().all(|line| !line.ends_with(trend)),
            "{out}"
        );
    }
}

#[test]
fn a_failed_order_says_where_the_error_is_and_how_to_find_its_cause() {
    let folder = Folder::copy_of("tests/diagnose");
    folder.run("rod.toml --set bug=extra").exits(1);
    let page = folder.output("rod/index.html");
    for text in [banner(&page), &folder.output("rod/summary.md")] {
        assert!(
            text.contains("reproduce diagnose rod.toml --set bug=extra")
                && text.contains("is up to"),
            "{text}"
        );
    }
}

#[test]
fn a_page_links_to_the_index_and_to_the_studies_that_it_names() {
    let folder = Folder::new();
    let program = "solver.command = ['sh', '-c', 'echo error; echo 1']";
    folder.write(
        "one.toml",
        format!("description = 'Unlike `two` and `three`, it has two parts.'\n{program}"),
    );
    folder.write("two.toml", program);
    folder.run("one.toml two.toml").exits(0);
    let page = folder.output("one/index.html");
    assert_eq!(page.matches("href=\"../two/index.html\"").count(), 1);
    assert!(page.contains("href=\"../index.html\"") && !page.contains("../three"));
    assert!(page.contains("<code>../../..</code>") && page.contains("environment is not recorded"));
}

#[test]
fn the_manual_s_recipe_finds_the_commit_that_broke_an_order() {
    let claim = "[sweep]\nn = [8, 16, 32]\n[[claim]]\nsays = 'Second order.'\nkind = 'order'\nof = 'error'\nmin = 1.9";
    let folder = Folder::new();
    folder.write(
        "mine.toml",
        format!("solver.command = ['sh', 'built.sh', '{{n}}']\n{claim}"),
    );
    folder.write(".gitignore", "built.sh\nreports\n");
    folder.write("tools/make", "sh -n source.sh && cp source.sh built.sh");
    folder.shell("chmod +x tools/make").exits(0);
    let of_error =
        |formula: &str| format!("awk -v n=$1 'BEGIN {{ print \"error\"; print {formula} }}'");
    // git tries the middle first, and there the source does not build.
    let commits = [
        ("start", of_error("1 / n^2")),
        ("harmless", of_error("2 / n^2")),
        ("unbuildable", "if (".into()),
        ("unbuildable too", "if ((".into()),
        ("mended", of_error("3 / n^2")),
        ("culprit", of_error("1 / n")),
        ("later", of_error("2 / n")),
    ];
    for (subject, source) in commits {
        folder.write("source.sh", source);
        folder.commit(subject);
        folder
            .shell("git rev-parse -q --verify v1 || git tag v1")
            .exits(0);
    }
    let (_, recipe) = blocks("docs/gate.md")
        .into_iter()
        .find(|(_, body)| body.contains("git bisect run"))
        .unwrap();
    let ran = folder
        .shell(&format!("PATH=$PWD/tools:$PATH\n{recipe}"))
        .exits(0);
    let verdict = ran.out.split_once("is the first bad commit").unwrap().1;
    assert!(
        verdict.contains("culprit") && ran.err.contains("source.sh"),
        "{}",
        ran.out
    );
}
