//! Exported code for a formula that is undefined at one point alone, as 0/0 is at a pole.
//!
//! Each language gets one helper, `or_beside`. It evaluates a formula of x, y, z and t. Where a
//! value is not finite, it moves the point a little and takes the values from there, unless they
//! grow without bound on the way. The solver has the same rule.

use super::Language;

/// Where a routine's values come from, at a point where it has none.
#[derive(Clone, Copy)]
pub struct RemovableSingularity {
    pub offset: [f64; 3],
    /// Newton steps that bring the moved point back to the surface.
    pub steps: usize,
}

/// The function that takes one such step.
pub const STEP: &str = "step_to_surface";
/// The second point that is looked at is this much further off.
pub const FURTHER: f64 = 100.0;
/// Values that grow by this factor from that point to the near one have no limit.
pub const UNBOUNDED: f64 = 5.0;

const PYTHON: &str = r#"

def PREFIX_or_beside(formula: Any, offset: Any, steps: int, x: Any, y: Any, z: Any, t: Any) -> Any:
    """The formula's values. Where it is undefined at a point alone, those just beside it."""
    if not _are_numbers(x, y, z, t):
        return formula(x, y, z, t)

    def beside(scale: float) -> Any:
        point = x + scale * offset[0], y + scale * offset[1], z + scale * offset[2]
        for _ in range(steps):
            point = PREFIX_step_to_surface(*point, t)
        return formula(*point, t)

    if _FLOAT is float:
        try:
            return formula(x, y, z, t)
        except (ArithmeticError, ValueError):
            near, far = beside(1.0), beside(FURTHER)
            if max(map(abs, near)) > UNBOUNDED * max(map(abs, far)):
                raise
            return near

    with np.errstate(all="ignore"):
        values = np.array(formula(x, y, z, t))
        undefined = ~np.isfinite(values).all(axis=0)
        if undefined.any():
            near, far = np.array(beside(1.0)), np.array(beside(FURTHER))
            unbounded = abs(near).max(axis=0) > UNBOUNDED * abs(far).max(axis=0)
            values = np.where(undefined & ~unbounded, near, values)
    return tuple(values)
"#;

const C: &str = "
// The formula's values. Where it is undefined at a point alone, those just beside it.
static void PREFIX_or_beside(void (*formula)(double, double, double, double, double *), int count,
        double dx, double dy, double dz, int steps, double x, double y, double z, double t,
        double *out) {
    double beside[2][3], size[2] = {0.0, 0.0};
    int defined = 1;
    formula(x, y, z, t, out);
    for (int k = 0; k < count; k++) defined = defined && isfinite(out[k]);
    if (defined) return;
    for (int j = 0; j < 2; j++) {
        const double scale = j ? FURTHER : 1.0;
        double p[3] = {x + scale * dx, y + scale * dy, z + scale * dz};
        for (int k = 0; k < steps; k++) PREFIX_step_to_surface(p[0], p[1], p[2], t, p);
        formula(p[0], p[1], p[2], t, beside[j]);
        for (int k = 0; k < count; k++) size[j] = fmax(size[j], fabs(beside[j][k]));
    }
    if (size[0] > UNBOUNDED * size[1]) return;
    for (int k = 0; k < count; k++) out[k] = beside[0][k];
}
";

const FORTRAN: &str = "
  ! The formula's values. Where it is undefined at a point alone, those just beside it.
  pure subroutine PREFIX_or_beside(formula, count, offset, steps, x, y, z, t, out)
    interface
      pure subroutine formula(x, y, z, t, out)
        import :: real64
        real(real64), intent(in) :: x, y, z, t
        real(real64), intent(out) :: out(*)
      end subroutine
    end interface
    integer, intent(in) :: count, steps
    real(real64), intent(in) :: offset(3), x, y, z, t
    real(real64), intent(out) :: out(count)
    real(real64) :: beside(count, 2), p(3), q(3)
    integer :: j, k
    call formula(x, y, z, t, out)
    if (all(abs(out) <= huge(x))) return
    do j = 1, 2
      p = [x, y, z] + merge(1d0, FURTHER, j == 1) * offset
      do k = 1, steps
        call PREFIX_step_to_surface(p(1), p(2), p(3), t, q)
        p = q
      end do
      call formula(p(1), p(2), p(3), t, beside(:, j))
    end do
    if (maxval(abs(beside(:, 1))) > UNBOUNDED * maxval(abs(beside(:, 2)))) return
    out = beside(:, 1)
  end subroutine
";

const JULIA: &str = "
# The formula's values. Where it is undefined at a point alone, those just beside it.
function PREFIX_or_beside(formula, offset, steps, x, y, z, t)
    values = formula(x, y, z, t)
    all(isfinite, values) && return values
    function beside(scale)
        point = [x, y, z] + scale * offset
        for _ in 1:steps
            point = PREFIX_step_to_surface(point..., t)
        end
        return formula(point..., t)
    end
    near, far = beside(1.0), beside(FURTHER)
    return maximum(abs, near) > UNBOUNDED * maximum(abs, far) ? values : near
end
";

/// Its formulas stack their values, so the points are laid out as one row.
const MATLAB: &str = "
% The formula's values. Where it is undefined at a point alone, those just beside it.
function out = PREFIX_or_beside(formula, offset, steps, x, y, z, t)
    zero = zeros(size(x + y + z + t));
    row = @(values) reshape(values + zero, 1, []);
    points = [row(x); row(y); row(z)];
    t = row(t);
    values = formula(points(1, :), points(2, :), points(3, :), t);
    for j = find(any(~isfinite(values), 1))
        p = points(:, j) + offset(:) * [1, FURTHER];
        for k = 1:steps
            p = PREFIX_step_to_surface(p(1, :), p(2, :), p(3, :), t(j));
        end
        beside = formula(p(1, :), p(2, :), p(3, :), t(j));
        if ~(max(abs(beside(:, 1))) > UNBOUNDED * max(abs(beside(:, 2))))
            values(:, j) = beside(:, 1);
        end
    end
    out = [];
    for k = 1:size(values, 1)
        out = [out; reshape(values(k, :), size(zero))];
    end
end
";

/// The helper's code.
pub fn helper(language: Language, prefix: &str) -> String {
    let template = match language {
        Language::Python => PYTHON,
        Language::C => C,
        Language::Fortran => FORTRAN,
        Language::Julia => JULIA,
        Language::Matlab => MATLAB,
        _ => unreachable!("a dialect has no functions"),
    };
    template
        .replace("FURTHER", &language.number(FURTHER))
        .replace("UNBOUNDED", &language.number(UNBOUNDED))
        .replace("PREFIX_", prefix)
}

/// A function that users call, which hands its formula to the helper.
pub struct Wrapper<'a> {
    pub name: &'a str,
    /// The name of the formula itself: a vector, and a function of x, y, z and t.
    pub formula: &'a str,
    pub prefix: &'a str,
    pub about: &'a str,
    pub arguments: &'a [&'a str],
    /// Values of the formula: one for a scalar.
    pub count: usize,
    pub stand_in: RemovableSingularity,
}

impl Wrapper<'_> {
    fn declared(&self, each: impl Fn(&&str) -> String) -> String {
        Vec::from_iter(self.arguments.iter().map(each)).join(", ")
    }

    /// The call of the helper, without a place for its results.
    fn call(&self, language: Language) -> String {
        let Self {
            formula,
            prefix,
            count,
            ..
        } = self;
        // Its last digits mean nothing, and would make the line long.
        let short = |part: f64| format!("{part:.5e}").parse().unwrap_or(part);
        let offset = self
            .stand_in
            .offset
            .map(|part| language.number(short(part)))
            .join(", ");
        let first = match language {
            Language::C => format!("{formula}, {count}, {offset}"),
            Language::Fortran => format!("{formula}, {count}, &\n        [{offset}]"),
            Language::Matlab => format!("@{formula}, [{offset}]"),
            _ => format!("{formula}, [{offset}]"),
        };
        let time = if self.arguments.contains(&"t") {
            "t".into()
        } else {
            language.number(0.0)
        };
        format!(
            "{prefix}or_beside({first}, {}, x, y, z, {time}",
            self.stand_in.steps
        )
    }

    fn c(&self, call: &str) -> String {
        let Self {
            name, about, count, ..
        } = self;
        let arguments = self.declared(|argument| format!("double {argument}"));
        let function = match count {
            1 => format!(
                "double {name}({arguments}) {{\n    double out[1];\n    {call}, out);\n    \
                 return out[0];"
            ),
            _ => format!("void {name}({arguments}, double out[{count}]) {{\n    {call}, out);"),
        };
        format!("\n// {about}\n{function}\n}}\n")
    }

    fn fortran(&self, call: &str) -> String {
        let Self {
            name, about, count, ..
        } = self;
        let arguments = self.arguments.join(", ");
        let inputs = format!("real(real64), intent(in) :: {arguments}");
        let routine = match count {
            1 => format!(
                "pure function {name}({arguments}) result(out)\n    {inputs}\n    \
                 real(real64) :: out, values(1)\n    call {call}, values)\n    \
                 out = values(1)\n  end function"
            ),
            _ => format!(
                "pure subroutine {name}({arguments}, out)\n    {inputs}\n    \
                 real(real64), intent(out) :: out({count})\n    call {call}, out)\n  \
                 end subroutine"
            ),
        };
        format!("\n  ! {about}\n  {routine}\n")
    }

    pub fn print(&self, language: Language) -> String {
        let Self { name, about, .. } = self;
        let call = self.call(language);
        let arguments = self.arguments.join(", ");
        let only = |index| if self.count == 1 { index } else { "" };
        match language {
            Language::Python => format!(
                "\n\ndef {name}({}) -> Any:\n    \"\"\"{about}\"\"\"\n    return {call}){}\n",
                self.declared(|argument| format!("{argument}: Any")),
                only("[0]")
            ),
            Language::C => self.c(&call),
            Language::Fortran => self.fortran(&call),
            Language::Julia => format!(
                "\n# {about}\n{name}({arguments}) = {call}){}\n",
                only("[1]")
            ),
            Language::Matlab => format!(
                "\n% {about}\nfunction out = {name}({arguments})\n    out = {call});\nend\n"
            ),
            _ => unreachable!("a dialect has no functions"),
        }
    }
}
