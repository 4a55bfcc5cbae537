"""What can be wrong with a drive's set-up or state. Nothing here writes to it."""

from collections.abc import Iterator

from drivers.capabilities import DeviceError, Finding
from drivers.cia402.objects import Objects, Status
from drivers.cia402.profile import LIMIT, RAMPED_QUICK_STOPS, REMOTE, TRIPPED, State
from drivers.errors import RefusedError

_LOCAL = Finding("it is not under remote control (status bit 9 is low).", "Give control to its Modbus link.")


def as_error(finding: Finding) -> DeviceError:
    """Return the error that says what a finding does."""
    return DeviceError(f"{finding.problem} {finding.remedy}")


def wrong_signature(objects: Objects) -> Finding | None:
    """Find a wrong word order, or a map that is not this drive's."""
    signature, order = objects.options.signature, objects.options.word_order
    value = objects.read_at("the signature", signature.address, 2)
    if value == signature.value:
        return None
    if (value & 0xFFFF) << 16 | value >> 16 == signature.value:
        other = "low_first" if order == "high_first" else "high_first"
        return Finding(
            f"its word order is not {order}: the signature's halves are swapped.", f"Set word_order: {other}."
        )
    return Finding(
        f"its signature, at register {signature.address}, is {value:#010x} and not {signature.value:#010x}.",
        "Check the address, the unit_id and the registers, which count from 0.",
    )


def unreadable_registers(objects: Objects) -> Iterator[Finding]:
    """Find each register of the rig that the drive does not have."""
    options = objects.options
    for name in options.registers.written():
        try:
            objects.read(name)
        except RefusedError as error:
            yield Finding(str(error), f"Correct registers.{name}.")
    for key, address in (
        ("heartbeat.counter_register", options.heartbeat.counter_register),
        ("heartbeat.timeout_register", options.heartbeat.timeout_register),
        ("homing.flag_register", options.homing.flag_register if options.homing else None),
    ):
        try:
            if address is not None:
                objects.read_at(key, address)
        except RefusedError as error:
            yield Finding(str(error), f"Correct {key}.")


def unsafe_settings(objects: Objects) -> Iterator[Finding]:
    """Find a heartbeat or a quick stop that would not bring the axis to rest as the rig expects."""
    heartbeat = objects.options.heartbeat
    if (address := heartbeat.timeout_register) is not None:
        found, wanted = objects.read_at("the time-out", address), round(heartbeat.timeout / heartbeat.timeout_unit)
        remedy = f"Set register {address} to {wanted}."
        if found == 0:
            yield Finding("its heartbeat is off, so a move would go on if the computer or the link died.", remedy)
        elif found != wanted:
            times = f"{found * heartbeat.timeout_unit:g} s, and the rig says {heartbeat.timeout:g} s"
            yield Finding(f"its heartbeat's time-out is {times}.", remedy)
    if (option := objects.read("quick_stop_option")) not in RAMPED_QUICK_STOPS:
        effect = "lets the axis coast" if option == 0 else "does not keep to the track's acceleration"
        yield Finding(f"its quick stop {effect} (object 605A is {option}).", "Set that to 2, or to 6 to hold the axis.")


def obstacles(objects: Objects, status: Status) -> Iterator[Finding]:
    """Find what keeps the drive from being enabled, and that the driver may not clear."""
    options = objects.options
    if status.state in TRIPPED:
        code = objects.read("fault_code")
        if code != options.heartbeat.fault_code and code not in options.resettable_faults:
            yield _fault(code)
    if not status.has(REMOTE):
        yield _LOCAL


def oddities(status: Status) -> Iterator[Finding]:
    """Find what the driver can deal with, but a person should know of."""
    if status.state in (State.ENABLED, State.QUICK_STOP):
        problem = f"its motor is on (its state is {status.state}), so another program may be in control."
        yield Finding(problem, "Close that program. flumelab stops the axis when it connects.")
    if status.state is State.NOT_READY:
        yield Finding(f"its state is {status.state}.", "Let it finish starting, or check registers.status_word.")
    if status.has(LIMIT):
        yield Finding("it is on a limit switch (status bit 11).", "Move the axis off it, or check the wire.")


def explain(objects: Objects, status: Status, otherwise: str) -> DeviceError:
    """Return the error for a drive that has not done as it was told, with any cause that its status shows."""
    if status.state in TRIPPED:
        code, heartbeat = objects.read("fault_code"), objects.options.heartbeat
        if code != heartbeat.fault_code:
            return as_error(_fault(code))
        return DeviceError(
            f"it has tripped with fault {code:#06x}, since no heartbeat came in time ({heartbeat.timeout:g} s). "
            "The link or the computer has stalled."
        )
    return DeviceError(otherwise) if status.has(REMOTE) else as_error(_LOCAL)


def _fault(code: int) -> Finding:
    return Finding(
        f"it has tripped with fault {code:#06x}.", "Find the cause in its manual, and reset it at the drive."
    )
