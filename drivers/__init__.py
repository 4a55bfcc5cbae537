"""Small Protocols for what a device can do, and one driver for each real device."""

from drivers.capabilities import (
    Axis,
    Block,
    BridgeAmplifier,
    Connection,
    DeviceError,
    DigitalLines,
    Finding,
    Input,
    InputStream,
    Motor,
    MotorDrive,
    OutputStream,
    PathFollower,
    Positioner,
    Sampler,
    ShuntCalibrator,
    Switch,
)
from drivers.datasheet import Datasheet, Terminals

__all__ = [
    "Axis",
    "Block",
    "BridgeAmplifier",
    "Connection",
    "Datasheet",
    "DeviceError",
    "DigitalLines",
    "Finding",
    "Input",
    "InputStream",
    "Motor",
    "MotorDrive",
    "OutputStream",
    "PathFollower",
    "Positioner",
    "Sampler",
    "ShuntCalibrator",
    "Switch",
    "Terminals",
]
