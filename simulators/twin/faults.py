"""Injected faults, and when each begins."""

from simulators.twin.truth import Fault, FaultKind


class Faults:
    """The faults that are in force or still to come, which simulated devices look up."""

    def __init__(self, faults: list[Fault]) -> None:
        self._waiting: list[Fault] = []
        self._timed: list[tuple[float, Fault]] = []
        self._now = 0.0
        for fault in faults:
            self.add(fault)

    @property
    def exist(self) -> bool:
        """Whether any fault is in force or still to come."""
        return bool(self._waiting or self._timed)

    @property
    def are_waiting(self) -> bool:
        """Whether any fault's moment is still to come."""
        return bool(self._waiting) or any(time > self._now for time, _ in self._timed)

    def add(self, fault: Fault) -> None:
        """Inject a fault."""
        if fault.kind == "clear":
            self._waiting, self._timed = [], []
        elif fault.after is None:
            self._timed.append((self._now, fault))
        else:
            self._waiting.append(fault)

    def advance(self, now: float, *, moving: bool) -> None:
        """Move on to a time, starting the count of any fault that waited for movement."""
        if moving:
            self._timed += [(self._now + (fault.after or 0.0), fault) for fault in self._waiting]
            self._waiting = []
        self._now = now

    def holds(self, kind: FaultKind, device: str | None = None) -> bool:
        """Say whether a lasting fault has struck."""
        return self._find(kind, device) is not None

    def strikes(self, kind: FaultKind, device: str | None) -> bool:
        """Say whether a passing fault strikes now; it does so only once."""
        found = self._find(kind, device)
        if found is not None:
            self._timed.remove(found)
        return found is not None

    def of_channel(self, name: str) -> list[tuple[float, FaultKind]]:
        """Return when each fault of a channel's sensor begins."""
        return [(time, fault.kind) for time, fault in self._timed if fault.channel == name]

    def _find(self, kind: FaultKind, device: str | None) -> tuple[float, Fault] | None:
        for time, fault in self._timed:
            if fault.kind == kind and time <= self._now and (device is None or fault.device in (None, device)):
                return time, fault
        return None
