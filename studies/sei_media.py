"""Cui, Sun and Zhu 2008: SEI epidemic with media impact.

Every result comes from the general engine. The paper's formulas appear only as what is checked.
"""

from typing import Any

import numpy as np

import bifstudy as bs

MEDIA = (0.0, 1e-6, 6e-6)  # the values of m in the paper's Figs. 2 and 3
REMOVAL = (0.05, 0.02)  # and those of gamma
TABLE_II = ((4208333, 6597, 13194), (4261135, 6235, 12468), (4457313, 4790, 9580))
BISTABLE_R0 = 70.0


def study(report: bs.Report) -> None:
    model = bs.load_model("sei-media")
    report.title("The impact of media on an SEI epidemic", "A study of Cui, Sun and Zhu (2008)")
    report.section("Model")
    report.model(model)
    report.text(
        "This is the paper's model (2.1) with its Table I; time is in days. Reports of cases lower "
        "transmission by the factor $exp(-m*I)$. Wherever $R0$ is varied below, $mu$ moves to give it. "
        "“Fig.”, Tables I and II and numbers in brackets refer to the paper."
    )
    plane = the_plane(report, model)
    m0 = plane.point("cusp").parameters["m"]
    portraits(report, model, plane, m0)
    thresholds(report, model, plane)
    three_equilibria(report, model.with_parameters(m=2 * m0))
    damped_outbreaks(report, model)
    hopf_curve(report, model, m0)
    cycles(report, model)


def at(model: bs.Model, r0: float, **others: float) -> bs.Model:
    return model.with_parameters(**others).solved_for("mu", "R0").with_parameters(R0=r0)


def against_r0(model: bs.Model, high: float, *, cycles: bool = False) -> bs.Diagram:
    return bs.diagram(model, vary={"R0": (0.5, high)}, solve_for="mu", cycles=cycles)


def endemic(model: bs.Model) -> list[Any]:
    found = bs.portrait(model, cycles=False).equilibria
    return sorted((each for each in found if each.state["I"] > 1e-6), key=lambda each: each.state["I"])


def the_plane(report: bs.Report, model: bs.Model) -> bs.Diagram:
    plane = bs.diagram(model, vary={"R0": (0.5, 200), "m": (0, 3e-4)}, solve_for="mu", cycles=False)
    m0 = plane.point("cusp").parameters["m"]

    report.section("The plane of $R0$ and $m$")
    whole, low = report.axes(1, 2, height=2.5, width_ratios=(3, 2))
    plane.plot(whole).axhline(m0, color="0.4", linewidth=0.8, linestyle=":", label="$m = m_0$")
    plane.plot(low).set(ylim=(0, 1.5e-5), xlim=(2, 200), title="small $m$, enlarged")
    report.figure(
        whole,
        "Three endemic equilibria exist only in the wedge between the folds, and not everywhere above the "
        "line $m = m0$. Below the Hopf curve the endemic equilibrium is unstable, and the epidemic "
        "oscillates.",
    )
    report.table(plane.regions, "The regions. Each count includes the origin and the disease-free state.")
    return plane


def portraits(report: bs.Report, model: bs.Model, plane: bs.Diagram, m0: float) -> None:
    K, c, gamma = model.values("K c gamma")
    # For each region: R0, m, and the greatest S and I that are shown.
    samples = (
        (0.8, m0 / 2, K, 3e4),
        (10, m0 / 2, K, 6e4),
        (20.5, MEDIA[1], 7e5, 9e4),
        (BISTABLE_R0, 2 * m0, K, 3e4),
    )
    panels = report.axes(2, 2, height=4.0)
    for axes, (r0, m, most, top) in zip(panels.flat, samples, strict=True):
        shares = ((0.15, 0.9), (0.4, 0.08), (0.7, 0.9), (0.95, 0.05))[: 2 if most < K else 4]
        starts = [(S * most, I * top * gamma / c, I * top) for S, I in shares]
        report.phase_plane(axes, at(model, r0, m=m), starts, 8000, xlim=(-0.02 * most, 1.02 * most))
        title = report.label(f"region {plane.region_at(r0, m)}: $R0 = {r0:g}$, $m = {m:.4g}$")
        axes.set(ylim=(-0.03 * top, top), title=title)
    report.figure(
        panels,
        "A phase portrait for each region, projected on the plane of $S$ and $I$: the disease dies out, "
        "becomes endemic, oscillates, or has two endemic levels. Infection adjusts far faster than $S$.",
    )


def thresholds(report: bs.Report, model: bs.Model, plane: bs.Diagram) -> None:
    K, b, c, d, gamma = model.values("K b c d gamma")
    r0_cusp, m0 = (plane.point("cusp").parameters[name] for name in ("R0", "m"))
    threshold = against_r0(model, 3).point("branch-point")
    report.claim(
        "The disease-free state loses stability at $R0 = 1$, with $R0$ as in (3.4) (Proposition 3.1).",
        stated=1,
        computed=threshold.parameters["R0"],
        note=f"The bifurcation is {threshold.direction}.",
    )
    stated = 8 * gamma * (c + d) / (b * c * K)
    report.claim("The folds begin at $m0 = 8*gamma*(c + d)/(b*c*K)$ (4.9).", stated=stated, computed=m0)
    lowest = min(m for each in plane.regions if each.equilibria > 3 for _, m in each.outline)
    report.claim(
        "For $m < m0$ the endemic equilibrium is unique (Proposition 4.1).",
        holds=lowest >= stated * (1 - 1e-6),
        computed=f"several only for $m >= {lowest:.4g}$",
    )
    spectra = [np.abs(each.eigenvalues) for r0 in (5, 100) for each in endemic(at(model, r0, m=m0))]
    report.claim(
        "At $m = m0$ the endemic equilibrium is multiple (Proposition 4.1).",
        holds=all(sizes.min() < 1e-8 * sizes.max() for sizes in spectra),
        computed=f"only at $R0 = {r0_cusp:.6g}$",
        condition=("$R0 = 4*exp(3/2)$, the cusp", np.isclose(r0_cusp, 4 * np.exp(1.5))),
    )
    fold = {name: np.concatenate([each.columns[name] for each in plane.branches_of("fold")]) for name in "Sm"}
    a1 = b * fold["S"] * (c * fold["m"] * (1 - fold["S"] / K) + (c + d + gamma) / K)
    found = len(plane.points_of("bogdanov-takens"))
    report.claim(
        "The model can have a Bogdanov–Takens point (after Proposition 4.1).",
        holds=found > 0,
        computed=f"{found} found",
        note=f"A double zero eigenvalue needs $a1 = 0$ in (5.6), but $a1 >= {a1.min():.2g}$ "
        "on the folds shown, and both its terms are positive at any endemic equilibrium. "
        "The point at $m0$ is a cusp.",
    )


def three_equilibria(report: bs.Report, model: bs.Model) -> None:
    K, b, m = model.values("K b m")
    line = against_r0(model, 200)
    first, second = line.points_of("fold")
    low, high = first.parameters["R0"], second.parameters["R0"]

    report.section("One, two or three endemic equilibria")
    report.text(
        "An endemic equilibrium is a crossing of the curves $S = g(I)$ and $S = h(I)$, where "
        "$g = K*(1 - mu*I*exp(-m*I)/b)$ and $h = K*exp(m*I)/R0$. "
        f"In this section $m = 2*m0 = {m:.4g}$."
    )
    panels, infected = report.axes(1, 3, height=2.0, sharey=True), np.linspace(0, 3e4, 400)
    below, inside, above = (endemic(at(model, r0)) for r0 in (0.6 * low, BISTABLE_R0, 1.2 * high))
    tangent = [second.state, *(e.state for e in endemic(at(model, high * (1 + 1e-9))))]
    crossings = {0.6 * low: [e.state for e in below], high: tangent, BISTABLE_R0: [e.state for e in inside]}
    for axes, (r0, states) in zip(panels, crossings.items(), strict=True):
        mu = at(model, r0).quantities()["mu"]
        axes.plot(infected, K * (1 - mu / b * infected * np.exp(-m * infected)), label="$S = g(I)$")
        axes.plot(infected, K / r0 * np.exp(m * infected), "--", label="$S = h(I)$")
        axes.plot(*([state[name] for state in states] for name in "IS"), "ko", label="computed equilibrium")
        axes.set(xlabel="$I$", ylim=(-0.2 * K, 1.05 * K), title=f"$R_0 = {r0:.4g}$")
    panels[0].set_ylabel("$S$")
    report.figure(
        panels, "The paper's Fig. 1: one crossing; two, of which the right is a tangency; and three."
    )

    left, right = report.axes(1, 2, height=2.3)
    line.plot(left).set(xscale="linear", xlim=(0.5, 200))
    drift = slow_passage(model, 0.5 * low, 1.3 * high)
    left.plot(*drift, color="#D55E00", linewidth=0.8, label="simulation: $R_0$ rises slowly, then falls")
    bs.diagram(at(model, BISTABLE_R0), vary={"m": (2e-5, 3e-4)}, cycles=False).plot(right)
    report.figure(
        left,
        f"Endemic branches against $R0$, and against $m$ at $R0 = {BISTABLE_R0:g}$. Hysteresis: as $R0$ "
        f"rises, infection stays high up to the fold at {high:.4g}, and as it falls, infection stays low "
        f"down to the fold at {low:.4g}.",
    )
    report.finding(
        f"Strong media, $m > m0 = {m / 2:.4g}$, are necessary for three endemic equilibria, but not "
        "sufficient as the paper states: $R0$ must also lie between two folds. At $m = 2*m0$ that is "
        f"${low:.5g} < R0 < {high:.5g}$. "
        f"At $R0 = {BISTABLE_R0:g}$ there are {sum(each.stable for each in inside)} stable ones, so the "
        "level of infection depends on its history."
    )
    report.claim(
        "For $m > m0$ there are three endemic equilibria (Proposition 4.1).",
        holds=len(below) == len(inside) == len(above) == 3,
        stated="3",
        computed=f"{len(below)}, {len(inside)}, {len(above)} below, between and above the folds",
        condition=(
            f"$R0$ lies between the folds, at $m = 2*m0$ from {low:.6g} to {high:.6g}",
            len(inside) == 3,
        ),
    )


def slow_passage(model: bs.Model, low: float, high: float, days: float = 4e6) -> tuple[Any, Any]:
    """R0 and I while R0 goes from `low` to `high` and back."""
    middle, swing = (high + low) / 2, (high - low) / 2
    drifting = model.redefined(R0=f"{middle} - {swing}*cos(2*pi*t/{days})", mu="R0*gamma*(c + d)/(c*K)")
    columns = bs.simulate(drifting, days, start=endemic(at(model, low))[0].state).columns
    return middle - swing * np.cos(2 * np.pi * columns["t"] / days), columns["I"]


def damped_outbreaks(report: bs.Report, model: bs.Model) -> None:
    report.section("Damped outbreaks at the paper's parameters")
    start = ", ".join(f"${name} = {value:g}$" for name, value in model.to_record()["initial"].items())
    report.text(f"The paper gives no initial state. These orbits start from {start}.")
    rows, states, gaps, damping, second = [], {}, {}, {}, {}
    for number, gamma, until, r0 in ((2, REMOVAL[0], 12000, 1.188), (3, REMOVAL[1], 10000, 2.97)):
        cases = [model.with_parameters(gamma=gamma, m=m) for m in MEDIA]
        panels = report.axes(1, 2, height=2.2)
        for k, (m, case) in enumerate(zip(MEDIA, cases, strict=True)):
            orbit, (focus,) = bs.simulate(case, until), endemic(case)
            words = report.label(f"$m = {m:g}$")
            for axes, state in zip(panels, "SI", strict=True):
                orbit.plot(axes, y=state, events=False, linewidth=0.7 + 0.5 * k, label=words)
                axes.set_xlabel("$t$ (days)")
            states[gamma, m], leading = focus.state, focus.eigenvalues[0]
            gaps[gamma, m] = 2 * np.pi / abs(leading.imag) if leading.imag else np.inf
            damping[gamma, m] = -leading.real
            gap = round(gaps[gamma, m]) if leading.imag else "a node"
            peaks = [event.time for event in orbit.events if (event.kind, event.of) == ("maximum", "I")]
            # A start that is not on the growing mode makes a ripple within days, which is no outbreak.
            peaks = [time for time in peaks if time > 5 / gamma]
            second[gamma, m] = round(peaks[1] - peaks[0]) if leading.imag else np.inf
            first_gap = second[gamma, m] if leading.imag else "none"
            rows.append(
                (gamma, m, *map(round, focus.state.values()), round(1 / -leading.real), gap, first_gap)
            )
        (computed,), (first, *_, last) = cases[0].values("R0"), (states[gamma, m]["I"] for m in MEDIA)
        report.figure(
            panels,
            f"The paper's Fig. {number}: $gamma = {gamma}$, so $R0 = {computed:.4g}$. Stronger media cut the "
            f"first peak and damp the waves, and the endemic level {'falls' if last < first else 'rises'}.",
        )
        report.claim(f"$R0$ at $gamma = {gamma}$.", stated=r0, computed=round(computed, 5), atol=5e-4)
    header = ("$gamma$", "$m$", "$S^*$", "$E^*$", "$I^*$", "decay time", "period", "first to second peak")
    caption = (
        "The endemic equilibrium; rows 1 to 3 are the paper's Table II. Times are in days. The decay time "
        "and the period are those of small oscillations, and the last column is from the orbits above."
    )
    report.table(rows, caption, header=header, digits=7)

    mild, severe = ([states[gamma, m]["I"] for m in MEDIA] for gamma in REMOVAL)
    periods = [gaps[REMOVAL[0], m] for m in MEDIA]
    without, with_media = (second[REMOVAL[1], m] for m in MEDIA[:2])
    error = np.abs([list(states[REMOVAL[0], m].values()) for m in MEDIA] - np.array(TABLE_II)).max()
    report.claim("The nine values of Table II.", holds=error < 1, computed=f"all within {error:.2g} persons")
    report.claim(
        "In Fig. 2 the equilibrium is a spiral sink, and media damp the oscillation (section 5.3).",
        holds=all(np.diff([0, *(damping[REMOVAL[0], m] for m in MEDIA)]) > 0)
        and all(gaps[REMOVAL[0], m] < np.inf for m in MEDIA),
        computed="decay in " + ", ".join(f"{1 / damping[REMOVAL[0], m]:.0f}" for m in MEDIA) + " days",
    )
    report.claim(
        "For $1 < R0 < 2$, $I^*$ falls as $m$ rises (section 6.2).",
        holds=all(np.diff(mild) < 0),
        computed=f"from {mild[0]:.0f} to {mild[-1]:.0f} in Table II",
    )
    report.claim(
        "Fig. 3 shows $I^*$ falling as $m$ rises (section 6.2).",
        holds=all(np.diff(severe) < 0),
        computed=f"from {severe[0]:.0f} to {severe[-1]:.0f}",
        note="That figure has $R0 > 2$.",
    )
    report.finding(
        f"The paper's own examples are mixed. At its Table I media lengthen the period, from "
        f"{periods[0]:.0f} to {periods[-1]:.0f} days, though in its Fig. 3 they bring the second peak "
        f"forward. In that figure they raise the endemic level, from {severe[0]:.0f} to {severe[-1]:.0f}, "
        "yet it is cited for a fall."
    )
    report.claim(
        "Media shorten the time between peaks (section 6.1), at the values of Table I.",
        holds=all(np.diff(periods) < 0),
        computed="period of " + ", ".join(f"{period:.0f}" for period in periods) + " days",
    )
    report.claim(
        "In Fig. 3 media bring the second peak forward (section 6.1).",
        holds=with_media < without,
        computed=f"from {without} to {with_media} days after the first, at $m = {MEDIA[1]:g}$",
        note="The first outbreak is smaller, so susceptibles recover sooner. The period of small "
        f"oscillations goes from {gaps[REMOVAL[1], 0]:.0f} to {gaps[REMOVAL[1], MEDIA[1]]:.0f} days.",
    )


def hopf_curve(report: bs.Report, model: bs.Model, m0: float) -> None:
    report.section("The Hopf curve")
    curve, period, lyapunov = report.axes(1, 3, height=2.1)
    shortens, supercritical, rows = True, True, []
    for gamma, printed, colour in zip(REMOVAL, (5.52, 8.26), ("C0", "C1"), strict=True):
        case = model.with_parameters(gamma=gamma)
        b, c, d, mu = case.values("b c d mu")
        plane = bs.diagram(case, vary={"R0": (2, 400), "m": (0, 1e-5)}, solve_for="mu", cycles=False)
        hopf = plane.curve("hopf", by="m")
        points = [against_r0(case.with_parameters(m=m), 400).point("hopf") for m in (*MEDIA, 1e-11)]
        onset, *others, near = (point.parameters["R0"] for point in points)
        slope, total = (near - onset) / 1e-11, c + d + gamma
        above = total**2 * (2 * b + total) * onset**2 + b**2 * total * (3 * onset - 2)
        times_mu = above / (gamma * (c + d) * onset**2 + b * total)  # (5.13), without its factor 1/mu
        at_hopf = times_mu / points[0].parameters["mu"]

        curve.plot(hopf["m"], hopf["R0"], color=colour, label=rf"$\gamma = {gamma}$")
        curve.plot(hopf["m"], onset + at_hopf * hopf["m"], "--", color=colour, linewidth=0.9)
        period.plot(hopf["m"], hopf["period"], color=colour)
        lyapunov.plot(hopf["m"], hopf["lyapunov"] / abs(hopf["lyapunov"][0]), color=colour)
        shortens &= bool(np.all(np.diff(hopf["period"]) < 0))
        supercritical &= bool(np.all(hopf["lyapunov"] < 0))
        rows.append((gamma, onset, *others, points[0].period, points[2].period))

        report.claim(
            f"The Hopf point at $m = 0$, $gamma = {gamma}$.", stated=printed, computed=onset, atol=5e-3
        )
        stated, frequency = np.sqrt(b * total / onset), 2 * np.pi / (points[0].period or np.nan)
        report.claim(f"Its frequency (5.4) at $gamma = {gamma}$.", stated=stated, computed=frequency)
        report.claim(
            f"The slope (5.13) of the Hopf curve at $gamma = {gamma}$, with $mu$ of Table I.",
            holds=np.isclose(times_mu / mu, slope, rtol=1e-4),
            stated=f"${times_mu / mu:.5g}$",
            computed=f"${slope:.5g}$",
            condition=("$mu$ is taken at the Hopf point", np.isclose(at_hopf, slope, rtol=1e-4)),
        )
    curve.plot([], [], "k--", linewidth=0.9, label=r"linear approximation (5.12), $\mu$ at the Hopf point")
    curve.set(xlabel="$m$", ylabel="$R_0$")
    period.set(xlabel="$m$", ylabel="period (days)")
    lyapunov.set(xlabel="$m$", ylabel="Lyapunov coefficient")
    lyapunov.set_yscale("symlog", linthresh=1)
    lyapunov.set_ylim(top=1)
    lyapunov.axhline(0, color="k", linewidth=0.5)
    report.figure(
        curve,
        "The Hopf curve, the period along it, and its first Lyapunov coefficient relative to the size at "
        "$m = 0$. Media move the onset to larger $R0$. A negative coefficient means "
        "that a stable cycle is born.",
    )
    header = ["$gamma$", *(f"$R0$, $m = {m:g}$" for m in MEDIA)]
    header += [f"period, $m = {m:g}$" for m in MEDIA[::2]]
    report.table(rows, "Hopf points, with their periods in days.", header=header)
    far = bs.diagram(
        model.with_parameters(m=0.99 * m0), {"R0": (2, 1e4, "log")}, solve_for="mu", cycles=False
    )
    report.claim(
        "There is a Hopf bifurcation for $0 < m < m0$ (Theorem 5.5).",
        holds=bool(far.points_of("hopf")),
        computed=", ".join(f"at $R0 = {p.parameters['R0']:.5g}$" for p in far.points_of("hopf"))
        + " for $m = 0.99*m0$",
    )
    report.claim(
        "Media shorten the period of the oscillation that is born at the Hopf point (section 6.1).",
        holds=shortens,
        computed=f"from {rows[0][-2]:.0f} to {rows[0][-1]:.0f} days",
    )
    report.finding(
        f"Media put off sustained oscillation: at $gamma = {REMOVAL[0]}$ the Hopf point moves from "
        f"$R0 = {rows[0][1]:.4g}$ without media to {rows[0][3]:.4g} at $m = {MEDIA[2]:g}$. "
        f"It is {'supercritical throughout' if supercritical else 'subcritical in part'}."
    )


def cycles(report: bs.Report, model: bs.Model) -> None:
    report.section("The cycles")
    by_r0 = against_r0(model.with_parameters(m=MEDIA[1]), 40, cycles=True)
    by_m = bs.diagram(at(model, 8), vary={"m": (0, 4e-7)})
    r0, trough, period = (by_r0.curve("cycle")[name] for name in ("R0", "min(I)", "period"))
    one_person = np.interp(0, -np.log(trough), r0)
    report.text(
        f"The cycle is born at $R0 = {r0[0]:.4g}$. By $R0 = {one_person:.3g}$ its trough is below one "
        f"person, and at $R0 = {r0[-1]:.3g}$ it is $I = {trough[-1]:.1g}$, with {period[-1] / 365.25:.0f} "
        "years between outbreaks. The equations let the next outbreak grow from that fraction of a person. "
        "In a real population the disease would have died out, and would return only if it were brought in "
        "again. Past that point the cycle therefore predicts one outbreak and then extinction, and its "
        "period says how long an unphysical remnant takes to grow back."
    )
    panels = report.axes(3, 2, height=3.7, sharex="col")
    for column, diagram in zip(panels.T, (by_r0, by_m), strict=True):
        for axes, shown in zip(column, ("I", "period", "min(I)"), strict=True):
            diagram.plot(axes, y=shown)
        column[2].axhline(1, color="0.4", linewidth=0.8, linestyle=":", label="one person")
    for axes in panels[:, 0]:
        axes.set(xscale="linear", xlim=(0.5, 40))
    for axes in panels[:2].flat:
        axes.set_xlabel("")
    report.figure(
        panels,
        "The range of $I$ on the cycle, its period in days, and its trough: against $R0$ at $m = "
        f"{MEDIA[1]:g}$, and against $m$ at $R0 = 8$. The upper axes are logarithmic, but linear below "
        "their first power of ten.",
    )
    report.finding(
        f"The cycles soon cease to describe a population: at $m = {MEDIA[1]:g}$ they begin at $R0 = "
        f"{r0[0]:.3g}$, and from $R0 = {one_person:.3g}$ fewer than one person is infectious between "
        "outbreaks."
    )
