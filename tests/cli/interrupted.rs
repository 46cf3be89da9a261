//! What a command that is killed leaves behind.
#![cfg(unix)]

use crate::support::{Folder, wait_until};

const STUDY: &str = "inputs = ['solver.sh']\n[sweep]\nn = [1, 2]\n\
    [[claim]]\nsays = 's'\nkind = 'value'\nof = 'v'\nmin = 0";

#[test]
fn nothing_of_the_last_command_passes_for_its_result() {
    let script = "if [ -e slow ]; then touch started; sleep 60; fi; echo v; cat value";
    let folder = Folder::with_script(script, STUDY);
    folder.write("value", "1\n");
    folder.run("s.toml").exits(0);
    folder.write("slow", "");
    let mut child = folder.start("s.toml --fresh --jobs 1");
    wait_until(|| folder.path("started").exists());
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(folder.summary("s")["verdict"], "running");
    assert!(folder.output("s/summary.md").contains("running"));
    assert!(folder.stored_runs().is_empty());
    wait_until(|| {
        let mut entries = std::fs::read_dir(folder.path("reports/latest/.store")).unwrap();
        !entries.any(|entry| {
            entry
                .unwrap()
                .file_name()
                .to_string_lossy()
                .starts_with("command-")
        })
    });
}
