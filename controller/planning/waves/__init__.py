"""One file for each kind of wave. A file that lists its `Wave` classes in `WAVES` is found by looking here."""

import operator
from functools import reduce
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from controller.planning.design import Wave
from daq.discovery import exported

if TYPE_CHECKING:
    AnyWave = Wave
else:
    _KINDS = [kind for kinds in exported(__name__, "WAVES").values() for kind in kinds]
    AnyWave = Annotated[reduce(operator.or_, _KINDS), Field(discriminator="kind")]
