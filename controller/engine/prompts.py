"""Asking the operator to work at the tank, which is done only with every drive disabled."""

import itertools
import time
from collections.abc import Mapping
from typing import Any

from controller.engine.messages import Prompt
from controller.engine.safety.latch import GuardError
from controller.engine.session import Session

_POLL_INTERVAL = 0.05
_SETTLING_TIME = 2.0
"""How long in s things are left to settle after the operator has touched them."""
_prompt_numbers = itertools.count(1)


def ask_operator(
    session: Session,
    text: str,
    action: Mapping[str, Any],
    *,
    unit: str | None = None,
    needs_value: bool = False,
    hours: int = 1,
) -> float | None:
    """Wait for the operator, simulated or real, and return the value that they give, if any."""
    equipment, clock = session.equipment, session.equipment.bench.clock
    _disable_drives(session)
    done = equipment.bench.operate(action)
    value = (
        done.value if done else _wait_for_answer(session, Prompt(next(_prompt_numbers), text, unit, needs_value), hours)
    )
    session.phase, clear = "settling", clock.now() + _SETTLING_TIME
    while (left := clear - clock.now()) > 1e-6:
        session.tick(left)
    return value


def _disable_drives(session: Session) -> None:
    equipment = session.equipment
    session.tick(0.0)
    may_be_enabled = equipment.enable is not None and not equipment.enable.is_low
    if session.paddle is not None or not session.at_rest or may_be_enabled:
        raise GuardError("the operator cannot be asked to work at the tank while a drive is enabled.")
    for axis in (*["paddle"] * equipment.rig.drives_paddle, *equipment.tracks):
        equipment.switch_off(axis)


def _wait_for_answer(session: Session, prompt: Prompt, hours: int) -> float | None:
    session.phase, session.prompt = "waiting for the operator", prompt
    session.publish()
    deadline = time.monotonic() + 3600 * hours
    while (answer := session.answer) is None or answer.prompt != prompt.id:
        if time.monotonic() > deadline:
            raise GuardError(f"nobody answered within {'an hour' if hours == 1 else f'{hours} hours'}: {prompt.text}")
        time.sleep(_POLL_INTERVAL)  # a person lives in real time, whatever the twin's speed
        session.tick(_POLL_INTERVAL)
    session.prompt = None
    session.publish()
    return answer.value
