"""Writing NI's TDMS files."""

from pathlib import Path

from daq.writers.base import Export, Writer


def write_tdms(path: Path, export: Export) -> None:
    """Write one group, whose channels are waveforms if their time is even."""
    from nptdms import ChannelObject, GroupObject, RootObject, TdmsWriter

    with path.open("wb") as file, TdmsWriter(file) as writer:
        writer.write_segment([RootObject(dict(export.provenance)), GroupObject("record")])
        for count, block in enumerate(export.blocks):
            timing = {"wf_increment": 1 / export.rate, "wf_start_offset": float(block[0, 0])} if export.rate else {}
            channels = [
                ChannelObject("record", name, values.copy(), {} if count else {"unit_string": unit, **timing})
                for (name, unit), values in zip(export.columns.items(), block, strict=True)
            ]
            writer.write_segment(channels)


WRITER = Writer(write_tdms, "tdms", "application/octet-stream")
