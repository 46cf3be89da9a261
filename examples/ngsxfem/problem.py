# A problem on a closed surface G, exported by tracelab 0.1.0.
#
# Study "two-solvers": "tracelab beside ngsxfem"
#
# On G = {level_set = 0}, with unit normal n and P = I - n n^T, f and g are derived so that u and p solve
#
#     du/dt + (grad_G u) u + alpha u - nu P div_G E(u) + grad_G p = f,    div_G u = g
#
# where grad_G u = P (grad u) P with (grad u)_ab = du_a/dx_b, E(u) is its symmetric part,
# div_G u is its trace, and the divergence of a tensor goes row by row. The viscous term has
# no factor 2. u and f are tangential, and p is the pressure itself, not Bernoulli's.
# The functions hold on G only: off it, evaluate them at the closest point.
#
# Parameters, whose values are written into the code:
#     alpha = 0
#     nu = 1
#     end_time = 0.25
#     form = "convective"
#     scheme = "bdf2"
#     pressure_gradient = "facet"
#     subdivide = "false"
#     solver_tolerance = 1e-8
#     solver = "tracelab"
#     length_scale = 1
#     time_scale = 1

import math
from types import SimpleNamespace
from typing import Any

_FLOAT: Any
_NUMBERS: Any
try:
    import numpy as np

    _FLOAT, _NUMBERS = np.float64, (int, float, np.generic, np.ndarray)
    _erf, _erfc = np.vectorize(math.erf, otypes="d"), np.vectorize(math.erfc, otypes="d")
except ImportError:  # Plain numbers need only math.
    _FLOAT, _NUMBERS = float, (int, float)
    _erf, _erfc = math.erf, math.erfc  # type: ignore[assignment]

    def _or_nan(function: Any) -> Any:
        """As numpy's functions do, it gives NaN where it has no value."""

        def call(*arguments: Any) -> Any:
            try:
                return function(*arguments)
            except (ValueError, OverflowError):
                return math.nan

        return call

    _MATH = {name: _or_nan(function) for name, function in vars(math).items() if callable(function)}
    np = SimpleNamespace(  # type: ignore[assignment]
        **dict(vars(math), **dict(_MATH, cbrt=lambda a: math.copysign(abs(a) ** (1 / 3), a))),
        **{"arc" + name[1:]: function for name, function in _MATH.items() if name.startswith("a")},
        abs=abs,
        float_power=_MATH["pow"],
        sign=lambda a: float((a > 0) - (a < 0)),
        where=lambda condition, a, b: a if condition else b,
    )


def _reciprocal(a: Any) -> Any:
    return math.inf if isinstance(a, float) and a == 0 else 1.0 / a


def _are_numbers(*arguments: Any) -> Any:
    return all(isinstance(argument, _NUMBERS) for argument in arguments)


def _as_numpy(*arguments: Any) -> Any:
    """Numbers as numpy's, for which 1 / 0 is no exception."""
    return [_FLOAT(argument) for argument in arguments] if _are_numbers(*arguments) else arguments


def step_to_surface(x: Any, y: Any, z: Any, t: Any) -> Any:
    """One step of Newton's method towards the surface."""
    zero = 0.0 * (x + y + z + t)  # gives each result the shape of the arguments
    x, y, z, t = _as_numpy(x, y, z, t)
    s1 = np.sqrt(x * x + y * y + z * z)
    s2 = 1.0 / s1 * 0.5
    s3 = (x + x) * s2
    s4 = s2 * (y + y)
    s5 = s2 * (z + z)
    s6 = (s1 - 1.0) * (1.0 / (s3 * s3 + s4 * s4 + s5 * s5))
    return (
        x - s3 * s6 + zero,
        y - s4 * s6 + zero,
        z - s5 * s6 + zero,
    )


def or_beside(formula: Any, offset: Any, steps: int, x: Any, y: Any, z: Any, t: Any) -> Any:
    """The formula's values. Where it is undefined at a point alone, those just beside it."""
    if not _are_numbers(x, y, z, t):
        return formula(x, y, z, t)

    def beside(scale: float) -> Any:
        point = x + scale * offset[0], y + scale * offset[1], z + scale * offset[2]
        for _ in range(steps):
            point = step_to_surface(*point, t)
        return formula(*point, t)

    if _FLOAT is float:
        try:
            return formula(x, y, z, t)
        except (ArithmeticError, ValueError):
            near, far = beside(1.0), beside(100.0)
            if max(map(abs, near)) > 5.0 * max(map(abs, far)):
                raise
            return near

    with np.errstate(all="ignore"):
        values = np.array(formula(x, y, z, t))
        undefined = ~np.isfinite(values).all(axis=0)
        if undefined.any():
            near, far = np.array(beside(1.0)), np.array(beside(100.0))
            unbounded = abs(near).max(axis=0) > 5.0 * abs(far).max(axis=0)
            values = np.where(undefined & ~unbounded, near, values)
    return tuple(values)


def level_set_formula(x: Any, y: Any, z: Any, t: Any) -> Any:
    """The formula behind level_set."""
    zero = 0.0 * (x + y + z + t)  # gives each result the shape of the arguments
    x, y, z, t = _as_numpy(x, y, z, t)
    return (np.sqrt(x * x + y * y + z * z) - 1.0 + zero,)


def level_set(x: Any, y: Any, z: Any) -> Any:
    """Zero on the surface."""
    return or_beside(level_set_formula, [1.04167e-10, 2.08333e-10, 3.125e-10], 0, x, y, z, 0.0)[0]


def velocity_formula(x: Any, y: Any, z: Any, t: Any) -> Any:
    """The formula behind velocity."""
    zero = 0.0 * (x + y + z + t)  # gives each result the shape of the arguments
    x, y, z, t = _as_numpy(x, y, z, t)
    s1 = 0.4886025119029199 * (1.0 + z * (1.0 - 3.0 * np.exp(-t)))
    s2 = y * s1
    s3 = x * (-s1)
    s4 = 1.0 / np.sqrt(x * x + y * y + z * z) * 0.5
    s5 = (x + x) * s4
    s6 = s4 * (y + y)
    s7 = s4 * (z + z)
    s8 = 1.0 / np.sqrt(s5 * s5 + s6 * s6 + s7 * s7)
    s9 = s5 * s8
    s10 = s6 * s8
    s11 = s2 * s9 + s3 * s10
    return (
        s2 - s9 * s11 + zero,
        s3 - s10 * s11 + zero,
        -(s7 * s8 * s11) + zero,
    )


def velocity(x: Any, y: Any, z: Any, t: Any) -> Any:
    """The exact velocity u."""
    return or_beside(velocity_formula, [5.52083e-7, 7.39583e-7, 4.79167e-7], 3, x, y, z, t)


def pressure_formula(x: Any, y: Any, z: Any, t: Any) -> Any:
    """The formula behind pressure."""
    zero = 0.0 * (x + y + z + t)  # gives each result the shape of the arguments
    x, y, z, t = _as_numpy(x, y, z, t)
    return (0.0 + zero,)


def pressure(x: Any, y: Any, z: Any, t: Any) -> Any:
    """The exact pressure p, up to a constant."""
    return or_beside(pressure_formula, [5.52083e-7, 7.39583e-7, 4.79167e-7], 3, x, y, z, t)[0]


def forcing_formula(x: Any, y: Any, z: Any, t: Any) -> Any:
    """The formula behind forcing."""
    zero = 0.0 * (x + y + z + t)  # gives each result the shape of the arguments
    x, y, z, t = _as_numpy(x, y, z, t)
    s1 = np.exp(-t)
    s2 = 1.0 - 3.0 * s1
    s3 = 0.4886025119029199 * (1.0 + z * s2)
    s4 = y * s3
    s5 = -s3
    s6 = x * s5
    s7 = x + x
    s8 = 1.0 / np.sqrt(x * x + y * y + z * z)
    s9 = s8 * 0.5
    s10 = s7 * s9
    s11 = y + y
    s12 = s9 * s11
    s13 = z + z
    s14 = s9 * s13
    s15 = 1.0 / np.sqrt(s10 * s10 + s12 * s12 + s14 * s14)
    s16 = s10 * s15
    s17 = s12 * s15
    s18 = s14 * s15
    s19 = -(s8 * s8)
    s20 = s10 * s19
    s21 = 0.5 * s20
    s22 = 2.0 * s9
    s23 = s22 + s7 * s21
    s24 = s11 * s21
    s25 = s13 * s21
    s26 = s10 * s23
    s27 = s12 * s24
    s28 = s14 * s25
    s29 = s26 + s26 + (s27 + s27) + (s28 + s28)
    s30 = 0.5 * s15
    s31 = s29 * s30
    s32 = -(s15 * s15)
    s33 = s31 * s32
    s34 = s15 * s23 + s10 * s33
    s35 = s12 * s19
    s36 = 0.5 * s35
    s37 = s7 * s36
    s38 = s22 + s11 * s36
    s39 = s13 * s36
    s40 = s10 * s37
    s41 = s12 * s38
    s42 = s14 * s39
    s43 = s40 + s40 + (s41 + s41) + (s42 + s42)
    s44 = s30 * s43
    s45 = s32 * s44
    s46 = s15 * s37 + s10 * s45
    s47 = s14 * s19
    s48 = 0.5 * s47
    s49 = s7 * s48
    s50 = s11 * s48
    s51 = s22 + s13 * s48
    s52 = s10 * s49
    s53 = s12 * s50
    s54 = s14 * s51
    s55 = s52 + s52 + (s53 + s53) + (s54 + s54)
    s56 = s30 * s55
    s57 = s32 * s56
    s58 = s15 * s49 + s10 * s57
    s59 = s15 * s24 + s12 * s33
    s60 = s15 * s38 + s12 * s45
    s61 = s15 * s50 + s12 * s57
    s62 = s15 * s25 + s14 * s33
    s63 = s15 * s39 + s14 * s45
    s64 = s15 * s51 + s14 * s57
    s65 = s4 * s16 + s6 * s17
    s66 = s4 - s16 * s65
    s67 = s6 - s17 * s65
    s68 = -(s18 * s65)
    s69 = s4 * s34 + (s5 * s17 + s6 * s59)
    s70 = -(s34 * s65 + s16 * s69)
    s71 = s3 * s16 + s4 * s46 + s6 * s60
    s72 = s3 - (s46 * s65 + s16 * s71)
    s73 = 0.4886025119029199 * s2
    s74 = y * s73
    s75 = -s73
    s76 = x * s75
    s77 = s16 * s74 + s4 * s58 + (s17 * s76 + s6 * s61)
    s78 = s74 - (s58 * s65 + s16 * s77)
    s79 = s5 - (s59 * s65 + s17 * s69)
    s80 = -(s60 * s65 + s17 * s71)
    s81 = s76 - (s61 * s65 + s17 * s77)
    s82 = -(s62 * s65 + s18 * s69)
    s83 = -(s63 * s65 + s18 * s71)
    s84 = -(s64 * s65 + s18 * s77)
    s85 = s16 * s70 + s17 * s72 + s18 * s78
    s86 = s16 * s79 + s17 * s80 + s18 * s81
    s87 = s16 * s82 + s17 * s83 + s18 * s84
    s88 = s70 - s16 * s85
    s89 = s72 - s17 * s85
    s90 = s78 - s18 * s85
    s91 = s79 - s16 * s86
    s92 = s80 - s17 * s86
    s93 = s81 - s18 * s86
    s94 = s82 - s16 * s87
    s95 = s83 - s17 * s87
    s96 = s84 - s18 * s87
    s97 = s16 * s88 + s17 * s91 + s18 * s94
    s98 = s16 * s89 + s17 * s92 + s18 * s95
    s99 = s16 * s90 + s17 * s93 + s18 * s96
    s100 = s66 * (s88 - s16 * s97) + s67 * (s89 - s16 * s98) + s68 * (s90 - s16 * s99)
    s101 = s66 * (s91 - s17 * s97) + s67 * (s92 - s17 * s98) + s68 * (s93 - s17 * s99)
    s102 = s66 * (s94 - s18 * s97) + s67 * (s95 - s18 * s98) + s68 * (s96 - s18 * s99)
    s103 = 0.4886025119029199 * (z * (-(3.0 * (-s1))))
    s104 = y * s103
    s105 = x * (-s103)
    s106 = s16 * s104 + s17 * s105
    s107 = s8 * s20
    s108 = -(s107 + s107)
    s109 = 0.5 * (s19 * s23 + s10 * s108)
    s110 = 2.0 * s21
    s111 = s110 + (s110 + s7 * s109)
    s112 = s11 * s109
    s113 = s13 * s109
    s114 = s23 * s23 + s10 * s111
    s115 = s24 * s24 + s12 * s112
    s116 = s25 * s25 + s14 * s113
    s117 = 0.5 * s33
    s118 = s15 * s33
    s119 = -(s118 + s118)
    s120 = s32 * (s30 * (s114 + s114 + (s115 + s115) + (s116 + s116)) + s29 * s117) + s31 * s119
    s121 = s23 * s33
    s122 = s121 + s15 * s111 + (s121 + s10 * s120)
    s123 = 0.5 * (s19 * s24 + s12 * s108)
    s124 = 2.0 * s36
    s125 = s124 + s7 * s123
    s126 = s110 + s11 * s123
    s127 = s13 * s123
    s128 = s23 * s37
    s129 = s128 + s10 * s125
    s130 = s24 * s38
    s131 = s130 + s12 * s126
    s132 = s25 * s39
    s133 = s132 + s14 * s127
    s134 = s44 * s119 + s32 * (s43 * s117 + s30 * (s129 + s129 + (s131 + s131) + (s133 + s133)))
    s135 = s33 * s37
    s136 = s23 * s45
    s137 = s135 + s15 * s125 + (s136 + s10 * s134)
    s138 = 0.5 * (s19 * s25 + s14 * s108)
    s139 = 2.0 * s48
    s140 = s139 + s7 * s138
    s141 = s11 * s138
    s142 = s110 + s13 * s138
    s143 = s23 * s49
    s144 = s143 + s10 * s140
    s145 = s24 * s50
    s146 = s145 + s12 * s141
    s147 = s25 * s51
    s148 = s147 + s14 * s142
    s149 = s56 * s119 + s32 * (s55 * s117 + s30 * (s144 + s144 + (s146 + s146) + (s148 + s148)))
    s150 = s33 * s49
    s151 = s23 * s57
    s152 = s150 + s15 * s140 + (s151 + s10 * s149)
    s153 = s24 * s33
    s154 = s153 + s15 * s112 + (s153 + s12 * s120)
    s155 = s33 * s38
    s156 = s24 * s45
    s157 = s155 + s15 * s126 + (s156 + s12 * s134)
    s158 = s33 * s50
    s159 = s24 * s57
    s160 = s158 + s15 * s141 + (s159 + s12 * s149)
    s161 = s25 * s33
    s162 = s33 * s39
    s163 = s25 * s45
    s164 = s33 * s51
    s165 = s25 * s57
    s166 = s5 * s59
    s167 = s4 * s122 + (s166 + (s166 + s6 * s154))
    s168 = s34 * s69
    s169 = -(s65 * s122 + s168 + (s168 + s16 * s167))
    s170 = s3 * s34
    s171 = s5 * s60
    s172 = s170 + s4 * s137 + (s171 + s6 * s157)
    s173 = s46 * s69
    s174 = s34 * s71
    s175 = -(s65 * s137 + s173 + (s174 + s16 * s172))
    s176 = s34 * s74
    s177 = s59 * s76
    s178 = s17 * s75
    s179 = s5 * s61
    s180 = s176 + s4 * s152 + (s177 + s178 + (s179 + s6 * s160))
    s181 = s58 * s69
    s182 = s34 * s77
    s183 = -(s65 * s152 + s181 + (s182 + s16 * s180))
    s184 = s59 * s69
    s185 = -(s65 * s154 + s184 + (s184 + s17 * s167))
    s186 = s60 * s69
    s187 = s59 * s71
    s188 = -(s65 * s157 + s186 + (s187 + s17 * s172))
    s189 = s61 * s69
    s190 = s59 * s77
    s191 = s75 - (s65 * s160 + s189 + (s190 + s17 * s180))
    s192 = s62 * s69
    s193 = s65 * (s161 + s15 * s113 + (s161 + s14 * s120)) + s192 + (s192 + s18 * s167)
    s194 = -s193
    s195 = s63 * s69
    s196 = s62 * s71
    s197 = s65 * (s162 + s15 * s127 + (s163 + s14 * s134)) + s195 + (s196 + s18 * s172)
    s198 = -s197
    s199 = s64 * s69
    s200 = s62 * s77
    s201 = s65 * (s164 + s15 * s142 + (s165 + s14 * s149)) + s199 + (s200 + s18 * s180)
    s202 = -s201
    s203 = s34 * s70 + s16 * s169 + (s59 * s72 + s17 * s175) + (s62 * s78 + s18 * s183)
    s204 = s34 * s79 + s16 * s185 + (s59 * s80 + s17 * s188) + (s62 * s81 + s18 * s191)
    s205 = s34 * s82 + s16 * s194 + (s59 * s83 + s17 * s198) + (s62 * s84 + s18 * s202)
    s206 = s169 - (s34 * s85 + s16 * s203)
    s207 = s185 - (s34 * s86 + s16 * s204)
    s208 = s194 - (s34 * s87 + s16 * s205)
    s209 = s34 * s88 + s16 * s206 + (s59 * s91 + s17 * s207) + (s62 * s94 + s18 * s208)
    s210 = s206 - (s34 * s97 + s16 * s209)
    s211 = 0.5 * (s210 + s210)
    s212 = s8 * s35
    s213 = -(s212 + s212)
    s214 = 0.5 * (s19 * s37 + s10 * s213)
    s215 = s124 + s7 * s214
    s216 = s110 + s11 * s214
    s217 = s13 * s214
    s218 = s128 + s10 * s215
    s219 = s130 + s12 * s216
    s220 = s132 + s14 * s217
    s221 = 0.5 * s45
    s222 = s15 * s45
    s223 = -(s222 + s222)
    s224 = s32 * (s30 * (s218 + s218 + (s219 + s219) + (s220 + s220)) + s29 * s221) + s31 * s223
    s225 = s136 + s15 * s215 + (s135 + s10 * s224)
    s226 = 0.5 * (s19 * s38 + s12 * s213)
    s227 = s7 * s226
    s228 = s124 + (s124 + s11 * s226)
    s229 = s13 * s226
    s230 = s37 * s37 + s10 * s227
    s231 = s38 * s38 + s12 * s228
    s232 = s39 * s39 + s14 * s229
    s233 = s44 * s223 + s32 * (s43 * s221 + s30 * (s230 + s230 + (s231 + s231) + (s232 + s232)))
    s234 = s37 * s45
    s235 = s234 + s15 * s227 + (s234 + s10 * s233)
    s236 = 0.5 * (s19 * s39 + s14 * s213)
    s237 = s7 * s236
    s238 = s139 + s11 * s236
    s239 = s124 + s13 * s236
    s240 = s37 * s49
    s241 = s240 + s10 * s237
    s242 = s38 * s50
    s243 = s242 + s12 * s238
    s244 = s39 * s51
    s245 = s244 + s14 * s239
    s246 = s56 * s223 + s32 * (s55 * s221 + s30 * (s241 + s241 + (s243 + s243) + (s245 + s245)))
    s247 = s45 * s49
    s248 = s37 * s57
    s249 = s247 + s15 * s237 + (s248 + s10 * s246)
    s250 = s156 + s15 * s216 + (s155 + s12 * s224)
    s251 = s38 * s45
    s252 = s251 + s15 * s228 + (s251 + s12 * s233)
    s253 = s45 * s50
    s254 = s38 * s57
    s255 = s253 + s15 * s238 + (s254 + s12 * s246)
    s256 = s39 * s45
    s257 = s45 * s51
    s258 = s39 * s57
    s259 = s170 + s4 * s225 + (s171 + s6 * s250)
    s260 = -(s174 + s65 * s225 + (s173 + s16 * s259))
    s261 = s3 * s46
    s262 = s261 + (s261 + s4 * s235) + s6 * s252
    s263 = s46 * s71
    s264 = -(s65 * s235 + s263 + (s263 + s16 * s262))
    s265 = s46 * s74
    s266 = s16 * s73
    s267 = s3 * s58
    s268 = s60 * s76
    s269 = s265 + s266 + (s267 + s4 * s249) + (s268 + s6 * s255)
    s270 = s58 * s71
    s271 = s46 * s77
    s272 = s73 - (s65 * s249 + s270 + (s271 + s16 * s269))
    s273 = -(s187 + s65 * s250 + (s186 + s17 * s259))
    s274 = s60 * s71
    s275 = -(s65 * s252 + s274 + (s274 + s17 * s262))
    s276 = s61 * s71
    s277 = s60 * s77
    s278 = -(s65 * s255 + s276 + (s277 + s17 * s269))
    s279 = s196 + s65 * (s163 + s15 * s217 + (s162 + s14 * s224)) + (s195 + s18 * s259)
    s280 = -s279
    s281 = s63 * s71
    s282 = s65 * (s256 + s15 * s229 + (s256 + s14 * s233)) + s281 + (s281 + s18 * s262)
    s283 = -s282
    s284 = s64 * s71
    s285 = s63 * s77
    s286 = s65 * (s257 + s15 * s239 + (s258 + s14 * s246)) + s284 + (s285 + s18 * s269)
    s287 = -s286
    s288 = s46 * s70 + s16 * s260 + (s60 * s72 + s17 * s264) + (s63 * s78 + s18 * s272)
    s289 = s46 * s79 + s16 * s273 + (s60 * s80 + s17 * s275) + (s63 * s81 + s18 * s278)
    s290 = s46 * s82 + s16 * s280 + (s60 * s83 + s17 * s283) + (s63 * s84 + s18 * s287)
    s291 = s260 - (s46 * s85 + s16 * s288)
    s292 = s273 - (s46 * s86 + s16 * s289)
    s293 = s280 - (s46 * s87 + s16 * s290)
    s294 = s46 * s88 + s16 * s291 + (s60 * s91 + s17 * s292) + (s63 * s94 + s18 * s293)
    s295 = s291 - (s46 * s97 + s16 * s294)
    s296 = s8 * s47
    s297 = -(s296 + s296)
    s298 = 0.5 * (s19 * s49 + s10 * s297)
    s299 = s139 + s7 * s298
    s300 = s11 * s298
    s301 = s110 + s13 * s298
    s302 = s143 + s10 * s299
    s303 = s145 + s12 * s300
    s304 = s147 + s14 * s301
    s305 = 0.5 * s57
    s306 = s15 * s57
    s307 = -(s306 + s306)
    s308 = s32 * (s30 * (s302 + s302 + (s303 + s303) + (s304 + s304)) + s29 * s305) + s31 * s307
    s309 = s151 + s15 * s299 + (s150 + s10 * s308)
    s310 = 0.5 * (s19 * s50 + s12 * s297)
    s311 = s7 * s310
    s312 = s139 + s11 * s310
    s313 = s124 + s13 * s310
    s314 = s240 + s10 * s311
    s315 = s242 + s12 * s312
    s316 = s244 + s14 * s313
    s317 = s44 * s307 + s32 * (s43 * s305 + s30 * (s314 + s314 + (s315 + s315) + (s316 + s316)))
    s318 = s248 + s15 * s311 + (s247 + s10 * s317)
    s319 = 0.5 * (s19 * s51 + s14 * s297)
    s320 = s7 * s319
    s321 = s11 * s319
    s322 = s139 + (s139 + s13 * s319)
    s323 = s49 * s49 + s10 * s320
    s324 = s50 * s50 + s12 * s321
    s325 = s51 * s51 + s14 * s322
    s326 = s56 * s307 + s32 * (s55 * s305 + s30 * (s323 + s323 + (s324 + s324) + (s325 + s325)))
    s327 = s49 * s57
    s328 = s327 + s15 * s320 + (s327 + s10 * s326)
    s329 = s159 + s15 * s300 + (s158 + s12 * s308)
    s330 = s254 + s15 * s312 + (s253 + s12 * s317)
    s331 = s50 * s57
    s332 = s331 + s15 * s321 + (s331 + s12 * s326)
    s333 = s51 * s57
    s334 = s176 + s4 * s309 + (s178 + s179 + (s177 + s6 * s329))
    s335 = -(s182 + s65 * s309 + (s181 + s16 * s334))
    s336 = s266 + s267 + (s265 + s4 * s318) + (s268 + s6 * s330)
    s337 = s73 - (s271 + s65 * s318 + (s270 + s16 * s336))
    s338 = s58 * s74
    s339 = s61 * s76
    s340 = s338 + (s338 + s4 * s328) + (s339 + (s339 + s6 * s332))
    s341 = s58 * s77
    s342 = -(s65 * s328 + s341 + (s341 + s16 * s340))
    s343 = s75 - (s190 + s65 * s329 + (s189 + s17 * s334))
    s344 = -(s277 + s65 * s330 + (s276 + s17 * s336))
    s345 = s61 * s77
    s346 = -(s65 * s332 + s345 + (s345 + s17 * s340))
    s347 = s200 + s65 * (s165 + s15 * s301 + (s164 + s14 * s308)) + (s199 + s18 * s334)
    s348 = -s347
    s349 = s285 + s65 * (s258 + s15 * s313 + (s257 + s14 * s317)) + (s284 + s18 * s336)
    s350 = -s349
    s351 = s64 * s77
    s352 = s65 * (s333 + s15 * s322 + (s333 + s14 * s326)) + s351 + (s351 + s18 * s340)
    s353 = -s352
    s354 = s58 * s70 + s16 * s335 + (s61 * s72 + s17 * s337) + (s64 * s78 + s18 * s342)
    s355 = s58 * s79 + s16 * s343 + (s61 * s80 + s17 * s344) + (s64 * s81 + s18 * s346)
    s356 = s58 * s82 + s16 * s348 + (s61 * s83 + s17 * s350) + (s64 * s84 + s18 * s353)
    s357 = s335 - (s58 * s85 + s16 * s354)
    s358 = s343 - (s58 * s86 + s16 * s355)
    s359 = s348 - (s58 * s87 + s16 * s356)
    s360 = s58 * s88 + s16 * s357 + (s61 * s91 + s17 * s358) + (s64 * s94 + s18 * s359)
    s361 = s357 - (s58 * s97 + s16 * s360)
    s362 = s175 - (s59 * s85 + s17 * s203)
    s363 = s188 - (s59 * s86 + s17 * s204)
    s364 = s198 - (s59 * s87 + s17 * s205)
    s365 = s34 * s89 + s16 * s362 + (s59 * s92 + s17 * s363) + (s62 * s95 + s18 * s364)
    s366 = 0.5 * (s207 - (s59 * s97 + s17 * s209) + (s362 - (s34 * s98 + s16 * s365)))
    s367 = s264 - (s60 * s85 + s17 * s288)
    s368 = s275 - (s60 * s86 + s17 * s289)
    s369 = s283 - (s60 * s87 + s17 * s290)
    s370 = s46 * s89 + s16 * s367 + (s60 * s92 + s17 * s368) + (s63 * s95 + s18 * s369)
    s371 = 0.5 * (s292 - (s60 * s97 + s17 * s294) + (s367 - (s46 * s98 + s16 * s370)))
    s372 = s337 - (s61 * s85 + s17 * s354)
    s373 = s344 - (s61 * s86 + s17 * s355)
    s374 = s350 - (s61 * s87 + s17 * s356)
    s375 = s58 * s89 + s16 * s372 + (s61 * s92 + s17 * s373) + (s64 * s95 + s18 * s374)
    s376 = 0.5 * (s358 - (s61 * s97 + s17 * s360) + (s372 - (s58 * s98 + s16 * s375)))
    s377 = s183 - (s62 * s85 + s18 * s203)
    s378 = s191 - (s62 * s86 + s18 * s204)
    s379 = s202 - (s62 * s87 + s18 * s205)
    s380 = s34 * s90 + s16 * s377 + (s59 * s93 + s17 * s378) + (s62 * s96 + s18 * s379)
    s381 = 0.5 * (s208 - (s62 * s97 + s18 * s209) + (s377 - (s34 * s99 + s16 * s380)))
    s382 = s272 - (s63 * s85 + s18 * s288)
    s383 = s278 - (s63 * s86 + s18 * s289)
    s384 = s287 - (s63 * s87 + s18 * s290)
    s385 = s46 * s90 + s16 * s382 + (s60 * s93 + s17 * s383) + (s63 * s96 + s18 * s384)
    s386 = 0.5 * (s293 - (s63 * s97 + s18 * s294) + (s382 - (s46 * s99 + s16 * s385)))
    s387 = s342 - (s64 * s85 + s18 * s354)
    s388 = s346 - (s64 * s86 + s18 * s355)
    s389 = s353 - (s64 * s87 + s18 * s356)
    s390 = s58 * s90 + s16 * s387 + (s61 * s93 + s17 * s388) + (s64 * s96 + s18 * s389)
    s391 = 0.5 * (s359 - (s64 * s97 + s18 * s360) + (s387 - (s58 * s99 + s16 * s390)))
    s392 = s16 * s366 + s17 * s371 + s18 * s376
    s393 = s16 * s381 + s17 * s386 + s18 * s391
    s394 = s16 * (s16 * s211 + s17 * (0.5 * (s295 + s295)) + s18 * (0.5 * (s361 + s361)))
    s395 = s391 - s18 * s393 + (s211 - s394 + (s371 - s17 * s392))
    s396 = s363 - (s59 * s98 + s17 * s365)
    s397 = s368 - (s60 * s98 + s17 * s370)
    s398 = 0.5 * (s397 + s397)
    s399 = s373 - (s61 * s98 + s17 * s375)
    s400 = 0.5 * (s364 - (s62 * s98 + s18 * s365) + (s378 - (s59 * s99 + s17 * s380)))
    s401 = 0.5 * (s369 - (s63 * s98 + s18 * s370) + (s383 - (s60 * s99 + s17 * s385)))
    s402 = 0.5 * (s374 - (s64 * s98 + s18 * s375) + (s388 - (s61 * s99 + s17 * s390)))
    s403 = s16 * s400 + s17 * s401 + s18 * s402
    s404 = s17 * (s16 * (0.5 * (s396 + s396)) + s17 * s398 + s18 * (0.5 * (s399 + s399)))
    s405 = s402 - s18 * s403 + (s366 - s16 * s392 + (s398 - s404))
    s406 = s379 - (s62 * s99 + s18 * s380)
    s407 = s384 - (s63 * s99 + s18 * s385)
    s408 = s389 - (s64 * s99 + s18 * s390)
    s409 = 0.5 * (s408 + s408)
    s410 = s18 * (s16 * (0.5 * (s406 + s406)) + s17 * (0.5 * (s407 + s407)) + s18 * s409)
    s411 = s409 - s410 + (s381 - s16 * s393 + (s401 - s17 * s403))
    s412 = s16 * s395 + s17 * s405 + s18 * s411
    return (
        s100 + (s104 - s16 * s106) + (-(s395 - s16 * s412)) + zero,
        s101 + (s105 - s17 * s106) + (-(s405 - s17 * s412)) + zero,
        s102 + (-(s18 * s106)) + (-(s411 - s18 * s412)) + zero,
    )


def forcing(x: Any, y: Any, z: Any, t: Any) -> Any:
    """The force f."""
    return or_beside(forcing_formula, [5.52083e-7, 7.39583e-7, 4.79167e-7], 3, x, y, z, t)


def source_formula(x: Any, y: Any, z: Any, t: Any) -> Any:
    """The formula behind source."""
    zero = 0.0 * (x + y + z + t)  # gives each result the shape of the arguments
    x, y, z, t = _as_numpy(x, y, z, t)
    s1 = 1.0 - 3.0 * np.exp(-t)
    s2 = 0.4886025119029199 * (1.0 + z * s1)
    s3 = y * s2
    s4 = -s2
    s5 = x * s4
    s6 = x + x
    s7 = 1.0 / np.sqrt(x * x + y * y + z * z)
    s8 = s7 * 0.5
    s9 = s6 * s8
    s10 = y + y
    s11 = s8 * s10
    s12 = z + z
    s13 = s8 * s12
    s14 = 1.0 / np.sqrt(s9 * s9 + s11 * s11 + s13 * s13)
    s15 = s9 * s14
    s16 = s11 * s14
    s17 = s13 * s14
    s18 = -(s7 * s7)
    s19 = 0.5 * (s9 * s18)
    s20 = 2.0 * s8
    s21 = s20 + s6 * s19
    s22 = s10 * s19
    s23 = s12 * s19
    s24 = s9 * s21
    s25 = s11 * s22
    s26 = s13 * s23
    s27 = 0.5 * s14
    s28 = -(s14 * s14)
    s29 = (s24 + s24 + (s25 + s25) + (s26 + s26)) * s27 * s28
    s30 = s14 * s21 + s9 * s29
    s31 = 0.5 * (s11 * s18)
    s32 = s6 * s31
    s33 = s20 + s10 * s31
    s34 = s12 * s31
    s35 = s9 * s32
    s36 = s11 * s33
    s37 = s13 * s34
    s38 = s28 * (s27 * (s35 + s35 + (s36 + s36) + (s37 + s37)))
    s39 = s14 * s32 + s9 * s38
    s40 = 0.5 * (s13 * s18)
    s41 = s6 * s40
    s42 = s10 * s40
    s43 = s20 + s12 * s40
    s44 = s9 * s41
    s45 = s11 * s42
    s46 = s13 * s43
    s47 = s28 * (s27 * (s44 + s44 + (s45 + s45) + (s46 + s46)))
    s48 = s14 * s41 + s9 * s47
    s49 = s14 * s22 + s11 * s29
    s50 = s14 * s33 + s11 * s38
    s51 = s14 * s42 + s11 * s47
    s52 = s3 * s15 + s5 * s16
    s53 = s3 * s30 + (s4 * s16 + s5 * s49)
    s54 = -(s30 * s52 + s15 * s53)
    s55 = s2 * s15 + s3 * s39 + s5 * s50
    s56 = s2 - (s39 * s52 + s15 * s55)
    s57 = 0.4886025119029199 * s1
    s58 = y * s57
    s59 = x * (-s57)
    s60 = s15 * s58 + s3 * s48 + (s16 * s59 + s5 * s51)
    s61 = s58 - (s48 * s52 + s15 * s60)
    s62 = s4 - (s49 * s52 + s16 * s53)
    s63 = -(s50 * s52 + s16 * s55)
    s64 = s59 - (s51 * s52 + s16 * s60)
    s65 = -((s14 * s23 + s13 * s29) * s52 + s17 * s53)
    s66 = -((s14 * s34 + s13 * s38) * s52 + s17 * s55)
    s67 = -((s14 * s43 + s13 * s47) * s52 + s17 * s60)
    s68 = s15 * s54 + s16 * s56 + s17 * s61
    s69 = s15 * s62 + s16 * s63 + s17 * s64
    s70 = s15 * s65 + s16 * s66 + s17 * s67
    s71 = s54 - s15 * s68
    s72 = s63 - s16 * s69
    s73 = s67 - s17 * s70
    s74 = s71 - s15 * (s15 * s71 + s16 * (s62 - s15 * s69) + s17 * (s65 - s15 * s70))
    s75 = s72 - s16 * (s15 * (s56 - s16 * s68) + s16 * s72 + s17 * (s66 - s16 * s70))
    s76 = s73 - s17 * (s15 * (s61 - s17 * s68) + s16 * (s64 - s17 * s69) + s17 * s73)
    return (s76 + (s74 + s75) + zero,)


def source(x: Any, y: Any, z: Any, t: Any) -> Any:
    """The source g."""
    return or_beside(source_formula, [5.52083e-7, 7.39583e-7, 4.79167e-7], 3, x, y, z, t)[0]
