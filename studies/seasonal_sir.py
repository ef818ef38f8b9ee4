"""Zu and Wang 2015: seasonally forced SIR epidemic with media impact.

Every result comes from the general engine. The paper's formulas appear only as what is checked.
"""

from typing import Any

import numpy as np

import bifstudy as bs

YEAR, DAYS = 2 * np.pi, 365
ALPHAS = (0, 2.5, 5, 6.15)  # of the paper's Fig. 1
THRESHOLDS = (0.2, 0.15, 0.1, 0.05)  # for its Fig. 2, whose values its text does not give
WIDTHS = (0.05, 0.01, 0.002, 0.0004)  # of the ramp
TIMES = np.linspace(0, YEAR, 2 * DAYS + 1)
DASHES = (":", "-.", "-", "--")


def study(report: bs.Report) -> None:
    model = bs.load_model("seasonal-sir").redefined(R0="beta/(mu + gamma)")
    report.title("Media in a seasonally forced SIR epidemic", "A study of Zu and Wang (2015)")
    report.section("Model")
    report.model(model)
    report.text(
        "This is the paper's system (2.1) with (1.2), at the values of its section 4. One year is $2*pi$. "
        "That section gives $delta = 0.05$, which is read here as the width $sigma$ of the ramp. “Fig.” and "
        "numbers in brackets refer to the paper."
    )
    existence(report, model)
    homotopy(report, model)
    simulations(report, model)
    branches(report, model)
    saturated(report, model)
    sharp_switch(report, model)
    infectious_period(report, model)


def solution(model: bs.Model) -> Any:
    """The only positive periodic solution."""
    (cycle,) = (each for each in bs.portrait(model).cycles if each.min["I"] > 0)
    return cycle


def positive(line: bs.Diagram) -> dict[str, Any]:
    return line.curve("cycle", positive="I")


def spans(line: bs.Diagram) -> bool:
    """Whether a positive solution exists over the whole range."""
    (span,), columns = line.vary, positive(line)
    ends = np.allclose(columns[span.name][[0, -1]], (span.low, span.high))
    return bool(ends and min(columns["min(S)"].min(), columns["min(I)"].min()) > 0)


def course(cycle: Any, state: str) -> Any:
    return np.interp(TIMES, cycle.columns["t"], cycle.columns[state])


def existence(report: bs.Report, model: bs.Model) -> None:
    r0, alpha = model.values("R0 alpha")
    line = bs.diagram(model, vary={"R0": (0.5, 6)}, solve_for="beta")
    onset = line.point("cycle-branch-point").parameters["R0"]
    covered = bs.diagram(model, vary={"alpha": (0, np.log(r0))})
    inside = [each for each in ALPHAS if r0 > np.exp(each)]

    report.section("When a positive periodic solution exists")
    axes = line.plot(report.axes(height=2.0), y="I")
    axes.axvline(r0, color="C0", linewidth=0.8, linestyle="-.", label="the paper's $R_0$")
    report.figure(
        axes,
        f"The least and greatest $I$ over the year, at $alpha = {alpha:g}$; $beta$ moves to give $R0$. The "
        f"solution branches off the disease-free one at $R0 = {onset:.6g}$, where Theorem 1.1 asks for "
        f"$R0 > exp(alpha) = {np.exp(alpha):.4g}$.",
    )
    report.claim(
        "A positive periodic solution exists if $R0 > exp(alpha)$ (Theorem 1.1).",
        holds=spans(covered),
        computed=f"on all of $0 <= alpha <= {np.log(r0):.6g}$",
    )
    report.claim(
        "The examples of Fig. 1 meet the condition of that theorem.",
        holds=len(inside) == len(ALPHAS),
        computed=f"{len(inside)} of {len(ALPHAS)} do, with $R0 = {r0:.9g}$",
        note="The paper does not check this. The others have such a solution all the same.",
    )
    report.claim(
        "The solution begins at $R0 = 1$, as it does without media.",
        stated=1,
        computed=onset,
        note="Not the paper's claim: the theorem's condition is far from necessary.",
    )
    report.finding(
        f"The paper's values give $R0 = {r0:.4g}$, so its existence theorem covers only "
        f"$alpha < {np.log(r0):.4g}$, and {len(ALPHAS) - len(inside)} of the {len(ALPHAS)} curves of its "
        f"Fig. 1 lie outside it. The solutions exist all the same: at $alpha = {alpha:g}$ they begin at "
        f"$R0 = {onset:.4g}$, not at $exp(alpha) = {np.exp(alpha):.0f}$."
    )


def homotopy(report: bs.Report, model: bs.Model) -> None:
    mu, gamma, beta, r0 = model.values("mu gamma beta R0")
    blend = "beta*(1 - lambda + lambda*(1 + amplitude*cos(t))*media)*S*I"
    deformed = model.redefined(incidence=blend, **{"lambda": 0})
    line, start = bs.diagram(deformed, vary={"lambda": (0, 1)}), solution(deformed)
    weak = bs.diagram(deformed.with_parameters(alpha=1), vary={"lambda": (0, 1)})

    report.section("The homotopy of the proof")
    panels = report.axes(1, 2, height=2.2)
    for axes, state in zip(panels, "SI", strict=True):
        draw_positive(axes, line, state)
    report.figure(
        panels,
        "The homotopy (2.2), followed as a branch. At $lambda = 0$ there are neither seasons nor media, and "
        "the solution is the endemic equilibrium. It grows into the yearly solution at $lambda = 1$. The "
        "disease-free solution is out of view.",
    )
    report.claim(
        "At $lambda = 0$ the solution is constant, with $I = mu/(mu + gamma) - mu/beta$ (Lemma 3.2).",
        stated=(level := mu / (mu + gamma) - mu / beta),
        computed=max(start.min["I"], start.max["I"], key=lambda each: abs(each - level)),
    )
    exponents = np.roots([1, mu * r0, (gamma + mu) * mu * (r0 - 1)])
    report.claim(
        "Its exponents are the roots of (3.15), so no multiplier is 1 (Lemma 3.5).",
        stated=np.abs(np.exp(YEAR * exponents) - 1).min(),
        computed=np.abs(np.subtract(start.multipliers, 1)).min(),
        note="The values are the distance of the multipliers from 1.",
    )
    least = positive(weak)["min(S)"].max()
    report.claim(
        "Along the homotopy the least $S$ stays below $exp(alpha)/R0$ (Lemma 2.3).",
        holds=spans(weak) and least < np.exp(1) / r0,
        stated=f"below {np.exp(1) / r0:.4g}",
        computed=f"at most {least:.4g}",
        note="At $alpha = 1$, which the lemma covers.",
    )


def draw_positive(axes: Any, line: bs.Diagram, state: str) -> None:
    """With the disease-free solution out of view."""
    columns = positive(line)
    low, high = columns[f"min({state})"].min(), columns[f"max({state})"].max()
    line.plot(axes, y=state).set(yscale="linear", ylim=(low - 0.1 * (high - low), high + 0.1 * (high - low)))


def simulations(report: bs.Report, model: bs.Model) -> None:
    report.section("The paper's figures")
    series = {"alpha": ALPHAS, "Ic": THRESHOLDS}
    cycles = {name: [solution(model.with_parameters(**{name: v})) for v in series[name]] for name in series}
    captions = (
        "The paper's Fig. 1. Stronger media cut the yearly peak, and leave more people susceptible.",
        "The paper's Fig. 2, with thresholds chosen here. A lower threshold lowers infection.",
    )
    rows = []
    for number, (name, caption) in enumerate(zip(series, captions, strict=True), 1):
        pairs, panels = list(zip(series[name], cycles[name], strict=True)), report.axes(1, 2, height=2.3)
        for axes, state in zip(panels, "IS", strict=True):
            for (value, cycle), dashes in zip(pairs, DASHES, strict=True):
                axes.plot(
                    TIMES / YEAR, course(cycle, state), dashes, label=report.label(f"${name} = {value:g}$")
                )
            axes.set(xlabel="time (years)", ylabel=f"${state}$", xlim=(0, 1))
        report.figure(panels, caption)
        infected = np.array([course(cycle, "I") for cycle in cycles[name]])
        peaks, means = [cycle.max["I"] for cycle in cycles[name]], infected[:, :-1].mean(axis=1)
        for (value, cycle), mean in zip(pairs, means, strict=True):
            values = model.parameters | {name: value}
            moduli = np.abs(cycle.multipliers)
            rows.append((values["alpha"], values["Ic"], cycle.min["I"], mean, cycle.max["I"], *moduli))
        lower = (np.diff(infected[:, :-1], axis=0) < 0).all(axis=0).mean()
        report.claim(
            f"Infection is lower as ${name}$ {'rises' if name == 'alpha' else 'falls'} (Fig. {number}).",
            holds=lower == 1,
            computed=f"in order for {lower:.0%} of the year; peak from {peaks[0]:.4g} to {peaks[-1]:.4g}",
            condition=("the peak or the mean is meant", bool(np.all(np.diff([peaks, means]) < 0))),
        )
    header = ("$alpha$", "$Ic$", "least $I$", "mean $I$", "greatest $I$", "$abs(rho1)$", "$abs(rho2)$")
    caption = "The solutions of both figures, with their Floquet multipliers $rho$."
    report.table(dict.fromkeys(rows), caption, header=header, digits=4)
    report.claim(
        "All these solutions are stable (section 4).",
        holds=all(cycle.stable for group in cycles.values() for cycle in group),
        computed=f"multipliers up to {max(row[-2] for row in rows):.4g}",
    )
    none, *_, strongest = (cycle.max["I"] for cycle in cycles["alpha"])
    report.finding(
        f"At $Ic = {model.parameters['Ic']:g}$ even $alpha = {ALPHAS[-1]:g}$ lowers the yearly peak by only "
        f"{1 - strongest / none:.0%}. At $alpha = {model.parameters['alpha']:g}$, a threshold of "
        f"{THRESHOLDS[-1]:g} lowers it by {1 - cycles['Ic'][-1].max['I'] / none:.0%}."
    )


def branches(report: bs.Report, model: bs.Model) -> None:
    report.section("Against media, threshold and seasons")
    ranges = {"alpha": (0, 10), "Ic": (0.02, 0.25), "amplitude": (0, 1)}
    lines = [bs.diagram(model, vary={name: span}) for name, span in ranges.items()]
    panels = report.axes(2, 3, height=3.6, sharex="col", sharey="row")
    for (upper, lower), line in zip(panels.T, lines, strict=True):
        line.plot(upper, y="I")
        line.plot(lower, y="multiplier").set_ylim(0, 1.05)
    panels[0, 0].set_ylim(-0.01, 1.08 * max(positive(line)["max(I)"].max() for line in lines))
    for axes in panels.flat:
        axes.label_outer()
    report.figure(
        panels,
        "The least and greatest $I$ over the year, and the largest modulus of a multiplier of the positive "
        "solution. Above the peak without media, the threshold has no effect.",
    )
    steady = all(spans(line) and positive(line)["stable"].all() and not line.points for line in lines)
    largest = max(positive(line)["multiplier"].max() for line in lines)
    report.finding(
        f"One yearly solution {'exists and is stable throughout' if steady else 'does not persist in'} the "
        f"ranges of $alpha$, $Ic$ and the amplitude that were followed: its multipliers reach {largest:.2f}, "
        f"and the diagrams have {sum(len(line.points) for line in lines) or 'no'} bifurcations."
    )


def saturated(report: bs.Report, model: bs.Model) -> None:
    variant = model.redefined(media="exp(-m*min(I, Ic))", m=0, ramp=None, sigma=None, alpha=None)
    line = bs.diagram(variant, vary={"m": (0, 20)})
    bound = np.log(model.quantities()["R0"]) / model.parameters["Ic"]

    report.section("Media that saturate")
    axes = line.plot(report.axes(height=2.2), y="I")
    axes.axvline(bound, color="C0", linewidth=0.8, linestyle="-.", label="$R_0 = e^{m I_c}$")
    report.figure(
        axes,
        "With the factor (1.3), $exp(-m*min(I, Ic))$, of Liu and Xiao (2013). Theorem 1.2 covers the left of "
        "the line, and the solution goes on beyond it.",
    )
    report.claim(
        "With (1.3) a positive periodic solution exists if $R0 > exp(m*Ic)$ (Theorem 1.2).",
        holds=spans(line) and bound < line.vary[0].high,
        stated=f"for $m < {bound:.4g}$",
        computed=f"on all of $0 <= m <= {line.vary[0].high:g}$",
    )


def sharp_switch(report: bs.Report, model: bs.Model) -> None:
    sharp = model.redefined(media="if(I > Ic, exp(-alpha*I), 1)")
    limit, cycles = solution(sharp), [solution(model.with_parameters(sigma=width)) for width in WIDTHS]
    gaps = np.array([np.abs(course(cycle, "I") - course(limit, "I")).max() for cycle in cycles])
    order = np.log(gaps[-2] / gaps[-1]) / np.log(WIDTHS[-2] / WIDTHS[-1])
    year = bs.simulate(sharp, YEAR, start=bs.simulate(sharp, 60 * YEAR).final)
    held = np.isclose(np.interp(TIMES, year.columns["t"], year.columns["I"]), sharp.parameters["Ic"], 1e-9, 0)

    report.section("The limit of a sharp switch")
    series, convergence = report.axes(1, 2, height=2.5, width_ratios=(3, 2))
    for width, cycle, dashes in zip(WIDTHS[:2], cycles, DASHES, strict=False):
        series.plot(TIMES / YEAR, course(cycle, "I"), linestyle=dashes, label=rf"$\sigma = {width:g}$")
    series.plot(
        year.columns["t"] / YEAR, year.columns["I"], "k", linewidth=1, label="sharp switch, simulated"
    )
    band = {"color": "C4", "alpha": 0.18, "linewidth": 0, "transform": series.get_xaxis_transform()}
    series.fill_between(TIMES / YEAR, 0, 1, where=held, label="it slides", **band)
    series.set(xlabel="time (years)", ylabel="$I$", xlim=(0, 1))
    convergence.loglog(WIDTHS, gaps, "ko-", linewidth=0.8, markersize=4)
    convergence.set(xlabel=r"$\sigma$", ylabel="greatest difference in $I$")
    report.figure(
        series,
        "As the ramp narrows, the solution tends to that of the discontinuous factor of Wang and Xiao "
        f"(2014), which slides along $I = Ic$ for {held[:-1].mean():.0%} of the year.",
    )
    report.claim(
        "For small $sigma$ the ramp approximates the discontinuous factor (section 1).",
        holds=bool(np.all(np.diff(gaps) < 0)) and order > 0.5,
        computed=f"the difference falls as $sigma^{order:.2f}$",
        note=f"At the paper's $sigma$ it is {gaps[0]:.2g}, or {gaps[0] / limit.max['I']:.0%} of the peak.",
    )
    report.claim(
        "Long simulation of the sharp switch ends on its periodic solution.",
        stated=limit.state["I"],
        computed=year.final["I"],
        note="Not the paper's claim. The values are $I$ at the turn of the year, by each method.",
    )


def infectious_period(report: bs.Report, model: bs.Model) -> None:
    stated, (gamma, beta, Ic) = 14, model.values("gamma beta Ic")
    days, meant = DAYS / YEAR / gamma, DAYS / YEAR / stated
    orbit = bs.simulate(model.with_parameters(gamma=meant, beta=beta / gamma * meant), 100 * YEAR).columns
    late = orbit["I"][orbit["t"] > 50 * YEAR].max()

    report.section("The infectious period")
    axes = report.axes(height=2.0)
    axes.plot(orbit["t"] / YEAR, orbit["I"], linewidth=0.9)
    axes.axhline(Ic, color="C4", linewidth=0.7, label="$I = I_c$")
    axes.set(xlim=(95, 100), ylim=(0, 1.15 * max(late, Ic)), xlabel="time (years)", ylabel="$I$")
    report.figure(
        axes,
        f"With a year of $2*pi$, the paper's $gamma$ means {days:.0f} days of infection. Here it is set to "
        f"two weeks, $gamma = {meant:.4g}$, with the same $beta/gamma$: each wave is a short spike.",
    )
    report.claim(
        "The rate $gamma$ means an infectious period of two weeks (section 4).",
        stated=stated,
        computed=round(days, 2),
        rtol=0.05,
        note=f"In days. Two weeks need $gamma = {meant:.4g}$.",
    )
    report.finding(
        f"The paper's $gamma$ means an infectious period of {days:.0f} days, not the two weeks that it "
        f"states. With two weeks and the same $beta/gamma$, the late peaks of a simulation reach "
        f"{late:.3g}, where media {'never' if late < Ic else 'still'} act."
    )
