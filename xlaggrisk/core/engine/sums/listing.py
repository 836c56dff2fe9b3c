"""The heavier atoms of a sum, by convolution. Atoms left out stay in the curve, so nothing is lost."""

import math

import numpy as np

from xlaggrisk.core.checks import Array
from xlaggrisk.core.engine.budget import check_time
from xlaggrisk.core.engine.laws.atoms import NO_ATOMS, Atoms, count_atoms
from xlaggrisk.core.engine.sums.branches import Compound, Mix, Product
from xlaggrisk.core.engine.sums.lattice_route import lattice_atoms
from xlaggrisk.core.engine.sums.leaves import Points
from xlaggrisk.core.engine.sums.plans import Plan
from xlaggrisk.core.engine.sums.policies import Policies
from xlaggrisk.core.engine.sums.transforms import Line
from xlaggrisk.core.lattice import tidy
from xlaggrisk.core.models import Binomial

_FAINTEST = 1e-20


class Lister:
    """Lists the atoms of a plan of atoms within a fixed amount of work."""

    def __init__(self, work: int = 1_500_000) -> None:
        self.work = work
        #: Atoms lighter than this may be missing or too light.
        self.threshold = 0.0

    def atoms(self, plan: Plan) -> Atoms:
        check_time()
        if isinstance(plan, Points):
            return Atoms(plan.values, plan.masses * plan.mass)
        if isinstance(plan, Mix):
            return Atoms.merge([self.atoms(part).weighted(weight) for part, weight in plan.parts])
        if (found := lattice_atoms(plan, min(self.work, 2**18), 0.1)) is not None:
            self.work -= len(found) + 500
            return found
        if isinstance(plan, Product):
            return self._sum([self._power(self.atoms(part), int(copies)) for part, copies in plan.parts])
        if isinstance(plan, Policies):
            return self._policies(plan)
        assert isinstance(plan, Compound)
        return self._compound(plan.count, self.atoms(plan.amount))

    def convolve(self, a: Atoms, b: Atoms, floor: float = _FAINTEST, share: int = 3) -> Atoms:
        """The pairs heavier than `floor`, or as many of the heaviest as one `share` of the work allows."""
        check_time()
        if not (len(a) and len(b)):
            return NO_ATOMS
        a, b = (a, b) if len(a) <= len(b) else (b, a)
        order = np.argsort(-b.masses)
        lighter, most = -b.masses[order], max(self.work // share, 100)
        threshold = floor
        while (counts := lighter.searchsorted(-threshold / a.masses)).sum() > most:
            threshold *= 3
            self.threshold = max(self.threshold, threshold * _FAINTEST / floor)
        i = np.repeat(np.arange(len(a)), counts)
        j = order[np.arange(i.size) - np.repeat(np.cumsum(counts) - counts, counts)]
        self.work -= i.size + len(b) // 4
        values = tidy(a.values[i] + b.values[j], np.abs(a.values[i]) + np.abs(b.values[j]))
        return Atoms.gather(values, a.masses[i] * b.masses[j], a.error + b.error)

    def _sum(self, parts: list[Atoms]) -> Atoms:
        while len(parts) > 1:
            # The early rounds must leave work for the last, whose atoms are the ones that count.
            share = len(parts) * len(parts).bit_length() // 2
            paired = [self.convolve(a, b, share=share) for a, b in zip(parts[::2], parts[1::2])]
            parts = paired + parts[2 * len(paired) :]
        return parts[0]

    def _power(self, atoms: Atoms, copies: int) -> Atoms:
        if copies < 2:
            return atoms if copies else Atoms.point(0.0)
        half = self._power(atoms, copies // 2)
        square = self.convolve(half, half)
        return self.convolve(square, atoms) if copies % 2 else square

    def _policies(self, plan: Policies) -> Atoms:
        q, sums, n = plan.q, plan.sums, plan.n
        if q.size <= 3000:
            counts = [
                count_atoms(Binomial(copies, chance))
                if copies > 1
                else Atoms(np.arange(2.0), np.array([1 - chance, chance]))
                for chance, copies in zip(q.tolist(), n.tolist())
            ]
            return self._sum(
                [(count or NO_ATOMS).mapped(size, 0.0) for count, size in zip(counts, sums.tolist())]
            )
        # Of so many rows, only the outcomes with no claim and with one.
        none, odds = math.exp(float(n @ np.log1p(-q))), n * q / (1 - q)
        single = Atoms.gather(sums, none * odds)
        if len(single):
            self.threshold = max(
                self.threshold, float(single.masses.max()) ** 2 / none * max(1.0, odds.sum())
            )
        return Atoms.merge([Atoms.point(0.0, none), single])

    def _compound(self, count: Plan, amount: Atoms) -> Atoms:
        nothing = float(amount.mass_at(np.array(0.0))) if len(amount) else 0.0
        claims = amount.part(amount.values != 0)
        # How many amounts are not 0, given that every one is an atom.
        outcomes = Atoms.gather(np.arange(2.0), np.array([nothing, claims.total + 1e-300]))
        thinned = Compound(count, Points(outcomes, min(outcomes.total, 1.0)))
        numbers = lattice_atoms(thinned, 2**19, 0.3)
        if numbers is None:
            numbers = _first_counts(thinned)
            self.threshold = max(self.threshold, float(numbers.masses[-1]) if len(numbers) else 0.0)
        if not len(claims) or not len(numbers):
            return numbers.part(numbers.values == 0)
        if len(claims) == 1:
            return numbers.mapped(float(claims.values[0]), 0.0)
        claims = claims.weighted(1 / claims.total)
        if len(claims) == 2 and len(numbers) * (10 * math.sqrt(numbers.values[-1]) + 60) < self.work:
            return _of_two_amounts(numbers, claims)
        power, reached, found = Atoms.point(0.0), 0, []
        later = np.maximum.accumulate(numbers.masses[::-1])[::-1]
        for number, mass, most in zip(numbers.values.astype(int).tolist(), numbers.masses, later):
            if self.work < 1000 or not len(power):
                self.threshold = max(self.threshold, most * power.masses.max(initial=0.0))
                break
            power = self.convolve(power, self._power(claims, number - reached), _FAINTEST / most)
            reached = number
            found.append(power.weighted(mass).part(power.masses * mass > _FAINTEST))
        listed = Atoms.merge(found)
        return Atoms(listed.values, listed.masses, numbers.error)


def _of_two_amounts(numbers: Atoms, claims: Atoms) -> Atoms:
    """Given the number of claims, the number of the larger amount is binomial."""
    (small, large), (q0, q1), n = claims.values, claims.masses, numbers.values[:, None]
    reach = math.ceil(10 * math.sqrt(numbers.values[-1] * q0 * q1)) + 25
    k = np.maximum(np.rint(n * q1) - reach, 0) + np.arange(2 * reach + 1)
    logs = np.cumsum(np.where(k > 0, np.log(np.maximum(n - k + 1, 0) / k * q1 / q0), 0.0), axis=1)
    masses = np.exp(logs - logs.max(axis=1, keepdims=True))
    masses *= (numbers.masses / masses.sum(axis=1))[:, None]
    kept = masses > _FAINTEST
    first, second = ((n - k) * small)[kept], (k * large)[kept]
    return Atoms.gather(tidy(first + second, np.abs(first) + np.abs(second)), masses[kept], numbers.error)


def _first_counts(count: Plan) -> Atoms:
    """P(N = k) for the first few thousand k, of a count that reaches too far to list whole."""
    size, damping = 2**15, 33.0
    line = Line(damping / size, size, size // 2 + 1, 1.0)
    k = np.arange(size // 8.0)
    masses: Array = np.fft.irfft(np.exp(count.log_transform(line.points(), line)))[: k.size]
    masses *= np.exp(line.damping * k)
    return Atoms(k, masses, 1e-13).part(masses > 1e-15)
