"""The states, control words and status bits of CiA 402."""

from enum import Enum

DISABLE, QUICK_STOP, SHUT_DOWN, SWITCH_ON, ENABLE, RESET_FAULT = 0x00, 0x02, 0x06, 0x07, 0x0F, 0x80
START, AT_ONCE, HALT = 1 << 4, 1 << 5, 1 << 8

REMOTE, REACHED, LIMIT = 1 << 9, 1 << 10, 1 << 11
ACKNOWLEDGED, FOLLOWING_ERROR = 1 << 12, 1 << 13
"""In the positioning mode."""
ATTAINED, HOMING_ERROR = 1 << 12, 1 << 13
"""In the homing mode."""

POSITIONING, HOMING = 1, 6
RAMPED_QUICK_STOPS = (1, 2, 5, 6)
"""The values of object 605A that brake on one of the ramps that the driver sets."""


class State(Enum):
    """Each is the bits of the status word that count, and their values."""

    NOT_READY = 0x4F, 0x00
    SWITCH_ON_DISABLED = 0x4F, 0x40
    READY = 0x6F, 0x21
    SWITCHED_ON = 0x6F, 0x23
    ENABLED = 0x6F, 0x27
    QUICK_STOP = 0x6F, 0x07
    FAULT_REACTION = 0x4F, 0x0F
    FAULT = 0x4F, 0x08

    def __str__(self) -> str:
        return f"'{self.name.lower().replace('_', ' ')}'"


TRIPPED = (State.FAULT_REACTION, State.FAULT)
WITHOUT_POWER = (State.NOT_READY, State.SWITCH_ON_DISABLED, State.FAULT)
_PATTERNS = [(*state.value, state) for state in State]


def state_of(word: int) -> State | None:
    """Return the state that a status word shows, or None if it shows none."""
    return next((state for mask, bits, state in _PATTERNS if word & mask == bits), None)
