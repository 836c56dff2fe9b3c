"""Worksheet functions for event loss tables and exposure curves."""

from functools import partial

from xlaggrisk.udfs.families import builder
from xlaggrisk.udfs.model_cells import CLAIMS
from xlaggrisk.udfs.signature import number, numbers

_event = partial(builder, group="Events and exposure curves")

_event(
    "events",
    "A year's total from an event loss table. Its quantiles are the AEP curve: the 250-year loss is "
    "AGG_VAR at 0.996.",
    [
        numbers("rates", "How often each event occurs in a year, on average. A rate is not a probability."),
        numbers("means", "Mean loss of each event."),
        numbers(
            "sds",
            "Standard deviation of each loss: the independent and the correlated one added. Default 0.",
            optional=True,
        ),
        numbers(
            "exposures",
            "The most that each event can cost; the loss is then a beta. Default: none, and a gamma.",
            optional=True,
        ),
    ],
    ([[0.1], [0.02]], [[10], [80]]),
    "events([0.1, 0.02], [10, 80])",
)
_event(
    "largest",
    "The year's largest claim or event, 0 if there is none. Its quantiles are the OEP curve.",
    [CLAIMS],
    ("compound(poisson(3), exponential(1))",),
    "largest(compound(poisson(mean=3), exponential(rate=1)))",
)
_event(
    "mbbefd",
    "A loss as a share of the largest possible one, in the MBBEFD class. DIST_SCALE turns it into money.",
    [number("b", "Shape, 0 or more."), number("g", "1 over the probability of a total loss; 1 or more.")],
    (0.04, 5),
    "mbbefd(b=0.04, g=5)",
)
_event(
    "swiss_re",
    "A loss as a share of the largest possible one, by the Swiss Re exposure curves.",
    [number("c", "1.5, 2, 3 and 4 are the curves Y1 to Y4, and 5 is near Lloyd's. 0 is a total loss.")],
    (3,),
    "swiss_re(c=3)",
)
