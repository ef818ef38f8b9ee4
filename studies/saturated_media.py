"""Liu and Xiao 2013: SIR epidemic with a media effect that saturates.

Every result comes from the general engine. The paper's formulas appear only as what is checked.
"""

from typing import Any

import numpy as np
from scipy.special import lambertw

import bifstudy as bs

FIGURE_B = {"Lambda": 3, "gamma": 0.4, "epsilon": 0.2, "Ic": 1, "m": 0.8}  # the model file has Fig. 1(a)
PRINTED = {"a": (1.3636, 2.28), "b": (4.5, 3.7255)}  # R0 and its threshold, in the note to Fig. 1
R0_RANGE = (0.5, 12)
STARTS = 24


def study(report: bs.Report) -> None:
    model = bs.load_model("saturated-media")
    cases = {"a": model, "b": model.with_parameters(**FIGURE_B)}
    report.title("An SIR epidemic with a media effect that saturates", "A study of Liu and Xiao (2013)")
    report.section("Model")
    report.model(model)
    changes = ", ".join(f"${name} = {value:g}$" for name, value in FIGURE_B.items())
    report.text(
        f"This is the paper's system (5), with the values of its Fig. 1(a). Its Fig. 1(b) has {changes}. "
        "The field is continuous across the line $I = Ic$, so orbits cross it and none slides. The endemic "
        "equilibrium is called $E1$ for the field below the line and $E2$ for the field above it. "
        "Wherever $R0$ is varied, $beta$ moves to give it. “Fig.” and numbers in brackets refer to the paper."
    )
    phase_planes(report, cases)
    transmission(report, cases)
    the_plane(report, cases["b"])
    smooth_model(report, cases["b"])


def saturation(values: Any) -> Any:
    """The value of R0 at which Theorem 4 passes from E1 to E2."""
    return np.exp(values["m"] * values["Ic"]) + values["beta"] * values["Ic"] / values["d"]


def printed_saturation(values: Any) -> Any:
    """The same in the paper's conclusion, where it is a value of Rc = R0·exp(−m·Ic)."""
    return 1 + values["beta"] * values["Ic"] * np.exp(values["m"] * values["Ic"]) / values["d"]


def phase_planes(report: bs.Report, cases: dict[str, bs.Model]) -> None:
    report.section("Phase planes")
    panels, rows = report.axes(1, 2, height=2.2), []
    shares = ((0.1, 0.1), (0.1, 0.55), (0.2, 1), (0.5, 1), (0.8, 1), (1, 0.65), (1, 0.25), (0.98, 0.01))
    for axes, (letter, case) in zip(panels, cases.items(), strict=True):
        values = case.quantities()
        most, top = values["Lambda"] / values["d"], 2.6 * values["Ic"] if letter == "b" else 1.2
        starts, title = np.multiply(shares, (most, top)), f"({letter}) $R_0 = {values['R0']:.5g}$"
        portrait = report.phase_plane(
            axes, case, starts, 60, xlim=(0, most), ylim=(-0.02 * top, top), title=title
        )
        rows += [
            (letter, each.kind, *each.state.values(), f"{'stable ' * each.stable}{each.type}")
            for each in portrait.equilibria
        ]
        state, (r0, bound) = portrait.attractor().state, PRINTED[letter]
        report.claim(f"$R0$ of Fig. 1({letter}).", stated=r0, computed=values["R0"], atol=5e-5)
        report.claim(
            f"$exp(m*Ic) + beta*Ic/d$ of Fig. 1({letter}).",
            stated=bound,
            computed=saturation(values),
            atol=5e-3 if letter == "a" else 5e-5,
        )
        name, above = ("E1", False) if letter == "a" else ("E2", True)
        report.claim(
            f"In Fig. 1({letter}) the attractor is ${name}$, {'above' if above else 'below'} the line, at "
            "the level that section 2 gives.",
            stated=(level := closed_form(values, above)),
            computed=state["I"],
            holds=(state["I"] > values["Ic"]) == above and np.isclose(state["I"], level, rtol=1e-8, atol=0),
        )
    report.figure(
        panels,
        "The paper's Fig. 1. In (a) orbits end at $E1$, below the line where the media effect saturates. "
        "In (b) they end at $E2$, above it. The other endemic equilibrium is virtual in each.",
    )
    report.table(rows, "The equilibria of Fig. 1.", header=("panel", "kind", "$S$", "$I$", "type"))


def closed_form(values: dict[str, float], saturated: bool) -> float:
    """The paper's I2, or its I1."""
    beta, d, m = values["beta"], values["d"], values["m"]
    most = values["Lambda"] / (d + values["gamma"] + values["epsilon"])
    if saturated:
        return float(most - d / beta * np.exp(m * values["Ic"]))
    return float(most - lambertw(m * d / beta * np.exp(m * most)).real / m)


def transmission(report: bs.Report, cases: dict[str, bs.Model]) -> None:
    report.section("The diagram in transmission")
    panels, rows, cycles = report.axes(1, 2, height=2.5), [], 0
    for axes, (letter, case), high in zip(panels, cases.items(), (8.0, 1.0), strict=True):
        line = bs.diagram(case, vary={"beta": (0.05, high)})
        invasion, boundary = line.point("branch-point"), line.point("boundary-equilibrium")
        line.plot(axes, y="I").set_title(f"values of Fig. 1({letter})")
        axes.axhline(case.parameters["Ic"], color="C4", linewidth=0.7, label="$I = I_c$")
        axes.axvline(case.parameters["beta"], color="C0", lw=0.8, ls="-.", label=r"the paper's $\beta$")
        cycles += len(line.branches_of("cycle"))
        rows.append(
            (letter, *(point.parameters[n] for point in (invasion, boundary) for n in ("beta", "R0")))
        )
        report.claim(
            f"The disease-free state is stable up to $R0 = 1$ (Theorems 1 and 3), values ({letter}).",
            stated=1,
            computed=invasion.parameters["R0"],
        )
        report.claim(
            f"$E1$ gives way to $E2$ at $R0 = exp(m*Ic) + beta*Ic/d$ (Theorem 4), values ({letter}).",
            stated=saturation(boundary.parameters),
            computed=boundary.parameters["R0"],
        )
    report.figure(
        panels,
        "The disease invades at the branch point. At the boundary equilibrium the endemic branch crosses "
        "$I = Ic$ with a corner: $E1$ becomes virtual and $E2$ regular, and stability is kept.",
    )
    header = ("values", "$beta$ at BP", "$R0$ at BP", "$beta$ at BE", "$R0$ at BE")
    report.table(rows, "The branch point and the boundary equilibrium.", header=header, digits=9)
    report.claim("There is no limit cycle (Theorem 2).", holds=cycles == 0, computed=f"{cycles} found")


def the_plane(report: bs.Report, model: bs.Model) -> None:
    values, ranges = model.quantities(), {"R0": R0_RANGE, "Ic": (0.05, 2)}
    plane = bs.diagram(model, vary=ranges, solve_for="beta", cycles=False)
    curve = plane.curve("boundary-equilibrium")
    per_r0 = values["beta"] / values["R0"]
    on_curve = values | {"Ic": curve["Ic"], "beta": per_r0 * curve["R0"]}
    error = np.abs(saturation(on_curve) / curve["R0"] - 1).max()

    report.section("The plane of $R0$ and $Ic$")
    axes = plane.plot(report.axes(height=2.4))
    r0 = np.geomspace(1, R0_RANGE[1], 100)
    # The printed threshold, solved for Ic: 1/R0 = exp(−m·Ic) − (beta/R0)·Ic·exp(m·Ic)/d.
    Ic = np.linspace(0, ranges["Ic"][1], 2000)
    inverse = np.exp(-values["m"] * Ic) - (printed_saturation(values | {"Ic": Ic, "beta": per_r0}) - 1)
    printed_curve = np.interp(-1 / r0, -inverse, Ic)
    axes.plot(
        r0, printed_curve, "--", color="C1", linewidth=1, label="the threshold printed in the conclusion"
    )
    axes.plot(values["R0"], values["Ic"], "o", color="C0", label="Fig. 1(b)")
    free, below, above = (plane.region_at(*place) for place in ((0.75, 1), (1.5, 1.9), (11, 0.1)))
    report.figure(
        axes,
        f"At the other values of Fig. 1(b). The attractor is disease-free in region {free}, $E1$ in region "
        f"{below} and $E2$ in region {above}. The curve between those two is the one of Theorem 4. From it "
        "to the dashed curve the paper's conclusion names the wrong equilibrium.",
    )
    statement = "Theorem 4's threshold holds along the whole curve in the plane."
    report.claim(statement, stated=saturation(on_curve), computed=curve["R0"], rtol=1e-8)
    sweep = bs.sweep(model, vary=ranges, grid=9, solve_for="beta", starts=STARTS)
    grid = values | {"Ic": sweep.columns["Ic"], "beta": per_r0 * sweep.columns["R0"]}
    r0, final = sweep.columns["R0"], sweep.columns["final(I)"]
    as_stated = ((final > 1e-6) == (r0 > 1)) & ((final > grid["Ic"]) == (r0 > saturation(grid)))
    single = sweep.settled() == len(r0)
    report.claim(
        "In each region one equilibrium attracts all orbits (Theorems 3 and 4).",
        holds=single and as_stated.all(),
        computed=f"{STARTS} starts agree at {sweep.settled()} of {len(r0)} points",
    )
    report.finding(
        f"The endemic level passes $Ic$ at $R0 = exp(m*Ic) + beta*Ic/d$, to within ${error:.0e}$, as "
        f"Theorem 4 says. At each of {len(r0)} points of the plane, {STARTS} scattered starts reach "
        f"{'one and the same equilibrium' if single else 'different attractors'}."
    )

    factor = np.exp(-values["m"] * values["Ic"])
    rc, printed, right = values["R0"] * factor, printed_saturation(values), saturation(values) * factor
    saturated = bs.portrait(model, cycles=False).attractor().state["I"] > values["Ic"]
    report.claim(
        "$E2$ takes over at $Rc = 1 + beta*Ic*exp(m*Ic)/d$ (conclusion).",
        holds=np.allclose(curve["R0"] * np.exp(-values["m"] * on_curve["Ic"]), printed_saturation(on_curve)),
        stated=round(printed, 5),
        computed=round(right, 5),
        note=f"The values are for Fig. 1(b), which has $Rc = {rc:.6g}$. The exponent should be $-m*Ic$.",
    )
    report.finding(
        "The paper's conclusion misprints that threshold, with $exp(m*Ic)$ for $exp(-m*Ic)$. For its own "
        f"Fig. 1(b), where $Rc = R0*exp(-m*Ic) = {rc:.4g}$, the printed threshold is {printed:.4g} "
        f"and predicts ${'E2' if rc > printed else 'E1'}$. The right one is {right:.4g}, and orbits go to "
        f"${'E2' if saturated else 'E1'}$."
    )


def smooth_model(report: bs.Report, model: bs.Model) -> None:
    cases = {
        "no media": (model.with_parameters(m=0), ":"),
        "saturating media, system (5)": (model, "-"),
        "media without saturation, system (8)": (model.redefined(incidence="exp(-m*I)*beta*S*I"), "--"),
    }
    report.section("Against the model without saturation")
    (endemic, series), finals, here = report.axes(1, 2, height=2.3), [], []
    for words, (case, dashes) in cases.items():
        sweep = bs.sweep(case, vary={"R0": R0_RANGE}, grid=120, solve_for="beta")
        sweep.plot(endemic, y="final(I)", linestyle=dashes, label=words)
        bs.simulate(case, 15).plot(series, y="I", events=False, linestyle=dashes)
        finals.append(sweep.columns["final(I)"])
        here.append(bs.portrait(case, cycles=False).attractor().state["I"])
    for axes in (endemic, series):
        axes.axhline(model.parameters["Ic"], color="C4", linewidth=0.7, label="$I = I_c$")
    endemic.set_ylabel("endemic $I$")
    report.figure(
        endemic,
        "The endemic level against $R0$, and an outbreak, at the values of Fig. 1(b). The two media models "
        "agree up to $I = Ic$. Beyond it the smooth one promises too much.",
    )
    none, saturating, smooth = here
    above, gap = finals[1] > model.parameters["Ic"], finals[1] - finals[2]
    report.claim(
        "System (5) has more infected at equilibrium than the smooth system (8) (end of section 2).",
        holds=bool(np.all(gap[sweep.columns["R0"] > 1] > 1e-6)),
        computed=f"{saturating:.5g} against {smooth:.5g} for Fig. 1(b)",
        condition=("the endemic level is above $Ic$", bool(np.all(gap[above] > 1e-6))),
        note=f"Below it they differ by less than ${max(np.abs(gap[~above]).max(), 1e-15):.0e}$.",
    )
    report.finding(
        f"Leaving out the saturation overstates the effect of media. For Fig. 1(b) they lower the endemic "
        f"level by {1 - saturating / none:.0%}, to {saturating:.4g}; the smooth model gives "
        f"{1 - smooth / none:.0%}, to {smooth:.4g}."
    )
