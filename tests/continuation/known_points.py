"""Points that must be found, as (kind, parameters, period). The lists are not complete.

The values are from AUTO-07p. The two generalized Hopf points, which AUTO places only to about 5e-6, are zeros
of the first Lyapunov coefficient from exact derivatives, solved in mpmath at 50 digits. Gilpin's second and
third doublings, which AUTO misplaces by up to 4e-5, are from shooting with SciPy.
"""

from typing import NamedTuple

from dynamics.known_systems import LORENZ, SEASONAL_PREY

from trophic import Model

BAZYKIN = Model(
    {"x": "x - x*y/(1 + alpha*x) - epsilon*x^2", "y": "-gamma*y + x*y/(1 + alpha*x) - delta*y^2"},
    {"alpha": 0.3, "delta": 0.1, "gamma": 1, "epsilon": 0.01},
    {"x": 2, "y": 1},
)
# Gilpin's two prey and a predator. Where only y is present, x neither grows nor declines.
GILPIN = Model(
    {"x": "x*(1 - x - y - a*z)", "y": "y*(1 - 1.5*x - y - z)", "z": "z*(-1 + 0.5*a*x + 0.5*y)"},
    {"a": 8},
    {"x": 0.2, "y": 0.5, "z": 0.05},
)


class Case(NamedTuple):
    model: Model | str
    set: dict
    vary: list
    points: list


CASES = {
    "hastings-powell": Case(
        "hastings-powell",
        {},
        ["b1=2:3"],
        [
            ("hopf", [2.1137865206], 55.248792778),
            ("period-doubling", [2.2908832198], 60.767223939),
            ("period-doubling", [2.5235709797], 71.750219032),
            ("cycle-fold", [2.5546613094], 76.396739138),
            ("cycle-fold", [2.4466142245], 82.440707186),
            ("period-doubling", [2.4878067769], 84.049172247),
            ("period-doubling", [2.8713756227], 99.403032845),
            ("cycle-fold", [2.8957632075], 102.63485739),
            ("cycle-fold", [2.6606593624], 106.41841496),
            ("period-doubling", [2.6914232132], 107.59213021),
            ("period-doubling", [2.3780024256], 136.69367023),
            ("period-doubling", [2.3907952996], 272.89188077),
        ],
    ),
    "holling2-no-food": Case(
        "additional-food-holling2",
        {"alpha": 0, "xi": 0},
        ["b1=0.2:3.12"],
        [
            ("hopf", [2.7685740537], 64.010840491),
            ("hopf", [1.2287116627], 9.5785792009),
            ("hopf", [0.38998054426], 7.3359881834),
            ("period-doubling", [2.9171875076], 70.413156458),
            ("period-doubling", [3.0723236473], 81.324557001),
            ("cycle-fold", [3.09379448], 86.464488269),
            ("cycle-fold", [3.0313021352], 93.922900311),
            ("period-doubling", [3.0537780296], 95.681664944),
            ("period-doubling", [2.9841163727], 156.86971163),
            ("period-doubling", [2.9950517797], 313.79130491),
            ("cycle-branch", [1.5872111155], 14.146232914),
        ],
    ),
    "holling2-long-periods": Case(
        "additional-food-holling2",
        {"alpha": 2, "xi": 0.1},
        ["b1=1:5.5"],
        [
            ("hopf", [1.8029559436], 80.360279824),
            ("period-doubling", [4.5335711793], 276.16136102),
            ("period-doubling", [5.2324799372], 655.54276426),
            ("period-doubling", [5.3487149198], 1346.2821583),
        ],
    ),
    "holling2-food-quality": Case(
        "additional-food-holling2",
        {"b1": 3, "xi": 0.1},
        ["alpha=0:10"],
        [
            ("hopf", [5.6216714477], 93.372949104),
            ("period-doubling", [0.50611314863], 227.97273968),
        ],
    ),
    "holling4": Case(
        "additional-food-holling4",
        {"alpha": 0, "xi": 0},
        ["b1=1.5:13"],
        [
            ("hopf", [2.0576135967], 48.37825072),
            ("branch", [12.103722618], None),
            ("period-doubling", [2.0968523122], 50.379410011),
            ("period-doubling", [2.7857802744], 32.759752072),
            ("cycle-branch", [9.0352643814], 41.664633114),
            ("period-doubling", [2.10485135], 101.77885241),
            ("period-doubling", [2.1065246471], 203.94991789),
        ],
    ),
    "nutrient-chain": Case(
        "nutrient-chain",
        {"xi": 0.2},
        ["alpha=0:12"],
        [
            ("branch", [10.39282328], None),
            ("hopf", [0.8219869661], 9.7882235735),
            ("period-doubling", [0.51306065954], 9.9369256216),
            ("period-doubling", [0.39399300095], 18.57811895),
            ("period-doubling", [0.36597404283], 37.360018515),
        ],
    ),
    "lorenz": Case(
        LORENZ,
        {},
        ["rho=0.5:30"],
        [
            ("branch", [1.0], None),
            ("hopf", [24.736842105263158], None),
        ],
    ),
    "seasonal-prey": Case(
        SEASONAL_PREY,
        {"epsilon": 0.05},
        ["b0=0.25:0.5"],
        [
            ("torus", [0.3334724625], 1.0),
        ],
    ),
    "holling2-plane": Case(
        "additional-food-holling2",
        {"alpha": 2},
        ["b1=0.3:3.2", "xi=0:0.2"],
        [
            ("generalized-hopf", [0.50529899125182, 0.016095428901366], None),
        ],
    ),
    "bazykin-plane": Case(
        BAZYKIN,
        {},
        ["alpha=0.05:0.98", "delta=0.0005:3"],
        [
            ("bogdanov-takens", [0.45362432778, 0.17512759295], None),
            ("cusp", [0.90123269189, 0.0035684193644], None),
            ("bogdanov-takens", [0.86070445931, 0.0060587943939], None),
            ("cusp", [0.088767308063, 2.8023612102], None),
            ("generalized-hopf", [0.95662319803528, 0.00095044824775325], None),
        ],
    ),
    "gilpin": Case(
        GILPIN,
        {},
        ["a=2:10"],
        [
            ("branch", [3.41421356], None),
            ("hopf", [5.48603239], None),
            ("period-doubling", [7.76054914], 61.083327785),
            ("period-doubling", [8.37352565], None),
            ("period-doubling", [8.51582108], None),
        ],
    ),
    "hastings-powell-without-its-hopf": Case(
        "hastings-powell",
        {},
        ["b1=2.45:2.9"],
        [
            ("period-doubling", [2.5235709797], 71.750219032),
            ("cycle-fold", [2.5546613094], 76.396739138),
            ("cycle-fold", [2.8957632075], 102.63485739),
        ],
    ),
}
