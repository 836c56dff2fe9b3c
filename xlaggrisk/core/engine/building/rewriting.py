"""Closed forms that make a model simpler before it is solved."""

from xlaggrisk.core import models as m

_SUMS = (m.Sum, m.Repeat, m.Compound, m.Portfolio, m.MixedPoisson, m.Count)


def is_sum(model: m.Node, deep: bool = False) -> bool:
    """Whether the model, or with `deep` any part of it but a count, adds up independent parts."""
    if not deep:
        return isinstance(model, _SUMS)
    if isinstance(model, m.Count):
        return False
    shocked = isinstance(model, m.Scale) and not isinstance(model.factor, m.Constant)
    return shocked or is_sum(model) or any(is_sum(child, True) for child in model.children())


def simplify(model: m.Node) -> m.Node:
    """An equal model; only its top is rewritten."""
    while (simpler := _step(model)) is not None:
        model = simpler
    return model


def _step(model: m.Node) -> m.Node | None:
    match model:
        case m.Repeat(n=0):
            return m.Constant(0.0)
        case m.Repeat(n=1):
            return model.model
        case m.Repeat():
            return _repeated(model.n, simplify(model.model))
        case m.Compound(count=m.Constant(value=n)):
            return m.Repeat(n, model.amount)
        case m.Compound(amount=m.Constant(value=size)):
            return model.count if size == 1 else m.Scale(model.count, model.amount)
        case m.Scale(model=m.Constant(), factor=factor) if not isinstance(factor, m.Constant):
            return m.Scale(factor, model.model)
        case m.Scale(model=m.Scale() as inner) if _is_table(inner.factor) and _is_table(model.factor):
            return m.Scale(inner.model, m.Scale(inner.factor, model.factor))
        case m.MixedPoisson():
            return _mixed(simplify(model.rate))
        case m.Sum():
            return _summed(model.models)
        case m.Portfolio() if max(len(value) for value in model.arguments() if value is not None) == 1:
            amount = model.amount[0] if isinstance(model.amount, tuple) else m.Constant(model.amount[0])
            return m.Repeat(
                1.0 if model.policies is None else model.policies[0], m.Policy(model.q[0], amount)
            )
    return None


def _is_table(model: m.Node) -> bool:
    """Shocks with a few values each are best multiplied out first, as many of their products coincide."""
    if isinstance(model, m.Scale):
        return _is_table(model.model) and _is_table(model.factor)
    return isinstance(model, m.Discrete | m.Empirical) and model.numbers <= 20


def _repeated(n: float, model: m.Node) -> m.Node | None:
    match model:
        case m.Policy():
            return m.Compound(m.Binomial(n, model.q), model.amount)
        case m.Gamma() | m.Exponential():
            return m.Gamma(n * model.shape, model.rate)
        case m.Normal():
            return m.Normal(n * model.mean, n * model.variance)
        case m.Poisson():
            return m.Poisson(n * model.mean)
        case m.Binomial():
            return m.Binomial(n * model.n, model.q)
        case m.Negbin() | m.Geometric():
            return m.Negbin(n * model.size, model.prob)
        case m.Compound(count=m.Count()):
            return m.Compound(simplify(m.Repeat(n, model.count)), model.amount)
        case m.Shift():
            return m.Shift(m.Repeat(n, model.model), n * model.by)
        case m.Scale(factor=m.Constant()):
            return m.Scale(m.Repeat(n, model.model), model.factor)
        case m.Repeat():
            return m.Repeat(n * model.n, model.model)
    return None


def _mixed(rate: m.Node) -> m.Node | None:
    if isinstance(rate, m.Constant):
        return m.Poisson(rate.value)
    # With a large rate, 1 − prob would lose the digits of the mean.
    if isinstance(rate, m.Gamma | m.Exponential) and rate.rate < 100:
        return m.Negbin(rate.shape, rate.rate / (rate.rate + 1))
    return None


def _summed(parts: tuple[m.Node, ...]) -> m.Node | None:
    if len(parts) == 1:
        return parts[0]
    if any(isinstance(part, m.Sum) for part in parts):
        return m.Sum(tuple(p for part in parts for p in (part.models if isinstance(part, m.Sum) else [part])))
    if not any(isinstance(part, m.Constant | m.Shift) for part in parts):
        return None
    by = sum(p.value if isinstance(p, m.Constant) else p.by if isinstance(p, m.Shift) else 0.0 for p in parts)
    rest = tuple(p.model if isinstance(p, m.Shift) else p for p in parts if not isinstance(p, m.Constant))
    return m.Shift(m.Sum(rest), by) if rest else m.Constant(by)
