"""Where descents begin: at the guess, scattered widely round it, or near the best fit so far."""

from functools import cached_property

import numpy as np

from trophic.dynamics.fit.shooting import Shooting
from trophic.engine import pasts
from trophic.engine.arrays import Floats

_WIDTHS = (0.3, 0.6, 1.0, 2.0)  # of the scatter, in e-foldings, taken in turn
_SEEN_WIDTH = 0.25  # of that, for a start that was observed
_HOP_WIDTHS = (0.03, 0.1, 0.3)
_PACES = np.log(1e5)  # each way; a day has nearly so many seconds
_NUDGE = 1e-5  # of a position, for the rates' derivatives
_MOST_PIECES = 64  # of a past that is made from the data


class Starts:
    """Rows of positions of the unknowns. `cut` is the shooting that has segments."""

    def __init__(self, cut: Shooting) -> None:
        self._cut, self._problem, self._unknowns = cut, cut.problem, cut.problem.unknowns
        seen = self._seen(cut.replicate, cut.begin)
        coordinates = cut.system.pack(np.array(list(self._problem.model.initial.values())), np.empty(0))[0]
        self.nodes, self.is_seen = np.where(np.isnan(seen), coordinates, seen), ~np.isnan(seen)
        self._is_seen_start = np.append(np.zeros(cut.count, bool), self.is_seen[cut.firsts])
        self.guess = np.clip(self._from_data(seen[cut.firsts]), self._unknowns.low, self._unknowns.high)
        self.centres = self.guess[None]

    def scattered(self, count: int, random: np.random.Generator) -> Floats:
        widths = np.resize(_WIDTHS, count)[:, None]
        moves = (
            widths
            * random.standard_normal((count, len(self.guess)))
            * np.where(self._is_seen_start, _SEEN_WIDTH, 1.0)
        )
        centres = self.centres[np.arange(count) // len(_WIDTHS) % len(self.centres)]
        return self._moved(centres, moves + widths / 2 * random.standard_normal((count, 1)) * self.quickening)

    def hops(self, best: Floats, count: int, random: np.random.Generator) -> Floats:
        """Neighbouring optima of a cycle differ mostly in how many turns they make."""
        moves = np.resize(_HOP_WIDTHS, count)[:, None] * random.standard_normal((count, len(best)))
        return self._moved(best, moves + 0.15 * random.standard_normal((count, 1)) * self.quickening)

    def slowed(self, best: Floats, count: int, random: np.random.Generator) -> Floats:
        """The same fit on time scales up to fifty times longer, one of which it may be an alias of."""
        return self._moved(
            best, -np.log(50) * ((np.arange(count) + random.random()) / count)[:, None] * self.quickening
        )

    def converted(self, shifts: Floats) -> Floats:
        """The guess in other units, in which the logarithm of each density is higher by its shift."""
        count, unknowns = self._cut.count, self._unknowns
        nodes = self._few_nodes - shifts * self.is_seen.any(axis=0)
        change = (
            self._rates(self.guess, nodes + _NUDGE * shifts)[0] - self._rates(self.guess, nodes)[0]
        ) / _NUDGE
        move = np.append(np.zeros(count), np.tile(shifts, len(self._cut.firsts))) * ~self._is_seen_start
        move[:count] = self._move_for(-change, self.guess, nodes)
        return self._moved(self.guess, move * unknowns.is_log)

    def paced(self, centre: Floats, count: int) -> Floats:
        """On time scales from far slower to far faster."""
        return self._moved(centre, np.linspace(-_PACES, _PACES, count)[:, None] * self._quickening_at(centre))

    def add_centre(self, centre: Floats, pace_of: Floats) -> None:
        """Scatter half of all later starts round this one, on the time scale of some fit."""
        self.quickening = quickening = self._quickening_at(centre)
        if (is_rate := np.abs(quickening) > 0.5).any():
            centre = self._moved(
                centre, np.median((pace_of - centre)[is_rate] / quickening[is_rate]) * quickening
            )
        self.centres = np.vstack([self.centres, centre])

    @cached_property
    def quickening(self) -> Floats:
        return self._quickening_at(self.guess)

    def _quickening_at(self, centre: Floats) -> Floats:
        """The move of the positions that comes nearest to making all rates e times faster."""
        count, nodes = self._cut.count, self._few_nodes
        move = np.clip(self._move_for(self._rates(centre, nodes)[0], centre, nodes), -1.5, 1.5)
        return np.pad(move * self._unknowns.is_log[:count], (0, len(centre) - count))

    @property
    def _few_nodes(self) -> Floats:
        return np.asarray(self.nodes[:: max(1, len(self.nodes) // 16)])

    def _move_for(self, change: Floats, centre: Floats, nodes: Floats) -> Floats:
        """The move of the parameters that comes nearest to changing the rates at the nodes by so much."""
        rates = self._rates(centre + _NUDGE * np.eye(self._cut.count + 1, len(centre), -1), nodes)
        return np.asarray(np.linalg.lstsq((rates[1:] - rates[0]).T / _NUDGE, change, rcond=1e-4)[0], float)

    def _rates(self, positions: Floats, nodes: Floats) -> Floats:
        """A row for each row of positions, with the rates at all the nodes."""
        problem, values = self._problem, self._unknowns.values(np.atleast_2d(positions))
        data = np.tile(list(problem.model.parameters.values()), (len(values), 1)).reshape(len(values), -1)
        data[:, problem.scheme.sensitivities] = values[:, : self._cut.count]
        rates = problem.kind.change(np.tile(nodes, (len(values), 1)), data.repeat(len(nodes), axis=0))
        return np.asarray(
            np.nan_to_num(rates / self._cut.units, posinf=0.0, neginf=0.0).reshape(len(values), -1)
        )

    def past(self) -> Floats:
        """For each segment of a model with delays: straight lines through the data before it."""
        cut, problem = self._cut, self._problem
        blocks, remembered = 1 + problem.scheme.directions, cut.system.remembered
        far, rows = -1e3 * np.ptp(problem.elapsed), []
        for replicate, begin in zip(cut.replicate.tolist(), cut.begin.tolist(), strict=True):
            times = np.unique(problem.elapsed[problem.data.replicate == replicate])
            times = times[times <= begin][::-1][:_MOST_PIECES]
            levels = self._seen(np.full(len(times), replicate), times)[:, remembered]
            lines = np.zeros((1, len(times), blocks, len(remembered), 2))
            lines[0, :, 0, :, 0] = np.vstack([levels[1:], levels[-1:]])
            lines[0, :-1, 0, :, 1] = np.diff(levels, axis=0) / np.diff(times)[:, None]
            lines[0, :, :, np.isnan(levels[0]) | (len(times) == 1)] = np.nan
            starts = np.append(times[1:] - begin, far)[None]
            rows.append(pasts.assembled(starts, lines.reshape(1, len(times), -1, 2)))
        return pasts.joined(rows)

    def _moved(self, centre: Floats, moves: Floats) -> Floats:
        return np.asarray(
            np.clip(centre + moves * self._unknowns.free, self._unknowns.low, self._unknowns.high)
        )

    def _seen(self, replicates: Floats, elapsed: Floats) -> Floats:
        """Coordinates as (time, variable), read between the observations. NaN for a variable without any."""
        problem, data = self._problem, self._problem.data
        seen = np.full((len(elapsed), self._cut.size), np.nan)
        for i, name in ((i, x) for i, x in enumerate(problem.model.species) if x in data.names):
            own = data.series == data.names.index(name)
            least = np.abs(data.value[own & (data.value != 0)]).min(initial=np.inf) / 2
            values = (
                np.log(np.maximum(data.value, min(least, 0.5) if np.isinf(least) else least))
                if self._cut.system.logs[i]
                else data.value
            )
            for replicate in np.unique(data.replicate[own]).tolist():
                rows, these = replicates == replicate, own & (data.replicate == replicate)
                seen[rows, i] = np.interp(elapsed[rows], problem.elapsed[these], values[these])
        return seen

    def _from_data(self, coordinates: Floats) -> Floats:
        """The guess, with each free start that was observed put at its first observation."""
        unknowns, count = self._unknowns, self._cut.count
        values = np.append(
            np.full(count, np.nan), np.where(self._cut.system.logs, np.exp(coordinates), coordinates)
        )
        positions = np.where(unknowns.is_log, np.log(values / unknowns.unit), values / unknowns.unit)
        return np.where(unknowns.free & np.isfinite(positions), positions, unknowns.guess)
