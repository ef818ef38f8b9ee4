"""Random compartment models, whose branch point lies where the next-generation R0 is 1.

Susceptibles of one to three groups are infected into the first of some stages, move on among them at random
rates, recover and lose immunity. Nobody has the model's other bifurcations in closed form, so they are not
judged.
"""

import numpy as np

import bifstudy as bs
from benchmarks.generated.trial import Answer, Trial


def compartments(random: np.random.Generator) -> Trial:
    groups, stages = int(random.integers(1, 4)), int(random.integers(1, 5))
    sizes = 10 ** random.uniform(0, 8) * random.uniform(0.2, 1, groups)
    day = 10 ** random.uniform(-3, 3)
    death, waning = day * 10 ** random.uniform(-5, -2), day * random.choice([0, 10 ** random.uniform(-3, -1)])
    leaving = day * 10 ** random.uniform(-1.5, 0, stages)
    # Of those who leave a stage, the shares that go to each later one; the rest recover.
    onward = np.triu(random.random((stages, stages)), 1)
    onward *= random.uniform(0.5, 1, (stages, 1)) / np.maximum(onward.sum(axis=1, keepdims=True), 1e-300)
    infectious = random.random(stages) * (random.random(stages) < 0.7)
    infectious[-1] = 1.0
    mixing = random.uniform(0.05, 1, (groups, groups))
    shape = random.choice(["mass action", "standard", "saturating", "media"])

    equations, define = {}, {}
    for g in range(groups):
        ill = [f"I{g}_{k}" for k in range(stages)]
        define[f"P{g}"] = " + ".join(
            f"{share:.17g}*{name}" for share, name in zip(infectious, ill, strict=True)
        )
        define[f"N{g}"] = " + ".join([f"S{g}", *ill, f"Z{g}"]) if shape == "standard" else f"{sizes[g]:.17g}"
        force = " + ".join(f"{mixing[g, h]:.17g}*P{h}/N{h}" for h in range(groups))
        damping = {"saturating": f"/(1 + 50*P{g}/N{g})", "media": f"*exp(-200*P{g}/N{g})"}.get(shape, "")
        define[f"new{g}"] = f"beta*S{g}*({force}){damping}"
        equations[f"S{g}"] = f"mu*({sizes[g]:.17g} - S{g}) - new{g} + w*Z{g}"
        for k, name in enumerate(ill):
            inflow = [f"{leaving[j] * onward[j, k]:.17g}*{ill[j]}" for j in range(k)] or [f"new{g}"]
            equations[name] = f"{' + '.join(inflow)} - ({leaving[k]:.17g} + mu)*{name}"
        recovering = zip(leaving * (1 - onward.sum(axis=1)), ill, strict=True)
        equations[f"Z{g}"] = (
            " + ".join(f"{rate:.17g}*{name}" for rate, name in recovering) + f" - (mu + w)*Z{g}"
        )

    transfers = np.diag(leaving + death) - (onward * leaving[:, None]).T
    modes = np.linalg.eigvals(mixing)
    per_beta = infectious @ np.linalg.solve(transfers, np.eye(stages)[0]) * modes.real.max()
    model = bs.Model(
        equations,
        {"beta": 2 / per_beta, "mu": death, "w": waning},
        define=define,
        bounds={name: [0, np.inf] for name in equations},
        infected=[name for name in equations if name.startswith("I")],
    )
    low, high = random.uniform(0, 0.9), 10 ** random.uniform(0.1, 2)
    name, unit, solve_for = ("R0", 1.0, "beta") if random.random() < 0.5 else ("beta", 1 / per_beta, None)
    # Each real eigenvalue of the next-generation matrix passes 1 at a branch point. R0 is the largest.
    ratios = modes.real.max() / modes.real[modes.imag == 0]
    answers = [
        Answer("branch-point", (unit * ratio,), "transcritical") for ratio in ratios if low < ratio < high
    ]
    vary = {name: (low * unit, high * unit)}
    return Trial(
        "compartments", model, vary, answers, solve_for=solve_for, judged=frozenset({"branch-point"})
    )
