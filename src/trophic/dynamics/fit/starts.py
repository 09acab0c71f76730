"""Where descents begin: at the guess, scattered widely round it, or near the best fit so far."""

from functools import cached_property

import numpy as np

from trophic.dynamics.fit.shooting import Shooting
from trophic.engine import pasts
from trophic.engine.arrays import Floats

_WIDTHS = (0.3, 0.6, 1.0, 2.0)  # of the scatter, in e-foldings, taken in turn
_SEEN_WIDTH = 0.25  # of that, for a start that was observed
_HOP_WIDTHS = (0.03, 0.1, 0.3)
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

    def scattered(self, count: int, random: np.random.Generator) -> Floats:
        widths = np.resize(_WIDTHS, count)[:, None]
        moves = (
            widths
            * random.standard_normal((count, len(self.guess)))
            * np.where(self._is_seen_start, _SEEN_WIDTH, 1.0)
        )
        return self._moved(
            self.guess, moves + widths / 2 * random.standard_normal((count, 1)) * self.quickening
        )

    def hops(self, best: Floats, count: int, random: np.random.Generator) -> Floats:
        """Neighbouring optima of a cycle differ mostly in how many turns they make."""
        moves = np.resize(_HOP_WIDTHS, count)[:, None] * random.standard_normal((count, len(best)))
        return self._moved(best, moves + 0.15 * random.standard_normal((count, 1)) * self.quickening)

    def slowed(self, best: Floats, count: int, random: np.random.Generator) -> Floats:
        """The same fit on time scales up to fifty times longer, one of which it may be an alias of."""
        return self._moved(
            best, -np.log(50) * ((np.arange(count) + random.random()) / count)[:, None] * self.quickening
        )

    @cached_property
    def quickening(self) -> Floats:
        """The move of the positions that comes nearest to making all rates e times faster."""
        problem, count, unknowns = self._problem, self._cut.count, self._unknowns
        nodes = self.nodes[:: max(1, len(self.nodes) // 16)]
        values = unknowns.values(self.guess + _NUDGE * np.eye(count + 1, len(self.guess), -1))[:, :count]
        data = np.tile(list(problem.model.parameters.values()), (count + 1, 1)).reshape(count + 1, -1)
        data[:, problem.scheme.sensitivities] = values
        rates = (
            problem.kind.change(np.tile(nodes, (count + 1, 1)), data.repeat(len(nodes), axis=0))
            / self._cut.units
        )
        rates = np.nan_to_num(rates.reshape(count + 1, -1), posinf=0.0, neginf=0.0)
        move = np.linalg.lstsq((rates[1:] - rates[0]).T / _NUDGE, rates[0], rcond=1e-4)[0]
        return np.pad(np.clip(move, -1.5, 1.5) * unknowns.is_log[:count], (0, len(self.guess) - count))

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
