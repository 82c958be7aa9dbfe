"""Designs time-modulated RF loops.

>>> import loopsynth
>>> result = loopsynth.load("circulator-target.toml").optimize()
>>> result.parameters["M"], result.stability["verdict"]
"""

from ._arrays import Abcd, Evaluation, Fields, Noise, SParameters, read_touchstone
from ._core import Error, InputError, IoError, NumericalError, version
from ._problem import Design, Parameter, Problem, Result, RunOptions, load

__version__ = version()

__all__ = [
    "Abcd",
    "Design",
    "Error",
    "Evaluation",
    "Fields",
    "InputError",
    "IoError",
    "Noise",
    "NumericalError",
    "Parameter",
    "Problem",
    "Result",
    "RunOptions",
    "SParameters",
    "load",
    "read_touchstone",
]
