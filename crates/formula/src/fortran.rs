//! What Fortran needs beyond its routines: continued lines, and generic names for arrays.

use super::language::PRIVATE;

/// The highest rank of the arrays that a function takes.
const MOST_RANK: usize = 3;

/// A statement, broken at spaces into lines of up to `width` characters.
pub fn continued(statement: &str, width: usize) -> String {
    let mut lines = vec![String::new()];
    for word in statement.split_inclusive(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() <= width => *line += word,
            _ => lines.push(word.into()),
        }
    }
    lines.join("&\n        ")
}

/// Lets a function of numbers take arrays too. An elemental function would do that by itself, but
/// could not be passed as an argument.
#[derive(Default)]
pub struct ForArrays {
    /// What goes before `contains`, and after it.
    pub declarations: String,
    pub routines: String,
    count: usize,
}

impl ForArrays {
    fn private_name(&mut self) -> String {
        self.count += 1;
        let name = format!("{PRIVATE}{}", self.count);
        self.declarations += &format!("  private :: {name}\n");
        name
    }

    fn add_function(
        &mut self,
        kind: &str,
        declared: &str,
        result: &str,
        called: &str,
        arguments: &str,
    ) -> String {
        let name = self.private_name();
        self.routines += &format!(
            "  {kind} function {name}({arguments}) result(out)\n    \
             real(real64), intent(in) :: {declared}\n    real(real64) :: {result}\n    \
             out = {called}({arguments})\n  end function\n"
        );
        name
    }

    /// A version of `function` for each rank, and each choice of the arguments that are arrays.
    pub fn add(&mut self, function: &str, arguments: &[&str]) {
        let listed = arguments.join(", ");
        self.routines += &format!("\n  ! For arrays: {function}.\n");
        let elemental = self.add_function("elemental", &listed, "out", function, &listed);
        let mut versions = vec![function.to_string()];
        for rank in 1..=MOST_RANK {
            for choice in 1usize..1 << arguments.len() {
                let declare = |(k, argument): (usize, &&str)| match choice >> k & 1 {
                    0 => argument.to_string(),
                    _ => format!("{argument}({})", vec![":"; rank].join(", ")),
                };
                let declared: Vec<_> = arguments.iter().enumerate().map(declare).collect();
                let array = arguments[choice.trailing_zeros() as usize];
                let extents: Vec<_> = (1..=rank).map(|k| format!("size({array}, {k})")).collect();
                let result = format!("out({})", extents.join(", "));
                versions.push(self.add_function(
                    "pure",
                    &declared.join(", "),
                    &result,
                    &elemental,
                    &listed,
                ));
            }
        }
        let versions = continued(&versions.join(", "), 100);
        self.declarations +=
            &format!("  interface {function}\n    module procedure {versions}\n  end interface\n");
    }
}
