"""Wang and Xiao 2014: SIR epidemic with media switched on above a threshold.

Every result comes from the general engine. Closed forms appear only as what is checked.
"""

import numpy as np
from scipy.special import lambertw

import bifstudy as bs

THRESHOLDS = (0.02, 0.33)  # the range of Ic
NODES = {"beta": 3.5, "alpha": 6.0}  # at these values both endemic equilibria are nodes
STARTS = 24
SHADES = {
    "disease-free": "0.95",
    "media off": "#DCE9F5",
    "held at the threshold": "#F6DDA8",
    "media on": "#B9DDB9",
}


def study(report: bs.Report) -> None:
    model = bs.load_model("filippov-sir")
    report.title("Media that act above a threshold: a Filippov SIR model", "A study of Wang and Xiao (2014)")
    report.section("Model")
    report.model(model)
    report.text(
        "These are the paper's equations (1) and (2), without the recovered; the states are shares of the "
        "population. The available text ends with section 2, before any figure, table or parameter "
        "value. All values are therefore chosen here. The sections below follow the outline in the paper's "
        "introduction. The claims are those of its abstract, and closed forms that follow from its model."
    )
    sliding(report, model)
    line = threshold(report, model)
    boundary_equilibria(report, model, line)
    bifurcation_set(report, model)
    global_dynamics(report, model)


def levels(values: dict[str, float]) -> tuple[float, float]:
    """Closed forms of the endemic I with media always on, and without media."""
    mu, beta, gamma, alpha = (values[name] for name in ("mu", "beta", "gamma", "alpha"))
    most = mu / (mu + gamma)
    # W(x)/alpha, written so that it holds at alpha = 0 too.
    drop = mu / beta * np.exp(alpha * most - lambertw(alpha * mu / beta * np.exp(alpha * most)).real)
    return most - drop, most - mu / beta


def sliding(report: bs.Report, model: bs.Model) -> None:
    mu, beta, gamma, alpha, Ic = model.values("mu beta gamma alpha Ic")
    portrait = bs.portrait(model)
    (segment,) = (each for each in portrait.segments if each.kind == "sliding")
    pseudo = portrait.attractor()
    left, right = segment.from_["S"], segment.to["S"]

    report.section("Sliding, and the pseudo-equilibrium")
    report.text(
        f"The switching line $Sigma$ is $I = Ic$. For ${left:.4g} < S < {right:.4g}$ infection grows just "
        "below it and falls just above it. There media flicker on and off, and the orbit slides along the "
        "line. The segment ends at tangent points, where one of the two fields runs parallel to the line. "
        "An equilibrium of one field is virtual if it lies on the side where the other applies."
    )
    plane, series = report.axes(1, 2, height=2.5, width_ratios=(3, 2))
    portrait.plot(plane)
    outbreak = bs.simulate(model, 20, start={"S": 0.999, "I": 0.001})
    outbreak.plot(series, y="I", color="k", linewidth=1)
    report.figure(
        plane,
        f"At $Ic = {Ic:g}$ both endemic equilibria are virtual, and orbits end at the pseudo-equilibrium. "
        "Right: an outbreak overshoots the threshold, comes back to it, and stays.",
    )
    report.table(portrait.equilibria, f"The equilibria at $Ic = {Ic:g}$.")

    start, factor, level = (mu + gamma) / beta, np.exp(alpha * Ic), 1 - (mu + gamma) * Ic / mu
    for statement, stated, computed in (
        ("Sliding begins at $S = (mu + gamma)/beta$.", start, left),
        ("Sliding ends at $S = (mu + gamma)*exp(alpha*Ic)/beta$.", start * factor, right),
        ("The pseudo-equilibrium lies at $S = 1 - (mu + gamma)*Ic/mu$.", level, pseudo.state["S"]),
        ("Along $Sigma$ it attracts at the rate $mu$.", mu, -pseudo.eigenvalues[0].real),
    ):
        report.claim(statement, stated=stated, computed=computed)


def threshold(report: bs.Report, model: bs.Model) -> bs.Diagram:
    line = bs.diagram(model, vary={"Ic": THRESHOLDS})
    low, high = line.curve("pseudo-equilibrium")["Ic"][[0, -1]]

    report.section("The diagram in the threshold")
    panels = report.axes(1, 2, height=2.4)
    for axes, state in zip(panels, "SI", strict=True):
        line.plot(axes, y=state)
    report.figure(
        panels,
        "As $Ic$ rises, the stable state is first the equilibrium with media, at $I = I2$; then the "
        "pseudo-equilibrium, at $I = Ic$; then the equilibrium without media, at $I = I1$.",
    )
    report.finding(
        f"A threshold holds infection at exactly $Ic$ only if it lies between $I2 = {low:.4g}$, the endemic "
        f"level with media always on, and $I1 = {high:.4g}$, the level without media. A lower threshold "
        "gains nothing more in the long run, and a higher one leaves the endemic level as it was."
    )
    with_media, without = levels(model.parameters)
    report.claim(
        "The pseudo-equilibrium begins at $Ic = I2$, the level with media always on.",
        stated=with_media,
        computed=low,
        note="$I2 = mu/(mu + gamma) - lambertw(alpha*mu/beta*exp(alpha*mu/(mu + gamma)))/alpha$.",
    )
    report.claim("It ends at $Ic = I1 = mu/(mu + gamma) - mu/beta$.", stated=without, computed=high)
    return line


def boundary_equilibria(report: bs.Report, model: bs.Model, foci: bs.Diagram) -> None:
    nodes = bs.diagram(model.with_parameters(**NODES), vary={"Ic": THRESHOLDS})
    report.section("Boundary foci and boundary nodes")
    report.text(
        "At each end of that interval a regular equilibrium, the pseudo-equilibrium and a tangent point "
        "meet on $Sigma$. The equilibria are foci at the values above, and nodes when transmission and the "
        "media effect are strong."
    )
    rows, points = [], []
    for line in (foci, nodes):
        beta, alpha = line.parameters["beta"], line.parameters["alpha"]
        pair = line.points_of("boundary-equilibrium")
        panels = report.axes(2, 3, height=3.5)
        for row, point, name in zip(panels, pair, ("$I2$", "$I1$"), strict=True):
            line.plot_sketches(point, row)
            words = (str(word).replace("-", " ") for word in (point.class_, point.type))
            rows.append((beta, alpha, name, point.parameters["Ic"], point.state["S"], *words))
        points += pair
        report.figure(
            panels,
            f"At $beta = {beta:g}$ and $alpha = {alpha:g}$: the {rows[-2][-2]} at $Ic = I2$, above, and the "
            f"{rows[-1][-2]} at $Ic = I1$, below. One attractor hands over to the next, with no jump.",
        )
    header = ("$beta$", "$alpha$", "level", "$Ic$", "$S$", "class", "type")
    report.table(rows, "The boundary equilibria.", header=header, digits=9)
    classes = {str(point.class_) for point in points}
    report.claim(
        "The model has local sliding bifurcations (abstract): boundary nodes and boundary foci.",
        holds=classes == {"boundary-node", "boundary-focus"},
        computed=", ".join(sorted(classes)).replace("-", " "),
    )
    report.claim(
        "At each of them the attractor persists, so the endemic level has no jump.",
        holds=all(point.type == "persistence" for point in points),
        computed=f"{sum(point.type == 'persistence' for point in points)} of {len(points)} persist",
    )


def bifurcation_set(report: bs.Report, model: bs.Model) -> None:
    report.section("The bifurcation set")
    panels, rows, errors = report.axes(1, 2, height=3.0), [], []
    for axes, (name, span) in zip(panels, {"alpha": (0.1, 12), "beta": (0.1, 3.5)}.items(), strict=True):
        plane = bs.diagram(model, vary={"Ic": THRESHOLDS, name: span}, cycles=False)
        plane.plot(axes)
        for number, region in enumerate(plane.regions, 1):
            sample = {each: region.parameters[each] for each in ("Ic", name)}
            attractor = bs.portrait(model.with_parameters(**sample), cycles=False).attractor()
            outcome = outcome_of(attractor.kind, attractor.state["I"], sample["Ic"])
            rows.append((f"$(Ic, {name})$", number, *sample.values(), attractor.state["I"], outcome))
            axes.fill(*np.transpose(region.outline), color=SHADES[outcome], lw=0, label=outcome)
        for curve in plane.branches_of("boundary-equilibrium"):
            for Ic, value in zip(curve.columns["Ic"], curve.columns[name], strict=True):
                errors.append(min(abs(Ic - level) for level in levels(model.parameters | {name: value})))
    report.figure(
        panels,
        "The shades name the attractor. Between $Ic = I2$ and $Ic = I1$ it is the pseudo-equilibrium. "
        "Stronger media widen that set towards lower thresholds. "
        "Below the branch point the disease dies out.",
    )
    header = ("plane", "region", "$Ic$", "$alpha$ or $beta$", "$I^*$", "attractor")
    report.table(rows, "The attractor at a sample of each region.", header=header, digits=4)
    report.claim(
        "In both planes the boundary equilibria lie on $Ic = I1$ and $Ic = I2$.",
        holds=max(errors) < 1e-8,
        computed=f"{len(errors)} points, within ${max(errors):.0e}$",
    )
    r0 = np.concatenate([each.columns["beta"] for each in plane.branches_of("branch-point")])
    r0 /= sum(model.values("mu gamma"))
    report.claim(
        "At any threshold the disease invades at $R0 = beta/(mu + gamma) = 1$.", stated=1, computed=r0
    )


def outcome_of(kind: str, infected: float, Ic: float) -> str:
    if kind == "pseudo":
        return "held at the threshold"
    return "disease-free" if infected == 0 else "media on" if infected > Ic else "media off"


def global_dynamics(report: bs.Report, model: bs.Model) -> None:
    sweep = bs.sweep(model, vary={"Ic": THRESHOLDS}, grid=63, starts=STARTS)
    Ic, final, peak = (sweep.columns[name] for name in ("Ic", "final(I)", "peak(I)"))
    low, high = levels(model.parameters)
    inside = (low < Ic) & (Ic < high)

    report.section("Global dynamics")
    panels = report.axes(1, 3, height=2.3, sharey=True)
    starts = ((0.05, 0.02), (0.05, 0.3), (0.3, 0.4), (0.55, 0.4), (0.75, 0.25), (0.98, 0.02))
    for axes, level in zip(panels, (0.08, model.parameters["Ic"], 0.28), strict=True):
        case, title = model.with_parameters(Ic=level), f"$I_c = {level:g}$"
        report.phase_plane(axes, case, starts, 150, xlim=(0, 1.02), ylim=(-0.01, 0.45), title=title)
        axes.label_outer()
    report.figure(panels, "A threshold below $I2$, between the levels, and above $I1$: one attractor each.")

    axes = report.axes(height=2.5)
    axes.plot(Ic, Ic, ":", color="0.4", linewidth=0.8, label="$I = I_c$")
    sweep.plot(axes, y="peak(I)", linestyle="--", color="C1", label="peak of the outbreak")
    sweep.plot(axes, y="final(I)", color="C0", label="level in the long run")
    axes.set_ylabel("$I$")
    start = model.to_record()["initial"]
    report.figure(
        axes,
        f"The outbreak from $S = {start['S']:g}$, $I = {start['I']:g}$, by simulation. A threshold that "
        "holds the endemic level need not hold the first peak.",
    )

    single = sweep.settled() == len(Ic)
    error = np.abs(final - np.clip(Ic, low, high))
    report.claim(
        "The system settles at an equilibrium of one subsystem or at a new endemic state, as the threshold "
        "decides (abstract).",
        holds=single and error.max() < 1e-6,
        computed=f"{STARTS} starts agree at {sweep.settled()} of {len(Ic)} thresholds",
    )
    report.claim(
        "With a proper threshold, infection reaches a level chosen beforehand (abstract).",
        holds=inside.any() and error[inside].max() < 1e-6,
        computed=f"$I = Ic$ at the {inside.sum()} thresholds between $I2$ and $I1$",
    )
    report.finding(
        f"At each of {len(Ic)} thresholds, {STARTS} scattered starts reach "
        f"{'one and the same equilibrium' if single else 'different attractors'}: regular outside that "
        "interval, and a pseudo-equilibrium on the switching line inside it."
    )
    overshoot = (peak / Ic - 1)[inside]
    report.finding(
        f"Holding the endemic level need not cap the outbreak. From $S = {start['S']:g}$, "
        f"$I = {start['I']:g}$, with thresholds of that interval, the first peak passes $Ic$ by up to "
        f"{overshoot.max():.0%}. It is capped only from about $Ic = {Ic[peak <= Ic * (1 + 1e-9)].min():.3g}$."
    )
