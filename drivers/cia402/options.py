"""What a rig must say of its drive, since the profile fixes no register, word order, unit or heartbeat."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from daq.errors import InputError, Where
from daq.schema import Duration, Positive, Section, Whole, exactly_one

_LAST_ADDRESS = 0xFFFF
_MAKERS_STATUS_BITS = (8, 14, 15)
_NARROW = frozenset(
    {"control_word", "status_word", "mode", "mode_display", "fault_code", "quick_stop_option", "homing_method"}
)
_FOR_HOMING = ("homing_method", "homing_speed", "homing_creep", "homing_acceleration")
_HEX = "0[xX][0-9a-fA-F]{1,16}"


def _from_hex(value: object) -> object:
    return int(value, 16) if isinstance(value, str) and re.fullmatch(_HEX, value) else value


_OR_HEX = BeforeValidator(_from_hex)
_WRITTEN = WithJsonSchema({"anyOf": [{"type": "integer"}, {"type": "string", "pattern": f"^{_HEX}$"}]})
Address = Annotated[Whole, Field(ge=0, le=_LAST_ADDRESS), _OR_HEX, _WRITTEN]
FaultCode = Annotated[Whole, Field(ge=1, le=0xFFFF), _OR_HEX, _WRITTEN]


def width(name: str) -> int:
    """Return how many registers an entry of the map takes."""
    return 1 if name in _NARROW else 2


class RegisterMap(Section):
    """The holding register of each object, counted from 0. A 32-bit object takes the next register too."""

    control_word: Address
    """Object 6040, 16 bits."""
    status_word: Address
    """Object 6041, 16 bits."""
    mode: Address
    """The mode of operation, object 6060, 16 bits."""
    mode_display: Address
    """The mode that is in force, object 6061, 16 bits."""
    fault_code: Address
    """Object 603F, 16 bits."""
    quick_stop_option: Address
    """Object 605A, 16 bits."""
    position: Address
    """The actual position, object 6064, 32 bits."""
    target: Address
    """The target position, object 607A, 32 bits."""
    speed: Address
    """The profile velocity, object 6081, 32 bits."""
    acceleration: Address
    """Object 6083, 32 bits."""
    deceleration: Address
    """Object 6084, 32 bits."""
    quick_stop_ramp: Address
    """Object 6085, 32 bits."""
    lowest_position: Address | None = None
    """The lower soft limit, object 607D:1, 32 bits. Give both limits or neither."""
    highest_position: Address | None = None
    """The upper soft limit, object 607D:2, 32 bits."""
    homing_method: Address | None = None
    """Object 6098, 16 bits. This and the next three are needed with `homing`."""
    homing_speed: Address | None = None
    """The speed of the search for the switch, object 6099:1, 32 bits."""
    homing_creep: Address | None = None
    """The speed of the search for zero, object 6099:2, 32 bits."""
    homing_acceleration: Address | None = None
    """Object 609A, 32 bits."""

    @model_validator(mode="after")
    def _has_both_limits(self) -> Self:
        if (self.lowest_position is None) != (self.highest_position is None):
            raise InputError("give both lowest_position and highest_position, or neither.")
        return self


class Signature(Section):
    """A 32-bit value that the drive always holds. Reading it proves the word order before anything is written."""

    address: Address
    """The first of its two registers. The device type, object 1000, serves well."""
    value: Annotated[Whole, Field(ge=0, le=0xFFFF_FFFF), _OR_HEX, _WRITTEN]
    """What the drive's manual or its own software says that it holds."""

    @model_validator(mode="after")
    def _shows_the_order(self) -> Self:
        if self.value >> 16 == self.value & 0xFFFF:
            raise InputError(f"{self.value:#010x} reads the same in either word order. Choose another.", ("value",))
        return self


class Units(Section):
    """What one unit of the drive's registers is, in the counts that the track's `gain` turns into a length."""

    position: Positive = 1.0
    """In counts."""
    speed: Positive
    """In counts a second."""
    ramp: Positive
    """In counts a second squared."""


class Heartbeat(Section):
    """How the drive notices that flumelab has gone. Give `timeout_register`, `counter_register` or both."""

    timeout: Annotated[Duration, Field(ge=0.3, le=2)]
    """The silence after which the drive, or its PLC, brakes and trips."""
    timeout_register: Address | None = None
    """The 16-bit register in which that time is set. It is checked, and never written."""
    timeout_unit: Duration = 0.001
    """What one unit of that register is."""
    counter_register: Address | None = None
    """A 16-bit register in which flumelab counts, for a PLC to watch. Left out, the drive must watch for requests."""
    fault_code: FaultCode
    """The fault with which it then trips. The next move resets that fault."""

    @model_validator(mode="after")
    def _has_a_register(self) -> Self:
        if self.timeout_register is None and self.counter_register is None:
            raise InputError(
                "give timeout_register for a drive that watches for requests, or counter_register for a PLC."
            )
        return self


class Homing(Section):
    """How the drive finds its zero, and where it says that it has one."""

    method: Annotated[Whole, Field(ge=-128, le=127)]
    """The value for object 6098, from the drive's manual."""
    flag_register: Address
    """The register with the bit that is set from a homing until the zero is lost. It may be the status word."""
    flag_bit: Annotated[Whole, Field(ge=0, le=15)]
    """That bit, counted from 0."""


class Options(Section):
    """The drive's register map, units and heartbeat, and how it finds its zero."""

    unit_id: Annotated[Whole, Field(ge=0, le=255)] = 1
    """The Modbus unit identifier."""
    word_order: Literal["high_first", "low_first"]
    """Which half of a 32-bit value is in the first of its registers."""
    signature: Signature
    """A known value that proves the word order."""
    registers: RegisterMap
    """Where the profile's objects are."""
    units: Units
    """The units of position, speed and ramps."""
    heartbeat: Heartbeat
    """What stops a move if the computer or the link dies."""
    homing: Homing | None = None
    """How it finds its zero. Give this or `absolute`."""
    absolute: Literal[True] | None = None
    """Its position is true from power-up, and 0 at the track's `home`, so it is never homed."""
    standstill: Annotated[Whole, Field(ge=0)] = 2
    """By how many of its units the position may flicker while the axis stands still."""
    resettable_faults: list[FaultCode] = Field(default_factory=list)
    """Other faults that the next move may reset, such as the one that follows the emergency stop."""

    @model_validator(mode="before")
    @classmethod
    def _explain_what_is_missing(cls, data: object) -> object:
        if data == {}:
            raise InputError(
                "a CiA 402 drive needs the options word_order, signature, registers, units and heartbeat, and homing "
                "or absolute."
            )
        if isinstance(data, Mapping) and not data.get("heartbeat"):
            raise InputError(
                "a CiA 402 drive needs a heartbeat: without one, a move goes on after the computer or the link has "
                "died. Set the drive's request time-out, or have its PLC watch a counter, and describe that here.",
                ("heartbeat",),
            )
        return data

    @model_validator(mode="after")
    def _check_homing(self) -> Self:
        exactly_one(self, "homing", "absolute")
        if (homing := self.homing) is None:
            return self
        for name in _FOR_HOMING:
            if getattr(self.registers, name) is None:
                raise InputError(f"'{name}' is missing, and homing needs it.", ("registers", name))
        if homing.flag_register == self.registers.status_word and homing.flag_bit not in _MAKERS_STATUS_BITS:
            raise InputError(
                f"bit {homing.flag_bit} of the status word has another meaning. Only 8, 14 and 15 are the maker's.",
                ("homing", "flag_bit"),
            )
        return self

    @model_validator(mode="after")
    def _check_addresses(self) -> Self:
        taken: dict[int, str] = {}
        for where, first, count in self._entries():
            name = ".".join(map(str, where))
            if first + count - 1 > _LAST_ADDRESS:
                raise InputError(f"{name} takes two registers, and {_LAST_ADDRESS} is the last that there is.", where)
            for address in range(first, first + count):
                if (other := taken.setdefault(address, name)) != name:
                    message = f"{name} overlaps {other} at register {address}. A 32-bit value takes two registers."
                    raise InputError(message, where)
        return self

    def _entries(self) -> Iterator[tuple[Where, int, int]]:
        """Yield each key that names registers, with its first address and their number."""
        for name, address in self.registers.written().items():
            yield ("registers", name), address, width(name)
        yield ("signature", "address"), self.signature.address, 2
        for name in ("timeout_register", "counter_register"):
            if (address := getattr(self.heartbeat, name)) is not None:
                yield ("heartbeat", name), address, 1
        if self.homing and self.homing.flag_register != self.registers.status_word:
            yield ("homing", "flag_register"), self.homing.flag_register, 1
