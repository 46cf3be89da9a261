//! The index's account of a paper, which is built from files alone.

use crate::support::Folder;

const PAPER: &str =
    "title = 'On <i>n</i>'\nauthors = 'The authors'\nsummary = 'We changed one thing.'
studies = ['s.toml', 'later.toml']\n[[departure]]\ntitle = 'The one thing'\ntext = 'Why.'";

fn claim(says: &str, whose: &str, max: f64) -> String {
    format!("[[claim]]\nsays = '{says}'\n{whose}\nkind = 'value'\nof = 'error'\nmax = {max}\n")
}

#[test]
fn a_user_s_paper_gets_a_row_for_each_statement() {
    let head = "paper = 'my.paper.toml'\ndepartures = ['The one thing']\n[solver]\n\
        command = ['sh', '-c', 'echo error; echo 0.125']\n";
    let claims = [
        claim("True.", "source = 'Lemma 1'", 1.0),
        claim("False.", "source = 'Lemma 2'", 0.1),
        claim("Counterexample.", "refutes = 'Lemma 3'", 1.0),
        claim("No counterexample.", "refutes = 'Lemma 4'", 0.1),
        claim("Only ours.", "", 1.0),
    ];
    let folder = Folder::with(&(head.to_string() + &claims.concat()));
    folder.write("my.paper.toml", PAPER);
    folder.write(
        "later.toml",
        head.to_string() + &claim("Untried.", "source = 'Lemma 5'", 1.0),
    );
    folder.run("s.toml").exits(1);
    let row = |lemma: u8| {
        let index = folder.output("index.html");
        index
            .split_once(&format!("<b>Lemma {lemma}"))
            .unwrap()
            .1
            .split("</div>")
            .next()
            .unwrap()
            .to_string()
    };
    for (lemma, verdict) in (1..).zip([
        "holds<",
        "fails<",
        "does not hold<",
        "not confirmed<",
        "not run<",
    ]) {
        assert!(row(lemma).contains(verdict), "{}", row(lemma));
    }
    assert!(row(1).contains("0.125"));
    let index = folder.output("index.html");
    let (first_screen, _) = index.split_once("class=\"cards\"").unwrap();
    for words in [
        "The paper does not reproduce in full",
        "1 of its 4 statements holds with the changes below; 1 does not hold as printed; 1 fails; 1 not run.",
        "Lemma 2</a> fails",
        "Counterexample.",
        "The one thing",
    ] {
        assert!(first_screen.contains(words), "{words}");
    }
    assert!(
        index.contains("On &lt;i&gt;n")
            && index.contains("We changed one thing.")
            && !index.contains("Only ours.")
    );
    assert!(
        folder
            .output("s/index.html")
            .contains("Does not hold as printed: </b>Lemma 3")
    );
    folder.run("later.toml").exits(0);
    assert!(row(5).contains("holds<") && row(2).contains("fails<"));
}

#[test]
fn each_measured_value_stands_beside_its_own_bound() {
    let folder = Folder::with(
        "paper = 'my.paper.toml'
solver.command = ['sh', '-c', 'echo error; echo {n}']
sweep.n = [1, 5]
claim = [{ says = 'Small.', source = 'Lemma 1', kind = 'value', of = 'error', max = 'n + 1' }]",
    );
    folder.write(
        "my.paper.toml",
        "title = 'On n'\nsummary = 'All of it.'\nstudies = ['s.toml']",
    );
    folder.run("s.toml").exits(0);
    let (page, index) = (folder.output("s/index.html"), folder.output("index.html"));
    assert_eq!(page.matches(">Small.").count(), 1);
    for (value, bound) in [(1, 2), (5, 6)] {
        let row = format!("<b>{value}</b></span><span><small>bound</small>≤ {bound}<");
        assert!(page.contains(&row), "{page}");
        let entry = format!("<b>{value}</b><span class=\"soft\">our bound: ≤ {bound}<");
        assert!(index.contains(&entry), "{index}");
    }
}

#[test]
fn one_quick_figure_does_not_speak_for_the_paper() {
    let folder = Folder::new();
    folder.run("fig1 --quick").exits(0);
    let index = folder.output("index.html");
    assert!(
        index.contains("Olshanskii")
            && index.contains("had to be changed")
            && index.contains(", quick")
    );
    assert!(index.matches("not run<").count() > 20 && index.matches("✓ holds<").count() == 3);
    assert!(index.contains("judged only in part") && !index.contains("paper reproduces"));
}

/// A study of the user's paper, whose one statement holds.
const LEMMA: &str = "paper = 'my.paper.toml'
solver.command = ['cat', 'result']
claim = [{ says = 'Small.', source = 'Lemma 1', kind = 'value', of = 'error', max = 1 }]";

#[test]
fn a_card_is_marked_if_its_golden_values_fail() {
    let folder = Folder::with(LEMMA);
    folder.write("my.paper.toml", "title = 'On n'\nstudies = ['s.toml']\n[[departure]]\ntitle = 'The end'\ntext = 'None is given.'\nkind = 'reading'");
    folder.write("result", "error\n0.5");
    folder.run("bless s.toml").exits(0);
    let index = folder.output("index.html");
    for words in [
        "class=\"card passed",
        "Its one statement holds.",
        "The paper reproduces<",
        "choose a reading (1)",
        "Lemma 1. <",
    ] {
        assert!(index.contains(words), "{words}");
    }
    folder.write("result", "error\n0.6");
    folder.run("s.toml").exits(1);
    let index = folder.output("index.html");
    assert!(index.contains("golden values fail") && !index.contains("class=\"card passed"));
}

#[test]
fn the_user_s_studies_come_before_a_paper_that_is_hardly_run() {
    let folder = Folder::new();
    for name in ["mine", "yours"] {
        folder.write(
            &format!("{name}.toml"),
            "solver.command = ['sh', '-c', 'echo error; echo 1']",
        );
    }
    folder.run("fig1 mine.toml yours.toml --quick").exits(0);
    let index = folder.output("index.html");
    let place = |words: &str| index.find(words).unwrap();
    assert!(
        place("<h1>Studies") < place("mine/index.html")
            && place("mine/index.html") < place("Olshanskii")
    );
    assert!(place("14 studies of the paper have not been run") < place("not run<"));
}
