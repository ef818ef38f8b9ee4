"""Xiao, Zhao and Tang 2013: SIR epidemic with media that respond to cases and to their rate of change.

Every result comes from the general engine. The paper's formulas appear only as what is checked.
"""

import itertools
from typing import Any

import numpy as np
from scipy.special import lambertw

import bifstudy as bs

FIGURE_1 = (("A", 0.2, 0.8), ("B", 0.4, 0.4), ("B", 0.4, 0.6))  # its caption can be read as either p2
WEIGHTS = {"p1": (0, 1), "p2": (0, 2)}
STARTS = 24


def study(report: bs.Report) -> None:
    model, outbreak = bs.load_model("media-rate"), bs.load_model("media-rate-outbreak")
    report.title(
        "Media that respond to cases and to their rate of change", "A study of Xiao, Zhao and Tang (2013)"
    )
    report.section("Model")
    report.model(model)
    report.text(
        "In the paper's model (2), media lower transmission by the factor $exp(-M)$, where "
        "$M = max(0, p1*I + p2*I')$. That is implicit, since $I'$ depends on $M$. Lambert's function $W$ "
        "makes it explicit, as above. Media act where $S > Sc = b/(p2*beta)$. The field is continuous across "
        "that line, so nothing slides. At $p2 = 0$ the formula gives its limit $M = p1*I$. "
        "The paper has $R0 = Lambda*beta/(mu*m)$. “Fig.” and numbers in brackets refer to the paper."
    )
    explicit_form(report, model)
    disease_free(report, model.with_parameters(beta=0.3))
    endemic(report, model)
    weights(report, model)
    one_outbreak(report, outbreak)
    outbreak_measures(report, outbreak, model)


def explicit_form(report: bs.Report, model: bs.Model) -> None:
    record = model.to_record()
    # With the states as parameters, every definition becomes a quantity that can be read.
    define = record["define"] | {"implicit": "max(0, p1*I + p2*(incidence - m*I))"}
    frozen = bs.Model({"x": "0"}, model.parameters | {"S": 1, "I": 1}, define=define)
    grid = itertools.product(np.linspace(0, 10, 11), np.geomspace(1e-3, 5, 6), (0, 0.2, 1), (0, 0.8, 2))
    rows = [frozen.quantities({"S": S, "I": I, "p1": p1, "p2": p2}) for S, I, p1, p2 in grid]
    error = max(abs(row["M"] - row["implicit"]) for row in rows)
    report.claim(
        "The explicit form (4), (7) solves the implicit equation (1), also at $p2 = 0$.",
        holds=error < 1e-12,
        computed=f"at {len(rows)} points, within ${error:.0e}$",
    )


def switching_line(model: bs.Model) -> float:
    b, p2, beta = model.values("b p2 beta")
    return b / (p2 * beta)


def shade_media(axes: Any, model: bs.Model) -> None:
    axes.axvspan(
        switching_line(model), axes.get_xlim()[1], color="#EAF2FA", lw=0, zorder=0, label="media act"
    )


def disease_free(report: bs.Report, model: bs.Model) -> None:
    report.section("Below the threshold")
    panels, agrees, sides = report.axes(1, 3, height=2.0, sharey=True), [], []
    starts = [(S, 1.5) for S in (1, 3, 5, 7, 9)] + [(9, 0.7), (9, 0.1)]
    for axes, (letter, p1, p2) in zip(panels, FIGURE_1, strict=True):
        case = model.with_parameters(p1=p1, p2=p2)
        free = report.phase_plane(axes, case, starts, 80, xlim=(0, 9), ylim=(-0.04, 1.5)).attractor()
        shade_media(axes, case)
        axes.set_title(f"({letter}) $p_1 = {p1}$, $p_2 = {p2}$")
        axes.label_outer()
        values = case.quantities()
        sides.append("with" if free.state["S"] > switching_line(case) else "without")
        agrees.append((sides[-1] == "with") == (p2 * values["m"] * (1 - values["R0"]) < p1))
    report.figure(
        panels,
        f"The paper's Fig. 1: $beta = {values['beta']:g}$, so $R0 = {values['R0']:.4g}$ and the disease dies "
        "out. The caption of its panel (B) can be read as either value of $p2$, so both are drawn.",
    )
    report.claim(
        "The disease-free state lies where media act if $p2*m*(1 - R0) < p1$ (section 3.1).",
        holds=all(agrees),
        computed=f"right in {sum(agrees)} of {len(sides)} panels; media act in {sides.count('with')}",
    )


def endemic(report: bs.Report, model: bs.Model) -> None:
    report.section("Above the threshold")
    whole, near = report.axes(1, 2, height=2.7)
    starts = [(1, 0.3), (2, 1), (4, 1), (6, 1), (7, 0.4), (4.99, 0.001)]
    portrait = report.phase_plane(whole, model, starts, 80, xlim=(0.5, 7), ylim=(-0.025, 1))
    starts = [(3.2, 0.15), (4.99, 0.001)]
    report.phase_plane(near, model, starts, 80, xlim=(3.15, 4.6), ylim=(0.03, 0.2), title="enlarged")
    for axes in (whole, near):
        shade_media(axes, model)
    values = model.quantities()
    report.figure(
        whole,
        f"The paper's Fig. 2: $R0 = {values['R0']:.4g}$. The endemic equilibrium of the field without media "
        "lies where media act, so it is virtual. Orbits spiral into the regular one beside it.",
    )
    report.table(portrait.equilibria, "The equilibria of Fig. 2.")
    (virtual,) = (each for each in portrait.equilibria if each.kind == "virtual")
    most, p1 = values["Lambda"] / values["m"], values["p1"]
    report.claim(
        "The endemic level is given by (16).",
        stated=most - lambertw(p1 * values["mu"] / values["beta"] * np.exp(p1 * most)).real / p1,
        computed=portrait.attractor().state["I"],
    )
    report.claim(
        "The equilibrium without media, at $I = mu*(R0 - 1)/beta$, is virtual (section 3.1).",
        stated=values["mu"] * (values["R0"] - 1) / values["beta"],
        computed=virtual.state["I"],
    )
    sweep = bs.sweep(model, vary={"beta": (0.1, 1), "p2": WEIGHTS["p2"]}, grid=7, starts=STARTS)
    above = sweep.columns["beta"] * values["R0"] / values["beta"] > 1
    report.claim(
        "All orbits end disease-free if $R0 < 1$, and at one endemic state if $R0 > 1$ (Proposition 3.1).",
        holds=sweep.settled() == len(above) and np.array_equal(sweep.columns["final(I)"] > 1e-6, above),
        computed=f"{STARTS} starts agree at {sweep.settled()} of {len(above)} points",
    )


def weights(report: bs.Report, model: bs.Model) -> None:
    report.section("What the two weights do to the endemic state")
    spans = {"beta": (0.1, 1), "p1": (0, 3), "p2": (0, 3)}
    lines = {name: bs.diagram(model, {name: span}, cycles=name == "beta") for name, span in spans.items()}
    panels = report.axes(1, 3, height=2.4)
    for axes, line in zip(panels, lines.values(), strict=True):
        line.plot(axes, y="I")
    report.figure(
        panels,
        "The endemic level against transmission and against each weight. At a boundary equilibrium the line "
        "$S = Sc$ passes through an equilibrium; stability does not change there.",
    )
    by_p1, by_p2 = (lines[name].curve("equilibrium", positive="I")["I"] for name in ("p1", "p2"))
    others = [model.with_parameters(p1=p1, p2=p2) for p1, p2 in ((1, 0), (0.05, 2), (3, 3))]
    diagrams = [lines["beta"], *(bs.diagram(case, {"beta": spans["beta"]}, cycles=False) for case in others)]
    Lambda, mu, m = model.values("Lambda mu m")
    r0 = np.array([each.point("branch-point").parameters["beta"] for each in diagrams]) * Lambda / (mu * m)
    report.claim("The disease invades at $R0 = 1$, whatever the weights (section 4).", stated=1, computed=r0)
    cycles = len(lines["beta"].branches_of("cycle"))
    report.claim("There is no limit cycle (section 3.3).", holds=not cycles, computed=f"{cycles} found")
    report.claim(
        "The endemic level falls as $p1$ rises (28).",
        holds=np.all(np.diff(by_p1) < 0),
        computed=f"from {by_p1[0]:.4g} to {by_p1[-1]:.4g}",
    )
    report.claim("It does not depend on $p2$ (section 3.3).", stated=by_p2.max(), computed=by_p2, rtol=1e-9)
    report.finding(
        f"Media leave the threshold at $R0 = {r0.mean():.6g}$. The weight $p1$ of the number of cases lowers "
        f"the endemic level, from {by_p1[0]:.3g} to {by_p1[-1]:.3g} at $p1 = {spans['p1'][1]}$. The weight "
        "$p2$ of their rate of change cannot, since that rate is zero at equilibrium."
    )


def peak_of(orbit: bs.Trajectory) -> Any:
    """The first maximum of I."""
    return next(event for event in orbit.events if event.kind == "maximum" and event.of == "I")


def one_outbreak(report: bs.Report, model: bs.Model) -> None:
    beta, gamma, p1, p2 = model.values("beta gamma p1 p2")
    report.section("One outbreak, against the plain SIR model")
    report.text(
        "Here there are no births or deaths: this is the paper's system (29), with "
        f"$beta = {beta:g}$, $gamma = {gamma:g}$, $p1 = {p1:g}$ and $p2 = {p2:g}$."
    )
    plane, series = report.axes(1, 2, height=2.8)
    cases = {"with media": (model, "-", "C0"), "plain SIR": (model.with_parameters(p1=0, p2=0), "-.", "C1")}
    rows, stated, computed = [], [], []
    for words, (case, dashes, colour) in cases.items():
        look: dict[str, Any] = {"events": False, "color": colour, "linestyle": dashes}
        orbits = [bs.simulate(case, 60, start={"S": S, "I": 0.02}) for S in (0.98, 0.8, 0.6)]
        for orbit, peak in zip(orbits, map(peak_of, orbits), strict=True):
            orbit.plot(plane, x="S", y="I", linewidth=1, label=words, **look)
            plane.plot(*peak.state.values(), "o", color="k", markersize=3, label="peak", zorder=5)
            stated.append(gamma / beta * np.exp(case.parameters["p1"] * peak.state["I"]))
            computed.append(peak.state["S"])
        orbits[0].plot(series, y="I", **look).set_xlim(0, 10)
        peak = peak_of(orbits[0])
        rows.append((words, peak.time, peak.state["I"], peak.state["S"], 1 - orbits[0].final["S"]))
    infected = np.linspace(0, 0.34, 50)
    plane.plot(
        gamma / beta * np.exp(p1 * infected), infected, "k--", lw=0.8, label=r"$S = (\gamma/\beta)e^{p_1 I}$"
    )
    plane.axvline(gamma / beta, color="k", linestyle=":", linewidth=0.8, label=r"$S = \gamma/\beta$")
    plane.axvline(switching_line(model), color="k", linewidth=0.7, label="$S = S_c$")
    plane.set(xlim=(0, 1), ylim=(0, infected[-1]))
    shade_media(plane, model)
    report.figure(
        plane,
        "The paper's Fig. 3. With media, orbits peak on the dashed curve, while more susceptibles are left "
        "than the plain model's $gamma/beta$. The peak is lower and later.",
    )
    header = ("model", "time of the peak", "$I$ at the peak", "$S$ at the peak", "final size")
    caption = "The outbreak from $S = 0.98$, $I = 0.02$. The final size is the share that is ever infected."
    report.table(rows, caption, header=header)
    (_, late, low, _, small), (_, early, high, _, large) = rows
    report.claim(
        "Infection peaks at $S = gamma*exp(p1*I)/beta$ (32).", stated=stated, computed=computed, rtol=1e-7
    )
    report.claim(
        "In Fig. 3 media delay the peak and lower the size of the outbreak.",
        holds=late > early and low < high and small < large,
        computed=f"time {late:.4g} against {early:.4g}; size {small:.4g} against {large:.4g}",
    )
    report.finding(
        f"In the outbreak of the paper's Fig. 3, media delay the peak by {late / early - 1:.0%} and lower it "
        f"by {1 - low / high:.0%}, but the share ever infected falls only from {large:.1%} to {small:.1%}."
    )


def outbreak_measures(report: bs.Report, model: bs.Model, with_births: bs.Model) -> None:
    sweep = bs.sweep(model, vary=WEIGHTS, grid=41)
    p1, p2, time, spared = (
        sweep.columns[name].reshape(sweep.shape) for name in ("p1", "p2", "peak_time(I)", "final(S)")
    )
    size = 1 - spared
    weak, middle, strong = (int(np.abs(p1[:, 0] - value).argmin()) for value in (0.2, 0.6, 1))

    report.section("Peak time and final size")
    panels = report.axes(1, 2, height=2.5)
    for axes, measure, title in zip(panels, (time, size), ("(A) peak time", "(B) final size"), strict=True):
        levels = axes.contourf(p1, p2, measure, 8, cmap="Blues", alpha=0.55).levels
        axes.clabel(axes.contour(p1, p2, measure, levels, colors="k", linewidths=0.5), fontsize=8)
        axes.set(xlabel="$p_1$", ylabel="$p_2$", title=title)
    report.figure(
        panels,
        f"The paper's Fig. 4, from {time.size} outbreaks; its text gives no ranges, so they are chosen here. "
        "The peak time depends mostly on $p2$, and the final size mostly on $p1$.",
    )
    panels = report.axes(1, 3, height=1.7)
    for axes, row in zip(panels, (weak, middle, strong), strict=True):
        axes.plot(p2[row], size[row])
        axes.set(xlabel="$p_2$", title=f"$p_1 = {p1[row, 0]:g}$", xlim=WEIGHTS["p2"])
    panels[0].set_ylabel("final size")
    report.figure(panels, "Cuts through Fig. 4(B), each on its own scale. The worst $p2$ grows with $p1$.")

    for axis, name in enumerate(WEIGHTS):
        later = np.diff(time, axis=axis) > 0
        report.claim(
            f"The peak comes later as ${name}$ rises (Fig. 4(A)).",
            holds=later.all(),
            computed=f"in {later.sum()} of {later.size} steps of the grid",
        )
    report.claim(
        "Media make the final size smaller than in the plain model (Fig. 4(B)).",
        holds=bool(np.all(size.ravel()[1:] < size[0, 0])),
        computed=f"from {size[0, 0]:.4g} to as little as {size.min():.4g}",
    )
    steps, worst = np.diff(size, axis=1), p2[0, size.argmax(axis=1)]
    for row, sign, words in (
        (weak, -1, "small $p1$ the final size falls"),
        (strong, 1, "large $p1$ it rises"),
    ):
        report.claim(
            f"For {words} with $p2$ (Fig. 4(B)).",
            holds=bool(np.all(sign * steps[row] > 0)),
            computed=f"from {size[row, 0]:.4f} to {size[row, -1]:.4f} at $p1 = {p1[row, 0]:g}$",
            condition=(
                f"$p2 > {worst[row]:g}$; up to there it rises, by ${size[row].max() - size[row, 0]:.1g}$",
                sign < 0 and size[row, -1] < size[row, 0] and np.all(steps[row, size[row].argmax() :] < 0),
            ),
        )
    plain, delayed = (
        peak_of(bs.simulate(case, 40)).time for case in (with_births.with_parameters(p1=0, p2=0), with_births)
    )
    report.claim(
        "Media delay the peak with births and deaths too (section 4).",
        holds=delayed > plain,
        computed=f"from {plain:.4g} to {delayed:.4g}, at the values of Fig. 2",
    )
    report.finding(
        "More weight on the rate of change is not always better, since it cancels caution once cases "
        "decline. The final size first rises with $p2$ and then falls: it is greatest near "
        f"$p2 = {worst[weak]:g}$ for $p1 = {p1[weak, 0]:g}$, and near $p2 = {worst[middle]:g}$ for "
        f"$p1 = {p1[middle, 0]:g}$. The paper's fall for small $p1$ and rise for large $p1$ are the two "
        "sides of that ridge."
    )
