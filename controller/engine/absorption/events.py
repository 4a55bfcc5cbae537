"""Cut-outs and the other things that absorption flags, in the record and for whoever is watching."""

from typing import Any

from controller.engine.acquisition.recorder import Recorder

CUT_OUT, SCALED_DOWN, DRIFTING = "cut-out", "scaled down", "drifting"


class Events:
    """Each is noted in the journal as it begins, so that a crash cannot hide it, and again as it ends."""

    def __init__(self, journal: Recorder, rate: float) -> None:
        self.cut_outs: list[tuple[float, str]] = []
        """The time in s and the cause of each."""
        self._journal, self._rate = journal, rate
        self._open: dict[str, dict[str, Any]] = {}

    @property
    def flags(self) -> list[str]:
        """A few words for each that is going on."""
        return [f"absorption {what}: {flag['cause']}" for what, flag in list(self._open.items())]

    @property
    def is_cut_out(self) -> bool:
        """Whether a cut-out is going on."""
        return CUT_OUT in self._open

    @property
    def blames_channels(self) -> bool:
        """Whether that names the channels at fault."""
        return bool(self._open.get(CUT_OUT, {}).get("channels"))

    def begin(self, what: str, time: float, cause: str, channels: list[str]) -> None:
        """Begin a flag. One that is going on is left as it is, unless channels are now to blame."""
        if what in self._open and set(channels) <= set(self._open[what]["channels"]):
            return
        self.end(what, time)
        self._open[what] = {"what": what, "channels": channels, "start": time, "cause": cause}
        self._journal.note("flag", **self._open[what], end=time, samples=0)
        self.cut_outs += [(time, cause)] * (what == CUT_OUT)

    def end(self, what: str, time: float) -> None:
        """End a flag, if it is going on."""
        if flag := self._open.pop(what, None):
            end = max(time, flag["start"])
            self._journal.note("flag", **flag, end=end, samples=round((end - flag["start"]) * self._rate))
