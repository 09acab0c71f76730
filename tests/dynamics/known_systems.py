"""Small systems whose long run is known."""

from trophic import Model

LORENZ = Model(
    {"x": "sigma*(y - x)", "y": "x*(rho - z) - y", "z": "x*y - beta*z"},
    {"sigma": 10, "rho": 28, "beta": 8 / 3},
    {"x": 1, "y": 1, "z": 1},
)
LOTKA_VOLTERRA = Model(
    {"x": "x*(r - a*y)", "y": "y*(a*x - d)"}, {"r": 0.1, "a": 0.02, "d": 0.4}, {"x": 1000, "y": 10}
)
MAY_LEONARD = Model(
    {"u": "u*(1 - u - a*v - b*w)", "v": "v*(1 - b*u - v - a*w)", "w": "w*(1 - a*u - b*v - w)"},
    {"a": 0.8, "b": 1.3},
    {"u": 0.6, "v": 0.6, "w": 0.1},
)
ALLEE = Model({"x": "x*(1 - x)*(x - a) - h*x"}, {"a": 0.3, "h": 0.0}, {"x": 0.5})
SEASONAL_PREY = Model(
    {"x": "2*pi*(x*(1 - x) - 2*x*y/(b + x))", "y": "2*pi*(2*x*y/(b + x) - y)"},
    {"b0": 0.4, "epsilon": 0.1},
    {"x": 0.4, "y": 0.25},
    definitions={"b": "b0*(1 + epsilon*cos(2*pi*t))"},
)


def single(rate, start=0.29):
    return Model({"x": rate}, {}, {"x": start})
