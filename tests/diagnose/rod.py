import runpy
import sys

ex, n, bug = runpy.run_path(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
# -u'' + 3u' + 2u = f
h = 1 / n
D, A, C = 1, 3, 2
sh = 0
if bug == "d":
    D = 1.02
if bug == "tiny":
    C = 2.002
if bug == "noadv":
    A = 0
if bug == "shift":
    sh = h
f = [ex["f"](k * h + sh, 0) for k in range(n + 1)]
u = [ex["u"](k * h, 0) for k in range(n + 1)]
lo, di, up = -D / h / h - A / 2 / h, 2 * D / h / h + C, -D / h / h + A / 2 / h
if bug == "upwind":
    lo, di, up = -D / h / h - A / h, 2 * D / h / h + A / h + C, -D / h / h
if bug == "bc":
    u[n] += 0.05
if bug == "bc0":
    u[n] = 0
if bug == "extra":
    f = [v + 0.3 for v in f]
if bug == "scale":
    f = [v * 1.1 for v in f]
c = [0] * (n + 1)
d = [u[0]] + [0] * n
for k in range(1, n):
    m = di - lo * c[k - 1]
    c[k] = up / m
    d[k] = (f[k] - lo * d[k - 1]) / m
for k in range(n - 1, 0, -1):
    u[k] = d[k] - c[k] * u[k + 1]
if bug == "digits":
    u = [float(f"{v:.4g}") for v in u]
if bug == "out":
    u = [1.1 * v for v in u]
print("x u", *(f"{k / n} {u[k]}" for k in range(n + 1)), sep="\n")
