//! The languages that formulas are printed in, and how each spells numbers, functions and names.

use super::function::Function;
use unicode_normalization::UnicodeNormalization;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Language {
    /// Python, with numpy as `np`.
    Python,
    /// C, with `math.h`.
    C,
    Fortran,
    Julia,
    Matlab,
    /// This and the rest are for one expression, with no names of its own.
    MuParser,
    FreeFem,
    /// The function parser that MOOSE and libMesh use.
    Moose,
    /// The expressions of OpenFOAM's `exprFixedValue`, `setExprFields` and `#eval`.
    OpenFoam,
    /// Python, with the functions of `math` under their bare names.
    BarePython,
}

/// What `math.h` and the like declare, or our code calls, in one language or another.
const FUNCTIONS: &str = "sqrt cbrt exp log sin cos tan asin acos atan atan2 sinh cosh tanh asinh \
    acosh atanh abs sign floor ceil round erf erfc";

const PYTHON: &str = "np Any False None True and as assert async await break class continue def \
    del elif else except finally for from global if import in is lambda nonlocal not or pass \
    raise return try while with yield all isinstance _FLOAT _NUMBERS _are_numbers _as_numpy \
    math SimpleNamespace _erf _erfc float int max vars tuple ImportError";

/// With those of C++, and what `math.h` and the C library declare beyond [`FUNCTIONS`].
const C: &str = "alignas alignof and asm auto bool break case catch char class compl concept \
    const constexpr continue default delete do double else enum explicit export extern false \
    float for friend goto if inline int long main mutable namespace new noexcept not nullptr \
    operator or private protected public register requires restrict return short signed sizeof \
    static std struct switch template this throw true try typedef typeid typename typeof union \
    unsigned using virtual void volatile while xor INFINITY NAN NULL EOF errno signgam j0 j1 jn \
    y0 y1 yn isnan isinf isfinite isnormal signbit div exit free index time rand random signal \
    read write system remove printf abort and_eq bitand bitor char8_t char16_t char32_t \
    co_await co_return co_yield const_cast consteval constinit decltype dynamic_cast not_eq or_eq \
    reinterpret_cast static_assert static_cast thread_local typeof_unqual wchar_t xor_eq size_t \
    float_t double_t fpclassify isgreater isgreaterequal isless islessequal islessgreater \
    isunordered math_errhandling linux unix I complex assert stdin stdout stderr malloc calloc \
    realloc labs ldiv srand qsort getenv puts scanf clock select sleep pause link";
/// Functions of C's library. Each also comes with `f` and `l` after its name.
const C_FUNCTIONS: &str = "copysign drem exp2 exp10 expm1 fabs fdim finite fma fmax fmin \
    fmod frexp gamma hypot ilogb ldexp lgamma llrint llround log10 log1p log2 logb lrint lround \
    modf nan nearbyint nextafter pow remainder remquo rint scalb scalbn significand sincos tgamma \
    trunc nexttoward scalbln roundeven nextup nextdown llogb lgamma_r isnan isinf j0 j1 jn y0 y1 yn";

/// How the macros of `math.h` and `float.h` begin.
const C_MACROS: [&str; 7] = ["M_", "FP_", "HUGE_VAL", "MATH_ERR", "DBL_", "FLT_", "LDBL_"];

/// Fortran reserves no word. These are the others that our module uses.
const FORTRAN: &str = "x y z t out manufactured merge aint anint huge transfer real64 size \
    iso_fortran_env";

const JULIA: &str = "Base Core Main Float64 Inf NaN RoundNearestTiesAway ifelse eval include ccall \
    baremodule begin break catch const continue do else elseif end export false finally for \
    function global if import in isa let local macro module quote return struct true try using \
    where while";

const MATLAB: &str = "Inf NaN eval exist nthroot size zeros choose_by_sign break case catch \
    classdef continue do else elseif end endfor endfunction endif endswitch endwhile for function \
    global if otherwise parfor persistent return spmd switch try until unwind_protect while";

/// How the names begin that a Fortran module keeps to itself.
pub(super) const PRIVATE: &str = "s0_";

/// The longest name in Fortran and MATLAB, less room for underscores after it.
const LONGEST_NAME: usize = 56;

fn is_among(name: &str, words: &str) -> bool {
    words.split_whitespace().any(|word| word == name)
}

impl Language {
    /// The languages that a file can be written in, by the ending of its name.
    pub const ENDINGS: [(&str, Self); 5] = [
        ("py", Self::Python),
        ("h", Self::C),
        ("f90", Self::Fortran),
        ("jl", Self::Julia),
        ("m", Self::Matlab),
    ];

    /// The languages that a formula in a template can be written in, by their names in `dialect`.
    pub const DIALECTS: [(&str, Self); 7] = [
        ("muparser", Self::MuParser),
        ("c", Self::C),
        ("fortran", Self::Fortran),
        ("python", Self::BarePython),
        ("freefem", Self::FreeFem),
        ("moose", Self::Moose),
        ("openfoam", Self::OpenFoam),
    ];

    /// A number that is not negative. It is never an integer, whose division would truncate.
    pub(super) fn number(self, size: f64) -> String {
        let [infinite, undefined] = match self {
            Self::Python => ["np.inf", "np.nan"],
            Self::C => ["INFINITY", "NAN"],
            Self::Fortran => [
                "transfer(9218868437227405312_8, 1d0)",
                "transfer(9221120237041090560_8, 1d0)",
            ],
            Self::Julia | Self::Matlab => ["Inf", "NaN"],
            Self::OpenFoam => ["(1e308 * 10.0)", "log(-1.0)"],
            Self::MuParser | Self::Moose => ["(1/0)", "(0/0)"],
            Self::FreeFem => ["(1e308 * 10.0)", "NaN()"],
            Self::BarePython => ["float('inf')", "float('nan')"],
        };
        let digits = format!("{size:?}");
        match self {
            _ if size.is_nan() => undefined.into(),
            _ if size.is_infinite() => infinite.into(),
            Self::Fortran if digits.contains('e') => digits.replace('e', "d"),
            Self::Fortran => digits + "d0",
            _ => digits,
        }
    }

    pub(super) fn call(self, function: Function, a: &str) -> String {
        use {Function::*, Language::*};
        let name = format!("{function:?}").to_lowercase();
        match (self, function) {
            // numpy and Julia round halves to even, where formulas round them away from zero.
            (Python, Round) => format!("np.trunc({a} + np.copysign(0.5, {a}))"),
            (Python, Asin | Acos | Atan | Asinh | Acosh | Atanh) => {
                format!("np.arc{}({a})", &name[1..])
            }
            (Python, Erf | Erfc) => format!("_{name}({a})"),
            (Python, _) => format!("np.{name}({a})"),
            (C, Sign) => format!("copysign({a} != 0.0, {a})"),
            (C, Abs) => format!("fabs({a})"),
            (Fortran, Cbrt) => format!("sign(abs({a}) ** (1d0 / 3d0), {a})"),
            (Fortran, Sign) => format!("merge(sign(1d0, {a}), 0d0, abs({a}) > 0d0)"),
            // Fortran's own `floor` and `ceiling` give integers, which overflow.
            (Fortran, Floor) => format!("(aint({a}) - merge(1d0, 0d0, aint({a}) > {a}))"),
            (Fortran, Ceil) => format!("(aint({a}) + merge(1d0, 0d0, aint({a}) < {a}))"),
            (Fortran, Round) => format!("anint({a})"),
            (Julia, Round) => format!("round({a}, RoundNearestTiesAway)"),
            (Matlab, Cbrt) => format!("nthroot({a}, 3)"),
            (Julia, Erf | Erfc) => {
                format!("ccall((:{name}, Base.Math.libm), Float64, (Float64,), {a})")
            }
            (MuParser, Cbrt) => format!("(sign({a}) * abs({a})^(1.0 / 3.0))"),
            (OpenFoam, Abs) => format!("mag({a})"),
            (OpenFoam, Asinh) => format!("log({a} + hypot({a}, 1.0))"),
            (OpenFoam, Acosh) => format!("log({a} + sqrt(sqr({a}) - 1.0))"),
            (OpenFoam, Atanh) => format!("(0.5 * log((1.0 + ({a})) / (1.0 - ({a}))))"),
            (FreeFem | OpenFoam, Sign) => format!("({a} < 0.0 ? -1.0 : ({a} > 0.0 ? 1.0 : 0.0))"),
            (FreeFem, Cbrt) => format!("({} * abs({a})^(1.0 / 3.0))", self.call(Sign, a)),
            (Moose, Sign) => format!("(({a} > 0.0) - ({a} < 0.0))"),
            (Moose, Round) => format!("int({a})"),
            (Moose, Erfc) => format!("(1.0 - erf({a}))"),
            (BarePython, Sign) => format!("(1.0 * ({a} > 0.0) - 1.0 * ({a} < 0.0))"),
            (BarePython, Cbrt) => format!("({} * abs({a})**(1.0 / 3.0))", self.call(Sign, a)),
            (BarePython, Round) => format!("({} * floor(abs({a}) + 0.5))", self.call(Sign, a)),
            (MuParser, Floor) => format!("(rint({a}) - (rint({a}) > ({a})))"),
            (MuParser, Ceil) => format!("(rint({a}) + (rint({a}) < ({a})))"),
            (MuParser, Round) => format!("(sign({a}) * rint(abs({a})))"),
            _ => format!("{name}({a})"),
        }
    }

    fn is_reserved(self, name: &str) -> bool {
        let is_function = |name: &str| is_among(name, FUNCTIONS);
        match self {
            Self::Python => is_among(name, PYTHON),
            Self::C => {
                let stems = [name, name.strip_suffix(['f', 'l']).unwrap_or(name)];
                let is_declared = |stem: &&str| is_function(stem) || is_among(stem, C_FUNCTIONS);
                is_among(name, C)
                    || stems.iter().any(is_declared)
                    || C_MACROS.iter().any(|start| name.starts_with(start))
            }
            Self::Fortran => {
                let name = name.to_lowercase();
                let is_local = name
                    .strip_prefix('s')
                    .is_some_and(|rest| rest.parse::<u64>().is_ok());
                is_local
                    || name.starts_with(PRIVATE)
                    || is_function(&name)
                    || is_among(&name, FORTRAN)
            }
            Self::Julia => is_function(name) || is_among(name, JULIA),
            Self::Matlab => is_function(name) || is_among(name, MATLAB),
            Self::MuParser | Self::FreeFem | Self::Moose | Self::OpenFoam | Self::BarePython => {
                false
            }
        }
    }

    /// `wanted` in the letters that the language has.
    fn spelt(self, wanted: &str) -> String {
        // Each of these two reads a name as its normal form.
        match self {
            Self::Python => return wanted.nfkc().collect(),
            Self::Julia => {
                return wanted
                    .nfc()
                    .collect::<String>()
                    .replace('\u{b5}', "\u{3bc}")
                    .replace('\u{25b}', "\u{3b5}");
            }
            _ => {}
        }
        let mut name = String::new();
        for c in wanted.chars() {
            if c.is_ascii() {
                name.push(c);
            } else {
                name += &format!("u{:04x}", u32::from(c));
            }
        }
        if self != Self::C {
            name.truncate(LONGEST_NAME);
            if name.starts_with('_') {
                name.insert(0, 'v');
            }
        }
        name
    }

    /// What the functions that a user calls `wanted` are called here. A name that is taken gets
    /// underscores after it, and those that need no change are served first: `f` before `F`.
    pub(super) fn names(self, wanted: &[String]) -> Vec<String> {
        let are_one =
            |a: &str, b: &str| a == b || (self == Self::Fortran && a.eq_ignore_ascii_case(b));
        let mut order: Vec<_> = (0..wanted.len()).collect();
        order.sort_by_key(|&k| {
            let name = &wanted[k];
            let must_change = self.is_reserved(name) || self.spelt(name) != *name;
            (must_change, name.contains(char::is_uppercase))
        });
        let mut names = vec![String::new(); wanted.len()];
        for k in order {
            let mut name = self.spelt(&wanted[k]);
            if self.is_reserved(&name) {
                name.push('_');
            }
            while names.iter().any(|taken| are_one(taken, &name)) {
                name.push('_');
            }
            names[k] = name;
        }
        names
    }
}
